"""The sum over k >= n of exp(-λk) f(k), where f is a sum of monomials c k^-s (ln k)^p.

By Poisson's formula that sum is half its first term plus the integrals of exp(-μx) f(x) over
x > n, for all μ = λ + 2πim. Integrate each by parts R times:

    sum = exp(-λn) Σ_(r<R) g_r f^(r)(n) + rest,      |rest| <= Σ |μ|^-R ∫ |exp(-λx) f^(R)(x)| dx,

where Σ g_r x^r = 1 / (1 - exp(x - λ)). This is Boole's summation for λ = πi. If λ is near 0, the
integral with μ = λ is kept whole, and g loses its pole 1 / (λ - x); for λ = 0 that is
Euler-Maclaurin summation. Abel's theorem carries the formula from Re λ > 0 to Re λ = 0.
"""

import math
from itertools import zip_longest

from flint import acb, arb

from cnctlab._base.balls import (
    INFINITY,
    ROUGH_BITS,
    Ball,
    Working,
    at_line,
    ball_bits,
    blur,
    exponent,
    power_series,
)
from cnctlab._proved.divergence import decay
from cnctlab._proved.expansion import Piece
from cnctlab._proved.integrals import integrals
from cnctlab._proved.stirling import bernoulli_numbers
from cnctlab._terms import exact
from cnctlab._terms.constants import ball, nonzero_ball

NEAR = 2  # |λ| below which the pole may be split off; the series for g needs it below π
SPARE_BITS = 12  # for the monomials after the first, which the choice of R leaves out


def columns(pieces: list[Piece]) -> tuple[Piece, list[list[Ball]]]:
    """For pieces whose powers of k differ by whole numbers: the one that begins first, and a table.

    Row p of the table holds the coefficients of (ln k)^p k^(its power - m), for m = 0, 1, ...
    """
    top = max(pieces, key=lambda piece: piece.scale.power - pieces[0].scale.power)
    rows: list[list[Ball]] = [[] for _ in range(1 + int(max(p.scale.logs for p in pieces)))]
    for piece in pieces:
        gap = int(top.scale.power - piece.scale.power)
        rows[int(piece.scale.logs)] = piece.poly.left_shift(gap).coeffs()
    width = max(map(len, rows))
    return top, [row + [arb(0)] * (width - len(row)) for row in rows]


