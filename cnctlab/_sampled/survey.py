"""A first look at a black box: how large its terms are, out to k = 2^1000 and beyond.

Sampling alone misses a narrow feature, so the survey also lists landmarks: the places that the
term's own constants point to, and the peaks between its probes.
"""

import math
from collections.abc import Callable, Collection, Iterator
from itertools import combinations, islice

import gmpy2
from gmpy2 import mpq
from mpmath.libmp import NoConvergence

from cnctlab._base.errors import ConvergenceError, DivergenceError, PoleError
from cnctlab._base.numbers import Rational, brief, log2
from cnctlab._sampled.blackbox import BlackBox, magnitude
from cnctlab._sampled.calling import LOOP_ADVICE
from cnctlab._sampled.spikes import WorstCase

LONGEST_PERIOD = 5000
_FARTHEST = 2**15  # bits of k
_OVERFLOW = 2**30 - 2
MOST_WORK = 1500  # lines of a Python term: a loop of that length takes milliseconds
# The first probes show the constants. Then k grows eightfold from one to the next, so a loop shows
# before it is long; after step 23, k leaps to 2^32.
_WATCHED_STEPS = (0, 1, 2, 3, 6, 9, 12, 15, 18, 21, 23, 25, 26, 27)
_SPIKE_STEPS = (64, 32, *range(21, 1, -1))  # bits of x, far to near
_OUT_OF_REACH = (ArithmeticError, ValueError, MemoryError, RecursionError, NoConvergence)


