"""Every way to give a series ends up as a `Series` whose term is a callable."""

import sys
from dataclasses import replace
from typing import Any

from cnctlab._base.numbers import integer
from cnctlab._terms.formula import Formula, branches
from cnctlab._terms.series import Series
from cnctlab._terms.text import parse


def read_series(term: Any, start: int | None = None) -> Series:
    """The series that the summation sees: its `.term` is a function of k that works at `mp.dps`.

    `term` is a `Series`, a callable, text, a SymPy expression or a `sympy.Sum`. `start` defaults
    to the series' own, or else to 0.
    """
    series = _with_callable(term if isinstance(term, Series) else Series(term))
    if start is None or integer(start, "start") == series.start:
        return series
    return replace(series, start=start, exact=None)


def _with_callable(series: Series) -> Series:
    term = series.term
    sympy = sys.modules.get("sympy")  # whoever holds an expression has imported it
    if isinstance(term, str):
        tree, own_start = parse(term), None
    elif sympy and isinstance(term, sympy.Expr):
        from cnctlab._terms.symbolic import translate

        tree, own_start = translate(term)
    elif callable(term):
        return series
    else:
        raise TypeError(
            "the term must be a function of k, text such as '1/k^2', a SymPy expression "
            f"or a Series, not {term!r:.80}"
        )
    formula = Formula(tree)
    return replace(
        series,
        term=formula,
        start=series.start or own_start or 0,
        name=series.name or str(term),
        _compiled=formula.at,
        _constants=formula.constants(),
        _branches=branches(tree),
    )
