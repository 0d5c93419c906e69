"""Hypergeometric series, by the CNCT where they converge slowly: p+1Fp near z = 1 and z = -1."""

import cmath
import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from flint import acb, arb
from gmpy2 import mpc, mpfr, mpq
from mpmath import libmp, mp

from cnctlab._base.errors import ConvergenceError, DivergenceError
from cnctlab._base.numbers import (
    Argument,
    Number,
    Value,
    current_bits,
    from_flint,
    log2,
    precision,
    shared_precision,
    to_flint,
    to_mpmath,
)
from cnctlab._special.balls import (
    MAX_TERMS,
    ONE,
    Ball,
    Exact,
    accelerated,
    blur,
    deliver,
    from_mpmath,
    label,
    watched,
)
from cnctlab._special.lerch_terms import MIN_S
from cnctlab._terms.series import Kernel, Series, known_series

SLOW = mpq(99, 100)  # the |z| above which plain addition is slower than a transform
SLOWEST = mpq(9999, 10000)  # and above which it is out of the question
MAX_PARAMETER = 10**6  # where the series is accelerated


def hyper(
    a_s: Iterable[Argument], b_s: Iterable[Argument], z: Argument, digits: int | None = None
) -> Value:
    """The hypergeometric function Σ (a1)_k ... (ap)_k / ((b1)_k ... (bq)_k) z^k / k!.

    For p = q + 1 it is continued beyond the unit circle, on the cut z > 1 from below. A series
    that diverges at z = 1, or for every z, raises DivergenceError, and a pole ValueError.

    >>> print(hyper([1, "3/2", 5], ["9/8", "47/8"], "0.99999"))
    2384.3429876333
    """
    upper, lower = _listed(a_s, "a_s"), _listed(b_s, "b_s")
    return deliver(lambda: _enclose(*_read(upper, lower, z)), digits, "the hypergeometric series")


def hyper_series(a_s: Iterable[Argument], b_s: Iterable[Argument], z: Argument) -> Series:
    """The hypergeometric series p+1Fp, for real z from -1 to 1."""
    upper, lower = _listed(a_s, "a_s"), _listed(b_s, "b_s")
    tops, bottoms, ratio = _read(upper, lower, z)
    if len(tops) != len(bottoms) or ratio.imag or not ratio.real or _degree(tops) is not None:
        raise ValueError(
            "the series needs one more a than b, a real z other than 0, and infinitely many "
            "terms; hyper(a_s, b_s, z) takes the other cases"
        )
    if ratio.norm() > 1 or (ratio.real == -1 and _decay(tops, bottoms).real <= 0):
        raise DivergenceError("the terms do not tend to zero; hyper gives the continuation")
    head = _head(tops, bottoms)
    name = label(f"{len(upper)}F{len(lower)}", *upper, *lower, z)
    return known_series(lambda: _kernel(*_read(upper, lower, z), head), 0, None, name)


def _listed(parameters: Iterable[Argument], name: str) -> list[Argument]:
    if isinstance(parameters, str | bytes) or not isinstance(parameters, Iterable):
        raise TypeError(f"{name} must be a list of numbers, not {parameters!r}")
    return list(parameters)


def _read(
    a_s: list[Argument], b_s: list[Argument], z: Argument
) -> tuple[list[Exact], list[Exact], Exact]:
    """The arguments, checked. The lower parameters end with a 1, which stands for k!."""
    upper = [Exact.read(a, "each of a_s") for a in a_s]
    lower = [*(Exact.read(b, "each of b_s") for b in b_s), ONE]
    ratio, degree, pole = Exact.read(z, "z"), _degree(upper), _degree(lower)
    if pole is not None and (degree is None or degree > pole):
        raise ValueError(f"b = {-pole} is a pole: the term with k = {pole + 1} divides by zero")
    if degree is None and any(ratio) and len(upper) > len(lower):
        raise DivergenceError("with p > q + 1 the series diverges for every z but 0")
    balanced = degree is None and len(upper) == len(lower)
    if balanced and ratio == ONE and _decay(upper, lower).real <= 1:
        raise DivergenceError("the series diverges at z = 1: it needs Re(Σ b_s - Σ a_s) > 0")
    return upper, lower, ratio


