"""One distribution to any number of digits, from Lerch's transcendent.

A sum over a finite range is a difference of two transcendents, and a central moment a difference
of raw ones. They are combined as FLINT balls, and the precision is raised until the ball is tight.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import flint
from flint import acb, acb_series, arb
from mpmath import mp

import cnctlab
from cnctlab._errors import ConvergenceError
from cnctlab._numbers import (
    MAX_DIGITS,
    Argument,
    Rational,
    Value,
    bits_for,
    current_bits,
    exact,
    from_flint,
    shared_precision,
    to_flint,
    to_mpmath,
)

Ball: TypeAlias = Any  # a FLINT arb or acb

DIRECT = 2000  # ranges up to this long are added term by term
MAX_GUARD = 4096  # bits that may cancel


def settle(formula: Callable[[], Ball], digits: int, real: bool, floor: float = 0) -> Value:
    """The formula's value to `digits` digits, or zero if it is certainly at most `floor`."""
    wanted, guard = bits_for(digits) + 4, 32
    while guard <= MAX_GUARD:
        with shared_precision(wanted + guard):
            ball = formula()
            if isinstance(ball, float):  # exactly 0, 1, ±inf or nan
                return mp.mpf(ball)
            ball = acb(ball)
            if ball.is_finite() and ball.abs_upper() <= floor:
                return mp.mpf(0)
            if ball.is_finite() and ball.rel_accuracy_bits() >= wanted:
                parts = [(part.mid().man_exp()) for part in (ball.real, ball.imag)]
                parts = [mp.ldexp(int(mantissa), int(exponent)) for mantissa, exponent in parts]
                return parts[0] if real else mp.mpc(*parts)
        guard *= 2
    raise ConvergenceError(f"more than {MAX_GUARD} bits cancel: the value cannot be told from zero")


class Precise(NamedTuple):
    """The parameters as they were given, to be read again at each precision."""

    z: Argument
    s: Argument
    v: Argument
    low: int
    high: Any

    def total(self, first: Any, last: Any, power: int = 0, y: Ball = 1) -> Ball:
        """Σ (y z)^n (n + v)^(power - s) over first..last."""
        z, s, v = exact(self.z, "z"), exact(self.s, "s") - power, exact(self.v, "v")
        ratio, exponent = y * to_flint(z), -to_flint(s)
        head = min(last - first + 1, DIRECT)
        if abs(ratio) > 1:  # far enough for the expansion in `_beyond_the_disc`
            head = min(last - first + 1, max(head, current_bits() + int(abs(s))))
        elif first + head <= last:
            head = 0
        total = arb(0)
        for n in reversed(range(first, first + head)):
            total = total * ratio + to_flint(n + v) ** exponent
        total *= ratio**first
        for sign, n in (1, first + head), (-1, last + 1):
            if first + head <= last and n < math.inf:
                total += sign * ratio**n * _phi(z if y == 1 else ratio, s, n + v)
        return total

    def share(self, first: Any, last: Any, log: bool = False) -> Ball:
        """P(first ≤ X ≤ last), or its logarithm."""
        first, last = max(first, self.low), min(last, self.high)
        if first > last or first == math.inf:
            return -math.inf if log else 0.0
        if (first, last) == (self.low, self.high):
            return 0.0 if log else 1.0
        whole = self.total(self.low, self.high).real
        share = self.total(first, last).real / whole
        if log and share > 0.999:
            rest = self.total(self.low, first - 1) if first > self.low else 0
            rest += self.total(last + 1, self.high) if last < self.high else 0
            return (-rest.real / whole).log1p()
        return share.log() if log else share

    def hazard(self, n: int, skip: bool) -> Ball:
        return self.total(n, n) / self.total(n + skip, self.high)

    def generating(self, y: Ball) -> Ball:
        """The mean of y^X."""
        if y == 0:
            return self.share(0, 0)
        return self.total(self.low, self.high, 0, y) / self.total(self.low, self.high)

    def moments(self, order: int, central: bool) -> list[Ball]:
        """The moments up to `order`, from those of X + v by the binomial theorem."""
        sums = [self.total(self.low, self.high, power).real for power in range(order + 1)]
        shift = sums[1] / sums[0] if central else to_flint(exact(self.v, "v"))
        return [
            sum(math.comb(k, j) * sums[j] * math.prod([-shift] * (k - j)) for j in range(k + 1))
            / sums[0]
            for k in range(order + 1)
        ]

    def statistic(self, letter: str) -> Ball:
        """As `Law.statistic`, for one that exists."""
        if letter == "m":
            return self.moments(1, False)[1]
        if self.low == self.high or (
            letter == "s" and exact(self.z, "z") - 1 == exact(self.s, "s") == 0
        ):
            return 0.0
        moments = self.moments({"s": 3, "k": 4}.get(letter, 2), True)
        if letter in "vd":
            return moments[2] if letter == "v" else moments[2].sqrt()
        return moments[3] / moments[2] ** 1.5 if letter == "s" else moments[4] / moments[2] ** 2 - 3


def _phi(z: Any, s: Rational, x: Rational) -> Ball:
    """Φ(z, s, x) for an exact z or a ball; at z = 1, less a constant if the series diverges."""
    if z == 1 and s <= 1:
        return -to_flint(x).digamma() if s == 1 else to_flint(s).zeta(to_flint(x))
    ball = acb(z if isinstance(z, arb | acb) else to_flint(z))
    if abs(ball) > 1:
        return _beyond_the_disc(ball, s, x)
    digits = min(MAX_DIGITS, int(current_bits() * math.log10(2)) - 3)
    error = arb(10) ** -digits
    if isinstance(z, arb | acb):  # what the rounding of z may do to Φ
        error += ball.rad() * (2 + abs(to_flint(s))) / abs(1 - ball)
        z = to_mpmath(from_flint(ball))
    value = cnctlab.lerchphi(z, s, x, digits=digits)
    value = acb(value) if isinstance(value, mp.mpc) else arb(value)
    return value * (1 + arb(0, error.upper()))


def _beyond_the_disc(z: Ball, s: Rational, x: Rational) -> Ball:
    """Φ continued to |z| > 1, for x beyond |s| plus the precision in bits.

    Φ is 1 / (1 - z exp(d/dx)) applied to x^-s. The pole of that operator gives an exponential
    integral, and the rest a series of derivatives, each at least π times smaller than the last.
    """
    bits, count, size = current_bits(), 1, 0.0
    while size > -bits:
        size += math.log2((abs(s) + count) / (3 * x))
        count += 1
    saved = flint.ctx.cap
    try:
        flint.ctx.cap = count
        lost = max(0, -int(float(abs(z - 1).mid().log()) * 1.5))  # the pole cancels so many bits
        with shared_precision(bits + (count + 1) * (lost + 4)):
            t = acb_series([z.mid().log(), 1])
            factors = (1 / (1 - t.exp()) + 1 / t).coeffs()
    finally:
        flint.ctx.cap = saved
    s, x = to_flint(s), to_flint(x)
    total, derivative = x * (-z.log() * x).exp() * (-z.log() * x).expint(s), arb(1)
    for j, factor in enumerate(factors):
        total += factor * derivative
        derivative *= -(s + j) / x
    return total * x**-s
