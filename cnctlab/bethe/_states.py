"""Quantum numbers, from integers or from spectroscopic names."""

import re
from typing import TypeAlias

from gmpy2 import mpq

from cnctlab._base.numbers import Argument, Rational, exact, integer, read_digits

# Together these keep the powers of the largest photoelectron energy within gmpy2's exponents.
MAX_N = 5000
MAX_DIGITS = 5000

State: TypeAlias = int | str | tuple[int, int]  # n, or all of the state

_LETTERS = "SPDFGHIKLMNOQRTUVWXYZ"
_NAME = re.compile(rf"(\d{{1,9}}) ?([{_LETTERS}])(?:[ _]?(\d{{1,9}}/2))?", re.ASCII)


def read_level(n: Argument, l: Argument, j: Argument) -> tuple[int, int, Rational | None]:
    """Check n, l and, if it is given, j.

    A name such as "4P" or "4P3/2" may stand for them, a pair (n, l) for the first two, and a
    letter for l.
    """
    if isinstance(n, tuple | list) and len(n) == 2 and l is None:
        n, l = n
    if isinstance(l, str) and len(l) == 1 and l.upper() in _LETTERS:
        l = _LETTERS.index(l.upper())
    if isinstance(n, str):
        name = _NAME.fullmatch(n.strip().upper())
        if not name:
            raise ValueError(f"{n[:40]!r} names no state: give a name such as 4P, or n and l")
        if l is not None or (name[3] and j is not None):
            raise TypeError(f"the name {n!r} already gives {'j' if l is None else 'l'}")
        n, l, j = int(name[1]), _LETTERS.index(name[2]), name[3] or j
    if l is None:
        raise TypeError("l is missing: give n and l, or a name such as '4P'")
    n, l = integer(n, "n", 1, MAX_N), integer(l, "l", 0, MAX_N)
    if l >= n:
        raise ValueError(f"hydrogen has no state with n = {n} and l = {l}: l must be less than n")
    if j is not None and ((j := exact(j, "j")) < 0 or abs(j - l) != mpq(1, 2)):
        raise ValueError(f"j must be l ± 1/2 and positive, not {j} with l = {l}")
    return n, l, j


def read_state(n: Argument, l: Argument) -> tuple[int, int]:
    """Check n and l, or the name that stands for them."""
    return read_level(n, l, None)[:2]


def read_accuracy(digits: int | None) -> int:
    """Check `digits` against the limit for sums over the spectrum."""
    return integer(read_digits(None) if digits is None else digits, "digits", 1, MAX_DIGITS)