class Tail:
    """The tail of some pieces with one z, and powers of k that differ by whole numbers."""

    def __init__(self, pieces: list[Piece], n: int, tolerance: Ball) -> None:
        """Choose R so that `bound` is below `tolerance`, if any R does."""
        self.pieces, self.n, self.rate = pieces, n, decay(pieces[0].scale)
        with Working(ROUGH_BITS + n.bit_length()):
            rate = arb(0) if self.rate == 0 else nonzero_ball(self.rate)
            others = 2 * arb.pi() - abs(rate.imag)  # |λ + 2πim| >= |m| × this
            self.whole, self.bound = False, INFINITY
            if self.rate != 0:
                self._choose(abs(rate).min(others), rate.real, tolerance)
            if not self.bound <= tolerance and abs(rate) < NEAR:
                self.whole = True
                self._choose(others, rate.real, tolerance)

    def _choose(self, distance: Ball, damping: Ball, tolerance: Ball) -> None:
        n, damped = self.n, (-damping * self.n).exp()
        step = float((distance * n).log()) if distance > 0 else -math.inf
        self.count = 2
        for piece in self.pieces:
            size = piece.envelope(n).bounds.popitem()[1].size * n * damped
            excess = (exponent(size) - exponent(tolerance) + SPARE_BITS) * math.log(2)
            steep, count = _steepness(piece), 0
            growing = float(ball(piece.scale.power).real) + piece.scale.logs + 2
            while excess > 0 or count < growing:
                if (change := math.log(steep + count) - step) > -0.05:
                    return
                excess, count = excess + change, count + 1
            self.count = max(self.count, count)
        # Σ |μ|^-R is at most 1 + 2ζ(2) < 5 times distance^-R.
        total = sum(_integral_of_derivative(piece, n, self.count) for piece in self.pieces)
        self.bound = (5 * damped * total / distance**self.count).abs_upper()

    def orders(self) -> list[Ball]:
        """Numbers that add up to the tail, within `bound`: one for each order of the expansion."""
        n, (top, rows) = self.n, columns(self.pieces)
        with Working(ball_bits() + n.bit_length()):
            z = (-ball(self.rate)).exp() if 2 * self.rate not in _HALF_TURNS else arb(-1)
            damped = z**n if z == -1 else (-ball(self.rate) * n).exp()
        power = ball(top.scale.power)
        with Working(length=self.count):
            total = power_series([])
            log = power_series([n, 1]).log() if len(rows) > 1 else 0
            for row in reversed(rows):  # P(1/x) is x^-degree times the reversed polynomial
                total = total * log + power_series(at_line(row[::-1], n).coeffs())
            taylor = (total * power_series([n, 1]) ** (power - (len(rows[0]) - 1))).coeffs()
            weights = self._regular_weights() if self.whole else _weights(z, self.count)
        terms = [weight * c for weight, c in zip(weights, taylor)]
        if self.whole:
            parts = integrals(rows, -top.scale.power, self.rate, n)
            terms = [a + b for a, b in zip_longest(terms, parts, fillvalue=0)]
        return terms if self.rate == 0 else [damped * term for term in terms]

    def _regular_weights(self) -> list[Ball]:
        """r! g_r, where g(x) = h(x - λ) and h(y) = 1/(1 - exp y) + 1/y = -Σ B(m+1) y^m / (m+1)!.

        Coefficient m of h is below 4 / (2π)^(m+1). So those from R + E on change g_r by at most
        2 (|λ|/π)^E / π^r, since Σ_m C(m, r) / 2^m = 2.
        """
        if self.rate == 0:
            bernoulli = bernoulli_numbers(self.count + 1, ball_bits())
            return [-b / m for m, b in enumerate(bernoulli) if m]
        rate = ball(self.rate)
        extra = 1 + int(ball_bits() / float(-(abs(rate) / arb.pi()).log() / arb.const_log2()))
        bernoulli = bernoulli_numbers(self.count + extra + 1, ball_bits())
        h = [-b / f for b, f in zip(bernoulli[1:], _factorials(len(bernoulli))[1:])]
        g = at_line(h, -rate)
        error = 2 * (abs(rate) / arb.pi()) ** extra
        factorials = _factorials(self.count)
        return [blur(g[r], error / arb.pi() ** r) * f for r, f in enumerate(factorials)]


_HALF_TURNS = (2 * exact.PI * exact.I, -2 * exact.PI * exact.I)


def _weights(z: Ball, count: int) -> list[Ball]:
    """r! g_r."""
    g = (1 - z * power_series([0, 1]).exp()).inv().coeffs()
    return [c * f for c, f in zip(g, _factorials(count))]


def _factorials(count: int) -> list[Ball]:
    values = [arb(1)]
    for m in range(1, count):
        values.append(values[-1] * m)
    return values


def _steepness(piece: Piece) -> int:
    """A whole number, at least 1 and at least |s| + p."""
    return 1 + int(abs(acb(ball(piece.scale.power))).upper().floor().fmpz()) + int(piece.scale.logs)


def _integral_of_derivative(piece: Piece, n: int, count: int) -> Ball:
    """A bound on ∫ |f^(R)| over x > n, for the piece without its z^k.

    Since ln x >= 1, derivative R of x^-s (ln x)^p is at most (|s| + p)_R x^(-Re s - R) (ln x)^p.
    That falls at least like x^-fall, with fall = Re s + R - p / ln n.
    """
    steep, total = _steepness(piece), arb(0)
    for m, c in reversed(list(enumerate(piece.poly.coeffs()))):
        total = abs(c) + total * (steep + m + count) / (n * (steep + m))
    power, log, logs = ball(piece.scale.power).real - count, arb(n).log(), int(piece.scale.logs)
    if not (fall := -power - logs / log) > 1:
        return INFINITY
    return total * arb(steep).rising(count) * arb(n) ** (power + 1) * log**logs / (fall - 1)
