"""The partial sums of an expansion are an expansion again, and so are its partial products.

The formula of `tail`, read as a function of n, gives a G with G(k) - G(k + 1) = f(k) + d(k). The
defect d is the rest of that formula between k and k + 1, so this holds for any z and any power of
k. Then

    Σ_(N<=j<k) f(j) = G(N) - G(k) - Σ_(N<=j<k) d(j).

The part of d that has a sum adds to the constant, and leaves a tail. The part that rises stays.
"""

import math
from collections.abc import Callable
from functools import cache, partial

from flint import acb, arb, arb_poly
from gmpy2 import mpq

from cnctlab._asymptotic.calculus import (
    antiderivative,
    column_of,
    integral_of,
    tabulate,
    weighted_derivatives,
)
from cnctlab._asymptotic.envelope import TOO_FAR_OUT, Envelope, TooSoon
from cnctlab._asymptotic.expansion import Expansion, Piece
from cnctlab._asymptotic.scale import UNIT
from cnctlab._asymptotic.tail import defect_of, groups, ratio_of, regular_weights, weights
from cnctlab._base.balls import ROUGH_BITS, Ball, ball_bits, flint_precision, polynomial, widen
from cnctlab._expr import exact
from cnctlab._expr.constants import Exact, ball, nonzero_ball

LATEST_ANCHOR = 8  # times N, for the constant: the head of the whole sum may reach half as far
SHORTFALL_BITS = 32  # by which the constant may miss the accuracy that was aimed at


def partial_sums(f: Expansion, known: Callable[[int], Ball]) -> tuple[Ball, Expansion]:
    """C and S with F(k) = C + S(k) for k >= N, where F(k + 1) - F(k) = f(k).

    `known(n)` is F(n). C is found at the first n at which it is accurate enough.
    """
    start = f.start
    g, defect = antidifference(f)
    falling, rising = defect.by_trend()
    size = (abs(known(start)) + f.envelope.at(start) + g.envelope.at(start)).abs_upper()
    anchors = [start << i for i in range(1 if rising else LATEST_ANCHOR.bit_length())]
    for bits in (ball_bits() - SHORTFALL_BITS, f.truncation.depth - SHORTFALL_BITS):
        for n in anchors:
            if (error := falling.tail(n) + g.rest.at(n)) <= size * arb((1, -bits)):
                constant = known(n) + g.explicit_at(n)
                rest = f.remainder(falling.tails() + rising.earlier())
                return widen(constant if f.is_real else acb(constant), error), rest - g
    raise TooSoon(TOO_FAR_OUT)


def antidifference(f: Expansion) -> tuple[Expansion, Envelope]:
    """Return G and a bound on the defect d. A piece that G would not improve stays in d."""
    start, defect = f.start, f.rest
    pieces: list[Piece] = []
    for piece in f.pieces:
        defect += Envelope(start) if piece.scale.is_geometric else piece.envelope(start)
    for group in groups([piece for piece in f.pieces if piece.scale.is_geometric]):
        whole = sum((piece.envelope(start) for piece in group), Envelope(start))
        a, rows = tabulate(group)
        until_it_falls = 4 + len(rows) - int(float(ball(a).real))  # the defect, at least like k^-4
        count = max(len(rows[0]) + 1, f.truncation.length - 1, until_it_falls)
        own = _defect(group, a, count, start)
        if own.at(start) < whole.at(start):
            pieces, whole = pieces + _summed(group, count, start), own
        defect += whole
    is_real = all(type(p.poly) is arb_poly and p.scale.conjugate() == p.scale for p in pieces)
    return Expansion(f.truncation, pieces, is_real=is_real), defect


def _defect(group: list[Piece], a: Exact, count: int, start: int) -> Envelope:
    rate, total = group[0].scale.decay, Envelope(start)
    with flint_precision(ROUGH_BITS):
        distance = 2 * arb.pi()
        if rate != 0:
            distance = abs(value := nonzero_ball(rate)).min(distance - abs(value.imag))
        step = (-acb(ball(rate)).real).exp().max(1)  # by which |z|^x may grow from k to k + 1
        for piece in group:
            own = count - column_of(piece, a)
            scale = piece.scale.shifted(-own)
            power, logs = scale.exponents()
            if not ball(power).real + logs <= 0:  # it must fall from k to k + 1
                raise TooSoon(TOO_FAR_OUT)
            total += Envelope.of(start, step * defect_of(piece, own, distance), scale)
    return total


def _summed(group: list[Piece], count: int, start: int) -> list[Piece]:
    """The pieces of G for one group."""
    scale, rate = group[0].scale, group[0].scale.decay
    a, rows = tabulate(group)
    g = weights(ratio_of(rate), count, start) if rate != 0 else regular_weights(0, count)
    exactly = _Exactly(group, a, len(rows), rate)
    table = weighted_derivatives(a, rows, g, start)
    pieces = [
        Piece(scale.with_exponents(-a, p), polynomial(row), partial(exactly.derivatives, p))
        for p, row in enumerate(table)
    ]
    if rate == 0:
        pieces += [
            Piece(UNIT.with_exponents(1 - a, p), polynomial(row), partial(exactly.integral, p))
            for p, row in enumerate(antiderivative(rows, a))
        ]
    return pieces


class _Exactly:
    """The coefficients of G as exact constants, computed for the few that decide something."""

    def __init__(self, group: list[Piece], a: Exact, rows: int, rate: Exact) -> None:
        self.group, self.a, self.rows, self.rate = group, a, rows, rate
        self.weight = cache(self._weight)

    def _column(self, m: int) -> list[Exact]:
        column: list[Exact] = [mpq(0)] * self.rows
        for piece in self.group:
            column[piece.scale.exponents()[1]] += piece.exact(m - column_of(piece, self.a))
        return column

    def _weight(self, r: int) -> Exact:
        if self.rate == 0:
            return -exact.bernoulli_coefficient(r + 1)
        z = exact.exp(-self.rate)
        earlier = sum(self.weight(r - i) * mpq(1, math.factorial(i)) for i in range(1, r + 1))
        return (z * earlier + int(not r)) * exact.power(1 - z, -1)

    def derivatives(self, p: int, j: int) -> Exact:
        total: Exact = 0
        for m in range(j + 1):
            c = [*self._column(m), 0]
            for i in range(m, j):
                c = [*((q + 1) * c[q + 1] - (self.a + i) * c[q] for q in range(self.rows)), 0]
            total += self.weight(j - m) * c[p]
        return total

    def integral(self, p: int, m: int) -> Exact:
        column: list[Exact] = integral_of(
            self._column(m), self.a + m - 1, lambda c, excess: c * exact.power(excess, -1)
        )
        return column[p]
