"""Each exact decision of a proof, on a case that would go wrong if it were made the other way.

They call the step that decides, so that no fallback or self-check can hide a fault.
"""

import pytest
import sympy
from flint import acb, arb, fmpq
from gmpy2 import mpq
from honesty import formula

import cnctlab as cl
from cnctlab._asymptotic import divergence
from cnctlab._asymptotic.expand import expand
from cnctlab._asymptotic.expansion import Truncation
from cnctlab._asymptotic.scale import Scale
from cnctlab._asymptotic.tail import GeometricTail
from cnctlab._base.balls import widen
from cnctlab._base.errors import DivergenceError, Imprecise, PoleError, Unproved
from cnctlab._base.numbers import shared_precision
from cnctlab._base.progress import Progress
from cnctlab._expr import arithmetic, constants, exact
from cnctlab._expr.tree import POWER
from cnctlab._families.gamma import GAMMA
from cnctlab._proved import prove, ranges
from cnctlab._read.names import FUNCTIONS

BITS = 200
QUIET = Progress(False)
ONE = "(sin(1)^2 + cos(1)^2)"  # by an identity that the library does not know
CANCELS = "(H(k)-log(k)-euler_gamma)"  # its constant is exactly zero, but its ball is not
TINY = "((1/3 + 10^-99 + 1/k) - (1/3 + 2/k))"  # its constant is not zero, but its ball holds zero


@pytest.fixture(autouse=True)
def precision():
    with shared_precision(BITS):
        yield


def expansion(text, start=12, length=4):
    return expand(formula(text).tree, Truncation(start, length, depth=8))


def constant(text):
    return exact.constant(formula(text).tree)


def assert_equal(found, truth):
    assert abs(acb(found) - acb(truth)) < 1e-25 * (1 + abs(acb(truth)))


def verdict(decide, text):
    f = expansion(text)
    try:
        decide(f)
    except DivergenceError:
        return "diverges"
    except Unproved:
        return "undecided"
    return "converges"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/k", "diverges"),
        ("1/(k*log(k))", "diverges"),
        ("1/(k*log(k)^2)", "converges"),
        ("1/(k*log(k)*log(log(k)))", "diverges"),
        ("1/(k*log(k)*log(log(k))^2)", "converges"),
        ("k^(I-1)", "diverges"),
        ("k^(I-1)/log(k)", "undecided"),  # it converges, but not by a test that is known here
        ("exp(k-sqrt(k))", "diverges"),
        ("2^k/2^(k+1)/k^2", "converges"),
        ("exp(k+1/k)*exp(-k)/k - 1/k", "converges"),
        ("(-1)^k", "diverges"),
        ("(-1)^k/k", "converges"),
        ("(-1)^k*I^k/k", "converges"),
        ("(-1)^(2*k)/k", "diverges"),
        ("exp(I*k + I*pi*k^2 - I*k)/k", "undecided"),
        ("exp(I*pi*k + I*pi*k^2)/k", "undecided"),  # this is 1/k
        ("exp(2*pi*I*k^2) - 1", "undecided"),  # and this is 0
        (f"exp(I*k*{ONE})/exp(I*k)/k", "undecided"),
        (f"k^(I*{ONE}) - k^I", "undecided"),
        (f"{CANCELS}/k", "converges"),
        (f"{TINY}/k", "diverges"),
        (f"{ONE}/k - 1/(k+1)", "undecided"),
        ("(1 - sign(2+sin(k)))/k", "undecided"),
    ],
)
def test_whether_a_series_converges(text, expected):
    def decide(f):
        divergence.require_sum(f)

    assert verdict(decide, text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/log(k)", "converges"),
        ("log(k)", "diverges"),
        ("(-1)^k", "diverges"),
        (f"k*{CANCELS}", "converges"),
        ("sign(sin(k))", "undecided"),
        (f"k^(I*{ONE})/k^I", "undecided"),
    ],
)
def test_whether_a_sequence_has_a_limit(text, expected):
    assert verdict(lambda f: divergence.limiting(divergence.settled_for_limit(f)), text) == expected


