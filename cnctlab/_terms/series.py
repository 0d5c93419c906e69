"""`Series`, and the kinds of term that it can hold."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from cnctlab._base.numbers import (
    Argument,
    Number,
    Value,
    bits_for,
    integer,
    printable,
    read_digits,
    rounded,
    shared_precision,
    to_mpmath,
    users_bits,
)


@dataclass(frozen=True)
class Series:
    """The series term(start) + term(start + 1) + ...

    `term` is a callable, a SymPy expression or text. `exact` is the sum, if it is known: a number
    or a function of no arguments that computes it at `mp.prec`. It serves for comparison in plots
    and notebooks; the summation never looks at it.
    """

    term: Any
    start: int = 0
    exact: Any = None
    name: str | None = None
    _: KW_ONLY
    # Set for the library's own series, which are smooth in k from this index on.
    _smooth_from: int | None = field(default=None, repr=False)
    # From there they alternate in sign, so the delta transform needs no condensation.
    _alternating: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "start", integer(self.start, "start"))

    def __repr__(self) -> str:
        return printable(f"<Series {self.name or self.term!r} from {self.start}>")

    def exact_value(self, digits: int | None = None) -> Value:
        """`exact` as an mpmath number with `digits` digits."""
        if self.exact is None:
            raise ValueError(f"{self!r} has no known sum")
        with shared_precision(bits_for(read_digits(digits)) + 32):
            known: Argument = self.exact() if callable(self.exact) else self.exact
            return to_mpmath(rounded(known, "exact"))


@dataclass(frozen=True)
class Kernel:
    """A term of the library's that has no formula: k^-exponent times a series in 1/k.

    `at(k)` computes it in gmpy2 at the enclosing precision, good to a thousand units in the last
    place at any k.
    """

    at: Callable[[int], Number]
    exponent: int

    def __call__(self, k: Value) -> Value:
        with shared_precision(users_bits() + 16):
            return to_mpmath(self.at(integer(k, "k")))