def _degree(parameters: list[Exact]) -> int | None:
    """The last k at which no rising factorial of these parameters is zero, or None."""
    return min((int(-c.real) for c in parameters if c.is_nonpositive_integer()), default=None)


def _decay(upper: list[Exact], lower: list[Exact]) -> Exact:
    """σ, where the terms of p+1Fp go like z^k k^-σ."""
    return Exact(*(sum(b[i] - a[i] for a, b in zip(upper, lower)) for i in (0, 1)))


def _enclose(upper: list[Exact], lower: list[Exact], z: Exact) -> Ball:
    degree = _degree(upper) if any(z) else 0
    real = not any(c.imag for c in (*upper, *lower, z))
    if degree is not None:
        if degree > MAX_TERMS:
            raise ValueError(f"a terminating series may have at most {MAX_TERMS} terms")
        if real and degree <= 2000:  # in fractions, so that a zero is a zero
            return to_flint(_horner(upper, lower, z, degree, mpq(1), lambda c: c.real.__add__))
        return _horner(upper, lower, z, degree, arb(1), Exact.run)
    if z == ONE and _vanishes_at_one(upper, lower):
        return arb(0)
    slow = len(upper) == len(lower) and z.norm() > SLOW**2
    if slow and not z.imag and z.norm() <= 1 and _suits_the_engine(upper, lower, z):
        count = _head(upper, lower)
        tops, bottoms = ([c.plus(count) for c in parameters] for parameters in (upper, lower))
        rest = accelerated(known_series(partial(_kernel, tops, bottoms, z), 0, None, "pFq"))
        ball = _horner(upper, lower, z, count, rest, Exact.run)
        # A true zero would be pursued for hours. With two a's or fewer, the zeros are known.
        if len(upper) > 2 and ball.contains(0) and abs(ball) < 1e-150:
            raise ConvergenceError("the hypergeometric series is zero to 150 decimals or more")
        return ball
    ball = _library(upper, lower[:-1], z, slow)
    return ball.real if real and (z.real < 1 or len(upper) < len(lower)) else acb(ball)


def _vanishes_at_one(upper: list[Exact], lower: list[Exact]) -> bool:
    """The zeros of (1 - z)^-a and of Gauss's sum, which summation cannot tell from tiny values."""
    if len(upper) == len(lower) == 2:
        return any(_decay([a], lower[:1]).is_nonpositive_integer() for a in upper)
    return len(upper) == len(lower) == 1


def _suits_the_engine(upper: list[Exact], lower: list[Exact], z: Exact) -> bool:
    """Whether the terms are mild, or else no other method is at hand. 1F0 is a mere power."""
    mild = _decay(upper, lower).real > MIN_S and max(c.norm() for c in upper + lower) < 100**2
    only_way = z == ONE or (len(upper) > 2 and z.norm() > SLOWEST**2)
    return only_way or (mild and len(upper) > 1)


def _horner(
    upper: list[Exact],
    lower: list[Exact],
    z: Exact,
    count: int,
    rest: Any,
    run: Callable[[Exact], Callable[[int], Any]],
) -> Any:
    """The first `count` terms, plus `rest` times the next one, in the arithmetic of `run`."""
    tops, bottoms, ratio = list(map(run, upper)), list(map(run, lower)), run(z)(0)
    for k in watched(range(count)[::-1]):
        rest = 1 + rest * (ratio * math.prod(a(k) for a in tops) / math.prod(b(k) for b in bottoms))
    return rest


def _head(upper: list[Exact], lower: list[Exact]) -> int:
    """How many terms of p+1Fp are irregular: they change sign, or are far from a power of k."""
    if max(c.norm() for c in upper + lower) > MAX_PARAMETER**2:
        raise ValueError(f"near |z| = 1 the parameters may be at most {MAX_PARAMETER} in size")
    count = max(0, *(int(2 - c.real) for c in upper + lower if c.real < 1), 0)
    pairs = [(complex(*a), complex(*b)) for a, b in zip(upper, lower)]
    final = -complex(*_decay(upper, lower))
    for k in [count + int(1.2**i) for i in range(170)]:
        # By how much the term's own exponent, d ln(term) / d ln k, exceeds its final one.
        excess = k * sum(cmath.log((a + k) / (b + k)) for a, b in pairs) - final
        # A steep fall does no harm, unless the terms rise again after it.
        steep = excess.real + min(final.real, 0) > 12 or (final.real > -1 and excess.real < -12)
        if steep or (abs(excess.imag) > 4 and k < 10_000):
            count = k
    if count > MAX_TERMS:
        raise ValueError(
            f"the parameters are too large for z near ±1: the terms are irregular up to "
            f"k = {count}, and the limit is {MAX_TERMS}"
        )
    return count


