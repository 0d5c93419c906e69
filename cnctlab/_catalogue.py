"""ζ series and Euler sums, with what is known about their terms at infinity."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import flint
import gmpy2
from gmpy2 import mpc, mpfr, mpq, mpz
from mpmath import mp

from cnctlab._base.numbers import (
    Argument,
    Number,
    Value,
    current_bits,
    exact,
    exact_complex,
    integer,
    precision,
    rounded,
    shared_precision,
    to_mpmath,
)
from cnctlab._psi import bernoulli_coefficient, bernoulli_terms_for, harmonic_number
from cnctlab._terms.series import Kernel, Series, Tail, known_series

MAX_POWER = 30  # of the harmonic number in an Euler sum


def au_yeung() -> Series:
    """Σ (H_k / k)² from k = 1, which is 17ζ(4)/4."""
    return known_series(partial(_euler_kernel, 2, 2), 1, _au_yeung_sum, "Σ (H_k/k)²")


def au_yeung_psi() -> Series:
    """Σ (ψ(k+2) / (k+1))² from k = 0: the Au-Yeung sum with ψ(k+1) = H_k - γ in place of H_k."""

    def known() -> Value:
        return _au_yeung_sum() - 4 * mp.euler * mp.zeta(3) + mp.euler**2 * mp.zeta(2)

    return known_series(partial(_euler_kernel, 2, 2, True), 0, known, "Σ (ψ(k+2)/(k+1))²")


def euler_sum(p: int, q: int) -> Series:
    """Σ H_k^p / k^q from k = 1. Its `exact` is set for p = 0, for p = 1 and for p = q = 2."""
    p, q = integer(p, "p", 0, MAX_POWER), integer(q, "q", 0, 10_000)

    def eulers_formula() -> Value:
        products = mp.fsum(mp.zeta(j + 1) * mp.zeta(q - j) for j in range(1, q - 1))
        return ((q + 2) * mp.zeta(q + 1) - products) / 2

    forms = {(0, q): lambda: mp.zeta(q), (1, q): eulers_formula, (2, 2): _au_yeung_sum}
    known = forms.get((p, q)) if q > 1 else None
    return known_series(partial(_euler_kernel, p, q), 1, known, f"Σ H_k^{p}/k^{q}")


def zeta(s: Argument, v: Argument = 1) -> Series:
    """Σ 1/k^s from k = 1, or Hurwitz's Σ 1/(k - 1 + v)^s for another positive v."""
    real, _ = exact_complex(s, "s")
    if exact(v, "v") <= 0:
        raise ValueError(f"v must be positive, not {v}")

    def known() -> Value:
        # Near the pole, s needs as many more bits as s - 1 has leading zeros.
        with shared_precision(mp.prec + real.denominator.bit_length()):
            return mp.zeta(to_mpmath(rounded(s, "s")), to_mpmath(rounded(v, "v")))

    name = f"ζ({s})" if v == 1 else f"ζ({s}, {v})"
    return known_series(partial(_zeta_kernel, s, v), 1, known if real > 1 else None, name)


def _au_yeung_sum() -> Value:
    return 17 * mp.zeta(4) / 4


def _zeta_kernel(s: Argument, v: Argument) -> Kernel:
    real, imag = exact_complex(s, "s")
    shift = exact(v, "v") - 1
    # x^-s magnifies the rounding of s and of x.
    bits = current_bits() + 16 + int(abs(real) + abs(imag)).bit_length()
    with precision(bits + real.denominator.bit_length()):
        exponent = mpc(real, imag) if imag else real
        power = -int(real) if real.denominator == 1 and not imag else -rounded(s, "s")

    def term(k: int) -> Number:
        if k < 1:
            raise ValueError(f"the ζ series starts at k = 1, not {k}")
        return mpfr(k + shift, bits) ** power

    def ray(origin: int, m: int) -> Iterator[Number]:
        value, ratio = term(origin + m), mpfr(2) ** power
        while True:
            yield value
            m *= 2
            # A running product gathers rounding errors, so it starts afresh now and then.
            afresh = origin + shift or m.bit_length() % 256 == 0
            value = term(origin + m) if afresh else value * ratio

    return Kernel(term, exponent, ray=ray, settled=int(shift).bit_length())


def _euler_kernel(p: int, q: int, psi_form: bool = False) -> Kernel:
    """H_x^p / x^q at x = k; in the ψ form, (H_x - γ)^p / x^q at x = k + 1."""
    bits, origin = current_bits(), -1 if psi_form else 0
    offset = gmpy2.const_euler() if psi_form else mpfr(0)
    reach = bits // 2

    def term(k: int) -> Number:
        x = k - origin
        if x < 1:
            raise ValueError(f"this Euler sum starts at k = {origin + 1}, not {k}")
        return (harmonic_number(x) - offset) ** p / mpfr(x) ** q

    def tail(x: int) -> Number:
        logarithm = gmpy2.log(x) + gmpy2.const_euler() - offset
        return _euler_tail(p, q, reach, bits)(x, logarithm)

    return Kernel(term, mpq(q), p, tail=Tail(origin, reach, tail))


@lru_cache(2)
def _euler_tail(p: int, q: int, reach: int, bits: int) -> Callable[[int, Number], Number]:
    """G(x, L) = Σ y H_y^p / y^q over y = x, 2x, 4x, ..., for x >= reach and L = ln x + γ.

    H_y = L + h(1/y) with Bernoulli's series h, so the summand is Σ c(r, n) L^r / y^(q - 1 + n).
    G has the same shape. Its coefficients d(r, n) follow, highest r first, from
    G(x) - G(2x) = the summand at x.
    """
    length = 2 * bernoulli_terms_for(math.log2(reach), bits) + 4
    h = [flint.fmpq(0)] * length
    h[1] = flint.fmpq(1, 2)
    for s in range(1, length // 2):
        h[2 * s] = -flint.fmpq(*map(int, bernoulli_coefficient(s).as_integer_ratio()))
    d: dict[int, list[Number]] = {}
    h_power, ln2 = flint.fmpq_poly([1]), gmpy2.const_log2()
    for r in range(p, -1, -1):
        top, scale = h_power.numer(), mpfr(math.comb(p, r)) / int(h_power.denom())
        mixing = [(math.comb(t, r) * ln2 ** (t - r), d[t]) for t in range(r + 1, p + 1)]
        d[r] = []
        for n in range(length):
            higher = sum(weight * row[n] for weight, row in mixing)
            halving = 2 ** (q - 1 + n)
            d[r].append((scale * int(top[n]) * halving + higher) / (halving - 1))
        if r:
            h_power = (h_power * flint.fmpq_poly(h)).truncate(length)
    # As integer polynomials in x, these need only multiplications by the small number x.
    polynomials = [
        flint.fmpz_poly([int(mpz(gmpy2.mul_2exp(c, bits))) for c in reversed(row)])
        for row in d.values()
    ]

    def value(x: int, logarithm: Number) -> Number:
        total = mpfr(0)
        for polynomial in polynomials:
            total = total * logarithm + int(polynomial(x))
        return gmpy2.div_2exp(total / mpz(x) ** (q + length - 2), bits)

    return value
