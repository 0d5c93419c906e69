"""The value of each operation of a lowered tree, as an exact number or a ball."""

import math
import operator
from functools import reduce

from flint import acb, arb, fmpz

from cnctlab._base.balls import Ball, ball_bits, blur
from cnctlab._base.errors import Imprecise, OutOfReach, PoleError
from cnctlab._mzv import multiple_zeta
from cnctlab._psi import digamma_ball, harmonic_ball
from cnctlab._terms.arithmetic import (
    EXACT,
    HALF,
    Function,
    Operand,
    as_ball,
    divide,
    exp,
    finite,
    function,
    is_cheap,
    log,
    power,
    power_near_one,
    real,
    sinpi,
    whole,
    whole_power,
)

# FLINT's time for ζ(s, v) grows in proportion to |s| and to -v, and takes seconds beyond this.
LARGEST_ZETA_ARGUMENT = 10**5
# A Bessel function between its two series loses 1.5 bits for each unit of x.
LARGEST_BESSEL_ARGUMENT = 2**14

_gamma, _rgamma, _lgamma = map(function, ("gamma", "rgamma", "lgamma"))
_atan, _log1p = (function(name, at_any_size=True) for name in ("atan", "log1p"))


def _is_pole(x: Operand) -> bool:
    """Whether x is 0, -1, -2, ..."""
    n = whole(x)
    return n is not None and n <= 0


def _away_from_poles(x: Operand, name: str) -> Operand:
    if _is_pole(x):
        raise PoleError(f"has a pole of {name}")
    return x


def gamma(x: Operand) -> Operand:
    n = whole(_away_from_poles(x, "gamma"))
    return math.factorial(n - 1) if n and is_cheap(n * n.bit_length()) else _gamma(x)


def rgamma(x: Operand) -> Operand:
    """1/Γ(x), which is zero at the poles of Γ."""
    return 0 if _is_pole(x) else divide(1, gamma(x)) if whole(x) else _rgamma(x)


def rising(x: Operand, n: Operand) -> Operand:
    """Pochhammer's symbol x (x + 1) ... (x + n - 1)."""
    count = whole(n)
    if count is not None and 0 <= count <= 16:
        return math.prod(x + j for j in range(count))
    if count is not None and _is_pole(x):  # both gammas may be at poles
        return whole_power(-1, count) * gamma(1 - x) * rgamma(1 - x - count)
    return gamma(x + n) * rgamma(x)


def binomial(n: Operand, r: Operand) -> Operand:
    top, count = whole(n), whole(r)
    if top is not None and count is not None:
        if top < 0:
            return whole_power(-1, count) * binomial(count - top - 1, count) if count >= 0 else 0
        r = count = min(count, top - count)
        if count < 0:
            return 0
        if is_cheap(count * top.bit_length()):
            return math.comb(top, count)
    if count is not None and 0 <= count <= 16:
        return divide(rising(n + (1 - count), count), math.factorial(count))
    return gamma(n + 1) * rgamma(r + 1) * rgamma(n - r + 1)


def double_factorial(x: Operand) -> Operand:
    if (n := whole(x)) is None:
        raise ValueError("the double factorial needs an integer")
    count = (n + 1) // 2
    return whole_power(2, count) * rising(HALF if n % 2 else 1, count)


def zeta(s: Operand, v: Operand) -> Operand:
    """Hurwitz's ζ(s, v)."""
    if s == 1 or (_is_pole(v) and as_ball(s).real > 0):
        raise PoleError("has a pole of zeta")
    order, offset = as_ball(s), as_ball(v)
    if type(offset) is arb and offset > 0:
        # Far to the right the first few terms are all there is, and an integral bounds the rest.
        for count in (2, 16, 256):
            if (order.real - 1) * count > (offset + count) * (ball_bits() + 8):
                first = sum(as_ball(power(v + j, -s)) for j in range(count))
                factor = 1 + (offset + count) / (order.real - 1)
                return blur(first, as_ball(power(v + count, -order.real)) * factor)
    if abs(order) > LARGEST_ZETA_ARGUMENT or -offset.real > LARGEST_ZETA_ARGUMENT:
        raise OutOfReach(f"in zeta(s, v), |s| and -v may be at most {LARGEST_ZETA_ARGUMENT}")
    value = finite(acb(order).zeta(offset))
    is_real = type(order) is type(offset) is arb and (offset > 0 or whole(s) is not None)
    return value.real if is_real else value


def digamma(x: Operand) -> Operand:
    if (n := whole(_away_from_poles(x, "psi"))) is not None:
        return harmonic_ball(n - 1, 1) - arb.const_euler()
    return finite(digamma_ball(as_ball(x)))


def polygamma(order: Operand, x: Operand) -> Operand:
    if (n := whole(order)) is None or n < 0:
        raise ValueError("the order of polygamma must be 0, 1, 2, ...")
    return whole_power(-1, n + 1) * gamma(n + 1) * zeta(n + 1, x) if n else digamma(x)


