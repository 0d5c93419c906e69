"""A tree in LaTeX, as it was understood, so that a misreading shows."""

import re
from decimal import Decimal
from typing import Any

from gmpy2 import mpz

from cnctlab._terms.tree import Fold, K, Tree, is_fold, parts

_LEAVES = {"pi": r"\pi", "e": "e", "I": r"\mathrm{i}", "euler_gamma": r"\gamma", "oo": r"\infty"}
_LEAVES |= {"catalan": "G", "golden_ratio": r"\varphi"}
# By name and number of operands. #0 is an operand, and @0 the same in brackets if it needs them.
_FORMS = {
    ("sqrt", 1): r"\sqrt{#0}",
    ("cbrt", 1): r"\sqrt[3]{#0}",
    ("abs", 1): r"\left|#0\right|",
    ("floor", 1): r"\left\lfloor #0\right\rfloor",
    ("ceil", 1): r"\left\lceil #0\right\rceil",
    ("factorial", 1): "@0!",
    ("factorial2", 1): "@0!!",
    ("binomial", 2): r"\binom{#0}{#1}",
    ("harmonic", 1): "H_{#0}",
    ("harmonic", 2): "H_{#0}^{(#1)}",
    ("log", 2): r"\log_{#1}\left(#0\right)",
    ("polygamma", 2): r"\psi^{(#0)}\left(#1\right)",
    ("rf", 2): r"\left(#0\right)_{#1}",
    ("^", 2): "@0^{#1}",
}
_NAMES = {"gamma": r"\Gamma", "zeta": r"\zeta", "digamma": r"\psi", "log": r"\ln"}
_LONGEST = 60  # digits of a number that is shown whole


def typeset(tree: Tree, variable: Any = "k", outer: tuple[str, ...] = ()) -> str:
    """`outer` has the indices of the sums around the tree."""

    def of(part: Tree) -> str:
        return typeset(part, variable, outer)

    if type(tree) is not tuple:
        return _number(tree)
    name, operands = tree[0], tree[1:]
    if tree == K:
        return _letter(variable)
    if is_fold(tree):
        return _fold(name, *map(of, operands))
    if callable(name):
        return r"\mathrm{constant}"
    if name == "outer":
        return str(outer[operands[0]])
    if name == "decimal":
        return _decimal(*operands)
    if name == "+":
        return " + ".join(map(of, operands)).replace("+ -", "- ")
    if name in ("*", "1/"):
        factors = parts("*", tree)
        sign = "-" * (factors.count(-1) % 2)
        above = [x for x in factors if x != -1 and _head(x) != "1/"]
        below = [y for x in factors if _head(x) == "1/" for y in parts("*", x[1])]
        top, bottom = (_product(row, of, bool(below)) for row in (above, below))
        return sign + (rf"\frac{{{top}}}{{{bottom}}}" if below else top)
    if not operands:
        return _LEAVES[name]
    if form := _FORMS.get((name, len(operands))):

        def operand(match: re.Match[str]) -> str:
            part = operands[int(match[2])]
            return of(part) if match[1] == "#" or _is_tight(part) else _bracketed(of(part))

        return re.sub("([#@])([01])", operand, form)
    return _NAMES.get(name, rf"\operatorname{{{name}}}") + _bracketed(", ".join(map(of, operands)))


def _fold(fold: Fold, low: str, high: str, *outer: str) -> str:
    sign = r"\sum" if fold.operation == "+" else r"\prod"
    body = typeset(fold.body, fold.variable, outer)
    body = _bracketed(body) if _head(fold.body) == "+" or body.startswith("-") else body
    return rf"{sign}_{{{_letter(fold.variable)}={low}}}^{{{high}}} {body}"


def _product(factors: list[Tree], of: Any, in_fraction: bool) -> str:
    text = ""
    for place, factor in enumerate(factors, 1):
        part = of(factor)
        is_open = _head(factor) == "+" or part.startswith("-")
        is_open |= is_fold(factor) and place < len(factors)
        part = _bracketed(part) if is_open and not (in_fraction and len(factors) == 1) else part
        is_number = re.match(r"\{?\d|\\frac", part)
        text += (r" \cdot " if is_number else r"\,") * bool(text) + part
    return text or "1"


def _is_tight(tree: Tree) -> bool:
    """Whether an exponent or a ! may follow it with no brackets."""
    if type(tree) is not tuple:
        return _number(tree).isdigit()
    loose = ("+", "*", "1/", "^", "factorial", "factorial2", "decimal")
    return not (is_fold(tree) or tree[0] in loose or (tree[0], len(tree)) == ("harmonic", 3))


def _head(tree: Tree) -> Any:
    return tree[0] if type(tree) is tuple else None


def _bracketed(text: str) -> str:
    return rf"\left({text}\right)"


def _letter(variable: Any) -> str:
    """A name is the user's text, so only its letters and digits are set."""
    name = re.sub(r"[\W_]", "", str(variable)) or "k"
    return name if len(name) == 1 else rf"\mathit{{{name}}}"


def _number(x: Any) -> str:
    if x.denominator != 1:
        return (
            "-" * bool(x < 0) + rf"\frac{{{_number(abs(x.numerator))}}}{{{_number(x.denominator)}}}"
        )
    digits: str = mpz(x.numerator).digits()
    if len(digits) > 6 and digits.rstrip("0") == "1":
        return f"10^{{{len(digits) - 1}}}"
    return digits if len(digits) <= _LONGEST else rf"{digits[:20]}\ldots{digits[-20:]}"


def _decimal(mantissa: Any, shift: Any) -> str:
    if -len(mantissa.digits()) - 6 < shift < 0:
        return f"{Decimal(f'{mantissa}e{shift}'):f}"
    return rf"{_number(mantissa)} \cdot " * bool(mantissa != 1) + f"10^{{{shift}}}"
