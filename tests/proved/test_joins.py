"""Where the parts of a proof meet: the cut, realness, poles, globals, and what cancels."""

import math
import sys
import threading
from fractions import Fraction

import flint
import pytest
import sympy
from honesty import assert_honest, cases, number
from mpmath import mp

import cnctlab as cl
from cnctlab._base import memory

j, k = sympy.symbols("j k")


@pytest.mark.parametrize("case", cases("false_proofs"), ids=lambda case: case["call"])
def test_sums_that_a_wrong_join_would_spoil(case):
    def call():
        with mp.workdps(case["digits"]):
            return eval(case["call"], {**vars(cl), "sympy": sympy, "inf": math.inf})

    if case["value"] == "divergent":
        with pytest.raises(cl.DivergenceError):
            call()
    else:
        result = call()
        assert result.proved or case["expect"] != "proved"
        with mp.workdps(60):  # the table has 45 digits
            truth = number(case["value"])
            assert abs(result.value - truth) <= result.error + abs(truth) * 1e-44
            assert result.digits == case["digits"]


@pytest.mark.parametrize("digits", [5, 15, 40])
def test_geometric_series_from_every_start(digits):
    for start in range(0, 400, 7):
        for z in (Fraction(-7, 8), Fraction(-3, 4), Fraction(-9, 10)):
            exact = z**start * (start - (start - 1) * z) / (1 - z) ** 2
            result = cl.sum_series(f"k*({z})^k", start, digits=digits, method="proved")
            assert_honest(result, lambda x=exact: mp.mpf(x.numerator) / x.denominator, digits)


@pytest.mark.parametrize("turns", ["2", "-4", "3", "1/2"])
@pytest.mark.parametrize(("name", "sign"), [("cos({})", 1), ("sin({})/I", -1)])
def test_a_sine_keeps_its_whole_turns(name, sign, turns):
    term = f"{name.format(f'{turns}*pi*I*k')} * exp(-13*k)"

    def truth():
        w = mp.pi * Fraction(turns).numerator / Fraction(turns).denominator
        return (1 / mp.expm1(13 - w) + sign / mp.expm1(13 + w)) / 2

    assert_honest(cl.sum_series(term, 1, digits=30, method="proved"), truth, 30)


@pytest.mark.parametrize(
    ("term", "truth"),
    [
        (sympy.Sum((-1) ** j * sympy.binomial(k, j), (j, 0, k)) / 2**k, lambda: 1),
        (sympy.Sum(sympy.binomial(k, j) * 2 ** (k - j), (j, 0, k)) / 4**k, lambda: 4),
        (sympy.Sum(sympy.binomial(k, j) * j, (j, 0, k)) / sympy.factorial(k), lambda: mp.e**2),
        (sympy.Sum(sympy.binomial(2 * k, j), (j, 0, 2 * k)) / 5**k, lambda: 5),
        (sympy.Sum(1 / j, (j, 1, k)) / 2**k, lambda: mp.log(4)),
        (sympy.Sum(j, (j, 3, k)) / 2**k, lambda: -2),  # backwards, it counts negatively
        (sympy.Sum(sympy.sin(j) / (j**2 + k), (j, 1, k)) * sympy.KroneckerDelta(k, 1), None),
        (sympy.Heaviside(k - 2) / 2**k, lambda: mp.mpf(3) / 8),
        (sympy.catalan(k) / 4**k, lambda: 2),
    ],
)
def test_sympy_is_not_asked_to_sum(term, truth, monkeypatch):
    for name in ("doit", "rewrite", "simplify"):
        for kind in (sympy.Basic, sympy.Sum):
            monkeypatch.setattr(kind, name, None)
    result = cl.sum_series(term, 0, stop=None if truth else 5)
    assert_honest(result, truth or (lambda: mp.sin(1) / 2), 15)


def test_the_constant_of_sympys_harmonic_sum_is_known_exactly():
    term = (sympy.Sum(1 / j, (j, 1, k)) - sympy.log(k) - sympy.EulerGamma) * (-1) ** k * k
    with pytest.raises(cl.DivergenceError, match=r"like \(1/2\)\*\(-1\)\^k"):
        cl.sum_series(term, 1, method="proved")


@pytest.mark.parametrize(("places", "side"), [(30, 1), (90, -1)])
def test_a_hidden_imaginary_part_stays_with_the_result(places, side):
    def angle():
        root = mp.pi * mp.sqrt(1 + side * 1j / mp.mpf(10) ** places)
        return mp.arg(-mp.sinh(root) / root)

    text = f"1+(1+{side}*I/10^{places})/k^2"
    assert_honest(cl.sum_series(f"im(log(-prod({text},k,1,oo)))"), angle, 15)
    product = cl.product(text, 1)
    assert isinstance(product.value, mp.mpf)
    for kept in (product, cl.Result.from_json(product.to_json())):
        root = (-kept) ** 0.5  # on either side of the cut, for all that is known
        assert root.digits == 0 and root.error > 1.9


