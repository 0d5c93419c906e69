"""The numbers that a typed term computes with, at FLINT's enclosing precision.

A value is an exact integer or fraction for as long as that is cheap, so rational terms never
cancel and (-1)^k keeps its sign at any k. After that it is a ball. Every result is finite: a step
raises `PoleError` if it has no value, and `Imprecise` if the balls are too wide to tell.
"""

import math
from collections.abc import Callable
from typing import TypeAlias, overload

from flint import acb, arb, fmpq
from mpmath import libmp, mp

from cnctlab._base.balls import Ball, SameBall, ball_bits, exponent, from_mpmath, midpoint, widen
from cnctlab._base.errors import Imprecise, OutOfReach, PoleError
from cnctlab._base.numbers import Rational, shared_precision

Real: TypeAlias = int | fmpq | arb
Operand: TypeAlias = Real | acb
Compute: TypeAlias = Callable[..., Operand]

EXACT = (int, fmpq)
HALF = fmpq(1, 2)
REACH = 2**16  # binary exponent of an argument; the exp or sin of a larger one needs as many bits
_TOO_LARGE = arb((1, REACH))
LARGEST_SERIES = 2**16  # argument of a power series that is given the bits which it loses
SHORT_EXACT = 2048  # bits of an exact number that is as quick as a ball at any precision
HIGHEST_ROOT, HIGHEST_ROOT_POWER = 12, 255  # up to these, x^(p/q) is quicker by a root than by exp


class TooLarge(Imprecise):
    """An argument is so large that the precision leaves it no digit after the point."""


def from_rational(x: Rational) -> int | fmpq:
    """One of gmpy2's integers or fractions as an operand."""
    return int(x.numerator) if x.denominator == 1 else fmpq(int(x.numerator), int(x.denominator))


@overload
def as_ball(x: Real) -> arb: ...
@overload
def as_ball(x: Operand) -> Ball: ...
def as_ball(x: Operand) -> Ball:
    """`x` as an arb if it is certainly real, and otherwise as an acb."""
    if type(x) is acb:
        return x.real if x.imag.is_zero() else x
    return x if type(x) is arb else arb(x)  # type: ignore[arg-type]  # acb has no subclass


@overload
def real(x: Ball) -> arb: ...
@overload
def real(x: Operand) -> Real: ...
def real(x: Operand) -> Real:
    """`x`, which must be real."""
    if not isinstance(x, acb):
        return x
    if x.imag.is_zero():
        return x.real
    if x.imag.contains(0):
        raise Imprecise
    raise ValueError("a complex number stands where a real one is needed")


def real_part(x: Operand) -> Real:
    return x.real if isinstance(x, acb) else x


def imaginary_part(x: Operand) -> Real:
    return x.imag if type(x) is acb else 0


def argument(x: Operand) -> arb:
    return finite(acb(as_ball(x)).arg())


def whole(x: Operand) -> int | None:
    """Return `x` as an int if it certainly is an integer, of a size within reach; else None."""
    if type(x) is int:
        return x
    if type(x) is fmpq:
        return int(x.p) if x.q == 1 else None
    x = as_ball(x)
    return int(x.fmpz()) if type(x) is arb and x.is_integer() and is_in_reach(x) else None


def index_of(x: Operand, name: str, least: float = -math.inf) -> int:
    """`x`, as the argument of a function that only whole numbers from `least` on may have."""
    if (n := whole(x)) is None:
        if isinstance(x, arb | acb) and x.contains_integer():
            raise Imprecise if is_in_reach(x) else OutOfReach(f"{name} is out of reach")
        raise ValueError(f"the argument of {name} must be a whole number")
    if n < least:
        raise PoleError(f"takes {name} of a number below {least}")
    return n


def is_cheap(bits: int) -> bool:
    """Whether an exact number of this many bits costs no more than a ball would."""
    return bits <= SHORT_EXACT or bits <= 4 * ball_bits()


def is_in_reach(x: Ball) -> bool:
    return not x.abs_lower() > _TOO_LARGE


def finite(x: SameBall) -> SameBall:
    if not x.is_finite():
        raise Imprecise
    return x


def from_flint(
    on_reals: Callable[[arb], arb], at_any_size: bool = False
) -> Callable[[Operand], Ball]:
    """Wrap a method of `arb`, so that it gives its principal value outside the real domain."""
    name = on_reals.__name__
    on_all: Callable[[acb], acb] = getattr(acb, name)

    def evaluate(x: Operand) -> Ball:
        x = as_ball(x)
        if not (at_any_size or is_in_reach(x)):
            raise OutOfReach(f"the argument of {name} is above 2^{REACH}, the limit")
        if type(x) is arb and (y := on_reals(x)).is_finite():
            return y
        if not (z := on_all(acb(x))).is_finite():
            raise TooLarge if x.is_finite() and x.rad() > 1 else Imprecise
        return as_ball(z)

    return evaluate


