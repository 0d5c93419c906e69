"""Watching a few calls of a Python term, to learn two things that its values do not show.

Floats: `math.log(k) / k**2` is an mpf, but only 16 of its digits mean anything.
Constants: `1/k**2 + exp(-(k - 10**6)**2)` has a bump that no sampling would find.
"""

import math
import numbers
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from types import FrameType
from typing import Any

from mpmath import libmp, mp

from cnctlab._base.numbers import Rational, exact_complex

_LIBRARIES = {"mpmath", "cnctlab", "sympy", "numpy", "scipy", *sys.stdlib_module_names}
_MPMATH_CORE = vars(libmp.libmpf)
_SMALL_TABLE = 32
# A term that calls a library for these alone has no steps. mpmath calls most of its own f.
_ARITHMETIC = re.compile(r"__(r?(add|sub|mul|div|truediv|pow)|neg|pos|new)__|log|harmonic|psi|f")
_ROUNDING = re.compile(r"floor|ceil|nint|frac")


class Watch:
    """Collects the numbers that the user's code holds, passes to libraries and gets back."""

    def __init__(self) -> None:
        self._written: set[Any] = set()  # literals, and outside variables that have not changed
        self._outside: dict[Any, list[set[Any]]] = {}  # what each such variable held at each call
        self._calls: list[set[Any]] = []
        self._floats: list[set[float]] = []
        self._read: set[Any] = set()
        self._constants: set[Rational] = set()
        self._used_math = False
        self.branches = False  # whether the term may compare, round or take remainders

    def call(self, function: Callable[[int], Any], k: int) -> Any:
        self._calls.append(set())
        self._floats.append(set())
        previous = sys.getprofile()
        if previous is not None and not callable(previous):
            self.branches = True
            return function(k)  # a profiler written in C could not be put back
        sys.setprofile(self._event)
        try:
            return function(k)
        finally:
            sys.setprofile(previous)

    def constants(self) -> set[Rational]:
        """The moduli of the numbers that were written down, or that two calls had in common."""
        found = self._written.union(*(a & b for a, b in pairwise(self._calls[-2:])))
        for number in found - self._read:
            with suppress(ValueError, TypeError):
                self._constants.update(map(abs, exact_complex(number, "constant")))
        self._read |= found
        return self._constants - {0}

    def computes_in_floats(self) -> bool:
        """Whether rounded floats change with k, or come from the math module."""
        computed = {frozenset(floats - self._written) for floats in self._floats} - {frozenset()}
        long = any(float(f"{x:.12g}") != x for floats in computed for x in floats)
        return len(computed) >= 2 or (self._used_math and long)

    def float_constant(self) -> float | None:
        """A float in the term that may stand for a number which it does not equal, such as 0.1."""
        return min(set().union(*self._floats), default=None)

    def _event(self, frame: FrameType, event: str, argument: Any) -> None:
        if frame.f_globals is _MPMATH_CORE:  # most events, and never called by a user
            return
        if _is_users(frame):
            if event == "call":
                code = frame.f_code
                self._written.update(_numbers_in(code.co_consts))
                for name in (*code.co_names, *code.co_freevars):
                    scope = frame.f_locals if name in code.co_freevars else frame.f_globals
                    held = self._outside.setdefault((code, name), [])
                    held.append(set(_numbers_in([scope.get(name)])))
                    if len(held) == 2 and held[0] == held[1]:  # so it is no counter and no log
                        self._written |= held[0]
            elif event == "return":
                self._note([argument])
                own = map(frame.f_locals.get, frame.f_code.co_varnames)
                self._calls[-1].update(_numbers_in(own))
            elif event == "c_call":
                self._used_math |= getattr(argument, "__module__", "") in ("math", "cmath")
        elif frame.f_code.co_name == "<lambda>":  # a property, such as mp.prec or z.real
            return
        elif frame.f_back and _is_users(frame.f_back):
            if event == "call":
                self._note(frame.f_locals.values())
                inner = getattr(frame.f_locals.get("mpf_f"), "__name__", "")
                if not _ARITHMETIC.fullmatch(frame.f_code.co_name) or _ROUNDING.search(inner):
                    self.branches = True
            elif event == "return" and frame.f_code.co_name not in ("__float__", "__complex__"):
                self._note([argument])

    def _note(self, values: Iterable[Any]) -> None:
        for number in _numbers_in(values):
            self._calls[-1].add(number)
            # Small multiples of 1/256, such as 0.5 or -1.0, are exact.
            is_float = isinstance(number, numbers.Real) and not isinstance(
                number, mp.mpf | numbers.Rational
            )
            if is_float and math.isfinite(number) and (number > 2**40 or number * 256 % 1):
                self._floats[-1].add(float(number))


def _is_users(frame: FrameType) -> bool:
    return _is_users_module(frame.f_globals.get("__name__"))


@lru_cache(256)
def _is_users_module(name: object) -> bool:
    return str(name).partition(".")[0] not in _LIBRARIES


def _numbers_in(values: Iterable[Any], depth: int = 2) -> Iterator[Any]:
    for value in values:
        if isinstance(value, mp.mpf):
            if hasattr(value, "_mpf_"):
                yield value
        elif isinstance(value, numbers.Complex) and not isinstance(value, bool):
            with suppress(AttributeError):  # an object still under construction
                yield from (abs(value.real), abs(value.imag))
        elif isinstance(value, list | tuple | set | frozenset | dict) and depth:
            yield len(value)
            if len(value) <= _SMALL_TABLE:
                yield from _numbers_in(list(value), depth - 1)
            elif isinstance(value, set | frozenset | dict):
                yield max((key for key in value if isinstance(key, int)), default=0)
