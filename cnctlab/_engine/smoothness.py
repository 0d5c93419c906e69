"""Where the terms are not smooth.

Repeated differences of a smooth function keep shrinking. Those of a spike, a step or an
oscillation do not, however faint it is.
"""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise

import gmpy2
from gmpy2 import mpc, mpfr

from cnctlab._engine.survey import Survey
from cnctlab._numbers import Number, log2

_SHRINK = 0.35  # per order; a step gives 1, or 1/2 at the edge of the run


def unevenness(values: list[Number], order: int, shrink: float, eps: Number) -> float:
    """log2 of the part of `values` that differences of this order neither remove nor `shrink`."""
    noise = eps * max(map(abs, values))
    earlier = mpfr(0)
    for n in range(1, order + 1):
        values = [after - before for before, after in pairwise(values)]
        if n == order - 3:
            earlier = max(map(abs, values))
    left = max(map(abs, values))
    smooth = left <= noise * 2**order or left <= (2 * shrink) ** 3 * earlier
    return -math.inf if smooth else log2(left) - order


def irregular_until(survey: Survey, sign: int) -> int | None:
    """The last x at which sign^k × term is seen not to be smooth: 0 for none, None for no end."""
    bits = survey.box.bits
    alive = set(survey.alive)
    probes = [x for x in survey.probes if x in alive and x >= 128]
    marks = [x for x in survey.landmarks if x in alive]

    def rough_around(x: int) -> bool:
        stride = 101 ** max(0, (x.bit_length() - 12) // 7)  # shares no factor with a likely period
        return _is_rough(survey, x, stride, 10, sign) or (
            survey.span > 8 and x > survey.span and _is_rough(survey, x, 1, survey.span + 8, sign)
        )

    def rough_at_mark(x: int) -> bool:
        # An alternating sum does not feel a feature that is many terms wide.
        stride = max(1, x // (4 * bits)) if sign > 0 else 1
        return _is_rough(survey, x, stride, max(8, min(bits // 3, x // 2)), sign)

    places = {*probes[:1], *probes[7:8], *probes[16:17], *probes[19:20], *probes[-1:]}
    last = next(filter(rough_around, sorted(places, reverse=True)), 0)
    if last > max(2048, 4 * max(marks, default=0)):
        survey.rough_at = survey.rough_at or last
        return None
    last = next(filter(rough_at_mark, (x for x in reversed(marks) if x > last)), last)
    if last and rough_around(3 * last + survey.span):
        survey.rough_at = survey.rough_at or 3 * last
        return None
    return last


def _is_rough(survey: Survey, x: int, stride: int, count: int, sign: int) -> bool:
    """Whether `count` terms about x, `stride` apart, have an uneven part that matters."""
    box = survey.box
    low = survey.origin + x - min(count // 2, (x - 1) // stride) * stride
    indices = range(low, low + count * stride, stride)
    values = [-box.quick(k) if sign < 0 and k % 2 else box.quick(k) for k in indices]
    shrink = min(_SHRINK, 2 * box.bits * stride / x)
    return survey.matters(x, unevenness(values, min(count - 2, box.bits // 3), shrink, box.eps))


def last_step(level: Callable[[int], Number], low: int, high: int, blur: Number) -> int:
    """Roughly the last x from `low` to `high` at which `level` jumps by more than `blur`, or 0.

    This finds steps that no constant announces, as in floor(log2 k): ln level is differenced on a
    grid of four points an octave.
    """
    octaves = range(low.bit_length() - 2, high.bit_length() - 2)
    grid = [m << i for i in octaves for m in (4, 5, 6, 7)]
    levels = [level(x) for x in grid]
    zeros = [value == 0 for value in levels]
    begin = max((j + 1 for j, zero in enumerate(zeros) if zero), default=0)
    found = grid[min(begin, len(grid) - 1)] if begin and not all(zeros) else 0
    grid, levels = grid[begin:], levels[begin:]
    t = [gmpy2.log(x) for x in grid]
    rows = [list(accumulate((gmpy2.log(mpc(b / a)) for a, b in pairwise(levels)), initial=0))]
    for n in range(1, 9):
        scale = n * math.log(2) / 8  # makes these divided differences halved plain ones
        rows.append(
            [(b - a) * scale / (v - u) for (a, b), u, v in zip(pairwise(rows[-1]), t, t[n:])]
        )
    for j, difference in enumerate(rows[8]):
        if abs(difference) > max(blur, _SHRINK**3 * max(map(abs, rows[5][j : j + 4]))):
            found = grid[j + 8]
    return found
