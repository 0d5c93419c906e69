"""Hurwitz's ζ function, and what follows from it: ψ, harmonic numbers and the polylogarithm."""

from flint import acb, acb_series, arb

from cnctlab._asymptotic import powers, stirling
from cnctlab._asymptotic.expand import apply
from cnctlab._asymptotic.expansion import Expansion, Part
from cnctlab._asymptotic.family import Family
from cnctlab._base.balls import Ball, ball_bits, flint_precision, taylor, widen
from cnctlab._base.errors import OutOfReach, PoleError, Unproved
from cnctlab._cnct.psi import harmonic_ball
from cnctlab._expr import arithmetic, exact
from cnctlab._expr.arithmetic import Operand, as_ball, divide, finite, power, whole
from cnctlab._expr.constants import Exact, ball, real_ball, sign
from cnctlab._expr.tree import HALF, MULTIPLY, ONE, TWO, Function, Node, Tree
from cnctlab._families.elementary import EULER
from cnctlab._families.gamma import GAMMA, away_from_poles, gamma, is_pole

# FLINT's time for ζ(s, v) grows in proportion to |s| and to -v, and takes seconds beyond this.
LARGEST_ARGUMENT = 10**5
LARGEST_TABLED_ORDER = 100  # of harmonic numbers, each order of which keeps a table
LARGEST_POLYLOG_ORDER = 100  # beyond it, FLINT's reflection formula would lose hundreds of digits
FEW_TERMS = 4  # that stay explicit, in case they cancel: of H(n), of ζ(s) - ζ(s, n), and of ζ(k)
LAST_EXACT = 256  # the even s up to which ζ(s) is written with π
DIRECT_TERMS = 2, 16, 256  # counts of terms that may give all of ζ(s, v), sooner than FLINT does


def zeta(s: Operand, v: Operand) -> Operand:
    """Hurwitz's ζ(s, v)."""
    if s == 1 or (is_pole(v) and as_ball(s).real > 0):
        raise PoleError("has a pole of zeta")
    order, offset = as_ball(s), as_ball(v)
    if type(offset) is arb and offset > 0:
        # Far to the right the first few terms are all there is, and an integral bounds the rest.
        for count in DIRECT_TERMS:
            if (order.real - 1) * count > (offset + count) * (ball_bits() + 8):
                first = sum((as_ball(power(v + j, -s)) for j in range(count)), arb(0))
                factor = 1 + (offset + count) / (order.real - 1)
                return widen(first, as_ball(power(v + count, -order.real)) * factor)
    if abs(order) > LARGEST_ARGUMENT or -offset.real > LARGEST_ARGUMENT:
        raise OutOfReach(f"in zeta(s, v), |s| and -v may be at most {LARGEST_ARGUMENT}")
    value = finite(acb(order).zeta(offset))
    is_real = type(order) is arb and type(offset) is arb and (offset > 0 or whole(s) is not None)
    return value.real if is_real else value


def _exact_zeta(s: Exact, v: Exact) -> Exact:
    if v == HALF:
        return (exact.power(2, s) - 1) * _exact_zeta(s, 1)
    if exact.is_whole(v) and 1 < v <= FEW_TERMS:
        return _exact_zeta(s, v - 1) - exact.power(v - 1, -s)
    if v == 1 and exact.is_whole(s) and 0 < s <= LAST_EXACT and s % 2 == 0:
        return exact.power(2 * exact.PI, s) * (abs(exact.bernoulli_coefficient(int(s))) / 2)
    return exact.unchanged(ZETA, s, v)


def _fixed(v: Part) -> Exact:
    if type(v) is Expansion or exact.split(v)[1] != 0 or sign(exact.real(v)) <= 0:
        raise Unproved("zeta(s, v) with a varying s is expanded only for a fixed v > 0")
    return v


def _first_powers(s: Expansion, v: Exact) -> list[Expansion]:
    """(v + j)^-s up to j = FEW_TERMS, for an s that is at least 2 and tends to +∞."""
    if stirling.direction(s.real(ZETA.name) - 2) < 0 or powers.sign_of(s - 2) != 1:
        raise Unproved("the argument of a zeta function in it does not tend to +∞")
    return [s.lift(powers.power(v + j, -s)) for j in range(FEW_TERMS + 1)]


def _expand_zeta(s: Part, v: Part) -> Part:
    if type(s) is not Expansion:
        return stirling.hurwitz(s, v) if type(v) is Expansion else _exact_zeta(s, v)
    *first, last = _first_powers(s, v := _fixed(v))
    # For s >= 2, an integral bounds the terms from x on by (1 + x) x^-s.
    return sum(first, last.remainder(last.envelope.scaled(ball(v + FEW_TERMS + 1))))


ZETA: Function = Function(
    "zeta",
    zeta,
    arguments="s[, v]",
    spellings="ζ HurwitzZeta zetahurwitz",
    latex={1: r"\zeta\left(#0\right)"},  # ζ(5, 3) would look like a multiple zeta value
    definition=lambda s, v=ONE: ZETA(s, v),
    less_one=lambda s, v: ZETA(s, TWO) if v == 1 else None,
    steps=(None, lambda v, s, x: v - power(x, -s)),
    exact=_exact_zeta,
    expansion=_expand_zeta,
)


