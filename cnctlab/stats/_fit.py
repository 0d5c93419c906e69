"""Maximum-likelihood fits, with standard errors, warnings and a Kolmogorov-Smirnov test."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np

from cnctlab._base.errors import ConvergenceError
from cnctlab._base.numbers import integer, precision
from cnctlab._base.progress import Progress
from cnctlab.stats._arguments import LIMIT, Array, bounds, integers, tally
from cnctlab.stats._distribution import Distribution
from cnctlab.stats._law import Law, generator, sample
from cnctlab.stats._likelihood import RATE, Likelihood, X, tail_start, whitening
from cnctlab.stats._member import MAX_S

NAMES = "z", "s", "v"
MAX_VALUE = 10**100  # the squares of the observations, and of a law's tail, must be doubles
GROSS = 0.1  # a KS distance worth a warning; with enough data almost any law shows a smaller one

DECISIVE = 1e-6  # a p-value that needs no simulation, and that none could resolve
HEAD = 4096  # points of the support whose counts are drawn at once, however large the sample
MAX_DRAWS = 10**7  # beyond them, in one sample: about a second


@dataclass(frozen=True)
class Goodness:
    """The outcome of `Fit.goodness`. A p-value below 0.1 speaks against the law."""

    statistic: float  # the widest gap between the fitted and the observed distribution function
    pvalue: float  # the chance of so wide a gap, if the law were true
    samples: int  # simulated to find that out; if none was needed, `pvalue` is an upper estimate

    def __repr__(self) -> str:
        text = f"Kolmogorov-Smirnov distance {self.statistic:.3g}, p "
        if not self.samples:
            return f"{text}< {DECISIVE:g}"
        error = math.sqrt(self.pvalue * (1 - self.pvalue) / self.samples)
        return f"{text}= {self.pvalue:.3f} ± {error:.3f} from {self.samples:,} samples"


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
    _distance: float = field(default=math.nan, compare=False)
    _below: Any = field(default=None, compare=False)  # (values, counts) under an automatic `low`

    @property
    def aic(self) -> float:
        """Akaike's information criterion: smaller is better, on the same observations."""
        return 2 * len(self.params) - 2 * self.loglik

    def goodness(
        self, *, samples: int = 500, random_state: Any = None, progress: bool | None = None
    ) -> Goodness:
        """Test the law against its data, as Clauset, Shalizi and Newman (2009) do in section 4.1.

        The statistic is the Kolmogorov-Smirnov distance. Its tables do not hold for a fitted or
        discrete law, so samples are drawn from this one and fitted as the data were, the choice
        of low="auto" included. The p-value is the share of them that lie as far from their fit.
        """
        samples, rng = integer(samples, "samples", 1, 10**6), generator(random_state)
        if (pvalue := _largest_pvalue(self._distance, self.n)) < DECISIVE:
            return Goodness(self._distance, pvalue, 0)
        model, law = type(self.distribution), self.distribution._members[0].law
        low, distances = "auto" if self._below else law.low, []
        with Progress(progress, one_stage=True) as bar, np.errstate(all="ignore"):
            simulate = _simulator(law, self.n, self._below or np.zeros((2, 0), int), rng)
            for done in range(samples):
                bar.show("samples", done, samples)
                with suppress(ValueError, ConvergenceError):  # keep those that can be fitted
                    distances.append(estimate(model, *tally(*simulate()), low, law.high)._distance)
        if not distances:
            raise ConvergenceError("no simulated sample could be fitted: ask for more samples")
        # The data count as one sample more, so p is never 0. Equal samples tie but for rounding.
        as_far = 1 + sum(found >= self._distance - 1e-12 for found in distances)
        return Goodness(self._distance, as_far / (1 + len(distances)), len(distances))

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
        if _largest_pvalue(self._distance, self.n) < DECISIVE:
            lines.append(f"The data reject this law: {self.goodness(random_state=0)}")
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])


