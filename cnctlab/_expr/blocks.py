"""A typed term at a whole block of k, one operation at a time.

The values are those of `Formula.consecutive`. But `map` runs the loops, and the kind of an operand
is asked once for each block, which at 50 digits costs more than the arithmetic does.
"""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import repeat
from operator import add, mul, truediv
from typing import Any, TypeAlias

from flint import arb, fmpq

from cnctlab._base.numbers import Rational
from cnctlab._expr.arithmetic import Compute, Operand, divide, is_cheap, whole_power
from cnctlab._expr.formula import Formula, stepping
from cnctlab._expr.tree import ADD, IF, LONGEST_POWER, Form, Function, Node, Tree, Walker, varies

Block: TypeAlias = Callable[[Sequence[int]], list[Any]]


def in_blocks(formula: Formula) -> Block:
    """Return a function from some k to their terms. An error does not say which k is to blame."""
    return _Blocks(formula)(formula.tree)


class _Blocks(Walker[Block]):
    def __init__(self, formula: Formula) -> None:
        self._formula = formula

    def __call__(self, part: Tree) -> Block:
        if varies(part):
            return self.walk(part)
        constant = self._formula.consecutive(part)
        return lambda ks: [constant(0)] * len(ks)

    def _singly(self, part: Tree) -> Block:
        term = self._formula.consecutive(part)
        return lambda ks: list(map(term, ks))

    def number(self, x: Rational) -> Block:
        return self(x)

    def index(self) -> Block:
        return list

    def choice(self, condition: Tree, then: Tree, otherwise: Tree) -> Block:
        return self._singly(IF(condition, then, otherwise))

    def form(self, form: Form, node: Node) -> Block:
        return self._singly(node)

    def product(self, factors: list[tuple[Tree, int]]) -> Block:
        above = [partial(_powers, self(base), n) for base, n in factors if n > 0]
        below = [partial(_powers, self(base), -n) for base, n in factors if n < 0]
        top = partial(_joined, mul, above) if above else self(1)
        return (lambda ks: _quotients(top(ks), _joined(mul, below, ks))) if below else top

    def call(self, function: Function, node: Node) -> Block:
        if function.loses or function.jumps or not (compute := function.value):
            return self._singly(node)
        operands = list(map(self, node.operands))
        if function is ADD:
            return partial(_joined, add, operands)
        if evaluate := stepping(function, node, compute):
            return lambda ks: list(map(evaluate, ks, zip(*[x(ks) for x in operands])))
        return lambda ks: list(map(compute, *[x(ks) for x in operands]))


def _joined(join: Compute, parts: Sequence[Block], ks: Sequence[int]) -> list[Any]:
    return reduce(lambda xs, ys: list(map(join, xs, ys)), [part(ks) for part in parts])


def _powers(base: Block, n: int, ks: Sequence[int]) -> list[Operand]:
    xs = base(ks)
    if n == 1:
        return xs
    kinds = set(map(type, xs))
    if kinds == {arb} and n == 2:
        return list(map(mul, xs, xs))
    if kinds == {arb} and n < LONGEST_POWER:
        found = list(map(pow, xs, repeat(n)))
        if all(map(arb.is_finite, found)):
            return found
    are_short = kinds == {int} and is_cheap(n * max(map(int.bit_length, xs)))
    return list(map(pow if are_short else whole_power, xs, repeat(n)))


def _quotients(xs: list[Any], ys: list[Any]) -> list[Operand]:
    above, below = set(map(type, xs)), set(map(type, ys))
    if above == below == {int} and all(ys):
        return list(map(fmpq, xs, ys))
    if {arb} in (above, below) and above | below <= {int, arb}:
        quotients = list(map(truediv, xs, ys))
        if all(map(arb.is_finite, quotients)):
            return quotients
    return list(map(divide, xs, ys))
