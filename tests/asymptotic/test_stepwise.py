"""Series in steps, with the sizes lowered so that short ones take the way of long ones."""

import pytest
from flint import acb, acb_series, arb, arb_series
from hypothesis import given
from hypothesis import strategies as st

import cnctlab as cl
from cnctlab._asymptotic import stepwise
from cnctlab._asymptotic.stepwise import Stepwise, at_reciprocal
from cnctlab._base import balls
from cnctlab._base.balls import polynomial
from cnctlab._base.numbers import shared_precision

BITS, COUNT, N = 600, 60, 1000


@pytest.fixture(autouse=True, scope="module")
def small_steps():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stepwise, "SHORT", 1)
        patch.setattr(stepwise, "LONGEST_FACTOR", 12 * BITS)
        patch.setattr(stepwise, "LONGEST_ARGUMENT", 4 * BITS)
        yield


def assert_same(found, truth):
    """Each coefficient holds the truth, and the sum at 1/N has nearly all its bits."""
    assert found.length() <= COUNT
    assert all(acb(found[j]).overlaps(acb(truth[j])) for j in range(COUNT))
    size = sum(abs(truth[j]) / arb(N) ** j for j in range(COUNT))
    assert sum(acb(found[j]).rad() / arb(N) ** j for j in range(COUNT)) <= size / 2 ** (BITS - 20)


@st.composite
def series(draw, is_real=False):
    """y with y(0) = 0: dense, even or odd, and real or complex."""
    numbers = draw(st.lists(st.integers(-9, 9), min_size=2, max_size=COUNT - 4))
    first, stride = draw(st.integers(1, 3)), draw(st.integers(1, 2))
    turn = 1 if is_real or draw(st.booleans()) else 1 + 2j
    found = [0] * first + [c * turn for n in (1, *numbers) for c in (n, 0)[:stride]]
    return found[:COUNT]


def in_balls(y):
    return polynomial([(acb if type(c) is complex else arb)(c) / 7 for c in y])


def by_flint(function, *arguments):
    kinds = [acb_series if type(p[0]) is acb else arb_series for p in arguments]
    return balls.taylor(
        COUNT, lambda: function(*balls.alike(*(k(p.coeffs()) for k, p in zip(kinds, arguments))))
    )


@given(series(), series())
def test_products(p, q):
    with shared_precision(BITS):
        p, q = in_balls(p), in_balls(q)
        truth = by_flint(lambda a, b: a * b, p, q)
        assert_same(stepwise.product(p, q, at_reciprocal(N), COUNT), truth)
        assert_same(stepwise.product(p, q, None, COUNT), truth)


FUNCTIONS = {
    "exp": (Stepwise.exp, lambda x: x.exp()),
    "log": (Stepwise.log1p, lambda x: (1 + x).log()),
    "inverse": (lambda steps, y: steps.power1p(y, arb(-1)), lambda x: (1 + x).inv()),
    "root": (lambda steps, y: steps.power1p(y, arb(0.5)), lambda x: (1 + x).sqrt()),
    "cos": (lambda steps, y: steps.cos(y, acb(1)), lambda x: x.cos()),
    "sin": (lambda steps, y: steps.cos(y, acb(0, -1)), lambda x: x.sin()),
    "atan": (lambda steps, y: steps.atan(y, arb(2)), lambda x: (2 + x).atan()),
}


@pytest.mark.parametrize("name", FUNCTIONS)
@given(y=series())
def test_functions(name, y):
    ours, flints = FUNCTIONS[name]
    with shared_precision(BITS):
        y = in_balls(y)
        assert_same(ours(Stepwise(COUNT, at_reciprocal(N)), y), by_flint(flints, y))


@given(series(), series(), st.booleans())
def test_compositions(outer, y, is_monomial):
    with shared_precision(BITS):
        outer, y = in_balls(outer), in_balls([0, 0, y[-1] or 3] if is_monomial else y)
        found = Stepwise(COUNT, at_reciprocal(N)).composed(outer, y)
        assert_same(found, by_flint(lambda f, x: f(x), outer, y))


@given(series(), st.sampled_from([0.25, 0.5 - 1j]))
def test_shifts(c, offset):
    with shared_precision(BITS):
        c, offset = in_balls(c).coeffs(), acb(offset)
        found = polynomial(stepwise.shifted(c, offset, len(c)))
        assert_same(found, balls.at_line(c, offset))


@pytest.mark.parametrize(
    ("term", "truth"),
    [
        ("(H(k)/k)^2", lambda: 17 * arb.pi() ** 4 / 360),
        ("cos(k)/k^2", lambda: arb.pi() ** 2 / 6 - arb.pi() / 2 + 0.25),
        ("sin(k/50)/k", lambda: (arb.pi() - arb(1) / 50) / 2),
        ("(-1)^k*H(k)/k^2", lambda: -5 * arb(3).zeta() / 8),
        ("atan(1/(k^2+k+1))", lambda: arb.pi() / 4),
        ("sin(1/(k+1)) - sin(1/(k+2))", lambda: arb(0.5).sin()),
        ("binomial(2k,k)/(4^k*k)", lambda: arb(4).log()),
        ("psi(1,3k+1/3) - psi(1,3k+10/3)", lambda: arb(2).zeta(arb(10) / 3)),
        ("psi(1,k^2+1) - psi(1,(k+1)^2+1)", lambda: arb(2).zeta() - 1),
        ("lambertw(1/(k+3)) - lambertw(1/(k+4))", lambda: arb(0.25).lambertw()),
        ("sum(1/j^2,j,1,k)/k^2", lambda: 7 * arb.pi() ** 4 / 360),
    ],
)
def test_whole_sums_need_no_more_precision_than_usual(term, truth):
    result = cl.sum_series(term, 1, digits=160, method="proved")
    with shared_precision(BITS + 100):
        assert result._ball.overlaps(truth()) and result._bits < BITS