def _zeta_derivative(s: Operand, v: Operand) -> Operand:
    """The derivative of ζ(s, v) in s."""
    order, offset, value = as_ball(s), as_ball(v), zeta(s, v)  # which refuses poles
    if type(offset) is arb and offset > 0 and order.real > ball_bits() * (offset + 2):
        first = sum(power(v + j, -s) * arithmetic.log(v + j) for j in range(2))
        return widen(as_ball(-first), _later_derivatives(offset + 2) * (offset + 2) ** -order.real)
    with flint_precision(ball_bits() + int(max(0, float(order.real)))):  # it is as small as 2^-s
        found = finite(taylor(2, lambda: acb_series([order, 1]).zeta(offset))[1])
    return found.real if type(as_ball(value)) is arb and offset.real > 0 else found


def _later_derivatives(x: arb) -> arb:
    """C with Σ ln(x + j) (x + j)^-s <= C x^-s, for s, x >= 2: the first term, and an integral."""
    return x.log() + x * (x.log() + 1)


def _expand_zeta_derivative(s: Part, v: Part) -> Part:
    if type(s) is not Expansion:
        raise Unproved("the derivative of zeta(s, v) is expanded only for a fixed v")
    *first, last = _first_powers(s, v := _fixed(v))
    rest = last.remainder(last.envelope.scaled(_later_derivatives(real_ball(v + FEW_TERMS))))
    return sum((x * -exact.log(v + j) for j, x in enumerate(first)), rest)


ZETA_DERIVATIVE: Function = Function(
    "zeta'",
    _zeta_derivative,
    arguments="s[, v]",
    latex=r"\zeta'",
    definition=lambda s, v=ONE: ZETA_DERIVATIVE(s, v),
    expansion=_expand_zeta_derivative,
)

_digamma = arithmetic.from_flint(arb.digamma, at_any_size=True)


def digamma(x: Operand) -> Operand:
    if (n := whole(away_from_poles(x, "psi"))) is not None:
        return harmonic_ball(n - 1, 1) - arb.const_euler()
    return _digamma(x)


DIGAMMA: Function = Function(
    "digamma",
    digamma,
    aliases="psi",
    spellings="ψ",
    latex=r"\psi",
    steps=(lambda v, x: v + divide(1, x),),
    exact=lambda x: -exact.apply(EULER) if x == 1 else exact.unchanged(DIGAMMA, x),
    expansion=stirling.digamma,
)


def polygamma(order: Operand, x: Operand) -> Operand:
    if (n := whole(order)) is None or n < 0:
        raise ValueError("the order of polygamma must be 0, 1, 2, ...")
    return arithmetic.whole_power(-1, n + 1) * gamma(n + 1) * zeta(n + 1, x) if n else digamma(x)


def _polygamma_as_zeta(order: Tree, x: Tree) -> Tree | None:
    if type(order) is Node or order.denominator != 1 or order < 0:
        return None
    scale = MULTIPLY((-ONE) ** (int(order) + 1), GAMMA(order + 1))
    return MULTIPLY(scale, ZETA(order + 1, x)) if order else DIGAMMA(x)


def _expand_polygamma(order: Part, x: Part) -> Part:
    if not powers.is_whole(order):
        raise Unproved("the order of polygamma is not a whole number")
    if order == 0:
        return apply(DIGAMMA, x)
    return powers.power(-1, order + 1) * apply(GAMMA, order + 1) * apply(ZETA, order + 1, x)


POLYGAMMA = Function(
    "polygamma",
    polygamma,
    arguments="m, x",
    subscripted="psi ψ",
    latex={2: r"\psi^{(#0)}\left(#1\right)"},
    definition=_polygamma_as_zeta,
    expansion=_expand_polygamma,
)


def harmonic(n: Operand, order: Operand) -> Operand:
    """1 + 1/2^order + ... + 1/n^order, continued to any n."""
    count, whole_order = whole(n), whole(order)
    if count is not None and count >= 0:
        if count <= FEW_TERMS:
            return sum(power(j + 1, -order) for j in range(count))
        if whole_order is not None and 1 <= whole_order <= LARGEST_TABLED_ORDER:
            return harmonic_ball(count, whole_order)
    if order == 1:
        return digamma(n + 1) + arb.const_euler()
    return zeta(order, 1) - zeta(order, n + 1)


def _expand_harmonic(n: Part, order: Part) -> Part:
    if order == 1:
        return apply(DIGAMMA, n + 1) + exact.apply(EULER)
    return apply(ZETA, order, 1) - apply(ZETA, order, n + 1)


HARMONIC: Function = Function(
    "harmonic",
    harmonic,
    arguments="n[, order]",
    aliases="H",
    spellings="HarmonicNumber harmonic_number",
    subscripted="H",
    latex={1: "H_{#0}", 2: "H_{#0}^{(#1)}"},
    definition=lambda n, order=ONE: HARMONIC(n, order),
    steps=(lambda v, n, s: v + divide(1, n + 1 if s == 1 else power(n + 1, s)), None),
    expansion=_expand_harmonic,
)


def _polylog(s: Operand, z: Operand) -> Ball:
    order, x = as_ball(s), as_ball(z)
    if abs(order) > LARGEST_POLYLOG_ORDER:
        raise OutOfReach("polylog is out of reach at so large an order")
    value = finite(acb(x).polylog(order))
    return value.real if type(order) is arb and type(x) is arb and x <= 1 else as_ball(value)


POLYLOG = Function(
    "polylog",
    _polylog,
    arguments="s, z",
    subscripted="Li",
    estimate=arithmetic.with_mpmath(_polylog, "polylog"),
)

FAMILY = Family("ψ and ζ", [HARMONIC, DIGAMMA, POLYGAMMA, ZETA, ZETA_DERIVATIVE, POLYLOG])
