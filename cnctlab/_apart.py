"""The summands of a typed term, summed one by one. Sampled together, a faint one could hide."""

from collections.abc import Callable

from cnctlab._assemble import assemble
from cnctlab._base.errors import ConvergenceError
from cnctlab._base.result import Result
from cnctlab._terms.formula import Formula
from cnctlab._terms.series import Series
from cnctlab._terms.tree import Tree, combine, parts, varies

MOST_SUMMANDS = 16  # each costs a survey of its own


class _Inseparable(Exception):
    """No summand has a sum of its own."""


def sum_apart(
    series: Series, digits: int, sum_of: Callable[[Series, int], Result]
) -> Result | None:
    """The sum, or None if the term has one summand, or must be taken whole after all.

    Summands that have no sum alone, such as 1/k and -log(1 + 1/k), are then tried together. If
    they diverge together too, so does the series.
    """
    summands = _summands(series.term.written) if isinstance(series.term, Formula) else []
    if not 1 < len(summands) <= MOST_SUMMANDS or series.stop is not None:
        return None

    def sums(digits: int) -> list[Result]:
        results, unsettled = [], []
        for summand in summands:
            try:
                results.append(sum_of(Series(Formula(summand), series.start), digits))
            except ConvergenceError as refusal:
                unsettled.append((summand, refusal))
        if not results:
            raise _Inseparable
        if len(unsettled) == 1:
            raise unsettled[0][1]
        if unsettled:
            together = Formula(combine("+", *(summand for summand, _ in unsettled)))
            results.append(sum_of(Series(together, series.start), digits))
        return results

    try:
        result = assemble(sums, sum, digits, "the summands apart")
    except _Inseparable:
        return None
    return result if result.digits else None  # the whole term shows how small a sum may be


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
