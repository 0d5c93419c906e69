"""Closed forms from digits: an integer relation, found with some digits and tried on the rest."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

import flint
from gmpy2 import mpq
from mpmath import mp

from cnctlab._base.numbers import (
    Argument,
    Rational,
    bits_for,
    exact,
    exact_complex,
    integer,
    log2,
    precision,
    read_digits,
)

MAX_BASIS = 100
MAX_WEIGHT = 20
SEARCH_DIGITS = 1000  # more would only slow the search; the rest still confirm


def identify(value: Argument, basis: str | Iterable[Any], *, digits: int | None = None) -> Any:
    """`value` as a rational combination of the constants in `basis`: a SymPy expression, or None.

    >>> from cnctlab import sum_series
    >>> identify(sum_series("1/(k^2*(k+1))", 1, digits=30), ["1", "pi^2"])
    -1 + pi**2/6

    `basis` holds real SymPy numbers or text, or is one text with commas; include 1 to allow a
    rational part. A dict gives names to constants that are known only as digits.

    Lattice reduction proposes coefficients from two thirds of the digits, and they count only if
    they also give the last third. That is strong evidence, not a proof. None means that there is
    no relation, or that it needs more digits: about 1.5 (n + 1) d for n constants with
    coefficients of d digits.

    A `Result` knows how many of its digits are right. Any other number is trusted to all but the
    last two that it carries, unless `digits` says otherwise.
    """
    import sympy

    from cnctlab._terms.symbolic import read_constants

    constants = names = read_constants(basis.values() if isinstance(basis, Mapping) else basis)
    if isinstance(basis, Mapping):
        names = [sympy.Symbol(key) if isinstance(key, str) else sympy.S.One * key for key in basis]
        if len(names) != len(constants):
            raise ValueError("each name in the basis must stand for one constant")
    if not 1 <= len(constants) <= MAX_BASIS:
        raise ValueError(f"basis must hold 1 to {MAX_BASIS} constants, not {len(constants)}")
    known = _digits_of(value) if digits is None else read_digits(digits)
    for number in set().union(*(constant.atoms(sympy.Float) for constant in constants)):
        known = min(known, max(0, int(number._prec * math.log10(2)) - 2))
    with precision(bits_for(known) + 64):  # SymPy numbers are read to twice this
        parts = exact_complex(getattr(value, "value", value), "value")
        numbers = [exact(constant, "a constant of the basis") for constant in constants]
        size = max(map(abs, parts))
        relations = [_relation(part, size, numbers, known) for part in parts]
    if None in relations:
        return None
    # SymPy would multiply out a constant that is only digits, and hide its coefficient.
    tidy = not any(name.is_Float for name in names)
    terms = [
        sympy.Mul(sympy.Rational(*map(int, share.as_integer_ratio())) * unit, name, evaluate=tidy)
        for relation, unit in zip(relations, (1, sympy.I))
        for share, name in zip(relation or (), names)
        if share
    ]
    return sympy.Add(*terms, evaluate=tidy)


def zeta_basis(weight: int) -> list[Any]:
    """The products of values of ζ whose arguments add up to `weight`, as SymPy expressions.

    >>> zeta_basis(8)
    [zeta(8), zeta(3)*zeta(5), zeta(2)*zeta(3)**2]

    A product of even values is a rational multiple of one even value, so each has at most one.
    `.doit()` turns that into a power of π. Weight 0 gives [1], and weight 1 nothing.
    """
    import sympy

    weight = integer(weight, "weight", 0, MAX_WEIGHT)
    products = [
        [*odd, even] if even else odd
        for even in range(0, weight + 1, 2)
        for odd in _odd_partitions(weight - even, 3)
    ]
    return [
        sympy.Mul(*(sympy.zeta(n, evaluate=False) for n in product))
        for product in sorted(products, key=len)
    ]


def _odd_partitions(total: int, least: int) -> Iterator[list[int]]:
    if total == 0:
        yield []
    for part in range(least, total + 1, 2):
        yield from ([part, *rest] for rest in _odd_partitions(total - part, part))


def _digits_of(value: Argument) -> int:
    if hasattr(value, "value"):
        return int(value.digits)
    if isinstance(value, float | complex):
        return 14
    if isinstance(value, str | Decimal) and "/" not in str(value):
        mantissas = re.findall(r"(?<![eE\d.])(?<![eE][+-])[\d.]+", str(value))
        return max([15, *(len(m.replace(".", "").lstrip("0")) for m in mantissas)]) - 2
    if isinstance(value, mp.mpf | mp.mpc):
        bits = max(mp.prec, value.real._mpf_[3], value.imag._mpf_[3])
    else:  # a SymPy Float has a precision of its own, and anything else is exact
        bits = getattr(value, "_prec", max(mp.prec, 1000))
    return int(bits * math.log10(2)) - 2


def _relation(
    value: Rational, size: Rational, basis: list[Rational], digits: int
) -> list[Rational] | None:
    """Fractions c with |value - Σ c × basis| below size / 10^digits, if LLL finds short ones."""
    search = min(digits - max(6, digits // 3), SEARCH_DIGITS)
    tolerance = size / mpq(10) ** digits
    if abs(value) <= (tolerance if search >= 3 else 0):
        return [mpq(0)] * len(basis)
    if search < 3 or log2(max(map(abs, basis)) / size) > bits_for(digits):
        return None
    scale = 10**search / size
    numbers = [value, *basis]
    lattice = [
        [int(i == j) for j in range(len(numbers))] + [int(number * scale)]
        for i, number in enumerate(numbers)
    ]
    for divisor, *multiples, _ in flint.fmpz_mat(lattice).lll().tolist():
        if divisor:
            shares = [mpq(-int(multiple), int(divisor)) for multiple in multiples]
            if abs(value - sum(c * x for c, x in zip(shares, basis))) <= tolerance:
                return shares
    return None
