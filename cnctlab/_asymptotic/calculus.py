"""Derivatives and integrals of a sum f of monomials k^-s (ln k)^p, for s = a, a + 1, ...

A *table* holds such a sum: row p has the coefficients of k^(-a-m) (ln k)^p, for m = 0, 1, ...
Its column m is a polynomial P_m in L = ln k. With δ = d/dL, the derivative of k^-s P(L) is
-k^(-s-1) (s - δ) P. So column j of Σ_r g_r f^(r) is

    (a - δ)_j Σ_(m+r=j) (-1)^r g_r (a - δ)_m^-1 P_m,

a convolution. The rising factorials are power series in δ, of which only a few terms act.

Let K(s, p) be the integral of exp(-λx) x^-s (ln x)^p over x > n, divided by exp(-λn) n^(1-s).
With w = λn and L = ln n, integration by parts gives

    (s - 1) K(s, p) + w K(s - 1, p) = L^p + p K(s, p - 1).

That runs up and down from one exponential integral.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, repeat
from operator import add, mul, truediv
from typing import Any, TypeAlias

from flint import acb, arb

from cnctlab._asymptotic.expansion import Piece
from cnctlab._asymptotic.scale import UNIT
from cnctlab._asymptotic.stepwise import product, with_factorials
from cnctlab._base import balls
from cnctlab._base.balls import (
    ROUGH_BITS,
    Ball,
    PowerSeries,
    alike,
    ball_bits,
    polynomial,
    power_series,
)
from cnctlab._base.memory import remembered
from cnctlab._base.progress import still_at
from cnctlab._expr.arithmetic import as_ball
from cnctlab._expr.constants import Exact, ball

Table: TypeAlias = list[list[Ball]]
_ZERO: Ball = arb(0)


def tabulate(pieces: list[Piece]) -> tuple[Exact, Table]:
    """Return a and the table, for pieces whose powers of k differ by whole numbers."""
    top = max((piece.scale for piece in pieces), key=lambda x: x.steps_above(pieces[0].scale))
    rows = {
        piece.scale.exponents()[1]: piece.poly.left_shift(top.steps_above(piece.scale)).coeffs()
        for piece in pieces
    }
    zeros = [arb(0)] * max(map(len, rows.values()))
    table = [[*rows.get(p, ()), *zeros][: len(zeros)] for p in range(1 + max(rows))]
    return -top.exponents()[0], table


def column_of(piece: Piece, a: Exact) -> int:
    """The column in which a piece begins."""
    return UNIT.shifted(-a).steps_above(piece.scale)


def weighted_derivatives(a: Exact, rows: Table, g: list[Ball], n: int) -> Table:
    """The first len(g) columns of Σ g_r f^(r), for use at k >= n."""
    zero = round(-float(acb(ball(a)).real))
    if not 0 <= zero < min(len(rows[0]), len(g)) - 1:
        return _convolved(a, rows, g, n)
    # The factor a + zero may vanish, so the columns after it start rising factorials of their own.
    cut = zero + 1
    early = _convolved(a, [row[:cut] for row in rows], g, n)
    late = _convolved(a + cut, [row[cut:] for row in rows], g[:-cut], n)
    return [[*one[:cut], *map(add, one[cut:], other)] for one, other in zip(early, late)]


def _convolved(a: Exact, rows: Table, g: list[Ball], n: int) -> Table:
    first, count = ball(a), len(g)
    rows = _acting(_inverse_rising(a, min(count, len(rows[0])) - 1, len(rows)), rows)
    signed = polynomial([-c if r % 2 else c for r, c in enumerate(g)])
    worth = with_factorials(n, 1 + float(abs(first)))
    for p, row in enumerate(rows):  # in place: at 10,000 digits a row takes 20 MB
        found: Sequence[Ball] = product(polynomial(row), signed, worth, count).coeffs()
        rows[p] = [*found, *repeat(_ZERO, count - len(found))]
    return _acting(_rising(a, count - 1, len(rows)), rows)


def _from(a: Exact, count: int) -> list[Ball]:
    return list(map(add, repeat(ball(a)), range(count)))


@remembered
def _rising(a: Exact, count: int, terms: int) -> Table:
    """Row q holds the coefficient of δ^q in (a - δ)_m, for m = 0, 1, ..., count."""
    factors = _from(a, count)
    jets: Table = [list(accumulate(factors, mul, initial=arb(1)))]
    for _ in range(1, terms):
        steps = zip(factors, jets[-1])
        jets.append(list(accumulate(steps, lambda c, s: c * s[0] - s[1], initial=_ZERO)))
    return jets


@remembered
def _inverse_rising(a: Exact, count: int, terms: int) -> Table:
    """The same for the reciprocals of those products."""
    factors = _from(a, count)
    jets: Table = [list(accumulate(factors, truediv, initial=arb(1)))]
    for _ in range(1, terms):
        steps = zip(factors, jets[-1][1:])
        jets.append(list(accumulate(steps, lambda c, s: (c + s[1]) / s[0], initial=_ZERO)))
    return jets


def _acting(jets: Table, rows: Table) -> Table:
    """Apply each column's power series in δ to its polynomial in L."""
    result = []
    for p in range(len(rows)):
        still_at("tail")
        total: Iterable[Ball] = map(mul, jets[0], rows[p])
        for q in range(1, len(rows) - p):
            products = map(mul, jets[q], rows[p + q])
            total = map(add, total, map(mul, products, repeat(math.perm(p + q, q))))
        result.append(list(total))
    return result


def antiderivative(rows: Table, a: Exact) -> Table:
    """The table of -∫ f, which has a - 1 for a, and one row more."""
    excess = ball(a - 1)
    columns = (integral_of(column, excess + m, truediv) for m, column in enumerate(zip(*rows)))
    return [list(row) for row in zip(*columns)]


