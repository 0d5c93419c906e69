import math

import numpy as np
import pytest
from scipy.stats import chisquare

from cnctlab.stats import Good, Lerch, LogSeries, Zipf, ZipfMandelbrot


@pytest.mark.parametrize(
    "law",
    [
        Zipf(2),
        Zipf(1.05),
        Zipf(0.5, high=10**40),
        Zipf(-2, low=50, high=10**5),
        ZipfMandelbrot(3, 1e4),
        LogSeries(0.9999),
        Good(0.999, -200),
        Good(1.002, 2, high=6000),
        Lerch(0.5, 1, 1e-3),
    ],
    ids=repr,
)
def test_draws_follow_the_probabilities(law):
    draws = law.rvs(100_000, random_state=1).astype(float)
    edges = np.unique(law.ppf(np.arange(1, 200) / 200))
    edges = edges[edges < law.support()[1]]
    observed = np.bincount(np.searchsorted(edges, draws), minlength=edges.size + 1)
    assert chisquare(observed, draws.size * np.diff([0, *law.cdf(edges), 1])).pvalue > 1e-3
    assert law.support()[0] <= draws.min() and draws.max() <= law.support()[1]


def test_the_tail_beyond_int64_is_there_to_the_last_bit():
    law = Zipf(1.05)
    huge = [draw for draw in law.rvs(50_000, random_state=2) if draw >= 2**80]
    assert len(huge) / 50_000 == pytest.approx(law.sf(2**80), abs=0.004)
    assert chisquare(np.bincount([draw % 8 for draw in huge])).pvalue > 1e-3


def test_a_support_far_from_zero():
    draws = Lerch(2, 0, 1, low=10**30, high=10**31).rvs(4000, random_state=3)
    assert np.mean(draws == 10**31) == pytest.approx(0.5, abs=0.03)
    assert Zipf(0, low=2**63 - 5, high=2**63 - 1).rvs(99, random_state=3).dtype == np.int64


def test_draws_that_no_double_holds_are_announced():
    with pytest.warns(RuntimeWarning, match="exceed 1e300"):
        draws = Zipf(1.001).rvs(4000, random_state=4)
    assert np.mean(draws == math.inf) == pytest.approx(Zipf(1.001).sf(1e300), abs=0.03)
    with pytest.warns(RuntimeWarning, match="exceed 1e300"):
        assert Zipf(1.0000000000001).rvs(random_state=4) == math.inf


def test_shapes_and_seeds():
    law = Zipf(2)
    assert type(law.rvs()) is int
    assert law.rvs(0).shape == (0,)
    assert law.rvs((2, 3)).shape == (2, 3) and law.rvs(5).dtype == np.int64
    for seed in int, np.random.default_rng, np.random.RandomState:
        assert (law.rvs(50, seed(7)) == law.rvs(50, seed(7))).all()
        assert (law.rvs(50, seed(7)) != law.rvs(50, seed(8))).any()
    assert (Zipf(2, low=[3, 9], high=[3, 9]).rvs((4, 2)) == [3, 9]).all()
    with pytest.raises(ValueError, match="does not fit"):
        Zipf([2, 3]).rvs(1)
