"""Assemble a function value from pieces that may cancel, and deliver it to relative accuracy.

Each piece is one of FLINT's balls, a midpoint with a radius and an unlimited exponent. A sum from
the engine enters with its error estimate as the radius. Whatever the pieces lose on the way
shows in the final radius, and `deliver` raises the precision until that is small enough.
"""

import math
import numbers
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

import flint
from flint import acb, arb
from gmpy2 import mpq
from mpmath import libmp, mp

from cnctlab._base.errors import ConvergenceError
from cnctlab._base.numbers import (
    Argument,
    Number,
    Rational,
    Value,
    bits_for,
    current_bits,
    exact,
    exact_complex,
    log2,
    read_digits,
    shared_precision,
    to_flint,
)
from cnctlab._base.progress import Progress
from cnctlab._engine import sum_to
from cnctlab._terms.series import Series

Ball: TypeAlias = Any  # a FLINT arb, or an acb where the value need not be real

SPARE_BITS = 4  # of accuracy beyond the digits asked for
GUARD_BITS = 24  # of working precision beyond those
MAX_LOST_BITS = 40_000
MAX_TERMS = 200_000  # that are added one by one


class Exact(NamedTuple):
    """An argument, as the exact fractions that decide about poles and regions."""

    real: Rational
    imag: Rational

    @classmethod
    def read(cls, value: Argument, name: str) -> "Exact":
        return cls(*exact_complex(value, name))

    def ball(self) -> Ball:
        real = to_flint(self.real)
        return acb(real, to_flint(self.imag)) if self.imag else real

    def plus(self, shift: Rational) -> "Exact":
        return Exact(self.real + shift, self.imag)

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

    def run(self) -> Callable[[int], Ball]:
        """The function k -> self + k, to relative accuracy where it passes zero too."""
        nearest = int(self.real - mpq(1, 2)) if -MAX_TERMS < self.real < 0 else 0
        rest = self.plus(-nearest).ball()
        return lambda k: rest + (k + nearest)


ONE = Exact(mpq(1), mpq(0))


def deliver(enclose: Callable[[], Ball], digits: int | None, name: str) -> Value:
    """The value that `enclose()` encloses at the enclosing precision, to `digits` digits."""
    needed = bits_for(read_digits(digits)) + SPARE_BITS
    lost = 0
    while lost <= MAX_LOST_BITS:
        with shared_precision(needed + GUARD_BITS + lost):
            ball = enclose()
            accuracy = ball.rel_accuracy_bits() if ball.is_finite() else 0
            if accuracy >= needed:
                return _midpoint(ball, needed + SPARE_BITS)
        # A ball around zero does not tell how much was lost.
        lost += needed - accuracy + 16 if accuracy > 2 else max(needed, 2 * lost, 64)
    raise ConvergenceError(
        f"{name} could not be told from zero, or from rounding error, at any precision within "
        "reach: the arguments are at a zero of the function, or too extreme for its methods"
    )


def _midpoint(ball: Ball, bits: int) -> Value:
    def part(x: Ball) -> Any:
        mantissa, exponent = (0, 0) if x.contains(0) else x.mid().man_exp()
        return libmp.from_man_exp(int(mantissa), int(exponent), bits, libmp.round_nearest)

    if isinstance(ball, acb):
        return mp.make_mpc((part(ball.real), part(ball.imag)))
    return mp.make_mpf(part(ball))


def blur(ball: Ball, radius: Ball) -> Ball:
    """`ball`, widened by `radius`."""
    error = arb(0, radius.abs_upper())
    return ball + (acb(error, error) if isinstance(ball, acb) else error)


def from_mpmath(value: Value) -> Ball:
    if isinstance(value, mp.mpc):
        return acb(from_mpmath(value.real), from_mpmath(value.imag))
    if not mp.isfinite(value):
        return arb.nan()
    sign, mantissa, exponent, _ = value._mpf_
    return arb((int(-mantissa if sign else mantissa), int(exponent)))


def accelerated(series: Series) -> Ball:
    """The engine's sum of one of the library's series, as good as `deliver` needs it."""
    # The engine's own margin of a digit or two covers a mild cancellation.
    result = sum_to(series, int((current_bits() - GUARD_BITS) * math.log10(2)) + 1)
    return blur(from_mpmath(result.value), from_mpmath(result.error))


def label(function: str, *arguments: Argument) -> str:
    """A series' name, with long arguments cut short."""
    # str() refuses fractions of thousands of digits, and gmpy2's does not.
    texts = (str(exact(a, "") if isinstance(a, numbers.Rational) else a) for a in arguments)
    return f"{function}({', '.join(t if len(t) <= 40 else t[:39] + '…' for t in texts)})"


def within_range(term: Number, function: str) -> None:
    """Refuse a series whose leading term overflows or underflows in gmpy2."""
    if not abs(log2(term)) < 2**29:
        raise ValueError(
            f"the terms lie outside 10^±160000000, the limit for a series; {function} has none"
        )


def watched(indices: range) -> Iterator[int]:
    """The indices of a finite sum, with a progress bar if it lasts."""
    with Progress() as progress:
        for done in range(0, len(indices), 64):
            progress.show("terms", done, len(indices))
            yield from indices[done : done + 64]


@contextmanager
def series_length(length: int) -> Iterator[None]:
    """Scope, within a shared precision, in which FLINT's power series keep `length` terms."""
    saved, flint.ctx.cap = flint.ctx.cap, length
    try:
        yield
    finally:
        flint.ctx.cap = saved
