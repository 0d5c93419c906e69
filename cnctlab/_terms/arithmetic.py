"""The numbers that a compiled term computes with, at the enclosing shared precision.

A value is an exact integer or fraction for as long as that is cheap, so rational terms never
cancel and (-1)^k keeps its sign at any k. Then it is a gmpy2 float, and `Wide` if its exponent
comes anywhere near the limit at which gmpy2 would overflow or underflow in silence.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import flint
import gmpy2
from gmpy2 import mpc, mpfr, mpq, mpz
from mpmath import libmp, mp

from cnctlab._base.numbers import Value, current_bits, log2, shared_precision, to_gmpy, to_mpmath

Operand: TypeAlias = Any  # an mpz, mpq, mpfr, mpc or Wide
Function: TypeAlias = Callable[..., Operand]

EXACT = (mpz, mpq)
ZERO, ONE, HALF, I = mpz(0), mpz(1), mpq(1, 2), mpc(1j)
NARROW = 2**18  # binary exponent of a gmpy2 float; thousands of such factors cannot overflow
REACH = 2**16  # binary exponent of an argument; exp of anything larger is 0 or infinite

# Beyond that reach, these functions have their value at infinity, and these are still quick.
_LEVEL_OFF = {"sinh", "cosh", "tanh", "coth", "sech", "csch", "expm1", "erf", "erfc"}
_TAME = {"log", "log1p", "sqrt", "atan", "acot", "asinh", "acosh", "fabs", "re", "im", "conj"}


class Wide:
    """An mpmath number that can share an expression with gmpy2's."""

    def __init__(self, value: Value) -> None:
        self.value = value

    def __add__(self, other: Operand) -> Operand:
        return narrowed(self.value + widened(other))

    def __mul__(self, other: Operand) -> Operand:
        return narrowed(self.value * widened(other))

    def __neg__(self) -> "Wide":
        return Wide(-self.value)

    __radd__, __rmul__ = __add__, __mul__


def as_float(x: Operand) -> Operand:
    """A fraction with enough bits to keep its distance from the nearest integer."""
    if type(x) in EXACT or type(x) is int:
        return mpfr(x, current_bits() + x.numerator.bit_length())
    return x


def widened(x: Operand) -> Value:
    """`x` as an mpmath number."""
    return x.value if type(x) is Wide else to_mpmath(as_float(x))


def narrowed(value: Value) -> Operand:
    """An mpmath number as an operand."""
    if type(value) is mp.mpf:
        _, mantissa, exponent, length = value._mpf_
        wide = mantissa and abs(exponent + length) > NARROW
    elif value.imag:
        wide = mp.isfinite(value) and abs(mp.mag(value)) > NARROW
    else:
        return narrowed(mp.mpf(value.real))
    return Wide(value) if wide else to_gmpy(value)


def magnitude(x: Operand) -> Any:
    """About log2 |x|."""
    if type(x) in EXACT:
        return x.numerator.bit_length() - x.denominator.bit_length()
    if type(x) is mpfr and gmpy2.is_regular(x):
        return gmpy2.get_exp(x)
    return int(mp.mag(x.value)) if type(x) is Wide else log2(x)


def is_integer(x: Operand) -> bool:
    return type(x) in EXACT and x.denominator == 1


def is_cheap(bits: Any) -> bool:
    """Whether an exact number of this length is worth having."""
    return bool(bits <= 2048 or bits <= 8 * current_bits())


def sign(x: Operand) -> Operand:
    x = x.value if type(x) is Wide else x
    if isinstance(x, mpc | mp.mpc):
        if x.imag:
            raise ValueError("a complex number stands where a real one is needed")
        x = x.real
    if x != x:
        raise ValueError("part of the term is undefined")
    return mpz((x > 0) - (x < 0))


def function(name: str, fast: Function | None = None, ball: Function | None = None) -> Function:
    """mpmath's function `name`, with two short cuts that are taken where they work.

    `fast` is gmpy2's version, for a real argument. `ball` is FLINT's, which counts only if its
    error bound is small enough.
    """

    def evaluate(*xs: Operand) -> Operand:
        if fast and type(x := as_float(xs[0])) is mpfr and _within(x, REACH):
            y = fast(x)
            if _within(y, NARROW):
                return y
        size = max(0, *map(magnitude, xs))
        if size > REACH and name in _LEVEL_OFF and sign(xs[0]) > 0:
            return narrowed(getattr(mp, name)(mp.inf))
        if size == math.inf or (size > REACH and name not in _TAME):
            raise OverflowError(f"the argument of {name} is infinite or above 2^{REACH}")
        y = _by_flint(ball, xs, int(min(size, REACH))) if ball else None
        return _by_mpmath(name, [widened(x) for x in xs]) if y is None else y

    return evaluate


def _within(x: Operand, exponent: int) -> bool:
    return bool(gmpy2.is_regular(x) and abs(gmpy2.get_exp(x)) < exponent)


def _by_mpmath(name: str, values: list[Value]) -> Operand:
    try:
        y = getattr(mp, name)(*values)
    except (libmp.NoConvergence, ValueError, ZeroDivisionError) as error:
        if isinstance(error, libmp.NoConvergence) or "converge" in str(error):
            raise OverflowError(f"{name} is out of reach at such large arguments") from None
        y = mp.nan
    if not mp.isfinite(y):
        raise ValueError(f"{name} is singular at {', '.join(map(mp.nstr, values))}")
    return narrowed(y)