def harmonic(n: Operand, order: Operand) -> Operand:
    """1 + 1/2^order + ... + 1/n^order, continued to any n."""
    count, whole_order = whole(n), whole(order)
    if count is not None and count >= 0:
        if count <= 4:
            return sum(power(j + 1, -order) for j in range(count))
        if whole_order is not None and 1 <= whole_order <= 100:
            return harmonic_ball(count, whole_order)
    if order == 1:
        return digamma(n + 1) + arb.const_euler()
    return zeta(order, 1) - zeta(order, n + 1)


def fibonacci(x: Operand) -> Operand:
    if (n := whole(x)) is not None and n >= 0 and is_cheap(n):
        return int(fmpz.fib_ui(n))
    growth = power((1 + arb(5).sqrt()) / 2, x)
    return (growth - divide(sinpi(x + HALF), growth)) / arb(5).sqrt()


def _bessel(kind: str) -> Function:
    def evaluate(order: Operand, argument: Operand) -> Ball:
        n, x = as_ball(order), as_ball(argument)
        if LARGEST_BESSEL_ARGUMENT < abs(x) < abs(n * n) < abs(x) ** 4:
            raise OutOfReach(f"bessel{kind} is out of reach: order and argument are both large")
        # FLINT's series for K and Y has as many terms as a whole order, and fails past 2^60.
        largest = 2**12 if n.contains_integer() else 2**60
        if kind in "ky" and abs(n) > largest and abs(x) < abs(n * n):
            raise OutOfReach(f"bessel{kind} is out of reach at so large an order")
        if x == 0 and kind in "ky":
            raise PoleError(f"has a pole of bessel{kind}")
        value = finite(getattr(acb(x), f"bessel_{kind}")(n))
        return value.real if type(n) is type(x) is arb and x > 0 else as_ball(value)

    return evaluate


def polylog(s: Operand, z: Operand) -> Ball:
    order, x = as_ball(s), as_ball(z)
    if abs(order) > 100:  # FLINT's reflection formula would lose hundreds of digits
        raise OutOfReach("polylog is out of reach at so large an order")
    value = finite(acb(x).polylog(order))
    return value.real if type(order) is type(x) is arb and x <= 1 else as_ball(value)


def sign(x: Operand) -> int:
    x = real(x)
    if not (x > 0 or x < 0 or x == 0):
        raise Imprecise
    return int(x > 0) - int(x < 0)


def floor(x: Operand) -> Operand:
    x = real(x)
    if type(x) in EXACT:
        return x if type(x) is int else int(x.floor())
    below = x.floor()
    if not below.is_exact():
        raise Imprecise
    return below if (n := whole(below)) is None else n


def _extreme(name: str) -> Function:
    def of_two(x: Operand, y: Operand) -> Operand:
        if x <= y or x >= y:
            return x if (x <= y) == (name == "min") else y
        return getattr(as_ball(x), name)(as_ball(y))

    return lambda *xs: reduce(of_two, map(real, xs))


def _on_complex(name: str) -> Function:
    return lambda x: as_ball(finite(getattr(acb(as_ball(x)), name)()))


_PLAIN = "sin cos tan cot sinc asin acos atanh sinh cosh sech csch expm1 erfi ei si ci lambertw"
_LEVELLING = "asinh acosh tanh coth erf erfc"  # these are quick at any size

OPERATIONS: dict[str, Function] = {
    **{name: function(name) for name in _PLAIN.split()},
    **{name: function(name, at_any_size=True) for name in _LEVELLING.split()},
    **{f"bessel{kind}": _bessel(kind) for kind in "jyik"},
    "pi": arb.pi,
    "I": lambda: acb(0, 1),
    "euler_gamma": arb.const_euler,
    "catalan": arb.const_catalan,
    "+": lambda *xs: reduce(operator.add, xs),
    "^": power,
    "(1+)^": power_near_one,
    "exp": exp,
    "log": log,
    "log1p": lambda x: log(x + 1) if type(x) in EXACT else _log1p(x),
    "sinpi": sinpi,
    "tanpi": lambda x: divide(sinpi(x), sinpi(x + HALF)),
    "atan": _atan,
    "acot": lambda x: arb.pi() / 2 if x == 0 else _atan(divide(1, x)),
    "abs": abs,
    "re": lambda x: x.real if type(x) is acb else x,
    "im": lambda x: x.imag if type(x) is acb else 0,
    "conj": lambda x: x.conjugate() if type(x) is acb else x,
    "arg": _on_complex("arg"),
    "sign": sign,
    "floor": floor,
    "mod": lambda x, y: x - y * floor(divide(x, y)),
    "min": _extreme("min"),
    "max": _extreme("max"),
    "gamma": gamma,
    "rgamma": rgamma,
    "loggamma": lambda x: _lgamma(_away_from_poles(x, "loggamma")),
    "factorial2": double_factorial,
    "binomial": binomial,
    "rf": rising,
    "ff": lambda x, n: rising(x - n + 1, n),
    "beta": lambda x, y: gamma(x) * gamma(y) * rgamma(x + y),
    "fibonacci": fibonacci,
    "digamma": digamma,
    "polygamma": polygamma,
    "harmonic": harmonic,
    "zeta": zeta,
    "polylog": polylog,
    "mzv": lambda *indices: multiple_zeta([whole(index) or 0 for index in indices]),
}
