"""The ways in which a term can behave at infinity: k^a, (ln k)^p, ln ln k, z^k, k^k, exp(-k²), ...

Only this module and `envelope` look inside a scale. A new kind of scale changes these two.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from operator import mul
from typing import Any, NamedTuple, TypeAlias

from flint import arb
from gmpy2 import mpq
from mpmath import mp

from cnctlab._asymptotic.stepwise import Stepwise, plus, product
from cnctlab._base.balls import (
    ROUGH_BITS,
    Ball,
    Polynomial,
    alike,
    ball_bits,
    flint_precision,
    midpoint,
    polynomial,
)
from cnctlab._base.errors import Unproved
from cnctlab._base.numbers import Rational
from cnctlab._expr import exact
from cnctlab._expr.constants import Constant, Exact, ball, gathered, nonzero_ball, sign, terms_of
from cnctlab._expr.exact import HALF_TURN, split
from cnctlab._expr.tree import HALF

# Pairs ((α, p), c), fastest first, that stand for Σ c k^α (ln k)^p. Each outgrows ln k.
Shape: TypeAlias = tuple[Rational, int]
Growth: TypeAlias = tuple[tuple[Shape, Exact], ...]

LINEAR: Shape = (1, 0)
MOST_EXPONENT_BITS = 2**16  # of a value that is computed; a larger exponent leaves a wide ball


class Scale(NamedTuple):
    """exp(growth) k^power (ln k)^logs (ln ln k)^loglogs, for k >= 3. The last two are real."""

    growth: Growth = ()
    power: Exact = 0
    logs: Exact = 0
    loglogs: Exact = 0

    def times(self, other: "Scale") -> "Scale":
        growth = add_growth(self.growth, other.growth)
        power, logs = self.power + other.power, self.logs + other.logs
        return Scale(growth, power, logs, self.loglogs + other.loglogs)

    def over(self, other: "Scale") -> "Scale":
        return self.times(other.to_the(-1))

    def shifted(self, steps: Exact) -> "Scale":
        """This scale times k^steps."""
        return Scale(self.growth, self.power + steps, self.logs, self.loglogs)

    def to_the(self, s: Exact) -> "Scale":
        """The power; for an s that is not whole, the scale must be positive."""
        if (self.logs or self.loglogs) and split(s)[1] != 0:
            raise Unproved("a logarithm is raised to a complex power")
        growth = _normal([(shape, c * s) for shape, c in self.growth])
        return Scale(growth, self.power * s, self.logs * s, self.loglogs * s)

    def modulus(self) -> "Scale":
        if not self.growth and type(self.power) is not Constant:
            return self
        growth = tuple((shape, real) for shape, c in self.growth if (real := split(c)[0]) != 0)
        return Scale(growth, split(self.power)[0], self.logs, self.loglogs)

    def conjugate(self) -> "Scale":
        growth = _normal([(shape, exact.conjugate(c)) for shape, c in self.growth])
        return Scale(growth, exact.conjugate(self.power), self.logs, self.loglogs)

    def logarithm(self) -> list[tuple[Exact, "Scale"]]:
        """The logarithm of a positive scale, as constants times other scales."""
        if self.loglogs:
            raise Unproved("it holds three logarithms within each other")
        shapes = [(c, Scale((), a, p)) for (a, p), c in self.growth]
        return [*shapes, (self.power, LOG), *([(self.logs, LOGLOG)] if self.logs else [])]

    def exponential(self, c: Callable[[], Exact]) -> "Scale | None":
        """exp(c() × this scale), if that is a scale. This one must grow, like a power at most."""
        if self in (LOG, LOGLOG):
            return Scale(power=c()) if self == LOG else LOG.to_the(c())
        _, a, p, loglogs = self
        if type(a) is Constant or loglogs or not exact.is_whole(p) or p < 0:
            return None
        return Scale(_normal([((a, int(p)), c())]))

    def at(self, k: int) -> Ball:
        if (n := self.whole_power) is not None and abs(n) < MOST_EXPONENT_BITS:
            return arb(k) ** n
        # The exponent may be as large as a power of k, and must be right to the last bit.
        steepest = max((a for (a, _), _ in self.growth), default=0)
        extra = min(MOST_EXPONENT_BITS, int((steepest + 1) * k.bit_length()))
        with flint_precision(ball_bits() + extra):
            log = arb(k).log()
            exponent = sum(ball(c) * arb(k) ** ball(a) * log**p for (a, p), c in self.growth)
            value = (exponent + ball(self.power) * log).exp() * log ** ball(self.logs)
            return value * log.log() ** ball(self.loglogs) if self.loglogs else value

    def along(self, n: int, steps: Stepwise) -> Polynomial:
        """Its powers of k and of the logarithms at k = n + t, as a power series in t."""
        level, first = arb(n), polynomial([1])
        total: Polynomial = polynomial([])
        share: Polynomial = polynomial([0, 1 / level])  # by which k, ln k or ln ln k has grown
        for s in self.slow_exponents()[: 3 if self.loglogs else 2]:
            move = steps.log1p(share)
            total = plus(total, mul(*alike(move, ball(s))))
            first = mul(*alike(first, level ** ball(s)))
            level = level.log()
            share = move * (1 / level)
        return product(steps.exp(total), first, None)

    def swing(self, n: int) -> arb:
        """By what factor its powers can grow from any x >= n to a complex point within x/2.

        If y moves by a share d < 1 of itself, ln y moves by at most -ln(1 - d).
        """
        total, share, level = arb(0), arb(1) / 2, arb(n)
        for s in self.slow_exponents():
            move, level = -(1 - share).log(), level.log()
            total, share = total + (abs(ball(s)) * move if s else 0), move / level
        return total.exp()

    @property
    def trend(self) -> int:
        """1 if the modulus tends to infinity, -1 if to zero, and 0 if it is constant."""
        growth, power, logs, loglogs = self.modulus()
        return sign(growth[0][1]) if growth else sign(power) or sign(logs) or sign(loglogs)

    def compare(self, other: "Scale") -> int:
        return self.over(other).trend

    @property
    def is_positive(self) -> bool:
        return self == self.modulus()

    @property
    def is_exponential(self) -> bool:
        """Whether it is more than powers of k and ln k, as (-1)^k and exp(-√k) are."""
        return bool(self.growth)

    @property
    def is_logarithmic(self) -> bool:
        """Whether its modulus is made of logarithms alone, and is not 1."""
        growth, power, logs, loglogs = self.modulus()
        return not growth and power == 0 and bool(logs or loglogs)

    @property
    def whole_power(self) -> int | None:
        """n, if the scale is k^n."""
        is_plain = not (self.growth or self.logs or self.loglogs)
        return int(self.power) if is_plain and exact.is_whole(self.power) else None

    @property
    def family(self) -> "Scale":
        """A key that is equal for scales that differ by a whole power of k."""
        return self.shifted(-(terms_of(self.power).get((), 0) // 1))

    def steps_above(self, other: "Scale") -> int:
        """The n for which this scale is k^n times another of its family, but for logarithms."""
        return int(terms_of(self.power - other.power).get((), 0))

    def without_logs(self) -> "Scale":
        return Scale(self.growth, self.power)

    @property
    def is_steady(self) -> bool:
        """Whether its phase is that of z^k k^(iτ)."""
        return all(shape == LINEAR or split(c)[1] == 0 for shape, c in self.growth)

    @property
    def decay(self) -> Exact:
        """The λ of its factor z^k = exp(-λk), with |Im λ| <= π."""
        rate = -dict(self.growth).get(LINEAR, 0)
        return _unwound(rate) if type(rate) is Constant else rate

    @property
    def rotates(self) -> bool:
        """Whether z has an angle. That is either zero in form, or shown not to be zero."""
        if (angle := split(self.decay)[1]) != 0:
            with flint_precision(ROUGH_BITS):
                nonzero_ball(angle)
        return angle != 0

    def require_turning(self) -> None:
        """Show that the phase of a steady scale does not settle, or raise `Unproved`."""
        if not self.rotates:
            with flint_precision(ROUGH_BITS):
                nonzero_ball(split(self.power)[1])

    @property
    def has_ratio(self) -> bool:
        """Whether it is z^k times powers of k and of the logarithms."""
        return all(shape == LINEAR for shape, _ in self.growth)

    @property
    def is_geometric(self) -> bool:
        """Whether it is z^k k^a (ln k)^p with a whole p >= 0, which `tail` can sum."""
        return self.has_ratio and not self.loglogs and exact.is_whole(p := self.logs) and p >= 0

    def slow_exponents(self) -> tuple[Exact, Exact, Exact]:
        """Those of k, of ln k and of ln ln k."""
        return self.power, self.logs, self.loglogs

    def exponents(self) -> tuple[Exact, int]:
        """a and p, of a geometric scale."""
        return self.power, int(terms_of(self.logs).get((), 0))

    def with_exponents(self, a: Exact, p: int) -> "Scale":
        return Scale(self.growth, a, p)

    def text(self, coefficient: Exact) -> str:
        """A multiple of the scale, in the syntax of a term."""
        above, below = [_number(coefficient)], []
        for (a, p), rate in self.growth:
            if (a, p) == LINEAR and (z := _short_base(rate)):
                above.append(f"{_number(z, bracketed=True)}^k")
            else:
                shape = filter(None, (_power("k", a), _power("log(k)", p)))
                above.append(f"exp({'*'.join([_number(rate), *shape]).removeprefix('1*')})")
        for base, s in zip(("k", "log(k)", "log(log(k))"), self.slow_exponents()):
            if type(s) is not Constant and s < 0:
                below.append(_power(base, -s))
            elif s != 0:
                above.append(_power(base, s))
        return "/".join(["*".join(above).removeprefix("1*"), *below])

    def in_sympy(self, k: Any, number: Callable[[Exact], Any]) -> Any:
        """The scale in the symbol k. `number` converts a constant."""
        import sympy

        whole = k ** number(self.power) * sympy.log(k) ** number(self.logs)
        whole *= sympy.log(sympy.log(k)) ** number(self.loglogs)
        for (a, p), c in self.growth:
            z = number(exact.exp(c)) if (a, p) == LINEAR else sympy.E
            shape = k ** number(a) * sympy.log(k) ** p
            whole *= z**k if z.is_Rational else sympy.exp(number(c) * shape)
        return whole


UNIT, LOG, LOGLOG = Scale(), Scale(logs=1), Scale(loglogs=1)


@lru_cache(256)
def _unwound(rate: Constant) -> Exact:
    turns = split(rate)[1] * exact.power(2 * exact.PI, -1)
    return rate - 2 * exact.PI * exact.I * exact.floor(turns + HALF) if turns != 0 else rate


def add_growth(first: Growth, second: Growth) -> Growth:
    return _normal([*first, *second]) if first and second else first or second


def _normal(terms: list[tuple[Shape, Exact]]) -> Growth:
    """Gather like shapes, and drop multiples of 2πik, since exp(2πik) is 1."""
    total: dict[Shape, Exact] = {}
    for shape, c in terms:
        total[shape] = total.get(shape, 0) + c
    if type(rate := total.get(LINEAR)) is Constant and HALF_TURN in rate.terms:
        turns = (1 - rate.terms[HALF_TURN]) // 2
        total[LINEAR] = gathered([*rate.terms.items(), (HALF_TURN, mpq(2 * turns))])
    shapes = sorted(total, reverse=True)
    return tuple((shape, total[shape]) for shape in shapes if total[shape] != 0)


def _short_base(rate: Exact) -> Exact | None:
    """exp(rate), if that is a short fraction."""
    with suppress(Unproved):
        if type(z := exact.exp(rate)) is not Constant and len(str(z)) < 12:
            return z
    return None


def _power(base: str, s: Exact) -> str:
    return "" if s == 0 else base if s == 1 else f"{base}^{_number(s, bracketed=True)}"


def _number(x: Exact, bracketed: bool = False) -> str:
    """Write a short fraction exactly, and any other number to six digits."""
    text = str(x)
    if type(x) is Constant or len(text) > 8:
        with flint_precision(ROUGH_BITS):
            text = mp.nstr(midpoint(ball(x), 53), 6)
        text = text.replace("j", "*I").replace("(0.0 + ", "(").replace("(0.0 - ", "(-")
    plain = text.replace(".", "").isdigit() or text.startswith("(")
    return text if plain or not (bracketed or "/" in text) else f"({text})"
