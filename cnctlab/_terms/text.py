"""Text such as "H_n^2/n^2", read into a tree by a parser that runs no code.

sum     = product {("+" | "-") product}
product = signed {("*" | "/" | "//" | "%") signed | power}
signed  = {"+" | "-"} power
power   = atom ["_" script] ["!" | "!!"] ["^" signed]
atom    = number | name | call | fold | a sum in brackets | "\\frac" script script | ...

Where mathematicians disagree on a reading, as for 1/2n, it refuses and shows both.
`calls` reads functions, and `folds_in_text` sums and products with their ranges.
"""

from collections.abc import Mapping

from gmpy2 import mpz

from cnctlab._terms import calls, folds_in_text
from cnctlab._terms.names import FOLDS, INFINITIES, NO_SEQUENCES
from cnctlab._terms.scopes import Name
from cnctlab._terms.tokens import Token, Tokens
from cnctlab._terms.tree import INFINITY, MINUS_ONE, ONE, I, Tree, combine, parts
from cnctlab._terms.variables import resolve

MAX_NESTING = 40

_BRACKETS = {"(": ")", "[": "]", "{": "}", "|": "|", "⌊": "⌋", "⌈": "⌉"}
_ENCLOSING = {"|": "abs", "⌊": "floor", "⌈": "ceil"}
_OPENERS = (*_BRACKETS, r"\frac", r"\binom", "√", "∑", "∏")
_HINTS = {
    ".": "Write functions without a module, as in log(k).",
    ",": "The decimal mark is a point.",
    ":": "Write the term alone, without lambda.",
    "=": "Write the series alone, without its value.",
}


def parse(text: str, names: Mapping[str, Tree] | None = None) -> tuple[Tree, str]:
    """The tree of `text` and its variable, or a ValueError that points at the mistake.

    `names` gives the variable and any parameters; without it the variable is guessed.
    """
    parser = Parser(text, "term")
    tree = parser.sum()
    parser.expect("end")
    return resolve(parser, tree, names, parser.imaginary)


def parse_constants(text: str, role: str = "basis") -> list[Tree]:
    """The trees of a list such as "1, pi^2, log(2)"."""
    parser = Parser(text, role)
    trees = parser.listed()
    parser.expect("end")
    return [resolve(parser, tree, {}, [])[0] for tree in trees]


