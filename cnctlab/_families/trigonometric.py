"""The circular and hyperbolic functions, and their inverses."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from flint import acb, arb
from gmpy2 import mpq

from cnctlab._asymptotic.compose import Analytic, compose
from cnctlab._asymptotic.envelope import TooSoon
from cnctlab._asymptotic.expand import apply
from cnctlab._asymptotic.expansion import Expansion, Part
from cnctlab._asymptotic.family import Family
from cnctlab._asymptotic.powers import Factored, Peeled, bounded, exp, log, over, power, power_of
from cnctlab._asymptotic.scale import UNIT
from cnctlab._base.errors import Unproved
from cnctlab._base.numbers import ratio
from cnctlab._expr import arithmetic, exact
from cnctlab._expr.arithmetic import as_ball, divide, from_flint, sinpi
from cnctlab._expr.constants import Constant, Exact, real_ball
from cnctlab._expr.lowering import divided
from cnctlab._expr.tree import HALF, Function, Tree, inverse, negative, plus, times
from cnctlab._families.elementary import PI


def _sine_coefficient(n: int) -> int:
    return (0, 1, 0, -1)[n % 4]


# Each majorant is the function's Taylor series with all signs made positive, or more.
_SIN = Analytic(
    lambda n: mpq(_sine_coefficient(n), math.factorial(n)),
    lambda x: x.sin(),
    arb.sinh,
    in_steps=lambda steps, y: steps.cos(y, acb(0, -1)),
)
_COS = Analytic(
    lambda n: mpq(_sine_coefficient(n + 1), math.factorial(n)),
    lambda x: x.cos(),
    arb.cosh,
    in_steps=lambda steps, y: steps.cos(y, acb(1)),
)
_ATAN = Analytic(
    lambda n: mpq(_sine_coefficient(n), n or 1),
    lambda x: x.atan(),
    arb.atanh,
    arb(1),
    in_steps=lambda steps, y: steps.atan(y, arb(0)),
)


def _atan_around(c: Exact) -> Analytic:
    """atan(c + x) for a real c. Coefficient n >= 1 is ±Im (c + i)^-n / n."""
    centre = real_ball(c)
    radius = (1 + centre * centre).sqrt()

    def coefficient(n: int) -> Exact:
        if not n:
            return exact.apply(ATAN, c)
        reciprocal = (c - exact.I) * exact.power(c * c + 1, -1)
        return exact.split(math.prod([reciprocal] * n))[1] * ratio((-1) ** n, n)

    return Analytic(
        coefficient,
        lambda x: (centre + x).atan(),
        lambda r: 2 + r / (radius - r),
        radius,
        in_steps=lambda steps, y: steps.atan(y, centre),
    )


def _sin(x: Expansion) -> Expansion:
    if x.is_real and any(p.scale.is_exponential and p.scale.trend > 0 for p in x.pieces):
        return bounded(x, "it holds the sine of something that grows faster than any power")
    _, grows, c, exactly, small = Peeled.of(x)
    if grows:
        result = (exp(x * exact.I) - exp(x * -exact.I)) * (-exact.I * HALF)
    elif c == 0:
        result = compose(_SIN, small)
    else:
        result = x.lift(0)
        for value, function, series in ((c.sin(), SIN, _COS), (c.cos(), COS, _SIN)):
            factor = partial(lambda f: exact.apply(f, exactly()), function)
            if not (value.contains(0) and factor() == 0):
                result += x.monomial(UNIT, as_ball(value), factor) * compose(series, small)
    return x.lift(result).real_if(x.is_real)


def _exact_sine(function: Function, x: Exact, turns_ahead: Exact) -> Exact:
    turns = x * exact.power(exact.PI, -1)
    if type(turns) is Constant:
        return exact.unchanged(function, x)
    return exact.sinpi(turns + turns_ahead)


def _atan(x: Expansion) -> Expansion:
    """Expand atan x. For a real x that grows it is ±π/2 - atan(1/x)."""
    x = x.settled(lambda scale: scale.trend >= 0)
    if all(piece.scale.trend < 0 for piece in x.pieces):
        return compose(_ATAN, x)
    parts = Factored.of(x)
    if not (x.is_real and parts.side):
        raise Unproved("it takes the arctangent of something complex or oscillating")
    if parts.first.scale.trend > 0:
        return x.lift(exact.PI * (parts.side * HALF)) - compose(_ATAN, power_of(x, -1))
    c = parts.first.leading()
    return compose(_atan_around(c), (parts.small * c).real_if(True))


def _asin(x: Expansion) -> Expansion:
    """2 atan(x / (1 + √(1 - x²))), for -1 <= x <= 1."""
    root = power_of(1 - x.real(ASIN.name) * x, HALF).real(ASIN.name)
    return _atan(x * power_of(root + 1, -1)) * 2


def _asinh(x: Expansion) -> Part:
    return log(x + power(x.real(ASINH.name) * x + 1, HALF))


def _acosh(x: Expansion) -> Expansion:
    return x.lift(log(x + power(x.real(ACOSH.name) * x - 1, HALF))).real(ACOSH.name)


def _atanh(x: Expansion) -> Expansion:
    if not x.is_real and not x.largest < 1:
        raise TooSoon("atanh is expanded only inside the unit circle")
    value = x.lift(log(1 + x) - log(1 - x)) * HALF
    return value.real(ATANH.name) if x.is_real else value


def _sinh(x: Part) -> Part:
    return (exp(x) - exp(-x)) * HALF


def _cosh(x: Part) -> Part:
    return (exp(x) + exp(-x)) * HALF


def _in_turns(function: Callable[[Tree], Tree]) -> Callable[[Tree], Tree | None]:
    """Return the rule f(πx) -> function(x), which gives cos(πk/2) its exact zeros."""
    return lambda x: None if (turns := divided(x, PI())) is None else function(turns)


def _plain(method: Callable[..., arb], levels_off: bool = False, **fields: Any) -> Function:
    """FLINT's function under FLINT's name. One that `levels_off` is quick at any size."""
    return Function(method.__name__, from_flint(method, levels_off), needs_brackets=False, **fields)


_circular = partial(_plain, period=lambda x: 2 * arb.pi())

SINPI = Function(
    "sinpi",
    sinpi,
    sympy=lambda sympy, x: sympy.sin(sympy.pi * x),
    period=lambda x: 2,
    phase=lambda x: times(HALF, x),
    exact=exact.sinpi,
    expansion=lambda x: _sin(x * exact.PI),
)
COSPI = Function(
    "cospi",
    sympy=lambda sympy, x: sympy.cos(sympy.pi * x),
    definition=lambda x: SINPI(plus(x, HALF)),
)
_TANPI = Function(
    "tanpi",
    lambda x: divide(sinpi(x), sinpi(x + arithmetic.HALF)),
    period=lambda x: 2,
    phase=lambda x: x,
    identity=lambda x: over(apply(SINPI, x), apply(SINPI, x + HALF)),
)
SIN: Function = _circular(
    arb.sin, definition=_in_turns(SINPI), exact=lambda x: _exact_sine(SIN, x, 0), expansion=_sin
)
COS: Function = _circular(
    arb.cos,
    definition=_in_turns(COSPI.lowered),
    exact=lambda x: _exact_sine(COS, x, HALF),
    expansion=lambda x: _sin(x + exact.PI * HALF),
)
_CIRCULAR = [
    SIN,
    COS,
    _circular(
        arb.tan, definition=_in_turns(_TANPI), identity=lambda x: over(apply(SIN, x), apply(COS, x))
    ),
    _circular(
        arb.cot,
        spellings="cotan",
        definition=_in_turns(lambda turns: negative(_TANPI(plus(turns, HALF)))),
        identity=lambda x: over(apply(COS, x), apply(SIN, x)),
    ),
    _plain(arb.sec, definition=lambda x: inverse(COS.lowered(x))),
    _plain(arb.csc, spellings="cosec", definition=lambda x: inverse(SIN.lowered(x))),
    Function("sinc", from_flint(arb.sinc), expansion=lambda x: over(_sin(x), x)),
    SINPI,
    COSPI,
]
_HYPERBOLIC = [
    _plain(arb.sinh, identity=_sinh),
    _plain(arb.cosh, identity=_cosh),
    _plain(arb.tanh, True, identity=lambda x: 1 - over(2, exp(x * 2) + 1)),
    _plain(arb.coth, True, spellings="cotanh", identity=lambda x: 1 + over(2, exp(x * 2) - 1)),
    _plain(arb.sech, identity=lambda x: over(1, _cosh(x))),
    _plain(arb.csch, identity=lambda x: over(1, _sinh(x))),
]

ASIN = _plain(arb.asin, aliases="arcsin", expansion=_asin)
ACOS = _plain(arb.acos, aliases="arccos", expansion=lambda x: exact.PI * HALF - _asin(x))
ATAN: Function = _plain(
    arb.atan,
    True,
    aliases="arctan",
    exact=lambda x: x * exact.PI / 4 if x in (1, -1) else exact.unchanged(ATAN, x),
    expansion=_atan,
)
ACOT = Function(
    "acot",
    lambda x: arb.pi() / 2 if x == 0 else from_flint(arb.atan, True)(divide(1, x)),
    aliases="arccot",
    needs_brackets=False,
    expansion=lambda x: _atan(power_of(x, -1)),
)
ASINH = _plain(arb.asinh, True, aliases="arcsinh", expansion=_asinh)
ACOSH = _plain(arb.acosh, True, aliases="arccosh", expansion=_acosh)
ATANH = _plain(arb.atanh, aliases="arctanh", expansion=_atanh)
ACOTH = Function(
    "acoth", spellings="arccoth", needs_brackets=False, definition=lambda x: ATANH(inverse(x))
)

FAMILY = Family(
    "Circular and hyperbolic",
    [*_CIRCULAR, ASIN, ACOS, ATAN, ACOT, *_HYPERBOLIC, ASINH, ACOSH, ATANH, ACOTH],
)
