"""Arguments at which other libraries are wrong or slow. `eval` sees only this project's files."""

import pytest
from honesty import cases, number
from mpmath import mp

import cnctlab as cl


def assert_close(value, truth):
    with mp.workdps(70):
        assert abs(value / truth() - 1) < 1e-50


@pytest.mark.parametrize("case", cases("special_hard"), ids=lambda case: case["call"][:50])
def test_hard_cases(case):
    mp.dps = 50
    assert_close(eval(case["call"], vars(cl).copy()), lambda: number(case["value"]))


@pytest.mark.parametrize(("order", "x"), [(0, "-2.5"), (1, 2), (3, "0.25+2j"), (40, "-7.25")])
def test_polygamma(order, x):
    assert_close(cl.polygamma(order, x, digits=50), lambda: mp.psi(order, mp.mpmathify(x)))


def test_derivatives_of_zeta():
    assert_close(cl.zeta(0, digits=50, derivative=1), lambda: -mp.log(2 * mp.pi) / 2)
    assert_close(cl.zeta("2+1j", "0.5", 50, derivative=3), lambda: mp.zeta(2 + 1j, 0.5, 3))


@pytest.mark.parametrize("call", [lambda: cl.psi(1, 2), lambda: cl.zeta(2, 1, 1)])
def test_mpmaths_order_of_arguments_is_warned_of(call):
    with pytest.warns(UserWarning, match="number of digits"):
        call()


def test_harmonic_numbers_of_negative_order_have_no_poles():
    assert cl.harmonic(-3, -2) == -5


def test_lerch_at_a_huge_offset():
    v = "100000000.75"
    terms = ((99 / mp.mpf(100)) ** k / (k + mp.mpf(v)) ** 2 for k in range(14000))
    assert_close(cl.lerchphi("0.99", 2, v, 50), lambda: mp.fsum(terms))
