"""Linear filters, which remove the tail of a series whose terms are sums of geometric sequences.

If Σ p(l) b(i + l) = 0 for every i and Σ p(l) = 1, then the tail b(i) + b(i+1) + ... is
Σ W(l) b(i + l), with W(l) = p(l+1) + p(l+2) + ... The roots of the polynomial p are the ratios.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate

import gmpy2
from gmpy2 import mpfr

from cnctlab._base.numbers import Number, current_bits, dot, log2, precision


@dataclass(frozen=True)
class Filter:
    coefficients: list[Number]
    weights: list[Number]
    gain: Number  # how much it magnifies an error in the terms
    exponent: Number | None = None  # of the law that it was written down for, if it was

    @classmethod
    def of(cls, polynomial: Sequence[Number]) -> "Filter":
        total = sum(polynomial)
        coefficients = [c / total for c in polynomial]
        weights = list(accumulate(coefficients[:0:-1]))[::-1]
        return cls(coefficients, weights, sum(map(abs, coefficients)))

    def tail(self, terms: Sequence[Number]) -> Number:
        """The sum of `terms` and of all that follow them."""
        return dot(self.weights, terms)

    def residual(self, terms: Sequence[Number]) -> Number:
        """By how much the sum changes if the filter is applied one term later."""
        return abs(dot(self.coefficients, terms))


@lru_cache(32)
def known_filter(exponent: Number, logs: int, bits: int) -> Filter:
    """The filter for terms k^-exponent (1 + c/k + ...) times a polynomial in ln k.

    Its roots are q, q/2, q/4, ... with q = 2^(1 - exponent), each logs + 1 times.
    """
    times = logs + 1
    # Once k is past 2^5, r roots leave 2^-(times × r²/2 + 5r) of the tail.
    roots = math.ceil((math.sqrt(25 + 2 * times * bits) - 5) / times)
    with precision(bits + 32 + times * (4 + max(0, -int(log2(exponent.real - 1))))):
        root, polynomial = mpfr(2) ** (1 - exponent), [mpfr(1)]
        for _ in range(roots):
            for _ in range(times):
                polynomial = [a - root * b for a, b in zip([0, *polynomial], [*polynomial, 0])]
            root /= 2
        return replace(Filter.of(polynomial), exponent=exponent)


def pade_denominators(terms: Iterator[Number]) -> Iterator[tuple[list[Number], list[Number]]]:
    """For n = 1, 2, ...: the monic polynomial that annihilates the first n windows of `terms`.

    Each comes with the next window, on which it can be tried. These are the formal orthogonal
    polynomials of the moments `terms`, so a three-term recurrence builds them.
    """
    seen = [next(terms)]
    older: list[Number] = []
    polynomial, norm, older_norm, older_drift = [mpfr(1)], seen[0], mpfr(1), mpfr(0)
    for n, pair in enumerate(zip(terms, terms)):
        if norm == 0:
            return
        seen += pair
        drift = dot(polynomial, seen[n + 1 :]) / norm
        a, b = drift - older_drift, norm / older_norm
        columns = zip([0, *polynomial], [*polynomial, 0], [*older, 0, 0])
        older, polynomial = polynomial, [x - a * y - b * z for x, y, z in columns]
        older_norm, older_drift, norm = norm, drift, dot(polynomial, seen[n + 1 :])
        yield polynomial, seen[n + 1 :]


def roots_inside(polynomial: Sequence[Number], radius: Number) -> bool:
    """Whether every root has a modulus below `radius`, by the Schur-Cohn test."""
    with precision(4 * current_bits()):
        p = [gmpy2.mpc(c) * radius**i for i, c in enumerate(polynomial)]
        while len(p) > 1:
            if abs(p[0]) >= abs(p[-1]):
                return False
            reflection = p[0] / p[-1].conjugate()
            p = [a - reflection * b.conjugate() for a, b in zip(p[1:], p[-2::-1])]
    return True
