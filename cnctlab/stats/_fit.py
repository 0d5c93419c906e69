"""Maximum-likelihood fits, what they say about themselves, and their comparison."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np
from scipy.special import chdtrc

from cnctlab._base.errors import ConvergenceError
from cnctlab._base.numbers import precision
from cnctlab.stats._arguments import LIMIT, bounds, integers
from cnctlab.stats._distributions import Good, Lerch, LogSeries, Zipf, ZipfMandelbrot
from cnctlab.stats._likelihood import RATE, Likelihood, X, whitening
from cnctlab.stats._member import MAX_S
from cnctlab.stats._observations import tally

NAMES = "z", "s", "v"
MODELS = Zipf, LogSeries, ZipfMandelbrot, Good, Lerch


@dataclass(frozen=True)
class Fit:
    """A fitted distribution. The log-likelihood is Σ log P(observation), with no constant added."""

    params: dict[str, float]
    errors: dict[str, float]  # standard errors from the observed information; nan on a boundary
    loglik: float
    distribution: Lerch
    n: int  # observations fitted
    left_out: int  # observations outside low..high
    notes: tuple[str, ...]  # why the estimates or their errors should not be taken at face value

    @property
    def aic(self) -> float:
        """Akaike's information criterion: smaller is better, on the same observations."""
        return 2 * len(self.params) - 2 * self.loglik

    def _estimates(self) -> str:
        def show(name: str, value: float, error: float) -> str:
            if not 0 < error < math.inf:
                return f"{name} = {value:.6g}"
            decimals = max(0, 1 - math.floor(math.log10(error)))
            return f"{name} = {value:.{decimals}f} ± {error:.{decimals}f}"

        return ", ".join(show(name, x, self.errors[name]) for name, x in self.params.items())

    def __repr__(self) -> str:
        low, high = self.distribution.support()
        lines = [
            f"{type(self.distribution).__name__} on {low}..{high}: {self._estimates()}",
            f"{self.n:,} observations{f' ({self.left_out:,} left out)' * bool(self.left_out)}, "
            f"log-likelihood {self.loglik:.3f}, AIC {self.aic:.3f}",
        ]
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])


def fit(model: type[Lerch], values: Any, counts: Any, low: Any, high: Any) -> Fit:
    """`Lerch.fit`."""
    result = _fit(model, *tally(values, counts), low, high)
    for note in result.notes:
        warnings.warn(f"{model.__name__}.fit: {note}", RuntimeWarning, stacklevel=3)
    return result


def _fit(model: type[Lerch], values: Any, counts: Any, start: Any, high: Any) -> Fit:
    low, high = bounds(model._low if start is None else start, high)
    if low < model._low:
        raise ValueError(f"{model.__name__} needs low ≥ 1, since n^-s has no value at 0")
    if start is None and values[0] < low:
        raise ValueError(f"{model.__name__} starts at 1, but 0 was observed: low=1 leaves that out")
    if int(values[-1]) > 10**100 or 10**100 < high < math.inf:
        raise ValueError("for a fit, the observations and `high` must be at most 1e100")
    inside = (values >= integers(low)) & (values <= integers(min(high, LIMIT)))
    left_out, values, counts = sum(counts[~inside].tolist()), values[inside], counts[inside]
    free = [place for place, name in enumerate(NAMES) if name not in model._fixed]
    _require_a_maximum(values.tolist(), len(free), low, high)
    n = sum(counts.tolist())
    likelihood = Likelihood(values, counts.astype(float) / n, low, high)

    notes = []
    with np.errstate(all="ignore"):
        if X in free:
            point, end = likelihood.scan(free[:-1], max(1, low))
        else:
            point, end = likelihood.best(low, free), None
    rate, s, x = point.theta.tolist()
    if abs(s) > MAX_S:
        raise ConvergenceError(f"the likelihood is largest at s = {s:.3g}, beyond ±{MAX_S:,}")
    interior = list(free)
    if RATE in free and rate == 0 and high == math.inf:
        interior.remove(RATE)
        notes.append("the optimum lies on the boundary z = 1: the data show no exponential cut-off")
    if end is not None or (X in free and abs(s) < 1e-6):
        interior.remove(X)
        if not end or abs(s) < 1e-6:
            notes.append("the data cannot determine v: the likelihood is flat in it")
        else:
            notes.append(f"the optimum lies on a boundary, v → {end}: trust only the fitted curve")
            interior = []
    errors = np.full(3, math.nan)
    basis = whitening(point.hessian[np.ix_(interior, interior)])
    errors[interior] = (
        np.sqrt((basis**2).sum(axis=1) / n) * np.array([math.exp(-rate), 1, 1])[interior]
    )
    if X in interior and errors[X] > x:
        notes.append("the data hardly determine v: it is within one standard error of -low")

    # Doubles would round away a z very close to 1, or a v very close to -low.
    with precision(900):
        z = math.exp(-rate) if abs(rate) > 1e-9 or not rate else gmpy2.exp(-gmpy2.mpfr(rate))
    v = x - low if x > 1e-6 * low else Fraction(x) - low
    chosen = {NAMES[place]: (z, s, v)[place] for place in free}
    distribution = model(**chosen, low=low, high=None if high == math.inf else high)
    if start is None and values[0] > low and n * distribution.pmf(low) > 10:
        notes.append(
            f"the support starts at {low}, which was never observed: is low={values[0]} meant?"
        )
    return Fit(
        params={name: float(value) for name, value in chosen.items()},
        errors={NAMES[place]: float(errors[place]) for place in free},
        loglik=-n * float(point.loss),
        distribution=distribution,
        n=n,
        left_out=left_out,
        notes=tuple(notes),
    )


