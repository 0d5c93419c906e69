import json
import math
import pickle
from fractions import Fraction
from pathlib import Path

import flint
import numpy as np
import pytest
import scipy.stats
from hypothesis import assume, given
from hypothesis import strategies as st
from mpmath import mp

from cnctlab import stats
from cnctlab.stats import Good, Lerch, LogSeries, Zipf, ZipfMandelbrot

pytestmark = pytest.mark.filterwarnings("error")

CASES = json.loads((Path(__file__).parents[1] / "cases/distributions.json").read_text())


def close(value, rel=1e-11):
    return pytest.approx(complex(value) if isinstance(value, mp.mpc) else float(value), rel, 1e-320)


def hurwitz(s, x):
    """ζ(s, x) by FLINT, at mpmath's precision; at s = 1, without its pole."""
    saved, flint.ctx.prec = flint.ctx.prec, mp.prec + 100
    try:
        s, x = flint.arb(mp.mpf(s)), flint.arb(mp.mpf(x))
        return mp.mpf(-x.digamma() if s == 1 else s.zeta(x))
    finally:
        flint.ctx.prec = saved


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_cases_where_others_fail(case):
    assert eval(case["call"], {"np": np, **vars(stats)}) == close(case["value"])


@given(
    z=st.sampled_from([1, 0.3, 1e-9, 0.999, 1.01, 7.0]),
    s=st.sampled_from([0, 1, 2, -0.01, 0.75, 40.5, -60]),
    x=st.sampled_from([Fraction(1, 10**30), Fraction(1, 2), 1, 300, 10**15]),
    low=st.sampled_from([0, 1, 10**30]),
    length=st.integers(3, 300),
)
def test_finite_supports_against_plain_sums(z, s, x, low, length):
    mp.dps = 60
    law = Lerch(z, s, x - low, low=low, high=low + length - 1)
    shift = mp.mpf(x.numerator) / x.denominator
    weights = [mp.mpf(z) ** k * (k + shift) ** -s for k in range(length)]
    total = mp.fsum(weights)
    p = [weight / total for weight in weights]

    def log(share, rest):
        return mp.log(mp.fsum(share)) if mp.fsum(share) < 0.5 else mp.log1p(-mp.fsum(rest))

    for k in 0, 1, length // 2, length - 2:
        assert law.pmf(low + k) == close(p[k])
        assert law.logpmf(low + k) == close(log([p[k]], p[:k] + p[k + 1 :]))
        assert law.cdf(low + k) == close(mp.fsum(p[: k + 1]))
        assert law.logcdf(low + k) == close(log(p[: k + 1], p[k + 1 :]))
        assert law.logsf(low + k) == close(log(p[k + 1 :], p[: k + 1]))
        assert law.hazard(low + k) == close(p[k] / mp.fsum(p[k:]))
        assert law.hazard(low + k, inclusive=False) == close(p[k] / mp.fsum(p[k + 1 :]))
    mode = p.index(max(p))
    mean = mp.fdot(p, range(-mode, length - mode))
    central = [mp.fdot(p, [(k - mode - mean) ** j for k in range(length)]) for j in range(5)]
    assert law.stats("mv") == (close(low + mode + mean), close(central[2]))
    shape = central[3] / central[2] ** 1.5, central[4] / central[2] ** 2 - 3
    assert law.stats("sk") == pytest.approx([float(value) for value in shape], 1e-11, 1e-11)
    assert law.moment(7) == close(mp.fdot(p, [(low + k) ** 7 for k in range(length)]))
    logs = [log([q], p[:k] + p[k + 1 :]) if k == mode else mp.log(q) for k, q in enumerate(p)]
    assert law.entropy() == close(-mp.fdot(p, logs))
    assert law.cf(2.5) == close(mp.fdot(p, [mp.expj(2.5 * mp.mpf(low + k)) for k in range(length)]))
    if low < 2:
        assert law.pgf(-0.75) == close(
            mp.fdot(p, [mp.mpf(-0.75) ** (low + k) for k in range(length)])
        )
        assert law.mgf(0.5) == close(mp.fdot(p, [mp.exp((low + k) / 2) for k in range(length)]))