@pytest.mark.parametrize("text", ["exp(-sqrt(k))", "1/log(k)", "sqrt(log(k))"])
def test_a_scale_with_no_closed_tail(text):
    assert not expansion(text).pieces[0].scale.is_geometric


def test_a_frequency_is_at_most_half_a_turn():
    rate = Scale((((1, 0), 7 * exact.I),)).decay
    assert_equal(constants.ball(rate), acb(0, 2 * arb.pi() - 7))


@pytest.mark.parametrize("text", ["k + 1/k", "k + 1/(k+1)^9", "k + sin(k^2)", "k^2"])
def test_what_is_no_line(text):
    assert expansion(text).line() is None


def test_a_growing_ratio_has_no_tail():
    with pytest.raises(Unproved, match="geometrically"):
        GeometricTail(expansion("2^k").pieces, 12, arb(1))


HOLDING = f"""
    (-1)^k  (-1)^k*I^k  I/k  k^I  1/k+I  I*(k+1)  (1+1/k)^I  exp(I/k)  sin(I/k)  exp(1/k+I)
    1/(k+1)  1/(20-k)  1/(k-40.5)  1/(k+sqrt(k))  sqrt(1-k)  log(1-k)  (-2)^(k/2)  (-2)^(1/k)
    log(-k-I)  sqrt(-k-I)  log(-k+I)  log((-1)^k*k)  sqrt(I^k*k)  log(I^k*k)  log(log(k))
    sin(k)  sin(I*2^(k/9))  atan(1-k)  atan(k)  atan(k+I)  atan(I*k)  atan(2+I/k)  atan((-1)^k*k)
    abs(1-k)  abs(k-1)  abs((-1)^k*k)  abs(k+I)  sign((-1)^k)  sign(k-1)  sign(k+I)  sign(1-k)
    floor(k+1/2)  floor(k+1/k)  floor(k-1/k^9)  floor(k+abs(sin(k)))  exp(sign(sin(k))/k)
    gamma(k)  gamma(1/2-k)  gamma(2+1/k)  gamma(2+abs(sin(k))/k)  gamma(k*(1+I))  loggamma(1/2-k)
    psi(1/2-k)  psi(I*k)  zeta(I-1,k)  binomial(-3,k)  binomial(1/2,k)  binomial(2*k,k)  k!!
    zeta(k,-1/2)  zeta(k,-9/2)  zeta(1+1/k)  zeta(1+k/1000)  zeta(1/2-k)  0^(1/k)
    sum(1/j,j,1,k)  sum(sqrt(j-3),j,1,k)  product(sqrt(j-5/2),j,2,k)  sum(j,j,20,k)
    sum(j,j,k,20)  product(j,j,k,3)  sum(j-6,j,0,k)  sum(j,j,k,2*k)
    log(log(log(k)))  sum(binomial(k,j),j,0,k)  1/({CANCELS})
"""


@pytest.mark.parametrize("text", HOLDING.split())
def test_an_expansion_is_right_or_refused(text):
    try:
        f = expansion(text)
    except Unproved:
        return
    for k in (12, 13, 14, 15, 40, 41):
        claimed = widen(f.explicit_at(k), f.rest.at(k))
        assert claimed.is_finite()
        assert acb(claimed).overlaps(acb(formula(text).at(k, BITS))), k


@pytest.mark.parametrize(
    "text",
    ["1/(k+sqrt(k))", "sign(k-1)", "gamma(k)", "binomial(-3,k)", "sin(k)", "sum(1/j,j,1,k)"],
)
def test_an_expansion_is_not_refused(text):
    assert expansion(text).pieces


@pytest.mark.parametrize(
    "text", ["0^(-k)", "loggamma(-k)", "zeta(k,-2)", "zeta(k,0)", "sign(k+I)", "floor(k+I)"]
)
def test_a_term_with_no_value_has_no_expansion(text):
    with pytest.raises((Unproved, PoleError)):
        expansion(text)


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("(-1)^k/k", lambda: -arb(2).log()),
        ("I/k^2", lambda: acb(0, arb(2).zeta())),
        (
            "(exp(I*k) + 2*exp(-I*k))/k",
            lambda: acb(0, 1).exp().polylog(1) + 2 * acb(0, -1).exp().polylog(1),
        ),
    ],
)
def test_a_sum(text, truth):
    assert_equal(prove.enclose(formula(text), 1, QUIET).ball, truth())


