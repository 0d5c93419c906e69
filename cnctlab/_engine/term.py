"""Calling a term that a user wrote: what it returned, and a plain message when that is wrong."""

import numbers
from decimal import Decimal
from typing import Any

import gmpy2
from gmpy2 import get_context, mpc, mpfr
from mpmath import libmp, mp

from cnctlab._base.numbers import Number, Value, brief, rounded, to_gmpy
from cnctlab._terms.series import Series

LOOP_ADVICE = (
    "Condensation asks for terms at k past 2^100, so a term cannot loop over range(k) or build "
    "exact integers such as 2**int(k). Use a closed form: cnctlab.harmonic(k) for "
    "1 + 1/2 + ... + 1/k, mp.factorial or mp.rf for products."
)


class Term:
    """The term of a series as a function of an int, at the enclosing precision.

    It returns a finite gmpy2 number, or an mpmath number where gmpy2's exponents end.
    Call it inside `shared_precision`, which restores `mp.prec`.
    """

    def __init__(self, series: Series) -> None:
        self.compiled = series._compiled is not None
        self.function = series._compiled or series.term

    def __call__(self, k: int) -> Number | Value:
        bits = get_context().precision
        if mp._prec != bits:
            mp.prec = bits
        try:
            value = self.function(k if self.compiled else mp.make_mpf(libmp.from_int(k)))
        except ZeroDivisionError:
            raise _pole(k, "divides by zero") from None
        except Exception as error:
            _explain(error, k)
            raise
        if mp._prec < bits:
            raise ValueError(f"the term lowered mp.prec at k = {brief(k)}, and must leave it alone")
        kind = type(value)
        if kind is mp.mpf and -(10**6) < (parts := value._mpf_)[2] < 0 and parts[1]:
            return gmpy2.div_2exp(-parts[1] if parts[0] else parts[1], -parts[2])  # the usual case
        if kind is mp.mpf or kind is mp.mpc:
            number = to_gmpy(value)
            if number != 0 and gmpy2.is_finite(number):
                return number
            if mp.isfinite(value):
                return value if value else mpfr(0)
        else:
            number = value if kind is mpfr or kind is mpc else _other_number(value, k)
            if gmpy2.is_finite(number):
                return number
        raise _pole(k, f"is {value}")


def _other_number(value: Any, k: int) -> Number:
    if isinstance(value, float | complex):
        return mpc(value) if isinstance(value, complex) else mpfr(value)
    if isinstance(value, int):
        return mpfr(int(value))
    if isinstance(value, numbers.Number | Decimal | mp.constant) or getattr(
        value, "is_number", False
    ):
        return rounded(value, f"the term at k = {brief(k)}")
    hint = " Is a return statement missing?" if value is None else ""
    raise TypeError(
        f"the term must return a number, but at k = {brief(k)} gave {value!r:.60}.{hint}"
    )


def _pole(k: int, what: str) -> ValueError:
    return ValueError(
        f"the term {what} at k = {brief(k)}. If the series begins after this pole, set start."
    )


def is_pole(error: BaseException) -> bool:
    """Whether the term has no value, as opposed to one that is too hard to compute."""
    return isinstance(error, ValueError) and "pole" in str(error)  # mpmath's say so too


def _explain(error: Exception, k: int) -> None:
    """Add k to the message of a user's exception, which keeps its type."""
    note = f"in the term at k = {brief(k)}"
    if (isinstance(error, TypeError) and "integer" in str(error)) or isinstance(
        error, RecursionError
    ):
        note += f"; k is an mpf. {LOOP_ADVICE}"
    if len(error.args) <= 1:
        error.args = (f"{error} ({note})",)
    else:
        error.args = (*error.args, note)
