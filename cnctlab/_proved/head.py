"""The first terms of a series, added in balls, and the cut at which they end."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import chain, islice
from operator import add

from flint import arb

from cnctlab._asymptotic.sizes import GUARD_BITS, LONGEST_HEAD, SHIFT
from cnctlab._base.balls import Ball, ball_bits, flint_precision
from cnctlab._base.errors import Imprecise, OutOfReach, PoleError, Unproved, pole_at
from cnctlab._base.numbers import brief
from cnctlab._base.progress import Progress
from cnctlab._expr.arithmetic import Operand
from cnctlab._expr.blocks import in_blocks
from cnctlab._expr.formula import MOST_EXTRA_BITS, Formula
from cnctlab._expr.tree import IF, Function, K, Node, Tree, is_call

BLOCK = 256  # terms between two looks at the radius and the progress bar
LONGEST_SPARSE = 2 * 10**7  # range of which only the primes are added: some seconds
SAMPLES = 2  # terms at each end that are checked; a recurrence carries a fault to its last term


def _support(term: Tree) -> Callable[[int, int], Sequence[int]]:
    """The k in a range at which the term may be other than zero."""
    if is_call(term, IF) and term.operands[2] == 0:
        match term.operands[0]:
            case Node(operation=Function(support=support), operands=(x,)) if support and x == K:
                return support
    return range


class Head:
    """The sum of the terms from `first` to before `cut`.

    The cut is held here and nowhere else: a tail is evaluated at it, so no term is counted twice.
    """

    def __init__(self, formula: Formula, first: int, progress: Progress) -> None:
        self.first = self.cut = first
        self.total: Ball = arb(0)
        self.count, self._indices = 0, _support(formula.tree)
        self.longest = LONGEST_HEAD if self._indices is range else LONGEST_SPARSE
        self._values, self._progress = in_blocks(formula), progress
        self.samples: dict[int, Operand] = {}  # the first terms and the latest, for the check
        self._extra = 0  # bits that cancel within each term

    def extend(self, stop: int) -> None:
        """Move the cut up to `stop`, unless it is past it already."""
        if stop - self.first > self.longest + SHIFT:
            raise Unproved(f"more than {self.longest} terms would have to be added one by one")
        while self.cut < stop:
            self._progress.show("terms", self.cut - self.first, stop - self.first)
            block = self._indices(self.cut, end := min(self.cut + BLOCK, stop))
            terms, part = self._added(block)
            first = islice(chain(self.samples.items(), zip(block, terms)), SAMPLES)
            self.samples = dict(first) | dict(zip(block[-SAMPLES:], terms[-SAMPLES:]))
            self.total, self.cut, self.count = self.total + part, end, self.count + len(block)

    @property
    def size(self) -> arb:
        """Roughly the largest partial sum, which shows in the radius if the terms cancel."""
        return abs(self.total).upper() + self.total.rad() * arb((1, ball_bits() - GUARD_BITS))

    def _added(self, block: Sequence[int]) -> tuple[list[Operand], Ball]:
        """Compute these terms and their sum, with extra bits for what cancels within a term.

        coth(k) - 1 loses 3k bits. To raise the precision of the whole sum would only lengthen
        the head, and so lose more.
        """
        while True:
            may_retry = self._extra < MOST_EXTRA_BITS + 4 * ball_bits()
            try:
                with flint_precision(ball_bits() + self._extra):
                    terms = self._terms(block)
                    part: Ball = reduce(add, terms, arb(0))
                if not (may_retry and terms and self._is_too_wide(part, terms)):
                    return terms, part
            except Imprecise:
                if not may_retry:
                    raise
            self._extra += ball_bits() + self._extra

    def _terms(self, block: Sequence[int]) -> list[Operand]:
        try:
            return self._values(block)
        except (ArithmeticError, ValueError):
            return list(map(self._term, block))  # which finds the first k that fails

    def _term(self, k: int) -> Operand:
        try:
            term: Operand = self._values([k])[0]
        except PoleError as pole:
            raise pole_at(k, pole) from None
        except OutOfReach as error:
            raise Unproved(f"at k = {brief(k)}, {error}") from None
        return term

    def _is_too_wide(self, part: Ball, terms: list[Operand]) -> bool:
        """Whether the radius is wider than rounding explains. Terms may also all be zero."""
        explained = part.rad() * arb((1, ball_bits() - GUARD_BITS))
        if explained <= self.size + abs(part).lower():
            return False
        return bool(0 < self.size + max((term * arb(1)).abs_lower() for term in terms) < explained)