def _require_a_maximum(values: list[int], parameters: int, low: int, high: Any) -> None:
    """Refuse data that the family approaches only as its parameters run off to infinity."""
    if not values:
        raise ValueError(f"no observation lies within {low}..{high}")
    if high - low < parameters:
        cause = f"{low}..{high} has too few points for {parameters} of them"
    elif values in ([low], [high]):
        cause = f"every observation is {values[0]}, at the end of the support"
    elif parameters > 1 and (values[-1] - values[0] < 2 or values == [low, high]):
        cause = f"only {' and '.join(map(str, values))} occurred"
    else:
        return
    raise ValueError(f"the data cannot determine the parameters: {cause}")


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
        notes = [f"- {name}: {note}." for name, fit in self.fits.items() for note in fit.notes]
        notes += [f"- {name} was not fitted: {why}." for name, why in self.refused.items()]
        return "\n".join([*lines, "", *notes]).rstrip()

    def _repr_markdown_(self) -> str:
        return repr(self)


def _probability(p: float) -> str:
    return f"{p:.2g}" if p >= 1e-9 else "< 1e-9"


def compare(values: Any, counts: Any = None, *, low: Any = None, high: Any = None) -> Comparison:
    """Fit all five laws on one support, rank them by AIC, and test each within the next wider.

    `low` is 1 by default, or 0 if 0 was observed. A small p-value says that the special case is
    too narrow; neither it nor the AIC says that the wider law fits well.
    """
    values, counts = tally(values, counts)
    low, high = bounds(min(1, values[0]) if low is None else low, high)
    fits, refused = {}, {}
    for model in MODELS:
        try:
            fits[model] = _fit(model, values, counts, low, high)
        except (ValueError, ConvergenceError) as error:
            refused[model.__name__] = str(error)
    if not fits:
        raise ValueError(refused["ZipfMandelbrot" if low == 0 else "Zipf"])
    tests = {}
    for case in fits:
        for wider in fits:
            pinned = case._fixed.items() - wider._fixed.items()
            if len(pinned) == 1 and wider._fixed.items() < case._fixed.items():
                gain = 2 * (fits[wider].loglik - fits[case].loglik)
                # Without an upper end z = 1 is a boundary, where half of all samples gain nothing.
                share = 0.5 if pinned == {("z", 1)} and high == math.inf else 1
                tests[case.__name__, wider.__name__] = (
                    share * float(chdtrc(1, gain)) if gain > 1e-7 else 1.0
                )
    ranked = sorted(fits, key=lambda model: fits[model].aic)
    return Comparison({model.__name__: fits[model] for model in ranked}, tests, refused)
