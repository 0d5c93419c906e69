import json
import subprocess
from fractions import Fraction
from pathlib import Path
from shutil import which

import cloudpickle
import flint
import pytest
from flint import acb
from hypothesis import assume, given
from hypothesis import strategies as st
from mpmath import libmp, mp

import cnctlab as cl

CASES = json.loads((Path(__file__).parents[1] / "cases" / "lerch.json").read_text())


def assert_digits(value, expected, digits):
    with mp.workdps(digits + 20):
        assert abs(value - expected) <= abs(expected) * mp.mpf(10) ** -digits


def by_flint(z, s, v, digits):
    """FLINT's value, at a precision at which its ball is narrow enough to judge by."""

    def ball(x):
        if isinstance(x, Fraction):
            return acb(flint.fmpq(x.numerator, x.denominator))
        return acb(*x.split("|")) if isinstance(x, str) else acb(x)

    for bits in (4 * digits + 100, 4 * digits + 700):
        with flint.ctx.workprec(bits):
            phi = ball(s).zeta(ball(v)) if z == 1 else ball(z).lerch_phi(ball(s), ball(v))
        if phi.rel_accuracy_bits() > 3.4 * digits + 10:
            with mp.workprec(bits):
                parts = (part.mid().str(digits + 20, radius=False) for part in (phi.real, phi.imag))
                return mp.mpc(*parts)
    raise AssertionError(f"FLINT has no narrow ball for {z, s, v}")


def fractions(low, high):
    return st.one_of(
        st.integers(int(low), int(high)).map(Fraction), st.fractions(low, high, max_denominator=97)
    )


near_one = st.integers(1, 25).map(lambda n: 1 - Fraction(1, 10**n))
real_z = st.one_of(fractions(-1, 1), near_one, near_one.map(lambda z: -z))
real_s = fractions(-14, 30)
real_v = st.one_of(fractions(-8, 40), st.just(Fraction(1, 10**30))).filter(
    lambda v: v > 0 or v.denominator > 1
)


def to_mpf(fraction):
    return mp.mpf(fraction.numerator) / fraction.denominator


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_reference_values(case):
    value = cl.lerchphi(case["z"], case["s"], case["v"], digits=50)
    assert mp.dps == 15
    mp.dps = 70
    assert_digits(value, mp.mpc(case["value"]["re"], case["value"]["im"]), 50)
    assert isinstance(value, mp.mpf) == (case["value"]["im"] == "0")


@given(real_z, real_s, real_v, st.sampled_from([3, 15, 40]))
def test_agrees_with_flint(z, s, v, digits):
    assume((z, s) != (1, 1))
    value = cl.lerchphi(z, s, v, digits)
    assume(value != 0)
    assert_digits(value, by_flint(z, s, v, digits), digits)


@given(*[st.complex_numbers(min_magnitude=0.01, max_magnitude=size) for size in (1.6, 9, 9)])
def test_complex_arguments_agree_with_flint(z, s, v):
    z, s, v = (complex(round(x.real, 2), round(x.imag, 2)) for x in (z, s, v))
    assume((z, s) != (1, 1) and (v.imag or v.real % 1))
    assert_digits(cl.lerchphi(z, s, v, 20), by_flint(z, s, v, 20), 20)


@given(real_z, real_s, real_v, st.integers(1, 9))
def test_shift_relation(z, s, v, m):
    assume((z, s) != (1, 1))
    mp.dps = 60
    parts = [to_mpf(z**k) * mp.power(to_mpf(v + k), -to_mpf(s)) for k in range(m)]
    parts += [to_mpf(z**m) * cl.lerchphi(z, s, v + m, 30), -cl.lerchphi(z, s, v, 30)]
    assert abs(mp.fsum(parts)) <= mp.fsum(parts, absolute=True) * 1e-30


@given(real_z, real_s, real_v)
def test_duplication_relation(z, s, v):
    assume((z * z, s) != (1, 1))
    mp.dps = 60
    even, odd = (cl.lerchphi(z * z, s, (v + k) / 2, 30) for k in (0, 1))
    parts = [even, to_mpf(z) * odd, -(2 ** to_mpf(s)) * cl.lerchphi(z, s, v, 30)]
    assert abs(mp.fsum(parts)) <= mp.fsum(parts, absolute=True) * 1e-30


