"""A term as a tree, and the tree as a function of k.

A tree is an exact number, or a tuple of an operation and its operands: 1/k² is
("*", 1, ("1/", ("^", K, 2))). Compiling it only nests closures; no source code is generated.
"""

import operator
from collections.abc import Callable, Iterator
from functools import lru_cache, reduce
from typing import Any, TypeAlias

from gmpy2 import mpfr, mpq, mpz
from mpmath import mp

from cnctlab._base.numbers import (
    MAX_EXPONENT,
    Number,
    Rational,
    Value,
    bits_for,
    current_bits,
    integer,
    shared_precision,
    to_mpmath,
)
from cnctlab._terms.arithmetic import (
    EXACT,
    HALF,
    ONE,
    Function,
    Operand,
    Wide,
    exp,
    magnitude,
    power,
    reciprocal,
    widened,
)
from cnctlab._terms.functions import CONSTANTS, FUNCTIONS

Tree: TypeAlias = Any
Node: TypeAlias = Callable[[Any], Operand]

MOST_EXTRA_BITS = 2**14

K, PI, I, MINUS_ONE = ("k",), ("pi",), ("I",), -ONE


def _power_near_one(x: Operand, y: Operand) -> Operand:
    if type(x) in EXACT or magnitude(x) > -8:
        return power(x + 1, y)
    return exp(y * FUNCTIONS["log1p"](x))


_STEPWISE = {"if", "floor", "ceil", "frac", "mod", "abs", "sign", "min", "max", "arg"}
_OPERATIONS: dict[str, Function] = {
    "+": operator.add,
    "*": operator.mul,
    "1/": reciprocal,
    "^": power,
    "(1+)^": _power_near_one,
    **FUNCTIONS,
    **CONSTANTS,
}


def combine(operation: str, *operands: Tree) -> Tree:
    """The tree of one operation, in the form that computes best.

    Sums and products gather their constants, so k/10^20/10^20 shows its true scale. Circular
    functions of a multiple of π drop the π, so cos(πk/2) has exact zeros. Nothing is lost beside
    the 1 in ζ(k) - 1, log(1 + x) or (1 + x)^k.
    """
    if operation in ("+", "*"):
        parts = [part for operand in operands for part in _parts(operation, operand)]
        zetas = [part for part in parts if isinstance(part, tuple) and part[:-1] == ("zeta",)]
        if operation == "+" and zetas and MINUS_ONE in parts:
            parts[parts.index(zetas[0])] = (*zetas[0], mpz(2))
            parts.remove(MINUS_ONE)
        fixed = [part for part in parts if not varies(part)]
        if 1 < len(fixed) < len(parts):
            parts = [(operation, *fixed), *filter(varies, parts)]
        parts = [part for part in parts if part != (1 if operation == "*" else 0)] or parts[:1]
        return (operation, *parts) if len(parts) > 1 else parts[0]
    if operation == "^" and operands[0] == ("e",):
        return combine("exp", operands[1])
    if operation in ("log", "^") and ONE in (parts := _parts("+", operands[0])) and parts[1:]:
        parts.remove(ONE)
        if operation == "^" and varies(operands[1]):
            return ("(1+)^", combine("+", *parts), operands[1])
        if len(operands) == 1:
            return ("log1p", combine("+", *parts))
    if operation == "exp" and (turns := _without(operands[0], PI, I)) is not None:
        return ("+", ("cospi", turns), ("*", I, ("sinpi", turns)))
    if operation in _CIRCULAR and (turns := _without(operands[0], PI)) is not None:
        return _CIRCULAR[operation](("sinpi", turns), ("sinpi", ("+", turns, HALF)))
    return (operation, *operands)


_CIRCULAR: dict[str, Callable[[Tree, Tree], Tree]] = {
    "sin": lambda sin, cos: sin,
    "cos": lambda sin, cos: cos,
    "tan": lambda sin, cos: ("*", sin, ("1/", cos)),
    "cot": lambda sin, cos: ("*", cos, ("1/", sin)),
    "sec": lambda sin, cos: ("1/", cos),
    "csc": lambda sin, cos: ("1/", sin),
}


def varies(tree: Tree) -> bool:
    return tree == K or (isinstance(tree, tuple) and any(map(varies, tree[1:])))


def branches(tree: Tree) -> bool:
    """Whether the term compares, rounds or takes remainders of anything that depends on k."""
    return varies(tree) and (tree[0] in _STEPWISE or any(map(branches, tree[1:])))


