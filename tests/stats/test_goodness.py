import itertools
import math
import pickle

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import zeta
from scipy.stats import multinomial, poisson

from cnctlab.notebook import folder
from cnctlab.stats import Good, LogSeries, Zipf, ZipfMandelbrot, by_rank, compare, read_counts

pytestmark = pytest.mark.filterwarnings("error")

WORDS = read_counts(folder() / "data/moby_dick_words.csv")


def plain_distance(sample, low, high=None):
    """Of Zipf's law from `low` on, by SciPy and a look at every integer."""
    sample = sample[sample >= low]
    n = np.arange(low, (high or sample.max()) + 1.0)

    def total(s):
        return (n**-s).sum() if high else zeta(s, low)

    def loss(s):
        return s * np.log(sample).mean() + np.log(total(s))

    s = minimize_scalar(loss, bounds=(0 if high else 1, 80), options={"xatol": 1e-9}).x
    observed = np.searchsorted(np.sort(sample), n, side="right") / sample.size
    return abs((n**-s).cumsum() / total(s) - observed).max()


def test_moby_dick_as_published():
    fit = Zipf.fit(*WORDS, low="auto")
    assert (fit.distribution.support()[0], fit.n, round(fit.params["s"], 2)) == (7, 2958, 1.95)
    test = fit.goodness(samples=60, random_state=1)
    assert test.statistic == pytest.approx(plain_distance(np.repeat(*WORDS), 7), rel=1e-5)
    assert 0.4 < test.pvalue < 0.85 and test.samples == 60
    assert {fit.n for fit in compare(*WORDS, low="auto").fits.values()} == {2958}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("high", [None, 60])
def test_the_start_of_the_tail_against_trying_each(seed, high):
    sample = ZipfMandelbrot(1.5 if high else 3, seed, low=1, high=high).rvs(400, seed)
    starts = [low for low in np.unique(sample)[:-1] if not high or low <= high - 10]
    best = min(starts, key=lambda low: plain_distance(sample, low, high))
    assert Zipf.fit([0, *sample], low="auto", high=high).distribution.support()[0] == best


def test_a_steep_tail_far_out():
    tail = Zipf(40, low=10**30).rvs(400, random_state=1)  # ζ(40, 1e30) is no double
    fit = Zipf.fit([*range(1, 500), *tail], low="auto")
    assert fit.n in range(100, 401) and abs(fit.params["s"] - 40) < 3 * fit.errors["s"]


def test_the_pvalue_against_every_possible_sample():
    counts, values = (5, 0, 3), np.array([1, 2, 3])
    fit = Zipf.fit(values, counts, high=3)
    weights = values ** -fit.params["s"]
    gap, chances = plain_distance(np.repeat(values, counts), 1, 3), {True: 0, False: 0}
    for other in itertools.product(range(8), repeat=3):  # those that have a fit
        if sum(other) == 8:
            # The fits with s < 0 are beyond plain_distance.
            s = Zipf.fit(values, other, low=1, high=3).params["s"]
            found = abs((values**-s / (values**-s).sum() - np.divide(other, 8)).cumsum()).max()
            chances[found > gap - 1e-6] += multinomial.pmf(other, 8, weights / weights.sum())
    test = fit.goodness(samples=300, random_state=2)
    assert test.pvalue == pytest.approx(chances[True] / sum(chances.values()), abs=0.05)


def test_a_wrong_law_is_rejected_and_a_right_one_is_not():
    sample = LogSeries(0.9).rvs(300, random_state=3)
    assert Zipf.fit(sample).goodness(samples=19, random_state=4).pvalue <= 0.05
    fit = LogSeries.fit(sample)
    test = fit.goodness(samples=19, random_state=4)
    assert test.pvalue > 0.1
    assert pickle.loads(pickle.dumps(fit)).goodness(samples=19, random_state=4) == test


def test_billions_of_observations_are_not_drawn_one_by_one():
    values = np.arange(1, 51)
    counts = np.random.default_rng(5).multinomial(10**12, values**-2.0 / (values**-2.0).sum())
    assert Zipf.fit(values, counts, high=50).goodness(samples=19, random_state=5).pvalue > 0.05


def test_a_gross_misfit_is_named_unasked():
    depth = np.arange(1, 200)
    peaks = 1e7 * depth**-3.0 + 5e6 * poisson.pmf(depth, 30) + 2e6 * poisson.pmf(depth, 60)
    with pytest.warns(RuntimeWarning, match="does not fit"):
        test = Zipf.fit(depth, peaks.astype(int)).goodness()
    assert test.pvalue < 1e-6 and test.samples == 0
    assert "reject" in repr(Zipf.fit(*WORDS)) and "reject" not in repr(Zipf.fit(*WORDS, low=7))


def test_an_empty_start_of_the_support_is_named():
    cities = [1000, 1000, 1200, 1500, 2000, 3000, 5000, 9000, 40000]
    with pytest.warns(RuntimeWarning, match="pass low=1000"):
        Zipf.fit(cities)
    assert Zipf.fit(cities, low=1000).notes == Zipf.fit([2, 3, 9]).notes == ()
    table = compare([5] * 40 + [6] * 25 + [7] * 16 + [9] * 9 + [14] * 4 + [30, 80])
    assert "pass low=5" in table.fits["Zipf"].notes[0] and str(table).count("pass low=5") == 1
    with pytest.warns(RuntimeWarning) as caught:
        ZipfMandelbrot.fit(*by_rank([9, 5, 4, 3, 2, 2, 1, 1, 1, 1, 1]), high=11)
    assert "pass low=1" in str(caught[-1].message)


def test_masks():
    values = np.ma.masked_invalid([1, 1, 2, math.nan, 5, 9])
    assert Zipf.fit(values).params == Zipf.fit([1, 1, 2, 5, 9]).params
    counts = np.ma.masked_less([1, 1, 1, 1, 1, -1], 0)
    assert Good.fit(values, counts).params == Good.fit([1, 1, 2, 5]).params
    assert Zipf(2).sf(values).mask.tolist() == values.mask.tolist()
    with pytest.raises(ValueError, match="no observations"):
        Zipf.fit(np.ma.masked_all(3, int))


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: Zipf.pmf(3, 2.5), r"Zipf\(2.5\).pmf"),
        (lambda: Good.rvs(0.5, 2, size=9), "the parameters go to the class"),
        (lambda: Zipf.fit([1, 2], low="best"), "or 'auto'"),
        (lambda: Zipf.fit([4, 4], low="auto"), "two different values"),
        (lambda: Zipf.fit([1, 2]).goodness(samples=0), "at least 1"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
