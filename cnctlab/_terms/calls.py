"""A name in a text, with whatever makes it a function: f(x), F[x], log^2 x, H_n^{(2)}, ψ'(x)."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from gmpy2 import mpz

from cnctlab._terms.names import (
    ALIASES,
    ARGUMENTS,
    CONSTANTS,
    ELEMENTARY,
    FOLDS,
    NO_SEQUENCES,
    SUBSCRIPTED,
    function_named,
    suggest,
)
from cnctlab._terms.scopes import Name, free_names
from cnctlab._terms.tokens import Token
from cnctlab._terms.tree import ONE, Tree, combine

if TYPE_CHECKING:
    from cnctlab._terms.text import Parser

_DERIVED: dict[str, tuple[int, Callable[..., Tree]]] = {  # each with its number of arguments
    "sqr": (1, lambda x: ("^", x, mpz(2))),
    "Power": (2, lambda x, y: ("^", x, y)),
    "Rational": (2, lambda x, y: combine("*", x, ("1/", y))),
    "CatalanNumber": (
        1,
        lambda n: ("*", ("binomial", ("*", 2 * ONE, n), n), ("1/", ("+", n, ONE))),
    ),
}


def is_function(p: Parser) -> bool:
    """Whether the next name begins a call. One that could be the variable needs its bracket."""
    text = p.next.text
    if p.sees("name", "_"):
        return text in SUBSCRIPTED or text == "ψ" or text.lower() in FOLDS
    if function_named(text) is None and text not in _DERIVED and text.lower() not in FOLDS:
        return False
    if p.sees("name", "(") or p.sees("name", "[") or ALIASES.get(text, text) in ARGUMENTS:
        return text != "γ"
    return text in "ζψΓ" and (p.sees("name", "^") or p.sees("name", "'"))


def read(p: Parser) -> Tree:
    if not is_function(p):
        return _plain(p)
    token = p.pop()
    index, order, exponent = _scripts(p, token)
    name = function_named(token.text) or token.text
    if name == "harmonic" and index is not None:
        tree = ("harmonic", *index, *order)
    else:
        bracket, operands = _operands(p, token, name)
        if index is not None:
            name = SUBSCRIPTED.get(token.text, "polygamma")
            operands = [*operands, *index] if name == "log" else [*index, *operands]
        elif order:
            name, operands = "polygamma", [*order, *operands]
        else:
            name, operands = _by_dialect(p, token, name, bracket, operands)
        tree = (name, *operands)
    counts = (_DERIVED[name][0],) if name in _DERIVED else ARGUMENTS[name]
    if len(tree) - 1 not in counts:
        span = " or ".join(map(str, counts)) if len(counts) < 3 else f"1 to {counts[-1]}"
        allowed = f"{span} argument" + "s" * (counts != (1,))
        p.fail(token, f"{token.text} takes {allowed}, not {len(tree) - 1},")
    tree = _DERIVED[name][1](*tree[1:]) if name in _DERIVED else tree
    return tree if exponent is None else ("^", tree, exponent)


def _plain(p: Parser) -> Name:
    """A constant or a variable. Before a bracket it is a factor, unless it looks like a call."""
    token = p.pop()
    meant = ALIASES.get(token.text, token.text)
    called = (p.sees("(") or p.sees("[")) and not p.next.spaced
    # π(n + 1) is a product, but π(n) counts primes.
    if called and meant in CONSTANTS and (meant != "pi" or p.sees("(", "name", ")")):
        p.fail(token, f"{token.text} is a constant", f"For a product write {token.text}*(...).")
    if called and len(token.text) > 1 and meant not in CONSTANTS and p.text.count(token.text) == 1:
        hint = suggest(token.text, ARGUMENTS) or f"There are: {', '.join(sorted(ARGUMENTS))}."
        p.fail(
            token,
            f"unknown function {token.text!r}",
            NO_SEQUENCES if "prime" in meant.lower() else hint,
        )
    return Name(token.text, token, called)


def _scripts(p: Parser, token: Token) -> tuple[list[Tree] | None, list[Tree], Tree]:
    """The subscripts; the order, as in H^{(2)} and ψ'; and the exponent, as in log^2."""
    index = exponent = None
    order: list[Tree] = []
    has_order = function_named(token.text) in ("harmonic", "digamma")
    while True:
        first = p.next
        if index is None and p.take("_"):
            index = p.enclosed("{") if p.take("{") else [p.script()]
            number, factor = p.since(first)[1:], p.next.text
            if token.text == "H" and number.isdigit() and p.sees("name") and not p.next.spaced:
                p.either(first, f"H_{{{number}{factor}}}", f"H_{number}*{factor}")
        elif has_order and p.sees("'") and token.text != "H":
            order = [sum(order, ONE)]
            p.pop()
        elif has_order and not order and p.sees("^", "{", "("):
            p.pop()
            order = [p.script()]
        elif exponent is None and p.take("^"):
            bracketed, exponent = p.sees("("), p.script() if not p.sees("-") else None
            if bracketed and has_order:
                power = p.since(first)[2:-1]
                p.either(first, f"^{{({power})}} for the order", f"^{power} for the power")
            _check_exponent(p, token, exponent, ends_it=token.text == "H" and index is not None)
        else:
            return index, order, exponent


