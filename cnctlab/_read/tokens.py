"""Plain text, Unicode and LaTeX become one stream of tokens, so that one grammar serves all."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple, NoReturn

from cnctlab._families.gamma import BETA
from cnctlab._read import names
from cnctlab._read.names import CONSTANTS, FORMS, INFINITIES, LETTERS, SUBSCRIPTED, function_named
from cnctlab._read.notations import Notation

MAX_LENGTH = 4000

_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿᵏʲᵐⁱ", "₀₁₂₃₄₅₆₇₈₉₊₋₍₎ₙₖⱼₘᵢ"
# What comes with a paste and has no bearing on the value.
_LAYOUT = (
    r"\$|&|\\[][()!]|</?math>|\\\\(?=[\s&]*(\\q?quad|\s)*([-+]|\\(times|cdot|end)\b|$))"
    r"|\\(begin|end)\{(equation|align|aligned|gather|multline|split|eqnarray|(display)?math)\*?\}"
    r"|\\(label|tag\*?)\{[^{}]*\}|\\(left|right)\."
    r"|\\(m?left|m?right|[bB]igg?[lrm]?|(no)?limits|(display|text|script)style|no(number|tag))(?![a-z])"
)
_NUMERICS = (
    r",\s*(Method|WorkingPrecision|(Accuracy|Precision)Goal|N(Sum|Product)\w+|VerifyConvergence)"
    r"\s*(->|→)\s*(\{[^][]*\}|[^],[]*)"
    r"|(?<=evalf)\[[0-9]+\](?=\()"
    r"|(//\s*N|,\s*numer|(\.(doit|evalf|n)\([0-9]*\))+)[\s;]*$"
)
_TOKEN = re.compile(
    r"(?P<space>\s+)"
    r"|(?P<gap>\\[,;: ]|\\q?quad|~)"
    r"|\\\[(?P<named>\w+)\]"
    rf"|(?P<noise>{_LAYOUT}|{_NUMERICS})"
    r"|\\(math(rm|it|bb)|operatorname|text)"
    r"(\s*\{\s*(is\s+)?(?P<upright>[A-Za-z][A-Za-z0-9]*)\s*\}|\s+(?P<one>[A-Za-z]))"
    r"|(?P<command>\\([A-Za-z]+|[{}]))"
    r"|(?P<number>([0-9]+(\.(?!\.)[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?(j\b)?)"
    rf"|(?P<script>[{_RAISED}]+|[{_LOWERED}]+)"
    rf"|(?P<name>({'|'.join(SUBSCRIPTED)}|[Ss]um|[Pp]rod(uct)?|lim)(?=_)|[A-Za-z]\w*|(?![ΣΠ])[Α-ω])"
    r"|(?P<symbol>\*\*|//|!!|\.\.|[<>]=|->|\S)",
    re.ASCII,
)
_CALLED = re.compile(
    r"_|[₀-₉]|(\^\d|\^\{\d\}|[²³])(\\left)?\("
)  # after the name in σ_2(n) or μ²(n)
_TYPOGRAPHY = str.maketrans("−–×·⋅÷’′\t\n\r\xa0\u2009ℤ", "--***/''     Z")
_SYMBOLS = {
    **{f"\\{size}{name}": f"\\{name}" for size in ("", *"dtc") for name in ("frac", "binom")},
    **dict.fromkeys((r"\cdot", r"\times"), "*"),
    **dict.fromkeys((r"\lvert", r"\rvert", r"\vert"), "|"),
    **dict.fromkeys((r"\ge", r"\geq", r"\geqslant", "≥"), ">="),
    **dict.fromkeys((r"\le", r"\leq", r"\leqslant", "≤"), "<="),
    **dict.fromkeys((r"\to", r"\rightarrow", r"\longrightarrow", "→"), "->"),
    **dict.fromkeys((r"\{", r"\lbrace"), r"\{"),
    **dict.fromkeys((r"\}", r"\rbrace"), r"\}"),
    **dict(zip([r"\lbrack", r"\rbrack", r"\gt", r"\lt", r"\infin"], "[]><∞")),
    **dict(zip([r"\lfloor", r"\rfloor", r"\lceil", r"\rceil", r"\in"], "⌊⌋⌈⌉∈")),
    **dict(zip([r"\sum", "Σ", r"\prod", "Π", r"\sqrt", r"\infty"], "∑∑∏∏√∞")),
    **{name: name for name in (r"\choose", r"\over", r"\bmod")},
    "**": "^",
}
_NO_PATTERNS = "Write the general term, and its range."


class Token(NamedTuple):
    kind: str  # "number", "name", "symbol" or "end"
    text: str
    position: int
    spaced: bool = False  # whether the reader sees a gap before it


class Tokens:
    """A cursor over the tokens of a text, which can point at a mistake."""

    def __init__(
        self, text: str, role: str, has_j: bool = False, params: Collection[str] = ()
    ) -> None:
        """`has_j` says that j is an index, so that 2j is a product. `params` are no functions."""
        if not text.strip():
            raise ValueError(f"the {role} is empty")
        if len(text) > MAX_LENGTH:
            raise ValueError(f"the {role} may have {MAX_LENGTH} characters, not {len(text)}")
        if re.search("\frac|\binom|\right|\times", text):
            raise ValueError('Python has taken a backslash for an escape: write r"\\frac..."')
        self.role, self.text = role, text.translate(_TYPOGRAPHY)
        self.notation = Notation.of(self.text)
        self.is_latex = self.notation is Notation.LATEX
        self._has_j, self.params = has_j or self.is_latex or "j" in params, params
        tokens = list(self._scan())
        closers: list[Token] = []
        # A sentence's punctuation goes, also within the braces around a whole formula.
        while tokens and tokens[-1].text in (";.,}" if self.is_latex else ";"):
            closers += [token] if (token := tokens.pop()).text == "}" else []
        self.ahead = [Token("end", "", len(text)), *closers, *reversed(tokens)]
        self._letters = {
            token.text
            for token, following in pairwise(self.ahead[::-1])
            if following.text not in ("(", "[")
            and not (token.text in LETTERS and _CALLED.match(self.text, following.position))
        }

    def _scan(self) -> Iterator[Token]:
        spaced = False
        for match in _TOKEN.finditer(self.text):
            kind, place = str(match.lastgroup), match.start()
            if kind in ("space", "gap", "noise"):
                spaced |= kind == "gap" or (kind == "space" and not self.is_latex)
                continue
            name = match["upright"] or match["one"] or match["named"]
            name = BETA.name if name == "B" else name  # an italic B would be Bernoulli's
            found = [("name", name, 0)] if name else self._of(Token(kind, match[0], place))
            for new, text, offset in found:
                yield Token(new, text, place + offset, spaced and not offset)
            spaced = False

    def _of(self, match: Token) -> list[tuple[str, str, int]]:
        """The tokens of one match, each with its offset."""
        kind, text = match.kind, match.text
        if text in _SYMBOLS:
            return [("symbol", _SYMBOLS[text], 0)]
        if kind == "command":
            return [("name", self._command(match), 0)]
        if kind == "script":
            mark = "^" if text[0] in _RAISED else "_"
            inner = _singly(unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY))
            return [("symbol", mark, 0), ("symbol", "{", 0), *inner, ("symbol", "}", len(text) - 1)]
        if kind == "number" and re.search("[eE][+-]", text):
            self._refuse_exponent(match)
        if kind == "number" and self._has_j and text.endswith("j"):
            return [(kind, text[:-1], 0), ("name", "j", len(text) - 1)]
        # TeX sets letters side by side as a product.
        if (
            kind == "name"
            and self.is_latex
            and not (function_named(text) or text in (*CONSTANTS, *self.params))
        ):
            return _singly(text)
        return [(kind, text, 0)]

    def _command(self, match: Token) -> str:
        """The name that a TeX command stands for. One that is unknown is never a variable."""
        name = greek(match.text[1:])
        is_known = function_named(name) or name in (*CONSTANTS, *INFINITIES, *FORMS, "lim", "ell")
        if name.isascii() and (len(name) == 1 or not is_known):
            commands = [*_SYMBOLS, *(f"\\{name}" for name in names.FUNCTIONS), r"\pi", r"\left"]
            hint = _NO_PATTERNS if "dots" in name else names.suggest(match.text, commands)
            self.fail(match, f"unknown command {match.text}", hint)
        return name

    def _refuse_exponent(self, number: Token) -> None:
        """Refuse 2e+1 where numbers have no exponent, so that e is the constant."""
        if self.notation in (Notation.LATEX, Notation.MATHEMATICA):
            digits, _, exponent = number.text.lower().partition("e")
            self.either(number, f"{digits}*e {exponent}", f"{digits}*10^({exponent})")

    def follows_blank(self) -> bool:
        """Whether a blank was typed before the next token, even if TeX would not print it."""
        return self.text[: self.next.position].removesuffix(r"\left").endswith(" ")

    def is_letter(self, name: str) -> bool:
        """Whether the name stands anywhere in the text without a bracket, as a variable does."""
        return name in self._letters

    def sees_wrapped(self, after: int = 0) -> bool:
        """Whether round brackets that fill a pair of braces come next, `after` so many tokens."""
        if [token.text for token in self.ahead[-after - 2 :][:2]] != ["(", "{"]:
            return False
        depth = 0
        for token, following in pairwise(self.ahead[-after - 2 :: -1]):
            if not (depth := depth + (token.text == "(") - (token.text == ")")):
                return following.text == "}"
        return False

    @property
    def next(self) -> Token:
        return self.ahead[-1]

    def pop(self) -> Token:
        return self.ahead.pop() if len(self.ahead) > 1 else self.next

    def pop_digit(self) -> int:
        """Take the first digit off the number that comes next."""
        token = self.next
        self.ahead[-1] = Token("number", token.text[1:], token.position + 1)
        return int(token.text[0])

    def sees(self, *patterns: str) -> bool:
        """Whether the next tokens have these texts or kinds."""
        for pattern, (kind, text, _, _) in zip(patterns, reversed(self.ahead)):
            if pattern != kind and (pattern != text or kind != "symbol"):
                return False
        return len(patterns) <= len(self.ahead)

    def take(self, *symbols: str) -> str | None:
        return self.pop().text if self.next.kind == "symbol" and self.next.text in symbols else None

    def since(self, first: Token, last: Token | None = None) -> str:
        """The text from `first` up to `last`, or else up to the next token."""
        return self.text[first.position : (last or self.next).position].strip()

    def fail(self, token: Token, problem: str, hint: str = "") -> NoReturn:
        left = max(0, token.position - 40)
        excerpt = "".join(c if c.isprintable() else "?" for c in self.text[left : left + 70])
        raise ValueError(
            f"{problem} at position {token.position + 1} of the {self.role}. {hint}".rstrip()
            + f"\n    {excerpt}\n    {' ' * (token.position - left)}^"
        )

    def either(self, token: Token, one: str, other: str) -> NoReturn:
        self.fail(token, "there are two readings", f"Write {one} or {other}.")


def _singly(text: str) -> list[tuple[str, str, int]]:
    parts = re.finditer(r"(?P<number>[0-9][0-9.]*)|(?P<name>[A-Za-z])|(?P<symbol>.)", text)
    return [(str(part.lastgroup), part[0], part.start()) for part in parts]


def greek(name: str) -> str:
    """The letter that a TeX command stands for, or else its name."""
    spelling = name.upper().removeprefix("VAR").replace("LAMBDA", "LAMDA")
    with suppress(KeyError):
        return unicodedata.lookup(
            f"GREEK {'CAPITAL' if name[0].isupper() else 'SMALL'} LETTER {spelling}"
        )
    return name
