"""Long power series, in steps that each take FLINT less than a second.

Ctrl-C cannot stop FLINT, and one product at 10,000 digits would take it gigabytes. The steps cost
no more time, since a late coefficient adds so little to a sum that few of its bits matter. Those
precisions decide how wide a ball is, and never whether it holds the truth.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from operator import add, mul, truediv
from typing import NamedTuple, TypeAlias

from flint import acb, arb, arb_poly

from cnctlab._base.balls import (
    ROUGH_BITS,
    Ball,
    Polynomial,
    alike,
    at_line,
    ball_bits,
    exponent,
    flint_precision,
    polynomial,
    power_series,
    taylor,
)
from cnctlab._base.progress import still_at
from cnctlab._expr.arithmetic import finite

# j -> log2 of what coefficient j will be multiplied by. It is convex.
Worth: TypeAlias = Callable[[int], float]

# Sizes of series, as their length times the precision:
SHORT = 2**16  # below it, Python would take longer to look for zeros than FLINT to multiply them
LONGEST_FACTOR = 2**25  # of one product by FLINT, which takes about 0.4 s and 100 MB
LONGEST_ARGUMENT = 2**22  # of one function by FLINT, which costs ten products or more
LONGEST_RUN = 1500  # coefficients, at a precision so low that FLINT's time goes like their square
FEWEST_IN_BLOCKS = 32  # coefficients; FLINT multiplies fewer one by one
MOST_POWERS = 16  # that a composition keeps; at 10,000 digits each takes 20 MB
SPARE_BITS = 96  # a rough ball hides the first 64 bits that cancel


def at_reciprocal(n: int) -> Worth:
    """The worth of the coefficients of a series in 1/k, for k >= n."""
    gain = math.log2(n)
    return lambda j: -gain * j


def with_factorials(n: float, first: float = 1) -> Worth:
    """The same, if coefficient j has yet to be multiplied by first (first + 1) ... to j factors."""
    gain = math.log2(n)
    return lambda j: math.lgamma(first + j) / math.log(2) - gain * j


def is_long(count: int) -> bool:
    """Whether a function of a series of that length is too much for one call."""
    return count * ball_bits() > LONGEST_ARGUMENT


class _Run(NamedTuple):
    """The coefficients of a series at some evenly spaced places."""

    places: range
    poly: Polynomial


def product(p: Polynomial, q: Polynomial, worth: Worth | None, count: int = 0) -> Polynomial:
    """p q, or its first `count` coefficients. Without a `worth`, all get the whole precision."""
    p, q = alike(p, q)
    count, length = count or p.length() + q.length(), max(p.length(), q.length())
    size = length * ball_bits()
    stride = 2 if size > SHORT and _has_parity(p) and _has_parity(q) else 1
    if stride == 1 and length <= _longest_run():
        whole: Polynomial = mul(p, q)
        return whole.truncate(count)
    left, right = _runs(p, stride), _runs(q, stride)
    pairs = [(a, b) for a in left for b in right if a.places[0] + b.places[0] < count]
    graded = worth if length > _longest_run() else None
    sizes = [_size(a, b, graded) if graded else 0 for a, b in pairs]
    total: list[Ball] = [arb(0) if type(p) is arb_poly else acb(0)] * count
    for (a, b), own in zip(pairs, sizes):
        still_at("power series")
        with flint_precision(_bits_for(own - max(sizes))):
            factors = (_rounded(a.poly), _rounded(b.poly)) if graded else (a.poly, b.poly)
            part = mul(*factors).coeffs()
        first = a.places[0] + b.places[0]
        places = slice(first, first + stride * len(part), stride)
        total[places] = map(add, total[places], part)
    return polynomial(total)


def _longest_run() -> int:
    return max(1, min(LONGEST_RUN, LONGEST_FACTOR // ball_bits()))


def _rounded(p: Polynomial) -> Polynomial:
    """p at the enclosing precision, with what is lost in its neighbour's rounding made as wide.

    FLINT multiplies in blocks of coefficients of like size. Noise in the place of every second
    one would leave it blocks of one.
    """
    p = p * 1
    if p.length() < FEWEST_IN_BLOCKS:
        return p
    unit = arb((1, -ball_bits()))

    def evened(part: arb, floor: arb) -> arb:
        return part if part.is_zero() or not abs(part) < floor else arb(0, floor)

    terms: Sequence[Ball] = p.coeffs()
    with flint_precision(ROUGH_BITS):
        sizes = [c.abs_upper() * unit for c in terms]
        floors = [(a + b).abs_upper() for a, b in pairwise([arb(0), *sizes])]
    return polynomial(
        [
            acb(evened(c.real, x), evened(c.imag, x)) if isinstance(c, acb) else evened(c, x)
            for c, x in zip(terms, floors)
        ]
    )


def _has_parity(p: Polynomial) -> bool:
    """Whether it ends as an even or an odd series does. Those with Bernoulli numbers do."""
    return p.length() > 4 and p[p.length() - 2].is_zero() and p[p.length() - 4].is_zero()


def _runs(p: Polynomial, stride: int) -> list[_Run]:
    """Split it into parts that FLINT multiplies at once, and leave out those that are zero."""
    coefficients, runs = p.coeffs(), []
    count = -(-p.length() // (stride * _longest_run()))
    span = stride * -(-p.length() // (stride * count or 1))
    for low in range(0, p.length(), span or 1):
        for first in range(low, low + stride):
            if n := (poly := polynomial(coefficients[first : low + span : stride])).length():
                runs.append(_Run(range(first, first + stride * n, stride), poly))
    return runs


def _size(a: _Run, b: _Run, worth: Worth) -> float:
    """log2 of the most that a product of two of their coefficients is worth, by a chord."""
    low, high = a.places[0] + b.places[0], a.places[-1] + b.places[-1] + 1
    slope = (worth(high) - worth(low)) / (high - low) * a.places.step
    return worth(low) + sum(max(_sizes(run.poly, lambda j: slope * j)) for run in (a, b))


def _sizes(p: Polynomial, worth: Worth) -> list[float]:
    terms: Iterable[tuple[int, Ball]] = enumerate(p.coeffs())
    with flint_precision(ROUGH_BITS):
        return [-math.inf if c.is_zero() else exponent(finite(c)) + worth(j) for j, c in terms]


def _bits_for(size: float) -> int:
    """The precision for a part of a sum that is 2^size times the largest."""
    return min(ball_bits(), int(max(0, ball_bits() + size)) + SPARE_BITS)


def _onward_bits(sizes: list[float], count: int) -> list[int]:
    """For each of `count` parts of a sum, the precision for all from there on."""
    onward = list(accumulate(reversed(sizes), max))[::-1]
    return [_bits_for(size - onward[0]) for size in onward] + [ROUGH_BITS] * (count - len(sizes))


def plus(p: Polynomial, q: Polynomial) -> Polynomial:
    total: Polynomial = add(*alike(p, q))
    return total


def powers_of(x: Ball, count: int) -> list[Ball]:
    """1, x, x², ... by halves, since a complex ball widens with each product in a chain."""
    found: list[Ball] = [arb(1), x]
    for m in range(2, count):
        found.append(found[m // 2] * found[m - m // 2])
    return found[:count]


def factorials(count: int) -> list[arb]:
    return list(accumulate(range(1, count), mul, initial=arb(1)))


def exponential(x: Ball, count: int) -> Polynomial:
    """The series of exp(xt) in t."""
    terms: list[Ball] = list(map(truediv, powers_of(x, count), factorials(count)))
    return polynomial(terms)


def shifted(c: list[Ball], offset: Ball, count: int) -> list[Ball]:
    """The first `count` coefficients of Σ c_m (offset + t)^m."""
    if not is_long(len(c)):
        return list(map(at_line(c, offset).__getitem__, range(count)))
    scales = factorials(len(c))
    backwards = polynomial(list(map(mul, c, scales))[::-1])
    joined = product(backwards, exponential(offset, len(c)), None, len(c))
    return list(map(truediv, (joined[len(c) - 1 - r] for r in range(count)), scales))


@dataclass(frozen=True)
class Stepwise:
    """Functions of a polynomial y with y(0) = 0, to `count` coefficients."""

    count: int
    worth: Worth

    def exp(self, y: Polynomial) -> Polynomial:
        """From x f' = x y' f."""
        if not is_long(self.count):
            return taylor(self.count, lambda: power_series(y.coeffs()).exp())
        return self._solved(y.derivative().left_shift(1), polynomial([1]), lambda j: j or 1)

    def inverse1p(self, y: Polynomial) -> Polynomial:
        return self.over(polynomial([1]), 1 + y)

    def log1p(self, y: Polynomial) -> Polynomial:
        if not is_long(self.count):
            return taylor(self.count, lambda: (1 + power_series(y.coeffs())).log())
        return self.over(y.derivative(), 1 + y).integral().truncate(self.count)

    def power1p(self, y: Polynomial, s: Ball) -> Polynomial:
        if s == -1:
            return self.inverse1p(y)
        return self.exp(product(self.log1p(y), polynomial([s]), self.worth))

    def atan(self, y: Polynomial, centre: arb) -> Polynomial:
        below = 1 + product(y + centre, y + centre, self.worth, self.count)
        return centre.atan() + self.over(y.derivative(), below).integral().truncate(self.count)

    def cos(self, y: Polynomial, turn: Ball) -> Polynomial:
        """cos(y + t), for `turn` = exp(it)."""
        iy = product(y, polynomial([acb(0, 1)]), self.worth)
        onward = self.exp(iy) * turn
        if type(y) is arb_poly:
            return polynomial([c.real for c in onward.coeffs()])
        return (onward + self.exp(-iy) * (1 / turn)) * 0.5

    def composed(self, outer: Polynomial, y: Polynomial) -> Polynomial:
        """Any polynomial at y, by Horner's rule in a power of y."""
        order = next(j for j, c in enumerate(y.coeffs()) if not c.is_zero())
        outer, y = alike(outer.truncate(-(-self.count // order)), y.truncate(self.count))
        if y.length() == order + 1:
            spread: list[Ball] = [0 * y[0]] * (order * outer.length())
            spread[::order] = map(mul, outer.coeffs(), powers_of(y[order], outer.length()))
            return polynomial(spread)
        stride = min(MOST_POWERS, math.isqrt(outer.length()) + 1)
        powers = [y * 0 + 1]
        for _ in range(stride):
            powers.append(product(powers[-1], y, self.worth, self.count))
        gain = max(_sizes(y, self.worth)) - self.worth(0)
        total: Polynomial = y * 0
        needed = _onward_bits(_sizes(outer, lambda m: gain * m), outer.length())
        for low in reversed(range(0, outer.length(), stride)):
            count = self.count - low * order
            with flint_precision(needed[low]):
                total = product(total, _rounded(powers[-1].truncate(count)), self.worth, count)
                for m, power in enumerate(powers[:-1], low):
                    still_at("power series")
                    total = plus(total, power.truncate(count) * outer[m])
        return total

    def over(self, above: Polynomial, below: Polynomial) -> Polynomial:
        return self._solved(-below, above, lambda j: below[0])

    def _solved(
        self, kernel: Polynomial, sources: Polynomial, divisor: Callable[[int], Ball | int]
    ) -> Polynomial:
        """The f with divisor(j) f_j = sources_j + Σ kernel_(j-i) f_i over i < j, by halves."""

        def solve(kernel: Polynomial, due: Polynomial, places: range) -> Polynomial:
            if len(places) == 1 or not due.length():
                return polynomial([due[0] / divisor(places[0])])
            half = len(places) // 2
            early = solve(kernel.truncate(half), due.truncate(half), places[:half])
            with flint_precision(needed[places[half]]):
                still_at("power series")
                kernel = _rounded(kernel)
                due = (due + product(_rounded(early), kernel, None, len(places))).right_shift(half)
                late = solve(kernel.truncate(len(places) - half), due, places[half:])
            return plus(early, late.left_shift(half))

        kernel, sources = alike(kernel.truncate(self.count), sources.truncate(self.count))
        needed = [ROUGH_BITS] * self.count
        with flint_precision(ROUGH_BITS):
            sizes = _sizes(solve(kernel, sources, range(self.count)), self.worth)
        needed = _onward_bits(sizes, self.count)
        return solve(kernel, sources, range(self.count))