def test_a_long_finite_sum_of_reciprocals():
    found = ranges.enclose_finite(formula("1/k"), 1, 10**6, QUIET).ball
    assert_equal(found, arb(10**6 + 1).digamma() + arb.const_euler())


def test_a_pole_within_a_long_finite_sum():
    with pytest.raises(PoleError):
        ranges.enclose_finite(formula("1/(k - 5)"), 1, 10**9, QUIET)


def test_a_pole_past_the_end_is_no_fault_of_a_finite_sum():
    found = ranges.enclose_finite(formula("1/(k - 2001)"), 1, 2000, QUIET).ball
    assert_equal(found, -sum(arb(1) / k for k in range(1, 2001)))


@pytest.mark.parametrize(("text", "truth"), [("I + 1/k", "I"), (TINY, "10^-99")])
def test_a_limit(text, truth):
    found = ranges.enclose_limit(formula(text)).ball
    assert found.is_finite() and acb(found).overlaps(acb(constants.ball(constant(truth))))


@pytest.mark.parametrize("text", ["sqrt(k - 5/2)", "sqrt(200 - k)", "sqrt(2^(191 - 2*k) - 1)"])
def test_factors_that_are_not_all_real(text):
    assert not ranges.has_real_terms(formula(text), 1, 10**6, QUIET)


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("sum(j^2, j, k, 2*k)", lambda k: sum(j * j for j in range(k, 2 * k + 1))),
        ("sum(j, j, 1, 6 - k)", lambda k: sum(range(7 - k))),
        ("product(j, j, k, k + 2)", lambda k: k * (k + 1) * (k + 2)),
        ("product(j + k, j, 1, k)", lambda k: arb(k + 1).rising(max(k, 0))),
        ("product(k*j, j, 1, k)", lambda k: arb(k) ** k * arb.fac_ui(k) if k > 0 else 1),
        ("2^(-k)", lambda k: arb(2) ** -k),
        ("1/gamma(k)", lambda k: arb(k).rgamma()),
        ("binomial(k, 2)", lambda k: k * (k - 1) // 2),
        ("rf(k, 2)", lambda k: k * (k + 1)),
        ("zeta(k + 9, 3) - 1", lambda k: arb(k + 9).zeta(3) - 1),
    ],
)
def test_the_terms_of_a_run(text, truth):
    term = formula(text).consecutive()
    for k in (-3, -2, -1, 0, 1, 2, 3, 4, 7, 5):
        assert_equal(term(k), truth(k))


BINOMIAL_SUMS = """
    sum(binomial(k,j)*3^j,j,0,k)  sum(binomial(k,j),j,1,k)  sum(binomial(k,j),j,0,k-1)
    sum(binomial(k,j)*j,j,0,k)  sum(binomial(k,j)*k^j,j,0,k)  sum(binomial(k,j)*2^(j^2),j,0,k)
    sum(binomial(k+j,j),j,0,k+k)  sum(binomial(j,j)*k,j,0,k)  sum(binomial(k,j)*2^(j*k),j,0,k)
"""


@pytest.mark.parametrize("text", BINOMIAL_SUMS.split())
def test_a_binomial_sum_is_the_sum_of_its_terms(text):
    term = formula(text)
    for k in (-2, 0, 1, 5):
        assert_equal(term.at(k, BITS), term.literally(k))


def test_a_binomial_sum_as_an_exact_constant():
    tree = formula("sum(binomial(k,j)*3^j,j,0,k)").tree
    assert [exact.constant(tree, k) for k in (-2, 0, 3)] == [0, 1, 64]


j, n = sympy.symbols("j n")


@pytest.mark.parametrize(
    ("inner", "k", "truth"),
    [
        (sympy.Sum(1 / j, (j, 1, n)), 3, fmpq(11, 6)),
        (sympy.Sum(1 / j, (j, 2, n)), 3, fmpq(5, 6)),
        (sympy.Sum(1 / (j + 1), (j, 1, n)), 2, fmpq(5, 6)),
        (sympy.Product(1 / j, (j, 1, n)), 3, fmpq(1, 6)),
        (sympy.Sum(j, (j, 5, n)), 2, -7),
    ],
)
def test_an_inner_sum_from_sympy(inner, k, truth):
    assert_equal(cl.read_series(sympy.Sum(inner, (n, 1, sympy.oo))).term.at(k, BITS), truth)


