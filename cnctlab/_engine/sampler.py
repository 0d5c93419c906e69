"""Terms at a working precision: a kernel's as they come, a black box's checked for loss."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any, TypeVar

import gmpy2
from gmpy2 import get_context, mpc, mpfr
from mpmath import mp

from cnctlab._base.errors import ConvergenceError
from cnctlab._base.numbers import Number, Rational, Value, brief, dot, log2, precision, to_gmpy
from cnctlab._base.progress import Progress
from cnctlab._engine.watch import Watch
from cnctlab._terms.series import Kernel

GUARD_BITS = 24  # between the working precision and the goal
_GMPY = (mpfr, mpc)
Self = TypeVar("Self", bound="Sampler")


class Sampler:
    """The terms of one series at one precision, the tolerances that follow from it, and a count."""

    def __init__(self, bits: int, n_jobs: int, progress: Progress) -> None:
        self.bits, self.n_jobs, self.progress = bits, n_jobs, progress
        self.eps = gmpy2.exp2(10 - bits)  # relative error of a term
        self.tolerance = gmpy2.exp2(14 - bits)  # where an inner sum is cut
        self.goal = gmpy2.exp2(GUARD_BITS - bits)  # where a transform has converged
        self.evaluations = 0

    def __call__(self, k: int) -> Number:
        raise NotImplementedError

    def values(self, origin: int, m: int) -> Iterator[Number]:
        """The terms at origin + m, origin + 2m, origin + 4m, ..., at the enclosing precision."""
        raise NotImplementedError

    def ray(self, origin: int, m: int, first: int = 0) -> Iterator[Number]:
        """The terms of a condensed series: 2^i × term(origin + 2^i m), from i = first on."""
        return map(gmpy2.mul_2exp, self.values(origin, m << first), count(first))

    def fork(self: Self) -> Self:
        """A copy with a count of its own, for a job that may run anywhere."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__, evaluations=0)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        local = ("progress", "kernel", "known", "watch")
        return {name: value for name, value in vars(self).items() if name not in local}


class KernelSampler(Sampler):
    """One of the library's own series, taken at its word."""

    def __init__(self, setup: Callable[[], Kernel], *settings: Any) -> None:
        super().__init__(*settings)
        self.setup = setup

    @cached_property
    def kernel(self) -> Kernel:
        with precision(self.bits):
            return self.setup()

    def __call__(self, k: int) -> Number:
        self.evaluations += 1
        value = self.kernel.term(k)
        if not gmpy2.is_finite(value):
            raise ValueError(f"the term is {value} at k = {brief(k)}")
        return value

    def values(self, origin: int, m: int) -> Iterator[Number]:
        if self.kernel.ray is None:
            yield from (self(origin + (m << i)) for i in count())
        else:
            for value in self.kernel.ray(origin, m):
                self.evaluations += 1
                yield value

    def fork(self) -> "KernelSampler":
        _ = self.kernel  # set up once, not in every copy
        return super().fork()


