"""Linear filters, which remove the tail of a series whose terms are sums of geometric sequences.

If Σ p(l) b(i + l) = 0 for every i and Σ p(l) = 1, then the tail b(i) + b(i+1) + ... is
Σ W(l) b(i + l), with W(l) = p(l+1) + p(l+2) + ... The roots of the polynomial p are the ratios.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate

from gmpy2 import mpfr

from cnctlab._base.numbers import Number, dot, log2, precision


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
def known_filter(exponent: Number, bits: int) -> Filter:
    """The filter for terms k^-exponent (1 + c/k + ...): its roots are 2^(1 - exponent - n)."""
    # Once k is past 2^5, r roots leave 2^-(r²/2 + 5r) of the tail.
    roots = math.ceil(math.sqrt(25 + 2 * bits) - 5)
    with precision(bits + 36 + max(0, -int(log2(mpfr(exponent - 1))))):
        root, polynomial = mpfr(2) ** (1 - exponent), [mpfr(1)]
        for _ in range(roots):
            polynomial = [a - root * b for a, b in zip([0, *polynomial], [*polynomial, 0])]
            root /= 2
        return replace(Filter.of(polynomial), exponent=exponent)