@pytest.mark.parametrize(
    ("z", "s", "v"),
    [
        ("0.99999999999999999999", "0.5", "0.3"),
        ("0.99999999999999999999", "-9.5", "2"),
        ("0." + "9" * 60, "1.0001", "1"),
        ("0.9999", "-60.5", "1.5"),
        ("-0.999", "-60.5", "0.7"),
        ("-1", "-7.5", "0.25"),
        ("0.999", "300", "100.1"),
        ("0.97", "7.25", "-2.99999999999999999999999"),
        ("1.3", "0.5", "2|30"),
        ("1.3", "0.5", "2|-30"),
        ("1.2|-0.3", "2|1", "1|-25"),
        ("3", "1.5", "150"),
        ("1|2", "-3", "-7.5|2"),
        ("-3|1", "-2", "-4"),
        (1, "2.5", "1e40"),
        (1, "999.5", "1e8"),
        (1, "1.000000000000000000000000000001", "0.001"),
    ],
)
def test_awkward_arguments(z, s, v):
    text = [
        (x.replace("|", "+") + "j").replace("+-", "-") if "|" in str(x) else x for x in (z, s, v)
    ]
    assert_digits(cl.lerchphi(*text, digits=30), by_flint(z, s, v, 30), 30)


@pytest.mark.parametrize("places", [20, 100, 5000])
def test_z_is_never_rounded_to_one(places):
    mp.dps = 50
    z = 1 - Fraction(1, 10**places)
    assert_digits(cl.polylog(1, z, 30), places * mp.ln10, 30)


@pytest.mark.parametrize("z", ["0.9999", "-1", "0.6+0.8j", "-4"])
def test_huge_v(z):
    mp.dps = 60
    w, s, v = mp.mpmathify(z), mp.mpf("1.95"), mp.mpf("1e25")
    two_terms = v**-s / (1 - w) * (1 - s * w / ((1 - w) * v))
    assert_digits(cl.lerchphi(z, "1.95", "1e25", 35), two_terms, 35)


def test_values_beyond_the_range_of_gmpy2():
    mp.dps = 50
    assert_digits(cl.lerchphi("0.999", 10**12, 10, 30), mp.mpf(10) ** -(10**12), 30)
    assert_digits(cl.zeta("1e100", "1/2", 30), mp.ldexp(1, 10**100), 30)
    with pytest.raises(ValueError, match="scale the series"):
        cl.cnct(cl.series.lerch("0.999", 10**12, 10))


@pytest.mark.parametrize(
    ("z", "s", "imag"), [("0.9999", "1.5", 0), ("-1", "2", 0), ("1", "2.5", -1)]
)
def test_very_negative_v_is_consistent_with_the_shift(z, s, imag):
    """The first v is reached by reflection and the second by adding terms."""
    mp.dps = 40
    v, w = mp.mpc(-20001.25, imag), mp.mpf(z)
    head = mp.fsum(w**k * (v + k) ** -mp.mpf(s) for k in range(3))
    assert_digits(cl.lerchphi(z, s, v, 20), head + w**3 * cl.lerchphi(z, s, v + 3, 25), 20)


def test_accuracy_is_relative_near_a_zero():
    mp.dps = 45
    root = mp.findroot(lambda v: cl.lerchphi("0.999", 3, v), mp.mpf("-0.5"))
    value = cl.lerchphi("0.999", 3, root, digits=20)
    assert abs(value) < 1e-40
    assert_digits(
        value, by_flint("0.999", 3, Fraction(*map(int, libmp.to_rational(root._mpf_))), 20), 20
    )


def test_exact_zeros_and_rational_values():
    assert cl.zeta(-2) == cl.zeta(-(10**6)) == cl.zeta(0, "1/2") == cl.polylog(-4, -1) == 0
    assert cl.lerchphi("1/3", -1, "-1/2") == cl.polylog(2, 0) == 0
    assert cl.polylog(-3000, -1) == cl.zeta(-3000, "1/2") == cl.lerchphi(-1, -3001, "1/2") == 0
    assert cl.lerchphi(-1, -2, "1/2") == -0.125
    assert cl.lerchphi("1/2", -2, 0) == 6
    assert cl.lerchphi(0, 2, -4) == 0.0625
    assert cl.lerchphi(3, 0, -7) == -0.5


def test_special_cases_to_many_digits():
    mp.dps = 320
    assert_digits(cl.zeta(2, digits=300), mp.pi**2 / 6, 300)
    assert_digits(cl.zeta(3, "1/2", digits=300), 7 * mp.zeta(3), 300)
    assert_digits(cl.polylog(1, "0.9999", digits=300), 4 * mp.ln10, 300)
    assert_digits(cl.polylog(2, -1, digits=300), -(mp.pi**2) / 12, 300)


@pytest.mark.parametrize(
    ("arguments", "method"),
    [
        (("0.9999", "0.5", "0.3"), "expansion at infinity"),
        ((1, "1.1", 7), "FLINT"),
        (("1.1", "0.5", "0.3"), "Watson's lemma"),
        (("0.5", "0.5", 1), "plain addition"),
        (("0.6+0.8j", 2, 1), "expansion at infinity"),
        ((5, 2, 1), "FLINT"),
    ],
)
def test_choice_of_method(arguments, method):
    assert cl.lerch_method(*arguments, digits=50) == method


