"""Lerch's transcendent Φ(z, s, v) = Σ z^k / (v + k)^s, its special cases, and its methods.

`_choose` picks the method. Each returns a ball, and so bounds its own error.
"""

import math
from collections.abc import Callable
from functools import partial
from operator import sub
from typing import Any

import flint
from flint import acb, acb_series, arb, fmpq, fmpq_series

from cnctlab._asymptotic.check import overlap
from cnctlab._asymptotic.sizes import SHIFT
from cnctlab._asymptotic.stepwise import powers_of
from cnctlab._asymptotic.tail import regular_weights, weights
from cnctlab._base.balls import Ball, taylor, widen
from cnctlab._base.errors import (
    ConvergenceError,
    DivergenceError,
    PoleError,
    entry_point,
    require,
)
from cnctlab._base.numbers import (
    LONGEST_INDEX,
    Argument,
    Rational,
    Value,
    bits_for,
    current_bits,
    digits_by_position,
    exact,
    integer,
    read_digits,
    shared_precision,
)
from cnctlab._read.parameters import number_tree, typed
from cnctlab._read.series import Series
from cnctlab._special.balls import (
    GUARD_BITS,
    MAX_TERMS,
    ONE,
    SPARE_BITS,
    ExactComplex,
    deliver,
    label,
    with_progress,
)

MIN_S = -10  # below it the terms peak so sharply that delta converges slowly, or not at all
MILD = 1000  # the |s| and |Im v| up to which FLINT and the expansion at infinity are quick
MAX_DERIVATIVE = 1000
MOST_INTEGRAL_BITS = 1000  # FLINT's integral then takes a second, and Ctrl-C cannot stop it
MOST_POLES = 200  # that Watson's lemma takes out, for an exponential integral each
MAX_SHIFT = 20_000  # terms with Re(v + k) <= 0 that are added one by one


@entry_point
def lerchphi(z: Argument, s: Argument, v: Argument, digits: int | None = None) -> Value:
    """Lerch's transcendent Φ(z, s, v) = Σ z^k / (v + k)^s over k >= 0, and its continuation.

    Powers are principal, so a negative v and a fractional s give a complex value. On the cut
    z > 1 the value is the limit from below. At z = 1 it is `zeta(s, v)`, for every s but 1.
    Poles raise ValueError. Give decimals as strings: the float 0.99999 is another number.

    >>> print(lerchphi("0.99999", 2, 10000))
    7.98585139222548e-5
    """
    return deliver(lambda: enclose(*_read(z, s, v)), digits, "Φ(z, s, v)")


@digits_by_position(2, "mpmath's zeta(s, v, n) is zeta(s, v, derivative=n) here")
@entry_point
def zeta(s: Argument, v: Argument = 1, digits: int | None = None, *, derivative: int = 0) -> Value:
    """Hurwitz's ζ(s, v) = Σ (v + k)^-s over k >= 0, continued to every s but 1.

    With v = 1 it is Riemann's ζ(s). `derivative` is taken with respect to s.

    >>> print(zeta("1.0001"))
    10000.5772229464
    """
    n = integer(derivative, "derivative", 0, MAX_DERIVATIVE)

    def differentiated() -> Ball:
        _, exponent, offset = _read(1, s, v)
        series = taylor(n + 1, lambda: acb_series([exponent.ball(), 1]).zeta(offset.ball()))
        ball = series[n] * math.factorial(n)
        return ball if exponent.imag or offset.imag or offset.real <= 0 else ball.real

    return deliver(differentiated if n else lambda: enclose(*_read(1, s, v)), digits, "ζ(s, v)")


@entry_point
def polylog(s: Argument, z: Argument, digits: int | None = None) -> Value:
    """The polylogarithm, or Jonquière's function, Σ z^k / k^s over k >= 1: z Φ(z, s, 1).

    >>> print(polylog(2, "1/2"))
    0.582240526465013
    """
    return deliver(
        lambda: ExactComplex.read(z, "z").ball() * enclose(*_read(z, s, 1)), digits, "Li(s, z)"
    )


