"""Sums of the terms f(k) = exp(-rate k) (1 + k/x)^-s in doubles, for many x at once.

Every sum is measured in units of its first term, so none overflows or underflows, and none is
the difference of two others, so nothing cancels.
"""

import math
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from mpmath import bernfrac
from numpy.polynomial import legendre

Array: TypeAlias = Any  # a NumPy array; integers beyond int64 are Python's, as objects

NODES = 24  # terms that stand for one block
LEAD, ORDER = 12, 14  # plain terms, then corrections: they leave under 1e-16 of a power's tail
BERNOULLI = [float(Fraction(*map(int, bernfrac(k))) / math.factorial(k)) for k in range(NODES)]


def power_tail(s: Array, excess: Array, x: Array) -> Array:
    """Σ f(k) / x over all k ≥ 0 for rate = 0, by the Euler-Maclaurin formula.

    It is x^(s-1) ζ(s, x), which is in range where SciPy's ζ underflows, and like ζ it continues
    to s < 1. `excess` is s - 1, free of the rounding of s.
    """
    terms = np.exp(-np.asarray(s)[..., None] * np.log1p(np.arange(LEAD + 1) / x[..., None]))
    far, correction = x + LEAD, 0.0
    for order in range(ORDER, 0, -2):
        correction = BERNOULLI[order] + correction * (s + order - 1) / far * (s + order) / far
    rest = (0.5 + correction * s / far) / x + far / x / excess
    return terms[..., :-1].sum(axis=-1) / x + terms[..., -1] * rest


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
        left, right = legendre.legval([-1, 1], legendre.legder(lagrange, order - 1, 2)).T
        table.append((2.0 ** (1 - order) - 1) * BERNOULLI[order] * (right - left))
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
