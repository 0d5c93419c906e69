"""Dipole strengths from one shell of hydrogen to any other level, bound or free.

Atomic units. A level is described by e, twice its energy: -1/m² for the shell m, and k² for an
electron of momentum k, normalised per unit energy. The strength of the step between the orbital
quantum numbers s - 1 and s is s R², where R is the radial integral of r.
"""

from collections.abc import Callable
from itertools import accumulate
from operator import add, mul
from typing import TypeAlias

import gmpy2
from gmpy2 import mpfr

from cnctlab._base.numbers import Number, current_bits, precision

Weight: TypeAlias = Callable[[int, Number], Number]  # of n and e
Steps: TypeAlias = tuple[list[Number], list[Number]]  # to l + 1 and to l - 1


class Ladder:
    """The Infeld-Hull recurrence from the shell n to a level above it, for every l in one pass.

    With p(s) = 1 - s²/n² and q(s) = 1 + s² e, the steps s - 1 → s and s → s - 1 have the
    strengths g q u² and g p v². From u = 1 and v = 0 at s = n, the values at s - 1 are

        u' = (2s - 1) q u + p v        v' = q u + (2s - 1) p v

    and the scale grows upwards as g(s + 1) = g(s) p(s) q(s) 4 (s + 1)³ / s. For a level above
    the shell all of these are positive, so nothing cancels.
    """

    def __init__(self, n: int) -> None:
        self.n = n
        self.squares = [mpfr(s * s) for s in range(n + 1)]
        self.odd = [mpfr(2 * s - 1) for s in range(n + 1)]
        self.p = [(n * n - square) / (n * n) for square in self.squares]
        self.growth = [self.p[s] * (4 * (s + 1) ** 3) / s for s in range(1, n)]
        factorials = gmpy2.factorial(2 * n - 1) * gmpy2.factorial(n)
        self.norm = mpfr(4) ** (n + 3) * mpfr(n) ** (4 * n + 3) / factorials**2

    def bound(self, m: int, weight: Number, low: int, high: int) -> Steps:
        """`weight` times the strengths to the shell m > n, indexed by s, from low to high."""
        # m reaches 2^300 and more, where ((m - n) / (m + n))^2m must not be taken literally.
        decay = gmpy2.exp(2 * m * gmpy2.log1p(mpfr(-2 * self.n) / (m + self.n)))
        return self._descend(mpfr(-1) / (m * m), weight * decay / m**3, low, high)

    def free(self, k: Number, weight: Number, low: int, high: int) -> Steps:
        """The same for a free electron of momentum k."""
        decay = gmpy2.exp(-4 * (gmpy2.atan(self.n * k) / k if k else mpfr(self.n)))
        coulomb = -gmpy2.expm1(-2 * gmpy2.const_pi() / k)
        return self._descend(k * k, weight * decay / coulomb, low, high)

    def _descend(self, e: Number, scale: Number, low: int, high: int) -> Steps:
        n, p, odd, one = self.n, self.p, self.odd, mpfr(1)
        q = [one + square * e for square in self.squares]
        first = scale * self.norm / q[n] ** (2 * n + 4)
        g = [0, *accumulate(map(mul, q[1:high], self.growth), mul, initial=first)]
        u, v = one, mpfr(0)
        up, down = [v] * (high + 1), [v] * (high + 1)
        for s in range(n, max(low, 1) - 1, -1):
            qu, pv = q[s] * u, p[s] * v
            if s <= high:
                up[s], down[s] = g[s] * qu * u, g[s] * pv * v
            u, v = odd[s] * qu + pv, qu + odd[s] * pv
        return up, down


class Spectrum:
    """The weighted strengths of the states (n, l), l in `ls`, good to the enclosing precision.

    Each method returns one entry for each l. The sum of the two steps, divided by 2l + 1, is the
    squared dipole matrix element averaged over the magnetic quantum number.
    """

    def __init__(self, n: int, ls: range, weight: Weight) -> None:
        self.n, self.ls, self.weight = n, ls, weight
        # Next to the shell, 1 + n² e loses a factor n, and it is raised to the power 2n.
        self.bits = current_bits() + 2 * n.bit_length()
        with precision(self.bits):
            self.ladder = Ladder(n)

    def steps(self, m: int) -> Steps:
        """To the shell m: the steps to l + 1, and those to l - 1."""
        low, high = self.ls.start, self.ls.stop
        if m == self.n or m < max(low, 1):
            return [mpfr(0)] * len(self.ls), [mpfr(0)] * len(self.ls)
        with precision(self.bits):
            weight = self.weight(self.n, mpfr(-1) / (m * m))
            if m > self.n:
                up, down = self.ladder.bound(m, weight, low, high)
            else:
                # Towards a lower shell the recurrence cancels, so climb from there instead.
                down, up = Ladder(m).bound(self.n, weight, low, high)
        return up[low + 1 :], down[low:high]

    def bound(self, m: int) -> list[Number]:
        """To the shell m, both steps together."""
        with precision(self.bits):
            return list(map(add, *self.steps(m)))

    def free(self, k: Number, factor: Number = 1) -> list[Number]:
        """To the momentum k, per unit energy, both steps together, times `factor`."""
        low, high = self.ls.start, self.ls.stop
        with precision(self.bits):
            up, down = self.ladder.free(k, factor * self.weight(self.n, k * k), low, high)
        return list(map(add, up[low + 1 :], down[low:high]))


def bethe_weight(n: int, e: Number) -> Number:
    """n³/2 × d³ ln(2|d|), where d is the energy of the level above that of the shell n."""
    gap = e + mpfr(1) / (n * n)
    return (n * gap) ** 3 / 16 * (gmpy2.log1p(e) if n == 1 else gmpy2.log(abs(gap)))


def moment_weight(power: int, n: int, e: Number) -> Number:
    """2d/3 × d^power: the oscillator strength times a power of the excitation energy."""
    return 2 * ((e + mpfr(1) / (n * n)) / 2) ** (power + 1) / 3
