"""Text such as "harmonic(k)^2/k^2", read into a tree by a parser that runs no code.

sum     = product {("+" | "-") product}
product = signed {("*" | "/" | "//" | "%") signed}
signed  = {"+" | "-"} atom ["!" | "!!"] [("^" | "**") signed]
atom    = number | name | name "(" sum {"," sum} ")" | "(" sum ")"
"""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple, NoReturn

from gmpy2 import mpz

from cnctlab._terms.names import ALIASES, ARGUMENTS, CONSTANTS
from cnctlab._terms.tree import MINUS_ONE, ONE, I, K, Tree, combine

MAX_LENGTH = 4000
MAX_NESTING = 40

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?:j\b)?)"
    r"|(?P<name>[A-Za-zΑ-ω][A-Za-z0-9_]*)"
    r"|(?P<symbol>\*\*|//|!!|\S)"
    r"|(?P<end>\Z)"
)
_TYPOGRAPHY = str.maketrans("−–×·⋅÷\t\n\r", "--***/   ")
_HINTS = {
    **dict.fromkeys("[]{}", "Use round brackets."),
    **dict.fromkeys("²³⁴", "Write powers with ^."),
    "|": "Write abs(x).",
    "√": "Write sqrt(x).",
    "\\": "Write plain text, not LaTeX.",
    ".": "Write functions without a module, as in log(k).",
    ",": "The decimal mark is a point.",
}


class _Token(NamedTuple):
    kind: str | None
    text: str
    position: int


def parse(text: str, names: Mapping[str, Tree] | None = None) -> tuple[Tree, str]:
    """The tree of `text` and its variable, or a ValueError that points at the mistake.

    `names` gives the variable and any parameters; without it the variable is guessed.
    """
    parser = _Parser(text, "term")
    parser.names = names or parser.names
    tree = parser.sum(0)
    parser.expect("")
    return tree, parser.variable or "k"


def parse_constants(text: str) -> list[Tree]:
    """The trees of a list such as "1, pi^2, log(2)"."""
    parser = _Parser(text, "basis")
    trees = [parser.sum(0)]
    while parser.take(","):
        trees.append(parser.sum(0))
    parser.expect("")
    return trees