@given(
    s=st.sampled_from([1 + 1e-15, 1.001, 1.5, 2, 30.25, 1, 0.5, -2.5]),
    low=st.sampled_from([1, 1000, 10**40]),
    span=st.sampled_from([10**4, 10**18 + 1, 10**200, None]),
    place=st.floats(0, 1),
)
def test_long_power_laws_against_hurwitz_zeta(s, low, span, place):
    assume(span or s > 1)
    mp.dps = 260
    high = span and low + span
    law, beyond = Zipf(s, low=low, high=high), hurwitz(s, high + 1) if span else 0
    total = hurwitz(s, low) - beyond
    for n in low + int(((span or 10**307) / 2) ** place), (high or 10**250) - 2:
        tail = hurwitz(s, n + 1) - beyond
        assert law.sf(n) == close(tail / total)
        assert law.logsf(n) == close(mp.log(tail / total))
        assert law.cdf(n) == close(1 - tail / total)
        assert law.hazard(n) == close(1 / (1 + tail * mp.mpf(n) ** s))


@pytest.mark.parametrize("gap", ["0.5", "1e-7", "1e-30", "1e-240", "-1e-12", "-3"])
def test_geometric_laws_near_and_above_one(gap):
    mp.dps = 300
    z, high = 1 - mp.mpf(gap), 10**25 if gap.startswith("-") else None
    law = Lerch(1 - Fraction(gap), 0, 1, high=high)
    end = z ** (high + 1) if high else 0
    for n in 0, 77, 10**9, 10**25 - 3:
        assert law.logcdf(n) == close(
            mp.log((1 - z ** (n + 1)) / (1 - end)) if high else mp.log1p(-(z ** (n + 1)))
        )
        assert law.sf(n) == close((z ** (n + 1) - end) / (1 - end))
        assert law.hazard(n) == close(z**n * (1 - z) / (z**n - end))
    if not high:
        assert (law.mean(), law.std()) == (close(z / (1 - z)), close(mp.sqrt(z) / (1 - z)))
        assert law.entropy() == close(-mp.log(1 - z) - z * mp.log(z) / (1 - z))
        assert law.isf(1e-300) == close(mp.ceil(mp.log(1e-300) / mp.log(z)) - 1)


@pytest.mark.parametrize("z", [0.5, 0.9999, 1 - 1e-15])
def test_log_series_closed_forms(z):
    mp.dps = 40
    law, z = LogSeries(z), mp.mpf(z)
    assert law.mean() == close(-z / (1 - z) / mp.log(1 - z))
    for t in 1e-9, 0.01, 3.0, -100.0:
        assert law.cf(t) == close(mp.log(1 - z * mp.expj(t)) / mp.log(1 - z))
        assert law.mgf(-abs(t)) == close(mp.log1p(-z * mp.exp(-abs(t))) / mp.log(1 - z))
    for y in -1, 0.5, 0.3 - 0.6j:
        assert law.pgf(y) == close(mp.log(1 - z * y) / mp.log(1 - z))


@pytest.mark.parametrize("s", [1.01, 3, 12.5, 25, 300])
def test_a_tail_where_plain_terms_meet_euler_maclaurin(s):
    mp.dps = 650  # 100^-300 is 1e-600
    n = [1, 5, 12, 30, 100]
    expected = [1 / (hurwitz(s, k) * mp.mpf(k) ** s) for k in n]
    assert Zipf(s).hazard(n).tolist() == [close(value, 1e-13) for value in expected]