def _parts(operation: str, tree: Tree) -> list[Tree]:
    if isinstance(tree, tuple) and tree[0] == operation:
        return [part for operand in tree[1:] for part in _parts(operation, operand)]
    return [tree]


def _without(tree: Tree, *factors: Tree) -> Tree | None:
    """`tree` divided by the factors, if each of its summands has them all."""
    summands = [_parts("*", summand) for summand in _parts("+", tree)]
    for parts in summands:
        for factor in factors:
            if factor not in parts:
                return None
            parts.remove(factor)
    return combine("+", *(combine("*", ONE, *parts) for parts in summands))


class Formula:
    """A term in k, given as a tree. Call it with an mpf, as any other term."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self._constants: list[Operand] = []
        with shared_precision(64):
            self._node = self._compile(tree)

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.tree,)

    def __call__(self, k: Value) -> Value:
        with shared_precision(mp.prec):
            value = self.at(integer(k, "k"))
        return value if isinstance(value, mp.mpf | mp.mpc) else to_mpmath(value)

    def at(self, k: int) -> Number | Value:
        """The term at the enclosing shared precision; an mpmath number if it is far from 1."""
        value = self._node(mpz(k))
        if type(value) in EXACT:
            return mpfr(value)
        return value.value if type(value) is Wide else value

    def constants(self) -> tuple[Rational, ...]:
        """The real numbers in the parts of the term that do not depend on k."""
        return tuple(dict.fromkeys(x for value in self._constants for x in _fractions(value)))

    def _compile(self, tree: Tree) -> Node:
        if varies(tree):
            return _node(tree, self._compile)
        node = _constant(tree)
        self._constants.append(node(None))
        return node


def _node(tree: Tree, compile_operand: Callable[[Tree], Node]) -> Node:
    if tree == K:
        return lambda k: k
    if not isinstance(tree, tuple):
        return lambda k: tree
    nodes = [compile_operand(operand) for operand in tree[1:]]
    if tree[0] == "if":
        condition, then, otherwise = nodes
        return lambda k: then(k) if condition(k) else otherwise(k)
    apply = _OPERATIONS[tree[0]]
    match nodes:
        case []:
            return lambda k: apply()
        case [only]:
            return lambda k: apply(only(k))
        case [left, right]:
            return lambda k: apply(left(k), right(k))
    return lambda k: reduce(apply, [node(k) for node in nodes])


def _constant(tree: Tree) -> Node:
    """A part of the term without k, computed once for each of a few precisions.

    It gets twice the bits, for a power such as (1 - 1/π^9)^k, and more if it holds very large or
    small numbers, for exp(10^-300) - 1.
    """
    sizes: list[float] = [0]

    def survey(part: Tree) -> Node:
        node = _node(part, survey)
        try:
            value = node(None)
        except (ArithmeticError, ValueError):  # perhaps only for want of bits
            value = ONE
        if type(value) is Wide and abs(magnitude(value)) > bits_for(MAX_EXPONENT) + 1:
            raise ValueError(f"a constant in the term must lie within 10^±{MAX_EXPONENT}")
        sizes.append(abs(magnitude(value)) if value else 0)
        return lambda k: value

    def build(part: Tree) -> Node:
        return _node(part, build)

    @lru_cache(32)
    def at(bits: int) -> Operand:
        try:
            with shared_precision(bits):
                return build(tree)(None)
        except (ArithmeticError, ValueError) as error:
            raise ValueError(f"a constant in the term has no value: {error}") from None

    with shared_precision(256):
        survey(tree)
    extra = int(min(4 * max(sizes), MOST_EXTRA_BITS))
    first = at(extra + 256)
    if type(first) in EXACT:
        simplest = first.numerator if first.denominator == 1 else first
        return lambda k: simplest
    if first != (again := at(extra + 512)) and magnitude(first + -again) > magnitude(again) - 64:
        raise ValueError("a constant in the term is only rounding error: does it cancel to 0?")

    # Each precision gets its own rounding, so that the engine can see when that matters.
    @lru_cache(256)
    def rounded(bits: int) -> Operand:
        value = at(extra + 64 + (2 << bits.bit_length()))
        with shared_precision(extra + 2 * bits):
            return value * ONE

    return lambda k: rounded(current_bits())


def _fractions(value: Operand) -> Iterator[Rational]:
    if type(value) in EXACT:
        yield mpq(value)
    else:
        number = widened(value)
        for part in filter(mp.isnormal, (number.real, number.imag)):
            negative, mantissa, exponent, _ = part._mpf_
            yield (-1) ** negative * mpq(mantissa) * mpq(2) ** exponent
