"""ψ and the harmonic numbers: a recurrence below a switch point, Bernoulli asymptotics above.

    ψ(x + 1) = ψ(x) + 1/x          ψ(x) ~ ln x - 1/(2x) - Σ B(2s) / (2s x^(2s))

The series diverges, but its error is below the first term left out, and its least term is about
exp(-2πx). So the switch point must exceed 0.11 times the number of bits.
"""

import math
from functools import cache, lru_cache

import flint
import gmpy2
from gmpy2 import mpfr, mpq, mpz
from mpmath import mp

from cnctlab._base.errors import ConvergenceError
from cnctlab._base.numbers import (
    Argument,
    Number,
    Rational,
    Value,
    bits_for,
    brief,
    current_bits,
    exact,
    from_flint,
    integer,
    log2,
    precision,
    read_digits,
    shared_precision,
    to_flint,
    to_mpmath,
)

MAX_SWITCH = 1_000_000
MAX_BERNOULLI_TERMS = 10_000
MAX_CANCELLATION = 200_000  # bits


def psi(
    x: Argument,
    digits: int | None = None,
    *,
    switch: int | None = None,
    bernoulli_terms: int | None = None,
) -> Value:
    """The digamma function ψ(x) = Γ'(x)/Γ(x) of a real x.

    The recurrence carries x up to `switch`, where `bernoulli_terms` terms of the asymptotic series
    take over. Both follow from `digits` unless given; a choice that cannot deliver the digits
    raises `ConvergenceError`.

    >>> print(psi(1))
    -0.577215664901533
    """
    digits = read_digits(digits)
    value, error = psi_estimate(x, digits, switch=switch, bernoulli_terms=bernoulli_terms)
    with shared_precision(64):
        if error >= abs(value) / 10**digits:
            raise ConvergenceError(
                f"switch={switch} and bernoulli_terms={bernoulli_terms} cannot give {digits} "
                "digits of psi here; raise them, or leave them out to have them chosen"
            )
    return value


def psi_estimate(
    x: Argument,
    digits: int | None = None,
    *,
    switch: int | None = None,
    bernoulli_terms: int | None = None,
) -> tuple[Value, Value]:
    """Like `psi`, but returns the value and its estimated error, however poor the choice."""
    if switch is not None:
        switch = integer(switch, "switch", 1, MAX_SWITCH)
    if bernoulli_terms is not None:
        bernoulli_terms = integer(bernoulli_terms, "bernoulli_terms", 0, MAX_BERNOULLI_TERMS)
    with precision(bits_for(read_digits(digits)) + 16):
        value, error = _digamma(x, switch, bernoulli_terms)
        return to_mpmath(value), to_mpmath(error)


def harmonic(n: Argument, order: Argument = 1, digits: int | None = None) -> Value:
    """The harmonic number 1 + 1/2^order + ... + 1/n^order, for an n of any size.

    Other real n are defined through ψ and Hurwitz's ζ function.

    >>> print(harmonic(10**100))
    230.835724964306
    """
    bits = bits_for(read_digits(digits)) + 16
    with precision(bits):
        if type(n) is mp.mpf and type(order) is int and order > 0:  # as a term calls it
            sign, mantissa, exponent, _ = n._mpf_
            if mantissa and not sign and 0 <= exponent < 2**20:
                return to_mpmath(harmonic_number(mantissa << exponent, order))
        x, power = exact(n, "n"), exact(order, "order")
        if x.denominator == 1 and x >= 0 and power.denominator == 1 and power >= 1:
            return to_mpmath(harmonic_number(x.numerator, int(power)))
        if x.denominator == 1 and x < 0:
            raise ValueError(f"the harmonic numbers have a pole at n = {brief(int(x))}")
        if x < -1 and power.denominator != 1:
            raise ValueError("for n below -1 the order must be an integer")
        if not x:
            return to_mpmath(mpfr(0))
    extra = 32
    while extra < MAX_CANCELLATION:
        with shared_precision(bits + extra):
            shifted, s = to_flint(exact(n, "n") + 1), to_flint(exact(order, "order"))
            if power == 1:
                ball = shifted.digamma() + flint.arb.const_euler()
            else:
                ball = s.zeta() - flint.acb(s).zeta(shifted).real
            if ball.rel_accuracy_bits() >= bits:
                return to_mpmath(from_flint(ball))
        extra *= 4
    raise ConvergenceError("this harmonic number cannot be told from zero")


