"""Terms made from others, so that one summation serves products, limits and negative k."""

from functools import partial
from typing import Any

from mpmath import mp

from cnctlab._base.errors import PoleError
from cnctlab._base.numbers import Value
from cnctlab._terms.formula import Formula
from cnctlab._terms.tree import MINUS_ONE, K, substitute


def mirrored(term: Any) -> Any:
    """k -> term(-k)."""
    if isinstance(term, Formula):
        return Formula(substitute(term.written, ("*", MINUS_ONE, K)), term.variable)
    return partial(_mirrored, term)


def logarithm(term: Any) -> Any:
    """k -> log term(k), which has a pole where the term is zero."""
    if isinstance(term, Formula):
        return Formula(("log", term.written), term.variable)
    return partial(_logarithm, term)


def differences(term: Any, first: int) -> Any:
    """The terms whose partial sums from `first` on are term(k)."""
    if isinstance(term, Formula):
        before = ("*", MINUS_ONE, substitute(term.written, ("+", K, MINUS_ONE)))
        step = ("if", ("+", K, MINUS_ONE * first), ("+", term.written, before), term.written)
        return Formula(step, term.variable)
    return partial(_difference, term, first)


def _mirrored(term: Any, k: Value) -> Any:
    return term(-k)


def _logarithm(term: Any, k: Value) -> Value:
    if (value := term(k)) == 0:
        raise PoleError("takes the logarithm of zero")
    return mp.log(value)


def _difference(term: Any, first: int, k: Value) -> Any:
    return term(k) if k == first else term(k) - term(k - 1)
