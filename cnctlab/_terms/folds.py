"""The value of an inner sum or product: term by term, from the last value where that helps."""

from collections.abc import Callable
from typing import Any, TypeAlias

from gmpy2 import mpz

from cnctlab._base.balls import ball_bits
from cnctlab._base.errors import OutOfReach, PoleError
from cnctlab._terms.arithmetic import EXACT, Operand, as_ball, is_cheap, whole
from cnctlab._terms.tree import Fold, Tree, with_outer

Term: TypeAlias = Callable[[int], Operand]

FEW_STEPS = 1000  # that cost about as much as an expansion at infinity
MOST_STEPS = 2**19  # in a head
MOST_STEPS_ANEW = 5000  # where each term may have to begin anew


class Running:
    """(low, high, outer indices) -> the value of a fold."""

    # A long fold without outer indices, by its expansion; None where it has none. `_proved`, which
    # builds on this layer, supplies it.
    by_expansion: Callable[[Fold, int, int], Operand | None] = staticmethod(lambda *_: None)

    def __init__(self, fold: Fold, compiled: Callable[[Tree], Term], patient: bool) -> None:
        """A `patient` one is for a head, which passes every k anyway."""
        self._fold, self._compiled, self._patient = fold, compiled, patient
        self._term: Term | None = None
        self._last: tuple[int, int, int, Operand] | None = None  # bits, low, high, value

    def __call__(self, *limits: Any) -> Operand:
        low, high, *outer = wholes = [whole(x) for x in limits]
        if low is None or high is None or None in wholes:
            raise ValueError("the limits of an inner sum or product must be whole numbers")
        value: Operand = int(self._fold.operation == "*")
        if high < low:
            return value
        if outer:
            _require_few(high - low)
            body = with_outer(self._fold.body, list(map(mpz, outer)))
            return self._extended(value, self._compiled(body), range(low, high + 1))
        self._term = self._term or self._compiled(self._fold.body)
        added, dropped = range(low, high + 1), range(0)
        if self._last and self._last[0] >= ball_bits():
            _, before, last, known = self._last
            if last <= high and (low == before or (before < low <= last and not value)):
                value, added, dropped = known, range(last + 1, high + 1), range(before, low)
        steps = added.stop - added.start + dropped.stop - dropped.start
        if steps > (MOST_STEPS if self._patient else FEW_STEPS):
            if (expanded := Running.by_expansion(self._fold, low, high)) is not None:
                return expanded
            _require_few(steps)
        value = self._extended(value, self._term, added) - sum(map(self._term, dropped))
        self._last = ball_bits(), low, high, value
        return value

    def _extended(self, value: Operand, term: Term, indices: range) -> Operand:
        adds = self._fold.operation == "+"
        try:
            for j in indices:
                value = value + term(j) if adds else value * term(j)
                if type(value) in EXACT and j % 16 == 0 and not _is_short(value):
                    value = as_ball(value)
        except PoleError as pole:
            raise PoleError(f"{pole} where {self._fold.variable} = {j},") from None
        return value


def _is_short(x: Operand) -> bool:
    return is_cheap(4 * (x.bit_length() if type(x) is int else x.height_bits()))


def _require_few(steps: int) -> None:
    if steps > MOST_STEPS_ANEW:
        raise OutOfReach(
            f"an inner sum or product has over {MOST_STEPS_ANEW} terms, and no expansion at "
            "infinity. For that, the outer index may stand only in its limits and in factors"
        )