def harmonic_number(n: int, order: int = 1) -> Number:
    """1 + 1/2^order + ... + 1/n^order at the enclosing precision."""
    if n < 0:
        raise ValueError(f"the harmonic numbers have a pole at {brief(int(n))}")
    # Rounded up, so that nearby precisions share their tables.
    tables = _tables((current_bits() + 95) // 64 * 64, order)
    return gmpy2.div_2exp(mpfr(tables.harmonic(mpz(n))), tables.bits)


def digamma(x: Number | Rational | int) -> Number:
    """ψ(x) at the enclosing precision."""
    return _digamma(x, None, None)[0]


@cache
def bernoulli_coefficient(s: int) -> Rational:
    """B(2s) / (2s)."""
    number = flint.fmpq.bernoulli(2 * s)
    return mpq(int(number.p), int(number.q) * 2 * s)


def bernoulli_terms_for(log2_x: float, bits: int, order: int = 1) -> int:
    """How many Bernoulli terms at x come before one below 2^-bits, or before the least one."""

    def size(s: int) -> float:  # of term s, from |B(2s)| < 4 (2s)! / (2π)^(2s)
        factorial = (math.lgamma(2 * s + order - 1) - math.lgamma(order)) / math.log(2)
        return 2 + factorial - 2 * s * math.log2(2 * math.pi) - (2 * s + order - 1) * log2_x

    low, high = 0, int(min(bits, math.pi * 2 ** min(log2_x, 60)))
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if size(middle + 1) < -bits else (middle + 1, high)
    return low


def _digamma(argument: Argument, switch: int | None, terms: int | None) -> tuple[Number, Number]:
    """ψ and its error, with the precision raised where the parts cancel, near a zero of ψ."""
    bits = current_bits()
    extra = 32
    while extra < MAX_CANCELLATION:
        with precision(bits + extra):
            parts, truncation = _digamma_parts(exact(argument, "x"), switch, terms)
            value = gmpy2.fsum(parts)
        if max(map(log2, parts)) - log2(value) < extra - 24:
            return +value, truncation + gmpy2.div_2exp(abs(value), bits - 2)
        extra = 2 * extra + bits // 2
    raise ConvergenceError("psi cannot be told from zero at this x")


def _digamma_parts(
    x: Rational, switch: int | None, terms: int | None
) -> tuple[list[Number], Number]:
    """Numbers that add up to ψ(x), and the first Bernoulli term left out."""
    bits = current_bits()
    parts = []
    if x <= 0:
        if x.denominator == 1:
            raise ValueError(f"psi has a pole at x = {brief(int(x))}")
        parts.append(-gmpy2.const_pi() * gmpy2.cot(gmpy2.const_pi() * (x - round(x))))
        x = 1 - x
    if switch is None:
        switch = bits // 4
        while terms and switch < MAX_SWITCH and bernoulli_terms_for(log2(switch), bits) > terms:
            switch *= 2
    steps = max(0, switch - x.numerator // x.denominator)
    y = mpfr(x)
    parts.append(-sum((1 / (y + j) for j in range(steps)), mpfr(0)))
    y += steps
    if terms is None:
        terms = bernoulli_terms_for(log2(y), bits)
    series, inverse_square = mpfr(0), y**-2
    for s in range(terms, 0, -1):
        series = (series + bernoulli_coefficient(s)) * inverse_square
    left_out = abs(bernoulli_coefficient(terms + 1)) * inverse_square ** (terms + 1)
    return [*parts, gmpy2.log(y), -1 / (2 * y), -series], left_out


class _Tables:
    """Harmonic numbers of one order as fixed-point integers, in units of 2^-bits.

    The lists grow by being replaced, so threads may share them.
    """

    def __init__(self, bits: int, order: int) -> None:
        self.bits, self.order, self.one = bits, order, mpz(1) << bits
        self.sums = [mpz(0)]
        self.coefficients: list[Number] = []
        self.logarithm = lru_cache(16)(self._logarithm)
        self.terms_for = cache(lambda length: bernoulli_terms_for(length - 1, bits, order))
        with precision(bits + 8):
            self.constant = self._fixed(gmpy2.const_euler() if order == 1 else gmpy2.zeta(order))

    def harmonic(self, n: Number) -> Number:
        if n and self.order > self.bits:
            return self.one
        if n < self.bits // 2:
            return self._by_recurrence(int(n))
        square, series = n * n, mpz(0)
        for coefficient in self._coefficients(self.terms_for(n.bit_length())):
            series = (series + coefficient) // square
        series -= self.one // (2 * n)
        if self.order > 1:
            if (n.bit_length() - 1) * (self.order - 1) > self.bits:
                return self.constant
            return self.constant - (self.one // (self.order - 1) + series) // n ** (self.order - 1)
        # Condensation asks for n = 2^k m with one m for many k, so few logarithms are new.
        twos = n.bit_scan1()
        return self.constant + self.logarithm(n >> twos) + twos * self.logarithm(2) - series

    def _by_recurrence(self, n: int) -> Number:
        sums = self.sums
        if n >= len(sums):
            sums = sums.copy()
            for k in range(len(sums), min(2 * n, self.bits // 2) + 1):
                sums.append(sums[-1] + self.one // mpz(k) ** self.order)
            self.sums = sums
        return sums[n]

    def _coefficients(self, count: int) -> list[Number]:
        """The first `count` coefficients of the asymptotic series, last first."""
        known, order = self.coefficients, self.order
        if count > len(known):
            self.coefficients = known = known + [
                mpz(bernoulli_coefficient(s) * math.comb(2 * s + order - 2, order - 1) * self.one)
                for s in range(len(known) + 1, count + 1)
            ]
        return known[:count][::-1]

    def _logarithm(self, m: Number) -> Number:
        with precision(self.bits + 32):
            return self._fixed(gmpy2.log(mpfr(m)))

    def _fixed(self, number: Number) -> Number:
        return mpz(gmpy2.mul_2exp(number, self.bits))


_tables = lru_cache(32)(_Tables)
