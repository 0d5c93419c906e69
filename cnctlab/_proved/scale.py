"""The ways in which a term can behave at infinity: k^a, (ln k)^p, z^k, k^k, exp(-k²), ..."""

from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpq

from cnctlab._base.errors import Unproved
from cnctlab._terms.constants import Constant, Exact, gathered, sign, terms_of
from cnctlab._terms.exact import HALF_TURN, split

# Pairs ((α, p), c), fastest first, that stand for Σ c k^α (ln k)^p. Each outgrows ln k.
Growth: TypeAlias = tuple[tuple[tuple[Any, int], Exact], ...]

LINEAR = (1, 0)


class Scale(NamedTuple):
    """exp(growth) k^power (ln k)^logs, for integers k >= 3."""

    growth: Growth = ()
    power: Exact = 0
    logs: Any = 0

    def times(self, other: "Scale") -> "Scale":
        growth = add_growth(self.growth, other.growth)
        return Scale(growth, self.power + other.power, self.logs + other.logs)

    def shifted(self, steps: int) -> "Scale":
        """This scale times k^steps."""
        return Scale(self.growth, self.power + steps, self.logs)

    def to_the(self, s: Exact) -> "Scale":
        """The power; for an s that is not whole, the scale must be positive."""
        if self.logs and type(s) is Constant:
            raise Unproved("a logarithm is raised to an irrational power")
        growth = normal_growth([(shape, c * s) for shape, c in self.growth])
        return Scale(growth, self.power * s, self.logs and self.logs * s)

    def modulus(self) -> "Scale":
        growth = tuple((shape, real) for shape, c in self.growth if (real := split(c)[0]) != 0)
        return Scale(growth, split(self.power)[0], self.logs)

    @property
    def is_positive(self) -> bool:
        return self == self.modulus()

    @property
    def trend(self) -> int:
        """1 if the modulus tends to infinity, -1 if to zero, and 0 if it is constant."""
        growth, power, logs = self.modulus()
        return sign(growth[0][1]) if growth else sign(power) or sign(logs)

    def compare(self, other: "Scale") -> int:
        return self.times(other.to_the(-1)).trend

    @property
    def family(self) -> Any:
        """What scales have in common that differ by a whole power of k."""
        rational = terms_of(self.power).get((), 0) if type(self.power) is Constant else self.power
        return self.growth, self.power - rational // 1, self.logs

    @property
    def has_closed_tail(self) -> bool:
        """Whether it is z^k k^a (ln k)^p with a whole p >= 0, which `tail` can sum."""
        steady = all(shape == LINEAR for shape, _ in self.growth)
        return steady and self.logs >= 0 and self.logs.denominator == 1


UNIT = Scale()


def add_growth(first: Growth, second: Growth) -> Growth:
    return normal_growth([*first, *second]) if first and second else first or second


def normal_growth(terms: list[tuple[tuple[Any, int], Exact]]) -> Growth:
    """Like shapes are gathered, and whole turns dropped, as exp(2πi k) is 1."""
    total: dict[tuple[Any, int], Exact] = {}
    for shape, c in terms:
        total[shape] = total.get(shape, 0) + c
    if type(c := total.get(LINEAR)) is Constant and HALF_TURN in c.terms:
        turns = (1 - c.terms[HALF_TURN]) // 2
        total[LINEAR] = gathered([*c.terms.items(), (HALF_TURN, mpq(2 * turns))])
    return tuple(
        (shape, total[shape]) for shape in sorted(total, reverse=True) if total[shape] != 0
    )