def test_large_exponents():
    mp.dps = 40
    peaked = Good(0.5, -(10**6))  # Σ n^m z^n is m! / log(1/z)^(m+1), but for e^(-2 10^6)
    for n in 1_442_695, 1_400_000, 1_490_000:
        log = 10**6 * mp.log(n) - n * mp.ln2 - mp.loggamma(10**6 + 1) + (10**6 + 1) * mp.log(mp.ln2)
        assert peaked.pmf(n) == close(mp.exp(log))
    assert peaked.var() == close((10**6 + 1) / mp.ln2**2)
    steep = Zipf(1000)
    assert (steep.logpmf(1), steep.var()) == (close(-(2.0**-1000)), close(2.0**-1000))
    assert Zipf(10**6).logsf(10**300) == close(mp.log(hurwitz(10**6, 10**300)))
    two_ends = Good(Fraction(10**50), 5000, high=202)  # 10^(50 n) / n^5000
    weights = [mp.mpf(10) ** (50 * n) / mp.mpf(n) ** 5000 for n in range(1, 203)]
    assert two_ends.logsf(100) == close(mp.log(mp.fsum(weights[100:]) / mp.fsum(weights)))


@pytest.mark.parametrize("s", ["1.000000001", "2.000000000001", "3.5", "5.01", "50.001"])
def test_moments_and_entropy_of_heavy_tails(s):
    mp.dps = 40
    law, s = Zipf(s), mp.mpf(s)
    for order in 0, 1, 2, 4, 49:
        expected = mp.zeta(s - order) / mp.zeta(s) if s - order > 1 else math.inf
        assert law.moment(order) == close(expected)
    assert law.entropy() == close(mp.log(mp.zeta(s)) - s * mp.zeta(s, 1, 1) / mp.zeta(s))


def test_missing_moments():
    inf, nan = math.inf, math.nan
    for digits in None, 20:
        for s, expected in (2, [inf, inf, nan, nan]), (3, [inf, nan, nan]), (4, [inf, inf]):
            found = [float(x) for x in Zipf(s).stats("mvsk", digits=digits)]
            np.testing.assert_equal(found[-len(expected) :], expected)
        single = Zipf(2, low=5, high=5).stats("mvsk", digits=digits)
        np.testing.assert_allclose([float(x) for x in single], [5, 0, nan, nan])
        assert Zipf(9).mgf(1e-300, digits=digits) == Good(0.5, 1).pgf(2, digits=digits) == inf
        assert mp.isnan(Zipf(9).pgf(-1.5, digits=digits))


def test_generating_functions_at_their_edges():
    assert Good(0.5, 2).pgf(2) == close(mp.zeta(2) / mp.polylog(2, 0.5))
    assert Zipf(2).pgf([-1, 0, 1]) == pytest.approx([-0.5, 0, 1], 1e-12)
    assert Lerch(0.25, 0, 1).pgf(0) == close(0.75)
    assert Zipf(2).mgf([-1e300, -1e-300]).tolist() == [0, close(1)]
    assert Zipf(2, high=10).mgf(1e9) == math.inf
    assert Zipf(0, high=4).pgf(-1) == 0
    t = np.array([0, 1e-8, 1, 6])
    assert Zipf(2).cf(t).real == pytest.approx(1 - 3 * t / np.pi + 1.5 * (t / np.pi) ** 2, 1e-11)
    mp.dps = 80  # 40 digits cancel
    terms = [mp.mpf(n) ** 200 / 2**n for n in range(1, 1500)]
    expected = mp.fdot(terms, [mp.expj(n) for n in range(1, 1500)]) / mp.fsum(terms)
    assert Good(0.5, -200).cf(1) == close(expected)


PEERS = [
    (Zipf(6.5), scipy.stats.zipf(6.5)),
    (Zipf(0.8, high=9), scipy.stats.zipfian(0.8, 9)),
    (LogSeries(0.6), scipy.stats.logser(0.6)),
    (Lerch(1, 0, 1, low=2, high=9), scipy.stats.randint(2, 10)),
    (Good(0.5, 0), scipy.stats.geom(0.5)),
    (Zipf([[6], [7.5]]), scipy.stats.zipf([[6], [7.5]])),
]