class Survey:
    """The sizes of the terms at x = k - origin = √2, 2√2, 4√2, ..., more sparsely past 2^24."""

    def __init__(
        self, box: BlackBox, first: int, digits: int, inherited: Collection[int] = ()
    ) -> None:
        """A series made from another has no constants, and inherits that one's landmarks."""
        self.box, self.first, self.origin, self.digits = box, first, first - 1, digits
        self.reach = max(1024, 3 * box.bits)  # bits of x out to which a ray may be followed
        self.sizes: dict[int, float] = {}  # x: log2 |term|
        self.scales: list[Rational] = []  # where the constants suggest that the law may change
        self.periods: list[int] = []  # the periods that they suggest, if the term can branch
        self.guesses: set[int] = set()  # the landmarks that are not constants themselves
        self.sparse = False  # whether terms that matter lie far apart
        self.rough_at: int | None = None  # a far place where the terms are not smooth
        self._read_constants()
        self.scales += sorted(inherited)
        self._probe_ladder()
        self.probes = sorted(self.sizes)
        marks = set(self._living(inherited or self._marks_from_constants()))
        self.landmarks = sorted({*marks, *self._peaks()})
        self.peak = max(self.sizes.values())
        self.alive = sorted(x for x in self.sizes if self.matters(x, self.sizes[x]))
        self.last_spike = self._last_spike()
        last = self.alive[-1] if self.alive else 0
        if last > 16 and box.branches and last not in marks:
            neighbours = (box.quick(self.origin + last + j) for j in (-2, -1, *range(1, 17)))
            self.sparse = not any(neighbours)

    def matters(self, x: int, size: float) -> bool:
        """Whether x terms of this size would show in a sum that holds the largest term."""
        return size + x.bit_length() > self.peak + log2(self.box.tolerance)

    @property
    def span(self) -> int:
        """A run of this many terms holds a whole period."""
        return max(self.periods, default=1)

    @property
    def fall(self) -> float:
        """By how many bits x × term falls between the last two probes."""
        before, last = (self.sizes[x] + math.log2(x) for x in self.probes[-2:])
        return math.inf if last == -math.inf else before - last

    @property
    def exponent(self) -> Rational | None:
        """s, if the terms at the horizon go like k^-s for a simple fraction s > 1."""
        if self.box.end < math.inf:
            return None
        before, last = map(math.log2, self.probes[-2:])
        measured = 1 + self.fall / (last - before)
        simple = mpq(round(measured * 120), 120) if 1 < measured < 1000 else 1
        return simple if simple > 1 and abs(simple - measured) < 1e-9 else None

    @property
    def dies(self) -> bool:
        """Whether the terms at the horizon are negligible, and fall fast enough to stay so."""
        return self.fall > 8 and self.probes[-1] not in self.alive

    def require_vanishing(
        self, level: Callable[[int], float] | None = None, blur: float = 0
    ) -> None:
        """Raise unless the terms tend to zero. `level(x)` is log2 of their size, to within `blur`.

        As the bits of x double, a power's fall doubles, a logarithm's stays, and the fall towards
        a limit other than zero shrinks.
        """
        level = level or self.sizes.__getitem__
        farther, farthest = map(level, self.probes[-2:])
        fall = farther - farthest
        if farthest == -math.inf or fall > 24:
            return
        far = level(self.probes[-3])
        if fall <= blur or fall < min(0.6, 0.8 * (far - farther)):
            raise DivergenceError(
                "the series diverges: its terms do not tend to zero "
                f"(followed to k = {brief(self.probes[-1])})"
            )

    def _probe_ladder(self) -> None:
        """Upwards, so that a loss of digits or of speed is seen before it is total."""
        box = self.box
        for step, x in enumerate(self._ladder()):
            try:
                self._probe(x, step in _WATCHED_STEPS)
                self._refuse_if_slowing(x)
            except _OUT_OF_REACH as error:
                if (step < 24 and isinstance(error, PoleError)) or not self._is_dead(box.bits + 32):
                    raise
                return self._end()
            if step in _WATCHED_STEPS and box.watch:
                self._read_constants()
            if max(self.sizes.values()) > _OVERFLOW:
                turns = any(x < scale < 2**64 for scale in self.scales)
                raise (ConvergenceError if turns else DivergenceError)(
                    ("" if turns else "the series diverges: ")
                    + f"the terms pass 10^300000000, the limit, by k = {brief(self.origin + x)}"
                )
            if self._cannot_revive():
                return self._end()

    def _ladder(self) -> Iterator[int]:
        """The probes. Their low bits are scrambled, unless that would hide a sparse part."""
        box, modulus, residue = self.box, 1, 0
        halvings = (self.reach // 24).bit_length() - 1
        bits, looked = 0, False
        while True:
            x = int(gmpy2.isqrt(2 << 2 * bits))
            dying = not looked and x > self.span and self._is_dead(box.bits)
            if box.branches and (bits == 14 or dying):
                looked, sizes = True, self._run(x, max(16, self.span))
                if max(sizes) > min(sizes) + 8:
                    modulus, residue = math.lcm(*self.periods), x + sizes.index(max(sizes))
            yield x + (residue - x) % (modulus if modulus < 4 * x else self.span if residue else 1)
            if bits >= min(_FARTHEST, max(self.reach >> halvings << halvings, 2 * box.spread)):
                return
            bits = bits + 1 if bits < 23 else max(2 * bits * (bits > 23), self.reach >> halvings)

    def _probe(self, x: int, watched: bool) -> None:
        """Record the size at x or, if the term there is dead, at a far larger neighbour."""
        box = self.box
        size = magnitude(box.checked(self.origin + x, watched, wary=True))
        if x > 16 and (size == -math.inf or size < box.peak - box.bits):
            sizes = self._run(x + 1, 15 if size == -math.inf or box.branches else 5)
            if max(sizes) > size + 8:
                x += 1 + sizes.index(max(sizes))
                size = magnitude(box.checked(self.origin + x))
        self.sizes[x] = size

    def _run(self, x: int, count: int) -> list[float]:
        indices = range(self.origin + x, self.origin + x + count)
        return [magnitude(self.box.raw(k, self.box.bits_at(k))) for k in indices]

    def _is_dead(self, depth: int) -> bool:
        """Whether the last probe lies this far below the largest. One zero proves nothing."""
        if len(self.sizes) < 3:
            return False
        last, before = islice(reversed(self.sizes.items()), 2)
        x, size = before if last[1] == -math.inf else last
        return size + x.bit_length() < max(self.sizes.values()) - depth

    def _cannot_revive(self) -> bool:
        """Whether the terms are vanishingly small, fall no slower, and have no landmark ahead."""
        if not self._is_dead(max(2**16, 8 * self.box.bits) + self.box.spread):
            return False
        (x0, size0), (x1, size1) = list(self.sizes.items())[-2:]
        ahead = any(x1 < 4 * scale < 2**66 for scale in self.scales)
        steady = size1 / min(x1, 2**999) < size0 / min(x0, 2**999) + 0.01
        return size1 > -math.inf and (size1 < -(2**999) or (steady and not ahead))

    def _end(self) -> None:
        """Take the terms after the last probe as zero, without asking for them."""
        x = max(self.sizes) + 1
        self.sizes[x] = -math.inf
        self.box.end = min(self.box.end, self.origin + x)

    def _refuse_if_slowing(self, x: int) -> None:
        """Raise if the work of the term is large, and grows in proportion to k."""
        box = self.box
        work = box.watch.work if box.watch else []
        if box.lost > 32 * box.bits + 2 * box.spread and x > 2**16:
            advice = "It loses ever more digits to cancellation; write it in a form that does not."
        elif len(work) > 1 and work[-1] > max(MOST_WORK, 4 * work[-2]):
            advice = LOOP_ADVICE
        else:
            return
        k = brief(self.origin + x)
        raise ValueError(f"the term takes ever longer to compute, as far as k = {k}. {advice}")

    def _last_spike(self) -> int:
        """The probe beyond the last at which a typed term could have a spike that matters, or 0."""
        if not self.box.formula or not self.box.formula.oscillates:
            return 0
        worst = WorstCase(self.box.formula)
        for x in (1 << i for i in _SPIKE_STEPS):
            if (size := worst.spike(self.origin + x)) is not None and self.matters(x, size):
                return 2 * x
        return 0

    def _read_constants(self) -> None:
        box = self.box
        box.read_watch(self.digits)
        gaps = {abs(c - round(c)) for c in box.constants}  # 0.99999^k changes its law at 10^5
        constants = box.constants | {gap for gap in gaps if gap < 0.01}
        self.scales = sorted({max(c, 1 / c) for c in constants if c} - {1})
        box.spread = max(
            box.spread, min(_FARTHEST, round(max(self.scales, default=0)).bit_length())
        )
        whole = (c for c in box.constants if c.denominator == 1 and 1 < c <= LONGEST_PERIOD)
        self.periods = sorted(map(int, whole)) if box.branches else []

    def _marks_from_constants(self) -> set[int]:
        """k = 0, c and 1/c; and as guesses roots of c, c², e^c, cc' and c/c'."""
        powers = {2, *(int(c) for c in self.scales if c.denominator == 1 and c <= 12)}
        guesses = [gmpy2.iroot(round(c), p)[0] for c in self.scales for p in powers]
        guesses += [c * c for c in self.scales]
        guesses += [mpq(gmpy2.exp(c)) for c in self.scales if c < 100]
        if len(self.scales) <= 8:
            guesses += [z for a, b in combinations(self.scales, 2) for z in (a * b, b / a)]

        def near(places: list[Rational]) -> set[int]:
            return {int(sign * c + mpq(sign, 2)) - self.origin for c in places for sign in (1, -1)}

        marks = near([0, *self.scales])
        self.guesses = near(guesses) - marks
        return marks | {x for x in self.guesses if x > 64}

    def _living(self, marks: Collection[int]) -> Iterator[int]:
        """The marks at which the terms are not dead."""
        box = self.box
        for x in sorted(x for x in marks if 16 <= x < 2**_FARTHEST)[:200]:
            try:
                size = self.sizes[x] = magnitude(box.checked(self.origin + x))
            except _OUT_OF_REACH as error:
                if x in self.guesses and (x > 2**24 or not isinstance(error, PoleError)):
                    continue
                raise
            if self.origin + x >= box.end:
                continue
            # A term may be zero at the very place where the others begin or end.
            if size == -math.inf or size + x.bit_length() > box.peak - 2 * box.bits:
                for y in (x - 1, x + 1) if size == -math.inf else ():
                    self.sizes[y] = magnitude(box.checked(self.origin + y))
                yield from (y for y in (x - 1, x, x + 1) if y in self.sizes)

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
