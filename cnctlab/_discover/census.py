"""Every Euler sum up to a weight: summed, identified, and confirmed on further digits."""

import json
import os
from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from cnctlab._base.errors import entry_point
from cnctlab._base.files import write_whole
from cnctlab._base.numbers import exact, integer, read_digits
from cnctlab._base.parallel import read_jobs, spread
from cnctlab._base.progress import Progress
from cnctlab._discover.bases import KINDS, Ansatz, partitions, with_even_zetas
from cnctlab._discover.search import plan, search
from cnctlab._read.symbolic import read_constants
from cnctlab._result import record
from cnctlab._result.result import Result
from cnctlab._solve.sums import sum_series

FORMAT_VERSION = 1
FURTHER_DIGITS = 50  # that the search never sees

Shape = tuple[tuple[int, ...], int]  # the orders of the harmonic numbers, and the power of k


@dataclass(frozen=True)
class EulerSum:
    """Σ H(k, a) H(k, b) ... / k^power for the `orders` a, b, ..., and its closed form or None."""

    orders: tuple[int, ...]
    power: int
    result: Result
    closed_form: Any

    @property
    def weight(self) -> int:
        return sum(self.orders) + self.power

    @property
    def term(self) -> str:
        return _term((self.orders, self.power))

    @property
    def needs_mzv(self) -> bool:
        """Whether its closed form holds more than products of values of ζ."""
        return "mzv" in str(self.closed_form)

    def latex(self) -> str:
        """The identity, as the body of an equation."""
        import sympy

        factors = [
            ("H_k" if order == 1 else f"H_k^{{({order})}}", count)
            for order, count in Counter(self.orders).items()
        ]
        top = " ".join(
            h if n == 1 else f"{h}^{{{n}}}" if h == "H_k" else rf"\bigl({h}\bigr)^{{{n}}}"
            for h, n in factors
        )
        form = "?" if self.closed_form is None else sympy.latex(self.closed_form)
        return rf"\sum_{{k=1}}^\infty \frac{{{top}}}{{k^{{{self.power}}}}} = {form}"


@entry_point
def euler_census(
    max_weight: int,
    *,
    digits: int | None = None,
    n_jobs: int = 1,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> list[EulerSum]:
    """Every sum of a product of harmonic numbers over a power of k, of weight 3 to `max_weight`.

    Each is proved to at least `digits` digits, and to as many as its weight calls for. The file
    `checkpoint` keeps each sum as it is finished, and a later call takes them from there.

    >>> [(x.term, x.closed_form) for x in euler_census(4)][::3]
    [('H(k)/k^2', 2*zeta(3)), ('H(k,2)/k^2', 7*zeta(4)/4)]
    """
    weights = range(3, integer(max_weight, "max_weight", 3, KINDS["mzv"][1]) + 1)
    digits, n_jobs = read_digits(digits), read_jobs(n_jobs)
    shapes = [
        (tuple(orders), power)
        for weight in weights
        for power in range(weight - 1, 1, -1)
        for orders in partitions([(n, n) for n in range(1, weight)], weight - power)
    ]
    path = None if checkpoint is None else Path(checkpoint).expanduser()
    rows = _load(path) if path and path.exists() else {}
    left = [
        x for x in shapes if _term(x) not in rows or rows[_term(x)]["result"]["digits"] < digits
    ]
    finished = spread(partial(_row, digits), left, n_jobs, batched=False)
    with Progress(progress, one_stage=True) as bar, closing(finished):
        for done, (row, shape) in enumerate(zip(finished, left), len(shapes) - len(left) + 1):
            rows[_term(shape)] = row
            if path:
                write_whole(path, json.dumps({"format_version": FORMAT_VERSION, "sums": rows}))
            bar.show("Euler sums", done, len(shapes))
    return [_entry(shape, rows[_term(shape)]) for shape in shapes]


def _term(shape: Shape) -> str:
    factors = (
        ("H(k)" if order == 1 else f"H(k,{order})") + f"^{count}" * (count > 1)
        for order, count in Counter(shape[0]).items()
    )
    return f"{'*'.join(factors)}/k^{shape[1]}"


def _row(digits: int, shape: Shape) -> dict[str, Any]:
    """Sum and identify one series. The row is plain data: SymPy would unpickle ζ(4) as π⁴/90."""
    weight = sum(shape[0]) + shape[1]
    ansatze = [Ansatz("", tuple(with_even_zetas(KINDS["mzv"][0], weight)))]
    # Up to weight 14 the integers have at most 3 digits more than the weight.
    searched = max(digits, plan(ansatze, digits)[0].needs(weight + 3))
    result = sum_series(_term(shape), 1, digits=searched + FURTHER_DIGITS, progress=False)
    form, _ = search(
        exact(result.value, "a sum"), searched, plan(ansatze, searched), Progress(False)
    )
    confirmed = form is not None and result.agreement(str(form)) == result.digits
    return {"result": record.of(result), "closed_form": str(form) if confirmed else None}


def _entry(shape: Shape, row: dict[str, Any]) -> EulerSum:
    form = row["closed_form"] and read_constants([row["closed_form"]])[0]
    return EulerSum(*shape, Result.from_json(json.dumps(row["result"])), form)


def _load(path: Path) -> dict[str, Any]:
    """Read a checkpoint, and check each stored formula against the digits beside it."""
    try:
        rows: dict[str, Any] = record.versioned(path.read_bytes(), "census", FORMAT_VERSION)["sums"]
        for term, row in rows.items():
            result, form = Result.from_json(json.dumps(row["result"])), row["closed_form"]
            if form is not None and result.agreement(str(form)) < result.digits:
                raise ValueError(f"the closed form of {term} does not give its digits")
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        cause = error if isinstance(error, ValueError) else "this is no stored census"
        raise ValueError(f"{path}: {cause}. It is left as it was; move it away.") from None
    return rows