class _Parser:
    def __init__(self, text: str, role: str) -> None:
        if len(text) > MAX_LENGTH:
            raise ValueError(f"the {role} may have {MAX_LENGTH} characters, not {len(text)}")
        self.role = role
        self.text = text = text.translate(_TYPOGRAPHY)
        self.ahead = [_Token(m.lastgroup, m[0], m.start()) for m in _TOKEN.finditer(text)][::-1]
        self.variable = _variable(self.ahead) if role == "term" else None
        self.names: Mapping[str, Tree] = {self.variable: K} if self.variable else {}

    def take(self, *symbols: str) -> str | None:
        return self.ahead.pop().text if self.ahead[-1].text in symbols else None

    def fail(self, token: _Token, problem: str, hint: str = "") -> NoReturn:
        left = max(0, token.position - 40)
        excerpt = "".join(c if c.isprintable() else "?" for c in self.text[left : left + 70])
        raise ValueError(
            f"{problem} at position {token.position + 1} of the {self.role}. {hint}".rstrip()
            + f"\n    {excerpt}\n    {' ' * (token.position - left)}^"
        )

    def expect(self, symbol: str) -> None:
        token = self.ahead[-1]
        if self.take(symbol) is None:
            if token.kind == "end":
                self.fail(token, f"missing {symbol!r}")
            if token.kind != "symbol" or token.text == "(":
                self.fail(token, "missing operator", "Write products with *, as in 2*k.")
            self.fail(token, f"unexpected {token.text!r}", _HINTS.get(token.text, ""))

    def sum(self, depth: int) -> Tree:
        parts = [self.product(depth)]
        while symbol := self.take("+", "-"):
            parts.append(combine("*", MINUS_ONE if symbol == "-" else ONE, self.product(depth)))
        return combine("+", *parts)

    def product(self, depth: int) -> Tree:
        parts = [self.signed(depth)]
        while symbol := self.take("*", "/", "//", "%"):
            depth += symbol in ("//", "%")
            right = self.signed(depth)
            if symbol == "%":
                parts = [("mod", combine("*", *parts), right)]
            elif symbol == "//":
                parts = [("floor", combine("*", *parts, ("1/", right)))]
            else:
                parts.append(right if symbol == "*" else ("1/", right))
        return combine("*", *parts)

    def signed(self, depth: int) -> Tree:
        if depth > MAX_NESTING + 1:  # the exponent in 1/k^2 is no level to a reader
            self.fail(self.ahead[-1], f"more than {MAX_NESTING} levels of nesting")
        sign = ONE
        while symbol := self.take("+", "-"):
            sign = -sign if symbol == "-" else sign
        tree = self.atom(depth + 1)
        if symbol := self.take("!", "!!"):
            tree = ("factorial" if symbol == "!" else "factorial2", tree)
        if self.take("^", "**"):
            tree = combine("^", tree, self.signed(depth + 1))
        return combine("*", sign, tree)

    def atom(self, depth: int) -> Tree:
        token = self.ahead.pop()
        if token.kind == "number":
            return _number(token.text)
        if token.kind == "name":
            return self.call(token, depth) if self.ahead[-1].text == "(" else self.name(token)
        if token.text != "(":
            found = repr(token.text) if token.text else "the end"
            self.fail(token, f"expected a value but found {found}", _HINTS.get(token.text, ""))
        tree = self.sum(depth)
        self.expect(")")
        return tree

    def name(self, token: _Token) -> Tree:
        name = ALIASES.get(token.text, token.text)
        if token.text in self.names:
            return self.names[token.text]
        if name in CONSTANTS or name == "i":
            return I if name == "i" else (name,)
        if self.ahead[-1].text == ".":
            self.fail(token, f"unknown name {token.text!r}", _HINTS["."])
        if name in ARGUMENTS:
            hint = f"Write {token.text}(...)" + ", or euler_gamma for γ" * (name == "gamma") + "."
            self.fail(token, f"the function {token.text} has no argument", hint)
        hint = f"The one variable is {self.variable!r}." if self.variable else ""
        self.fail(token, f"unknown name {token.text!r}", _suggest(token.text, CONSTANTS) or hint)

    def call(self, token: _Token, depth: int) -> Tree:
        name = ALIASES.get(token.text, token.text)
        if name in (*CONSTANTS, self.variable):
            self.fail(self.ahead[-1], "missing operator", f"Write {token.text}*(...).")
        if name not in ARGUMENTS:
            hint = _suggest(name, ARGUMENTS) or f"There are: {', '.join(sorted(ARGUMENTS))}."
            self.fail(token, f"unknown function {token.text!r}", hint)
        operands: list[Tree] = []
        while self.take("," if operands else "("):
            operands.append(self.sum(depth))
        self.expect(")")
        if len(operands) not in ARGUMENTS[name]:
            counts = " or ".join(map(str, ARGUMENTS[name]))
            plural = "s" * (counts != "1")
            self.fail(token, f"{token.text} takes {counts} argument{plural}, not {len(operands)},")
        return combine(name, *operands)


def _variable(ahead: list[_Token]) -> str | None:
    """The name that looks most like the variable. `i` is √-1 if there is any other."""
    known = {*ALIASES, *ARGUMENTS, *CONSTANTS}
    names = Counter(
        token.text
        for token, following in zip(ahead[:0:-1], ahead[-2::-1])
        if token.kind == "name"
        and token.text not in known
        and (following.text != "(" or len(token.text) == 1)
    )
    return min(
        names,
        key=lambda name: (name == "i", len(name) > 1, name not in "kn", -names[name]),
        default=None,
    )


def _number(text: str) -> Tree:
    digits, _, exponent = text.lower().rstrip("j").partition("e")
    whole, _, decimals = digits.partition(".")
    shift = mpz(exponent.lstrip("+") or "0", 10) - len(decimals)
    scale = ("^", mpz(10), shift) if shift else ONE
    return combine("*", mpz(whole + decimals, 10), scale, I if text.endswith("j") else ONE)


def _suggest(name: str, known: Iterable[str]) -> str:
    spellings = {*known} | {alias for alias, meant in ALIASES.items() if meant in known}
    close = difflib.get_close_matches(name.lower(), sorted(spellings), n=1, cutoff=0.65)
    return f"Did you mean {ALIASES.get(close[0], close[0])!r}?" if close else ""
