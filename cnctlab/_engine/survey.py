"""A first look at a black box: how large its terms are, out to k = 2^1000 and beyond.

Sampling alone misses a narrow feature, so the survey also lists landmarks: the places that the
term's own constants point to, and the peaks between its probes.
"""

import math
import time
from collections.abc import Callable, Iterator
from itertools import combinations, pairwise

import gmpy2
from gmpy2 import mpq
from mpmath.libmp import NoConvergence

from cnctlab._engine.sampler import BlackBox, magnitude
from cnctlab._engine.term import LOOP_ADVICE
from cnctlab._errors import ConvergenceError, DivergenceError
from cnctlab._numbers import Number, Rational, brief, log2

FLOAT_DIGITS = 12  # the most that a term computed in Python floats can give
LONGEST_PERIOD = 5000
_FARTHEST = 2**15  # bits of k
_OVERFLOW = 2**30 - 2


class Survey:
    """The sizes of the terms at x = k - origin = √2, 2√2, 4√2, ..., more sparsely past 2^24."""

    def __init__(self, box: BlackBox, first: int, digits: int) -> None:
        self.box, self.first, self.origin, self.digits = box, first, first - 1, digits
        self.reach = max(1024, 3 * box.bits)  # bits of x out to which a ray may be followed
        self.sizes: dict[int, float] = {}  # x: log2 |term|
        self.floats = False
        self._probe_ladder()
        self.probes = sorted(self.sizes)
        self.landmarks = sorted({*self._marks_from_constants(), *self._peaks()})
        self.peak = max(self.sizes.values())
        self.alive = sorted(x for x in self.sizes if self.matters(x, self.sizes[x]))

    def matters(self, x: int, size: float) -> bool:
        """Whether x terms of this size would show in a sum that holds the largest term."""
        return size + x.bit_length() > self.peak + log2(self.box.tolerance)

    @property
    def span(self) -> int:
        """The longest period that the term's constants suggest."""
        whole = [int(c) for c in self.box.constants if c.denominator == 1 and c <= LONGEST_PERIOD]
        return max(whole, default=1)

    @property
    def dies(self) -> bool:
        """Whether x × term falls like a power at the horizon, so that the rest can be ignored."""
        before, last = (self.sizes[x] + x.bit_length() for x in self.probes[-2:])
        return last == -math.inf or (last < before - 8 and self.probes[-1] not in self.alive)

    def require_vanishing(self, level: Callable[[int], float] | None = None) -> None:
        """Raise unless the terms tend to zero; `level(x)` is log2 of their size near x.

        As the bits of x double, a power's fall doubles, a logarithm's stays, and the fall towards
        a limit other than zero shrinks.
        """
        sizes = [self.sizes[x] for x in self.probes[-3:]]
        if sizes[2] < sizes[1] - 24 or self.dies:
            return
        far, farther, farthest = map(level, self.probes[-3:]) if level else sizes
        fall = farther - farthest
        if fall <= 0 or fall < min(0.6, 0.8 * (far - farther)):
            raise DivergenceError(
                "the series diverges: its terms do not tend to zero "
                f"(followed to k = {brief(self.probes[-1])})"
            )

    def roughness(self, x: int, stride: int, count: int, sign: int = 1) -> bool:
        """Whether sign^k × term has a feature near x that matters and that is not smooth.

        Repeated differences of a smooth function keep shrinking; those of a spike, a step or an
        oscillation do not.
        """
        low = x - min(count // 2, (x - 1) // stride) * stride
        indices = range(self.origin + low, self.origin + low + count * stride, stride)
        values = [self.box.quick(k) * (sign if k % 2 else 1) for k in indices]
        shrink = min(0.35, 2 * self.box.bits * stride / x)
        size = unevenness(values, min(count - 2, self.box.bits // 3), shrink, self.box.eps)
        return self.matters(x, size)

    def _probe_ladder(self) -> None:
        """Upwards, so that a loss of digits or of speed is seen before it is total."""
        box, slowing = self.box, 0
        seconds = math.inf
        for step, x in enumerate(self._ladder()):
            watched = step in (0, 1, 2, 3, 6, 16, 25, 26, 27)
            began = time.thread_time()
            try:
                size = self._probe(x, watched)
                seconds, before = time.thread_time() - began, seconds
                slowing = slowing + 1 if seconds > 1.6 * before and step < 24 else 0
                if slowing >= 4 and seconds > 0.05 or step == 23 and slowing >= 6:
                    raise ValueError(
                        f"the term takes ever longer to compute: {seconds:.2g} s at "
                        f"k = {brief(self.origin + x)}. {LOOP_ADVICE}"
                    )
            except (
                ArithmeticError,
                ValueError,
                MemoryError,
                RecursionError,
                NoConvergence,
            ) as error:
                if not self._long_dead(2 * box.bits) or "set start" in str(error) and step < 24:
                    raise
                self._end_at(x)
                return
            if watched:
                self._read_watch()
            if size > _OVERFLOW:
                raise DivergenceError(
                    f"the series diverges: its terms pass 10^300000000 at k = {brief(self.origin + x)}"
                )
            if self._long_dead(max(2**16, 8 * box.bits) + box.spread) and size > -math.inf:
                self._end_at(2 * x)
                return

    def _ladder(self) -> Iterator[int]:
        def point(bits: int) -> int:  # its low bits are scrambled, so no period hides from all
            return int(gmpy2.isqrt(2 << 2 * bits))

        yield from map(point, range(24))
        halvings = (self.reach // 24).bit_length() - 1
        bits = self.reach >> halvings
        yield point(bits)
        while bits < min(_FARTHEST, max(self.reach >> halvings << halvings, 2 * self.box.spread)):
            bits *= 2
            yield point(bits)

    def _probe(self, x: int, watched: bool = False) -> float:
        """Record the size at x or, if the term there is zero, at the next x where it is not."""
        box = self.box
        size = magnitude(box.checked(self.origin + x, watched, wary=True))
        if size == -math.inf and x > 16 and box.peak > -math.inf or size == -math.inf and x > 2**20:
            for step in range(1, max(16, min(self.span, 1024))):
                if box.raw(self.origin + x + step, box.bits + box.lost + 2 * x.bit_length()):
                    x += step
                    size = magnitude(box.checked(self.origin + x))
                    break
        self.sizes[x] = size
        return size

    def _long_dead(self, depth: int) -> bool:
        """Whether the last two probes lie this many bits below the largest."""
        sizes = [size + x.bit_length() for x, size in self.sizes.items()]
        return len(sizes) > 2 and max(sizes[-2:]) < max(sizes) - depth

    def _end_at(self, x: int) -> None:
        """Take the terms from x on as zero, unless a constant points to something there."""
        self.sizes[x] = -math.inf
        self.box.end = self.origin + x

    def _read_watch(self) -> None:
        box = self.box
        if box.watch:
            box.constants |= box.watch.constants()
            if box.watch.computes_in_floats() and not self.floats:
                if self.digits > FLOAT_DIGITS:
                    raise ValueError(
                        f"the term is computed in Python floats, which give {FLOAT_DIGITS} digits "
                        f"of a sum at most, not {self.digits}. k is an mpf: keep it one, and use "
                        "mpmath's functions (mp.log for math.log), or ask for fewer digits."
                    )
                self.floats = True
                box.eps, box.tolerance, box.goal = (gmpy2.exp2(-n) for n in (51, 50, 46))
        exponents = [
            abs(c.numerator.bit_length() - c.denominator.bit_length()) for c in box.constants
        ]
        box.spread = min(_FARTHEST, max(exponents, default=0))

    def _marks_from_constants(self) -> Iterator[int]:
        """k = c, 1/c, √c, and products and quotients of two constants, where the terms matter."""
        constants = {abs(c) for c in self.box.constants if c}
        constants |= {abs(c - round(c)) for c in constants if 0 < abs(c - round(c)) < 0.01}
        scales = sorted({max(c, 1 / c) for c in constants} - {1})
        places: set[Rational] = {*scales, *(mpq(gmpy2.isqrt(round(c))) for c in scales)}
        if len(scales) <= 8:
            places.update(z for a, b in combinations(scales, 2) for z in (a * b, b / a))
        marks = {int(round(sign * c)) - self.origin for c in places for sign in (1, -1)}
        marks.add(-self.origin)  # k = 0, for a series that starts far below it
        for x in sorted(x for x in marks if x >= 16 and x.bit_length() <= _FARTHEST)[:100]:
            if self._look_beyond(x) and self._probe(
                x
            ) > self.box.peak - 2 * self.box.bits - math.log2(x):
                yield x

    def _look_beyond(self, x: int) -> bool:
        """Whether the term can be asked for at x. Past their end, a living term revives them."""
        box, end = self.box, self.box.end
        if self.origin + x < end:
            return True
        if x > 2**64 or box.watch and x > 64 * end and x > 2**22:
            return False
        box.end = math.inf
        try:
            alive = magnitude(box.checked(self.origin + x)) > box.peak - 2 * box.bits
        except (ArithmeticError, ValueError, MemoryError, RecursionError, NoConvergence):
            alive = False
        box.end = self.origin + 4 * x if alive else end
        if alive:
            self.sizes = {y: size for y, size in self.sizes.items() if y < end - self.origin}
            self.sizes[4 * x] = -math.inf
            self.probes = sorted(self.sizes)
        return alive

    def _peaks(self) -> Iterator[int]:
        """The tops of the highest few local maxima among the probes."""
        x, size = self.probes, self.sizes
        maxima = [
            (x[i - 1], x[i], x[i + 1])
            for i in range(1, len(x) - 1)
            if x[i] >= 16 and size[x[i - 1]] + 0.01 < size[x[i]] >= size[x[i + 1]]
        ]
        for low, top, high in sorted(maxima, key=lambda m: -size[m[1]])[:3]:
            for _ in range(150):
                if high - low <= 2 or size[top] - min(size[low], size[high]) < 0.01:
                    break
                a, b = (low, top) if top - low > high - top else (top, high)
                middle = math.isqrt(a * b) if b > 4 * a else (a + b) // 2
                size[middle] = magnitude(self.box.checked(self.origin + middle))
                if size[middle] > size[top]:
                    low, top, high = a, middle, b
                else:
                    low, high = (middle, high) if middle < top else (low, middle)
            if size[top] > _OVERFLOW:
                raise ConvergenceError("the largest terms are above 10^300000000, the limit")
            yield top


def unevenness(values: list[Number], order: int, shrink: float, eps: Number) -> float:
    """log2 of the part of `values` that differences of this order neither remove nor `shrink`."""
    levels = [max(map(abs, values))]
    for n in range(1, order + 1):
        values = [(after - before) / 2 for before, after in pairwise(values)]
        levels.append(max(map(abs, values)))
        if levels[n] <= eps * levels[0]:
            return -math.inf
    return log2(levels[-1]) if levels[-1] > shrink**3 * levels[-4] else -math.inf
