"""F(y) for an expansion y that stays within the disc where F is analytic.

Every remainder here is Cauchy's: if G is analytic and |G| <= B on |x| <= r, its Taylor series
leaves at most B (|x|/r)^n / (1 - |x|/r) after n terms, and |G'(x)| <= B / (r - |x|).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

from flint import arb, arb_poly

from cnctlab._asymptotic.envelope import TOO_FAR_OUT, Envelope, TooSoon
from cnctlab._asymptotic.expansion import Expansion, Piece, Truncation
from cnctlab._asymptotic.scale import UNIT
from cnctlab._asymptotic.stepwise import Stepwise, at_reciprocal, is_long
from cnctlab._base import balls
from cnctlab._base.balls import INFINITY, ROUGH_BITS, Ball, Polynomial, PowerSeries, flint_precision
from cnctlab._base.errors import Unproved
from cnctlab._expr.constants import Exact

SPARSEST = 8  # y = O(k^-d) for a larger d needs so few powers that they are taken one by one
FIRST_RADIUS = 15 / 16  # for Cauchy's estimate: just within 1, where many series stop converging
MOST_RADII = 64  # that are tried in one direction


@dataclass(frozen=True)
class Analytic:
    """A function that is analytic around 0, and real on the reals if `is_real`."""

    coefficient: Callable[[int], Exact]  # of its Taylor series
    of_series: Callable[[PowerSeries], PowerSeries]
    majorant: Callable[[arb], arb]  # a bound on |F(x)| for |x| <= r, if r < radius
    radius: arb = field(default_factory=lambda: INFINITY)  # python-flint 0.8 hashes no ball
    is_real: bool = True
    degree: float = math.inf
    in_steps: Callable[[Stepwise, Polynomial], Polynomial] | None = None  # for a long series

    def bound(self, r: arb) -> arb:
        return self.majorant(r) if r < self.radius else INFINITY


def compose(f: Analytic, y: Expansion) -> Expansion:
    """Return the expansion of F(y), or raise `TooSoon` if y may leave the disc."""
    if any(piece.scale.trend > 0 for piece in y.pieces):
        raise Unproved("an exponent or angle in it grows too irregularly or too fast")
    if not y.largest < f.radius:
        raise TooSoon(TOO_FAR_OUT)
    power = y.pieces[0].scale.whole_power if len(y.pieces) == 1 else None
    if power is not None and 0 < -power <= min(SPARSEST, y.truncation.length - 1):
        pieces, rest = _of_polynomial(f, y, -power)
    elif y.pieces and len(y.rest.scales()) > 1:  # whose powers would have ever more scales
        pieces, rest = _by_powers(f, Expansion(y.truncation, y.pieces))
        rest += _moved_by_rest(f, y)
    else:
        pieces, rest = _by_powers(f, y)
    return Expansion(y.truncation, pieces, rest, f.is_real and y.is_real)


def majorant(coefficients: Sequence[Ball]) -> Callable[[arb], arb]:
    """r -> Σ |c_m| r^m, which bounds the polynomial on the disc of radius r."""
    with flint_precision(ROUGH_BITS):
        moduli: Callable[[arb], arb] = arb_poly([c.abs_upper() for c in coefficients])
    return moduli


def _of_polynomial(f: Analytic, y: Expansion, order: int) -> tuple[list[Piece], Envelope]:
    """F(y) for y = P(1/k) + r(k): FLINT expands F(P)."""
    truncation, [piece] = y.truncation, y.pieces
    inner: Sequence[Ball] = [arb(0)] * order + piece.poly.coeffs()
    poly = _series_of(f, inner, order, truncation)
    rest = Envelope(truncation.start)
    if f.degree * (len(inner) - 1) >= truncation.length:
        on_disc = majorant(inner)
        size = _cauchy(lambda r: f.bound(on_disc(r)), 1 / arb(truncation.start), truncation.length)
        rest = Envelope.of(truncation.start, size, UNIT.shifted(-truncation.length))
    if y.rest:
        rest += _moved_by_rest(f, y)

    @cache
    def of_power(n: int, m: int) -> Exact:
        """Coefficient m of P^n."""
        if not n:
            return int(not m)
        return sum(piece.exact(i - order) * of_power(n - 1, m - i) for i in range(order, m + 1))

    def exact(m: int) -> Exact:
        return sum(f.coefficient(n) * of_power(n, m) for n in range(m // order + 1))

    return [Piece(UNIT, poly, exact)], rest


def _series_of(
    f: Analytic, inner: Sequence[Ball], order: int, truncation: Truncation
) -> Polynomial:
    """The Taylor series of F(P), for a P that begins at that order."""
    count = truncation.length
    if not is_long(count):
        return balls.taylor(count, lambda: f.of_series(balls.power_series(inner)))
    steps = Stepwise(count, at_reciprocal(truncation.start))
    if f.in_steps and len(inner) > order + 1:
        return f.in_steps(steps, balls.polynomial(inner))
    outer = balls.taylor(-(-count // order), lambda: f.of_series(balls.power_series([0, 1])))
    return steps.composed(outer, balls.polynomial(inner))


def _moved_by_rest(f: Analytic, y: Expansion) -> Envelope:
    """F(P + r) is within sup |F'| |r| of F(P). That sup is Cauchy's constant for one term."""
    return y.rest.scaled(_cauchy(f.bound, y.largest, 1))


def _by_powers(f: Analytic, y: Expansion) -> tuple[list[Piece], Envelope]:
    """Σ f_n y^n term by term, for a y with several scales, such as (ln k)/k or 1/√k + 2^-k."""
    truncation, count = y.truncation, y.truncation.fewest_powers
    falls_like_a_log = any(piece.scale.is_logarithmic for piece in y.pieces)
    if falls_like_a_log := falls_like_a_log and not (truncation.follows_logs and len(y.pieces) < 2):
        truncation.note_only_bounded("it is a series in 1/log k, which falls too slowly")
    while not (y.is_zero or falls_like_a_log or count > truncation.depth):
        if (
            balls.exponent(_cauchy(f.bound, y.largest, count) * y.largest**count)
            < -truncation.depth
        ):
            break
        count += 1 + count // 8
    coefficients = balls.taylor(count, lambda: f.of_series(balls.power_series([0, 1])))
    pieces, rest, power = [], Envelope(truncation.start), y.lift(1)
    for n in range(count):
        if not coefficients[n].is_zero():
            term = power * y.monomial(UNIT, coefficients[n], partial(f.coefficient, n))
            pieces += term.pieces
            rest += term.rest
        power *= y
    return pieces, rest + power.envelope.scaled(_cauchy(f.bound, y.largest, count))


def _cauchy(bound: Callable[[arb], arb], near: arb, n: int) -> arb:
    """C with |remainder after n terms| <= C |x|^n for |x| <= near, from a good radius r.

    Any r would do. ln C is convex in ln r, so a walk downhill finds nearly the best.
    """

    def constant(r: arb) -> arb:
        value = bound(r) / (r**n * (1 - near / r)) if r > near else INFINITY
        return value.abs_upper() if value.is_finite() else INFINITY

    with flint_precision(ROUGH_BITS):
        near = near.abs_upper()
        r = arb(FIRST_RADIUS).max(2 * near) if near > FIRST_RADIUS else arb(FIRST_RADIUS)
        while (best := constant(r)) == INFINITY:
            if not r > near * (17 / 16):
                raise TooSoon(TOO_FAR_OUT)
            r = (r / 2).max((r + near) / 2 if r < 4 * near else 0).mid()
        for factor in (2, 1 / 2, 4 / 3, 3 / 4):
            for _ in range(MOST_RADII):
                if not (value := constant(r * factor)) < best / 2:  # a last bit is not worth it
                    break
                best, r = value, r * factor
        return best
