"""Sums of the terms f(k) = exp(-rate k) (1 + k/x)^-s in doubles, for many x at once.

Every sum is measured in units of its first term, so none overflows or underflows, and none is
the difference of two others, so nothing cancels.
"""

import math
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from mpmath import bernfrac
from numpy.polynomial import legendre

from cnctlab._estimates import cvz_estimate

Array: TypeAlias = Any  # a NumPy array; integers beyond int64 are Python's, as objects

NODES = 24  # terms that stand for one block
ORDER = 20  # condensed terms, each worth 0.77 digits


def log_tail(rate: float, s: float, excess: float, x: Array) -> Array:
    """log Σ f(k) over all k ≥ 0, by condensation, for rate ≥ 0, s ≥ 0 and x ≥ 1.

    The sum is Σ (-1)^j A(j) with A(j) = Σ_i 2^i f(2^i (j+1) - 1). As f is a mixture of decaying
    exponentials, so is A, and the fixed Chebyshev weights then gain as much per order as the
    delta transform does, without dividing by terms that may have underflowed.

    Only a window of i is computed, so the cost does not grow with x: f is 1 below it, and above
    it zero or, if rate = 0, a pure power. `excess` is s - 1, free of the rounding of s.
    """
    reach = np.maximum(1, 1 / (rate + s / x))[:, None]  # how far f takes to fall
    x = x[:, None]
    first = 2 ** np.floor(np.log2(np.maximum(1, reach * 2.0**-27)))
    beyond = 7 + math.log2(1 + 1 / (rate * reach.min())) if rate else 4 + 48 / s + math.log2(s)
    window = int(math.log2((reach / first).max()) + beyond) + 1
    share = np.ldexp(first / reach, np.arange(window))  # 2^i / reach

    def term(k: Array) -> Array:  # f(k reach)
        return np.exp(-rate * reach * k - s * np.log1p(k * (reach / x)))

    condensed: list[Array] = []
    for j in range(ORDER):
        if j % 2:
            condensed.append((condensed[j // 2] - term(j // 2 / reach) / reach) / 2)
            continue
        inner = share * term(share * (j + 1) - 1 / reach)
        above = 0 if rate else inner[:, -1:] / np.expm1(excess * math.log(2))
        condensed.append(share[:, :1] - 1 / reach + inner.sum(axis=1, keepdims=True) + above)
    sums = np.cumsum([(-1) ** j * term for j, term in enumerate(condensed)], axis=0)
    return (np.log(cvz_estimate(list(sums))) + np.log(reach))[:, 0]


def run(rate: float, s: float, x: Array, count: Array, way: int) -> Array:
    """Σ f(way k) over 0 ≤ k < count, block by block, for terms that fall along that way."""
    total, done = np.zeros(x.size), np.zeros(x.size)
    live = np.arange(x.size)
    while live.size:
        start, here = x[live], x[live] + way * done[live]
        width = np.maximum(NODES, np.floor(block_width(rate, s, here, way)))
        width = np.minimum(width, count[live] - done[live])
        nodes, weights = block_rule(width)
        k = way * (done[live, None] + nodes)
        terms = np.exp(-rate * k - s * np.log1p(k / start[:, None]))
        total[live] += (weights * terms).sum(axis=1)
        done[live] += width
        rest = terms[:, -1] / decay(rate, s, here + way * nodes[:, -1], way)
        finished = (done[live] >= count[live] * (1 - 2.0**-50)) | (terms[:, -1] == 0)
        live = live[~finished & ((rest < 0) | (rest > 2.0**-60 * total[live]))]
    return total


def block_width(rate: float, s: float, x: Array, way: int) -> Array:
    """How far from x a polynomial through NODES points follows the terms to rounding error.

    The slope of their logarithm, its curvature and the singularity at x = 0 each shorten it.
    """
    return 1 / (abs(rate + s / x) / 8 + (abs(s) ** 0.5 / 4 + 0.6 + (way < 0)) / x)


def decay(rate: float, s: float, x: Array, way: int) -> Array:
    """Where this is positive, the terms beyond x add up to about the one at x divided by it."""
    return way * (rate + (s - 1) / x)


def block_rule(width: Array) -> tuple[Array, Array]:
    """Nodes and weights, a row for each width, that sum a smooth function over 0 ≤ k < width.

    A short block is summed as it stands. In a long one the function is interpolated at Gauss's
    points, and the polynomial is summed exactly.
    """
    width = width[:, None]
    steps = np.arange(min(NODES, width.max()))
    nodes, weights = np.minimum(steps, width - 1), 1.0 * (steps < width)
    if (long := width[:, 0] > NODES).any():
        points, table = _euler_maclaurin()
        nodes[long] = width[long] * points - 0.5
        weights[long] = width[long] * (np.vander(width[long, 0] ** -2, len(table), True) @ table)
    return nodes, weights


@cache
def _euler_maclaurin() -> tuple[Array, Array]:
    """Gauss's points in (0, 1), and their weights as coefficients of 1, width^-2, width^-4, ...

    The Euler-Maclaurin formula for midpoints, applied to Lagrange's polynomials, where it ends.
    """
    points, weights = legendre.leggauss(NODES)
    lagrange = (legendre.legvander(points, NODES - 1) * (np.arange(NODES) + 0.5)).T * weights
    table = [weights / 2]
    for order in range(2, NODES, 2):
        top, bottom = bernfrac(order)
        left, right = legendre.legval([-1, 1], legendre.legder(lagrange, order - 1, 2)).T
        factor = (2.0 ** (1 - order) - 1) * int(top) / int(bottom) / math.factorial(order)
        table.append(factor * (right - left))
    return (points + 1) / 2, np.array(table)


def oscillating_tail(rate: complex, s: float, x: float) -> tuple[complex, float]:
    """Σ f(k) over all k ≥ 0 for a complex rate and s ≥ 1/4, and the size of what was added up.

    It is the mean of 1 / (1 - exp(-rate - u/x)) over a gamma distribution of u with shape s.
    In log u that is analytic in a strip, so the trapezoidal rule converges geometrically.
    """
    spread = 10 / math.sqrt(s) + 45 / s
    lowest = min(0, math.log(abs(rate)) + math.log(x / s)) / max(1, s - 1) - 2 * spread
    t = np.arange(lowest, math.log1p(spread), 0.2 / math.sqrt(1 + s))  # log(u / s)
    density = np.exp(s * (t - np.expm1(t)))
    terms = density / -np.expm1(-rate - s / x * np.exp(t)) / density.sum()
    return terms.sum(), abs(terms).sum()
