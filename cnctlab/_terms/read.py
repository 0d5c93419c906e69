"""Every way to give a series ends up as a `Series` whose term is a callable."""

from dataclasses import replace
from typing import Any

from cnctlab._numbers import integer
from cnctlab._terms.series import Series


def read_series(term: Any, start: int | None = None) -> Series:
    """The series of `term` from `start`, which defaults to the series' own, or else to 0."""
    series = term if isinstance(term, Series) else Series(term)
    if not callable(series.term):
        raise TypeError(
            "the term must be a function of k, text such as '1/k^2', a SymPy expression "
            f"or a Series, not {series.term!r}"
        )
    if start is None or integer(start, "start") == series.start:
        return series
    return replace(series, start=start, exact=None)
