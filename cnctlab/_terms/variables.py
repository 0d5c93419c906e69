"""Which name of a text is its variable, and what is wrong with any that are left over."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NoReturn

from cnctlab._terms.names import ALIASES, CONSTANTS, NO_SEQUENCES, function_named, suggest
from cnctlab._terms.scopes import Name, bind, free_names
from cnctlab._terms.tokens import Token, Tokens
from cnctlab._terms.tree import INFINITY, I, K, Tree, branches_of, is_fold

# Constants, unless nothing else can be the variable.
_EITHER = {"i": I, "γ": ("euler_gamma",), "Euler": ("euler_gamma",)}


def resolve(
    text: Tokens, tree: Tree, given: Mapping[str, Tree] | None, imaginary: list[Token]
) -> tuple[Tree, str]:
    """The tree with its names bound, and its variable. `imaginary` lists numbers such as 2j."""
    variable = _variable(tree) if given is None else None
    indices = {part[0].variable for part in branches_of(tree) if is_fold(part)}
    endless = INFINITY in branches_of(tree)

    def other(name: Name) -> Tree:
        if name.is_constant:
            return (ALIASES.get(name.key, name.key),)
        return _EITHER.get(name.key) or _unknown(text, name, variable)

    if imaginary and ("j" in {variable and variable.key, *indices} or not (variable or indices)):
        number = imaginary[0].text[:-1]
        text.either(imaginary[0], f"{number}*j", f"{number}*I")
    if variable and endless and indices:
        hint = "Give it a value; infinite double sums are not supported."
        if variable.key in indices:
            hint = "Put the whole term of the sum in brackets."
        text.fail(variable.token, f"{variable.key!r} is not the index of a sum around it", hint)
    if variable:
        _refuse_lookalike(text, variable)
    scope = given or ({variable.key: K} if variable else {})
    return bind(tree, scope, other), variable.key if variable else "k"


def _variable(tree: Tree) -> Name | None:
    """The name that looks most like the variable."""
    names = [name for name in free_names(tree) if not name.is_constant]
    folds = [part for part in branches_of(tree) if is_fold(part)]
    in_limits = {name.key for fold in folds for x in fold[1:] for name in free_names(x)}
    names = [name for name in names if name.key in in_limits or not (folds and name.key in _EITHER)]
    counts = Counter(name.key for name in names)

    def doubt(name: Name) -> tuple[bool, bool, bool, bool, int]:
        key = name.key
        return name.called, key in _EITHER, len(key) > 1, key not in "kn", -counts[key]

    return min(names, key=doubt, default=None)


def _refuse_lookalike(text: Tokens, name: Name) -> None:
    """Any name may be the variable, but not one such as p_n, pin or xn."""
    key = name.key
    if re.fullmatch(r".*_[kn]?|._[a-z]", key):
        text.fail(name.token, f"{key} is no sequence with a formula", NO_SEQUENCES)
    if reading := _taken_apart(key):
        text.either(name.token, reading, "a variable of one letter")


def _taken_apart(key: str) -> str | None:
    head, last = key[:-1], key[-1]
    if len(key) < 2 or not key.isalpha() or key == "nu":
        return None
    if len(head) > 1 and function_named(head) and last in "ijkmn":
        return f"{head}({last})"
    if head in ("pi", "Pi") or (len(key) == 2 and head != last and set(key) & set("kn")):
        return f"{head}*{last}"
    return f"{key[0]}*{key[1:]}" if key[1:] in ("pi", "Pi") else None


def _unknown(text: Tokens, name: Name, variable: Name | None) -> NoReturn:
    key = name.key
    if name.called or re.fullmatch(r"._.", key):
        text.fail(name.token, f"{key} is no function or sequence that is known here", NO_SEQUENCES)
    hint = f"The one variable is {variable.key!r}." if variable else ""
    if reading := _taken_apart(key):
        hint = f"Did you mean {reading}?"
    hint = (
        "Did you mean 'golden_ratio'?" if key in ("phi", "φ") else suggest(key, CONSTANTS) or hint
    )
    text.fail(name.token, f"unknown name {key!r}", hint)