def _by_flint(ball: Function, xs: Sequence[Operand], size: int) -> Operand | None:
    bits, saved = current_bits(), flint.ctx.prec
    for extra in (min(size, bits) + 32, bits + 2 * size + 64, 4 * (bits + size) + 256):
        try:
            flint.ctx.prec = bits + extra
            y = ball(*map(_to_ball, xs))
        finally:
            flint.ctx.prec = saved
        if y is None:
            break
        if y.is_finite() and y.rel_accuracy_bits() >= bits:
            real, imag = _from_ball(y.real), y.imag
            return real if imag.is_zero() else real + _from_ball(imag) * I
    return None


def _to_ball(x: Operand) -> Any:
    if type(x) in EXACT:
        top = flint.acb(int(x.numerator))
        return top if x.denominator == 1 else top / int(x.denominator)
    if type(x) is mpfr:
        return flint.acb(flint.arb(tuple(map(int, x.as_mantissa_exp()))))
    parts = (widened(x).real._mpf_, widened(x).imag._mpf_)
    return flint.acb(*(flint.arb(((-1) ** minus * int(m), int(e))) for minus, m, e, _ in parts))


def _from_ball(ball: Any) -> Operand:
    mantissa, exponent = map(int, ball.mid().man_exp())
    if abs(exponent + mantissa.bit_length()) > NARROW:
        return Wide(mp.mpf((mantissa, exponent)))
    return (gmpy2.mul_2exp if exponent > 0 else gmpy2.div_2exp)(mpfr(mantissa), abs(exponent))


log = function("log", gmpy2.log, flint.acb.log)
sqrt = function("sqrt", gmpy2.sqrt)
_exp = function("exp", gmpy2.exp, flint.acb.exp)
_power = function("power", ball=lambda x, y: (y * x.log()).exp())


def exp(x: Operand) -> Operand:
    if type(x) is Wide and magnitude(x) < 0:
        return mpfr(1)
    if magnitude(x) >= REACH:  # even the exponent of the result is too long to write down
        return mpfr("inf") if sign(x) > 0 else mpfr(0)
    return _exp(x)


def reciprocal(x: Operand) -> Operand:
    if not x:
        raise ZeroDivisionError("division by zero")
    if type(x) is Wide:
        return Wide(1 / x.value)
    return mpq(1, x) if type(x) is mpz else 1 / x


def power(x: Operand, y: Operand) -> Operand:
    """The principal value of x^y."""
    if type(x) is type(y) is mpz and 0 <= x.bit_length() * y <= 2048 and x:  # the usual k^2
        return x**y
    if is_integer(y):
        return _integer_power(x, y.numerator)
    if not x:
        return ZERO if sign(y if type(y) is Wide else y.real) > 0 else reciprocal(x)
    if type(y) is mpq:
        if y.denominator == 2 and abs(y) < 256:
            return _integer_power(sqrt(x), y.numerator)
        if y.denominator <= 12 and abs(y) < 256 and type(x) in (*EXACT, mpfr) and x > 0:
            return _integer_power(gmpy2.rootn(mpfr(x), int(y.denominator)), y.numerator)
    elif magnitude(y) > current_bits() - 16:
        if widened(x).imag or sign(x) < 0:
            raise OverflowError("an exponent is too large for the sign of the power to be known")
    elif type(y) is mpfr and gmpy2.is_integer(y):
        return _integer_power(x, mpz(y))
    return _any_power(x, y)


def _integer_power(x: Operand, n: Any) -> Operand:
    kind = type(x)
    if kind in EXACT:
        if is_cheap(max(x.numerator.bit_length(), x.denominator.bit_length()) * abs(n)):
            return x**n if n >= 0 else reciprocal(x**-n)
        if x in (0, 1, -1):
            return _integer_power(x, (2 - n % 2) * gmpy2.sign(n))
    elif not x:
        return _integer_power(ZERO, n)
    elif kind is mpc and not x.real:  # i^k
        return _integer_power(mpq(x.imag), n) * (ONE, I, -ONE, -I)[n % 4]
    if abs(n) < NARROW:
        x = mpfr(x, current_bits() + 32) if kind in EXACT else x
        narrow = (abs(magnitude(x)) + 1) * abs(n) < NARROW
        return x**n if narrow and kind is not Wide else narrowed(widened(x) ** int(n))
    if kind is not mpc and (kind is not Wide or not x.value.imag) and sign(x) < 0:
        return _any_power(-x, n) * (-ONE if n % 2 else ONE)
    return _any_power(x, n)


def _any_power(x: Operand, y: Operand) -> Operand:
    if x == 1:
        return ONE
    if magnitude(y) < REACH - 32 and abs(magnitude(x)) < REACH:
        return _power(x, y)
    # The relative error of the result is the absolute error of y ln x.
    size = max(0, magnitude(y)) + math.log2(abs(magnitude(x)) + 1)
    with shared_precision(current_bits() + int(min(size, REACH)) + 32):
        exponent = y * log(x)
    return exp(exponent)


def floor(x: Operand) -> Operand:
    """A float within rounding of an integer counts as that integer, as in floor(log(8)/log(2))."""
    if type(x) in EXACT:
        return x.numerator // x.denominator
    direction = sign(x)
    if magnitude(x) < 0:
        return min(direction, ZERO)
    if magnitude(x) > current_bits() - 24:
        return x
    fraction = mpq(x.real)
    return floor(fraction + abs(fraction) / (ONE << current_bits() - 8))


def modulo(x: Operand, y: Operand) -> Operand:
    """The remainder with the sign of y, as in Python."""
    quotient = floor(x * reciprocal(y))
    if not is_integer(quotient):
        raise OverflowError("the left side of % is too large to be known exactly")
    return x + -quotient * y
