"""Rare large terms, as in cos(k)^(k^3) or 1/sin(k)^10, which samples would miss.

They come where an angle is nearly a multiple of π/2. So the formula is computed with each
oscillating factor set to such an angle, and again at ordinary angles for comparison.
"""

from collections.abc import Callable, Iterator
from itertools import islice, product
from typing import Any

from flint import arb

from cnctlab._base.balls import Ball, Working, exponent
from cnctlab._base.errors import Imprecise, OutOfReach, PoleError
from cnctlab._terms.arithmetic import EXACT, Operand, as_ball
from cnctlab._terms.formula import Formula
from cnctlab._terms.functions import OPERATIONS
from cnctlab._terms.tree import Tree, varies

# Among x multiples of a typical angle, the nearest comes within about 1/x of a given one. Within
# 2^-10 / x² is a thousand times rarer than anything that happens even once.
CLOSEST_BITS = 10
SPIKE_BITS = 10  # by which the worst case must exceed the ordinary swing to count as a spike
MOST_CASES = 256  # all the extremes of four factors
ORDINARY_TURNS = (0.14, 0.35, 0.64, 0.85)

# The period of each function whose argument may sweep through it for ever.
_PERIODS: dict[str, Callable[[list[Operand]], Operand]] = {
    **dict.fromkeys(("sin", "cos", "tan", "cot"), lambda operands: 2 * arb.pi()),
    **dict.fromkeys(("sinpi", "tanpi"), lambda operands: 2),
    "mod": lambda operands: operands[1],
}


class WorstCase:
    """A formula whose oscillating factors can be set at will."""

    def __init__(self, formula: Formula) -> None:
        self._turns: dict[Tree, Ball] = {}  # where in its period each factor is to stand
        self._formula = Formula(formula.written, lowered=self._settable(formula.tree))

    def spike(self, k: int) -> float | None:
        """log2 of the largest swing of the terms near k, if that is a spike."""
        if not self._turns:
            return None
        with Working(64 + 4 * k.bit_length()):
            near = arb((1, -CLOSEST_BITS)) / (k * k + 1)
            extremes = [
                arb(quarter) / 4 + side * near for quarter, side in enumerate((1, 1, -1, -1))
            ]
            first, *usual = self._values(k, [arb(turn) for turn in ORDINARY_TURNS])
            swing = max((_size(value - first) for value in usual), default=-float("inf"))
            worst = max(_size(value - first) for value in self._values(k, [*extremes, 1 - near]))
        return worst if worst > swing + SPIKE_BITS else None

    def _values(self, k: int, turns: list[Ball]) -> Iterator[Ball]:
        for case in islice(product(turns, repeat=len(self._turns)), MOST_CASES):
            self._turns.update(zip(self._turns, case))
            try:
                yield as_ball(self._formula.node(k))
            except (Imprecise, OutOfReach, PoleError):
                yield arb(0, arb.pos_inf())

    def _settable(self, tree: Tree) -> Tree:
        if not varies(tree):
            return tree
        operation, operands = tree[0], [self._settable(operand) for operand in tree[1:]]
        if operation not in _PERIODS:
            return (operation, *operands)
        place = tree[1:]  # sin k and cos k stand at the same angle
        self._turns[place] = arb(0)

        def at_set_angle(*xs: Any) -> Operand:
            period = _PERIODS[operation](list(xs))
            # A fraction of the period repeats, a small angle drifts, and a complex one grows.
            repeats = type(xs[0]) in EXACT and type(period) in EXACT
            if not repeats and type(x := as_ball(xs[0])) is arb and not abs(x) < abs(period):
                xs = (self._turns[place] * period, *xs[1:])
            return OPERATIONS[operation](*xs)

        return (at_set_angle, *operands)


def _size(ball: Ball) -> float:
    if not ball.is_finite():
        return float("inf")
    return -float("inf") if ball == 0 else float(max(-(2**999), min(2**999, exponent(ball))))