def lerch_method(z: Argument, s: Argument, v: Argument, digits: int | None = None) -> str:
    """The name of the method by which `lerchphi` sets out to compute this value.

    >>> lerch_method("0.9999", 2, 1), lerch_method(-1, 2, 1), lerch_method("0.1", 2, 1)
    ('expansion at infinity', 'FLINT', 'plain addition')
    """
    with shared_precision(bits_for(read_digits(digits)) + SPARE_BITS + GUARD_BITS):
        return _choose(*_read(z, s, v))[0]


def lerch(z: Argument, s: Argument, v: Argument) -> Series:
    """The series Σ z^k / (v + k)^s over k >= 0, for real arguments with -1 <= z <= 1.

    >>> from cnctlab import sum_series
    >>> print(sum_series(lerch(-1, 1, 1), digits=10))
    0.6931471806
    """
    ratio, exponent, offset = exact(z, "z"), exact(s, "s"), exact(v, "v")
    if not -1 <= ratio <= 1 or (abs(ratio) == 1 and exponent <= max(ratio, 0)):
        raise DivergenceError(
            f"Lerch's series diverges at z = {z}, s = {s}: it needs |z| < 1, or z = 1 and s > 1, "
            "or z = -1 and s > 0. lerchphi(z, s, v) gives the analytic continuation"
        )
    if offset < -MAX_TERMS:
        raise ValueError(f"v must be at least {-MAX_TERMS} in the series; lerchphi takes any v")
    _read(z, s, v)
    trees = {name: number_tree(x, name) for name, x in zip("zsv", (z, s, v))}
    term, smooth = typed("z^k * (k + v)^-s", **trees), smooth_from(ratio, exponent, offset)
    return Series(term, 0, None, label("Φ", z, s, v), _smooth_from=smooth, _alternating=ratio < 0)


def smooth_from(z: Rational, s: Rational, v: Rational) -> int:
    """The k from which v + k is positive, and a sharp early peak of the terms is well past."""
    first = max(0, int(1 - v)) if z else 1
    gap = min(1 - z, 1 + z)
    if s < MIN_S and -s < gap * 10_000:  # a later peak is wide enough to be smooth
        return max(first, int(-2 * s / gap - v))
    return first


def _read(z: Argument, s: Argument, v: Argument) -> tuple[ExactComplex, ExactComplex, ExactComplex]:
    ratio, exponent, offset = map(ExactComplex.read, (z, s, v), "zsv")
    if int(exponent.norm()).bit_length() > 2 * bits_for(LONGEST_INDEX):
        raise ValueError(f"|s| must be at most 10^{LONGEST_INDEX}")
    if ratio == exponent == ONE:
        raise PoleError("s = 1 is a pole when z = 1: the series is the harmonic series")
    singular = exponent.real >= 0 and any(exponent) and (any(ratio) or not any(offset))
    if offset.is_nonpositive_integer() and singular:
        raise PoleError(f"v = {v} is a pole: the term in which v + k = 0 is infinite")
    return ratio, exponent, offset


