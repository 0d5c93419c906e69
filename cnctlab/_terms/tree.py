"""A typed term as a tree.

A tree is an exact number, or a tuple of an operation and its operands: 1/k² is
("*", 1, ("1/", ("^", K, 2))). The readers build it as it was written, and `lowering` rewrites it
with fewer operations, for the code that computes with it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from gmpy2 import mpq, mpz

Tree: TypeAlias = Any

K, PI, I, INFINITY = ("k",), ("pi",), ("I",), ("oo",)
ZERO, ONE, MINUS_ONE, HALF = mpz(0), mpz(1), mpz(-1), mpq(1, 2)


@dataclass(frozen=True)
class Fold:
    """The operation of a sum or product over a range, in a tree (fold, low, high, *outer).

    In `body`, K is the fold's own index, and ("outer", i) is the operand outer[i].
    """

    operation: str  # "+" or "*"
    body: Tree
    variable: Any = "j"
    reverses: bool = False  # SymPy's rule: a range that runs backwards counts negatively


def is_fold(tree: Tree) -> bool:
    return type(tree) is tuple and type(tree[0]) is Fold


def branches_of(tree: Tree) -> Iterator[Tree]:
    """The tree and all its parts, those in the bodies of folds too."""
    yield tree
    if type(tree) is tuple:
        for part in (*tree[1:], tree[0].body) if is_fold(tree) else tree[1:]:
            yield from branches_of(part)


def has_folds(tree: Tree) -> bool:
    return any(map(is_fold, branches_of(tree)))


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
    return any(type(x) is tuple and x[0] in operations and varies(x) for x in branches_of(tree))


def substitute(tree: Tree, value: Tree) -> Tree:
    """The tree with `value` in the place of k."""
    if type(tree) is not tuple:
        return tree
    return value if tree == K else (tree[0], *(substitute(part, value) for part in tree[1:]))


def with_outer(body: Tree, outer: Sequence[Tree]) -> Tree:
    """The body of a fold, with these trees for the indices around it."""
    if type(body) is not tuple:
        return body
    if body[0] == "outer":
        return outer[body[1]]
    return (body[0], *(with_outer(part, outer) for part in body[1:]))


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
