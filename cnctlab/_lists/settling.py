"""Where the estimates of one transform settle, and how far they may still be from the limit.

Two estimates that agree prove little: on terms with a logarithm they creep, in steps far smaller
than their error. So we compare whole stretches of estimates, and add up the movement still to come.
"""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import gmpy2

from cnctlab._base.numbers import Number

STRETCH = 0.75  # runs from this share of the terms to all: an error like n^-p shrinks evenly so
SLOWEST = 0.4  # a stretch must move by less than this share of the one before, or nothing settles
DRIFT_MARGIN = 60  # estimates that are turning round stand this much stiller than their error
HOPELESS = 1000  # once the noise is this many times the best error, higher orders tell nothing


class Step(NamedTuple):
    """One estimate of a transform."""

    terms: int  # how many it uses
    value: Number
    noise: Number


@dataclass(frozen=True)
class Claim:
    """The estimates of a transform up to its best one, and the error of that."""

    steps: list[Step]
    error: Number

    @property
    def value(self) -> Number:
        return self.steps[-1].value


def settle(estimates: Iterable[Step], skipped: int) -> Claim | None:
    """The claim of least error that no later estimate contradicts, or None if there is none.

    The transform left out `skipped` leading terms.
    """
    steps: list[Step] = []
    best, floor, previous = None, 0, 0
    for step in estimates:
        # A transform that has drowned in noise goes still, and would seem to have recovered. So
        # noise that lasts for two orders is never forgotten; one order may just be singular.
        floor = max(floor, min(previous, step.noise))
        noise, previous = max(floor, step.noise), step.noise
        steps.append(step._replace(noise=noise))
        if best and abs(step.value - best.value) > best.error + noise:
            best = None
        # After a late start a stretch spans less of the series, and shows less of a drift.
        error = noise + _truncation(steps) * (1 + skipped / step.terms) ** 2
        if error < (best.error if best else gmpy2.inf()):
            best = Claim(steps[:], error)
        if best and noise > HOPELESS * best.error:
            break
    return best


def _truncation(steps: list[Step]) -> Number:
    """How far the estimates have yet to move, judged by their last two stretches."""
    middle = _stretch_start(steps, len(steps) - 1)
    first = _stretch_start(steps, middle)
    if first < 0:
        return gmpy2.inf()
    near, far = _movement(steps[middle:]), _movement(steps[first : middle + 1])
    if near <= steps[-1].noise and far <= steps[middle].noise:
        return near  # the transform is exact for this series, as far as the data can tell
    if near >= SLOWEST * far:
        return gmpy2.inf()
    to_come = near * near / (far - near)  # if each stretch shrinks as the last did
    # A slow part of the error, c / √n, may only just have come out from under a quick one.
    pace = _movement(steps[-3:]) / (steps[-1].terms - steps[-3].terms)
    return max(DRIFT_MARGIN * to_come, 2 * pace * steps[-1].terms)


def _stretch_start(steps: list[Step], end: int) -> int:
    """Where the stretch that ends at `end` begins. It holds at least three estimates."""
    if end < 2:
        return -1
    start = bisect_right(steps, STRETCH * steps[end].terms, key=lambda step: step.terms) - 1
    return min(start, end - 2)


def _movement(steps: list[Step]) -> Number:
    return max(abs(step.value - steps[-1].value) for step in steps)