@pytest.mark.parametrize(
    ("name", "operands", "truth"),
    [
        ("zeta", (fmpq(5, 2), fmpq(-1, 2)), lambda: acb(2.5).zeta(-0.5)),
        ("besselj", (fmpq(1, 2), -1), lambda: acb(-1).bessel_j(0.5)),
        ("polylog", (2, 3), lambda: acb(3).polylog(2)),
        ("binomial", (-3, 2), lambda: 6),
        ("digamma", (fmpq(-1, 3),), lambda: arb(fmpq(-1, 3)).digamma()),
        ("digamma", (fmpq(10**9, 3),), lambda: arb(fmpq(10**9, 3)).digamma()),
        ("digamma", (10**9 + arb(0, 1e-90),), lambda: arb(10**9).digamma()),
        ("^", (arb(-1), 2**40 + 1), lambda: -1),
        ("sinpi", (fmpq(7, 6),), lambda: -0.5),
        ("min", (1, 2), lambda: 1),
    ],
)
def test_the_value_of_a_function(name, operands, truth):
    assert_equal(FUNCTIONS.get(name, POWER).value(*operands), truth())


@pytest.mark.parametrize(
    ("name", "operands", "error"),
    [
        ("gamma", (0,), PoleError),
        ("zeta", (1, 1), PoleError),
        ("mzv", (1, 2), PoleError),
        ("^", (0, fmpq(-1, 2)), PoleError),
        ("sign", (arb(0, 1e-9),), Imprecise),
        ("floor", (arb(1, 1e-9),), Imprecise),
    ],
)
def test_a_function_with_no_certain_value(name, operands, error):
    with pytest.raises(error):
        FUNCTIONS.get(name, POWER).value(*operands)


def test_a_ball_that_may_be_complex_stays_so():
    assert acb(arithmetic.as_ball(acb(1, arb(0, 1)))).contains(acb(1, 1))


CONSTANTS = """
    sign(3-pi)  im(sin(1+I))  im(sqrt(3-pi))  im(sqrt(cos(2)))  (-1)^4  log(-2/3)  log(3-pi)
    log(exp(7*I))  floor(e)  sin(7*pi/6)  1/gamma(-1/2)  binomial(1/2,2)  zeta(3)  zeta(4)
"""


@pytest.mark.parametrize("text", CONSTANTS.split())
def test_an_exact_constant_has_the_value_of_its_formula(text):
    assert_equal(constants.ball(constant(text)), formula(f"{text} + k").literally(0))


def test_a_root_of_a_negative_atom_is_imaginary():
    real, imag = exact.split(
        constants.Atom("cos", FUNCTIONS["cos"].value, mpq(2)).to_the(mpq(1, 2))
    )
    assert_equal(acb(constants.ball(real), constants.ball(imag)), acb(2).cos().sqrt())


def test_an_exact_floor_is_not_read_off_a_wide_ball(monkeypatch):
    monkeypatch.setattr(exact, "ball", lambda _: arb(9, 8))  # it does hold π
    with pytest.raises(Unproved):
        exact.floor(exact.PI)


def test_the_exact_reciprocal_of_gamma_left_of_zero():
    assert_equal(constants.ball(exact.apply(GAMMA.reciprocal, mpq(-1, 2))), arb(-0.5).rgamma())


@pytest.mark.parametrize(
    ("decide", "error"),
    [
        (lambda: constants.sign(constant(ONE) - 1), Unproved),
        (lambda: constants.sign(exact.I), Unproved),
        (lambda: exact.power(constants.Measured("c", arb(0, 1)).to_the(1), -1), Unproved),
        (lambda: exact.floor(constants.Measured("c", arb(0.25, 9)).to_the(1)), Unproved),
        (lambda: exact.power(0, mpq(-1, 2)), PoleError),
    ],
)
def test_an_exact_constant_that_is_refused(decide, error):
    with pytest.raises(error):
        decide()
