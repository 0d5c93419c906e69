"""`Series`, and what the library can know about its own series."""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from mpmath import mp

from cnctlab._base.numbers import (
    Argument,
    Number,
    Rational,
    Value,
    bits_for,
    integer,
    precision,
    read_digits,
    rounded,
    shared_precision,
    to_mpmath,
)


@dataclass(frozen=True)
class Tail:
    """The end of every condensed series in closed form, from the term's expansion at infinity.

    For x >= `reach`, `value(x)` is the sum of y × term(origin + y) over y = x, 2x, 4x, ...
    """

    origin: int
    reach: int
    value: Callable[[int], Number]


@dataclass(frozen=True)
class Kernel:
    """One of the library's own series, set up on gmpy2 for one precision.

    The engine takes a kernel at its word and runs no probes. So `term(k)` must be good to a
    thousand units in the last place at any k, and smooth in k once past its `head`.
    """

    term: Callable[[int], Number]
    # The term is k^-exponent times a series in 1/k, times a polynomial of degree `logs` in ln k.
    # None: it ends up falling at least geometrically.
    exponent: Rational | None = None
    logs: int = 0
    # The terms alternate in sign, so the delta transform needs no condensation.
    alternating: bool = False
    # ray(origin, m) yields term(origin + 2^k m) for k = 0, 1, ..., where that is quicker.
    ray: Callable[[int, int], Iterator[Number]] | None = None
    tail: Tail | None = None
    # This many leading terms are irregular, and are added as they stand.
    head: int = 0
    # The terms follow their final law only once k has passed 2^settled.
    settled: int = 0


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
    # Sets up one of the library's own series at the enclosing precision.
    _kernel: Callable[[], Kernel] | None = field(default=None, repr=False)
    # A compiled term: takes an int and computes at the enclosing gmpy2 precision. It returns a
    # gmpy2 number, or an mpmath number where gmpy2's exponents or functions do not reach.
    _compiled: Callable[[int], Number | Value] | None = field(default=None, repr=False)
    # The real numbers in a compiled term. Where k passes one, the terms may change their law.
    _constants: tuple[Rational, ...] = field(default=(), repr=False)
    # Whether a compiled term may compare, round or take remainders, and so have steps.
    _branches: bool = field(default=True, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "start", integer(self.start, "start"))

    def __repr__(self) -> str:
        return f"<Series {self.name or self.term!r} from {self.start}>"

    def exact_value(self, digits: int | None = None) -> Value:
        """`exact` as an mpmath number with `digits` digits."""
        if self.exact is None:
            raise ValueError(f"{self!r} has no known sum")
        with shared_precision(bits_for(read_digits(digits)) + 32):
            known: Argument = self.exact() if callable(self.exact) else self.exact
            return to_mpmath(rounded(known, "exact"))


def known_series(kernel: Callable[[], Kernel], start: int, exact: Any, name: str) -> Series:
    """One of the library's own series; `kernel()` sets it up at the enclosing precision."""

    def term(k: Value) -> Value:
        with precision(mp.prec + 16):
            return to_mpmath(kernel().term(integer(k, "k")))

    return Series(term, start, exact, name, _kernel=kernel)