def _kernel(upper: list[Exact], lower: list[Exact], z: Exact, head: int = 0) -> Kernel:
    """The terms of p+1Fp at any k, as quotients of gamma functions."""
    bits, parameters = current_bits(), upper + lower
    # Γ(c + k) loses the bits of (c + k) ln(c + k), and those of a small distance to a pole.
    guard = 64 + max(c.real.denominator.bit_length() * (c.real < 0) for c in parameters)
    modulus = Exact(abs(z.real), z.imag)

    def gammas(k: int) -> Ball:
        return math.prod((a + k).gamma() / (b + k).gamma() for a, b in pairs)

    with shared_precision(bits + guard):
        pairs = [(a.ball(), b.ball()) for a, b in zip(upper, lower)]
        first, log = gammas(0), modulus.log()

    def term(k: int) -> Number:
        with shared_precision(bits + guard + k.bit_length()):
            ball = gammas(k) / first * (k * log).exp()
        return from_flint(-ball if z.real < 0 and k % 2 else ball)

    decay = _decay(upper, lower)
    with precision(bits + guard + decay.real.denominator.bit_length()):
        exponent = mpc(*decay) if decay.imag else decay.real
    return Kernel(term, exponent if z == ONE else None, alternating=z.real < 0, head=head)


def _library(upper: Sequence[Exact], lower: Sequence[Exact], z: Exact, slow: bool) -> Ball:
    """pFq where it needs no acceleration: from FLINT, which bounds its error, or else mpmath."""
    tops, bottoms, point = [a.ball() for a in upper], [b.ball() for b in lower], acb(z.ball())
    if slow and len(upper) == 1:
        return (-acb(z.plus(-1).ball())) ** -tops[0]
    if slow and len(upper) == 2:
        (a, b), (c,) = upper, lower
        # A ball cannot show that a difference of parameters is an integer.
        differences = {
            "ab": ([a], [b]),
            "ac": ([a], [c]),
            "bc": ([b], [c]),
            "abc": ([a, b], [c, ONE]),
        }
        flags = {name: _decay(*pair).is_integer() for name, pair in differences.items()}
        return point.hypgeom_2f1(*tops, *bottoms, **flags)
    if len(upper) > len(lower) and z.norm() <= SLOWEST**2:
        span = current_bits() + 2 * sum(float(abs(c)) for c in tops + bottoms)
        return point.hypgeom(tops, bottoms, n=int(min(span / (1 - float(abs(point))), 10**7)))
    if not slow and ((ball := point.hypgeom(tops, bottoms)).is_finite() or z.norm() < 10**8):
        return ball
    # mpmath takes rounded arguments, and must still see their distance from z = 1 or from a pole.
    distances = (c.plus(-round(c.real)).norm() or 1 for c in (*upper, *lower, z))
    bits = current_bits() - int(log2(mpfr(min(*distances, 1)))) // 2
    rough, fine = (_mpmath(upper, lower, z, bits + extra) for extra in (0, 40))
    return blur(fine, 1000 * abs(fine - rough) + abs(fine) * arb(2) ** -current_bits())


def _mpmath(upper: Sequence[Exact], lower: Sequence[Exact], z: Exact, bits: int) -> Ball:
    def number(c: Exact) -> Value:
        return to_mpmath(mpc(*c) if c.imag else mpfr(c.real))

    with shared_precision(bits):
        try:
            return from_mpmath(
                mp.hyper(list(map(number, upper)), list(map(number, lower)), number(z))
            )
        except (libmp.NoConvergence, ValueError) as error:
            raise ConvergenceError(f"mpmath, which serves this region, gave up: {error}") from None
