"""Where the terms are not smooth.

Repeated differences of a smooth function keep shrinking. Those of a spike, a step or an
oscillation do not, however faint it is.
"""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise

import gmpy2
from gmpy2 import mpc, mpfr

from cnctlab._base.numbers import Number, log2
from cnctlab._sampled.survey import Survey

_SHRINK = 0.52  # per order: a step gives 1, and the steepest geometric decay 1/2
_LONGEST_SCAN = 40_000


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
        return _is_rough(survey, x, stride, 20 if stride == 1 else 10, sign) or (
            survey.span > 8 and x > survey.span and _is_rough(survey, x, 1, survey.span + 16, sign)
        )

    def rough_at_mark(x: int) -> bool:
        # An alternating sum does not feel a feature that is many terms wide.
        stride = max(1, x // (4 * bits)) if sign > 0 else 1
        count = 20 if x in survey.guesses else max(8, min(bits // 3, x // 2))
        return _is_rough(survey, x, stride, count, sign)

    places = {*probes[:1], *probes[7:8], *probes[16:17], *probes[19:20], *probes[-1:]}
    last = next(filter(rough_around, sorted(places, reverse=True)), 0)
    endless = last > max(2048, 4 * max(marks, default=0))
    if not endless:
        last = next(filter(rough_at_mark, (x for x in reversed(marks) if x > last)), last)
        endless = last > 0 and rough_around(3 * last + survey.span)
        last *= 3 if endless else 1
    if endless:
        survey.rough_at = last if sign > 0 else survey.rough_at
        return None
    spike = _last_spike(survey, sign) if survey.box.branches else 0
    return None if spike is None else max(last, spike, survey.last_spike)


def _last_spike(survey: Survey, sign: int) -> int | None:
    """The last irregular x among the first terms, once 16 times as many have shown no other.

    None if they go on, as the squares or the powers of 3 do: sampling would miss the later ones.
    """
    box, order, last, scanned = survey.box, 16, 0, 0
    while scanned < max(256, 16 * last):
        if scanned >= _LONGEST_SCAN:
            survey.sparse = not any(last < 2 * x < 4 * last for x in survey.landmarks)
            return None if survey.sparse else last
        low, scanned = max(1, scanned - order), max(256, min(2 * scanned, _LONGEST_SCAN))
        indices = range(survey.origin + low, survey.origin + scanned + 1)
        rows = [[-box(k) if sign < 0 and k % 2 else box(k) for k in indices]]
        for _ in range(order):
            rows.append([after - before for before, after in pairwise(rows[-1])])
        for j, left in enumerate(map(abs, rows[-1])):
            if left > 5 * max(map(abs, rows[-4][j : j + 4])):
                noise = box.eps * max(map(abs, rows[0][j : j + order + 1])) * 2**order
                if left > noise and survey.matters(low + j, log2(left) - order):
                    last = low + j + order // 2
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
    ratios = (b / a for a, b in pairwise(levels))
    logs = (gmpy2.log(ratio if ratio.real > 0 else mpc(ratio)) for ratio in ratios)
    rows = [list(accumulate(logs, initial=0))]
    for n in range(1, 9):
        scale = n * math.log(2) / 8  # makes these divided differences halved plain ones
        rows.append(
            [(b - a) * scale / (v - u) for (a, b), u, v in zip(pairwise(rows[-1]), t, t[n:])]
        )
    for j, difference in enumerate(rows[8]):
        if abs(difference) > max(blur, 0.05 * max(map(abs, rows[5][j : j + 4]))):
            found = grid[j + 8]
    return found
