"""Names become k, constants, or the indices of the sums and products around them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from cnctlab._terms.names import ALIASES, CONSTANTS
from cnctlab._terms.tree import K, Tree, is_fold, varies


@dataclass(frozen=True)
class Name:
    """A leaf of a tree that has just been read."""

    key: Any  # text, or a SymPy symbol
    token: Any = None  # where it stands in a text
    called: bool = False  # whether a bracket follows it

    @property
    def is_constant(self) -> bool:
        return ALIASES.get(self.key, self.key) in CONSTANTS


def free_names(tree: Tree) -> Iterator[Name]:
    """The names that no sum or product within the tree runs over."""
    if type(tree) is Name:
        yield tree
    elif type(tree) is tuple:
        if is_fold(tree):
            yield from (name for name in free_names(tree[0].body) if name.key != tree[0].variable)
        for operand in tree[1:]:
            yield from free_names(operand)


def bind(tree: Tree, scope: Mapping[Any, Tree], other: Callable[[Name], Tree]) -> Tree:
    """The tree with the names in `scope` replaced, and all others by what `other` makes of them.

    In the body of a fold, k is its own index. The indices around it become its operands.
    """
    if type(tree) is Name:
        return scope[tree.key] if tree.key in scope else other(tree)
    if type(tree) is not tuple:
        return tree
    head, operands = tree[0], [bind(operand, scope, other) for operand in tree[1:]]
    if is_fold(tree):
        used = dict.fromkeys(name.key for name in free_names(head.body))
        outer = [key for key in used if key != head.variable and _is_index(scope.get(key))]
        inner = {**scope, head.variable: K} | {key: ("outer", i) for i, key in enumerate(outer)}
        head = replace(head, body=bind(head.body, inner, other))
        operands += [scope[key] for key in outer]
    return (head, *operands)


def _is_index(tree: Tree) -> bool:
    return varies(tree) or (type(tree) is tuple and tree[0] == "outer")
