from fractions import Fraction
from math import factorial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

import cnctlab as cl


def states(n_max):
    return st.integers(1, n_max).flatmap(lambda n: st.tuples(st.just(n), st.integers(0, n - 1)))


def gordon(a, L, b):
    """The squared radial integral from (a, L) to (b, L - 1), from Gordon's formula, exactly."""
    z = Fraction(-4 * a * b, (a - b) ** 2)

    def hypergeometric(first):
        term = total = Fraction(1)
        for i in range(b - L):
            term *= z * (first + i) * (L - b + i) / ((2 * L + i) * (i + 1))
            total += term
        return total

    bracket = hypergeometric(L + 1 - a) - Fraction(a - b, a + b) ** 2 * hypergeometric(L - 1 - a)
    powers = (4 * a * b) ** (L + 1) * Fraction(a - b) ** (a + b - 2 * L - 2) / (a + b) ** (a + b)
    below = 16 * factorial(a - L - 1) * factorial(b - L) * factorial(2 * L - 1) ** 2
    return Fraction(factorial(a + L) * factorial(b + L - 1), below) * (powers * bracket) ** 2


@settings(max_examples=100)
@given(states(200), st.integers(1, 250))
def test_oscillator_strengths_follow_gordons_formula(state, m):
    n, l = state
    mp.dps = 60
    total = 0
    for final in (l - 1, l + 1):
        if 0 <= final < m != n:
            squared = gordon(n, l, m) if final < l else gordon(m, final, n)
            gap = Fraction(1, 2 * n * n) - Fraction(1, 2 * m * m)
            exact = 2 * gap * max(l, final) * squared / (3 * (2 * l + 1))
            expected = mp.mpf(exact.numerator) / exact.denominator
            found = cl.bethe.oscillator_strength(n, l, to=(m, final), digits=40)
            assert abs(found / expected - 1) < 1e-40
            total += expected
    assert abs(cl.bethe.oscillator_strength(n, l, to=m, digits=40) - total) <= abs(total) * 1e-40


def test_lyman_alpha_and_forbidden_lines():
    assert mp.almosteq(cl.bethe.oscillator_strength("1S", to="2P"), mp.mpf(2**13) / 3**9)
    assert mp.almosteq(cl.bethe.oscillator_strength("2P", to="1S"), -mp.mpf(2**13) / 3**10)
    for start, end in [("1S", "2S"), ("1S", "3D"), ("2S", "2P"), ("4F", 2), ("2S", 1)]:
        assert cl.bethe.oscillator_strength(start, to=end) == 0


@pytest.mark.parametrize("energy", ["1e-5", "1/2", 7, "1e40"])
def test_ground_state_ionisation_follows_stobbes_formula(energy):
    mp.dps = 50
    k = mp.sqrt(2 * mp.mpf(energy))
    expected = (
        256 * mp.exp(-4 * mp.atan(k) / k) / (3 * (1 + k * k) ** 4 * -mp.expm1(-2 * mp.pi / k))
    )
    assert abs(cl.bethe.oscillator_density("1S", energy=energy, digits=40) / expected - 1) < 1e-40


@given(states(60))
def test_lines_and_continuum_join_at_the_threshold(state):
    mp.dps = 50
    line = cl.bethe.oscillator_strength(*state, to=2**300) * 2**900
    assert abs(line / cl.bethe.oscillator_density(*state, energy=0) - 1) < 1e-48


@given(states(120), st.integers(0, 2), st.integers(3, 30))
def test_sum_rules(state, power, digits):
    n, l = state
    sums = cl.bethe.sum_rule(n, l, power=power, digits=digits)
    mp.dps = 200
    expected = [1, mp.mpf(2) / (3 * n**2), mp.mpf(4 * (l == 0)) / (3 * n**3)][power]
    scale = expected or 2 * abs(sums.continuum)
    assert abs(sums.value - expected) <= sums.error < scale * mp.mpf(10) ** -digits


def test_a_discrete_part_that_cancels_still_has_its_digits():
    sums = cl.bethe.sum_rule(150, 149, power=2, digits=15)
    mp.dps = 30
    assert 0 < sums.continuum < 1e-30
    assert abs(sums.discrete / sums.continuum + 1) < 2e-15


@pytest.mark.parametrize(
    ("name", "megahertz"),
    [("1S", 8127.441416), ("2S1/2", 1039.309558), ("2P1/2", -12.883893), ("2P3/2", 12.549316)],
)
def test_lamb_shift(name, megahertz):
    assert cl.bethe.lamb_shift(name) == pytest.approx(megahertz, rel=1e-7)


def test_lamb_shift_from_quantum_numbers_and_of_an_ion():
    shift = cl.bethe.lamb_shift
    assert shift(2, 1, 0.5) == shift("2P", j="1/2") == shift("2P1/2")
    assert shift("2P1/2", Z=2) == pytest.approx(16 * -12.883893, rel=1e-7)
    # In S states, ln(1/(Zα)²) - ln k0 + 19/30 falls from 7.66205 by ln 4.
    assert shift("2S", Z=2) == pytest.approx(16 * 1039.309558 * 6.27576 / 7.66205, rel=1e-5)


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda: cl.bethe.lamb_shift("2P"), TypeError),
        (lambda: cl.bethe.lamb_shift("2P1/2", j=1.5), TypeError),
        (lambda: cl.bethe.lamb_shift(2, 1, 2.5), ValueError),
        (lambda: cl.bethe.lamb_shift(2, 0, -0.5), ValueError),
        (lambda: cl.bethe.lamb_shift("2S", Z=0), ValueError),
        (lambda: cl.bethe.sum_rule("1S", power=3), ValueError),
        (lambda: cl.bethe.oscillator_strength("1S", to=0), ValueError),
        (lambda: cl.bethe.oscillator_strength("1S", to=(2, 2)), ValueError),
        (lambda: cl.bethe.oscillator_density("1S", energy=-1), ValueError),
    ],
)
def test_bad_arguments(call, error):
    with pytest.raises(error):
        call()
