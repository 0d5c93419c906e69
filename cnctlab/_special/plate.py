"""The series of plate contact problems: sums over the odd numbers n = 2k + 1."""

from collections.abc import Callable
from functools import partial

import gmpy2
from gmpy2 import mpfr, mpq, mpz

from cnctlab._base.errors import DivergenceError
from cnctlab._base.numbers import (
    Argument,
    Number,
    Rational,
    Value,
    current_bits,
    exact,
    shared_precision,
    to_flint,
)
from cnctlab._special import lerch
from cnctlab._special.balls import Ball, Exact, accelerated, deliver, label, within_range
from cnctlab._special.lerch_terms import MIN_S, lerch_kernel, zeta_tail
from cnctlab._terms.series import Kernel, Series, Tail, known_series

MAX_CLOSENESS = 1000  # decimal places; each adds three terms to every inner sum


def plate_r(p: Argument, x: Argument, digits: int | None = None) -> Value:
    """R_p(x) = Σ x^n / n^p over odd n, for -1 <= x <= 1: Legendre's chi function.

    >>> print(plate_r(1, "0.999999"))
    7.25432861926205
    """

    def enclose() -> Ball:
        power, ratio = _read_r(p, x)
        arguments = (Exact(part, mpq(0)) for part in (ratio**2, power, mpq(1, 2)))
        return to_flint(ratio) * 2 ** to_flint(-power) * lerch.enclose(*arguments)

    return deliver(enclose, digits, "R_p(x)")


def plate_t(p: Argument, x: Argument, b: Argument, digits: int | None = None) -> Value:
    """T_p(x, b) = Σ cosh(nx) / (n^p cosh(nb)) over odd n, for |x| <= b.

    >>> print(plate_t(1, "499.9999", 500))
    4.95174377668473
    """
    return deliver(partial(_enclose, _cosh, p, x, b), digits, "T_p(x, b)")


def plate_u(p: Argument, x: Argument, b: Argument, digits: int | None = None) -> Value:
    """U_p(x, b) = Σ cosh(nx) / (n^p sinh(nb)) over odd n, for |x| <= b.

    >>> print(plate_u("1.001", 2, 2))
    500.67261655956
    """
    return deliver(partial(_enclose, _sinh, p, x, b), digits, "U_p(x, b)")


def r_series(p: Argument, x: Argument) -> Series:
    """The series R_p(x), whose term k has n = 2k + 1."""

    def kernel() -> Kernel:
        power, ratio = _read_r(p, x)
        lerchs = lerch_kernel(ratio**2, power, mpq(1, 2))
        factor = ratio * gmpy2.exp2(mpfr(-power, 2 * current_bits()))
        return Kernel(lambda k: factor * lerchs.term(k), lerchs.exponent, head=lerchs.head)

    _read_r(p, x)
    return known_series(kernel, 0, None, label("R", p, x))


def t_series(p: Argument, x: Argument, b: Argument) -> Series:
    """The series T_p(x, b), whose term k has n = 2k + 1."""
    _read(p, x, b)
    return known_series(lambda: _kernel(_cosh, *_read(p, x, b)), 0, None, label("T", p, x, b))


def u_series(p: Argument, x: Argument, b: Argument) -> Series:
    """The series U_p(x, b), whose term k has n = 2k + 1."""
    _read(p, x, b)
    return known_series(lambda: _kernel(_sinh, *_read(p, x, b)), 0, None, label("U", p, x, b))


def _read_r(p: Argument, x: Argument) -> tuple[Rational, Rational]:
    power, ratio = exact(p, "p"), exact(x, "x")
    if abs(ratio) > 1 or (abs(ratio) == 1 and power <= 1):
        raise DivergenceError("R_p(x) diverges: it needs |x| < 1, or |x| = 1 and p > 1")
    return power, ratio


def _read(p: Argument, x: Argument, b: Argument) -> tuple[Rational, Rational, Rational]:
    power, place, edge = exact(p, "p"), abs(exact(x, "x")), exact(b, "b")
    if edge <= 0:
        raise ValueError(f"b must be positive, not {b}")
    if place > edge or (place == edge and power <= 1):
        raise DivergenceError("the series diverges: it needs |x| < b, or |x| = b and p > 1")
    if power < MIN_S:
        raise ValueError(f"p must be at least {MIN_S}, not {p}")
    if min(edge, edge - place or 1) < mpq(1, 10**MAX_CLOSENESS):
        raise ValueError(f"b, and b - |x| unless it is zero, must be at least 1e-{MAX_CLOSENESS}")
    return power, place, edge


def _cosh(y: Number) -> Number:
    """2 exp(-y) cosh y, which cannot overflow."""
    return 1 + gmpy2.exp(-2 * y)


def _sinh(y: Number) -> Number:
    """2 exp(-y) sinh y."""
    return -gmpy2.expm1(-2 * y)


def _enclose(divisor: Callable[[Number], Number], *arguments: Argument) -> Ball:
    p, x, b = _read(*arguments)
    scaled = known_series(partial(_kernel, divisor, p, x, b, scaled=True), 0, None, "plate")
    with shared_precision(current_bits() + int(b).bit_length()):
        scale = to_flint(x - b).exp()
    return scale * accelerated(scaled)


def _kernel(
    divisor: Callable[[Number], Number], p: Rational, x: Rational, b: Rational, scaled: bool = False
) -> Kernel:
    """The terms of T or U; if `scaled`, without the factor exp(x - b) that they share."""
    bits = current_bits() + 32
    gap, power = x - b, -int(p) if p.denominator == 1 else mpfr(-p, bits)

    def term(k: int) -> Number:
        n = mpz(2 * k + 1)
        decay = gmpy2.exp(mpfr((n - scaled) * gap, bits))
        return decay * mpfr(n, bits) ** power * _cosh(n * x) / divisor(n * b)

    within_range(term(0), "the function")
    reach = int(bits / b)  # from here on exp(-2nb) is negligible
    if gap:
        return Kernel(term, settled=reach.bit_length())
    zeta, factor = zeta_tail(p, mpq(1, 2), -1), mpfr(2) ** power  # at x = b the term ends as n^-p
    tail = Tail(-1, max(zeta.reach, reach), lambda y: factor * zeta.value(y))
    return Kernel(term, p, tail=tail, settled=reach.bit_length())
