import json
from decimal import Decimal
from pathlib import Path

import gmpy2
import pytest
from mpmath import mp

import cnctlab as cl
from cnctlab._base import parallel
from cnctlab.bethe import _sums

CASES = Path(__file__).parent.parent / "cases"
KNOWN = json.loads((CASES / "bethe.json").read_text())
PUBLISHED = json.loads((CASES / "bethe_published.json").read_text())


def state(case):
    return f"{case['n']},{case['l']}"


def distance(value, text):
    with mp.workdps(150):
        return abs(value - mp.mpf(text))


def last_unit(text):
    return mp.mpf(10) ** Decimal(text).as_tuple().exponent


@pytest.mark.parametrize("case", KNOWN, ids=state)
def test_known_states_to_every_digit(case):
    value = cl.bethe_log(case["n"], case["l"], digits=case["digits"] + 2)
    assert distance(value, case["value"]) < 0.6 * last_unit(case["value"])


@pytest.mark.parametrize("case", PUBLISHED, ids=state)
def test_published_values(case):
    value = cl.bethe_log(case["n"], case["l"], digits=25)
    assert distance(value, case["value"]) <= last_unit(case["value"])


@pytest.mark.parametrize("digits", [1, 2, 5, 9, 15, 24])
@pytest.mark.parametrize("case", [KNOWN[0], KNOWN[6], KNOWN[12], KNOWN[19], KNOWN[-1]], ids=state)
def test_the_error_covers_the_true_error(case, digits):
    sums = cl.bethe.parts(case["n"], case["l"], digits)
    true_error = distance(sums.value, case["value"]) - last_unit(case["value"]) / 2
    assert true_error <= sums.error < abs(sums.value) * mp.mpf(10) ** -digits


@pytest.mark.parametrize(
    ("name", "discrete", "continuum"),
    [
        ("1S", "-0.0144948816731739775404771392508", "2.99862343743867158830025422926"),
        ("4P", "0.00626777382787052843480211952646", "-0.0482226684259560771058397138617"),
    ],
)
def test_parts(name, discrete, continuum):
    sums = cl.bethe.parts(name, digits=20)
    for value, error, known in [
        (sums.discrete, sums.discrete_error, discrete),
        (sums.continuum, sums.continuum_error, continuum),
    ]:
        assert distance(value, known) - last_unit(known) <= error < abs(value) * 1e-20


def test_the_catalogue_series_is_the_discrete_sum():
    series = cl.series.bethe("4P")
    assert distance(cl.cnct(series, digits=30).value, "0.00626777382787052843480211952646") < 1e-32
    tail = cl.cnct(series, start=8, digits=30)
    assert distance(tail.value, "-0.0122892323881884999286616803487") < 1e-31
    with pytest.raises(ValueError, match="shell must be at least 1"):
        cl.cnct(series, start=-3)
    mp.dps = 35
    head = mp.fsum(series.term(m) for m in range(1, 8))
    assert distance(head, "0.0185570062160590283634637998752") < 1e-31
    assert distance(series.term(2**300) * 2**900, "-1.2700846939871370174") < 1e-19


def test_digits_default_to_mpmath_and_precision_is_left_alone():
    mp.dps = 40
    with gmpy2.context(precision=17, trap_inexact=True):
        value = cl.bethe_log(2, 0)
        assert gmpy2.get_context().precision == 17
    assert mp.dps == 40
    assert distance(value, KNOWN[1]["value"]) < 1e-40


def test_names():
    assert cl.bethe_log("4P") == cl.bethe_log(" 4p ") == cl.bethe_log("4P3/2") == cl.bethe_log(4, 1)
    assert cl.bethe_log("8K") == cl.bethe_log(8, 7)  # the letters skip J


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((0, 0), ValueError, "n must be at least 1"),
        ((2, 2), ValueError, "l must be less than n"),
        ((2, -1), ValueError, "l must be at least 0"),
        (("1P",), ValueError, "l must be less than n"),
        (("9J",), ValueError, "names no state"),
        (("2S3/2",), ValueError, "j must be"),
        ((5001, 0), ValueError, "at most 5000"),
        ((1, 0, 0), ValueError, "digits must be at least 1"),
        ((1, 0, 10**6), ValueError, "digits must be at most 5000"),
        ((2.5, 0), TypeError, "n must be an integer"),
        ((True, 0), TypeError, "n must be an integer"),
        ((4,), TypeError, "l is missing"),
        (("4P", 50), TypeError, "already gives l"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        cl.bethe_log(*arguments)


def test_an_unsettled_integral_is_refused(monkeypatch):
    monkeypatch.setattr(_sums, "MAX_HALVINGS", 4)
    with pytest.raises(cl.ConvergenceError, match="continuum"):
        cl.bethe_log(4, 1, digits=50)


def test_a_table_holds_every_state_in_order():
    table = cl.bethe_table(20, digits=25)
    assert list(table) == [(n, l) for n in range(1, 21) for l in range(n)]
    for case in KNOWN:
        if case["n"] <= 20:
            value = table[case["n"], case["l"]]
            assert distance(value, case["value"]) < abs(value) * 1e-25
    mp.dps = 40
    assert all(abs(table[13, l] / cl.bethe_log(13, l, 30) - 1) < 1e-25 for l in range(13))


def test_workers_change_no_bit(monkeypatch):
    monkeypatch.setattr(parallel, "WORTH_WORKERS", 0)
    assert cl.bethe_table(12, digits=20, n_jobs=2) == cl.bethe_table(12, digits=20)


@pytest.mark.parametrize("arguments", [{"n_max": 0}, {"n_max": 5001}, {"n_max": 3, "n_jobs": 0}])
def test_bad_tables(arguments):
    with pytest.raises(ValueError, match="must be"):
        cl.bethe_table(**arguments)


def test_a_state_may_be_a_key_of_the_table():
    assert cl.bethe_log((4, 1)) == cl.bethe_log(4, "P") == cl.bethe_log("4P")
