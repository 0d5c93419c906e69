"""The distributions against SciPy, mpmath and, if it is installed, the `powerlaw` package."""

import importlib.util
import math
import warnings

import numpy as np
import scipy.stats
from common import duration, seconds, table
from mpmath import mp
from scipy.optimize import minimize

from cnctlab import notebook, stats

VALUES, COUNTS = stats.read_counts(notebook.folder() / "data/moby_dick_words.csv")


def good_fit_by_mpmath():
    """The same likelihood, with mpmath's polylog (quicker here than its lerchphi)."""
    mean, mean_log = (np.average(x, weights=COUNTS) for x in (VALUES, np.log(VALUES)))

    def loss(point):
        rate, s = math.exp(point[0]), point[1]
        return rate * mean + s * mean_log + float(mp.log(mp.polylog(s, math.exp(-rate)).real))

    found = minimize(loss, [math.log(1e-3), 1.8], method="Nelder-Mead")
    return found.x[1]


def powerlaw_rows(samples=20):
    """`powerlaw` has no bootstrap, so it gets Clauset, Shalizi and Newman's around its own fit."""
    import powerlaw

    warnings.filterwarnings("ignore", module="powerlaw")
    words, rng = np.repeat(VALUES, COUNTS), np.random.default_rng(0)

    def peer_fit(data):
        return powerlaw.Fit(data, discrete=True, verbose=False).power_law

    def peer_bootstrap():
        """Its draws are ours, which are exact and cost next to nothing."""
        for _ in range(samples):
            size = rng.binomial(words.size, fit.n / words.size)
            head = rng.choice(words[words < 7], words.size - size)
            peer_fit(np.append(head, fit.distribution.rvs(size, rng)))

    fit, peer = stats.Zipf.fit(words, low="auto"), peer_fit(words)
    assert fit.distribution.support()[0] == peer.xmin == 7
    assert abs(fit.params["s"] - peer.alpha) < 0.01
    yield (
        '`Zipf.fit(low="auto")` to Moby Dick',
        "`powerlaw.Fit`",
        seconds(lambda: stats.Zipf.fit(words, low="auto")),
        seconds(lambda: peer_fit(words)),
    )
    yield (
        f"its `goodness(samples={samples})`",
        "`powerlaw.Fit` to as many samples",
        seconds(lambda: fit.goodness(samples=samples, random_state=rng)),
        seconds(peer_bootstrap),
    )


def rows():
    """Each of our calls builds its distribution anew, so that no table is reused."""
    dense, drawn = np.arange(1, 10_001), stats.Zipf(2).rvs(10_000, random_state=0)
    for name, points in ("1, 2, ..., 10,000", dense), ("10,000 draws", drawn):
        ours, peer = stats.Zipf(2).cdf(points), scipy.stats.zipf.cdf(points[-9:], 2)
        assert np.allclose(ours[-9:], peer, rtol=1e-11)
        yield (
            f"`Zipf(2).cdf` at {name}",
            "SciPy",
            seconds(lambda points=points: stats.Zipf(2).cdf(points)),
            seconds(lambda points=points: scipy.stats.zipf.cdf(points, 2)),
        )
    for s in 3, 2, 1.5, 1.2, 1.05:
        rng = np.random.default_rng(0)
        yield (
            f"a million draws of `Zipf({s})`",
            "SciPy, which drops the tail beyond 2⁶³" if s < 1.3 else "SciPy",
            seconds(lambda s=s, rng=rng: stats.Zipf(s).rvs(10**6, rng)),
            seconds(lambda s=s, rng=rng: scipy.stats.zipf.rvs(s, size=10**6, random_state=rng)),
        )
    assert abs(good_fit_by_mpmath() - stats.Good.fit(VALUES, COUNTS).params["s"]) < 1e-3
    yield (
        "`Good.fit` to Moby Dick",
        "Nelder-Mead on `mpmath.polylog`",
        seconds(lambda: stats.Good.fit(VALUES, COUNTS), 7),
        seconds(good_fit_by_mpmath, 7),
    )
    if importlib.util.find_spec("powerlaw"):
        yield from powerlaw_rows()


if __name__ == "__main__":
    print("## Distributions\n")
    table(
        ["task", "peer", "cnctlab", "peer's time", "times as fast"],
        ([*names, duration(a), duration(b), f"{b / a:.3g}"] for *names, a, b in rows()),
    )
    law = stats.Zipf(1.5)
    table(
        ["`Zipf(1.5).sf` at 1,000 points from", "time"],
        (
            [f"1e{power}", duration(seconds(lambda n=n: law.sf(n)))]
            for power in (3, 12, 30, 100, 300)
            for n in [np.linspace(1, 2, 1000) * 10.0**power]
        ),
    )
