"""Typed series with known sums, and what a proved result promises."""

import pytest
import sympy
from honesty import assert_honest, cases, number
from mpmath import mp

import cnctlab as cl


@pytest.mark.parametrize("case", cases("typed") + cases("traps"), ids=lambda case: case["id"])
def test_known_sums(case):
    digits = case.get("digits", 50)
    try:
        result = cl.sum_series(case["text"], case["start"], digits=digits)
    except cl.ConvergenceError as refusal:
        if isinstance(refusal, cl.DivergenceError):
            assert case["value"] == "divergent"
        else:
            assert case["expect"] == "right or refused" and case["cause"] in str(refusal)
        assert case["expect"] != "proved" or "behave like" in str(refusal)
    else:
        assert result.proved or case["expect"] != "proved"
        assert_honest(result, lambda: number(case["value"]), digits)


@pytest.mark.parametrize(
    ("text", "start", "truth"),
    [
        ("(H(k)/k)^2", 1, lambda: 17 * mp.pi**4 / 360),
        ("sin(k)/k", 1, lambda: (mp.pi - 1) / 2),
        ("0.9999^k/k", 1, lambda: mp.log(10000)),
        ("binomial(2*k,k)/4^k/k", 1, lambda: mp.log(4)),
        ("zeta(k)-1", 2, lambda: 1),
    ],
)
@pytest.mark.parametrize("digits", [1, 7, 1200])
def test_few_digits_and_many(text, start, truth, digits):
    assert_honest(cl.sum_series(text, start, digits=digits, method="proved"), truth, digits)


LATE = range(10**6, 10**6 + 9000)


@pytest.mark.parametrize(
    ("text", "start", "truth"),
    [
        ("H(k,2+I)/k^3 + H(k,3)/k^(2+I) - 1/k^(5+I)", 1, lambda: mp.zeta(3) * mp.zeta(2 + 1j)),
        ("0.99^k/k", 10**6, lambda: mp.fsum((99 / mp.mpf(100)) ** k / k for k in LATE)),
        ("1/binomial(k+3,k) + 1/binomial(k/3+2,k/3)", 0, lambda: mp.mpf(31) / 5),
        ("1/k^(1+1/k) - 1/(k+1)^(1+1/(k+1))", 2, lambda: 1 / mp.sqrt(8)),
        ("atan(k+1) - atan(k)", -20, lambda: mp.pi / 2 + mp.atan(20)),
        (
            "atan(2+log(k)/k) - atan(2+log(k+1)/(k+1))",
            2,
            lambda: mp.atan(mp.ln2 / (10 + 2 * mp.ln2)),
        ),
    ],
)
def test_awkward_members_of_the_class(text, start, truth):
    assert_honest(cl.sum_series(text, start, digits=25, method="proved"), truth, 25)


@pytest.mark.parametrize(
    ("text", "behaviour"),
    [
        ("binomial(2*k,k)^2/16^k", r"0\.31831/k$"),
        ("1/k^(1+1/k)", r"1/k$"),
        ("1/k^3 + 10^-80/k", r"1\.0e-80/k$"),
        ("(-1)^k * k", r"\(-1\)\^k\*k\. cnctlab\.resum"),
    ],
)
def test_divergence_names_the_leading_behaviour(text, behaviour):
    with pytest.raises(cl.DivergenceError, match=f"behave like {behaviour}"):
        cl.sum_series(text, 1)


@pytest.mark.parametrize("part", ["sqrt(k+H(k))", "1/sqrt(k+H(k))"])
def test_a_costly_part_that_recurs_is_still_proved(part):
    text = f"{part}/k^2 + {part}/k^3 - {part}*(k+1)/k^3 + 1/k^2"
    assert_honest(cl.sum_series(text, 1, digits=50, method="proved"), lambda: mp.zeta(2), 50)


def test_method_demands_or_skips_the_proof():
    assert not cl.sum_series("1/k^2", 1, method="sampled").proved
    for term in ("lambertw(k)/k^3", lambda k: 1 / k**2):
        with pytest.raises(cl.ConvergenceError, match="no proof was found"):
            cl.sum_series(term, 2, method="proved")
        estimate = cl.sum_series(term, 2)
        assert not estimate.proved
        assert "estimated (no proof: " in repr(estimate) and "estimated" in estimate._repr_html_()
    with pytest.raises(ValueError, match="method must be"):
        cl.sum_series("1/k^2", 1, method="fast")


def test_sympy_and_the_catalogue_are_proved_too():
    n = sympy.Symbol("n")
    for term in (sympy.Sum(sympy.harmonic(n) / n**3, (n, 1, sympy.oo)), cl.series.euler_sum(1, 3)):
        result = cl.sum_series(term, digits=40)
        assert result.proved
        assert_honest(result, lambda: mp.pi**4 / 72, 40)


def test_the_orders_of_a_proof_approach_its_value():
    result = cl.sum_series("1/k^2", 1, digits=40)
    assert len(result.transforms) == result.order + 1 and result.evaluations > 0
    assert abs(result.transforms[0] - result.value) > 1e-9
    assert abs(result.transforms[-1] - result.value) <= result.error


k = sympy.Symbol("k")
LOG = sympy.log(k) + sympy.EulerGamma


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("H(k)^2/k^2", LOG**2 / k**2 + LOG / k**3 + (sympy.S(1) / 4 - LOG / 6) / k**4),
        ("binomial(2*k,k)/4^k", (1 - 1 / (8 * k) + 1 / (128 * k**2)) / sympy.sqrt(sympy.pi * k)),
        ("sin(1/k)", 1 / k - 1 / (6 * k**3) + 1 / (120 * k**5)),
        ("atan(2+1/k)", sympy.atan(2) + 1 / (5 * k) - 2 / (25 * k**2)),
        ("sin(k)/(k+1)", sympy.sin(k) * (1 / k - 1 / k**2 + 1 / k**3)),
    ],
)
def test_expand(text, expected):
    expansion = cl.expand(text, 3)
    assert expansion.getO() is not None
    assert sympy.expand(expansion.removeO() - expected) == 0


def test_expand_says_why_it_cannot():
    with pytest.raises(cl.ConvergenceError, match="lambertw"):
        cl.expand("lambertw(k)")
    with pytest.raises(TypeError, match="formula"):
        cl.expand(lambda k: 1 / k)


def test_the_term_that_released_copies_of_the_lesson_call_unproved():
    with pytest.raises(cl.ConvergenceError, match="no proof"):
        cl.sum_series("H(floor(k/2)) / k^2", 1, method="proved")
    found = cl.sum_series("H(floor(k/2)) / k^2", 1, digits=30)
    assert found.agreement("9*zeta(3)/4 - 3*zeta(2)*log(2)/2") == 30


def test_the_example_in_the_lesson_on_proofs_has_none():
    """Once it has one, the lesson needs another. Its copies must not assert this themselves."""
    with pytest.raises(cl.ConvergenceError, match="no proof was found"):
        cl.sum_series("zeta(1 + 1/k) / k^3", start=1, method="proved")