@pytest.mark.parametrize("term", ["1-2/k^2", lambda k: 1 - 2 / k**2])
def test_a_product_of_real_factors_is_real(term):
    def truth():
        return mp.sqrt(mp.sinc(mp.pi * mp.sqrt(2)))

    assert_honest(cl.product(term, 1, digits=20) ** 0.5, truth, 20)
    assert_honest(cl.sum_series("sqrt(prod(1-2/k^2,k,1,oo))"), truth, 15)


@pytest.mark.parametrize("pole", [50, 97, 1000, 30000])
@pytest.mark.parametrize("around", ["{}", "{} + 1/k^2"])
def test_a_zero_hides_no_later_pole(around, pole):
    with pytest.raises(ValueError, match=f"where j = {pole}"):
        cl.sum_series(around.format(f"prod((j-5)/(j-{pole}),j,1,k)"), 1)


def test_a_term_that_only_needs_too_many_bits_has_no_pole():
    result = cl.sum_series("exp(-exp(exp(k)))", 1)
    assert_honest(result, lambda: sum(mp.exp(-mp.exp(mp.exp(n))) for n in (1, 2, 3)), 15)
    with pytest.raises(cl.ConvergenceError, match="more precision than is in reach"):
        cl.sum_series("sin(exp(exp(k)))/k^2", 30000, stop=30001)


def test_a_ball_that_is_only_wide_is_not_taken_for_cancellation():
    result = cl.sum_series("3^k", 0, stop=10**87, method="proved")
    assert_honest(result, lambda: mp.mpf(3) ** (10**87 + 1) / 2, 15)


def test_digits_that_only_mpmath_knows_prove_nothing():
    series = cl.series.zeta(mp.khinchin)
    assert not cl.sum_series(series, stop=5).proved


def test_another_thread_may_change_flints_settings():
    done, before = threading.Event(), (flint.ctx.prec, flint.ctx.cap)

    def disturb():
        while not done.wait(0.002):
            flint.ctx.cap = 3

    thread, interval = threading.Thread(target=disturb), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    thread.start()
    try:
        results = [cl.sum_series("1/(k^2+1)", 1, digits=100, method="proved") for _ in range(300)]
    finally:
        done.set()
        thread.join()
        sys.setswitchinterval(interval)
        flint.ctx.prec, flint.ctx.cap = before
    assert all(result == results[0] for result in results)
    assert_honest(results[0], lambda: (mp.pi * mp.coth(mp.pi) - 1) / 2, 100)


@pytest.mark.parametrize("method", ["proved", "sampled"])
@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("1 + sum((-300)^m/m!, m, 1, oo)", lambda: mp.exp(-300)),
        ("1 + sum((-900)^m/m!, m, 1, oo)", lambda: mp.exp(-900)),
        ("sum(coth(3*k) - coth(3*k+3), k, 366, oo)", lambda: 2 / mp.expm1(6 * 366)),
        ("sum(1/k!, k, 0, oo) - e + 10^-400", lambda: mp.mpf(10) ** -400),
        ("exp(sum(900/2^k, k, 1, oo)) - exp(sum(1800/3^k, k, 1, oo)) + 1", lambda: 1),
        (
            "sum(1/2^k - 2/3^k + exp(-(k+33)^2), k, 1, oo)",
            lambda: sum(mp.exp(-(n**2)) for n in range(34, 45)),
        ),
        (
            "sum((-1)^k*exp(-k^2/100), k, -oo, oo)",
            lambda: 20 * mp.sqrt(mp.pi) * mp.exp(-25 * mp.pi**2),
        ),
    ],
)
def test_parts_that_cancel_are_summed_again(text, truth, method):
    assert_honest(cl.sum_series(text, method=method), truth, 15)


@pytest.mark.parametrize("method", ["proved", "sampled"])
@pytest.mark.parametrize(
    "text",
    [
        "sum(1/2^k - 2/3^k, k, 1, oo)",
        "sum(k*exp(-k^2), k, -oo, oo)",
        "10^50 * (sum(1/k!, k, 0, oo) - e)",
        "sum(sin(2*pi*k/7), k, 1, 7)",
    ],
)
def test_every_zero_is_far_below_the_digits_asked_for(text, method):
    result = cl.sum_series(text, digits=20, method=method)
    assert (result.value, result.digits) == (0, 0) and result.error < mp.mpf(10) ** -300


def test_tables_kept_from_other_calls_change_no_result():
    terms = ["H(k)/k^2", "(-1)^k*H(2*k)/k", "H(k,2)/k^2", "k!/gamma(k+7/2)", "zeta(3,k+1/2)"]
    calls = [(term, start, digits) for term in terms for start in (1, 500) for digits in (20, 90)]
    alone = []
    for term, start, digits in calls:
        memory.kept.cache_clear()
        alone.append(cl.sum_series(term, start, digits=digits, method="proved"))
    for (term, start, digits), first in zip(calls, alone):
        assert [cl.sum_series(term, start, digits=digits) for _ in range(2)] == [first, first]
    assert memory.kept.cache_info().hits > len(calls)
