"""The ways to sum a black box. Each tests its own fitness and returns None if it has none."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from gmpy2 import mpfr, mpq

from cnctlab._engine.accelerate import Alternating, Stalled, Transform
from cnctlab._engine.condensed import Condensed
from cnctlab._engine.head import MOST_TERMS, sum_head
from cnctlab._engine.law import learn_rule
from cnctlab._engine.oscillation import Oscillation, kernel
from cnctlab._engine.result import Estimate
from cnctlab._engine.sampler import BlackBox
from cnctlab._engine.survey import LONGEST_PERIOD, Survey, unevenness
from cnctlab._errors import ConvergenceError
from cnctlab._numbers import Number, brief, log2

LONGEST_BLOCK = 256  # for a period that no constant of the term announces


def choose_and_sum(survey: Survey) -> Estimate:
    """The sum by the first strategy that fits; the cheap ones come first."""
    strategies: list[Callable[[Survey], Estimate | None]] = [
        partial(by_addition, limit=4 * survey.box.bits),
        by_condensation,
        by_alternation,
        partial(by_addition, limit=20_000),
        by_averaging,
        by_blocks,
        partial(by_addition, limit=MOST_TERMS),
        partial(by_averaging, with_mean=True),
    ]
    for strategy in strategies:
        if estimate := strategy(survey):
            return estimate
    survey.require_vanishing(lambda x: _largest(survey, x, 64))
    raise ConvergenceError(
        "the terms fall too slowly to add, and are neither smooth in k, nor alternating, periodic "
        "or oscillating at fixed frequencies. Try summing the parts of the term separately."
    )


def by_addition(survey: Survey, limit: int) -> Estimate | None:
    """For terms that are negligible within `limit` of the start."""
    box = survey.box
    last = survey.alive[-1] if survey.alive else 0  # the last x whose term mattered
    if not survey.dies or last > limit:
        return None
    total = mass = mpfr(0)
    x = gap = previous = 0
    only_zeros = True
    # Terms that shrink are believed sooner than terms that stop, which may only be sparse.
    while x < last + (16 * gap + 4096 if only_zeros else max(16, 2 * gap, last // 8)):
        x += 1
        if last > (2 * limit if gap < 16 else min(limit, 10_000)):
            return None
        box.progress.show("terms", x, max(x, last))
        term = box(survey.origin + x)
        total, mass = total + term, mass + abs(term)
        if abs(term) * x > box.tolerance * mass:
            gap, previous, last, only_zeros = max(gap, x - previous), x, max(last, x), True
        elif term:
            only_zeros = False
    noise = box.eps * mass * (1 + x // 1024)
    return Estimate(total, noise + 16 * box.tolerance * mass, noise, f"added {x} terms directly")


def by_condensation(survey: Survey) -> Estimate | None:
    """For terms that end up smooth in k."""

    def condensed(first: int) -> Alternating:
        return Condensed(survey.box, first, learn_rule(survey, first - 1, extrapolate=True))

    return _after_head(survey, 1, condensed)


def by_alternation(survey: Survey) -> Estimate | None:
    """For terms that end up as (-1)^k times something smooth."""

    def alternating(first: int) -> Alternating:
        survey.require_vanishing()
        return Alternating(survey.box, first)

    return _after_head(survey, -1, alternating)


def by_blocks(survey: Survey) -> Estimate | None:
    """For terms that are smooth within each residue class: whole periods are added first."""
    period = _period(survey)
    if period is None:
        return None
    survey.require_vanishing(lambda x: _largest(survey, x, period))
    blocks = survey.box.combined([1] * period, period, survey.first)
    blocks.constants = {mpq(x - 1, period) for x in survey.landmarks}
    estimate = _sum_derived(survey, blocks, 0)
    return estimate and replace(estimate, method=f"blocks of {period} terms; {estimate.method}")


def by_averaging(survey: Survey, with_mean: bool = False) -> Estimate | None:
    """For oscillating terms. A smooth part beside the oscillation is summed only `with_mean`."""
    oscillation = Oscillation(survey)
    if not oscillation.half or (oscillation.has_mean and not with_mean):
        return None
    if not oscillation.require_steady():
        return None
    for half in (oscillation.half, 2 * oscillation.half):
        weights = kernel(half, oscillation.beta)
        if with_mean:
            return _averaged_with_mean(survey, oscillation, weights)
        marks = [x for x in survey.landmarks if x in survey.alive and x > half]
        shown = [x for x in marks if oscillation.mean_shows(weights, x - half)]
        stop = 2 * max(shown, default=half // 8)
        far = min(survey.probes[-1], 3**survey.box.bits)
        if stop > MOST_TERMS // 4 or oscillation.mean_shows(weights, far):
            continue
        if estimate := oscillation.confirmed(weights, survey.first + stop):
            return estimate
    return None


def _averaged_with_mean(
    survey: Survey, oscillation: Oscillation, weights: list[Number]
) -> Estimate | None:
    if len(weights) > 16 * survey.box.bits:
        return None
    stop = survey.first + len(weights) // 8
    averaged = oscillation.averaged_sum(weights, stop)
    means = survey.box.combined(weights, 1, 0)
    means.constants = {mpq(survey.origin + x) for x in survey.landmarks}
    rest = _sum_derived(survey, means, stop)
    if rest is None:
        return None
    return Estimate(
        averaged.value + rest.value,
        averaged.error + rest.error,
        averaged.noise + rest.noise,
        f"{averaged.method}; for its smooth part, {rest.method}",
    )


def _sum_derived(survey: Survey, box: BlackBox, first: int) -> Estimate | None:
    try:
        derived = Survey(box, first, survey.digits)
        return by_addition(derived, 4 * box.bits) or by_condensation(derived)
    finally:
        survey.box.evaluations += box.evaluations


def irregular_until(survey: Survey, sign: int) -> int | None:
    """The last x at which sign^k × term is seen not to be smooth: 0 for none, None for no end."""
    box = survey.box
    probes = [x for x in survey.probes if x in survey.alive and x >= 128]
    places = sorted({*probes[:1], *probes[7:8], *probes[16:17], *probes[19:20], *probes[-1:]})
    marks = [x for x in survey.landmarks if x in survey.alive]
    for x in reversed(places):
        if survey.roughness(x, 101 ** max(0, (x.bit_length() - 12) // 7), 10, sign):
            if x == places[-1] and x > 4 * max(marks, default=0):
                return None
            marks.append(x)
            break
    if places and survey.span > 8 and survey.roughness(places[-1], 1, survey.span + 8, sign):
        return None if places[-1] > 4 * max(marks, default=0) else places[-1]
    for x in sorted(marks, reverse=True):
        stride = max(1, x // (4 * box.bits)) if sign > 0 else 1
        if x in places or survey.roughness(x, stride, max(8, min(box.bits // 3, x // 2)), sign):
            return x
    return 0


def _after_head(survey: Survey, sign: int, tail: Callable[[int], Alternating]) -> Estimate | None:
    """Add the irregular head, accelerate the rest, and lengthen the head if that stalls."""
    rough = irregular_until(survey, sign)
    if rough is None or (sign < 0 and rough > 10_000):
        return None
    box, length = survey.box, 2 * rough
    cuts = [survey.origin + x for x in survey.landmarks]
    for _ in range(5 if sign > 0 else 3):
        series = tail(survey.first + length)
        head, head_error = sum_head(box, survey.first, survey.first + length, cuts)
        series.noise += head_error
        try:
            estimate = Transform(delta=False).apply(series, head)
        except Stalled:
            length = max(256, 16 * length)
            continue
        first = f"the first {brief(length)} terms summed apart; then " if length else ""
        return replace(estimate, method=first + estimate.method)
    return None


def _period(survey: Survey) -> int | None:
    """The least p > 1 for which every residue class modulo p is smooth, far out."""
    box = survey.box
    far = [x for x in survey.probes if x in survey.alive and x < 2**40]
    if not far:
        return None
    run: list[Number] = []
    announced = sorted(int(c) for c in box.constants if c.denominator == 1 and c <= LONGEST_PERIOD)
    for period in sorted(
        {*range(2, LONGEST_BLOCK + 1), *announced, *(2 * c for c in announced)} - {0, 1}
    ):
        k = survey.origin + far[-1]
        run += map(box.quick, range(k + len(run), k + max(10 * period, 2 * survey.span)))
        floor = log2(box.tolerance * max(map(abs, run)))
        shrink = min(0.2, 2 * box.bits * period / far[-1])
        if all(unevenness(run[r::period], 8, shrink, box.eps) <= floor for r in range(period)):
            return period if floor > -math.inf else None
    return None


def _largest(survey: Survey, x: int, count: int) -> float:
    return max(log2(survey.box.quick(survey.origin + x + j)) for j in range(count))