def _check_exponent(p: Parser, token: Token, exponent: Tree, ends_it: bool) -> None:
    """Before its argument, an exponent -1 may mean the inverse function."""
    is_negative = exponent is None or (type(exponent) is tuple and exponent[:2] == ("*", -1))
    if exponent is None and ends_it:
        p.fail(p.next, "a negative exponent needs braces here")
    if (is_negative or exponent == -1) and not ends_it:
        p.either(token, f"1/{token.text}(...)", "the name of the inverse function")


def _operands(p: Parser, token: Token, name: str) -> tuple[str | None, list[Tree]]:
    if bracket := p.take("(", "["):
        return bracket, p.enclosed(bracket)
    if name not in ELEMENTARY or not p.sees_operand():
        hint = f"Write {token.text}(...)" + ", or euler_gamma for γ" * (name == "gamma") + "."
        p.fail(token, f"the function {token.text} has no argument", hint)
    if p.take("{"):
        return "{", p.enclosed("{")
    return None, [_bare_argument(p, token)]


def _bare_argument(p: Parser, token: Token) -> Tree:
    """The 2πn of sin 2πn: factors that touch, of which one at most holds a variable."""
    head, first = p.since(token), p.next
    factors = [p.power()]
    while True:
        following = p.next
        if p.sees("/"):
            p.pop()
        elif not p.sees_operand() or (p.sees("name") and is_function(p)) or following.text in "∑∏":
            return combine("*", *factors)
        joins = following.kind == "name" and not following.spaced
        factors.append(p.power())
        variables = [x for x in factors if any(not name.is_constant for name in free_names(x))]
        if not joins or len(variables) > 1:
            inside, outside = p.since(first, following), p.since(following)
            outside = outside if following.text == "/" else f"*{outside}"
            p.either(following, f"{head}({inside}{outside})", f"{head}({inside}){outside}")


def root(p: Parser) -> Tree:
    """After the sign √, or \\sqrt."""
    degree = p.script() if p.is_latex and p.sees("[") else None
    first, radicand = p.next, p.script(splits=True)
    token = p.next
    touches = p.sees_operand() and not token.spaced and not (p.sees("name") and is_function(p))
    if first.kind != "symbol" and not p.is_latex and (touches or p.sees("!")):
        inside = p.since(first)
        p.either(token, f"sqrt({inside}{token.text}...)", f"sqrt({inside}){token.text}...")
    return ("sqrt", radicand) if degree is None else ("^", radicand, ("1/", degree))


def _by_dialect(
    p: Parser, token: Token, name: str, bracket: str | None, operands: list[Tree]
) -> tuple[str, list[Tree]]:
    """The functions whose arguments Mathematica, Maple and PARI/GP order in different ways."""
    if name == "polygamma" and len(operands) == 1:
        return "digamma", operands
    if len(operands) != 2:
        return name, operands
    if name == "log" and (token.text, bracket) == ("Log", "["):
        return name, operands[::-1]
    if name == "log" and (bracket == "[" or not token.text.islower()):
        p.either(token, "log(x, base)", "Log[base, x]")
    if (token.text, bracket) == ("Zeta", "("):
        p.fail(token, "Maple's Zeta(n, s) is a derivative", "For Hurwitz's ζ write zeta(s, v).")
    if token.text == "psi" and type(operands[1]) is type(ONE):
        p.either(token, "polygamma(order, x)", "the same with the arguments exchanged")
    return "polygamma" if name == "digamma" else name, operands