def series_loss(size: Operand, bits_each: float, order: Operand = 0) -> int:
    """The extra bits for a power series that loses up to `bits_each` for each unit of `size`.

    Beyond the precision, FLINT takes an asymptotic series. If it finds half of its bits lost, it
    turns to quadrature, which may take minutes and cannot be interrupted.
    """
    x = abs(as_ball(size))
    is_near = x < (abs(as_ball(order)) + ball_bits()).min(LARGEST_SERIES)
    return int(bits_each * float(x)) if is_near else 0


def with_mpmath(compute: Compute, name: str, largest: float = math.inf) -> Compute:
    """Wrap `compute`, to fall back on mpmath's unproved value where it is out of reach.

    mpmath is asked only if the last operand is at most `largest`.
    """

    def estimate(*xs: Operand) -> Operand:
        try:
            return compute(*xs)
        except OutOfReach:
            if abs(as_ball(xs[-1])) > largest:
                raise
        bits = ball_bits()
        with shared_precision(bits + 32):
            try:
                value = getattr(mp, name)(*(midpoint(as_ball(x), 2 * bits) for x in xs))
            except (libmp.NoConvergence, ValueError):
                raise OutOfReach(f"{name} is out of reach at such large arguments") from None
            return widen(from_mpmath(value), from_mpmath(abs(value)) * arb((1, -bits)))

    return estimate


_exp, _log, _sqrt = (from_flint(f, at_any_size=True) for f in (arb.exp, arb.log, arb.sqrt))
_sin_pi = from_flint(arb.sin_pi)


def exp(x: Operand) -> Ball:
    x = as_ball(x)
    if x.real > _TOO_LARGE:
        raise OutOfReach(f"an exponent is above 2^{REACH}, the limit")
    return _exp(x)


def log(x: Operand) -> Ball:
    if x == 0:
        raise PoleError("takes the logarithm of zero")
    if type(x) is fmpq and abs(x - 1) < HALF:
        return arb(x - 1).log1p()
    return _log(x)


def sinpi(x: Operand) -> Operand:
    """sin(πx), with exact zeros at any size of x."""
    if not isinstance(x, EXACT):
        return _sin_pi(x)
    nearest = int((x + HALF).floor())
    rest = x - nearest if nearest % 2 == 0 else nearest - x
    exact = whole(2 * rest)
    return arb(rest).sin_pi() if exact is None else exact


def divide(x: Operand, y: Operand) -> Operand:
    if y == 0:
        raise PoleError("divides by zero")
    if type(y) is int:
        return fmpq(x, y) if isinstance(x, int) else x / y
    return x / y if type(y) is fmpq else finite(x / y)  # type: ignore[return-value, type-var]


def power(x: Operand, y: Operand) -> Operand:
    """The principal value of x^y; 0^0 is 1."""
    if (n := y if type(y) is int else whole(y)) is not None:
        return whole_power(x, n)
    if x == 0:
        if as_ball(y).real > 0:
            return 0
        raise PoleError("divides by zero") if as_ball(y).real <= 0 else Imprecise
    if x == -1:
        return as_ball(acb(sinpi(y + HALF)) + acb(0, 1) * sinpi(y))
    if type(y) is fmpq and y.q <= HIGHEST_ROOT and abs(y.p) <= HIGHEST_ROOT_POWER:
        base = as_ball(x)
        if y.q == 2:
            return whole_power(_sqrt(base), int(y.p))
        if type(base) is arb and base > 0:
            return whole_power(base.root(int(y.q)), int(y.p))
    return 1 if x == 1 else exp(y * log(x))


def whole_power(x: Operand, n: int) -> Operand:
    if type(x) is int or type(x) is fmpq:
        if is_cheap((x.bit_length() if isinstance(x, int) else x.height_bits()) * abs(n)):
            return x**n if n >= 0 else divide(1, x**-n)
        if x == 1 or x == -1:
            return x ** (n % 2)
    x = as_ball(x)
    if n == 2:
        return x * x
    if n <= 0 and x.contains(0):
        return 1 if n == 0 else divide(1, x)  # which raises
    if x.contains(0):  # FLINT would take a logarithm
        size = 0 if x.is_zero() else exp(n * log(x.abs_upper())).abs_upper()
        return arb(0, size) if type(x) is arb else acb(arb(0, size), arb(0, size))
    if n.bit_length() < 32:  # FLINT squares repeatedly, which is slow for a longer n
        return finite(x**n)
    if type(x) is arb:
        return (-1 if x < 0 and n % 2 else 1) * (1 if abs(x) == 1 else exp(n * log(abs(x))))
    if x.real.is_zero():  # i^k
        return whole_power(x.imag, n) * acb(0, 1) ** (n % 4)
    return exp(n * log(x))


def power_near_one(x: Operand, y: Operand) -> Operand:
    """(1 + x)^y, for an x that may be too small to show beside the 1."""
    if isinstance(x, EXACT) or x.is_zero() or exponent(x) > -8:  # adding 1 loses under a byte
        return power(x + 1, y)
    return exp(y * x.log1p())
