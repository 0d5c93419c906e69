"""A function of k at infinity: a few explicit pieces, and a bound on the rest.

A piece is a scale times a polynomial in 1/k. Its coefficients are constants, held as balls for
speed and exactly on demand. Whatever varies with k in another way belongs to the rest, because
only constants may be summed in closed form.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, cmp_to_key
from typing import TypeAlias, final

from flint import acb, arb

from cnctlab._asymptotic.envelope import Envelope, TooSoon
from cnctlab._asymptotic.scale import UNIT, Scale
from cnctlab._asymptotic.stepwise import Worth, at_reciprocal, product
from cnctlab._base.balls import ROUGH_BITS, Ball, Polynomial, alike, flint_precision, polynomial
from cnctlab._base.errors import Imprecise, Unproved
from cnctlab._base.progress import still_at
from cnctlab._expr.constants import Exact, ball, nonzero_ball
from cnctlab._expr.exact import conjugate

MOST_CANCELLED = 48  # leading coefficients; exact ones cost the cube of their order
FREE_PRODUCTS = 2000  # of pieces, that even the shortest expansion may take


@dataclass
class Truncation:
    """Where one attempt at an expansion is cut off, and a record of its cost and obstacles."""

    start: int  # N: every bound holds for all integers k >= N
    length: int  # of each polynomial
    depth: int  # bits by which a Taylor series in several scales should fall
    fewest_powers: int = 3  # so that coth(k) - 1 and its like keep a term after cancellation
    follows_logs: bool = False  # whether a series in 1/ln k is taken to the depth, at great cost
    products: int = 0
    why_only_bounded: str | None = None  # if a part of the term has no expansion, only a bound

    def note_only_bounded(self, reason: str) -> None:
        self.why_only_bounded = self.why_only_bounded or reason

    def spend(self, products: int) -> None:
        """Count products of pieces, and give up beyond what two scales need: about length²."""
        self.products += products
        allowed = FREE_PRODUCTS + 3 * self.length**2
        still_at("expansion")
        if self.products > allowed:
            raise Unproved("its expansion mixes too many scales")


class Piece:
    """scale × poly(1/k). `exact(m)` computes coefficient m exactly."""

    __slots__ = ("_exact", "_known", "poly", "scale")

    def __init__(self, scale: Scale, poly: Polynomial, exact: Callable[[int], Exact]) -> None:
        self.scale, self.poly, self._exact = scale, poly, exact
        self._known: dict[int, Exact] = {}

    def exact(self, m: int) -> Exact:
        if m < 0 or self.poly[m] == 0:
            return 0
        if m not in self._known:
            self._known[m] = self._exact(m)
        return self._known[m]

    def leading(self) -> Exact:
        return self.exact(0)

    def without(self, count: int) -> Piece:
        """All but the first `count` monomials."""
        poly = self.poly.right_shift(count)
        return Piece(self.scale.shifted(-count), poly, lambda m: self.exact(m + count))

    def plus(self, other: Piece) -> Piece:
        """The sum with a piece of the same family that begins no sooner."""
        gap = self.scale.steps_above(other.scale)
        p, q = alike(self.poly, other.poly.left_shift(gap))
        return Piece(self.scale, p + q, lambda m: self.exact(m) + other.exact(m - gap))

    def times(self, other: Piece, worth: Worth) -> Piece:
        def exact(m: int) -> Exact:
            return sum(self.exact(i) * other.exact(m - i) for i in range(m + 1))

        return Piece(self.scale.times(other.scale), product(self.poly, other.poly, worth), exact)

    def conjugate(self) -> Piece:
        poly = polynomial([c.conjugate() if type(c) is acb else c for c in self.poly.coeffs()])
        return Piece(self.scale.conjugate(), poly, lambda m: conjugate(self.exact(m)))

    def certain(self) -> Piece | None:
        """The piece with a leading ball that excludes zero, or None if that coefficient is zero."""
        if not self.poly[0].contains(0):
            return self
        if (first := self.leading()) == 0:
            return None
        poly = polynomial([nonzero_ball(first), *self.poly.coeffs()[1:]])
        return Piece(self.scale, poly, self.exact)

    def envelope(self, start: int) -> Envelope:
        """Bound the piece, by evaluating its polynomial on a ball that holds every 1/k, k >= N."""
        with flint_precision(ROUGH_BITS):
            size = self.poly(arb(0, (1 / arb(start)).abs_upper()))
        if not size.is_finite():
            raise Imprecise
        return Envelope.of(start, size, self.scale)


@final
class Expansion:
    """f(k) = Σ pieces + r(k) with |r(k)| <= rest(k), for every integer k >= N.

    `is_real` says that f is real there, whatever its pieces are.
    """

    def __init__(
        self,
        truncation: Truncation,
        pieces: Iterable[Piece] = (),
        rest: Envelope | None = None,
        is_real: bool = False,
    ) -> None:
        """Pieces of one family merge, and what falls past the length goes to the rest."""
        self.truncation, self.start, self.is_real = truncation, truncation.start, is_real
        rest, length = rest or Envelope(truncation.start), truncation.length
        families: dict[Scale, Piece] = {}
        for piece in pieces:
            if other := families.get(family := piece.scale.family):
                if piece.scale.steps_above(other.scale) > 0:
                    piece, other = other, piece
                if other.scale.steps_above(piece.scale) < length:
                    piece = other.plus(piece)
                else:
                    piece, rest = other, rest + piece.envelope(self.start)
            families[family] = piece
        self.pieces: list[Piece] = []
        for piece in families.values():
            if size := piece.poly.length():
                zeros = next(m for m in range(size) if not piece.poly[m].is_zero())
                piece = piece.without(zeros) if zeros else piece
                if size - zeros > length:
                    rest += piece.without(length).envelope(truncation.start)
                    piece = Piece(piece.scale, piece.poly.truncate(length), piece.exact)
                self.pieces.append(piece)
        self.rest = rest

    def monomial(self, scale: Scale, value: Ball, exact: Callable[[], Exact]) -> Expansion:
        """A constant times a scale, truncated as this function is."""
        if not value.is_finite():
            raise Imprecise
        piece = Piece(scale, polynomial([value]), lambda m: exact())
        return Expansion(self.truncation, [piece], is_real=type(value) is arb and scale.is_positive)

    def lift(self, x: Part, scale: Scale = UNIT) -> Expansion:
        """Turn a constant into the expansion x × `scale`; return an expansion unchanged."""
        return x if type(x) is Expansion else self.monomial(scale, ball(x), lambda: x)

    def real(self, function: str) -> Expansion:
        """Return this expansion if it is real, or else raise `Unproved` in the function's name."""
        if not self.is_real:
            raise Unproved(f"{function} is expanded only where it is real")
        return self

    def conjugate(self) -> Expansion:
        pieces = map(Piece.conjugate, self.pieces)
        return Expansion(self.truncation, pieces, self.rest, self.is_real)

    def remainder(self, bound: Envelope) -> Expansion:
        """Return an expansion with no pieces and the rest `bound`, real if this one is."""
        return Expansion(self.truncation, (), bound, self.is_real)

    def real_if(self, is_real: bool) -> Expansion:
        """Return the same expansion, marked as real if the caller knows that it is."""
        return Expansion(self.truncation, self.pieces, self.rest, is_real or self.is_real)

    def __add__(self, other: Part) -> Expansion:
        y = self.lift(other)
        is_real = self.is_real and y.is_real
        return Expansion(self.truncation, self.pieces + y.pieces, self.rest + y.rest, is_real)

    def __mul__(self, other: Part) -> Expansion:
        """(P + r)(Q + s) = PQ + a rest of at most |r| (|Q| + |s|) + |s| |P|."""
        y = self.lift(other)
        self.truncation.spend(len(self.pieces) * len(y.pieces))
        worth = at_reciprocal(self.start)
        if y is self:  # a square needs each product once
            pieces = [p.times(p, worth) for p in self.pieces]
            for i, p in enumerate(self.pieces[1:], 1):
                twice = p.plus(p)
                pieces += [twice.times(q, worth) for q in self.pieces[:i]]
        else:
            pieces = [p.times(q, worth) for p in self.pieces for q in y.pieces]
        rest = self.rest * y.envelope if self.rest else self.rest
        if y.rest:
            rest += y.rest * self._explicit_envelope
        return Expansion(self.truncation, pieces, rest, self.is_real and y.is_real)

    def __neg__(self) -> Expansion:
        return self * -1

    def __sub__(self, other: Part) -> Expansion:
        return self + -self.lift(other)

    def __rsub__(self, other: Exact) -> Expansion:
        return self.lift(other) - self

    __radd__ = __add__
    __rmul__ = __mul__

    @cached_property
    def _envelopes(self) -> list[Envelope]:
        return [piece.envelope(self.start) for piece in self.pieces]

    @cached_property
    def _explicit_envelope(self) -> Envelope:
        return sum(self._envelopes, Envelope(self.start))

    @property
    def envelope(self) -> Envelope:
        """A bound on |f(k)|."""
        return self._explicit_envelope + self.rest

    @cached_property
    def largest(self) -> arb:
        """A bound on |f(k)| for all k >= N; it may be infinite."""
        return sum((part.largest() for part in self._envelopes), self.rest.largest())

    def explicit_at(self, k: int) -> Ball:
        """The pieces at k >= N, or their real part if f is real. f(k) is within `rest.at(k)`."""
        values = (piece.scale.at(k) * piece.poly(1 / arb(k)) for piece in self.pieces)
        total = sum(values, arb(0))
        return total.real if self.is_real else acb(total)

    @property
    def is_zero(self) -> bool:
        return not (self.pieces or self.rest)

    def line(self) -> tuple[Exact, Exact] | None:
        """(α, β), if f is exactly α k + β."""
        if self.rest or len(self.pieces) != 1:
            return None
        [piece] = self.pieces
        is_line = piece.scale.whole_power == 1 and piece.poly.length() <= 2
        return (piece.exact(0), piece.exact(1)) if is_line else None

    def as_constant(self) -> Part:
        """Return the exact constant that f equals, as (k + 2) - k is 2; or else f itself."""
        match None if self.rest else self.settled(lambda scale: scale.trend > 0).pieces:
            case []:
                return 0
            case [piece] if piece.scale == UNIT and piece.poly.length() == 1:
                return piece.leading()
        return self

    def settled(self, matters: Callable[[Scale], bool]) -> Expansion:
        """Drop leading coefficients that are exactly zero, from pieces whose scale `matters`."""
        pieces = []
        for piece in self.pieces:
            for _ in range(MOST_CANCELLED):
                if not piece.poly.length() or not matters(piece.scale):
                    break
                if certain := piece.certain():
                    piece = certain
                    break
                piece = piece.without(1)
            else:
                raise Unproved("too many of its leading coefficients cancel")
            pieces.append(piece)
        return Expansion(self.truncation, pieces, self.rest, self.is_real)

    def leading(self) -> tuple[Piece, Expansion]:
        """The piece with the largest monomial, and f less that monomial."""
        pieces = list(self.pieces)
        for _ in range(MOST_CANCELLED):
            if not pieces and self.rest:
                raise TooSoon("a part of it cancels to every order")
            if not pieces:
                raise Unproved("it divides by a part that is zero, or takes its logarithm")
            top = max(pieces, key=cmp_to_key(_compare))
            pieces.remove(top)
            if (later := top.without(1)).poly.length():
                pieces.append(later)
            if certain := top.certain():
                return certain, Expansion(self.truncation, pieces, self.rest)
        raise Unproved("too many of its leading coefficients cancel")


Part: TypeAlias = Expansion | Exact  # a part of a term, which is a constant if it has no k


def _compare(first: Piece, second: Piece) -> int:
    """Order pieces by scale, and those of equal modulus, as in 2 + sin k, by coefficient."""
    larger = abs(first.poly[0]).mid() > abs(second.poly[0]).mid()
    return first.scale.compare(second.scale) or (1 if larger else -1)
