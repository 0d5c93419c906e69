"""exp, log and powers of an expansion: take out what is large, and compose the rest."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from flint import acb, arb
from gmpy2 import mpq

from cnctlab._asymptotic.compose import Analytic, compose
from cnctlab._asymptotic.envelope import TOO_FAR_OUT, Envelope, TooSoon
from cnctlab._asymptotic.expansion import Expansion, Part, Piece
from cnctlab._asymptotic.scale import UNIT, Scale
from cnctlab._asymptotic.stepwise import Stepwise
from cnctlab._base.balls import Ball, alike
from cnctlab._base.errors import Unproved
from cnctlab._expr import arithmetic, exact
from cnctlab._expr.arithmetic import as_ball
from cnctlab._expr.constants import Exact, ball, sign

LARGEST_PRODUCT = 64  # a whole power up to this is multiplied out

# Each majorant is the function's Taylor series with all signs made positive, or more.
_EXP = Analytic(
    lambda n: mpq(1, math.factorial(n)), lambda x: x.exp(), arb.exp, in_steps=Stepwise.exp
)
_LOG1P = Analytic(
    lambda n: n and mpq((-1) ** (n + 1), n),
    lambda x: (1 + x).log(),
    lambda r: r / (1 - r),
    arb(1),
    in_steps=Stepwise.log1p,
)


def _binomial(s: Exact) -> Analytic:
    """(1 + x)^s. The modulus of its coefficient n is at most that of (1 - x)^-|s|."""
    value = ball(s)

    @cache
    def coefficient(n: int) -> Exact:
        return coefficient(n - 1) * (s - (n - 1)) * mpq(1, n) if n else 1

    return Analytic(
        coefficient,
        lambda x: pow(*alike(1 + x, value)),
        lambda r: (1 - r) ** -abs(value),
        arb(1),
        is_real=type(value) is arb,
        in_steps=lambda steps, y: steps.power1p(y, value),
    )


@dataclass(frozen=True)
class Factored:
    """x = c × scale × (1 + small), with c not zero and |small| < 1 for all k >= N."""

    x: Expansion
    first: Piece
    small: Expansion

    @classmethod
    def of(cls, x: Expansion) -> "Factored":
        first, others = x.leading()
        scale, c = first.scale.to_the(-1), 1 / first.poly[0]
        inverse = scale, c, lambda: exact.power(first.leading(), -1)
        small = others if others.is_zero else others * x.monomial(*inverse)
        if not small.largest < 1:
            if any(piece.scale.trend == 0 for piece in small.pieces) and small.largest.is_finite():
                x.truncation.note_only_bounded("a part of it may pass through zero for ever")
            raise TooSoon(TOO_FAR_OUT)
        return cls(x, first, small)

    @property
    def side(self) -> int:
        """The sign of c × scale if that is real, and otherwise 0."""
        if not self.first.scale.is_positive:
            return 0
        if type(c := as_ball(self.first.poly[0])) is arb:
            return 1 if c > 0 else -1
        real, imag = exact.split(self.first.leading())
        return sign(real) if imag == 0 else 0

    @property
    def coefficient(self) -> Ball:
        """c, as a real ball if it is real."""
        return self.first.poly[0].real if self.side else self.first.poly[0]

    def with_principal_branch(self) -> "Factored":
        """Check that log x = log c + log scale + log(1 + small).

        That holds if the scale is positive and arg c + arg(1 + small) stays in (-π, π]. The second
        angle is zero for a real x, and otherwise at most asin |small|.
        """
        if not self.first.scale.is_positive:
            raise Unproved("it takes a logarithm or a root of something that oscillates")
        if not (self.x.is_real and self.side):
            room = arb.pi() - abs(acb(self.first.poly[0]).arg())
            if not self.small.largest.asin() < room:
                raise TooSoon("it takes a logarithm or a root too near the branch cut")
        return self


def power(x: Part, y: Part) -> Part:
    """The principal value of x^y."""
    if type(y) is Expansion:
        if x == 0 and y.is_real and sign_of(y) == 1:
            return y.lift(0)
        return y.lift(exp(y * log(x))).real_if(is_whole(y) and y.lift(x).is_real)
    return power_of(x, y) if type(x) is Expansion else exact.power(x, y)


def power_of(x: Expansion, y: Exact) -> Expansion:
    """The principal value of x^y, for a constant y."""
    if exact.is_whole(y) and 0 <= y <= LARGEST_PRODUCT:
        return _multiplied_out(x, int(y))
    parts = Factored.of(x)
    if not exact.is_whole(y):
        parts.with_principal_branch()
    scale, value = parts.first.scale.to_the(y), arithmetic.power(parts.coefficient, ball(y))
    result = x.monomial(scale, as_ball(value), lambda: exact.power(parts.first.leading(), y))
    if not parts.small.is_zero:
        result *= compose(_binomial(y), parts.small)
    keeps_real = exact.is_whole(y) or (type(ball(y)) is arb and parts.side > 0)
    return result.real_if(x.is_real and keeps_real)


def over(x: Part, y: Part) -> Part:
    return x * power(y, -1)


def _multiplied_out(x: Expansion, n: int) -> Expansion:
    if n <= 1:
        return x if n else x.lift(1)
    root = _multiplied_out(x, n // 2)
    return root * root * x if n % 2 else root * root


def is_whole(x: Part) -> bool:
    """Whether x is certainly an integer at every k."""
    if type(x) is not Expansion:
        return exact.is_whole(x)
    if x.rest or len(x.pieces) != 1 or (degree := x.pieces[0].scale.whole_power) is None:
        return False
    [piece] = x.pieces
    coefficients = map(piece.exact, range(piece.poly.length()))
    return piece.poly.length() <= degree + 1 and all(map(exact.is_whole, coefficients))


def log(x: Part) -> Part:
    if type(x) is not Expansion:
        return exact.log(x)
    parts = Factored.of(x).with_principal_branch()
    growing, value = parts.first.scale.logarithm(), as_ball(arithmetic.log(parts.coefficient))
    result = x.monomial(UNIT, value, lambda: exact.log(parts.first.leading()))
    for c, scale in growing:
        result += x.lift(c, scale)
    if not parts.small.is_zero:
        result += compose(_LOG1P, parts.small)
    return result.real_if(x.is_real and parts.side > 0)


class Peeled(NamedTuple):
    """An expansion split for exp: x = a part that grows + a constant + a bounded part."""

    exponential: Scale  # of what grows
    grows: bool  # whether anything does: 2πik has the exponential 1, and is not 0
    constant: Ball
    exact_constant: Callable[[], Exact]
    bounded: Expansion

    @classmethod
    def of(cls, x: Expansion) -> "Peeled":
        scale, grows, constant, bounded = UNIT, False, None, []
        for piece in x.settled(lambda scale: scale.is_exponential and scale.trend > 0).pieces:
            while piece.poly.length() and not piece.scale.is_exponential and piece.scale.trend >= 0:
                if piece.scale == UNIT:
                    constant = piece
                elif (factor := piece.scale.exponential(piece.leading)) is not None:
                    scale, grows = scale.times(factor), grows or piece.leading() != 0
                elif piece.certain():
                    break  # `compose` takes it if it is bounded, and otherwise says why not
                piece = piece.without(1)
            bounded.append(piece)
        value, exactly = (constant.poly[0], constant.leading) if constant else (arb(0), lambda: 0)
        return cls(scale, grows, value, exactly, Expansion(x.truncation, bounded, x.rest))


def exp(x: Part) -> Part:
    if type(x) is not Expansion:
        return exact.exp(x)
    if x.is_real and x.pieces and any(scale.trend > 0 for scale in x.rest.scales()):
        explicit = Expansion(x.truncation, x.pieces)  # x is at most its real part, plus the rest
        most = sum((x.lift(c, scale) for c, scale in x.rest.monomials()), explicit)
        return x.remainder(x.lift(exp(most)).envelope)
    scale, _, c, exactly, small = Peeled.of(x)
    result = x.monomial(scale, as_ball(arithmetic.exp(c)), lambda: exact.exp(exactly()))
    return (result if small.is_zero else result * compose(_EXP, small)).real_if(x.is_real)


def sign_of(x: Expansion) -> int | None:
    """The sign that a real x has at every k >= N, or None if it may change for ever."""
    if x.is_zero:
        return 0
    first, others = x.leading() if x.pieces else (None, x)
    scales = [*(piece.scale for piece in others.pieces), *others.rest.scales()]
    if first is None or any(first.scale.compare(scale) <= 0 for scale in scales):
        return None
    return Factored.of(x).side or None


def bounded(x: Expansion, reason: str, size: Exact = 1) -> Expansion:
    """Return the expansion of a real f of which only |f| <= size is known, for that reason."""
    x.truncation.note_only_bounded(reason)
    return Expansion(x.truncation, (), Envelope.of(x.start, ball(size), UNIT), is_real=True)
