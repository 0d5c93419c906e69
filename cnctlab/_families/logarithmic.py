"""Tails with any real power of ln k or of ln ln k, such as 1/(k ln² k) and (-1)^k / ln k.

The summation formula is that of `_asymptotic/tail.py`. The derivatives come from the power series
at the cut. Cauchy's estimate on the circle of radius x/2 around x bounds the last of them.
"""

from collections.abc import Callable, Sequence

from flint import acb, arb

from cnctlab._asymptotic.calculus import exponential_integral
from cnctlab._asymptotic.compose import majorant
from cnctlab._asymptotic.envelope import Envelope
from cnctlab._asymptotic.expansion import Piece
from cnctlab._asymptotic.family import Family, TailRule
from cnctlab._asymptotic.scale import Scale
from cnctlab._asymptotic.stepwise import (
    Stepwise,
    exponential,
    factorials,
    plus,
    powers_of,
    product,
    with_factorials,
)
from cnctlab._asymptotic.tail import groups, ratio_of, regular_weights, weights
from cnctlab._base import balls
from cnctlab._base.balls import (
    INFINITY,
    ROUGH_BITS,
    Ball,
    Polynomial,
    ball_bits,
    exponent,
    flint_precision,
)
from cnctlab._base.errors import Unproved
from cnctlab._expr.constants import Exact, ball, nonzero_ball, real_ball

FIRST_ORDERS = 8  # of the formula; a count that is too small grows by an eighth
LONGEST_RANGE = 2**14  # of ln x in a numerical integral, as for powers of k down to 1/k^1.01


class LogarithmicTail:
    """The tail of some pieces with one z. Its `bound` holds for a cut at n, and any later one."""

    is_cheap = True

    def __init__(self, pieces: list[Piece], n: int, tolerance: arb) -> None:
        self.pieces, self.tolerance, self.rate = pieces, tolerance, pieces[0].scale.decay
        with flint_precision(ROUGH_BITS + n.bit_length()):
            distance = 2 * arb.pi()  # the least |λ + 2πim| that the formula divides by
            if self.rate != 0:
                distance = abs(rate := nonzero_ball(self.rate)).min(distance - abs(rate.imag))
            self.distance = float(distance)
            on_circle = [(_on_circle(piece, n), piece.scale) for piece in pieces]
            self.count, self.bound = FIRST_ORDERS, _rest(on_circle, n, FIRST_ORDERS, distance)
            while not self.bound <= tolerance and self.count < distance * n / 2:
                self.count += 1 + self.count // 8
                self.bound = _rest(on_circle, n, self.count, distance)

    def orders(self, n: int) -> list[Ball]:
        count, rate = self.count, self.rate
        g = regular_weights(0, count) if rate == 0 else weights(ratio_of(rate), count, n)
        series = self._around(n)
        orders = [g[r] * series[r] * arb.fac_ui(r) for r in range(count)]
        if rate == 0:
            return [orders[0] + _integral(self.pieces, n, self.tolerance), *orders[1:]]
        with flint_precision(ball_bits() + n.bit_length()):
            damped = (-ball(rate) * n).exp()
        return [damped * order for order in orders]

    def _around(self, n: int) -> Polynomial:
        """The pieces at n + t, without their z^k."""
        steps = Stepwise(self.count, with_factorials(self.distance))
        total: Polynomial = balls.polynomial([])
        for piece in self.pieces:
            needed = exponent(piece.envelope(n).at(n)) - exponent(self.tolerance) + ROUGH_BITS
            with flint_precision(max(ROUGH_BITS, needed)):
                outer = _at_reciprocal_of_sum(piece.poly.coeffs(), n, self.count)
                own = product(outer, piece.scale.along(n, steps), steps.worth, self.count)
            total = plus(total, own)
        return total


def _at_reciprocal_of_sum(c: Sequence[Ball], n: int, count: int) -> Polynomial:
    """Σ c_m (n + t)^-m. Its coefficient r is (-1/n)^r / r! Σ c_m n^-m (m + r - 1)! / (m - 1)!."""
    if len(c) < 2:
        return balls.polynomial(c)
    scales, last = factorials(len(c) + count), len(c) - 2
    first = [
        x * power / scale
        for x, power, scale in zip(c[1:], powers_of(1 / arb(n), len(c))[1:], scales)
    ]
    joined = product(balls.polynomial(first[::-1]), balls.polynomial(scales), None, last + count)
    outer = exponential(-1 / arb(n), count)
    return plus(
        balls.polynomial(c[:1]),
        balls.polynomial([joined[last + r] * outer[r] for r in range(count)]),
    )


