"""Summing an alternating series: raise the order of a transform until its estimates agree."""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import gmpy2
from gmpy2 import mpfr

from cnctlab._base.errors import ConvergenceError
from cnctlab._base.numbers import Number, Rational, log2
from cnctlab._base.result import Estimate
from cnctlab._engine.sampler import Sampler
from cnctlab._estimates import cvz_estimate, delta_estimate

BITS_PER_ORDER = math.log2(3 + math.sqrt(8))
LEAST_LINEAR_ORDER = 24


class Alternating:
    """The partial sums of a series whose terms alternate as they stand."""

    def __init__(self, sampler: Sampler, first: int) -> None:
        self.sampler, self.first = sampler, first
        self.terms: list[Number] = []
        self.sums: list[Number] = []
        self.noise = mpfr(0)  # absolute error of the last partial sum
        self.least_order = LEAST_LINEAR_ORDER  # at which a linear transform is believed
        self.method = "{} transform of an alternating series"

    def extend(self, count: int) -> None:
        """Have at least `count` partial sums."""
        for j in range(len(self.sums), count):
            self.sampler.progress.show("terms", j, count)
            term = self.sampler(self.first + j)
            self.append(term, self.sampler.eps * abs(term))

    def append(self, term: Number, error: Number) -> None:
        self.terms.append(term)
        self.sums.append(self.sums[-1] + term if self.sums else term)
        self.noise += error

    def is_regular(self) -> bool:
        """Whether the terms alternate and shrink; if not, delta's weights can hide some of them."""
        return all(
            b == 0 or (a != 0 and -1.001 < (b / a).real < 0) for a, b in pairwise(self.terms)
        )


class Stalled(ConvergenceError):
    """The transforms did not converge; `partial` is the last `Estimate`."""


@dataclass(frozen=True)
class Transform:
    """The choice of a transform, and of how it is stopped.

    Delta's weights depend on the terms, and on erratic ones it can settle on a wrong value. The
    Cohen-Villegas-Zagier mean is linear and cannot, so it confirms delta unless `trusted`.
    """

    delta: bool = True
    trusted: bool = False
    either: bool = False  # whether the linear mean will do in place of delta
    beta: Rational = 1
    initial: int = 0
    order: int | None = None
    max_order: int | None = None

    def at(self, head: Number, sums: list[Number], n: int) -> Number:
        """T(n)."""
        if self.delta:
            shift = self.beta + self.initial
            return head + delta_estimate(sums[self.initial : self.initial + n + 2], shift)
        return head + cvz_estimate(sums[self.initial : self.initial + n + 2])

    def apply(self, series: Alternating, head: Number) -> Estimate:
        """head + the sum of `series`."""
        if self.order is not None:
            return self._at_fixed_order(series, head, self.order)
        try:
            return self._until_settled(series, head)
        except Stalled as stalled:
            if self.max_order is not None:
                stalled.partial = self._at_fixed_order(series, head, self.max_order)
            raise

    def _until_settled(self, series: Alternating, head: Number) -> Estimate:
        if self.trusted:
            try:
                estimate = self._converge(series, head, 4)
                if type(series) is Alternating or series.is_regular():
                    return estimate
            except Stalled:
                if not self.either:
                    raise
        confirmed = replace(self, delta=False)._converge(series, head, series.least_order)
        if self.either or not self.delta:
            return confirmed
        return self._converge(series, head, confirmed.order, confirmed)

    def _converge(
        self, series: Alternating, head: Number, least: int, reference: Estimate | None = None
    ) -> Estimate:
        sampler = series.sampler
        nominal = math.ceil(-log2(sampler.goal) / BITS_PER_ORDER) + 2
        limit = 4 * nominal + 64 if self.max_order is None else self.max_order
        n = least if reference else max(least, min(16, nominal))
        last_n, last_level = 0, math.inf
        while True:
            n = min(n, limit)
            estimate, spread = self._estimate(series, head, n)
            if reference:
                spread = max(spread, abs(estimate.value - reference.value) - reference.error)
                estimate = replace(
                    estimate, error=max(estimate.error, 2 * spread + 2 * reference.error)
                )
            enough = max(sampler.goal * abs(estimate.value), estimate.noise)
            if spread <= enough and gmpy2.is_finite(estimate.value):
                if self.delta or n <= 5 * nominal // 4 + 16:
                    return estimate
                # A high order feels only a narrow band of the terms, and may have stepped over
                # whatever delayed it. The next band must agree.
                later, _ = self._estimate(series, head, 7 * n // 5)
                spread = abs(later.value - estimate.value)
                if spread <= max(enough, later.noise):
                    return estimate
            level = log2(spread)
            rate = (min(last_level, log2(max(map(abs, series.terms)))) - level) / max(1, n - last_n)
            if n >= limit or (n >= 192 and self.max_order is None and not rate > 0.15):
                slow = replace(estimate, error=estimate.error * (1 if rate > 1 else n + 1))
                raise Stalled(f"the transforms had not converged at order {n}", slow)
            last_n, last_level = n, level
            if rate > 0.5:  # convergence is linear, so the order can be predicted
                needed = n + math.ceil((level - log2(enough)) / rate) + 1
                n = max(n + 3, min(needed, max(nominal, 3 * n // 2)))
            else:
                n *= 2

    def _estimate(self, series: Alternating, head: Number, n: int) -> tuple[Estimate, Number]:
        """T(n), and how far apart it and the two transforms before it lie."""
        series.extend(self.initial + n + 2)
        transform = partial(self.at, head, series.sums)
        values = [transform(order) for order in range(max(0, n - 2), n + 1)]
        spread = max((abs(a - b) for a, b in pairwise(values)), default=gmpy2.inf())
        noise = series.noise + series.sampler.eps * abs(values[-1])
        method = series.method.format("delta" if self.delta else "Cohen-Villegas-Zagier")
        return Estimate(values[-1], 10 * spread + noise, noise, method, n, transform), spread

    def _at_fixed_order(self, series: Alternating, head: Number, order: int) -> Estimate:
        """T(order), with its distance from a far better estimate as its error."""
        estimate, _ = self._estimate(series, head, order)
        judge = self if self.trusted and type(series) is Alternating else replace(self, delta=False)
        nominal = -log2(series.sampler.goal) / BITS_PER_ORDER
        n = max(LEAST_LINEAR_ORDER, order + 12)
        while n < 4 * max(nominal, order) + 64:
            better, spread = judge._estimate(series, head, n)
            distance = abs(estimate.value - better.value)
            if spread <= max(distance / 10**6, better.noise):
                error = distance * 1.01 + better.error
                return replace(estimate, error=max(error, estimate.noise))
            n += n // 4
        return replace(estimate, error=gmpy2.inf())
