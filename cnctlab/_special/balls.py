"""What the special functions share: exact arguments, sums as balls, and the choice of precision.

A value is computed in balls. Whatever cancels on the way shows in the final radius, and `deliver`
raises the precision until that is small enough.
"""

import math
import numbers
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from flint import acb
from gmpy2 import mpq

from cnctlab._asymptotic.sizes import CUT_BITS
from cnctlab._base.balls import Ball, from_mpmath, midpoint, widen
from cnctlab._base.errors import ConvergenceError, Imprecise
from cnctlab._base.numbers import (
    Argument,
    Rational,
    Value,
    bits_for,
    current_bits,
    exact,
    exact_complex,
    ratio,
    read_digits,
    shared_precision,
    to_flint,
)
from cnctlab._base.precisions import Precisions
from cnctlab._base.progress import Progress
from cnctlab._expr.arithmetic import Operand, from_rational
from cnctlab._expr.formula import Formula
from cnctlab._expr.tree import Tree
from cnctlab._proved.prove import enclose
from cnctlab._read.parameters import complex_tree
from cnctlab._read.series import Series
from cnctlab._solve.paper import sum_smooth

SPARE_BITS = 4  # of accuracy beyond the digits asked for
GUARD_BITS = 24  # of working precision beyond those
MAX_LOST_BITS = 40_000
MAX_TERMS = 200_000  # that are added one by one


class ExactComplex(NamedTuple):
    """An argument, as the exact fractions that decide about poles and regions."""

    real: Rational
    imag: Rational = mpq(0)

    @classmethod
    def read(cls, value: Argument, name: str) -> "ExactComplex":
        return cls(*exact_complex(value, name))

    def ball(self) -> Ball:
        real = to_flint(self.real)
        return acb(real, to_flint(self.imag)) if self.imag else real

    def operand(self) -> Operand:
        return self.ball() if self.imag else from_rational(self.real)

    def tree(self) -> Tree:
        return complex_tree(*self)

    def minus(self, other: "ExactComplex") -> "ExactComplex":
        return ExactComplex(self.real - other.real, self.imag - other.imag)

    def inverse(self) -> "ExactComplex":
        return ExactComplex(ratio(self.real, self.norm()), ratio(-self.imag, self.norm()))

    def plus(self, shift: Rational) -> "ExactComplex":
        return ExactComplex(self.real + shift, self.imag)

    def norm(self) -> Rational:
        """The square of the modulus."""
        return self.real**2 + self.imag**2

    def is_integer(self) -> bool:
        return not self.imag and self.real.denominator == 1

    def is_nonpositive_integer(self) -> bool:
        return self.is_integer() and self.real <= 0

    def log(self) -> Ball:
        """The principal logarithm, to relative accuracy however near 1 the number is."""
        step = self.plus(-1)
        if step.norm() < 0.25:
            return step.ball().log1p()
        return (self.ball() if self.real > 0 else acb(self.ball())).log()

    def progression(self) -> Callable[[int], Ball]:
        """The function k -> self + k as a ball, with full relative accuracy near zero too."""
        nearest = int(self.real - mpq(1, 2)) if -MAX_TERMS < self.real < 0 else 0
        rest = self.plus(-nearest).ball()
        return lambda k: rest + (k + nearest)


ONE = ExactComplex(mpq(1))


def deliver(compute: Callable[[], Ball], digits: int | None, name: str) -> Value:
    """Call `compute` at rising precisions until its ball has `digits` digits; return the value."""
    needed = bits_for(read_digits(digits)) + SPARE_BITS
    for bits in (rising := Precisions(needed, GUARD_BITS, lambda: MAX_LOST_BITS)):
        with shared_precision(bits), suppress(Imprecise):
            if rising.suffices(ball := compute()):
                return midpoint(ball, needed + SPARE_BITS)
    raise ConvergenceError(
        f"{name} could not be told from zero, or from rounding error, at any precision within "
        "reach: the arguments are at a zero of the function, or too extreme for its methods"
    )


def proved_sum(term: Formula, start: int, abel: bool = False) -> Ball:
    """Sum a typed term from `start` on by its expansion at infinity, or raise `Unproved`."""
    with Progress() as progress, shared_precision(current_bits() + CUT_BITS):
        return enclose(term, start, progress, abel).ball


def estimated_sum(series: Series) -> Ball:
    """Sum a smooth series by the CNCT, where no proof is in reach. The radius is an estimate."""
    # The CNCT's own margin of a digit or two covers a mild cancellation.
    digits = int((current_bits() - GUARD_BITS) * math.log10(2)) + 1
    with Progress() as progress:
        result = sum_smooth(series, digits, 1, progress)
    return widen(from_mpmath(result.value), from_mpmath(result.error))


def label(function: str, *arguments: Argument) -> str:
    """A series' name, with long arguments cut short."""
    # str() refuses fractions of thousands of digits, and gmpy2's does not.
    texts = (str(exact(a, "") if isinstance(a, numbers.Rational) else a) for a in arguments)
    return f"{function}({', '.join(t if len(t) <= 40 else t[:39] + '…' for t in texts)})"


def with_progress(indices: range) -> Iterator[int]:
    """The indices of a finite sum, with a progress bar if it lasts."""
    with Progress(one_stage=True) as progress:
        for done in range(0, len(indices), 64):
            progress.show("terms", done, len(indices))
            yield from indices[done : done + 64]
