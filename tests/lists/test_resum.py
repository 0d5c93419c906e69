import json
import re
from fractions import Fraction
from math import factorial
from pathlib import Path

import pytest
from honesty import assert_honest
from mpmath import mp

import cnctlab as cl

CASES = json.loads((Path(__file__).parents[1] / "cases" / "divergent.json").read_text())
EULER = [(-1) ** k * factorial(k) for k in range(40)]


def euler(x):
    """The Borel sum of Σ (-x)^k k!."""
    return mp.exp(1 / x) * mp.e1(1 / x) / x


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["call"])
def test_the_cases(case):
    term, start = re.fullmatch(r"resum\('(.*)', start=(\d)\)", case["call"]).groups()
    if case["value"] == "divergent":
        with pytest.raises(cl.DivergenceError, match="one sign"):
            cl.resum(term, int(start), digits=case["digits"])
    else:
        result = cl.resum(term, int(start), digits=case["digits"])
        assert_honest(result, lambda: mp.mpf(case["value"]), case["digits"])


@pytest.mark.parametrize(
    ("term", "truth"),
    [
        ("(-1)^k", lambda: mp.mpf(1) / 2),
        ("(-1)^k * (k - 3)", lambda: -mp.mpf(7) / 4),
        ("(-1)^k * abs(k - 50)", lambda: mp.mpf(99) / 4),
        ("(-1)^k * sqrt(k + 1)", lambda: mp.altzeta(-0.5)),
        ("(I/4)^k * k!", lambda: euler(mp.mpc(0, -0.25))),
        ("sin(pi * k / 2) * 2^k", lambda: mp.mpf(2) / 5),
        (lambda k: (-1) ** k * mp.factorial(k), lambda: euler(mp.mpf(1))),
    ],
)
def test_abel_and_borel_sums(term, truth):
    result = cl.resum(term, digits=20)
    assert_honest(result, truth, 20)
    assert result.method.startswith("resummation, estimated by")


def test_more_digits_take_more_terms():
    result = cl.resum("(-1)^k * k!", digits=60)
    assert_honest(result, lambda: euler(mp.mpf(1)), 60)
    assert result.order > 128


def test_digits_out_of_reach_are_refused_with_the_best_so_far():
    with pytest.raises(cl.ConvergenceError, match="Ask for fewer") as refusal:
        cl.resum("(-1)^k * k!", digits=1000)
    assert_honest(refusal.value.partial, lambda: euler(mp.mpf(1)), refusal.value.partial.digits)
    assert refusal.value.partial.digits > 30


def test_a_sum_of_zero_has_an_absolute_error():
    result = cl.resum("(-1)^k * k^2", digits=30)
    assert abs(result.value) <= result.error < 1e-30
    assert "absolute" in result.method


def test_a_list_yields_what_it_can():
    assert_honest(cl.resum(EULER), lambda: euler(mp.mpf(1)), cl.resum(EULER).digits)
    assert cl.resum(EULER).digits > 15
    assert_honest(cl.resum(EULER, digits=10), lambda: euler(mp.mpf(1)), 10)
    for result in cl.resum([f"{a:.9e}" for a in EULER]), cl.resum(EULER, errors=1e-8):
        assert abs(result.value - euler(mp.mpf(1))) <= result.error < 1e-4


def test_a_list_that_diverges_only_later_is_still_a_resummation():
    result = cl.resum([Fraction(term, 100**k) for k, term in enumerate(EULER[:12])], digits=15)
    assert_honest(result, lambda: euler(mp.mpf(1) / 100), 15)
    assert "resummation" in result.method


def test_a_convergent_series_is_not_called_a_resummation():
    squares = [1 / k**2 for k in range(1, 21)]
    assert cl.resum(squares) == cl.extrapolate(squares)
    assert cl.resum("1/k^2", 1) == cl.sum_series("1/k^2", 1)


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ("1 / (k + 1)", "one sign"),
        ([2**k for k in range(20)], "one sign"),
        ([factorial(k) / 100**k for k in range(20)], "one sign"),
        ([1, 0, -1] * 10, "unevenly spaced"),
        ("(-1)^k + 1 / (k + 1)", "no digit|not settle"),
        ("(-3)^k + 2^k", "not settle"),
        ("(-1)^k * 2^(k^2)", "no digit|not settle"),
    ],
)
def test_what_has_no_such_sum_is_refused(term, cause):
    with pytest.raises(cl.ConvergenceError, match=cause):
        cl.resum(term)


def test_only_on_request():
    with pytest.raises(cl.DivergenceError):
        cl.sum_series("(-1)^k * k!")


def test_bad_input():
    with pytest.raises(TypeError, match="errors goes with a list"):
        cl.resum("(-1)^k", errors=0.1)
    with pytest.raises(ValueError, match="digits must be at least 1"):
        cl.resum(EULER, digits=0)
    with pytest.raises(ValueError, match="k = 100"):
        cl.resum(lambda k: (-2) ** k / (k - 100))
    assert mp.dps == 15
