"""A tree becomes an expansion: each function in terms of the few that have a bound of their own."""

import math
from collections.abc import Callable

from cnctlab._base.balls import polynomial
from cnctlab._base.errors import Unproved
from cnctlab._proved import elementary, stirling
from cnctlab._proved.elementary import bounded, is_whole, sign_of
from cnctlab._proved.expansion import Expansion, Grid, Operand, Piece, TooSoon
from cnctlab._proved.scale import Scale
from cnctlab._terms import exact
from cnctlab._terms.constants import ball, sign
from cnctlab._terms.identities import IDENTITIES, over
from cnctlab._terms.tree import HALF, K, Tree, powers, varies

FIRST_TERMS_OF_ZETA = 4  # ζ(k) is 1 + 2^-k + ...; so many are explicit, in case they cancel


def expand(tree: Tree, grid: Grid) -> Expansion:
    """The expansion of a lowered tree, or `Unproved`."""
    k = Expansion(grid, [Piece(Scale(power=1), polynomial([1]), lambda m: 1)], is_real=True)
    known: dict[Tree, Operand] = {K: k}

    def walk(part: Tree) -> Operand:
        if not varies(part):
            return exact.constant(part)
        if part not in known:
            if part[0] in ("*", "^") and (factors := powers(part)) != [(part, 1)]:
                first, *others = (apply("^", walk(base), n) for base, n in factors)
                known[part] = math.prod(others, start=first)
            elif part[0] == "if":
                known[part] = walk(part[2] if _decided(k.lift(walk(part[1]))) else part[3])
            else:
                known[part] = apply(part[0], *map(walk, part[1:]))
        return known[part]

    return k.lift(walk(tree))


def apply(name: str, *xs: Operand) -> Operand:
    if Expansion not in map(type, xs):
        return exact.apply(name, *xs)
    if name in _RULES:
        return _RULES[name](*xs)
    if name in IDENTITIES:
        return IDENTITIES[name](apply, *xs)
    raise Unproved(f"no expansion at infinity is known for {name}")


def _real(x: Operand, name: str) -> Operand:
    if type(x) is Expansion and not x.is_real:
        raise Unproved(f"{name} is expanded only where it is real")
    return x


def _decided(x: Expansion) -> int:
    if (side := sign_of(_real(x, "a comparison"))) is None:
        raise Unproved("a comparison in it does not settle")
    return side


def _sign(x: Expansion) -> Operand:
    side = sign_of(_real(x, "sign"))
    return bounded(x, "a sign in it changes for ever") if side is None else side


def _abs(x: Operand) -> Operand:
    if type(x) is not Expansion:
        return exact.apply("abs", x)
    if x.is_real and (side := sign_of(x)) is not None:
        return x * side
    x.grid.vague = x.grid.vague or "abs is taken of something complex or oscillating"
    return Expansion(x.grid, (), x.envelope, is_real=True)


def _extreme(side: int, first: Operand, *others: Operand) -> Operand:
    for x in others:
        first = (first + x + _abs(_real(first - x, "min or max")) * side) * HALF
    return first


def _floor(x: Expansion) -> Operand:
    if is_whole(_real(x, "floor")):
        return x
    return x - HALF + bounded(x, "floor and % have no expansion at infinity", HALF)


def _asin(x: Expansion) -> Expansion:
    """2 atan(x / (1 + √(1 - x²))), for -1 <= x <= 1."""
    root = apply("^", 1 - _real(x, "asin") * x, HALF)
    return elementary.atan(over(apply, x, _real(root, "asin") + 1)) * 2


def _asinh(x: Expansion) -> Expansion:
    return elementary.log(x + apply("^", _real(x, "asinh") * x + 1, HALF))


def _acosh(x: Expansion) -> Operand:
    return _real(elementary.log(x + apply("^", _real(x, "acosh") * x - 1, HALF)), "acosh")


def _atanh(x: Expansion) -> Operand:
    if not x.is_real and not x.largest < 1:
        raise TooSoon("atanh is expanded only inside the unit circle")
    value = (elementary.log(1 + x) - elementary.log(1 - x)) * HALF
    return _real(value, "atanh") if x.is_real else value


