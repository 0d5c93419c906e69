"""Hypergeometric functions where their series is of no use: past the unit circle, or at huge z.

These are the two places where the error of a special function is an estimate.
"""

import math
from collections.abc import Callable, Sequence

from flint import acb, arb
from gmpy2 import mpc, mpq
from mpmath import libmp, mp

from cnctlab._base.balls import Ball, blur, from_mpmath
from cnctlab._base.errors import ConvergenceError
from cnctlab._base.numbers import Value, current_bits, log2, shared_precision, to_mpmath
from cnctlab._special.balls import ONE, Exact
from cnctlab._terms import functions
from cnctlab._terms.arithmetic import as_ball

Hyper = Callable[[list[Exact], list[Exact], Exact], Ball]

# Allowed for the second derivative in the parameters, relative to the value and the first. It is
# a square of logarithms of z, 1 - z and the parameters, which stays below 2^30.
CURVATURE_BITS = 48


def continued(upper: list[Exact], lower: list[Exact], z: Exact, inside: Hyper) -> Ball:
    """p+1Fp for |z| > 1, from its series in 1/z. `lower` ends with the 1 of k!.

    Where some a's differ by integers, those series have poles that cancel. F is entire in the a's,
    so it is then the mean of its values at a ± ε d, to within ε².
    """
    alike = max(sum(a.minus(other).is_integer() for other in upper) for a in upper)
    if alike == 1:
        return _by_inversion(upper, lower, z, inside)
    depth = (current_bits() + CURVATURE_BITS) // 2 + 8
    epsilon = mpq(1, 2**depth)
    with shared_precision(current_bits() + (alike - 1) * depth):
        above, below = (
            _by_inversion(
                [a.plus(side * j * epsilon) for j, a in enumerate(upper)], lower, z, inside
            )
            for side in (1, -1)
        )
    mean, slope = (above + below) / 2, abs(above.mid() - below.mid()) * arb((1, depth))
    return blur(mean, (abs(mean) + slope) * arb((1, CURVATURE_BITS - 2 * depth)))


def _by_inversion(upper: list[Exact], lower: list[Exact], z: Exact, inside: Hyper) -> Ball:
    """DLMF 16.8.8. The principal power of -z takes the cut z > 1 from below."""

    def ratio(top: Exact, bottom: Exact) -> Ball:
        return as_ball(functions.gamma(top.operand()) * functions.rgamma(bottom.operand()))

    total = acb(0)
    for j, a in enumerate(upper):
        others = upper[:j] + upper[j + 1 :]
        weight = math.prod(ratio(other.minus(a), other) for other in others)
        weight *= math.prod(ratio(b, b.minus(a)) for b in lower[:-1])
        if not weight == 0:  # noqa: SIM201 - for balls, != means "certainly different"
            tops = [a.minus(b).plus(1) for b in lower]
            bottoms = [*(a.minus(other).plus(1) for other in others), ONE]
            total += weight * (-acb(z.ball())) ** -a.ball() * inside(tops, bottoms, z.inverse())
    return total


def asymptotic(upper: Sequence[Exact], lower: Sequence[Exact], z: Exact) -> Ball:
    """pFq with p <= q at huge z, from mpmath's asymptotic series. `lower` lacks the 1 of k!.

    mpmath can be equally wrong at every precision, so its value must also satisfy
    F(a; b) - F(a; b1 + 1, ...) = z Πa / ((b1 + 1) Πb) F(a + 1; b1 + 2, b2 + 1, ...).
    """
    first, *others = lower
    # mpmath takes rounded arguments, and must still see their distance from a pole.
    distances = (c.plus(-round(c.real)).norm() or 1 for c in (*upper, *lower))
    with shared_precision(current_bits() + 40 - int(log2(mpc(min(*distances, 1)))) // 2):
        value = _mpmath(upper, lower, z)
        neighbour = _mpmath(upper, [first.plus(1), *others], z)
        raised = [first.plus(2), *(b.plus(1) for b in others)]
        step = z.ball() * _mpmath([a.plus(1) for a in upper], raised, z) / first.plus(1).ball()
        step *= math.prod(a.ball() for a in upper) / math.prod(b.ball() for b in lower)
        residual = abs(value - neighbour - step)
    if not residual < (abs(value) + abs(neighbour)) * arb(2) ** -current_bits():
        raise ConvergenceError("mpmath, which serves this region, fails a contiguous relation")
    return blur(value, residual + abs(value) * arb(2) ** -current_bits())


def _mpmath(upper: Sequence[Exact], lower: Sequence[Exact], z: Exact) -> Ball:
    def number(c: Exact) -> Value:
        value = to_mpmath(mpc(*c))
        return value if c.imag else value.real

    try:
        return from_mpmath(mp.hyper(list(map(number, upper)), list(map(number, lower)), number(z)))
    except (libmp.NoConvergence, ValueError) as error:
        raise ConvergenceError(f"mpmath, which serves this region, gave up: {error}") from None
