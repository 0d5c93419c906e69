"""The functions and constants that text and SymPy terms may use."""

from collections.abc import Callable
from functools import reduce
from operator import mul

import gmpy2
from flint import acb
from gmpy2 import mpfr, mpq, mpz

from cnctlab._base.numbers import current_bits, shared_precision
from cnctlab._psi import digamma, harmonic_number
from cnctlab._terms.arithmetic import (
    EXACT,
    HALF,
    ONE,
    REACH,
    ZERO,
    Function,
    I,
    Operand,
    exp,
    floor,
    function,
    is_cheap,
    is_integer,
    log,
    magnitude,
    modulo,
    power,
    reciprocal,
    sign,
    sqrt,
    widened,
)

CONSTANTS: dict[str, Callable[[], Operand]] = {
    "pi": gmpy2.const_pi,
    "e": lambda: gmpy2.exp(1),
    "I": lambda: I,
    "euler_gamma": gmpy2.const_euler,
    "catalan": gmpy2.const_catalan,
    "golden_ratio": lambda: (1 + gmpy2.sqrt(5)) / 2,
}

_gamma = function("gamma", ball=acb.gamma)
_rising = function("rf", ball=lambda x, n: (x + n).gamma() * x.rgamma())
_binomial = function(
    "binomial", ball=lambda n, r: (n + 1).gamma() * (r + 1).rgamma() * (n - r + 1).rgamma()
)
_digamma = function("digamma", ball=acb.digamma)
_sinpi = function("sinpi", ball=acb.sin_pi)
_fabs = function("fabs", abs)
_fibonacci = function("fibonacci")
_zeta = function("zeta", ball=lambda s, v=1: s.zeta(v) if abs(s) < 2**20 else None)


def sinpi(x: Operand) -> Operand:
    """sin(πx), with exact zeros at any size of x."""
    if type(x) not in EXACT:
        return _sinpi(x)
    whole = floor(x + HALF)
    rest = x - whole if whole % 2 == 0 else whole - x
    return 2 * rest if is_integer(2 * rest) else gmpy2.sin(gmpy2.const_pi() * rest)


def cospi(x: Operand) -> Operand:
    return sinpi(x + HALF)


def gamma(x: Operand) -> Operand:
    """Γ(x). It is infinite at its poles, so that 1/(k - 2)! is 0 for k < 2."""
    if is_integer(x) and x > 0 and is_cheap(x * x.numerator.bit_length()):
        return gmpy2.fac(x.numerator - 1)
    if (is_integer(x) and x <= 0) or (magnitude(x) >= REACH and sign(x) > 0):
        return mpfr("inf")
    return _gamma(x)


def rising(x: Operand, n: Operand) -> Operand:
    """Pochhammer's symbol x (x + 1) ... (x + n - 1)."""
    if is_integer(n) and 0 <= n <= 16:
        return reduce(mul, (x + j for j in range(n.numerator)), ONE)
    if is_integer(n) and is_integer(x) and x <= 0:  # both gammas may be at poles
        return power(-ONE, n) * _rising(1 - x - n, n)
    return _rising(x, n)


def binomial(n: Operand, r: Operand) -> Operand:
    if is_integer(r) and is_integer(n):
        if n < 0:
            return power(-ONE, r) * binomial(r - n - 1, r) if r >= 0 else ZERO
        r = min(r, n - r)
        if r < 0:
            return ZERO
        if is_cheap(r * n.numerator.bit_length()):
            return gmpy2.comb(n.numerator, r.numerator)
    if is_integer(r) and 0 <= r <= 16:
        return rising(n + (1 - r), r) * reciprocal(gamma(r + 1))
    return _binomial(n, r)


def double_factorial(n: Operand) -> Operand:
    if not is_integer(n):
        raise ValueError("the double factorial needs an integer")
    count = (n.numerator + 1) // 2
    return power(mpz(2), count) * rising(HALF if n.numerator % 2 else ONE, count)


def zeta(s: Operand, v: Operand = ONE) -> Operand:
    """Hurwitz's ζ(s, v). Far to the right, the first few terms of its series are all there is."""
    if not (widened(s).imag or widened(v).imag) and sign(v) > 0:
        for count in (2, 16, 256):
            if sign(s * count + -(v + count) * (current_bits() + 8)) > 0:
                return sum((power(v + j, -s) for j in range(count)), ZERO)
    return _zeta(s, v)


def polygamma(order: Operand, x: Operand) -> Operand:
    if not is_integer(order) or order < 0:
        raise ValueError("the order of polygamma must be 0, 1, 2, ...")
    if order:
        return power(-ONE, order + 1) * gamma(order + 1) * zeta(order + 1, x)
    ours = type(x) in (*EXACT, mpfr) and x > 0 and abs(magnitude(x)) < REACH
    return digamma(x) if ours else _digamma(x)


