"""ln Γ(x), ψ(x) and Hurwitz's ζ(s, x) for an x that tends to +∞, from one Bernoulli series.

With T(s) = Σ B(2j)/(2j)! (s + 1)_(2j-2) x^(1-s-2j), Euler-Maclaurin summation gives

    ζ(s, x) = x^(1-s)/(s - 1) + x^-s/2 + s T(s)
    ψ(x)    = ln x - 1/(2x) - T(1)
    ln Γ(x) = (x - 1/2) ln x - x + ln(2π)/2 + T(0)

After J terms of T, the rest is at most 4 |(s + 1)_(2J-1)| / (2π)^(2J) ∫ |(x + t)^(-s-2J)| dt over
t > 0: F. Johansson, Numer. Algorithms 69 (2015) 253, Theorem 1, and its limits at s = 1 and 0.
At x + 1 the same formulas hold with the sign of each 1/2 turned.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from operator import mul
from typing import TypeAlias

from flint import arb, fmpq

from cnctlab._asymptotic.compose import Analytic, compose, majorant
from cnctlab._asymptotic.envelope import Envelope, TooSoon
from cnctlab._asymptotic.expansion import Expansion, Part, Truncation
from cnctlab._asymptotic.powers import Factored, log, power_of
from cnctlab._asymptotic.scale import UNIT
from cnctlab._asymptotic.stepwise import (
    Stepwise,
    exponential,
    factorials,
    powers_of,
    product,
    with_factorials,
)
from cnctlab._base import balls
from cnctlab._base.balls import (
    INFINITY,
    ROUGH_BITS,
    Ball,
    Polynomial,
    PowerSeries,
    flint_precision,
    power_series,
)
from cnctlab._base.errors import Unproved
from cnctlab._base.memory import remembered
from cnctlab._base.numbers import Rational
from cnctlab._expr import exact
from cnctlab._expr.constants import Exact, ball, sign
from cnctlab._expr.tree import HALF

_Rule: TypeAlias = Callable[..., Expansion]  # of x, the 1/2 with its sign, and constants
_HALF_LOG_TWO_PI = exact.log(2 * exact.PI) * HALF


def loggamma(x: Expansion) -> Part:
    return _applied(_loggamma, x)


def digamma(x: Expansion) -> Part:
    return _applied(_digamma, x)


def hurwitz(s: Exact, x: Expansion) -> Part:
    return _applied(_hurwitz, x, s)


def _loggamma(x: Expansion, half: Rational) -> Expansion:
    return (x - half) * log(x) - x + _HALF_LOG_TWO_PI + _bernoulli_part(x, 0)


def _digamma(x: Expansion, half: Rational) -> Expansion:
    return log(x) - (power_of(x, -1) * half + _bernoulli_part(x, 1))


def _hurwitz(x: Expansion, half: Rational, s: Exact) -> Expansion:
    return power_of(x, -s) * (x * exact.power(s - 1, -1) + half) + _bernoulli_part(x, s) * s


def _applied(formula: _Rule, x: Expansion, *constants: Exact) -> Expansion:
    """One of the three formulas. At αk + β it depends on the sizes alone, and is kept."""
    if not (line := x.line()):
        return formula(*_centred(x), *constants)
    sizes = x.truncation
    f = _at_line(formula, *line, sizes.start, sizes.length, *constants)
    return Expansion(sizes, f.pieces, f.rest, f.is_real)


@remembered
def _at_line(
    formula: _Rule, slope: Exact, offset: Exact, start: int, length: int, *constants: Exact
) -> Expansion:
    sizes = Truncation(start, length, balls.ball_bits())  # a line has no use for the depth
    x = Expansion(sizes).lift(slope, UNIT.shifted(1)) + offset
    return formula(*_centred(x), *constants)


def direction(x: Expansion) -> int:
    """1 if x tends to +∞, and -1 if to -∞."""
    parts = Factored.of(x)
    if parts.first.scale.trend <= 0 or not parts.side:
        raise Unproved("the argument of a gamma, psi or zeta function in it does not tend to +∞")
    return parts.side


def _centred(x: Expansion) -> tuple[Expansion, Rational]:
    """Return x and 1/2; but k and -1/2 for x = k + 1, as a series in 1/k is far cheaper."""
    if direction(x) < 0:
        raise Unproved("the argument of a gamma, psi or zeta function in it does not tend to +∞")
    line = x.line()
    return (x - 1, -HALF) if line and line[1] == 1 else (x, HALF)


@lru_cache(4)
def bernoulli_numbers(count: int, bits: int) -> list[Ball]:
    """B(0), ..., B(count - 1)."""
    fmpq.bernoulli(count, cache=True)  # FLINT finds them all at once far sooner than one by one
    with flint_precision(bits):
        return [arb.bernoulli(n) for n in range(count)]


def _bernoulli_part(x: Expansion, s: Exact) -> Expansion:
    """Expand T(s), with its rest."""
    terms, order = max(1, (x.truncation.length - 1) // 2), ball(s)
    bernoulli = bernoulli_numbers(2 * terms + 1, balls.ball_bits())
    coefficients: list[Ball] = [arb(0)] * (2 * terms + 1)
    ratio: Ball = arb(1) / 2
    for n in range(2, 2 * terms + 1, 2):
        coefficients[n] = bernoulli[n] * ratio
        ratio = ratio * ((order + (n - 1)) * (order + n)) / ((n + 1) * (n + 2))

    def coefficient(n: int) -> Exact:
        if n % 2 or not 0 < n <= 2 * terms:
            return 0
        return math.prod(s + i for i in range(1, n - 1)) * exact.bernoulli_coefficient(n)

    line = x.line()

    def in_steps(steps: Stepwise, inverse: Polynomial) -> Polynomial:
        if line:
            return _at_inverse_of_line(coefficients, line, x.truncation)
        return steps.composed(balls.polynomial(coefficients), inverse)

    def of_series(inverse: PowerSeries) -> PowerSeries:
        if line and inverse.length() > 2:
            found = _at_inverse_of_line(coefficients, line, x.truncation)
            return power_series(found.coeffs())
        outer, inner = balls.alike(power_series(coefficients), inverse)
        composed: PowerSeries = outer(inner)
        return composed

    is_real = type(order) is arb
    series = Analytic(
        coefficient, of_series, majorant(coefficients), INFINITY, is_real, 2 * terms, in_steps
    )
    explicit = compose(series, power_of(x, -1)) * power_of(x, 1 - s)
    return explicit + explicit.remainder(_remainder(x, s, terms))


def _at_inverse_of_line(c: list[Ball], line: tuple[Exact, Exact], sizes: Truncation) -> Polynomial:
    """Σ c_m (t / (a + b t))^m over m >= 1, by one product in the place of a composition.

    Its coefficient j is (j - 1)! Σ c_m a^-m / (m - 1)! × (-b/a)^(j-m) / (j - m)!.
    """
    (a, b), count = map(ball, line), sizes.length - 1
    scales = factorials(count)
    first = [
        x / (scale * power) for x, scale, power in zip(c[1:], scales, powers_of(a, count + 1)[1:])
    ]
    worth = with_factorials(sizes.start)
    joined = product(balls.polynomial(first), exponential(-b / a, count), worth, count)
    found: list[Ball] = [arb(0), *map(mul, joined.coeffs(), scales)]
    return balls.polynomial(found)


def _remainder(x: Expansion, s: Exact, terms: int) -> Envelope:
    """Bound the rest of T(s) after so many terms.

    With x = c × scale × (1 + y) and |y| <= δ: Re x >= c × scale × (1 - δ), |arg x| <= asin δ.
    """
    parts, (real, imag) = Factored.of(x), exact.split(s)
    fall = real + (2 * terms - 1)
    if sign(fall) <= 0:
        raise TooSoon("the order of a zeta function in it is too far below zero")
    with flint_precision(ROUGH_BITS):
        rising = (ball(s) + 1).rising(2 * terms - 1)
        spread = parts.small.largest
        angle = arb(0) if x.is_real else spread.asin()
        nearest = parts.first.poly[0].real * (1 - spread)
        size = 4 * abs(rising) / (2 * arb.pi()) ** (2 * terms) * (abs(ball(imag)) * angle).exp()
        size *= nearest ** -ball(fall).real / ball(fall).real
    return Envelope.of(x.start, size, parts.first.scale.to_the(-fall))
