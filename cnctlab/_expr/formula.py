"""A typed term as a function of k, in balls.

Compiling a tree only nests closures; no source code is generated.
"""

import math
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from typing import TypeAlias

from flint import acb, arb
from gmpy2 import mpq

from cnctlab._base import numbers
from cnctlab._base.balls import ROUGH_BITS, Ball, ball_bits, exponent, flint_precision, midpoint
from cnctlab._base.errors import Imprecise, OutOfReach, PoleError, Unproved, pole_at
from cnctlab._base.numbers import MAX_EXPONENT, Rational, Value, brief, shared_precision
from cnctlab._base.precisions import Precisions
from cnctlab._expr import arithmetic, exact, tree
from cnctlab._expr.arithmetic import Compute, Operand, as_ball, divide, from_rational, whole_power
from cnctlab._expr.constants import Constant, operand
from cnctlab._expr.lowering import lower
from cnctlab._expr.tree import ADD, MULTIPLY, Form, Function, K, Mode, Node, Tree, Walker, varies

Term: TypeAlias = Callable[[int], Operand]
Stepping: TypeAlias = Callable[[int, Sequence[Operand]], Operand]  # from k and the operands there

GUARD_BITS = 32  # for the rounding in one term
MOST_EXTRA_BITS = 2**14  # that one term may lose, beyond what its constants account for
LONGEST_SCALE = 2**15  # bits of a constant that are allowed for
LONGEST_EXACT = 2**14  # bits of a fraction; a longer one is slower than its ball
LONGEST_STEP = 16  # of an argument, and of k; beyond that the function itself is as quick
ZERO_DEPTH = 6  # a term counts as zero so many times its bits, and those of k, below 1
LONGEST_COMPLEX_RUN = 32  # steps: a product of complex balls is up to √2 wider than its factors


