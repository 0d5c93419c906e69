"""The sum over k >= n of exp(-λk) f(k), where f is a sum of monomials c k^-s (ln k)^p.

By Poisson's formula that sum is half its first term plus the integrals of exp(-μx) f(x) over
x > n, for all μ = λ + 2πim. Integrate each by parts R times:

    sum = exp(-λn) Σ_(r<R) g_r f^(r)(n) + rest,      |rest| <= Σ |μ|^-R ∫ |exp(-λx) f^(R)(x)| dx,

where Σ g_r x^r = 1 / (1 - exp(x - λ)). This is Boole's summation for λ = πi. If λ is near 0, the
integral with μ = λ is kept whole, and g loses its pole 1 / (λ - x); for λ = 0 that is
Euler-Maclaurin summation. Abel's theorem carries the formula from Re λ > 0 to Re λ = 0.
Each monomial has its own R, so that all their rests are of one order.
"""

import math
from collections import defaultdict
from functools import cached_property
from itertools import accumulate, repeat, zip_longest
from operator import add, mul, sub, truediv
from typing import Literal

from flint import arb

from cnctlab._asymptotic.calculus import (
    Table,
    antiderivative,
    column_of,
    integrals,
    tabulate,
    weighted_derivatives,
)
from cnctlab._asymptotic.expansion import Piece
from cnctlab._asymptotic.stepwise import Stepwise, exponential, is_long, shifted, with_factorials
from cnctlab._asymptotic.stirling import bernoulli_numbers
from cnctlab._base import balls
from cnctlab._base.balls import INFINITY, ROUGH_BITS, Ball, ball_bits, exponent, flint_precision
from cnctlab._base.errors import Unproved
from cnctlab._base.memory import remembered
from cnctlab._base.progress import still_at
from cnctlab._expr import exact
from cnctlab._expr.constants import Exact, ball, nonzero_ball, sign

NEAR = 2  # |λ| below which the pole may be split off; the series for g needs it below π
SPARE_BITS = 12  # for the monomials after the first, which the choice of R leaves out
LEAST_GAIN = 0.05  # in ln(rest) from one more order; below it the series is about to diverge
FEW_ORDERS = 64  # whose weights are cheap for any z