def test_the_cut_is_taken_from_below():
    assert cl.polylog(1, 2) == pytest.approx(-mp.pi * 1j)
    assert cl.polylog(1, "1.1") == pytest.approx(mp.ln10 - mp.pi * 1j)
    assert cl.polylog(1, "1.1+1e-30j") == pytest.approx(mp.ln10 + mp.pi * 1j)


def test_irrational_arguments_are_read_again():
    value = cl.zeta(mp.pi, mp.e, digits=40)
    mp.dps = 50
    assert_digits(value, mp.zeta(+mp.pi, +mp.e), 40)


@pytest.mark.skipif(not which("gp"), reason="needs PARI/GP")
def test_agrees_with_pari():
    points = [("0.9999", "2.37", "1.3"), ("-0.9999", "0.61", "0.45"), ("0.999", "-2.5", "7")]
    script = "\\p 60\n" + "".join(f"print(real(lerchphi({','.join(p)})))\n" for p in points)
    run = subprocess.run(["gp", "-q", "-f"], input=script, capture_output=True, text=True)
    mp.dps = 60
    for point, line in zip(points, run.stdout.splitlines()[-3:], strict=True):
        assert_digits(cl.lerchphi(*point, digits=50), mp.mpf(line), 50)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((1, 1, 2), ValueError, "pole"),
        (("0.5", 2, -3), ValueError, "pole"),
        (("0.5", 1j, 0), ValueError, "pole"),
        ((float("nan"), 2, 1), ValueError, "z must be finite"),
        (("0.5", None, 1), TypeError, "s must be a number"),
        (("0.5", 2, 1, 0), ValueError, "digits"),
        (("0.999", "-1000000.5", 1), ValueError, "too large"),
        ((10**9, "2000.5", 1), cl.ConvergenceError, "out of reach"),
    ],
)
def test_refusals(arguments, error, message):
    with pytest.raises(error, match=message):
        cl.lerchphi(*arguments)
    assert (mp.prec, flint.ctx.prec, flint.ctx.cap) == (53, 53, 10)


@pytest.mark.parametrize("controls", [{}, {"beta": "2.5", "initial": 3}, {"skip": 5}])
@pytest.mark.parametrize(
    ("z", "s", "v"),
    [
        ("0.99999", "2", "100"),
        ("-0.999", "0.5", "0.3"),
        (1, "1.5", "3.7"),
        ("0.999", "0.5", "1e-40"),
        ("0.9", "1.5", "-3.5"),
        ("0.97", "7.25", "-2.99999999999999999999999"),
        ("0.9", "-60.5", "1.5"),
        ("0", "2", "3"),
    ],
)
def test_the_series_under_the_controls_of_cnct(z, s, v, controls):
    result = cl.cnct(cl.series.lerch(z, s, v), digits=30, **controls)
    assert result.digits == 30
    assert abs(result.value - by_flint(z, s, v, 40)) <= result.error


def test_the_series_has_its_terms_and_travels_to_workers():
    series = cloudpickle.loads(cloudpickle.dumps(cl.series.lerch("1/2", 2, 1)))
    assert series.term(3) == 1 / 128
    assert cl.cnct(series, order=5).order == 5


@pytest.mark.parametrize(("z", "s"), [(1, 1), (1, "0.5"), (-1, 0), ("1.00000000000000000001", 9)])
def test_a_divergent_series_is_refused(z, s):
    with pytest.raises(cl.DivergenceError, match="continuation"):
        cl.series.lerch(z, s, 1)


def test_an_exponent_of_a_million_digits_is_refused():
    with pytest.raises(ValueError, match="must be at most"):
        cl.lerchphi("0.5", "1e1000000", 1)


@pytest.mark.parametrize(
    ("z", "s", "v"),
    [
        ("3|1", "2.5", "0.75"),
        ("5|0", "-2.5", "0.3|2"),
        ("-1000000|0", "2.5", "0.75"),
        ("0|7", "1|3", "12.5"),
        ("4|0", "3", "2"),
    ],
)
def test_many_digits_far_outside_the_circle(z, s, v):
    arguments = [x.replace("|", "+") + "j" * ("|" in x) for x in (z, s, v)]
    assert cl.lerch_method(*arguments, 300) == "Watson's lemma"
    assert_digits(cl.lerchphi(*arguments, 300), by_flint(z, s, v, 300), 300)


@pytest.mark.parametrize(
    ("z", "s", "v"), [("0|1", "-22", "7.8|87.5"), ("0|0.999", "-25.5", "15.7|-23.2")]
)
def test_growing_terms_with_a_complex_offset(z, s, v):
    arguments = [x.replace("|", "+").replace("+-", "-") + "j" * ("|" in x) for x in (z, s, v)]
    assert_digits(cl.lerchphi(*arguments, 30), by_flint(z, s, v, 30), 30)
