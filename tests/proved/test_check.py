"""Faults of joining, put back into the library one at a time. The check must see each."""

import inspect
import textwrap

import flint
import pytest
import sympy

import cnctlab as cl
from cnctlab._asymptotic import divergence, partial_sums, powers, tail
from cnctlab._base import balls
from cnctlab._expr import formula
from cnctlab._families import nested
from cnctlab._proved import prove, ranges
from cnctlab._result import result
from cnctlab._special import lerch

FAILED = "failed its own check.*please report"


@pytest.fixture
def rewrite(monkeypatch):
    """rewrite(function, old, new, ...) changes the source of a function for one test."""

    def change(function, *texts):
        source, names = textwrap.dedent(inspect.getsource(function)), {}
        for old, new in zip(texts[::2], texts[1::2]):
            assert source.count(old) == 1
            source = source.replace(old, new)
        exec(source, function.__globals__, names)
        monkeypatch.setattr(function, "__code__", names[function.__name__].__code__)

    return change


def assert_caught(call, term, *arguments, by, **options):
    with pytest.warns(RuntimeWarning, match=FAILED), pytest.raises(ArithmeticError, match=by):
        call(term, *arguments, method="proved", **options)


@pytest.mark.parametrize(("term", "start"), [("k^11*(-3/4)^k", 1), ("(-7/8)^k", 63)])
def test_a_tail_that_starts_before_the_head_ends(rewrite, term, start):
    rewrite(prove._cuts, "max(low, head.cut)", "low")
    lag = "vars(head).setdefault('lag', head.cut - self.start)"
    rewrite(prove._Rest.after, "tail.orders(head.cut)", f"tail.orders(head.cut - {lag})")
    assert_caught(cl.sum_series, term, start, by="moving the cut")


@pytest.mark.parametrize(
    ("call", "term"),
    [
        (cl.limit, "cos(2*pi*I*k)"),
        (cl.sum_series, "1/cos(2*pi*I*k)"),
        (cl.sum_series, "cos(2*pi*I*k)*exp(-2*pi*k)/(k+1)^2"),
    ],
)
def test_whole_turns_dropped_from_a_sine(rewrite, call, term):
    rewrite(
        powers.Peeled.of.__func__,
        "@classmethod\n",
        "",
        "cls(scale, grows,",
        "cls(scale, scale != UNIT,",
    )
    assert_caught(call, term, by="its expansion differs")


def test_a_closed_form_that_holds_for_most_k(rewrite):
    rewrite(nested._binomial_sum, "power, tree.ZERO)", "tree.ZERO, tree.ZERO)")
    j, k = sympy.symbols("j k")
    term = sympy.Sum((-1) ** j * sympy.binomial(k, j), (j, 0, k)) / 2**k
    assert_caught(cl.sum_series, term, by="differs from the term at k = 0")


def test_a_small_imaginary_part_dropped(rewrite):
    rewrite(result.from_ball, "_may_be_complex=hidden", "_may_be_complex=False")
    term = "im(log(-prod(1+(1+I/10^30)/k^2,k,1,oo)))"
    assert_caught(cl.sum_series, term, by="imaginary part is lost")


@pytest.mark.parametrize("body", ["sign(cos(pi*j))", "sign(cos(pi*j/2+1))"])
def test_a_complex_rest_taken_for_real(rewrite, body):
    rewrite(
        partial_sums.partial_sums,
        *("f.remainder(falling", "f.real_if(True).remainder(falling"),
        *("constant if f.is_real else acb(constant)", "constant"),
    )
    assert_caught(cl.sum_series, f"im(sum(I*{body},j,1,k))/k", 1, by="its expansion differs")


