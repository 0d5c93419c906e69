"""Whether a fitted law describes its data: the Kolmogorov-Smirnov distance and its p-value."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cnctlab.stats._arguments import integers
from cnctlab.stats._law import Law
from cnctlab.stats._sampling import sample
from cnctlab.stats._sums import Array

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


def distance(law: Law, values: Array, shares: Array) -> float:
    """The Kolmogorov-Smirnov distance, which is reached at an observed value or just below one."""
    fitted, inner = np.ones(values.size), values < law.high
    fitted[inner] = np.exp(law.log_side(values[inner], False))
    at = fitted - shares.cumsum()
    below = at - np.exp(law.logpmf(values)) + shares
    return float(max(abs(at).max(), abs(below).max()))


def largest_pvalue(statistic: float, n: int) -> float:
    """The Dvoretzky-Kiefer-Wolfowitz bound for a given law; a fitted law tends to lie closer."""
    return 2 * math.exp(-2 * n * statistic**2)


def simulator(law: Law, n: int, below: Any, rng: np.random.Generator) -> Callable[[], Any]:
    """A source of (values, counts) like n observations of the law, and those `below` its support.

    Each observation follows the law, or repeats one of those below, in the same proportions.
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