def enclose(z: ExactComplex, s: ExactComplex, v: ExactComplex) -> Ball:
    """Φ(z, s, v) as a ball at the enclosing shared precision; it is real where Φ must be."""
    # The power (v + k)^-s magnifies the rounding of v + k by s.
    with shared_precision(current_bits() + max(0, int(s.norm()).bit_length() // 2 - 10)):
        ball = _choose(z, s, v)[1]()
    on_cut = z.real > 1 and not s.is_nonpositive_integer()
    real = not (z.imag or s.imag or v.imag or on_cut) and (v.real >= 0 or s.is_integer())
    return ball.real if real else acb(ball)


def _choose(z: ExactComplex, s: ExactComplex, v: ExactComplex) -> tuple[str, Callable[[], Ball]]:
    """The name of the method that serves these arguments, and the method itself."""
    if not any(z):
        return "plain addition", lambda: _first_terms(z, s, v, 1)
    if (rational := _rational_value(z, s, v)) is not None:
        return "exact fractions", lambda: rational
    if s.is_nonpositive_integer() and s.real >= -1000 and z.norm() > 2 and any(v):
        return "Watson's lemma", lambda: _watson_series(z, s, v)  # which terminates, for any v
    if v.real < -MAX_SHIFT:
        return "reflection", lambda: _reflected(z, s, v)
    if v.real <= 0:
        return "shift", lambda: _shifted(z, s, v, int(1 - v.real), enclose)
    inside, mild = z.norm() <= 1, _is_mild(s, v)
    if z.norm() == 1 and not z.imag and mild:
        return "FLINT", partial(_by_hurwitz, z, s, v)
    # So many plain terms take about as long as the method that would be used instead.
    if inside and (plain := _plain_sum(z, s, v, 2 * current_bits())) is not None:
        return "plain addition", plain
    if z == ONE:
        return "FLINT", partial(_by_hurwitz, z, s, v)
    if inside and mild:  # where the tail has a sum, Watson's series is that of its expansion
        return "expansion at infinity", partial(_by_watson, z, s, v)
    if _shift_loses_little(z, s, v):
        return "Watson's lemma", partial(_by_watson, z, s, v)
    # At v = 1 FLINT has a formula, and needs no integral.
    if current_bits() > MOST_INTEGRAL_BITS and v != ONE and _poles_for(z) <= MOST_POLES:
        return "Watson's lemma", partial(_by_many_poles, z, s, v)
    return "FLINT", lambda: _by_flint(z, s, v)


def _is_mild(s: ExactComplex, v: ExactComplex) -> bool:
    return bool(max(s.norm(), v.imag**2) <= MILD**2)


def _by_hurwitz(z: ExactComplex, s: ExactComplex, v: ExactComplex) -> Ball:
    """Φ at z = ±1. FLINT takes the second as a difference of two values of ζ."""
    if z == ONE:
        return acb(s.ball()).zeta(v.ball())
    return acb(-1).lerch_phi(s.ball(), v.ball())


def _shift_for_watson(s: ExactComplex, v: ExactComplex) -> int:
    """The bound in `_watson_series` has Re v in the place of |v|, so they should be alike."""
    return max(0, int(_watson_threshold(s) + min(abs(int(v.imag)), MILD) + 1 - v.real))


def _shift_loses_little(z: ExactComplex, s: ExactComplex, v: ExactComplex) -> bool:
    """Whether the terms grow by at most half a bit each, so that more precision catches up."""
    count = _shift_for_watson(s, v)
    fall = max(s.real, 0) * math.log2(1 + count / max(v.real, 1))
    return bool(z.norm() <= 2 or count * float(z.log().real) / math.log(2) - fall <= count / 2)


def _by_watson(z: ExactComplex, s: ExactComplex, v: ExactComplex) -> Ball:
    return _shifted(z, s, v, _shift_for_watson(s, v), _watson_series)


def _poles_for(z: ExactComplex) -> int:
    """An odd m with |z| <= 2^(m/2). With m poles taken out, v can be m times smaller."""
    return int(z.norm()).bit_length() | 1


def _by_many_poles(z: ExactComplex, s: ExactComplex, v: ExactComplex) -> Ball:
    poles = _poles_for(z)
    with shared_precision(current_bits() * 3 // 2):  # the growth of z^k takes back a quarter
        count = max(0, int(_watson_threshold(s) // poles + 2 - v.real))
        return _shifted(z, s, v, count, partial(_watson_series, poles=poles))


def _shifted(
    z: ExactComplex,
    s: ExactComplex,
    v: ExactComplex,
    count: int,
    method: Callable[[ExactComplex, ExactComplex, ExactComplex], Ball],
) -> Ball:
    """Φ(z, s, v) is its first `count` terms plus z^count Φ(z, s, v + count)."""
    if count > MAX_TERMS:
        raise ValueError(
            f"s is too large for these z and v: |s| up to {MAX_TERMS // 2} is in reach"
        )
    return _first_terms(z, s, v, count) + z.ball() ** int(count) * method(z, s, v.plus(count))


def _reflected(z: ExactComplex, s: ExactComplex, v: ExactComplex) -> Ball:
    """The shift relation for a very negative v.

    Read backwards, the terms with Re(v + k) <= -1 are a difference of two values of Φ at 1 / z.
    """
    count = int(-v.real)
    inverse = z.inverse()
    near = ExactComplex(1 - count - v.real, -v.imag)
    phase = acb(s.ball() if v.imag < 0 else -s.ball()).exp_pi_i()
    power = z.ball() ** count
    backwards = power * enclose(inverse, s, near) - enclose(inverse, s, near.plus(count))
    return phase * backwards * inverse.ball() + power * enclose(z, s, v.plus(count))


def _by_flint(z: ExactComplex, s: ExactComplex, v: ExactComplex) -> Ball:
    """Φ by FLINT's numerical integral, which is so slow that only a few precisions are tried."""
    bits = current_bits()
    extras = (0, 128, 1024, 4096) if v == ONE else (0, 128, 1024)  # a polylogarithm is quicker
    for extra in extras if _is_mild(s, v) else ():
        with shared_precision(bits + extra):
            ball = acb(z.ball()).lerch_phi(s.ball(), v.ball())
        if ball.rel_accuracy_bits() > bits // 4:
            return ball
    raise ConvergenceError("Φ(z, s, v) is out of reach: for |z| > √2, s or Im v is too large")


def _first_terms(z: ExactComplex, s: ExactComplex, v: ExactComplex, count: int) -> Ball:
    """The sum of z^k (v + k)^-s over k < count, with principal powers."""
    base, ratio, exponent = v.progression(), z.ball(), -s.ball()
    if v.real < 0 and not s.is_integer():
        exponent = acb(exponent)
    total: Ball = arb(0)
    power: Ball = arb(1)
    for k in with_progress(range(count)):
        # A power of a complex ball, taken step by step, would widen at every turn.
        power = ratio**k if z.imag and k % 16 == 0 else power
        total += power * base(k) ** exponent
        power *= ratio
    return total


def _plain_sum(
    z: ExactComplex, s: ExactComplex, v: ExactComplex, most: int
) -> Callable[[], Ball] | None:
    """A function that adds up Φ, or None if that takes over `most` terms. Re v > 0, |z| <= 1."""
    modulus, exponent, offset = abs(z.ball()), s.ball(), v.ball()

    def size(k: int) -> arb:
        return modulus**k * abs((offset + k) ** -exponent)

    def rest(k: int) -> arb:
        place = acb(offset + k)
        growth = abs(exponent.imag * place.imag) / abs(place) + (-exponent.real).max(0)
        ratio = modulus * (growth / abs(place)).exp()  # of any later term to the one before it
        bound = size(k) / (1 - ratio) if ratio < 1 else arb.pos_inf()
        if s.real < 2:
            return bound
        # An integral bounds the terms even without their factor z^k.
        envelope = abs(exponent.imag * place.arg()).exp() * place.real**-exponent.real
        by_integral = envelope * (1 + place.real / (exponent.real - 1))
        return bound if bound < by_integral else by_integral

    def enough(k: int) -> bool:
        return bool(rest(k) < size(0).max(size(k // 4)) * arb(2) ** (16 - current_bits()))

    if not enough(most):
        return None
    few = 0
    while most - few > 1 + most // 16:
        middle = (few + most) // 2
        few, most = (few, middle) if enough(middle) else (middle, most)
    return lambda: widen(_first_terms(z, s, v, most), rest(most))


def _rational_value(z: ExactComplex, s: ExactComplex, v: ExactComplex) -> Ball | None:
    """Φ(z, -n, v) for real z and v in exact arithmetic, so that a zero is a zero.

    It is n! times the coefficient of t^n in exp(vt) / (1 - z exp(t)), at z = 1 too.
    None for other arguments, or if the fractions would grow too long.
    """
    if not s.is_nonpositive_integer() or z.imag or v.imag:
        return None
    n = int(-s.real)
    if n and z.norm() == 1 and v.real in (1, 0.5) and n % 2 == (z.real < 0 and v.real < 1):
        return arb(0)  # the trivial zeros of Riemann's ζ and of Dirichlet's η and β
    parts = [int(part) for x in (z.real, v.real) for part in (x.numerator, x.denominator)]
    if n * n * sum(part.bit_length() for part in parts) > 3e7:
        return None
    ratio, offset = fmpq(*parts[:2]), fmpq(*parts[2:])
    if ratio == 1:
        return arb(-flint.fmpq_poly.bernoulli_poly(n + 1)(offset) / (n + 1))

    def generating() -> Any:  # a series in fractions, whose arithmetic FLINT's stubs leave out
        t: Any = fmpq_series([0, 1])
        return (offset * t).exp() / (1 - ratio * t.exp())

    return taylor(n + 1, generating)[n] * math.factorial(n)


def _watson_threshold(s: ExactComplex) -> int:
    """The least Re v at which `_watson_series` reaches the enclosing precision."""
    return (current_bits() + abs(int(s.real)) + 2 * abs(int(s.imag))) // 2


def _watson_series(z: ExactComplex, s: ExactComplex, v: ExactComplex, poles: int = 1) -> Ball:
    """Φ for large v by Watson's lemma, which holds outside the unit circle too.

    Γ(s) Φ is the integral of t^(s-1) exp(-vt) / (1 - z exp(-t)) over t > 0. With L = ln z, the
    last factor is 1 / (t - L) + g(t). The pole gives an exponential integral. The other poles are
    at least π from the real axis, so N terms of g's Taylor series leave at most (t / π)^N.

    The nearest m `poles`, for an odd m, leave (t / mπ)^N. The last factor is the mean of the m
    factors that have t / m for t and an m-th root of z for z, and each of those has one of them.
    """
    exponent, offset = acb(s.ball()), acb(v.ball())
    scale, length = offset**-exponent, 2
    while True:
        rest = arb(0)
        if not (s.is_nonpositive_integer() and length > -s.real):
            rest = (exponent.real + length).gamma() * abs(exponent.rgamma())
            rest /= (poles * arb.pi()) ** length * offset.real ** (exponent.real + length)
        small = rest < abs(scale) * arb(2) ** -current_bits()
        if (small and length > -s.real) or length > 8 * _watson_threshold(s):
            break
        length += 1 + length // 8
    turns = range(-(poles // 2), poles // 2 + 1)
    if poles == 1:
        g = regular_weights(-z.log(), length, int(v.real))
    else:
        g = _without_poles(z, turns, length, int(v.real))

    def at(z: ExactComplex, s: ExactComplex, v: ExactComplex) -> Ball:
        place, weight = acb(v.ball()), acb(1)
        total = place * sum(_pole_part(z, s, v, turn) for turn in with_progress(turns))
        for n, coefficient in enumerate(g):
            total += coefficient * weight
            weight *= -(exponent + n) / place
        return widen(place**-exponent * total, rest)  # which only falls as v grows

    found = at(z, s, v)
    if v.real > 0:  # else the series terminates, and v + SHIFT may be zero
        require(overlap(found, _shifted(z, s, v, SHIFT, at)), "moving the cut changes the sum")
    return found


def _without_poles(z: ExactComplex, turns: range, length: int, n: int) -> list[Ball]:
    """The Taylor coefficients in x = -t of 1 / (1 - z exp x), less those of some of its poles."""
    # It is 1 - 1 / (1 - exp(-x) / z), in which form the division does not widen the balls.
    g = [c if r % 2 else -c for r, c in enumerate(weights(1 / z.ball(), length, n))]
    g[0] += 1
    for turn in with_progress(turns):
        g = list(map(sub, g, powers_of(-1 / _log(z, turn), length + 1)[1:]))
    return g


def _log(z: ExactComplex, turn: int) -> Ball:
    return z.log() + acb(0, 2 * turn * arb.pi()) if turn else z.log()


def _pole_part(z: ExactComplex, s: ExactComplex, v: ExactComplex, turn: int) -> Ball:
    """exp(w) E_s(w) at w = -vL, on the sheet where arg w = arg v + arg(-L) (DLMF 8.19.18)."""
    size = float(abs(v.ball() * _log(z, turn)))
    # FLINT's asymptotic series needs a large w; its power series cancels up to exp(2 |w|).
    large = size > current_bits() + float(abs(s.ball()))
    with shared_precision(current_bits() + (0 if large else int(3 * size))):
        log, exponent, offset = acb(_log(z, turn)), acb(s.ball()), acb(v.ball())
        w = -offset * log
        principal = w.hypgeom_u(1, 2 - exponent) if large else w.exp() * w.expint(exponent)
        turns = round(float(offset.arg() + (-log).arg() - w.arg()) / math.tau)
        if not turns:
            return principal
        jump = acb(0, 2 * arb.pi()) * (turns * exponent).exp_pi_i() * exponent.rgamma()
        return principal + turns * jump * w.exp() * w ** (exponent - 1)
