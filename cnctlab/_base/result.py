"""What a summation returns."""

import html
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import gmpy2
from gmpy2 import mpfr
from mpmath import mp

from cnctlab._base.balls import Ball, blur, from_mpmath
from cnctlab._base.numbers import Number, Value, bits_for, log2, precision, printable, to_mpmath


@dataclass(frozen=True, repr=False)
class Result:
    """A sum, with the digits that it vouches for and the way in which it was found.

    If `proved`, then |value - sum| <= error is a theorem, given FLINT's arithmetic. Otherwise
    `error` is an estimate from the terms that were sampled.
    """

    value: Value
    error: Value
    digits: int
    order: int
    evaluations: int
    method: str
    _transform: Callable[[int], Number] | None = field(default=None, compare=False)
    _bits: int = field(default=53, compare=False)
    proved: bool = False
    _why_estimated: str = field(default="", compare=False)
    _series: Any = field(default=None, compare=False)  # the Series, if its term is typed

    @cached_property
    def transforms(self) -> list[Value]:
        """T(0), ..., T(order). A sum that needed no transform has its value alone."""
        if self._transform is None:
            return [self.value]
        with precision(self._bits):
            return [to_mpmath(self._transform(n)) for n in range(self.order + 1)]

    @property
    def _ball(self) -> Ball:
        return blur(from_mpmath(self.value), from_mpmath(self.error))

    def __str__(self) -> str:
        if not (self.digits or self.error):
            return "0"
        if not self.digits:
            value = mp.nstr(self.value, 3) if self.value else 0
            return printable(f"{value} ± {mp.nstr(self.error, 2)}")
        if isinstance(self.value, mp.mpf):
            return str(mp.nstr(self.value, self.digits, strip_zeros=False))
        real, imag = self._part(self.value.real), self._part(self.value.imag)
        return f"({real} {'-' if imag.startswith('-') else '+'} {imag.lstrip('-')}j)"

    def _part(self, part: Value) -> str:
        """The digits are relative to the modulus, so the smaller part has fewer."""
        digits = self.digits
        if part:
            digits -= int(mp.floor(mp.log10(abs(self.value))) - mp.floor(mp.log10(abs(part))))
        return str(mp.nstr(part, digits, strip_zeros=False)) if part and digits > 0 else "0"

    def __repr__(self) -> str:
        diagnostics = ", ".join(f"{name}: {text}" for name, text in self._diagnostics())
        return printable(f"<Result {self} ({diagnostics})>")

    def _repr_html_(self) -> str:
        whole, point, rest = str(self).partition(".")
        decimals, e, exponent = rest.partition("e")
        groups = [decimals]
        if decimals.isdigit():
            groups = [decimals[i : i + 10] for i in range(0, len(decimals), 10)]
        # A margin parts the groups, not a space, so that a copy is one number.
        spans = "".join(
            f'<span style="display:inline-block;margin-right:.5em;text-indent:0">{group}</span>'
            for group in groups
        )
        indent = min(12, len(whole) + 1)  # so that the groups stand in columns
        rows = "".join(
            f'<tr><th>{name}</th><td style="text-align:left">{html.escape(text)}</td></tr>'
            for name, text in self._diagnostics()
        )
        latex = self._series and self._series._latex()
        return (
            f"<p>$\\displaystyle {html.escape(latex or '')} =$</p>"
            * bool(latex)
            + '<div style="font-family:monospace;overflow-wrap:anywhere;max-width:100ch;'
            f'padding-left:{indent}ch;text-indent:-{indent}ch">'
            f"{whole}{point}{spans}{e}{exponent}</div>"
            f'<table style="margin-left:0">{rows}</table>'
        )

    @property
    def _standing(self) -> str:
        why = f" (no proof: {self._why_estimated})" if self._why_estimated else ""
        return "proved" if self.proved else f"estimated{why}"

    def _diagnostics(self) -> list[tuple[str, str]]:
        return [
            ("digits", str(self.digits)),
            ("error", f"{mp.nstr(self.error, 2)}, {self._standing}"),
            ("order", str(self.order)),
            ("evaluations", str(self.evaluations)),
            ("method", self.method),
        ]

    def __float__(self) -> float:
        return float(self.value)

    def __complex__(self) -> complex:
        return complex(self.value)

    def _mpmath_(self, prec: int, rounding: str) -> Value:
        return self.value


@dataclass(frozen=True)
class Estimate:
    """What one method made of a series, at one working precision."""

    value: Number
    error: Number
    noise: Number  # the part of the error that more precision would remove, at the same order
    method: str
    order: int = 0
    transform: Callable[[int], Number] | None = None
    final: bool = False  # whether the order was fixed, so that only the noise can be reduced

    def result(self, digits: int, evaluations: int, bits: int) -> Result:
        size = abs(self.value)
        # Never claim much more than was asked for: the last guard digits are the estimate's margin.
        error = self.error + size * gmpy2.exp10(mpfr(-digits - 2))
        with precision(bits_for(digits + 3)):
            value = +self.value
        vouched = (log2(size) - log2(error)) * math.log10(2) - 0.31 if size else 0
        return Result(
            value=to_mpmath(value),
            error=to_mpmath(mpfr(error, 53)),
            digits=int(min(digits, max(0, vouched))),
            order=self.order,
            evaluations=evaluations,
            method=self.method,
            _transform=self.transform,
            _bits=bits,
        )