@pytest.mark.parametrize("cap", [10, 40])
def test_power_series_cut_short(rewrite, monkeypatch, cap):
    monkeypatch.setattr(flint.ctx, "cap", cap)
    rewrite(
        balls.taylor,
        "flint.ctx.cap, length",
        "flint.ctx.cap, flint.ctx.cap",
        "series.prec >= length",
        "True",
    )
    assert_caught(cl.sum_series, "1/(k^2+k+1)", digits=200, by="expansion differs|moving the cut")


def test_a_recurrence_that_changes_what_it_remembers(rewrite):
    rewrite(
        formula.stepping,
        *("*operands_before: Operand", "operands_before"),
        *("list(operands_before)", "operands_before"),
        *("moves[0][1] if sum(counts.values()) == 1 else advance", "advance"),
        *("*arguments)", "arguments)"),
    )
    term = "sum(gamma(j/4),j,4+4*(k%2),4+4*(k%2))"
    assert_caught(cl.sum_series, term, 0, stop=3, by="the term that was added differs")


def test_a_zero_that_hides_a_later_pole(rewrite):
    rewrite(nested.Fold.expansion, "if a == c == 0:", "if a == c == 0 or first == 0:")
    assert_caught(cl.sum_series, "prod((j-5)/(j-1000),j,1,k)", 1, by="at k = 1000 the term divides")


def test_a_fault_in_the_last_digits_of_a_tail(rewrite):
    rewrite(
        tail.GeometricTail.orders, "*rows, terms = self._derivatives", "*rows, terms = self._flawed"
    )
    flawed = property(lambda self: [[*row[:20], 0, *row[21:]] for row in self._derivatives])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tail.GeometricTail, "_flawed", flawed, raising=False)
        assert_caught(cl.sum_series, "1/(k^2+k+1)", digits=60, by="moving the cut")


def test_a_false_divergence(rewrite):
    rewrite(divergence._is_summable, "scale.compare(BORDER) < 0", "False")
    assert_caught(cl.sum_series, "1/k^2", 1, by="a bound on its terms has a sum")


def test_a_limit_that_leaves_out_a_part(rewrite):
    rewrite(divergence.limiting, "piece.scale.trend >= 0]", "piece.scale == UNIT]")
    assert_caught(cl.limit, "1 + (-1)^k", by="does not fall")


def test_a_long_sum_that_leaves_out_too_much(rewrite):
    rewrite(ranges._from_the_end, "rising.earlier().at(cut)", "0")
    assert_caught(cl.sum_series, "2^k", 1, stop=10**6, by="moving the cut")


def test_the_user_gets_an_estimate_or_a_refusal_that_says_so(rewrite):
    rewrite(prove._Rest.after, "tail.orders(head.cut)", "tail.orders(head.cut - 1)")
    with pytest.warns(RuntimeWarning, match=FAILED):
        estimate = cl.sum_series("1/k^2", 1)
    assert not estimate.proved and estimate.agreement("pi^2/6") == 15
    assert "failed its own check" in repr(estimate) and "report" in estimate.to_json()
    rewrite(powers.exp, "x.monomial(scale,", "x.monomial(UNIT,")
    with pytest.warns(RuntimeWarning), pytest.raises(cl.DivergenceError, match=FAILED):
        cl.sum_series("exp(k)", 1)


def test_a_failed_check_fails_the_test_that_meets_it(rewrite):
    rewrite(prove._Rest.after, "tail.orders(head.cut)", "tail.orders(head.cut - 1)")
    with pytest.raises(RuntimeWarning, match=FAILED):
        cl.hyper([1, 1, 1], [2, 3], "0.9999")


@pytest.mark.parametrize(("z", "digits"), [("0.9999", 15), ("-0.99", 50), ("1.2", 15), ("5", 300)])
def test_a_fault_in_watsons_series(rewrite, z, digits):
    rewrite(lerch._watson_series, "(exponent + n) / place", "(exponent + n + (n == 3)) / place")
    with pytest.warns(RuntimeWarning, match=FAILED), pytest.raises(ArithmeticError, match="cut"):
        cl.lerchphi(z, "2.5", "0.75", digits)