class GeometricTail:
    """The tail of some pieces with one z, and powers of k that differ by whole numbers.

    Its `bound` holds for a cut at n, and so for any later one.
    """

    def __init__(self, pieces: list[Piece], n: int, tolerance: arb) -> None:
        """Choose the count of orders so that `bound` is below `tolerance`, if any count does."""
        self.pieces, self.n, self.rate = pieces, n, pieces[0].scale.decay
        self.a, self.rows = tabulate(pieces)
        if sign(exact.split(self.rate)[0]) < 0:
            raise Unproved("its terms grow geometrically")
        with flint_precision(ROUGH_BITS + n.bit_length()):
            rate = arb(0) if self.rate == 0 else nonzero_ball(self.rate)
            others = 2 * arb.pi() - abs(rate.imag)  # |λ + 2πim| >= |m| × this
            self.whole, self.count, self.bound = False, 0, INFINITY
            if self.rate != 0:
                self.count, self.bound = self._sized(abs(rate).min(others), rate.real, tolerance)
            if not self.bound <= tolerance and abs(rate) < NEAR:
                self.whole = True
                self.count, self.bound = self._sized(others, rate.real, tolerance)

    def _sized(self, distance: arb, damping: arb, tolerance: arb) -> tuple[int, arb]:
        """A count of orders that should meet the tolerance, and the bound that goes with it."""
        n, damped = self.n, (-damping * self.n).exp()
        step = float((distance * n).log()) if distance > 0 else -math.inf
        orders = len(self.rows[0]) + 1  # so that R >= 2 for every monomial
        for piece in self.pieces:
            size = piece.envelope(n).at(n) * n
            excess = (exponent(size) - exponent(tolerance) + SPARE_BITS) * math.log(2)
            steep, count = _steepness(piece), 0
            power, logs = piece.scale.exponents()
            growing = float(ball(power).real) + logs + 2
            while excess > 0 or count < growing:
                if (change := math.log(steep + count) - step) > -LEAST_GAIN:
                    return orders, INFINITY
                excess, count = excess + change, count + 1
            orders = max(orders, count + column_of(piece, self.a))
        rests = (_rest(p, n, orders - column_of(p, self.a), distance) for p in self.pieces)
        return orders, (damped * sum(rests)).abs_upper()

    @property
    def is_cheap(self) -> bool:
        """False if a longer head would pay: for a complex z the weights cost count² steps."""
        few = self.count <= max(self.n // 4, len(self.rows[0]) + 1, FEW_ORDERS)
        return few or self.whole or 2 * self.rate in _HALF_TURNS

    @cached_property
    def _derivatives(self) -> Table:
        """Σ g_r f^(r), which serves every cut. For λ = 0 it has the integral too, and a - 1."""
        if self.whole:
            g = regular_weights(ball(self.rate), self.count, self.n)
        else:
            g = weights(ratio_of(self.rate), self.count, self.n)
        table = weighted_derivatives(self.a, self.rows, g, self.n)
        if self.rate != 0:
            return table
        # Where the integral diverges, this is minus the antiderivative, whose differences count.
        table.append([arb(0) for _ in range(self.count)])
        table = [[arb(0), *row] for row in table]
        for row, integral in zip(table, antiderivative(self.rows, self.a)):
            row[: len(integral)] = map(add, row, integral)
        return table[:-1] if all(c.is_zero() for c in table[-1]) else table

    def orders(self, n: int) -> list[Ball]:
        """Numbers that add up to the tail from k = n on: one for each order of the expansion."""
        rate = self.rate
        with flint_precision(ball_bits() + n.bit_length()):
            damped = arb(1 - n % 2 * 2) if 2 * rate in _HALF_TURNS else (-ball(rate) * n).exp()
        *rows, terms = self._derivatives
        for row in reversed(rows):
            still_at("tail")
            terms = list(map(add, map(mul, terms, repeat(arb(n).log())), row))
        terms = list(map(mul, terms, _falling_powers(n, int(rate == 0) - self.a, len(terms))))
        if self.whole and rate != 0:
            parts = integrals(self.rows, self.a, rate, n)
            terms = [a + b for a, b in zip_longest(terms, parts, fillvalue=arb(0))]
        return terms if rate == 0 else [damped * term for term in terms]


_HALF_TURNS = (2 * exact.PI * exact.I, -2 * exact.PI * exact.I)


def groups(pieces: list[Piece]) -> list[list[Piece]]:
    """The pieces that share a tail: those with one z, and powers of k a whole number apart."""
    found = defaultdict(list)
    for piece in pieces:
        found[piece.scale.family.without_logs()].append(piece)
    return list(found.values())


def ratio_of(rate: Exact) -> Ball:
    """z, which is a real ball if it is -1."""
    return arb(-1) if 2 * rate in _HALF_TURNS else (-ball(rate)).exp()


def weights(z: Ball, count: int, n: int) -> list[Ball]:
    """g_0, ..., g_(count-1), for a cut at n or later."""
    if z == -1:
        return _boole_weights(count)
    below = 1 - mul(*balls.alike(z, exponential(arb(1), count)))
    if is_long(count):
        g = Stepwise(count, with_factorials(n)).over(balls.polynomial([1]), below)
    else:
        g = balls.taylor(count, lambda: balls.power_series(below.coeffs()).inv())
    return [g[r] for r in range(count)]


def regular_weights(rate: Ball | Literal[0], count: int, n: int = 0) -> list[Ball]:
    """The weights of g(x) = h(x - λ), with h(y) = 1/(1 - exp y) + 1/y = -Σ B(m+1) y^m / (m+1)!.

    Coefficient m of h is below 4 / (2π)^(m+1). So those from R + E on change g_r by at most
    2 (|λ|/π)^E / π^r, since Σ_m C(m, r) / 2^m = 2.

    It is quicker to subtract the pole from `weights`. What cancels then does not matter while
    r! / (|λ| n)^r stays small, for a cut at n.
    """
    if rate == 0:
        return _bernoulli_weights(count)
    if not abs(rate) < NEAR or (is_long(count) and 2 * abs(rate) * n > count):
        poles = accumulate(repeat(rate), truediv, initial=1 / rate)
        return list(map(sub, weights((-rate).exp(), count, max(n, count)), poles))
    ratio = abs(rate) / arb.pi()
    extra = 1 + int(ball_bits() / float(-ratio.log() / arb.const_log2()))
    g, error = shifted(regular_weights(0, count + extra), -rate, count), 2 * ratio**extra
    return [balls.widen(g[r], error / arb.pi() ** r) for r in range(count)]


@remembered
def _bernoulli_weights(count: int) -> list[Ball]:
    inverse_factorials = accumulate(range(2, count + 1), truediv, initial=arb(-1))
    return list(map(mul, bernoulli_numbers(count + 1, ball_bits())[1:], inverse_factorials))


@remembered
def _falling_powers(n: int, first: Exact, count: int) -> list[Ball]:
    return list(accumulate(repeat(n, count - 1), truediv, initial=arb(n) ** ball(first)))


@remembered
def _boole_weights(count: int) -> list[Ball]:
    """1 / (1 + exp x) = 2 h(2x) - h(x)."""
    return [c * (2 ** (r + 1) - 1) for r, c in enumerate(_bernoulli_weights(count))]


def _steepness(piece: Piece) -> int:
    """A whole number, at least 1 and at least |s| + p."""
    power, logs = piece.scale.exponents()
    return 1 + int(abs(ball(power)).upper().floor().fmpz()) + logs


def defect_of(piece: Piece, count: int, distance: arb) -> arb:
    """C with Σ |μ|^-R |f^(R)(x)| <= C x^(Re power - count) (ln x)^p, for a piece without its z^k.

    Monomial m has R = count - m >= 2. If |μ| >= |m| × distance for all μ, Σ |μ|^-R is at most
    1 + 2ζ(2) < 5 times distance^-R. Since ln x >= 1, derivative R of x^-s (ln x)^p is at most
    (|s| + p)_R x^(-Re s - R) (ln x)^p.
    """
    steep, total = _steepness(piece), arb(0)
    for m in reversed(range(piece.poly.length())):
        total = abs(piece.poly[m]) + total * distance / (steep + m)
    return 5 * total * arb(steep).rising(count) / distance**count


def _rest(piece: Piece, n: int, count: int, distance: arb) -> arb:
    """Bound the rest of one piece: the integral over x > n of the bound in `defect_of`."""
    a, logs = piece.scale.exponents()
    power, log = ball(a).real - count, arb(n).log()
    if not (fall := -power - logs / log) > 1:
        return INFINITY
    return defect_of(piece, count, distance) * arb(n) ** (power + 1) * log**logs / (fall - 1)
