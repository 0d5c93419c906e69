"""The five laws fitted to the same observations, ranked and tested against each other."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scipy.special import chdtrc

from cnctlab._base.errors import ConvergenceError, entry_point
from cnctlab.stats._families import Good, Lerch, LogSeries, Zipf, ZipfMandelbrot
from cnctlab.stats._fit import Fit, estimate
from cnctlab.stats._observations import tally

MODELS = Zipf, LogSeries, ZipfMandelbrot, Good, Lerch


@dataclass(frozen=True)
class Comparison:
    """The five laws fitted to the same observations."""

    fits: dict[str, Fit]  # by the name of the law, the smallest AIC first
    tests: dict[tuple[str, str], float]  # (special case, wider law): likelihood-ratio p-value
    refused: Mapping[str, str]  # the laws that could not be fitted, and why

    def __repr__(self) -> str:
        least = min(fit.aic for fit in self.fits.values())
        rows = [("law", "estimates", "log-likelihood", "ΔAIC", "p of its special cases")]
        for name, fit in self.fits.items():
            tests = [
                f"{case} {_probability(p)}"
                for (case, wider), p in self.tests.items()
                if wider == name
            ]
            scores = f"{fit.loglik:.2f}", f"{fit.aic - least:.2f}"
            rows.append((name, fit._estimates(), *scores, ", ".join(tests)))
        widths = [max(map(len, column)) for column in zip(*rows)]
        lines = [f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows]
        lines.insert(1, f"|{'|'.join('-' * (width + 2) for width in widths)}|")
        laws: dict[str, list[str]] = {}
        for name, fit in self.fits.items():
            for note in fit.notes:
                laws.setdefault(note, []).append(name)
        notes = [f"- {', '.join(names)}: {note}." for note, names in laws.items()]
        notes += [f"- {name} was not fitted: {why}." for name, why in self.refused.items()]
        return "\n".join([*lines, "", *notes]).rstrip()

    def _repr_markdown_(self) -> str:
        return repr(self)


def _probability(p: float) -> str:
    return f"{p:.2g}" if p >= 1e-9 else "< 1e-9"


@entry_point
def compare(values: Any, counts: Any = None, *, low: Any = None, high: Any = None) -> Comparison:
    """Fit all five laws on one support, rank them by AIC, and test each within the next wider.

    `low` is 1 by default, or 0 if 0 was observed; "auto" is as in `Lerch.fit`. A small p-value
    says that the special case is too narrow. Whether the wider law fits is for `Fit.goodness`.
    """
    values, counts = tally(values, counts)
    default = min(1, int(values[0]))
    fits, refused = {}, {}
    for model in MODELS:
        try:
            fits[model] = estimate(model, values, counts, low, high, default)
        except (ValueError, ConvergenceError) as error:
            refused[model.__name__] = str(error)
    if not fits:
        raise ValueError(refused["ZipfMandelbrot" if low == 0 or default == 0 else "Zipf"])
    tests = {}
    for case in fits:
        for wider in fits:
            pinned = case._fixed.items() - wider._fixed.items()
            if len(pinned) == 1 and wider._fixed.items() < case._fixed.items():
                gain = 2 * (fits[wider].loglik - fits[case].loglik)
                # Without an upper end z = 1 is a boundary, where half of all samples gain nothing.
                share = 0.5 if pinned == {("z", 1)} and high in (None, math.inf) else 1
                tests[case.__name__, wider.__name__] = (
                    share * float(chdtrc(1, gain)) if gain > 1e-7 else 1.0
                )
    ranked = sorted(fits, key=lambda model: fits[model].aic)
    return Comparison({model.__name__: fits[model] for model in ranked}, tests, refused)
