"""Finite sums of any length, and limits."""

from contextlib import suppress

from flint import acb, arb

from cnctlab._asymptotic import sizes
from cnctlab._asymptotic.check import Check, overlap
from cnctlab._asymptotic.divergence import limiting, settled_for_limit
from cnctlab._asymptotic.envelope import TOO_FAR_OUT, TooSoon
from cnctlab._asymptotic.expansion import Expansion, Piece
from cnctlab._asymptotic.scale import UNIT
from cnctlab._asymptotic.sizes import CUT_BITS, LONGEST_HEAD, SHIFT, expansions, usual_start
from cnctlab._base.balls import ROUGH_BITS, Ball, ball_bits, flint_precision, widen
from cnctlab._base.errors import DivergenceError, Imprecise, PoleError, Unproved, require
from cnctlab._base.progress import Progress
from cnctlab._expr.arithmetic import as_ball
from cnctlab._expr.formula import Formula
from cnctlab._expr.tree import has_forms
from cnctlab._proved.head import Head
from cnctlab._proved.prove import Enclosure, enclose

SHORT = 8  # usual heads: so many terms cost about as much as the two ends of a long sum
FEW_FACTORS = 1000  # that are computed one by one as quickly as they are expanded
LATEST_WITH_FORMS = LONGEST_HEAD // 16  # N of a limit, whose inner sums are added up to 8 N


def enclose_finite(formula: Formula, first: int, last: int, progress: Progress) -> Enclosure:
    """The sum from `first` to `last`, whether or not the series converges."""
    if last - first >= SHORT * usual_start(formula.tree) and not has_few_terms(
        formula, first, last
    ):
        try:
            return _long(formula, first, last, progress)
        except PoleError as pole:  # one past the end is no fault of the sum
            if pole.k is not None and pole.k <= last and not has_forms(formula.tree):
                raise
        except Unproved:
            if last - first >= LONGEST_HEAD:
                raise
    head = added(formula, first, last + 1, progress)
    method = f"added {head.count} terms in balls"
    return Enclosure(as_ball(head.total), head.size, head.count, method)


def has_few_terms(formula: Formula, first: int, last: int) -> bool:
    """Whether an erratic term, which has no expansion, can be added up."""
    return formula.is_erratic and last - first < Head(formula, first, Progress(False)).longest


def _long(formula: Formula, first: int, last: int, progress: Progress) -> Enclosure:
    farthest = min(last, first + LONGEST_HEAD // 2)
    for f in expansions(formula.tree, first, usual_start(formula.tree), farthest):
        if not any(scale.is_exponential and scale.trend > 0 for scale in f.envelope.scales()):
            break
        try:
            return _from_the_end(formula, f, first, last, progress)
        except TooSoon:
            continue
    near, far = (enclose(formula, k, progress, abel=True) for k in (first, last + 1))
    count = near.count + far.count
    method = f"added {count} terms in balls, and summed the expansion at infinity from both ends"
    return Enclosure(near.ball - far.ball, near.size + abs(far.ball), count, method)


def _from_the_end(
    formula: Formula, f: Expansion, first: int, last: int, progress: Progress
) -> Enclosure:
    """Add the first and last terms and bound the others, for terms that grow exponentially."""
    start, (falling, rising) = f.start, f.envelope.by_trend()
    tolerance = abs(formula.at(last, 32)) * arb((1, CUT_BITS - ball_bits()))

    def with_the_rest(total: Ball, cut: int) -> Ball:
        return widen(as_ball(total) if f.is_real else acb(total), left_out(cut))

    def left_out(cut: int) -> arb:
        return falling.tail(start) + rising.earlier().at(cut)

    for count in (1 << i for i in range(LONGEST_HEAD.bit_length())):
        if left_out(cut := max(start, last + 1 - count)) <= tolerance:
            ranges = (first, start), (max(start, cut - SHIFT), cut), (cut, last + 1)
            early, more, late = (added(formula, *ends, progress) for ends in ranges)
            found = with_the_rest(early.total + late.total, cut)
            moved = with_the_rest(early.total + more.total + late.total, more.first)
            require(overlap(found, moved), "moving the cut changes the sum")
            Check(formula).expansion(f)
            method = f"added the first {early.count} and last {late.count} terms"
            count = early.count + late.count
            return Enclosure(found, late.size, count, f"{method}, and bounded the rest")
    raise Unproved("its terms grow too slowly to leave out the earlier ones")


def enclose_limit(formula: Formula) -> Enclosure:
    """The limit as the whole number k grows: the constant in the expansion."""
    # Only inner sums have a head to add. Without them N may lie as far out as any constant.
    forms, check = has_forms(formula.tree), Check(formula)
    farthest = LATEST_WITH_FORMS if forms else sizes.farthest_without_head(formula.spread)
    obstacle = TOO_FAR_OUT
    for f in expansions(formula.tree, 1, usual_start(formula.tree), farthest):
        try:
            piece = limiting(f := settled_for_limit(f))
        except TooSoon as error:
            obstacle = f.truncation.why_only_bounded or str(error)
            continue
        except DivergenceError:
            check.expansion(f)
            raise
        value = arb(0) if piece is None else piece.poly[0]
        if piece and value.contains(0) and piece.leading() == 0:
            value = arb(0)
        if not value.is_finite():
            raise Imprecise
        is_deep = f.truncation.depth >= ball_bits() - CUT_BITS
        if not forms or is_deep or f.truncation.why_only_bounded:
            value = value.real if f.is_real else value
            check.expansion(_around(value, piece, f))
            if forms:  # whose constants come from the terms up to N
                check.to_all_digits(f, f.start + SHIFT)
            return Enclosure(value, abs(value), 0, "the constant in the expansion at infinity")
    raise Unproved(obstacle)


def _around(limit: Ball, constant: Piece | None, f: Expansion) -> Expansion:
    """f, with `limit` in the place of the monomial that it was taken from."""
    others = [piece.without(1) if piece is constant else piece for piece in f.pieces]
    require(all(p.scale.trend < 0 for p in others), "a part of the sequence does not fall")
    return Expansion(f.truncation, others, f.rest, f.is_real) + f.monomial(UNIT, limit, lambda: 0)


def has_real_terms(formula: Formula, first: int, stop: float, progress: Progress) -> bool:
    """Whether the terms from `first` to before `stop` are real. A pole among them is raised."""
    is_real = True
    if stop - first > FEW_FACTORS:  # an expansion has a value at every k from its N on
        f = next(expansions(formula.tree, first, sizes.FIRST_START, first + LONGEST_HEAD))
        Check(formula).expansion(f)
        is_real, stop = f.is_real, min(stop, f.start)
    return type(added(formula, first, int(stop), progress).total) is arb and is_real


def is_known_real(formula: Formula, first: int, stop: float, progress: Progress) -> bool:
    with suppress(Unproved, PoleError, Imprecise), flint_precision(ROUGH_BITS):
        return has_real_terms(formula, first, stop, progress)
    return False


def added(formula: Formula, first: int, stop: int, progress: Progress) -> Head:
    """The terms from `first` to before `stop`, added one by one and checked."""
    head = Head(formula, first, progress)
    head.extend(stop)
    Check(formula).terms(head.samples)
    return head
