"""`sum_series`: the choice among the three ways to a sum."""

from dataclasses import replace
from typing import Any

from cnctlab._apart import sum_apart
from cnctlab._base.errors import ConvergenceError, Unproved
from cnctlab._base.numbers import MAX_DIGITS, read_digits
from cnctlab._base.parallel import read_jobs
from cnctlab._base.progress import Progress
from cnctlab._base.result import Result
from cnctlab._paper import sum_smooth
from cnctlab._proved.prove import MAX_PROVED_DIGITS, prove
from cnctlab._refine import refine
from cnctlab._sampled.strategies import choose_and_sum
from cnctlab._sampled.survey import Survey
from cnctlab._terms.formula import Formula
from cnctlab._terms.read import read_series, result_of
from cnctlab._terms.series import Series

METHODS = ("auto", "proved", "sampled")


def sum_series(
    term: Any,
    start: int | None = None,
    *,
    digits: int | None = None,
    method: str = "auto",
    n_jobs: int = 1,
    progress: bool | None = None,
) -> Result:
    """Sum a series: with a proof if the term is typed and has one, and otherwise by sampling.

    The result is right to `digits` digits, or `ConvergenceError` says why it is not. A divergent
    series raises `DivergenceError`. `Result.proved` says whether the error is a bound;
    `method="proved"` demands that, and `method="sampled"` does not try.

    >>> result = sum_series("sin(k) / k", start=1, digits=30)
    >>> print(result, result.proved)
    1.07079632679489661923132169164 True
    """
    if method not in METHODS:
        raise ValueError(f"method must be 'auto', 'proved' or 'sampled', not {method!r}")
    series, n_jobs = read_series(term, start), read_jobs(n_jobs)
    provable = method != "sampled" and isinstance(series.term, Formula)
    digits = read_digits(digits, MAX_PROVED_DIGITS if provable else MAX_DIGITS)
    with Progress(progress) as bar:
        result = _choose(series, digits, method, n_jobs, bar)
    return result_of(series, result)


def _choose(series: Series, digits: int, method: str, n_jobs: int, bar: Progress) -> Result:
    if method == "sampled":
        why = "none was asked for"
    elif not isinstance(series.term, Formula):
        why = "the term is a Python function, not a formula"
    else:
        try:
            return prove(series.term, series.start, digits, bar)
        except Unproved as obstacle:
            why = str(obstacle)
    if method == "proved":
        raise ConvergenceError(f'no proof was found: {why}. Leave out method="proved" to estimate.')
    if digits > MAX_DIGITS:
        raise ValueError(f"digits must be at most {MAX_DIGITS} for a sum with no proof: {why}")

    def part(term: Formula, digits: int) -> Result:
        return _choose(Series(term, series.start), digits, method, n_jobs, bar)

    def sample(terms: Any) -> Any:
        return choose_and_sum(Survey(terms, series.start, digits))

    if series._smooth_from is not None:
        result = sum_smooth(series, digits, n_jobs, bar)
    else:
        result = sum_apart(series, digits, part) or refine(series, digits, sample, n_jobs, bar)
    return replace(result, _why_estimated=why)
