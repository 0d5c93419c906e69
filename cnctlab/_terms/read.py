"""Every way to give a series ends up as a `Series` whose term is a callable."""

import sys
from dataclasses import dataclass, replace
from typing import Any

from flint import acb, arb
from gmpy2 import mpq, mpz
from mpmath import mp

from cnctlab._base.balls import Ball, ball_bits, blur
from cnctlab._base.numbers import Argument, exact_complex, integer, precision, to_flint
from cnctlab._base.result import Result
from cnctlab._terms.formula import Formula
from cnctlab._terms.series import Series
from cnctlab._terms.text import parse
from cnctlab._terms.tree import PI, I, K, Tree, combine

_MPMATH_CONSTANTS = {
    mp.pi.name: PI,
    mp.e.name: ("e",),
    mp.euler.name: ("euler_gamma",),
    mp.catalan.name: ("catalan",),
    mp.phi.name: ("golden_ratio",),
    mp.ln2.name: ("log", mpz(2)),
    mp.ln10.name: ("log", mpz(10)),
}


def read_series(term: Any, start: int | None = None) -> Series:
    """The series that the summation sees: its `.term` is a function of k that works at `mp.dps`.

    `term` is a `Series`, a callable, text, a SymPy expression or a `sympy.Sum`. `start` defaults
    to the series' own, or else to 0.
    """
    series = _with_callable(term if isinstance(term, Series) else Series(term))
    if start is None or integer(start, "start") == series.start:
        return series
    return replace(series, start=start, exact=None)


def _with_callable(series: Series) -> Series:
    term = series.term
    sympy = sys.modules.get("sympy")  # whoever holds an expression has imported it
    if isinstance(term, str):
        (tree, variable), own_start = parse(term), None
    elif sympy and isinstance(term, sympy.Expr):
        from cnctlab._terms.symbolic import translate

        tree, variable, own_start = translate(term)
    elif callable(term):
        return series
    else:
        raise TypeError(
            "the term must be a function of k, text such as '1/k^2', a SymPy expression "
            f"or a Series, not {term!r:.80}"
        )
    start, name = series.start or own_start or 0, series.name or str(term)
    return replace(series, term=Formula(tree, variable), start=start, name=name)


def result_of(series: Series, result: Result) -> Result:
    """`result`, with a note of the formula that it came from, if there is one."""
    if not isinstance(series.term, Formula):
        return result
    return replace(result, _series=replace(series, exact=None))  # `exact` may not pickle


def typed(template: str, **parameters: Tree) -> Formula:
    """One of the library's own terms: text in k, with trees for its other names."""
    return Formula(parse(template, {"k": K, **parameters})[0])


def number_tree(value: Argument, name: str) -> Tree:
    """The argument `name` as a tree. π stays π, where a fraction would only be near it."""
    real, imag = exact_complex(value, name)
    if isinstance(value, mp.constant):
        return _MPMATH_CONSTANTS.get(value.name) or (_Digits(value),)
    if getattr(value, "is_number", False) is True:
        from cnctlab._terms.symbolic import translate

        try:
            return translate(value)[0]
        except ValueError:
            return (_Digits(value),)
    return complex_tree(real, imag)


def complex_tree(real: Any, imag: Any) -> Tree:
    return combine("+", mpq(real), combine("*", mpq(imag), I)) if imag else mpq(real)


@dataclass(frozen=True)
class _Digits:
    """A constant that only mpmath or SymPy can compute. No proof takes their word for it."""

    value: Argument

    def __call__(self) -> Ball:
        with precision(bits := ball_bits()):
            real, imag = map(to_flint, exact_complex(self.value, "a parameter"))
        value = real if imag == 0 else acb(real, imag)
        return blur(value, value * arb((1, -bits)))
