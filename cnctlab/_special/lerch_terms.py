"""The terms of Lerch's series, set up for the engine."""

from collections.abc import Iterator

import gmpy2
from flint import arb, arb_poly
from gmpy2 import mpc, mpfr, mpq

from cnctlab._base.numbers import (
    Number,
    Rational,
    current_bits,
    from_flint,
    log2,
    shared_precision,
    to_flint,
)
from cnctlab._special.balls import within_range
from cnctlab._terms.series import Kernel, Tail

MIN_S = -10  # below it the terms peak so sharply that delta converges slowly, or not at all


def lerch_kernel(z: Rational, s: Rational, v: Rational) -> Kernel:
    """The terms of Lerch's series at the enclosing precision."""
    bits = current_bits() + 16 + int(abs(s)).bit_length()
    # z^k magnifies the rounding of z by k, and matters until k is some multiple of 1 / (1 - |z|).
    wide = gmpy2.context(precision=bits + 16 - int(log2(mpfr(1 - abs(z) or 1))))
    ratio = mpfr(z, wide.precision)
    reach = int(bits / (2 * (1 - abs(z)) or mpq(1, 2**bits)))  # where z^k ends an inner sum
    exponent = -int(s) if s.denominator == 1 else mpfr(-s, bits)
    with shared_precision(bits):
        ball = to_flint(-s)

    def term(k: int) -> Number:
        base = mpfr(v + k, bits)
        principal = mpc(base, precision=bits) if base < 0 and s.denominator > 1 else base
        return wide.pow(ratio, k) * principal**exponent

    def powers(k: int, m: int, length: int) -> list[Number]:
        """(v + k + y)^-s for y = m, 2m, 4m, ...; FLINT has these four times as fast as gmpy2."""
        if isinstance(exponent, int):
            return [mpfr(v + (k + (m << i)), bits) ** exponent for i in range(length)]
        with shared_precision(bits):
            base = to_flint(v + k + m)
            parts = [((base + ((m << i) - m)) ** ball).mid().man_exp() for i in range(length)]
        return [int(mantissa) * gmpy2.exp2(int(scale)) for mantissa, scale in parts]

    def ray(origin: int, m: int) -> Iterator[Number]:
        power, factor = wide.pow(ratio, m), ratio**origin
        while True:
            for value in powers(origin, m, min(12, (reach // m).bit_length() + 2)):
                yield factor * power * value
                power, m = wide.square(power), 2 * m

    head = max(0, int(1 - v)) if z else 1
    within_range(mpfr(v + head * bool(z) or 1) ** exponent, "lerchphi")
    if s < MIN_S and -s < (1 - abs(z)) * 10_000:
        head = max(head, int(-2 * s / (1 - abs(z)) - v))  # to well past the peak
    if z == 1:
        return Kernel(term, s, ray=ray, head=head, tail=zeta_tail(s, v, head - 1))
    return Kernel(term, alternating=z < 0, ray=ray if z else None, head=head)


def zeta_tail(s: Rational, v: Rational, origin: int) -> Tail:
    """The ends of the condensed series of Σ (v + k)^-s.

    With k = origin + y, the binomial series makes the term a sum of powers of y, and each power
    gives a geometric series over y = x, 2x, 4x, ...
    """
    bits, offset = current_bits() + 32, v + origin
    reach = int(abs(offset) * (64 + 4 * s)) + 1
    with shared_precision(bits):
        excess, step, binomial, coefficients = to_flint(s - 1), to_flint(offset / reach), arb(1), []
        for i in range(bits):
            coefficients.append(-binomial / (-(excess + i) * arb.const_log2()).expm1())
            binomial *= -(excess + (i + 1)) * step / (i + 1)
            if abs(binomial) < arb(2) ** -bits:
                break
        polynomial = arb_poly(coefficients)

    def value(x: int) -> Number:
        with shared_precision(bits):
            return from_flint(polynomial(arb(reach) / x) * arb(x) ** -excess)

    return Tail(origin, reach, value)