def _gamma(x: Expansion, side: int) -> Expansion:
    """Γ(x)^side. Towards -∞, 1/Γ(x) = Γ(1 - x) sin(πx) / π."""
    if stirling.direction(x) > 0:
        return elementary.exp(stirling.loggamma(x) * side)
    reflection = apply("sinpi", x) * exact.power(exact.PI, -1)
    return _gamma(1 - x, -side) * elementary.power(reflection, -side)


def _binomial(n: Operand, r: Operand) -> Operand:
    """For whole r >= 0 it is (-1)^r binomial(r - n - 1, r), which avoids poles as n - r falls."""
    gap, flip = n - r, 1
    if is_whole(r) and type(r) is Expansion and stirling.direction(r) > 0 and _falls(gap):
        n, gap, flip = -gap - 1, -n - 1, apply("^", -1, r)
    return apply("gamma", n + 1) * apply("rgamma", r + 1) * apply("rgamma", gap + 1) * flip


def _falls(x: Operand) -> bool:
    return type(x) is Expansion and (line := x.line()) is not None and sign(line[0]) < 0


def _double_factorial(x: Expansion) -> Operand:
    slope, offset = x.line() or (1, 0)
    if not is_whole(x) or slope % 2:
        raise Unproved("the double factorial is expanded only at 2k + c and its like")
    count = (x + offset % 2) * HALF
    return apply("^", 2, count) * apply("rf", HALF if offset % 2 else 1, count)


def _zeta(s: Operand, v: Operand) -> Operand:
    if type(s) is not Expansion:
        return stirling.hurwitz(s, v)
    if type(v) is Expansion or exact.split(v)[1] != 0 or sign(v) <= 0:
        raise Unproved("zeta(s, v) with a varying s is expanded only for a fixed v > 0")
    # For s >= 2, an integral bounds the terms from x on by (1 + x) x^-s.
    if stirling.direction(_real(s, "zeta") - 2) < 0 or sign_of(s - 2) != 1:
        raise Unproved("the argument of a zeta function in it does not tend to +∞")
    *first, last = (elementary.power(v + j, -s) for j in range(FIRST_TERMS_OF_ZETA + 1))
    rest = last.envelope.scaled(ball(v + FIRST_TERMS_OF_ZETA + 1))
    return sum(first, Expansion(s.grid, (), rest, is_real=True))


def _harmonic(n: Operand, order: Operand) -> Operand:
    if order == 1:
        return stirling.digamma(n + 1) + exact.EULER
    return apply("zeta", order, 1) - apply("zeta", order, n + 1)


def _polygamma(order: Operand, x: Operand) -> Operand:
    if not is_whole(order):
        raise Unproved("the order of polygamma is not a whole number")
    if order == 0:
        return apply("digamma", x)
    return apply("^", -1, order + 1) * apply("gamma", order + 1) * apply("zeta", order + 1, x)


def _fibonacci(x: Expansion) -> Operand:
    root = exact.power(5, HALF)
    golden = (root + 1) * HALF
    value = apply("^", golden, x) - apply("sinpi", x + HALF) * apply("^", golden, -x)
    return value * exact.power(root, -1)


_RULES: dict[str, Callable[..., Operand]] = {
    "+": lambda first, *others: sum(others, first),
    "^": elementary.power,
    "exp": elementary.exp,
    "log": elementary.log,
    "sin": elementary.sin,
    "cos": lambda x: elementary.sin(x + exact.PI * HALF),
    "sinpi": lambda x: elementary.sin(x * exact.PI),
    "sinc": lambda x: over(apply, elementary.sin(x), x),
    "atan": elementary.atan,
    "acot": lambda x: elementary.atan(elementary.power(x, -1)),
    "asin": _asin,
    "acos": lambda x: exact.PI * HALF - _asin(x),
    "asinh": _asinh,
    "acosh": _acosh,
    "atanh": _atanh,
    "abs": _abs,
    "sign": _sign,
    "floor": _floor,
    "min": lambda *xs: _extreme(-1, *xs),
    "max": lambda *xs: _extreme(1, *xs),
    "gamma": lambda x: _gamma(x, 1),
    "rgamma": lambda x: _gamma(x, -1),
    "loggamma": stirling.loggamma,
    "digamma": stirling.digamma,
    "binomial": _binomial,
    "rf": lambda x, n: apply("gamma", x + n) * apply("rgamma", x),
    "factorial2": _double_factorial,
    "zeta": _zeta,
    "harmonic": _harmonic,
    "polygamma": _polygamma,
    "fibonacci": _fibonacci,
}
