"""Two-sided sums, products, limits and expressions around them, reduced to plain sums."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from flint import arb
from mpmath import mp

from cnctlab._assemble import assemble
from cnctlab._base.balls import Ball
from cnctlab._base.errors import ConvergenceError, DivergenceError, PoleError, Unproved, pole_at
from cnctlab._base.numbers import bits_for, brief, shared_precision
from cnctlab._base.result import Result
from cnctlab._proved.head import Head
from cnctlab._proved.prove import Enclosure
from cnctlab._proved.ranges import enclose_limit
from cnctlab._proved.sizes import FIRST_START, LONGEST_HEAD, expansions
from cnctlab._terms import views
from cnctlab._terms.formula import Formula, evaluate
from cnctlab._terms.lowering import lower
from cnctlab._terms.read import of_fold
from cnctlab._terms.series import Closed, Kernel, Series
from cnctlab._terms.tree import Tree, is_fold
from cnctlab._ways import Ways

FAR_LEFT = -1000  # a finite sum that begins before this is cut at 0, to be expanded both ways
FIRST_OF_A_LIMIT = 64  # an index past the poles that most sequences have early on
MOST_POLES = 8  # that a limit moves past
LATER_FACTORS = 1000  # after a zero, that are looked at for poles where there is no proof


def solve(series: Series, digits: int, ways: Ways) -> Result:
    if isinstance(series.term, Closed):
        return _expression(series.term.tree, digits, ways)
    solver = {"sum": _sum, "product": _product, "limit": _limit}[series._kind]
    return solver(series, digits, ways)


def _each(problems: list[Series], ways: Ways) -> Callable[[int], list[Result]]:
    return lambda digits: [solve(problem, digits, ways) for problem in problems]


def _sum(series: Series, digits: int, ways: Ways) -> Result:
    term, start, stop = series.term, series.start, series.stop
    if start != -math.inf and stop is None:
        return ways.sum(series, digits)
    term = partial(term) if isinstance(term, Kernel) else term  # to be sampled like any function
    if start >= FAR_LEFT or (stop is not None and stop < start):
        return _finite(Series(term, start, stop=stop), digits, ways)
    left = Series(views.mirrored(term), 1 if stop is None else max(1, -stop), stop=-start)
    right = [Series(term, 0, stop=stop)] if stop is None or stop >= 0 else []

    def halves(digits: int) -> list[Result]:
        try:
            backwards = _sum(left, digits, ways)
        except PoleError as pole:
            raise pole if pole.k is None else pole_at(-pole.k, pole.what) from None
        except ConvergenceError as refusal:
            raise type(refusal)(f"on the side of negative k, with -k for k, {refusal}") from None
        return [backwards, *(_sum(half, digits, ways) for half in right)]

    return assemble(halves, sum, digits, "each side of 0 apart")


def _finite(series: Series, digits: int, ways: Ways) -> Result:
    """Terms that oscillate cannot be interpolated, but their series may converge."""
    try:
        return ways.sum(series, digits)
    except ConvergenceError as refusal:
        ends = [Series(series.term, start) for start in (series.start, series.stop + 1)]
        with suppress(ConvergenceError, ValueError):
            return assemble(_each(ends, ways), lambda x: x[0] - x[1], digits, "a tail less another")
        raise refusal


def _product(series: Series, digits: int, ways: Ways) -> Result:
    """The exponential of the sum of principal logarithms, in which a negative factor leaves πi."""
    logarithms = Series(views.logarithm(series.term), series.start, stop=series.stop)
    try:
        parts = _each([logarithms], ways)
        return assemble(parts, lambda x: x[0].exp(), digits, "exp of the sum of the logarithms")
    except DivergenceError as refusal:
        raise DivergenceError(f"the product does not converge. In logarithms, {refusal}") from None
    except PoleError as pole:
        if pole.k is None or not _is_zero(series.term, pole.k, digits):
            raise
        return _zero_product(series, pole.k, ways)


def _is_zero(term: Any, k: int, digits: int) -> bool:
    """At a precision that no ordinary cancellation uses up."""
    try:
        with shared_precision(4 * (bits_for(digits) + k.bit_length()) + 256):
            return bool(term(mp.mpf(k)) == 0)
    except (ZeroDivisionError, PoleError):
        return False


def _zero_product(series: Series, zero: int, ways: Ways) -> Result:
    """0, provided that the other factors have values."""
    method = f"the factor at k = {brief(zero)} is zero"
    end: Any = math.inf if series.stop is None else series.stop + 1

    def proof(term: Formula) -> Enclosure:
        sides = [(term, max(series.start, -LONGEST_HEAD // 4), end)]
        if series.start < -LONGEST_HEAD // 4:
            sides = [(term, 0, end), (views.mirrored(term), 1, 1 - series.start)]
        for side, first, stop in sides:
            if stop - first > LATER_FACTORS:  # an expansion has a value at every k from its N on
                found = expansions(side.tree, first, FIRST_START, first + LONGEST_HEAD, ways.bar)
                stop = min(stop, next(found).grid.start)
            Head(side, first, ways.bar).extend(stop)
        exactly = Head(term, zero, ways.bar)
        exactly.extend(zero + 1)
        if not exactly.total.is_zero():
            raise Unproved("a factor cannot be told from zero")
        return Enclosure(arb(0), arb(0), 1, method)

    def estimate() -> Result:
        for k in range(zero + 1, min(end, zero + LATER_FACTORS)):
            try:
                series.term(mp.mpf(k))
            except ZeroDivisionError:
                raise pole_at(k, "divides by zero") from None
        return Result(mp.mpf(0), mp.mpf(0), 0, 0, 1, method)

    return ways.choose(series.term, 1, proof, estimate)


def _limit(series: Series, digits: int, ways: Ways) -> Result:
    def estimate() -> Result:
        first, sampling = FIRST_OF_A_LIMIT, replace(ways, method="sampled")
        for _ in range(MOST_POLES):
            try:
                return sampling.sum(Series(views.differences(series.term, first), first), digits)
            except DivergenceError as refusal:
                raise DivergenceError(
                    f"the sequence has no limit. In its steps, {refusal}"
                ) from None
            except PoleError as pole:
                last, first = pole, 2 * (pole.k or first) + 1
        raise last

    return ways.choose(series.term, digits, partial(enclose_limit, progress=ways.bar), estimate)


def _expression(tree: Tree, digits: int, ways: Ways) -> Result:
    problems: list[Series] = []
    balls: list[Ball] = []

    def with_places(part: Tree) -> Tree:
        """Each outermost fold becomes a leaf that looks up its ball."""
        if is_fold(part):
            problems.append(of_fold(part))
            return (partial(balls.__getitem__, len(problems) - 1),)
        return (part[0], *map(with_places, part[1:])) if type(part) is tuple else part

    def join(found: list[Ball]) -> Ball:
        balls[:] = found
        return evaluate(outer)

    outer = lower(with_places(tree))
    return assemble(
        _each(problems, ways), join, digits, "an expression around whole sums or products"
    )