@pytest.mark.parametrize("ours, theirs", PEERS, ids=lambda law: repr(law)[:30].split(" object")[0])
def test_conventions_are_scipys(ours, theirs):
    points = [-np.inf, -1, 0, 0.5, 1, 2, 3, 9, 10, np.nan]
    quantiles = [-0.1, 0, 0.125, 0.3, 0.5, 0.75, 0.99, 1, 1.1, np.nan]
    methods = dict.fromkeys(["pmf", "logpmf", "cdf", "logcdf", "sf", "logsf"], points)
    for name, arguments in {**methods, "ppf": quantiles}.items():
        for argument in arguments, arguments[4], np.empty((0, 1, 1)):
            with np.errstate(all="ignore"):
                found, expected = getattr(ours, name)(argument), getattr(theirs, name)(argument)
            assert type(found) is type(expected) and found.shape == expected.shape
            np.testing.assert_allclose(found, expected, 1e-9, 1e-14)
    np.testing.assert_allclose(ours.stats("mvsk"), theirs.stats("mvsk"), 1e-9, 1e-12)
    np.testing.assert_equal(ours.support(), np.broadcast_arrays(*theirs.support()))
    np.testing.assert_equal(ours.interval(0.9), theirs.interval(0.9))
    np.testing.assert_equal(ours.median(), theirs.median())
    assert (ours.cdf(np.inf) == 1).all() and (ours.sf(2.5) == ours.sf(2)).all()


@pytest.mark.parametrize(
    "law",
    [Zipf(1.2), Good(0.999, -3), Good(1.01, 2, high=3000), Zipf(-1, high=10**4), LogSeries(0.9)],
    ids=repr,
)
def test_quantiles_invert_the_probabilities(law):
    n = np.arange(1, 3000)
    cdf, sf = law.cdf(n), law.sf(n)
    assert (np.diff(cdf) >= 0).all()
    distinct = (law.pmf(n) > 1e-12) & (sf > 1e-11)
    assert (law.ppf(cdf[distinct]) == n[distinct]).all()
    assert (law.ppf((cdf - law.pmf(n) / 2)[distinct]) == n[distinct]).all()
    assert (law.isf(sf[sf > 0]) == n[sf > 0]).all()


def test_quantiles_in_far_tails():
    assert Zipf(2).isf(1e-200) == close(6e200 / mp.pi**2)
    assert Zipf(2).ppf(1 - 2.0**-50) == close(6 * 2**50 / mp.pi**2)
    assert Zipf(1.001).ppf([0.9, 1]).tolist() == [math.inf] * 2
    assert Zipf(2).isf([1, 0]).tolist() == [0, math.inf]
    assert Lerch(2, 0, 1, high=10**15).ppf(2.0**-1000) == 10**15 - 1000
    assert Zipf(0, high=10**200).median() == close(5e199)


def test_integers_of_every_kind_are_exact():
    law = Lerch(0.5, 0, 1, low=2**64 - 3)
    assert law.pmf([2**64 - 2, 0.5, math.nan])[:2].tolist() == [close(0.25), 0]
    assert law.pmf(np.array([2**64 - 1], np.uint64)) == close(0.125)
    assert law.cdf([Fraction(2**65 - 3, 2), mp.mpf(2) ** 64, "1e30"]) == pytest.approx(
        [0.75, 15 / 16, 1]
    )
    assert Zipf(2).sf(np.int8(127)) == Zipf(2).sf(np.float32(127)) == Zipf(2).sf(127)
    assert Zipf(2).logsf(np.finfo(float).max) == close(-mp.log(mp.zeta(2) * np.finfo(float).max))
    assert Zipf(2, high=1e12).support() == (1, 10**12)


def test_hazard_at_the_ends():
    law = Zipf(1, low=2, high=3)
    np.testing.assert_allclose(law.hazard([1, 2, 2.5, 3, 4]), [0, 0.6, 0, 1, np.nan])
    np.testing.assert_allclose(law.hazard([2, 3], inclusive=False), [1.5, np.inf])


