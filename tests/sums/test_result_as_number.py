import dataclasses
import json
import operator
import traceback
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp

import cnctlab as cl

R = cl.sum_series("1/k^2", 1, digits=40)
Z = cl.sum_series("I^k/k", 1, digits=40)
ESTIMATE = cl.sum_series(lambda k: 1 / k**3, 1, digits=30)
ZERO = cl.sum_series("(k-1)/k!", digits=20)
OPERATIONS = [operator.add, operator.sub, operator.mul, operator.truediv, operator.pow]
DECIMALS = st.decimals(-9, 9, places=2).filter(bool)


def truths():
    return [(R, mp.zeta(2)), (Z, -mp.log(1 - 1j)), (ESTIMATE, mp.zeta(3))]


@given(st.sampled_from(OPERATIONS), st.integers(0, 2), st.integers(0, 2), DECIMALS, st.booleans())
def test_the_error_is_carried_along(operation, i, j, decimal, reverse):
    mp.dps = 80
    (left, x), (right, y) = truths()[i], truths()[j]
    exact = mp.mpf(str(decimal))
    step = -1 if reverse else 1
    result = operation(*(operation(left, right), decimal)[::step]) if i != j else abs(-left)
    truth = operation(*(operation(x, y), exact)[::step]) if i != j else abs(x)
    assert abs(result.value - truth) <= result.error <= abs(truth) * mp.mpf(10) ** -result.digits
    assert result.digits >= 25 and result.proved == (2 not in (i, j))


def test_cancellation_costs_digits():
    assert (R - Decimal("1.6449340668")).digits in range(29, 35)
    assert ((R - R).value, (R - R).digits, str(R * 0)) == (0, 0, "0")
    assert (ZERO + 1).digits > 20
    with pytest.raises(ZeroDivisionError, match="within its error"):
        1 / ZERO


def test_each_kind_of_operand():
    assert (6 * R + 1).agreement("pi^2 + 1") == sum([R, R]).agreement(sympy.pi**2 / 3) == 40
    assert (R * np.int64(6) / sympy.pi).agreement("pi") == (R**0.5).digits == 40
    assert (R + 0.1).digits < 19 and not (R + 0.1).proved  # 0.1 is not a tenth
    assert type(R * mp.mpf(2)) is type(mp.pi * R) is mp.mpf
    for other in ("1", None, float("nan")):
        with pytest.raises(TypeError):
            R + other


def test_comparison():
    two = cl.sum_series("1/2^k", digits=30)
    assert sorted([two, R, ESTIMATE]) == [ESTIMATE, R, two] and 1 < R < Fraction(5, 3)
    assert two == 2 and two <= 2 <= two and not (two < 2 or two > 2)
    assert two < 2 + Fraction(1, 10**29) and R != ESTIMATE and len({R, R}) == 1
    with pytest.raises(TypeError, match="no order"):
        max(Z, R)


@pytest.mark.parametrize(
    "specification", [".10f", "+.3e", "14.3e", "<14.3E", "012.4f", ".6g", ".2%", ",.1f", "*^20.0f"]
)
@pytest.mark.parametrize("scale", [1, -12345, Fraction(1, 100)])
def test_formats_are_those_of_a_float(specification, scale):
    assert format(R * scale, specification) == format(float(R * scale), specification)


def test_no_format_shows_a_digit_that_is_not_known():
    assert f"{R:.30f}" == "1.644934066848226436472415166646"
    assert f"{R}" == f"{R:f}" == str(R) and f"{ZERO:.3f}" == "0.000"
    assert f"{Z:.3f}" == "-0.347 + 0.785j"
    for ask in (lambda: f"{R:.60f}", lambda: round(R, 60), lambda: round(R * 10**60)):
        with pytest.raises(ValueError, match="more digits"):
            ask()
    assert (round(R), str(round(R, 5)), round(R, 5)) == (2, "1.64493", Fraction("1.64493"))


def test_agreement_stops_at_the_first_wrong_digit():
    assert (R.agreement("1.6449341"), R.agreement(5), R.agreement(R)) == (7, 0, 40)
    assert ZERO.agreement(0) > 20 and Z.agreement("-log(1-I)") == 40
    with pytest.raises(ValueError, match="unknown name 'k'"):
        R.agreement("1/k")


@pytest.mark.parametrize("result", [R, Z, ESTIMATE, ZERO, R * 0, R * 10**5000], ids=range(6))
def test_json_both_ways(result):
    copy = cl.Result.from_json(result.to_json())
    assert copy == result and repr(copy) == repr(result)


@pytest.mark.parametrize(
    "change",
    [
        {"format_version": 2},
        {"value": "1.7"},
        {"digits": 400},
        {"digits": "4"},
        {"binary": 1},
        {"proved": "no"},
        {"error": "nan"},
    ],
    ids=str,
)
def test_damaged_json_is_refused(change):
    with pytest.raises(ValueError, match=r"damaged|version|finite"):
        cl.Result.from_json(json.dumps(json.loads(R.to_json()) | change))


def test_a_table_gets_the_public_fields():
    """pandas makes its rows with `asdict`."""
    public = ["value", "error", "digits", "order", "evaluations", "method", "proved"]
    assert list(dataclasses.asdict(R)) == public
    assert dataclasses.replace(R, method="").transforms == R.transforms


def test_html_has_a_line_for_each_part_and_says_whether_it_is_proved():
    page = Z._repr_html_()
    assert ">3465735902<" in page and ">7853981633<" in page and ">proved</span>" in page
    assert ">estimated</span>" in ESTIMATE._repr_html_()


def test_in_ipython_a_traceback_has_only_the_users_frames(monkeypatch):
    def term(k):
        raise ValueError("mine")

    def frames(*arguments):
        with pytest.raises((ValueError, ArithmeticError)) as caught:
            cl.sum_series(*arguments)
        return [frame.f_code.co_name for frame, _ in traceback.walk_tb(caught.tb)]

    assert "_run" in frames("1/k", 1)
    monkeypatch.setattr("IPython.get_ipython", lambda: True)
    for arguments, own in [(("1/k", 1), []), (("1/sqtr(k)",), []), ((term,), ["term"])]:
        assert [name for name in frames(*arguments) if name != "entry"] == ["frames", *own]