class BlackBox(Sampler):
    """A term of which nothing is known but what it returns.

    It is computed with `lost + lost_per_bit × (bits of k)` extra bits. Both grow whenever the
    same term at two precisions shows that they are too few.
    """

    def __init__(self, function: Callable[[int], Any], *settings: Any, cost: int = 1) -> None:
        super().__init__(*settings)
        self.function, self.cost = function, cost
        self.watch: Watch | None = None
        self.constants: set[Rational] = set()
        self.branches = False  # whether the term compares, rounds or takes remainders
        self.spread = 0  # the greatest binary exponent, up or down, among the constants
        self.blur = mpfr(0)  # relative noise that no precision removes
        self.lost, self.lost_per_bit = 0, 1
        self.peak = -math.inf  # log2 of the largest term so far
        self.end: float = math.inf  # from here on the terms are dead and are not asked for
        self.underflowed = self.noisy_zeros = False
        self.known: dict[int, Number] = {}

    def __call__(self, k: int) -> Number:
        """The term, remembered. The first few and every eighth after them are checked."""
        known = self.known
        if k not in known:
            if len(known) > 100_000:
                known.clear()
            checked = len(known) < 24 or len(known) % 8 == 0 or self.noisy_zeros or self.lost > 64
            known[k] = (
                self.number(self.checked(k, wary=len(known) < 4), k) if checked else self.quick(k)
            )
        return known[k]

    def bits_at(self, k: int, bits: int = 0) -> int:
        """The precision that yields `bits` of term k, in steps that let caches be reused."""
        return (bits or self.bits) + self.lost + self.lost_per_bit * k.bit_length() + 31 & ~31

    def quick(self, k: int) -> Number:
        """The term at the enclosing precision, relying on the loss measured so far."""
        value = self.raw(k, self.bits_at(k, get_context().precision))
        return +value if type(value) is mpfr else self.number(value, k)

    def values(self, origin: int, m: int) -> Iterator[Number]:
        while True:
            yield self.quick(origin + m)
            m *= 2

    def raw(self, k: int, bits: int, watched: bool = False) -> Number | Value:
        if k >= self.end:
            return mpfr(0)
        self.evaluations += self.cost
        context = get_context()  # the engine's own; a new scope would cost as much as the term
        outer, context.precision = context.precision, bits
        try:
            return self.watch.call(self.function, k) if watched and self.watch else self.function(k)
        finally:
            context.precision = outer

    def number(self, raw: Number | Value, k: int) -> Number:
        """What `raw` returned, rounded to the enclosing precision."""
        if type(raw) is mpfr:
            return +raw
        number = +raw if type(raw) is mpc else to_gmpy(raw)
        if not gmpy2.is_finite(number):
            raise ConvergenceError(f"the term at k = {brief(k)} is above 10^300000000, the limit")
        self.underflowed |= number == 0 and type(raw) is not mpc
        return number if number != 0 else mpfr(0)  # a complex zero would count as true

    def checked(self, k: int, watched: bool = False, wary: bool = False) -> Number | Value:
        """The term, once two precisions agree on it.

        A `wary` second precision is high enough to show the smallest constant, and to doubt a zero.
        """
        length, before = k.bit_length(), (self.lost, self.lost_per_bit)
        for attempt in range(6):
            bits = self.bits_at(k)
            low = self.raw(k, bits, watched and not attempt)
            higher = bits + max(64, bits // 2)
            if wary:
                higher += self.spread + (4 * bits if low == 0 else 0)
            high = self.raw(k, higher)
            if not (isinstance(low, _GMPY) and isinstance(high, _GMPY)):
                return high
            gap, size = log2(high - low), log2(high)
            if gap <= size + 4 - self.bits or (self.blur and gap <= size + log2(self.blur)):
                self.peak = max(self.peak, size)
                return high
            floor = self.peak - 2 * self.bits if self.peak > -math.inf else -4 * self.bits
            if gap + length < floor - self.spread:  # too small to matter
                if gap < size - 8:
                    return high
                self.noisy_zeros |= self.peak == -math.inf  # as in sin(πk)
                self.lost, self.lost_per_bit = before
                return mpfr(0)
            missing = math.ceil(gap - size) + self.bits + 8 if gap < size - 4 else bits
            if length > 24:
                self.lost_per_bit += math.ceil(missing / length)
            else:
                self.lost += missing
        raise ConvergenceError(
            f"the term at k = {brief(k)} does not settle as the precision rises: it is random, or "
            "loses all its digits to cancellation and needs another form"
        )

    def blur_to_floats(self) -> None:
        """Settle for what a term in double precision can give."""
        self.blur, self.eps, self.tolerance, self.goal = (mpfr(2) ** -n for n in (51, 51, 50, 46))

    def combined(
        self, weights: Sequence[Number], stride: int, offset: int, leak: Number = 0
    ) -> "BlackBox":
        """The series whose term j is Σ weights[i] × term(stride × j + offset + i).

        One that is below `leak` times the terms in it counts as zero.
        """
        function = _Combination(self.fork(), weights, stride, offset, leak)
        box = BlackBox(function, self.bits, self.n_jobs, self.progress, cost=len(weights))
        for name in (
            "eps",
            "tolerance",
            "goal",
            "blur",
            "branches",
            "lost",
            "lost_per_bit",
            "spread",
        ):
            setattr(box, name, getattr(self, name))
        box.end = self.end if self.end == math.inf else (int(self.end) - offset) // stride
        return box


@dataclass(frozen=True)
class _Combination:
    box: BlackBox
    weights: Sequence[Number]
    stride: int
    offset: int
    leak: Number

    def __call__(self, j: int) -> Number:
        first = self.stride * j + self.offset
        indices = range(first, first + len(self.weights))
        terms = [self.box.number(self.box.function(k), k) for k in indices]
        total = dot(self.weights, terms)
        return mpfr(0) if self.leak and abs(total) < self.leak * max(map(abs, terms)) else total


def magnitude(raw: Number | Value) -> float:
    """log2 of the modulus of a gmpy2 or an mpmath number, kept within the range of a float."""
    if isinstance(raw, _GMPY):
        return log2(raw)
    return float(max(-(2**1000), min(2**1000, mp.mag(raw))))