def test_default_supports_and_pickling():
    laws = Zipf(2), ZipfMandelbrot(2, 1), Good(0.5, 2), LogSeries(0.5), Lerch(0.5, 2, 1)
    assert [law.support()[0] for law in laws] == [1, 0, 1, 1, 0]
    assert [pickle.loads(pickle.dumps(law)).sf(3) for law in laws] == [law.sf(3) for law in laws]
    assert repr(Good("0.5", 2, high=9)) == "Good(z='0.5', s=2, low=1, high=9)"


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: Zipf(1), "s must exceed 1"),
        (lambda: Good(1.1, 2), "z must be at most 1"),
        (lambda: Good(0, 2), "z must be positive"),
        (lambda: Zipf(2, low=0), "low \\+ v must be positive"),
        (lambda: Zipf(2, low=5, high=4), "high must be at least 5"),
        (lambda: Zipf(2, low=1.5), "low must be an integer"),
        (lambda: Zipf(math.nan), "s must be finite"),
        (lambda: Zipf(1e7), "s must lie within"),
        (lambda: Zipf(2, high=10**251), "high must be at most"),
        (lambda: Good("1e-300", 2), "between 1e-250"),
        (lambda: Zipf(2).pmf("many"), "k must be a finite number"),
        (lambda: Zipf(2).pmf(1j), "k must be real"),
        (lambda: Zipf(2).sf(10**400), "pass digits="),
        (lambda: Zipf(2).sf(1, digits=0), "digits must be at least 1"),
        (lambda: Zipf(2).moment(-1), "order must be at least 0"),
        (lambda: Zipf(2).stats("mean"), "letters"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_digits_against_closed_forms():
    found = [
        Zipf("1.5").pmf(4, digits=60),
        Zipf(2).logsf(10**400, digits=60),
        Zipf(300).logpmf(1, digits=60),
        Zipf(1, high=10**30).cdf(10**6, digits=60),
        Zipf("3.5").var(digits=60),
        Zipf(0, high=10**20).stats("k", digits=60),
        Zipf(mp.pi).mean(digits=60),
        Lerch("1.001", 0, "0.3", high=10**6).cdf(5000, digits=60),
        LogSeries("0.999").cf("0.1", digits=60),
        LogSeries("0.999").pgf("-1/3", digits=60),
        LogSeries("0.5").mgf("0.25", digits=60),
        Good("1/3", 0).hazard(10**9, digits=60),
    ]
    assert mp.dps == 15
    mp.dps = 200
    z, n = mp.mpf("0.999"), mp.mpf(10) ** 20
    expected = [
        1 / (8 * mp.zeta(1.5)),
        -mp.log(mp.zeta(2) * 10**400),
        -mp.log(mp.zeta(300)),
        mp.harmonic(10**6) / mp.harmonic(10**30),
        mp.zeta(1.5) / mp.zeta(3.5) - (mp.zeta(2.5) / mp.zeta(3.5)) ** 2,
        -6 * (n**2 + 1) / (5 * (n**2 - 1)),
        mp.zeta(mp.pi - 1) / mp.zeta(mp.pi),
        ((2 - z) ** 5001 - 1) / ((2 - z) ** (10**6 + 1) - 1),
        mp.log(1 - z * mp.expj("0.1")) / mp.log(1 - z),
        mp.log(1 + z / 3) / mp.log(1 - z),
        mp.log(1 - mp.exp(0.25) / 2) / mp.log(0.5),
        mp.mpf(2) / 3,
    ]
    for value, right in zip(found, expected):
        assert type(value) is type(right) and abs(value / right - 1) < 1e-60


@pytest.mark.parametrize(
    "law",
    [
        Good(1.0001, 0.5, high=10**6),
        Good(3, 2.5, high=10**12),
        Good(1.001, 3, high=20_000),
        Lerch(0.99999, -3.5, 0.25),
        Lerch(1 - 1e-12, 1.1, 1e6, low=7, high=10**14),
    ],
    ids=repr,
)
def test_doubles_agree_with_digits(law):
    for name in "logpmf", "logcdf", "logsf", "hazard":
        points = [9, 15_000]
        precise = getattr(law, name)(points, digits=15).astype(float)
        np.testing.assert_allclose(getattr(law, name)(points), precise, 1e-11)
    assert law.std() == close(law.std(digits=15))
    assert law.cf(0.3) == close(law.cf(0.3, digits=15))
