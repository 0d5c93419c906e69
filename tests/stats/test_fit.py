import json
import math
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from cnctlab.notebook import folder
from cnctlab.stats import (
    Good,
    Lerch,
    LogSeries,
    Zipf,
    ZipfMandelbrot,
    by_rank,
    compare,
    read_counts,
)

pytestmark = pytest.mark.filterwarnings("error")

CASES = Path(__file__).parents[1] / "cases"
FITS = json.loads((CASES / "fits.json").read_text())["fits"]
MODELS = {"zipf": Zipf, "zipf-mandelbrot": ZipfMandelbrot, "good": Good, "log-series": LogSeries}


def data(name):
    return read_counts((CASES if (CASES / name).exists() else folder() / "data") / name)


def floats(strings):
    return {name: float(value) for name, value in strings.items()}


@pytest.mark.parametrize("case", FITS.values(), ids=FITS)
def test_fits_found_at_sixty_digits(case):
    low, high = case["support"]
    values, counts = data(case["file"])
    fit = MODELS[case["model"]].fit(values, counts, low=low, high=high)
    assert fit.params == pytest.approx(floats(case["params"]), rel=1e-8)
    assert fit.errors == pytest.approx(floats(case["std_errors"]), rel=1e-4)
    assert (fit.loglik, fit.aic) == pytest.approx(
        [float(case["loglik"]), float(case["aic"])], 1e-11
    )
    assert (fit.n, fit.n + fit.left_out, fit.notes) == (case["n"], counts.sum(), ())


@pytest.mark.parametrize(
    "model, truth, support",
    [
        (Zipf, {"s": 1.1}, {}),
        (Zipf, {"s": -0.5}, {"low": 10**20, "high": 10**21}),
        (ZipfMandelbrot, {"s": 2.5, "v": 30}, {}),
        (LogSeries, {"z": 1 - 1e-12}, {}),
        (Good, {"z": 0.5, "s": -200}, {}),
        (Good, {"z": 1.02, "s": 1.5}, {"high": 400}),
        (Lerch, {"z": 0.99, "s": 1.2, "v": 0.5}, {}),
    ],
)
def test_seeded_samples_give_back_their_parameters(model, truth, support):
    law = model(**truth, **support)
    sample = law.rvs(10_000, random_state=5)
    fit = model.fit(sample, **support)
    for name, value in truth.items():
        assert abs(fit.params[name] - value) < 3.5 * fit.errors[name] < 0.5 * abs(value)
    assert fit.loglik == pytest.approx(fit.distribution.logpmf(sample).sum(), rel=1e-11)
    assert 0 <= fit.loglik - law.logpmf(sample).sum() < 8


def test_one_exception_among_very_many():
    assert LogSeries.fit([1, 2], [10**15, 1]).params["z"] == pytest.approx(2e-15, rel=1e-6, abs=0)
    assert Zipf.fit([1, 2], [2**60, 1]).params["s"] == pytest.approx(60)


def test_three_standard_errors_against_finite_differences():
    sample = Lerch(0.9, 1.2, 0.5).rvs(5000, random_state=6)
    fit = Lerch.fit(sample)
    best, steps = np.array([*fit.params.values()]), np.diag([*fit.errors.values()]) / 300

    def curvature(a, b):
        corners = [
            Lerch(*best + step).logpmf(sample).sum() for step in (a + b, a - b, b - a, -a - b)
        ]
        return np.dot(corners, [-1, 1, 1, -1]) / (4 * a.sum() * b.sum())

    covariance = np.linalg.inv([[curvature(a, b) for a in steps] for b in steps])
    assert [*fit.errors.values()] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_the_boundary_z_equals_one_is_named():
    values, counts = [1, 2, 3, 500], [900, 80, 19, 1]
    with pytest.warns(RuntimeWarning, match="boundary z = 1"):
        fit = Good.fit(values, counts)
    assert fit.params == {"z": 1, "s": pytest.approx(Zipf.fit(values, counts).params["s"])}
    assert math.isnan(fit.errors["z"]) and "boundary" in repr(fit)


@pytest.mark.parametrize(
    "counts, message",
    [
        (2 ** np.arange(12)[::-1], "v → ∞"),
        ([500] + [10] * 11, "v → -low"),
        ([10] * 12, "cannot determine v"),
    ],
)
def test_an_undetermined_shift_is_named(counts, message):
    with pytest.warns(RuntimeWarning, match=message):
        fit = ZipfMandelbrot.fit(range(12), counts, high=11)
    assert math.isnan(fit.errors["v"])


def test_a_default_support_that_the_data_contradict_is_named():
    with pytest.warns(RuntimeWarning) as caught:
        ZipfMandelbrot.fit(*data("moby_dick_words.csv"))
    assert "low=1" in str(caught[-1].message)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: Zipf.fit([1, 1, 1]), "every observation is 1"),
        (lambda: Zipf.fit([5, 5], high=5), "every observation is 5"),
        (lambda: Good.fit([4, 5, 5]), "only 4 and 5"),
        (lambda: Lerch.fit([0, 1, 2], high=2), "too few points"),
        (lambda: Zipf.fit([1, 2], low=3), "no observation lies within"),
        (lambda: Zipf.fit([0, 1, 2]), "0 was observed"),
        (lambda: Zipf.fit([]), "no observations"),
        (lambda: Zipf.fit([1, 2.5]), r"values\[1\] is 2.5"),
        (lambda: Zipf.fit([1, math.nan]), r"values\[1\] is nan"),
        (lambda: Zipf.fit([1, 2], [3, -1]), r"counts\[1\] is -1"),
        (lambda: Zipf.fit([1, 2], [3]), "2 values but 1 counts"),
        (lambda: Zipf.fit(([1, 2], [3, 4])), "one dimension"),
        (lambda: Zipf.fit(Counter("abca")), r"\.values\(\)"),
        (lambda: compare([1, 1]), "cannot determine"),
    ],
)
def test_data_without_an_answer(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_observations_and_counts_are_the_same_data():
    assert Zipf.fit([3, 1, 1, 7.0, 1]).params == Zipf.fit([7, 1, 3, 1, 9], [1, 2, 1, 1, 0]).params
    assert [part.tolist() for part in by_rank([2, 0, 7], [2, 5, 1])] == [[1, 2, 3], [7, 2, 2]]


def test_comparison():
    table = compare(*data("corbet_butterflies.csv"), high=24)
    assert list(table.fits) == ["Zipf", "LogSeries", "Good", "ZipfMandelbrot", "Lerch"]
    gain = float(FITS["corbet_good_1_24"]["loglik"]) - float(
        FITS["corbet_logseries_1_24"]["loglik"]
    )
    assert table.tests["LogSeries", "Good"] == pytest.approx(math.erfc(math.sqrt(gain)))
    assert len(table.tests) == 5
    for case, wider in table.tests:
        assert table.fits[case].loglik < table.fits[wider].loglik
    assert "z = 1.0061 ± 0.0070" in str(table)


def test_comparison_names_the_laws_that_cannot_take_a_zero():
    table = compare([0, 1, 2, 3, 9], [50, 20, 9, 5, 1])
    assert set(table.refused) == {"Zipf", "LogSeries", "Good"}
    assert "Zipf was not fitted" in str(table)
