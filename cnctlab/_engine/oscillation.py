"""Oscillating terms, through a low-pass kernel that need not know their frequencies.

The mean of 2h + 1 neighbouring terms with weights exp(β √(1 - (j/h)²)) keeps their smooth part
and about exp(-β) of any oscillation faster than β/h radians per term. So the mean of that many
partial sums has all the oscillation in it, and what is missing is the series of the means.
"""

import math
from dataclasses import replace
from itertools import accumulate

import gmpy2
from gmpy2 import mpfr

from cnctlab._engine.result import Estimate
from cnctlab._engine.survey import Survey
from cnctlab._numbers import Number, dot, log2

_ROUGH_BETA = 24  # enough to find the slowest frequency, with a sixth of the terms
_WIDEST_ROUGH = 5000


def kernel(half: int, beta: float) -> list[Number]:
    side = [gmpy2.exp(beta * (gmpy2.sqrt(1 - (mpfr(j) / half) ** 2) - 1)) for j in range(half + 1)]
    total = 2 * sum(side) - side[0]
    return [weight / total for weight in side[:0:-1] + side]


class Oscillation:
    """What the terms do far out. `half` is h, or None if no kernel smooths them."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.box = survey, survey.box
        self.beta = -log2(self.box.eps) * math.log(2) + 4
        self.half: int | None = None
        self.has_mean = False
        x = max((x for x in survey.probes if x in survey.alive and x < 2**65), default=1)
        places = [survey.origin + x, survey.origin + x + 101 ** (x.bit_length() // 14)]
        runs: list[list[Number]] = [[], []]
        half = 8
        while half <= _WIDEST_ROUGH:
            for k, run in zip(places, runs):
                run += map(self.box.quick, range(k + len(run), k + 2 * half + 1))
            weights, size = kernel(half, _ROUGH_BETA), max(map(abs, runs[0]))
            means = [dot(weights, run) / size for run in runs] if size else [1, 0]
            if abs(means[0] - means[1]) < 2**-24 and (x > 2**60 or abs(means[0]) < 2**-24):
                self.has_mean = abs(means[0]) >= 2**-24
                self.half = math.ceil(1.2 * half * self.beta / _ROUGH_BETA)
                return
            half += half // 2

    def require_steady(self) -> bool:
        """Raise unless the terms vanish; return whether their frequencies stay the same."""
        assert self.half
        half = self.half // 4
        weights = kernel(half, _ROUGH_BETA)

        def energies(x: int) -> tuple[Number, Number]:
            run = self._run(x, 2 * half + 2)
            changes = (abs(b - a) ** 2 for a, b in zip(run, run[1:]))
            return dot(weights, (abs(term) ** 2 for term in run)), dot(weights, changes)

        self.survey.require_vanishing(lambda x: log2(energies(x)[0]) / 2)
        here, there = energies(3**80), energies(5**80)
        return not here[0] or not there[0] or abs(here[1] / here[0] - there[1] / there[0]) < 1e-4

    def mean_shows(self, weights: list[Number], x: int) -> bool:
        """Whether the terms from x on have a smooth part, or a feature that the kernel passes."""
        run = self._run(x, len(weights))
        return bool(abs(dot(weights, run)) > self.box.tolerance * max(map(abs, run)))

    def averaged_sum(self, weights: list[Number], stop: int) -> Estimate:
        """The mean of the partial sums that end before stop, stop + 1, ..."""
        box, first = self.box, self.survey.first
        shares = [1] * (stop - first) + list(accumulate(weights[:0:-1]))[::-1]
        terms = []
        for k in range(len(shares)):
            box.progress.show("terms", k, len(shares))
            terms.append(box(first + k))
        noise = box.tolerance * sum(map(abs, terms)) * (1 + len(terms) // 4096)
        method = f"smooth mean of {len(weights)} partial sums of an oscillating series"
        return Estimate(dot(shares, terms), noise, noise, method)

    def confirmed(self, weights: list[Number], stop: int) -> Estimate | None:
        """`averaged_sum`, if a later mean agrees with it."""
        early = self.averaged_sum(weights, stop)
        late = self.averaged_sum(weights, stop + len(weights) // 4)
        if abs(late.value - early.value) > late.noise:
            return None
        return replace(late, error=16 * late.noise)

    def _run(self, x: int, count: int) -> list[Number]:
        k = self.survey.origin + x
        return list(map(self.box.quick, range(k, k + count)))