def estimate(
    model: Any, values: Array, counts: Array, start: Any, high: Any, default: int | None = None
) -> Fit:
    """Fit `model` to distinct values and their counts. `start` is the user's argument `low`."""
    if (automatic := isinstance(start, str)) and start != "auto":
        raise TypeError(f"low must be an integer or 'auto', not {start!r}")
    default = model._low if default is None else default
    low, high = bounds(1 if automatic else default if start is None else start, high)
    if low < model._low:
        raise ValueError(f"{model.__name__} needs low ≥ 1, since n^-s has no value at 0")
    if start is None and values[0] < low:
        raise ValueError(f"{model.__name__} starts at 1, but 0 was observed: low=1 leaves that out")
    if int(values[-1]) > MAX_VALUE or MAX_VALUE < high < math.inf:
        raise ValueError("for a fit, the observations and `high` must be at most 1e100")
    inside = (values >= integers(low)) & (values <= integers(min(high, LIMIT)))
    if automatic:
        low = tail_start(values[inside], counts[inside], high)
    under = values < integers(low)
    below, inside = (values[under], counts[under]), inside & ~under
    left_out, values, counts = sum(counts[~inside].tolist()), values[inside], counts[inside]
    free = [place for place, name in enumerate(NAMES) if name not in model._fixed]
    _require_a_maximum(values.tolist(), len(free), low, high)
    n = sum(counts.tolist())
    likelihood = Likelihood(values, counts.astype(float) / n, low, high)

    notes = []
    with np.errstate(all="ignore"):
        if X in free:
            point, end = likelihood.scan(free[:-1], max(1.0, float(low)))
        else:
            point, end = likelihood.best(float(low), free), None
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
    with np.errstate(all="ignore"):
        gap = _ks_distance(distribution._members[0].law, values, likelihood.shares)
    # Ranks and frequencies have no 0; any other empty stretch must be too long for chance.
    first = int(values[0])
    if start is None and (
        (low, first) == (0, 1) or n * distribution.logsf(first - 1) < math.log(0.01)
    ):
        notes.append(
            f"the support starts at {low}, but the data at {first}: pass low={first} if no smaller "
            "value could have been recorded"
        )
    elif gap > GROSS and _largest_pvalue(gap, n) < DECISIVE:
        notes.append(f"the law does not fit: its distribution function is off by up to {gap:.2f}")
    return Fit(
        params={name: float(value) for name, value in chosen.items()},
        errors={NAMES[place]: float(errors[place]) for place in free},
        loglik=-n * float(point.loss),
        distribution=distribution,
        n=n,
        left_out=left_out,
        notes=tuple(notes),
        _distance=gap,
        _below=below if automatic else None,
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


def _ks_distance(law: Law, values: Array, shares: Array) -> float:
    """The Kolmogorov-Smirnov distance, which is reached at an observed value or just below one."""
    fitted, inner = np.ones(values.size), values < law.high
    fitted[inner] = np.exp(law.log_side(values[inner], False))
    at = fitted - shares.cumsum()
    below = at - np.exp(law.logpmf(values)) + shares
    return float(max(abs(at).max(), abs(below).max()))


def _largest_pvalue(statistic: float, n: int) -> float:
    """The Dvoretzky-Kiefer-Wolfowitz bound on p for a fixed law; a fitted one lies closer."""
    return 2 * math.exp(-2 * n * statistic**2)


def _simulator(law: Law, n: int, below: Any, rng: np.random.Generator) -> Callable[[], Any]:
    """Return a function that draws a bootstrap sample, as (values, counts).

    Each observation follows the law, or repeats one of those `below` its support, in the same
    proportions as in the data, of which n were fitted.
    """
    values, counts = below
    end = min(law.low + HEAD, law.high + 1)
    head, tail = integers(range(law.low, end)), Law(*law.exact, min(end, law.high), law.high)
    shares = np.exp([*law.logpmf(head), *law.log_sum(end, None, law.mode) - law.log_total])
    size = n + sum(counts.tolist())
    if n * shares[-1] > MAX_DRAWS or size >= 2**63:
        raise ValueError(f"{size:,} observations are too many to simulate: test a subsample")
    shares = np.append(counts.astype(float), n * shares)

    def simulate() -> tuple[Array, Array]:
        *times, beyond = rng.multinomial(size, shares / shares.sum())
        far = sample(tail, beyond, rng)
        return np.concatenate([values, head, far]), np.append(times, np.ones(beyond, int))

    return simulate