def integral_of(column: Sequence[Any], excess: Any, over: Callable[[Any, Any], Any]) -> list[Any]:
    """Q with -∫ k^-s P(ln k) dk = k^(1-s) Q(ln k), from P and s - 1, in balls or exactly."""
    if excess == 0:
        return [0, *(-c / (p + 1) for p, c in enumerate(column))]
    result = [0]
    for p in reversed(range(len(column))):
        result.append(over(column[p] + (p + 1) * result[-1], excess))
    return result[::-1]


def integrals(rows: Table, a: Exact, rate: Exact, n: int) -> list[Ball]:
    """For each m: the integral of Σ_p rows[p][m] x^(-a-m) (ln x)^p exp(-λ(x - n)), for λ != 0."""
    count, logs = len(rows[0]), len(rows)
    table = _damped(a, rate, n, count, logs)
    factor, parts = arb(n) ** ball(1 - a), []
    for coefficients, values in zip(zip(*rows), table):
        parts.append(sum(c * value for c, value in zip(coefficients, values)) * factor)
        factor /= n
    return parts


def exponential_integral(order: Exact, rate: Exact, factor: Callable[[], arb]) -> Ball:
    """E_order(w) for w = rate × factor(), with the enclosing precision after the point.

    It is as small as exp(-w), and its asymptotic series gives as many digits again. Its power
    series loses up to 3|w| bits, and FLINT turns to slow quadrature if that is half of them.
    """
    w, bits = acb(ball(rate) * factor()), ball_bits()
    size, needed = (
        float(abs(w)),
        max(bits - int(max(0, float(w.real)) / math.log(2)), 0) + ROUGH_BITS,
    )
    is_far = size > needed * math.log(2) + 2 * float(abs(ball(order)))
    with balls.flint_precision(needed if is_far else max(bits + int(3 * size), int(7 * size))):
        return as_ball(acb(ball(rate) * factor()).expint(ball(order)))


def _log_powers(n: int, logs: int) -> list[Ball]:
    log = arb(n).log() if logs > 1 else arb(1)
    return [log**p for p in range(logs)]


def _up(sources: list[Ball], divisor: Ball) -> list[Ball]:
    """K(s, p) for all p, from L^p - w K(s - 1, p) and s - 1."""
    row = [sources[0] / divisor]
    for p in range(1, len(sources)):
        row.append((sources[p] + p * row[-1]) / divisor)
    return row


def _damped(a: Exact, rate: Exact, n: int, count: int, logs: int) -> Table:
    """K, from the s in (3/4, 7/4], so that no step divides by a small s - 1."""
    below = math.floor(1.75 - float(ball(a).real))
    # The series and the recurrence each lose up to exp|w|, the factor exp(w) as much again, and
    # every product of complex balls half a bit.
    size = float(abs(ball(rate) * n))
    with balls.flint_precision(ball_bits() + int(6 * size) + (count + abs(below)) // 2 + 16):
        w, powers, excess = ball(rate) * n, _log_powers(n, logs), ball(a + below - 1)
        table = {below: _exponential_integrals(excess, w, n, logs)}
        for m in range(below + 1, count):
            still_at("tail")
            sources = [power - w * value for power, value in zip(powers, table[m - 1])]
            table[m] = _up(sources, excess + (m - below))
        for m in range(below, 0, -1):
            row, s = table[m], excess + (m - below)
            table[m - 1] = [(powers[p] - s * row[p] + p * row[p - 1]) / w for p in range(logs)]
    return [table[m] for m in range(count)]


def _exponential_integrals(excess: Ball, w: Ball, n: int, logs: int) -> list[Ball]:
    """K(1 + excess, p), which is p! times the coefficient of x^p in exp(w + Lx) E_(1+excess-x)(w).

    With ε = x - excess, DLMF 8.19.10 gives E = (Γ(1 + ε) w^-ε - 1)/ε - Σ (-w)^j / (j! (j + ε)) over
    j >= 1. Once j >= 2|w| + |excess| + 1, the terms that follow at least halve and have
    |j + ε| >= 2, so |w|^(j+1) / (j+1)! bounds their sum.
    """

    def numerator() -> PowerSeries:
        epsilon, point = alike(power_series([-excess, 1]), w)
        scaled: PowerSeries = (1 + epsilon).gamma() * (-epsilon * point.log()).exp()
        return scaled - 1

    sums: list[Ball] = [arb(0)] * logs
    term: Ball = arb(1)
    size, tolerance = abs(w).upper(), arb((1, -ball_bits()))
    j, modulus = 0, arb(1)  # of the term: a product of complex balls would overstate it
    least = 2 * size + abs(excess) + 1
    while not (j >= least and modulus < tolerance):
        j += 1
        # Every 32nd term is computed anew, before the products have widened its ball.
        term = term * w / -j if j % 32 else (-w) ** j / arb.fac_ui(j)
        share, gap, modulus = term, j - excess, modulus * size / j
        for i in range(logs):
            share = share / gap
            sums[i] += -share if i % 2 else share
    top, left_out = balls.taylor(logs + 1, numerator).coeffs(), modulus * size / (j + 1)

    def whole() -> PowerSeries:
        if excess.is_zero():
            first = power_series(top[1:])
        else:
            first = power_series(top) / power_series([-excess, 1])
        series = first - power_series([balls.widen(total, left_out) for total in sums])
        return series * power_series([w, arb(n).log()]).exp()

    series = balls.taylor(logs, whole)
    return [series[p] * math.factorial(p) for p in range(logs)]
