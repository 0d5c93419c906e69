"""The ends of the CNCT's inner sums in closed form, from the term's expansion at infinity.

Let G(x) be the sum of y f(y) over y = x, 2x, 4x, ... Then G(x) - G(2x) = x f(x). So where x f(x)
has the monomials c_p x^e (ln x)^p, G has d_p x^e (ln x)^p, and with q = 2^e

    (1 - q) d_p = c_p + q Σ_(t>p) C(t, p) (ln 2)^(t-p) d_t.
"""

import math
from functools import cached_property
from typing import Any

from flint import arb

from cnctlab._asymptotic.calculus import Table, tabulate
from cnctlab._asymptotic.divergence import require_sum
from cnctlab._asymptotic.envelope import Envelope, TooSoon
from cnctlab._asymptotic.expansion import Piece
from cnctlab._asymptotic.sizes import expansions, farthest_without_head
from cnctlab._asymptotic.tail import groups
from cnctlab._base.balls import Ball, Polynomial, flint_precision, polynomial
from cnctlab._base.errors import Unproved
from cnctlab._base.numbers import Number, from_flint
from cnctlab._expr.constants import Exact, ball
from cnctlab._expr.formula import Formula
from cnctlab._expr.tree import ADD, K, substitute

FEW_DOUBLINGS = 3  # of x beyond N, before a longer expansion is tried


class RayEnds:
    """G for f(y) = the term at origin + y. It holds to `bits` bits from x = 2^settled on."""

    def __init__(self, formula: Formula, origin: int, bits: int) -> None:
        """Raises `Unproved` unless the term has an expansion that does not oscillate."""
        self.formula, self.origin, self.bits = formula, origin, bits
        self.settled, pieces = self._expansion
        # The terms fall like k^-decay; None if they fall faster than any power.
        self.decay = min((-float(ball(p.scale.exponents()[0]).real) for p in pieces), default=None)

    def __call__(self, x: int) -> Number:
        with flint_precision(self.bits + 32):
            total: Ball = arb(0)
            log = arb(x).log()
            for power, polynomials in self._families:
                value: Ball = arb(0)
                for poly in polynomials:
                    value = value * log + poly(x)
                total += value * arb(x) ** power
        return from_flint(total)

    def __getstate__(self) -> dict[str, Any]:
        """Balls do not pickle, so a worker expands the term again."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @cached_property
    def _expansion(self) -> tuple[int, list[Piece]]:
        """log2 of the k from which only powers of k and ln k matter, and their pieces."""
        tree = substitute(self.formula.tree, ADD(K, self.origin))
        # A ray reaches k in log2 k steps, so N may lie as far out as any constant of the term.
        farthest = farthest_without_head(max(self.formula.spread, self.origin.bit_length()))
        usual = 1 << (self.bits.bit_length() - 1)  # rays are cut at powers of two
        with flint_precision(self.bits + 64):
            for f in expansions(tree, 1, usual, farthest):
                try:
                    f = require_sum(f)
                except TooSoon:
                    continue
                if any(p.scale.over(p.scale.modulus()).is_exponential for p in f.pieces):
                    break
                slow = [p for p in f.pieces if p.scale.is_geometric and not p.scale.is_exponential]
                start, nothing = f.start, Envelope(f.start)
                powers = sum((piece.envelope(start) for piece in slow), nothing)
                others = sum((p.envelope(start) for p in f.pieces if p not in slow), f.rest)
                # Where the rest falls like a power, a longer expansion beats a longer ray.
                falls_fast = all(scale.is_exponential for scale in others.scales())
                steps = farthest.bit_length() if falls_fast else FEW_DOUBLINGS
                for settled in range((start - 1).bit_length(), start.bit_length() + steps):
                    size = powers.at(2**settled) if slow else others.at(start)
                    if others.tail(2**settled) <= size * arb((1, settled - self.bits)):
                        return settled, slow
        raise Unproved("its inner sums have no closed form")

    @cached_property
    def _families(self) -> list[tuple[Ball, list[Polynomial]]]:
        """For each family: a power of x, and a polynomial for each power of ln x, last first."""
        with flint_precision(self.bits + 32):
            return [_solved(*tabulate(pieces)) for pieces in groups(self._expansion[1])]


def _solved(a: Exact, rows: Table) -> tuple[Ball, list[Polynomial]]:
    ln2, first, width = arb.const_log2(), ball(1 - a), len(rows[0])
    ratios = [(first * ln2).exp() * arb((1, -m)) for m in range(width)]
    gaps = [-(first * ln2).expm1(), *(1 - q for q in ratios[1:])]
    d: dict[int, list[Ball]] = {}
    for p in reversed(range(len(rows))):
        mixing = [(math.comb(t, p) * ln2 ** (t - p), row) for t, row in d.items()]
        d[p] = [
            (c + ratios[m] * sum(weight * row[m] for weight, row in mixing)) / gaps[m]
            for m, c in enumerate(rows[p])
        ]
    # Reversed, they need only multiplications by the small whole number x.
    return first - (width - 1), [polynomial(row[::-1]) for row in d.values()]
