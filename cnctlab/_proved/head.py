"""The first terms of a series, added in balls."""

from flint import arb

from cnctlab._base.balls import Ball, Working, ball_bits
from cnctlab._base.errors import Imprecise, OutOfReach, PoleError, Unproved, pole_at
from cnctlab._base.numbers import brief
from cnctlab._base.progress import Progress
from cnctlab._proved.sizes import GUARD_BITS, LONGEST_HEAD
from cnctlab._terms.formula import MOST_EXTRA_BITS, Formula

BLOCK = 256  # terms between two looks at the radius and the progress bar


class Head:
    """The sum of the terms from `first` to before `stop`."""

    def __init__(self, formula: Formula, first: int, progress: Progress) -> None:
        self.first = self.stop = first
        self.total, self._term, self._progress = arb(0), formula.run(), progress
        self._extra = 0  # bits that cancel within each term

    def extend(self, stop: int) -> None:
        if stop - self.first > LONGEST_HEAD:
            raise Unproved(f"more than {LONGEST_HEAD} terms would have to be added one by one")
        while self.stop < stop:
            self._progress.show("terms", self.stop - self.first, stop - self.first)
            end = min(self.stop + BLOCK, stop)
            self.total, self.stop = self._with(range(self.stop, end)), end

    @property
    def size(self) -> Ball:
        """Roughly the largest partial sum, which shows in the radius if the terms cancel."""
        return abs(self.total).upper() + self.total.rad() * arb((1, ball_bits() - GUARD_BITS))

    def _with(self, block: range) -> Ball:
        """The total with these terms, at a precision that makes good what cancels in them.

        coth(k) - 1 loses 3k bits. To raise the precision of the whole sum would only lengthen
        the head, and so lose more.
        """
        while True:
            patient = self._extra < MOST_EXTRA_BITS + 4 * ball_bits()
            try:
                with Working(ball_bits() + self._extra):
                    terms = self._terms(block)
                    part = sum(terms, arb(0))
                if not (patient and self._is_blurred(part, terms)):
                    return self.total + part
            except Imprecise:
                if not patient:
                    raise
            self._extra += ball_bits() + self._extra

    def _terms(self, block: range) -> list[Ball]:
        terms, term = [], self._term
        try:
            for k in block:
                terms.append(term(k))
        except PoleError as pole:
            raise pole_at(k, pole) from None
        except OutOfReach as error:
            raise Unproved(f"at k = {brief(k)}, {error}") from None
        return terms

    def _is_blurred(self, part: Ball, terms: list[Ball]) -> bool:
        """Whether the radius is wider than rounding explains. Terms may also all be zero."""
        explained = part.rad() * arb((1, ball_bits() - GUARD_BITS))
        if explained <= self.size + abs(part).lower():
            return False
        return bool(0 < self.size + max((term * arb(1)).abs_lower() for term in terms) < explained)
