"""Tracing a few calls of a Python term, for what neither its values nor its code show.

Floats: `math.log(k) / k**2` is an mpf, but only 16 of its digits mean anything.
Computed constants, such as `mpf(10)**-400`.
Work: a term that loops up to k would never return from a far probe.

The hook is a trace function, so a profiler is left alone, and a debugger is set aside for the call.
"""

import math
import numbers
import re
import sys
import warnings
from collections.abc import Callable, Sized
from contextlib import suppress
from itertools import pairwise
from types import FrameType
from typing import Any

from mpmath import libmp, mp

from cnctlab._base.numbers import Rational, exact_complex
from cnctlab._sampled.peek import Peek, is_users, numbers_in

LIBRARY_CALL = 1 / 32  # of a line of the user's: mpmath makes dozens for one operation
_MPMATH_CORE = vars(libmp.libmpf)
# A term that calls a library for these alone has no steps. mpmath calls most of its own f.
_ARITHMETIC = re.compile(r"__(r?(add|sub|mul|div|truediv|pow)|neg|pos|new)__|log|harmonic|psi|f")
_ROUNDING = re.compile(r"floor|ceil|nint|frac|__int__|__r?mod__|fmod")


class Watch:
    """Collects the numbers that the user's code holds, passes to libraries and gets back."""

    def __init__(self, peek: Peek) -> None:
        self._written, self._uses_math = peek.numbers, peek.uses_math
        self._calls: list[set[Any]] = []
        self._floats: list[set[float]] = []
        self._read: set[Any] = set()
        self._constants: set[Rational] = set()
        self.branches = False  # whether the term may compare, round or take remainders
        self.rounds = False  # whether it rounds something that is not a whole number already
        self.work: list[float] = []  # of each call: lines run, and the lengths of what they made

    def call(self, function: Callable[[int], Any], k: int) -> Any:
        self._calls.append(set())
        self._floats.append(set())
        self.work.append(0)
        previous = sys.gettrace()
        if previous is not None and not callable(previous):  # it could not be put back
            warnings.warn(
                "a tracer keeps cnctlab from watching the term: floats and loops in it go unseen",
                RuntimeWarning,
                stacklevel=1,
            )
            self.branches = True
            return function(k)
        try:
            sys.settrace(self._enter)
            return sys.call_tracing(function, (k,))  # tracing is off at a debugger's prompt
        finally:
            sys.settrace(previous)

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
        return len(computed) >= 2 or (self._uses_math and long)

    def float_constant(self) -> float | None:
        """A float in the term that may stand for a number which it does not equal, such as 0.1."""
        return min(set().union(*self._floats), default=None)

    def _enter(self, frame: FrameType, event: str, argument: Any) -> Any:
        self.work[-1] += LIBRARY_CALL
        if frame.f_globals is _MPMATH_CORE:  # most calls, and never made by a user
            return None
        if _is_users(frame):
            self._calls[-1].update(numbers_in(frame.f_code.co_consts))
            return self._in_users_code
        name = frame.f_code.co_name
        if name == "<lambda>" or not (frame.f_back and _is_users(frame.f_back)):
            return None  # a lambda is a property, such as mp.prec or z.real
        operands = list(frame.f_locals.values())
        self._note(operands)
        rounds = _ROUNDING.search(getattr(frame.f_locals.get("mpf_f"), "__name__", name))
        self.branches |= bool(rounds or not _ARITHMETIC.fullmatch(name))
        if rounds and any(isinstance(x, mp.mpf) and not mp.isint(x) for x in operands):
            self.rounds = True
        frame.f_trace_lines = False
        return None if name in ("__float__", "__complex__") else self._in_library

    def _in_users_code(self, frame: FrameType, event: str, argument: Any) -> Any:
        self.work[-1] += 1
        if event == "return":
            self._note([argument])
            own = map(frame.f_locals.get, frame.f_code.co_varnames)
            self._calls[-1].update(numbers_in(own))
        return self._in_users_code

    def _in_library(self, frame: FrameType, event: str, argument: Any) -> Any:
        if event == "return":
            self._note([argument])
        return self._in_library

    def _note(self, values: list[Any]) -> None:
        self.work[-1] += sum(map(_length, values))
        for number in numbers_in(values):
            self._calls[-1].add(number)
            # Small multiples of 1/256, such as 0.5 or -1.0, are exact.
            is_float = isinstance(number, numbers.Real) and not isinstance(
                number, mp.mpf | numbers.Rational
            )
            if is_float and math.isfinite(number) and (number > 2**40 or number * 256 % 1):
                self._floats[-1].add(float(number))


def _is_users(frame: FrameType) -> bool:
    return is_users(frame.f_code.co_filename, frame.f_globals.get("__name__"))


def _length(value: Any) -> int:
    """Loops that run in C leave no events, but the long integers and arrays that they make show."""
    if isinstance(value, int):
        return value.bit_length() // 64
    with suppress(TypeError, OverflowError):
        return len(value) if isinstance(value, Sized) else 0
    return 0
