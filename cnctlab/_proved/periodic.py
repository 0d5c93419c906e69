"""Sums of terms with periodic parts, by whole periods. Each residue class has its own expansion."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from gmpy2 import mpz

from cnctlab._base.balls import ROUGH_BITS, flint_precision
from cnctlab._base.errors import DivergenceError, PoleError, Unproved
from cnctlab._base.progress import Progress
from cnctlab._expr.formula import Formula
from cnctlab._expr.tree import K, Tree, plus, substitute, times
from cnctlab._proved.prove import Enclosure, enclose
from cnctlab._proved.ranges import added, enclose_finite, enclose_limit


def enclose_periodic(
    formula: Formula, classes: list[Tree], first: int, last: int | None, progress: Progress
) -> Enclosure:
    """The sum from `first` to `last` or infinity. `classes` has the term on each residue class.

    The series converges if and only if its blocks do, and its terms tend to zero.
    """
    period = len(classes)
    origin, shift = divmod(first, period)  # block j begins at k = period × j + shift
    places = [plus(times(mpz(period), K), mpz(shift + i)) for i in range(period)]
    parts = [
        Formula(substitute(formula.written, k), lowered=substitute(classes[i % period], k))
        for i, k in enumerate(places, shift)
    ]
    blocks = Formula(plus(*(x.written for x in parts)), lowered=plus(*(x.tree for x in parts)))
    with _in_terms_of_k(formula, period, shift, progress):
        if last is None:
            found = enclose(blocks, origin, progress)
            for part in parts:
                _require_vanishing(part)
        else:
            count = (last + 1 - first) // period
            found = enclose_finite(blocks, origin, origin + count - 1, progress)
    if last is not None:
        ending = added(formula, first + count * period, last + 1, progress)
        found = replace(found, ball=found.ball + ending.total, parts=[])
    method = f"in blocks of {period} terms: {found.method}"
    return replace(found, count=found.count * period, method=method)


@contextmanager
def _in_terms_of_k(formula: Formula, period: int, shift: int, progress: Progress) -> Iterator[None]:
    """Say which term has a block's pole, and what a block's divergence is about."""
    try:
        yield
    except PoleError as pole:
        if pole.k is not None:
            added(formula, first := period * pole.k + shift, first + period, progress)
        raise Unproved(f"a block of {period} terms has no value") from None
    except DivergenceError as refusal:
        refusal._remark(f"where k counts blocks of {period} terms")
        raise


def _require_vanishing(part: Formula) -> None:
    try:
        with flint_precision(ROUGH_BITS):
            limit = enclose_limit(part).ball
    except DivergenceError:
        limit = None
    if limit is None or not limit.contains(0):
        raise DivergenceError("the series diverges: its terms do not tend to zero")
    if not limit.is_zero():
        raise Unproved("it cannot be decided whether its terms tend to zero")
