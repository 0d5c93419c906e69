"""The summands of a typed term, summed one by one. Sampled together, a faint one could hide."""

from collections.abc import Callable

from flint import arb

from cnctlab._base.balls import blur, from_mpmath, midpoint, upper_bound
from cnctlab._base.errors import ConvergenceError
from cnctlab._base.numbers import MAX_DIGITS, bits_for, shared_precision
from cnctlab._base.result import Result
from cnctlab._terms.formula import Formula
from cnctlab._terms.series import Series
from cnctlab._terms.tree import Tree, combine, parts, varies

MOST_SUMMANDS = 16  # each costs a survey of its own
SPARE_DIGITS = 2  # for the errors of all of them


def sum_apart(
    series: Series, digits: int, sum_of: Callable[[Formula, int], Result]
) -> Result | None:
    """The sum, or None if the term has one summand, or must be taken whole after all.

    Summands that have no sum alone, such as 1/k and -log(1 + 1/k), are then tried together. If
    they diverge together too, so does the series.
    """
    if not isinstance(series.term, Formula):
        return None
    summands = _summands(series.term.written)
    if not 1 < len(summands) <= MOST_SUMMANDS:
        return None
    working = digits + SPARE_DIGITS
    while working <= min(MAX_DIGITS, 4 * digits + 100):
        results, unsettled = [], []
        for summand in summands:
            try:
                results.append(sum_of(Formula(summand), working))
            except ConvergenceError as refusal:
                unsettled.append((summand, refusal))
        if not results:
            return None
        if len(unsettled) == 1:
            raise unsettled[0][1]
        if unsettled:
            results.append(sum_of(Formula(combine("+", *(s for s, _ in unsettled))), working))
        with shared_precision(bits_for(working) + 32):
            total = sum((blur(from_mpmath(r.value), from_mpmath(r.error)) for r in results), arb(0))
            if total.contains(0):
                return None
            if (missing := bits_for(digits + 1) - total.rel_accuracy_bits()) <= 0:
                value = midpoint(total, bits_for(digits + 3))
                error = upper_bound(total - from_mpmath(value))
                methods = "; ".join(dict.fromkeys(r.method for r in results))
                evaluations = sum(r.evaluations for r in results)
                method = f"{len(results)} summands apart: {methods}"
                return Result(value, error, digits, 0, evaluations, method)
        working += missing // 3 + SPARE_DIGITS
    return None


def _summands(tree: Tree) -> list[Tree]:
    """The summands, with constant factors multiplied in: 2 (a - b) gives 2a and -2b."""
    factors = parts("*", tree)
    moving = [factor for factor in factors if varies(factor)]
    if len(summands := parts("+", tree)) > 1:
        return [part for summand in summands for part in _summands(summand)]
    if len(factors) > 1 and len(moving) == 1:
        fixed = [factor for factor in factors if not varies(factor)]
        return [combine("*", *fixed, part) for part in _summands(moving[0])]
    return [tree]