def _on_circle(piece: Piece, n: int) -> arb:
    """C such that C × scale(x) bounds the piece, but for its z^k, within x/2 of any x >= n."""
    return majorant(piece.poly.coeffs())(2 / arb(n)) * piece.scale.swing(n)


def _rest(on_circle: list[tuple[arb, Scale]], n: int, count: int, distance: arb) -> arb:
    """Bound the rest after so many orders. Σ |μ|^-R is below 5 / distance^R, as in `defect_of`."""
    factor = 5 * arb.fac_ui(count) * (2 / distance) ** count
    parts = (Envelope.of(n, size, scale.shifted(-count)).tail(n) for size, scale in on_circle)
    total = factor * sum(parts)
    return total.abs_upper() if total.is_finite() else INFINITY


def _integral(pieces: list[Piece], n: int, tolerance: arb) -> Ball:
    """The integral of the pieces over x > n; where that diverges, minus an antiderivative."""
    total: Ball = arb(0)
    with flint_precision(ball_bits() + n.bit_length() * max(p.poly.length() for p in pieces)):
        log, known = arb(n).log, dict[tuple[Exact, Exact], Ball]()
        for piece in sorted(pieces, key=lambda x: -float(real_ball(x.scale.slow_exponents()[1]))):
            a, p, q = piece.scale.slow_exponents()
            if not q:
                for m in range(piece.poly.length()):
                    if not (c := piece.poly[m]).is_zero():
                        total += c * _damped_power(m - a - 1, p, log, known)
                continue
            if a == -1:  # with ln ln x as the variable
                total += piece.poly[0] * _damped_power(-p - 1, q, lambda: log().log(), {})
                piece = piece.without(1)
            total += _by_quadrature(piece, n, tolerance) if piece.poly.length() else 0
    return total


def _damped_power(
    rate: Exact, p: Exact, start: Callable[[], arb], known: dict[tuple[Exact, Exact], Ball]
) -> Ball:
    """The integral of exp(-rate u) u^p over u > start(): by parts from the next p, or as E_-p.

    The steps by parts lose up to exp(rate × start) in all.
    """
    top = (low := start()) ** real_ball(p + 1)
    if rate == 0:
        return -low.log() if p == -1 else -top / nonzero_ball(p + 1)
    value = nonzero_ball(rate)
    if p != -1 and (rate, p + 1) in known:
        found = (value * known[rate, p + 1] - (-value * low).exp() * top) / nonzero_ball(p + 1)
    else:
        found = exponential_integral(-p, rate, start) * top
    known[rate, p] = found
    return found


def _by_quadrature(piece: Piece, n: int, tolerance: arb) -> Ball:
    """The integral of a piece with ln ln x, which has no closed form, by FLINT's rigorous rule."""
    a, p, q = map(ball, piece.scale.slow_exponents())
    poly, low = balls.alike(piece.poly, acb(0))[0], arb(n).log()

    def integrand(u: acb, analytic: bool) -> acb:
        log = u.log(analytic=analytic)
        value: acb = (
            poly((-u).exp()) * ((a + 1) * u + p * log + q * log.log(analytic=analytic)).exp()
        )
        return value

    envelope, end = piece.envelope(n), n * n
    while not (beyond := envelope.tail(end)) <= tolerance:
        if end.bit_length() > LONGEST_RANGE:
            raise Unproved("a part of it with log(log(k)) falls too slowly to integrate")
        end *= end
    found: acb = acb.integral(integrand, low, arb(end).log(), abs_tol=tolerance)
    return balls.widen(found, beyond)


LOGARITHMIC = TailRule(
    lambda scale: scale.has_ratio and not scale.is_geometric,
    lambda pieces, cut, tolerance: [LogarithmicTail(x, cut, tolerance) for x in groups(pieces)],
)
FAMILY = Family("Logarithmic scales", tails=[LOGARITHMIC])
