"""Maximum-likelihood fits, and what they say about themselves."""

import math
import warnings
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np

from cnctlab._base.errors import ConvergenceError
from cnctlab._base.numbers import precision
from cnctlab.stats._arguments import LIMIT, bounds, integers
from cnctlab.stats._distribution import Distribution
from cnctlab.stats._likelihood import RATE, Likelihood, X, whitening
from cnctlab.stats._member import MAX_S
from cnctlab.stats._observations import tally

NAMES = "z", "s", "v"


@dataclass(frozen=True)
class Fit:
    """A fitted distribution. The log-likelihood is Σ log P(observation), with no constant added."""

    params: dict[str, float]
    errors: dict[str, float]  # standard errors from the observed information; nan on a boundary
    loglik: float
    distribution: Distribution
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


def fit(model: Any, values: Any, counts: Any, low: Any, high: Any) -> Fit:
    """`Lerch.fit`."""
    result = estimate(model, *tally(values, counts), low, high)
    for note in result.notes:
        warnings.warn(f"{model.__name__}.fit: {note}", RuntimeWarning, stacklevel=3)
    return result


def estimate(model: Any, values: Any, counts: Any, start: Any, high: Any) -> Fit:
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