def harmonic(n: Operand, order: Operand = ONE) -> Operand:
    """1 + 1/2^order + ... + 1/n^order, continued to any n."""
    if is_integer(n) and n >= 0:
        if n <= 4:
            return sum((power(mpz(j + 1), -order) for j in range(n.numerator)), ZERO)
        if is_integer(order) and 1 <= order <= 100:
            return harmonic_number(int(n), int(order))
    if order == 1:
        return polygamma(ZERO, n + 1) + gmpy2.const_euler()
    return zeta(order) + -zeta(order, n + 1)


def fibonacci(n: Operand) -> Operand:
    if is_integer(n) and n >= 0 and is_cheap(n):
        return gmpy2.fib(n.numerator)
    if sign(n + -mpz(current_bits())) < 0:
        return _fibonacci(n)
    with shared_precision(2 * current_bits()):
        golden = CONSTANTS["golden_ratio"]()
    return power(golden, n) * reciprocal(gmpy2.sqrt(5))


def _bessel(kind: str) -> Function:
    def ball(order: acb, x: acb) -> acb | None:
        if 2**12 < abs(x) < abs(order) ** 2 < abs(x) ** 4:  # neither series would ever end
            raise OverflowError(f"bessel{kind} is out of reach: order and argument are both large")
        return getattr(x, f"bessel_{kind}")(order) if abs(order) < 2**12 or kind in "ji" else None

    return function(f"bessel{kind}", ball=ball)


def _extreme(side: int) -> Function:
    return lambda *xs: reduce(lambda x, y: y if sign(y + -x) == side else x, xs)


_IN_GMPY = "sin cos tan cot sec csc asin acos atan asinh acosh atanh log1p"
_IN_FLINT = "erf erfc erfi ei si ci lambertw"
_IN_MPMATH = "acot acoth sinc re im conj arg"

_OF_ONE: dict[str, Function] = {
    **{name: function(name, getattr(gmpy2, name)) for name in _IN_GMPY.split()},
    **{name: function(name, ball=getattr(acb, name)) for name in _IN_FLINT.split()},
    **{name: function(name) for name in _IN_MPMATH.split()},
    **{
        name: function(name, getattr(gmpy2, name), getattr(acb, name))
        for name in ("sinh", "cosh", "tanh", "coth", "sech", "csch", "expm1")
    },
    "sqrt": sqrt,
    "cbrt": lambda x: power(x, mpq(1, 3)),
    "exp": exp,
    "log2": lambda x: log(x) * reciprocal(gmpy2.const_log2()),
    "log10": lambda x: log(x) * reciprocal(gmpy2.log(10)),
    "sinpi": sinpi,
    "cospi": cospi,
    "abs": lambda x: abs(x) if type(x) in EXACT else _fabs(x),
    "sign": sign,
    "floor": floor,
    "ceil": lambda x: -floor(-x),
    "frac": lambda x: modulo(x, ONE),
    "gamma": gamma,
    "loggamma": function("loggamma", ball=acb.lgamma),
    "factorial": lambda x: gamma(x + 1),
    "factorial2": double_factorial,
    "digamma": lambda x: polygamma(ZERO, x),
    "fibonacci": fibonacci,
}
_OF_TWO: dict[str, Function] = {
    **{f"bessel{kind}": _bessel(kind) for kind in "jyik"},
    "mod": modulo,
    "min": _extreme(-1),
    "max": _extreme(1),
    "binomial": binomial,
    "rf": rising,
    "ff": lambda x, n: rising(x + -n + 1, n),
    "beta": lambda x, y: gamma(x) * gamma(y) * reciprocal(gamma(x + y)),
    "polygamma": polygamma,
    "polylog": function("polylog", ball=lambda s, z: z.polylog(s) if abs(s) < 100 else None),
}
_OF_ONE_OR_TWO: dict[str, Function] = {
    "log": lambda x, base=None: log(x) if base is None else log(x) * reciprocal(log(base)),
    "harmonic": harmonic,
    "zeta": zeta,
}

FUNCTIONS = _OF_ONE | _OF_TWO | _OF_ONE_OR_TWO
ARGUMENTS = {
    name: counts
    for table, counts in ((_OF_ONE, (1,)), (_OF_TWO, (2,)), (_OF_ONE_OR_TWO, (1, 2)))
    for name in table
}

# Other spellings, SymPy's among them.
ALIASES = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh")},
    **{name.capitalize(): name for name in ("abs", "mod", "min", "max", "ei", "si", "ci")},
    "Pi": "pi",
    "E": "e",
    "Catalan": "catalan",
    "π": "pi",
    "Exp1": "e",
    "ImaginaryUnit": "I",
    "EulerGamma": "euler_gamma",
    "GoldenRatio": "golden_ratio",
    "ln": "log",
    "ceiling": "ceil",
    "conjugate": "conj",
    "psi": "digamma",
    "H": "harmonic",
    "LambertW": "lambertw",
    "pochhammer": "rf",
    "RisingFactorial": "rf",
    "FallingFactorial": "ff",
}
