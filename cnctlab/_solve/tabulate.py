"""`tabulate`: one series at many values of its parameters."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from cnctlab._base.errors import entry_point
from cnctlab._base.numbers import read_digits
from cnctlab._base.parallel import read_jobs, spread
from cnctlab._base.progress import Progress
from cnctlab._read.series import read_limits, read_tree
from cnctlab._result.result import Result
from cnctlab._solve.digits import MAX_PROVED_DIGITS
from cnctlab._solve.sums import read_method, sum_series


@entry_point
def tabulate(
    term: Any,
    start: Any = None,
    *,
    params: Mapping[Any, Any],
    stop: Any = None,
    over: str | None = None,
    digits: int | None = None,
    method: str = "auto",
    n_jobs: int = 1,
    progress: bool | None = None,
) -> list[Result | Exception]:
    """Sum a typed series at many values: for each a `Result`, or the exception that refused it.

    A parameter has one value or a list of them, and several lists are taken side by side. The other
    arguments are those of `sum_series`. The bits of the results do not depend on `n_jobs`.

    >>> for found in tabulate("x^k/k", 1, params={"x": ["1/2", 1]}, digits=5):
    ...     print(found)
    0.69315
    the series diverges: its terms behave like 1/k
    """
    rows = _rows(params)
    read_tree(term, dict.fromkeys(params, 1))  # a fault of the text is no fault of one value
    read_limits(start, stop, over)
    digits, n_jobs = read_digits(digits, MAX_PROVED_DIGITS), read_jobs(n_jobs)
    options = {"stop": stop, "over": over, "digits": digits, "method": read_method(method)}
    found: list[Result | Exception] = []
    with (
        Progress(progress, one_stage=True) as bar,
        closing(spread(_Job(term, start, options), rows, n_jobs)) as jobs,
    ):
        for outcome in jobs:
            found.append(outcome)
            bar.show("values", len(found), len(rows))
    return found


def _rows(params: Mapping[Any, Any]) -> list[dict[Any, Any]]:
    if not isinstance(params, Mapping):
        raise TypeError(f"params must be a dict such as {{'x': [1, 2]}}, not {params!r:.80}")
    lists = {
        name: list(values)
        for name, values in params.items()
        if isinstance(values, Iterable) and not isinstance(values, str)
    }
    if not lists:
        raise ValueError("tabulate needs a list of values for a parameter, as in {'x': [1, 2]}")
    if len({len(values) for values in lists.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in lists.items())
        raise ValueError(f"the lists of values are taken side by side, but {lengths}")
    return [{**params, **dict(zip(lists, row))} for row in zip(*lists.values())]


@dataclass(frozen=True)
class _Job:
    term: Any
    start: Any
    options: dict[str, Any]

    def __call__(self, params: dict[Any, Any]) -> Result | Exception:
        try:
            return sum_series(self.term, self.start, params=params, progress=False, **self.options)
        except (ArithmeticError, ValueError, TypeError) as refusal:
            return refusal.with_traceback(None)