class Formula:
    """A term in k, given as a tree. Call it with an mpf, as any other term."""

    def __init__(
        self, written: Tree, variable: Hashable = "k", *, lowered: Tree | None = None
    ) -> None:
        """`variable` is the name or SymPy symbol that k had for the user.

        `lowered` is an equal tree to compute with. Checks use the written one.
        """
        self.variable = variable
        self.written, self.tree = written, lower(written) if lowered is None else lowered
        self._constants: dict[Tree, Term] = {}
        with shared_precision(ROUGH_BITS):
            self.isolated = _Compiler(Mode.ISOLATED, self._constants)(self.tree)

    @classmethod
    def of_lowered(cls, lowered: Tree) -> "Formula":
        return cls(lowered, lowered=lowered)

    def __reduce__(self) -> tuple[object, ...]:
        return Formula, (self.written, self.variable)

    def __call__(self, k: Value) -> Value:
        with shared_precision(bits := numbers.users_bits()):
            return midpoint(self.at(numbers.integer(k, "k"), bits), bits)

    def at(self, k: int, bits: int) -> Ball:
        """The term, certified to `bits` bits. Call it inside `shared_precision`."""
        try:
            return _certified(self.isolated, k, bits, lambda: self.spread)
        except PoleError as pole:
            raise pole_at(k, pole) from None
        except OutOfReach as error:
            raise OutOfReach(f"at k = {brief(k)}, {error}") from None

    def consecutive(self, part: Tree | None = None) -> Term:
        """The term, or a part of its tree, to call at k, k + 1, ...; that is quicker than `at`.

        It never raises the enclosing precision, so its balls may be wide or it may be `Imprecise`.
        """
        return _Compiler(Mode.CONSECUTIVE, self._constants)(self.tree if part is None else part)

    @cached_property
    def literally(self) -> Term:
        """The term as it was written: with no shortcut, recurrence or expansion, to check those.

        It may fail where `consecutive` does not.
        """
        return literal(lower(self.written, literally=True))

    @property
    def is_exact(self) -> bool:
        """Whether all its constants are known to the library, and not just by their digits."""
        operations = (node.operation for node in tree.nodes_of(self.tree))
        return all(x.is_exact for x in operations if isinstance(x, Function))

    @property
    def branches(self) -> bool:
        """Whether the term compares, rounds or takes remainders of anything that depends on k."""
        return any(function.branches for function in tree.applied(self.tree))

    @property
    def is_erratic(self) -> bool:
        return any(function.is_erratic for function in tree.applied(self.tree))

    @property
    def oscillates(self) -> bool:
        return any(function.period for function in tree.applied(self.tree))

    @cached_property
    def constants(self) -> set[Rational]:
        """The moduli of the real numbers in the term. Where k passes one, the law may change."""
        trees = {part for whole in self._constants for part in (whole, *tree.parts(ADD, whole))}
        found: set[Rational] = set()
        for node in tree.nodes_of(self.tree):
            if isinstance(form := node.operation, Form):
                found |= Formula.of_lowered(
                    tree.with_outer(form.body, [K] * len(node.operands))
                ).constants
        with shared_precision(bits := 4 * ROUGH_BITS):  # enough to tell 0.999... from 1
            for value in ((self._constants.get(x) or _constant(x))(0) for x in trees):
                if isinstance(value, arb | acb):
                    found.update(numbers.exact_complex(midpoint(value, bits), "a constant"))
                else:
                    found.add(mpq(int(value.numerator), int(value.denominator)))
        return {max(c, -c) for c in found if c}

    @cached_property
    def spread(self) -> int:
        """The greatest binary exponent, up or down, among the constants."""
        lengths = (c.numerator.bit_length() - c.denominator.bit_length() for c in self.constants)
        return min(LONGEST_SCALE, max(map(abs, lengths), default=0))

    def faintness(self, k: int) -> int:
        """By how many bits the faintest summand in the term lies below those beside it, at k."""
        gaps = [0]
        for node in tree.nodes_of(self.tree):
            if node.operation is ADD and tree.applied(node) - {ADD, MULTIPLY, K.operation}:
                with suppress(ArithmeticError, ValueError), flint_precision(ROUGH_BITS):
                    values = (as_ball(literal(x)(k)) for x in node.operands)
                    sizes = [exponent(x) for x in values if not x.contains(0)]
                    gaps.append(max(sizes) - min(sizes))
        return min(LONGEST_SCALE, max(gaps))

    def cancellation(self, k: int) -> int:
        """Return about how many extra bits it takes to tell the term at k from zero."""
        for lost in (0, MOST_EXTRA_BITS // 16, MOST_EXTRA_BITS // 4, MOST_EXTRA_BITS):
            bits = ROUGH_BITS + k.bit_length() + lost
            with suppress(ArithmeticError, ValueError), flint_precision(bits):
                if (value := as_ball(self.isolated(k))) == 0 or not value.contains(0):
                    return lost
        return 0


def literal(lowered: Tree) -> Term:
    """Compile a lowered tree with no shortcut. It computes at the enclosing precision."""
    return _Compiler(Mode.LITERAL, {})(lowered)


def _certified(term: Term, k: int | None, bits: int, spread: Callable[[], int]) -> Ball:
    """The term at k, or a constant if k is None, at a precision that leaves it `bits` bits.

    The ball of a term may stay around zero. It counts as zero once it is far smaller than the
    precision, k and the constants can explain. No proof relies on that: it uses `consecutive`.
    """
    length, may_be_a_pole = 0 if k is None else k.bit_length(), True
    rising = Precisions(
        bits,
        GUARD_BITS + length,
        lambda: 3 * MOST_EXTRA_BITS + 4 * ZERO_DEPTH * (bits + length) + 12 * spread(),
    )
    for working in rising:
        try:
            with flint_precision(working):
                value = as_ball(term(k or 0))
        except Imprecise as error:
            may_be_a_pole = type(error) is not arithmetic.TooLarge
            continue
        if rising.suffices(value):
            return value
        may_be_a_pole = False
        may_be_zero = k is not None and value.contains(0)
        if may_be_zero and exponent(value) < -ZERO_DEPTH * (bits + length) - 2 * spread():
            return arb(0)
    if may_be_a_pole or k is None:
        raise PoleError("cannot be told from zero or from a pole, at any precision tried")
    raise OutOfReach("the term needs more precision than is in reach")


class _Compiler(Walker[Term]):
    """Trees as functions of k. Unless it is literal, `constants` collects the parts without k."""

    def __init__(self, mode: Mode, constants: dict[Tree, Term]) -> None:
        self._mode, self._constants = mode, constants

    def __call__(self, part: Tree) -> Term:
        if self._mode is Mode.LITERAL or varies(part):
            return self.walk(part)
        if part not in self._constants:
            self._constants[part] = _constant(part)
        return self._constants[part]

    def number(self, x: Rational) -> Term:
        value = from_rational(x)
        return lambda k: value

    def index(self) -> Term:
        return lambda k: k

    def choice(self, condition: Tree, then: Tree, otherwise: Tree) -> Term:
        test, first, second = map(self, (condition, then, otherwise))
        return lambda k: second(k) if test(k) == 0 else first(k)

    def product(self, factors: list[tuple[Tree, int]]) -> Term:
        """A product of whole powers, with one division."""
        top = _product([_raised(self(base), n) for base, n in factors if n > 0])
        if not (below := [_raised(self(base), -n) for base, n in factors if n < 0]):
            return top
        bottom = _product(below)
        return lambda k: divide(top(k), bottom(k))

    def form(self, form: Form, node: Node) -> Term:
        return _call(form.evaluator(self._mode), list(map(self, node.operands)))

    def call(self, function: Function, node: Node) -> Term:
        operands = list(map(self, node.operands))
        may_estimate = self._mode is Mode.ISOLATED and node.varies
        if not (compute := (may_estimate and function.estimate) or function.value):
            raise ValueError(f"{function.name} has no value")
        if function is ADD and len(operands) == 2:
            left, right = operands
            return lambda k: left(k) + right(k)
        may_step, term = self._mode is Mode.CONSECUTIVE, _call(compute, operands)
        if function.loses:
            return partial(_with_extra_bits, term, function.loses, operands)
        if may_step and (evaluate := stepping(function, node, compute)):
            return lambda k: evaluate(k, [x(k) for x in operands])
        return _decided(node, term) if function.jumps else term


def _call(compute: Compute, operands: list[Term]) -> Term:
    match operands:
        case [only]:
            return lambda k: compute(only(k))
    return lambda k: compute(*[x(k) for x in operands])


def _with_extra_bits(
    term: Term, loses: Callable[..., int], operands: list[Term], k: int
) -> Operand:
    with flint_precision(ball_bits() + loses(*(x(k) for x in operands))):
        return term(k)


def _raised(term: Term, n: int) -> Term:
    return term if n == 1 else lambda k: whole_power(term(k), n)


def _product(terms: list[Term]) -> Term:
    match terms:
        case [only]:
            return only
        case [left, right]:
            return lambda k: left(k) * right(k)
    return lambda k: math.prod([term(k) for term in terms])


def _decided(node: Node, term: Term) -> Term:
    """Wrap a term with jumps, to compute it exactly where a ball lies across a jump.

    That settles floor(log(8)/log(2)), which no precision would, and ceil(k + exp(-k)).
    """

    def decide(k: int) -> Operand:
        try:
            return term(k)
        except Imprecise as wide:
            try:
                return operand(exact.constant(node, k))
            except Unproved:
                raise wide from None

    return decide


def _constant(part: Tree) -> Term:
    """A part of the term without k: exact if it is a short fraction, and else a ball."""
    try:
        with suppress(Unproved):
            if type(value := exact.constant(part)) is not Constant:
                part = value
        term = _Compiler(Mode.ISOLATED, {}).walk(part)
        if type(part) is not Node and _height(part) <= LONGEST_EXACT:
            return term
        at = lru_cache(32)(lambda bits: _certified(term, None, bits, lambda: 0))
        size = abs(exponent(at(ROUGH_BITS)))
    except (PoleError, OutOfReach) as error:
        raise ValueError(f"a constant in the term has no value: it {error}") from None
    if size > numbers.bits_for(MAX_EXPONENT) + 1:
        raise ValueError(f"a constant in the term must lie within 10^±{MAX_EXPONENT}")
    return lambda k: at(ball_bits())


def _height(x: Rational) -> int:
    return max(abs(x.numerator), x.denominator).bit_length()


def slope(part: Tree) -> Rational | None:
    """The a of a k + b, if the tree has that form with a rational a; otherwise None."""
    if type(part) is not Node or not part.varies:
        return 0
    if part.operation is ADD:
        slopes = [a for a in map(slope, part.operands) if a is not None]
        return sum(slopes) if len(slopes) == len(part.operands) else None
    if part.operation is not MULTIPLY:
        return 1 if part == K else None
    factors = tree.parts(MULTIPLY, part)
    moving, *others = filter(varies, factors)
    if not others and (a := slope(moving)) is not None:
        with suppress(Unproved):
            total = a * exact.constant(MULTIPLY(*(x for x in factors if not varies(x))))
            return None if type(total) is Constant else total
    return None


def whole_line(part: Tree) -> tuple[int, int] | None:
    """a and b, if the tree is a k + b with whole numbers a and b."""
    with suppress(Unproved):
        a = slope(part)
        if a is not None and exact.is_whole(a) and exact.is_whole(b := exact.constant(part, 0)):
            return int(a), int(b)
    return None


def stepping(function: Function, node: Node, compute: Compute) -> Stepping | None:
    """Return a way to compute the node by the recurrence on its earlier values, or None.

    Γ(x + 1) = x Γ(x) costs a product, and Γ itself hundreds. (-1)^k is quicker as it is.
    """
    if not function.steps or node.operands[0] == -1:
        return None
    slopes = [a for a in map(slope, node.operands) if a is not None and a >= 0]
    stride = math.lcm(*(int(a.denominator) for a in slopes))  # of k, for whole steps
    counts = {place: int(a * stride) for place, a in enumerate(slopes) if a}
    moves = [(place, step, n) for place, n in counts.items() if (step := function.steps[place])]
    if len(slopes) < len(node.operands) or len(moves) < len(counts):
        return None
    if max(stride, *counts.values(), 0) > LONGEST_STEP:
        return None
    earlier: deque[tuple[int, Operand, Sequence[Operand]]] = deque(maxlen=stride)

    def advance(value: Operand, *operands_before: Operand) -> Operand:
        operands = list(operands_before)
        for place, step, count in moves:
            for _ in range(count):
                value = step(value, *operands)
                operands[place] += 1
        return value

    onward = moves[0][1] if sum(counts.values()) == 1 else advance

    def evaluate(k: int, operands: Sequence[Operand]) -> Operand:
        value = None
        if earlier and earlier[0][0] == k - stride:
            _, before, arguments = earlier[0]
            restarts = type(before) is acb and k // stride % LONGEST_COMPLEX_RUN == 0
            if not (before == 0 or restarts):
                try:  # noqa: SIM105 - `suppress` would cost as much as the step
                    value = onward(before if type(before) is arb else as_ball(before), *arguments)
                except (PoleError, Imprecise):
                    pass
        if value is None:
            value = compute(*operands)
        earlier.append((k, value, operands))
        return value

    return evaluate
