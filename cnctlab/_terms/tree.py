"""A typed term as a tree.

A tree is an exact number, or a tuple of an operation and its operands: 1/k² is
("*", 1, ("1/", ("^", K, 2))). The readers build it as it was written, and `lower` rewrites it
with fewer operations, for the code that computes with it.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from gmpy2 import mpq, mpz

Tree: TypeAlias = Any

K, PI, I = ("k",), ("pi",), ("I",)
ZERO, ONE, MINUS_ONE, HALF = mpz(0), mpz(1), mpz(-1), mpq(1, 2)


def combine(operation: str, *operands: Tree) -> Tree:
    """The tree of one operation.

    Sums and products are flattened and gather their constants, so k/10^20/10^20 shows its scale.
    """
    if operation not in ("+", "*"):
        return (operation, *operands)
    flat = [part for operand in operands for part in parts(operation, operand)]
    flat = [part for part in flat if part != (1 if operation == "*" else 0)] or flat[:1]
    if len(flat) > 2 and 1 < len(fixed := [p for p in flat if not varies(p)]) < len(flat):
        flat = [(operation, *fixed), *filter(varies, flat)]
    return (operation, *flat) if len(flat) > 1 else flat[0]


def parts(operation: str, tree: Tree) -> list[Tree]:
    """The summands of a tree for "+", or its factors for "*"."""
    if type(tree) is tuple and tree[0] == operation:
        return [part for operand in tree[1:] for part in parts(operation, operand)]
    return [tree]


def varies(tree: Tree) -> bool:
    return type(tree) is tuple and (tree == K or any(map(varies, tree[1:])))


def contains(tree: Tree, operations: set[str]) -> bool:
    """Whether one of these operations is applied to something that depends on k."""
    return varies(tree) and (
        tree[0] in operations or any(contains(operand, operations) for operand in tree[1:])
    )


def substitute(tree: Tree, value: Tree) -> Tree:
    """The tree with `value` in the place of k."""
    if type(tree) is not tuple:
        return tree
    return value if tree == K else (tree[0], *(substitute(part, value) for part in tree[1:]))


def powers(tree: Tree, n: int = 1) -> list[tuple[Tree, int]]:
    """tree^n as a product of bases with whole exponents.

    1/Γ becomes the entire function that it is, so that 1/(k - 2)! is 0 at k = 0 and 1.
    """
    operation = tree[0] if type(tree) is tuple else None
    if operation == "*":  # a constant factor of a varying product stays whole, to show its scale
        moves = varies(tree)
        factors = ([(x, n)] if moves and not varies(x) else powers(x, n) for x in tree[1:])
        return [factor for group in factors for factor in group]
    is_whole = operation == "^" and type(e := tree[2]) is not tuple and e.denominator == 1
    if is_whole and (0 < e * abs(n) < 2**16 or e == -1 < n):  # 1/(1/k) keeps its pole at 0
        return powers(tree[1], n * int(e))
    if operation == "gamma" and n < 0:
        return [(("rgamma", tree[1]), -n)]
    return [(tree, n)]


def lower(tree: Tree) -> Tree:
    """The same function of k, in the form that computes best."""
    if type(tree) is not tuple:
        return tree
    operation, operands = tree[0], [lower(operand) for operand in tree[1:]]
    if operation in _SPELT_OUT:
        return _SPELT_OUT[operation](*operands)
    # Circular functions of a multiple of π drop the π, so cos(πk/2) has exact zeros.
    if operation in _CIRCULAR and (turns := _without(operands[0], PI)) is not None:
        return _CIRCULAR[operation](turns)
    return combine(operation, *operands)


def _inverse(x: Tree) -> Tree:
    return ("^", x, MINUS_ONE)


def _negative(x: Tree) -> Tree:
    return combine("*", MINUS_ONE, x)


def _sum(*operands: Tree) -> Tree:
    """ζ(k) - 1 is ζ(k, 2), which loses nothing to cancellation."""
    summands = parts("+", ("+", *operands))
    for place, part in enumerate(summands):
        if MINUS_ONE in summands and type(part) is tuple and part[::2] == ("zeta", ONE):
            summands[place] = ("zeta", part[1], mpz(2))
            summands.remove(MINUS_ONE)
            break
    return combine("+", *summands)


def _beside_one(x: Tree) -> Tree | None:
    """x - 1, if x is written as 1 + something, which may be too small to show beside the 1."""
    summands = parts("+", x)
    if ONE not in summands or len(summands) == 1:
        return None
    summands.remove(ONE)
    return combine("+", *summands)


def _log(x: Tree, base: Tree | None = None) -> Tree:
    natural = ("log", x) if (small := _beside_one(x)) is None else ("log1p", small)
    return natural if base is None else combine("*", natural, _inverse(_log(base)))


def _exp(x: Tree) -> Tree:
    return ("exp", x) if (turns := _without(x, PI, I)) is None else ("^", MINUS_ONE, turns)


def _power(x: Tree, y: Tree) -> Tree:
    if x == ("exp", ONE):
        return _exp(y)
    if varies(x) and varies(y) and (small := _beside_one(x)) is not None:
        return ("(1+)^", small, y)
    return ("^", x, y)


def _polygamma(order: Tree, x: Tree) -> Tree:
    if type(order) is tuple or order.denominator != 1 or order < 0:
        return ("polygamma", order, x)
    scale = ("*", MINUS_ONE ** (int(order) + 1), ("gamma", order + 1))
    return ("*", scale, ("zeta", order + 1, x)) if order else ("digamma", x)


def _without(tree: Tree, *factors: Tree) -> Tree | None:
    """`tree` divided by the factors, if each of its summands has them all."""
    summands = [parts("*", summand) for summand in parts("+", tree)]
    for rest in summands:
        for factor in factors:
            if factor not in rest:
                return None
            rest.remove(factor)
    return combine("+", *(combine("*", ONE, *rest) for rest in summands))


_SPELT_OUT: dict[str, Callable[..., Tree]] = {
    "+": _sum,
    "1/": _inverse,
    "^": _power,
    "e": lambda: ("exp", ONE),
    "golden_ratio": lambda: ("*", HALF, ("+", ONE, ("^", mpz(5), HALF))),
    "sqrt": lambda x: ("^", x, HALF),
    "cbrt": lambda x: ("^", x, mpq(1, 3)),
    "exp": _exp,
    "log": _log,
    "log2": lambda x: _log(x, mpz(2)),
    "log10": lambda x: _log(x, mpz(10)),
    "sec": lambda x: _inverse(lower(("cos", x))),
    "csc": lambda x: _inverse(lower(("sin", x))),
    "cospi": lambda x: ("sinpi", combine("+", x, HALF)),
    "acoth": lambda x: ("atanh", _inverse(x)),
    "ceil": lambda x: _negative(("floor", _negative(x))),
    "frac": lambda x: ("mod", x, ONE),
    "factorial": lambda x: ("gamma", combine("+", x, ONE)),
    "harmonic": lambda n, order=ONE: ("harmonic", n, order),
    "zeta": lambda s, v=ONE: ("zeta", s, v),
    "polygamma": _polygamma,
}
_CIRCULAR: dict[str, Callable[[Tree], Tree]] = {
    "sin": lambda turns: ("sinpi", turns),
    "cos": _SPELT_OUT["cospi"],
    "tan": lambda turns: ("tanpi", turns),
    "cot": lambda turns: _negative(("tanpi", combine("+", turns, HALF))),
}