class Parser(Tokens):
    """Its trees hold names, whose meaning is settled afterwards."""

    def __init__(self, text: str, role: str) -> None:
        super().__init__(text, role)
        self.depth = 0
        self.closing: list[str] = []  # the brackets that are open
        self.imaginary: list[Token] = []  # numbers such as 2j

    def expect(self, symbol: str) -> Token:
        if not self.sees(symbol):
            if self.sees("end"):
                self.fail(self.next, f"missing {'an index' if symbol == 'name' else repr(symbol)}")
            self.fail(self.next, f"unexpected {self.next.text!r}", _HINTS.get(self.next.text, ""))
        return self.pop()

    def listed(self) -> list[Tree]:
        trees = [self.sum()]
        while self.take(","):
            trees.append(self.sum())
        return trees

    def sum(self) -> Tree:
        summands = [self.product()]
        while symbol := self.take("+", "-"):
            summands.append(combine("*", MINUS_ONE if symbol == "-" else ONE, self.product()))
        return combine("+", *summands)

    def product(self) -> Tree:
        first, depth = self.next, self.depth
        factors, symbol, operator, last = [self.signed()], None, first, first
        while True:
            token = self.next
            if self.sees_operand():
                factors.append(self._beside(last))
                if symbol in ("/", "//", "%"):
                    top, bottom = self.since(first, operator), self.since(last, token)
                    factor = self.since(token)
                    below, above = f"({bottom}*{factor})", f"{bottom})*{factor}"
                    self.either(token, f"{top}{symbol}{below}", f"({top}{symbol}{above}")
                last = token
            elif symbol := self.take("*", "/", "//", "%"):
                self.depth += symbol in ("//", "%")
                operator, last, right = token, self.next, self.signed()
                if symbol == "%":
                    factors = [("mod", combine("*", *factors), right)]
                elif symbol == "//":
                    factors = [("floor", combine("*", *factors, ("1/", right)))]
                else:
                    factors.append(right if symbol == "*" else ("1/", right))
            else:
                self.depth = depth
                return combine("*", *factors)

    def sees_operand(self) -> bool:
        if self.sees("|"):
            return self.closing[-1:] != ["|"]
        return self.sees("number") or self.sees("name") or self.next.text in _OPENERS

    def _beside(self, last: Token) -> Tree:
        """A factor with no sign before it. A bare number there may be a fallen exponent."""
        if self.sees("number") and (not self.sees("number", "^") or self.next.text[0] == "."):
            before, number = self.since(last), self.next.text
            self.either(self.next, f"{before}*{number}", f"{before}^{number}")
        return self.power()

    def signed(self) -> Tree:
        sign = ONE
        while symbol := self.take("+", "-"):
            sign = -sign if symbol == "-" else sign
        return combine("*", sign, self.power())

    def power(self) -> Tree:
        self.deepen()
        first, tree = self.next, self.atom()
        if self.sees("_"):
            if first.text != "(":
                self.fail(first, f"{self.since(first)} is no sequence with a formula", NO_SEQUENCES)
            self.pop()
            tree = ("rf", tree, self.script())
        if symbol := self.take("!", "!!"):
            tree = ("factorial" if symbol == "!" else "factorial2", tree)
        if self.take("^"):
            tree = ("^", tree, self._exponent(self.since(first)))
        self.depth -= 1
        return tree

    def deepen(self) -> None:
        self.depth += 1
        if self.depth > MAX_NESTING + 2:  # the k and the 2 of 1/k^2 are no levels to a reader
            self.fail(self.next, f"more than {MAX_NESTING} levels of nesting")

    def _exponent(self, base: str) -> Tree:
        """TeX raises one character. Elsewhere, what touches a bare exponent may be part of it."""
        first = self.next
        if self.is_latex and first.kind == "number" and len(first.text) > 1:
            self.either(first, f"{base}{{{first.text}}}", f"{base}{first.text[0]}*{first.text[1:]}")
        tree = self.signed()
        exponent, token = self.since(first), self.next
        bare = first.text != "{" and exponent.lstrip("+-")[0].isalnum() and exponent[-1].isalnum()
        if bare and not (self.is_latex or token.spaced):
            follows = token.kind == "name" and not calls.is_function(self)
            if follows or (token.text == "(" and exponent[-1].isalpha()):
                self.power()
                factor = self.since(token)
                self.either(token, f"{base}({exponent}*{factor})", f"{base}{exponent}*{factor}")
        return tree

    def script(self, splits: bool = False) -> Tree:
        """A subscript, a limit or an argument of TeX: a bracket, or one token.

        An argument `splits` a number, as in \\frac12.
        """
        token = self.next
        if token.kind == "name" and token.text not in INFINITIES:
            return Name(self.pop().text, token)
        if token.kind == "number" and self.is_latex and len(token.text) > 1:
            if not (splits and token.text.isdigit()):
                self.fail(token, "TeX takes only the first digit", f"Write {{{token.text}}}.")
            self.ahead[-1] = Token("number", token.text[1:], token.position + 1)
            return mpz(token.text[0])
        self.deepen()
        tree = self.atom()
        self.depth -= 1
        return tree

    def atom(self) -> Tree:
        token = self.next
        if token.text in INFINITIES:
            self.pop()
            return INFINITY
        if token.text.lower() in FOLDS and (tree := folds_in_text.read(self)) is not None:
            return tree
        if token.kind == "name":
            return calls.read(self)
        self.pop()
        if token.kind == "number":
            return self._number(token)
        if token.text in _BRACKETS:
            return self._bracket(token)
        if token.text == r"\frac":
            return combine("*", self.script(True), ("1/", self.script(True)))
        if token.text == r"\binom":
            return ("binomial", self.script(True), self.script(True))
        if token.text == "√":
            return calls.root(self)
        found = repr(token.text) if token.text else "the end"
        self.fail(token, f"expected a value but found {found}", _HINTS.get(token.text, ""))

    def enclosed(self, opening: str) -> list[Tree]:
        """What stands between a bracket, already taken, and its partner."""
        self.closing.append(_BRACKETS[opening])
        trees = self.listed()
        if self.take(r"\choose"):
            trees[-1] = ("binomial", trees[-1], self.sum())
        self.expect(self.closing.pop())
        return trees

    def _bracket(self, token: Token) -> Tree:
        tree, *others = self.enclosed(token.text)
        if others:
            self.fail(token, "a comma stands in the bracket", _HINTS[","])
        # Older books write [x] for its whole part, and {x} for its fraction.
        is_plain = len(parts("+", tree)) > 1 or _is_polynomial(tree) or self.sees("^")
        if token.text == "[" and not is_plain:
            rounding = "floor" if self.text[token.position] == "[" else "frac"
            self.either(token, "round brackets", f"{rounding}(...)")
        return (_ENCLOSING[token.text], tree) if token.text in _ENCLOSING else tree

    def _number(self, token: Token) -> Tree:
        digits, _, exponent = token.text.lower().rstrip("j").partition("e")
        whole, _, decimals = digits.partition(".")
        shift = mpz(exponent.lstrip("+") or "0", 10) - len(decimals)
        mantissa = mpz(whole + decimals, 10)
        tree = ("decimal", mantissa, shift) if shift else mantissa
        if not token.text.endswith("j"):
            return tree
        self.imaginary.append(token)
        return combine("*", tree, I)


def _is_polynomial(tree: Tree) -> bool:
    return type(tree) is not tuple or (tree[0] in "+*" and all(map(_is_polynomial, tree[1:])))
