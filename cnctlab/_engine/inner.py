"""The inner sums of condensation: four ways to finish a ray.

A ray is the series b(i) = 2^i a(origin + 2^i m), i = 0, 1, ..., whose sum is one condensed term.
Each rule returns that sum and its mass, the size to which its error is relative.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import ClassVar

import gmpy2
from gmpy2 import mpfr

from cnctlab._base.errors import ConvergenceError, DivergenceError
from cnctlab._base.numbers import Number, precision
from cnctlab._engine.filters import Filter, known_filter
from cnctlab._engine.sampler import KernelSampler, Sampler
from cnctlab._estimates import levin_estimate

LONGEST_RAY = 50_000


@dataclass(frozen=True)
class Rule:
    """Adds a ray term by term until k - origin reaches 2^settled, then finishes it."""

    settled: int
    name: ClassVar[str]

    def sum(self, sampler: Sampler, origin: int, m: int) -> tuple[Number, Number]:
        raise NotImplementedError

    def lead(self, ray: Iterator[Number], m: int) -> tuple[Number, Number, int]:
        terms = list(islice(ray, max(0, self.settled + 1 - m.bit_length())))
        return sum(terms, mpfr(0)), sum(map(abs, terms), mpfr(0)), len(terms)


@dataclass(frozen=True)
class Direct(Rule):
    """The paper's rule: go on adding until the rest is negligible."""

    name = "added directly"

    def sum(self, sampler: Sampler, origin: int, m: int) -> tuple[Number, Number]:
        ray = sampler.ray(origin, m)
        total, mass, _ = self.lead(ray, m)
        previous = gmpy2.inf()
        for term in islice(ray, LONGEST_RAY):
            size = abs(term)
            total, mass = total + term, mass + size
            negligible = sampler.tolerance * mass
            if previous <= negligible and has_ended(previous, size, negligible):
                return total, mass
            previous = size
        raise too_slow()


def has_ended(previous: Number, size: Number, negligible: Number) -> bool:
    """Whether two terms, and the geometric series that they begin, are negligible."""
    return bool(previous <= negligible and size * size <= negligible * (previous - size))


def too_slow() -> ConvergenceError:
    return ConvergenceError(
        'the inner sums are too long to add term by term; leave out condensation="direct"'
    )


@dataclass(frozen=True)
class Filtered(Rule):
    """Slide a filter along the ray until moving it no longer changes the sum."""

    filter: Filter
    scale: Number = 0  # the mass of the first ray, if the filter is good only relative to that
    name = "extrapolated by a linear filter"

    def sum(self, sampler: Sampler, origin: int, m: int) -> tuple[Number, Number]:
        ray = sampler.ray(origin, m)
        total, mass, _ = self.lead(ray, m)
        mass += self.scale / m
        window = list(islice(ray, len(self.filter.weights)))
        for term in islice(ray, 2 * sampler.bits + 1024):
            window.append(term)
            residual = self.filter.residual(window)
            passed = window.pop(0)
            total, mass = total + passed, mass + abs(passed)
            # The filter magnifies the rounding of the terms, which are 16 times finer than this.
            size = mass + self.filter.gain * abs(window[len(window) // 2]) / 16
            if residual <= sampler.tolerance * size:
                tail = self.filter.tail(window)
                return total + tail, size + abs(tail)
        raise ConvergenceError("the terms of one inner sum do not follow the law of the others")


@dataclass(frozen=True)
class Expanded(Rule):
    """Take the tail from the kernel, which has it in closed form."""

    name = "finished from the term's expansion at infinity"

    def sum(self, sampler: Sampler, origin: int, m: int) -> tuple[Number, Number]:
        assert isinstance(sampler, KernelSampler) and sampler.kernel.tail
        steps = (
            ((sampler.kernel.tail.reach - 1) // m).bit_length() if sampler.kernel.tail.reach else 0
        )
        terms = list(islice(sampler.ray(origin, m), steps))
        terms.append(sampler.kernel.tail.value(m << steps) / m)
        return sum(terms), sum(map(abs, terms))


@dataclass(frozen=True)
class Levin(Rule):
    """Levin's u transform, for rays that converge only like a power of i, as for 1/(k ln² k)."""

    name = "extrapolated by Levin's u transform"

    def sum(self, sampler: Sampler, origin: int, m: int) -> tuple[Number, Number]:
        total, mass, steps = self.lead(sampler.ray(origin, m), m)
        tail = levin_tail(sampler, origin, m, steps)
        if tail is None:
            raise ConvergenceError("Levin's transform does not converge on one of the inner sums")
        return total + tail, mass + abs(tail)


def levin_tail(sampler: Sampler, origin: int, m: int, first: int) -> Number | None:
    """The sum of a ray from its term `first` on, or None. The weights cancel most digits."""
    with precision(3 * sampler.bits):
        shift = first + m.bit_length()
        sums: list[Number] = []
        remainders: list[Number] = []
        estimate = mpfr(0)
        for n, term in enumerate(islice(sampler.ray(origin, m, first), sampler.bits // 3 + 16)):
            sums.append(term + (sums[-1] if sums else 0))
            remainders.append((shift + n) * term)
            if n and n % (2 + math.isqrt(sampler.bits) // 8) == 0:
                previous, estimate = estimate, levin_estimate(sums, remainders, shift)
                if abs(estimate - previous) <= sampler.tolerance * abs(estimate):
                    return estimate if gmpy2.is_finite(estimate) else None
    return None


def known_rule(sampler: KernelSampler, origin: int, extrapolate: bool) -> Rule:
    """The quickest rule that a kernel allows."""
    kernel = sampler.kernel
    if kernel.exponent is None:
        return Direct(kernel.settled)
    if kernel.exponent.real <= 1:
        raise DivergenceError(
            f"the series diverges: its terms go like k^{-float(kernel.exponent.real) + 0:g}, "
            "and must fall faster than 1/k"
        )
    if not extrapolate:
        if (kernel.exponent.real - 1) * LONGEST_RAY < sampler.bits:
            raise too_slow()
        return Direct(kernel.settled)
    if kernel.tail and kernel.tail.origin == origin:
        return Expanded(0)
    return Filtered(kernel.settled, known_filter(kernel.exponent, kernel.logs, sampler.bits))
