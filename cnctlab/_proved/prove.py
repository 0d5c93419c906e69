"""An infinite sum in a ball: choose N and the cut, join the head and the tails, and check it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from flint import acb, arb

from cnctlab._asymptotic import sizes
from cnctlab._asymptotic.check import Check, overlap
from cnctlab._asymptotic.divergence import describe, require_sum
from cnctlab._asymptotic.envelope import TOO_FAR_OUT, Envelope, TooSoon
from cnctlab._asymptotic.expand import expand
from cnctlab._asymptotic.expansion import Expansion, Piece, Truncation
from cnctlab._asymptotic.family import Tail, TailRule, Weight
from cnctlab._base.balls import Ball, ball_bits, flint_precision, widen
from cnctlab._base.errors import DivergenceError, Imprecise, Unproved, require
from cnctlab._base.progress import Progress
from cnctlab._expr.arithmetic import as_ball
from cnctlab._expr.constants import ball
from cnctlab._expr.formula import Formula
from cnctlab._expr.tree import IF, ZERO, times
from cnctlab._families import FAMILIES
from cnctlab._proved.head import Head

PLAIN = Weight(lambda f: ("", require_sum(f)), [x for family in FAMILIES for x in family.tails])
NOTHING = arb(0)

MOST_BITS = 2**19  # above any precision that 20,000 digits call for; memory grows like its square
SIZING_HEADS = 16  # usual heads that are added at most, to see how large the sum is
MOST_UNSKETCHED_BITS = 2**13  # above, a head at a low precision costs next to nothing more
REACH = 4  # times N or the usual head: up to there, a longer head is cheaper than a new expansion
LEAST_MOVE = 16  # terms from one place for the cut to the next
NEGLIGIBLE = arb((1, -1000))  # a tail so small is not blamed for a failure


@dataclass(frozen=True)
class Enclosure:
    """A ball that holds the sum, and how it was made."""

    ball: Ball
    size: arb  # of the largest part, which shows how much may have cancelled
    count: int  # of the terms that were added
    method: str
    parts: list[Ball] = field(default_factory=list)  # the head, and the orders of the tail
    remark: str = ""  # on how the series converges


@dataclass(frozen=True)
class _Rest:
    """The terms from any cut at or after `start` on: closed forms, and a bound on all else."""

    start: int
    tails: list[Tail]
    bound: arb
    is_real: bool  # where the terms are real, so is their sum, whatever its pieces are

    def after(self, head: Head) -> Enclosure:
        """The whole sum, from the head as far as it goes."""
        head.extend(self.start)
        rows = (tail.orders(head.cut) for tail in self.tails)
        orders = [sum(column, arb(0)) for column in zip_longest(*rows, fillvalue=arb(0))]
        tail, count = sum(orders, arb(0)), head.count
        total = as_ball(head.total) + widen(tail.real if self.is_real else acb(tail), self.bound)
        rest = "summed the expansion at infinity of the rest" if orders else "bounded the rest"
        method = f"added {count} terms in balls, and {rest}"
        return Enclosure(total, head.size, count, method, [head.total, *orders])


def enclose(
    formula: Formula,
    first: int,
    progress: Progress,
    abel: bool = False,
    weight: Weight = PLAIN,
    beside: arb = NOTHING,
) -> Enclosure:
    """The sum from k = first on, at the enclosing precision; or `DivergenceError`, or `Unproved`.

    `abel` takes what the tail's formula gives, whether or not the series converges. For |z| = 1
    and z != 1 that is the limit of the sums inside the circle. For any term, the values from two
    starts differ by the finite sum between them.

    The terms are the formula times `weight`. `beside` is the size of what the sum will be added to.
    """
    if ball_bits() > MOST_BITS:
        raise Unproved("so many digits need terms with a rational ratio")
    whole, check = weighted(formula, weight), Check(formula)
    head, farthest = Head(whole, first, progress), first + sizes.longest_head(formula.tree)
    usual, origin, reach, remark = sizes.usual_start(formula.tree), max(first, 0), 0, ""
    sketch = Head(whole, first, progress) if ball_bits() > MOST_UNSKETCHED_BITS else None
    for f in sizes.expansions(formula.tree, first, usual, (first + farthest) // 2):
        n = f.start
        size = _size_by(sketch, head, min(n, origin + SIZING_HEADS * usual))
        w = None if weight is PLAIN else expand(weight.tree, Truncation(n, 1, 0))
        terms = _Terms(f, w, weight.tails, beside + size)
        try:
            if not abel:
                remark, f = weight.require_sum(f)
        except TooSoon:
            continue
        except (Unproved, DivergenceError) as refusal:
            head.extend(n)  # a pole among the terms is the first thing to report
            if isinstance(refusal, DivergenceError):
                check.expansion(f)
                bound = terms.weighed(f.envelope).tail(n)
                require(not bound.is_finite(), "a bound on its terms has a sum")
            raise
        reach = REACH * max(n - origin, usual, reach if n == first else 0)
        last, terms = max(n, min(origin + reach, farthest)), replace(terms, f=f)
        if rest := terms.by_addition(head, last) or terms.in_closed_form(head, max(n, usual), last):
            found = rest.after(head)
            if not found.ball.is_finite():
                raise Imprecise
            check.expansion(f)
            confirm(found.ball, head, rest, check if weight is PLAIN else Check(whole))
            return replace(found, remark=remark)
    raise Unproved(terms.obstacle())


def _size_by(sketch: Head | None, head: Head, stop: int) -> arb:
    """See how large the sum is. A costly head waits until there is a way to sum its tail."""
    if sketch:
        with suppress(Imprecise), flint_precision(sizes.FEW_BITS):
            sketch.extend(stop)
            return sketch.size
    head.extend(stop)
    return NOTHING


def weighted(formula: Formula, weight: Weight) -> Formula:
    if weight is PLAIN:
        return formula
    written, lowered = (
        IF(weight.where, times(weight.tree, f), ZERO) for f in (formula.written, formula.tree)
    )
    return Formula(written, lowered=lowered)


def confirm(found: Ball, head: Head, rest: _Rest, check: Check) -> None:
    """Test the head against the term, and that a later cut gives the sum."""
    count = head.count
    while head.count == count:  # there may be no prime among the next few numbers
        head.extend(head.cut + sizes.SHIFT)
    check.terms(head.samples)
    require(overlap(found, rest.after(head).ball), "moving the cut changes the sum")


def _cuts(head: Head, low: int, high: int) -> Iterator[int]:
    """Places for the cut, each an eighth further than the last, and none within the head."""
    low = max(low, head.cut)
    while low < high:
        yield low
        low += max(LEAST_MOVE, (low - max(head.first, 0)) // 8)
    yield max(high, head.cut)


@dataclass(frozen=True)
class _Terms:
    """The terms from N on, and the two ways to be done with them."""

    f: Expansion
    weight: Expansion | None  # which is only a bound
    rules: Sequence[TailRule]
    beside: arb

    @property
    def is_real(self) -> bool:
        return self.f.is_real and (self.weight is None or self.weight.is_real)

    def weighed(self, bound: Envelope) -> Envelope:
        return bound if self.weight is None else bound * self.weight.envelope

    def by_addition(self, head: Head, last: int) -> _Rest | None:
        """Extend the head until a bound on the tail is negligible; None if they fall slowly."""
        envelope = self.weighed(self.f.envelope)
        if envelope.tail(last) <= self._tolerance(head):
            for n in _cuts(head, self.f.start, last):
                head.extend(n)
                if (bound := envelope.tail(n)) <= self._tolerance(head):
                    return _Rest(n, [], bound, self.is_real)
        return None

    def in_closed_form(self, head: Head, first: int, last: int) -> _Rest | None:
        """Find a cut from which each piece is negligible or is summed by a rule; else None."""
        g, tolerance = _folded(self.f) if self.is_real else self.f, self._tolerance(head)
        pieces = [(x, self._rule_for(x), self.weighed(x.envelope(g.start))) for x in g.pieces]
        rest = sum((size for _, rule, size in pieces if not rule), self.weighed(g.rest))
        if not rest.tail(last) <= tolerance:
            return None
        for n in _cuts(head, first, last):
            if not (bound := rest.tail(n)) <= tolerance:
                continue
            large: dict[TailRule, list[Piece]] = {}
            for piece, rule, size in pieces:
                if rule and (whole := size.tail(n)) <= tolerance:
                    bound += whole
                elif rule:
                    large.setdefault(rule, []).append(piece)
            tails = [tail for rule, own in large.items() for tail in rule.plan(own, n, tolerance)]
            if all(tail.bound <= tolerance and (tail.is_cheap or n >= last) for tail in tails):
                return _Rest(n, tails, bound + sum(tail.bound for tail in tails), self.is_real)
        return None

    def obstacle(self) -> str:
        """Say why no proof was found."""
        f = self.f
        hard = [piece for piece in f.pieces if not self._rule_for(piece)]
        hard = [piece for piece in hard if not piece.envelope(f.start).tail(f.start) < NEGLIGIBLE]
        if hard and not f.truncation.why_only_bounded:
            return f"no closed form is known for a tail like {describe(hard[:1])}"
        return f.truncation.why_only_bounded or TOO_FAR_OUT

    def _tolerance(self, head: Head) -> arb:
        size = self.beside + head.size + self.f.envelope.at(self.f.start).abs_upper()
        if not size.is_finite():
            raise Imprecise
        return (size * arb((1, sizes.CUT_BITS - ball_bits()))).abs_upper()

    def _rule_for(self, piece: Piece) -> TailRule | None:
        return next((rule for rule in self.rules if rule.accepts(piece.scale)), None)


def _folded(f: Expansion) -> Expansion:
    """Turn exp(-ik) into exp(ik), which keeps the real part and halves the count of tails."""
    backwards = [ball(piece.scale.decay).imag < 0 for piece in f.pieces]
    if sum(backwards) in (0, len(backwards)):
        return f
    pieces = (piece.conjugate() if turn else piece for piece, turn in zip(f.pieces, backwards))
    return Expansion(f.truncation, pieces, f.rest)
