"""A `Result` as text and as HTML. Neither ever shows a digit that the error does not allow."""

from __future__ import annotations

import html
import operator
import re
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from typing import TYPE_CHECKING

from mpmath import mp

from cnctlab._base.errors import entry_point
from cnctlab._base.numbers import Value, printable

if TYPE_CHECKING:
    from cnctlab._base.result import Result

_SPECIFICATION = re.compile(
    r"(?P<align>.?[<>=^])?(?P<flags>[-+ ]?0?)(?P<width>\d*)"
    r"(?P<rest>,?(?:\.(?P<precision>\d+))?(?P<kind>[eEfFgG%]?))"
)
_UNLIMITED = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)
_COLOURS = {True: "#007A5A", False: "#B34E00"}  # white on either is legible, in any theme


def digits_of(result: Result) -> str:
    if not (result.digits or result.error):
        return "0"
    if not result.digits:
        return printable(f"{decimal(result)} ± {mp.nstr(result.error, 2)}")
    return decimal(result)


def decimal(result: Result) -> str:
    """The value alone, as text that reads back as a number."""
    if not result.digits:
        return str(mp.nstr(result.value, 3)) if result.value else "0"
    return _joined([_part(result, part) for part in _parts(result)], "({})")


def _parts(result: Result) -> list[Value]:
    value = result.value
    return [value.real, value.imag] if isinstance(value, mp.mpc) else [value]


def _joined(parts: list[str], frame: str) -> str:
    if len(parts) == 1:
        return parts[0]
    real, imag = parts
    return frame.format(f"{real} {'-' if imag.startswith('-') else '+'} {imag.lstrip('+- ')}j")


def _part(result: Result, part: Value) -> str:
    """The digits are relative to the modulus, so the smaller part has fewer."""
    digits = result.digits
    if part and isinstance(result.value, mp.mpc):
        digits -= _magnitude(result.value) - _magnitude(part)
    return str(mp.nstr(part, digits, strip_zeros=False)) if part and digits > 0 else "0"


def _magnitude(value: Value) -> int:
    return int(mp.floor(mp.log10(abs(value)))) if value else 0


def standing(result: Result) -> str:
    why = f" (no proof: {result._why_estimated})" if result._why_estimated else ""
    return "proved" if result.proved else f"estimated{why}"


def _diagnostics(result: Result) -> list[tuple[str, str]]:
    return [
        ("digits", str(result.digits)),
        ("error", f"{mp.nstr(result.error, 2)}, {standing(result)}"),
        ("order", str(result.order)),
        ("evaluations", str(result.evaluations)),
        ("method", result.method),
    ]


def summary(result: Result) -> str:
    diagnostics = ", ".join(f"{name}: {text}" for name, text in _diagnostics(result))
    return printable(f"<Result {result} ({diagnostics})>")


@entry_point
def formatted(result: Result, specification: str) -> str:
    """As for a float; without a precision it shows the digits that are vouched for."""
    if not (parsed := _SPECIFICATION.fullmatch(specification)):
        raise ValueError(f"a Result has no format {specification!r}; try '.20f' or '.20e'")
    align, flags, width, rest, precision, kind = parsed.groups("")
    if not (precision or kind or flags or rest):
        return format(str(result), f"{align or '>'}{width}")

    def part_of(part: Value, spare_width: int) -> str:
        number = Decimal(_part(result, part))
        if precision:
            places = int(precision) + 2 * (kind == "%")
            if kind not in ("f", "F", "%"):  # these count from the first digit
                places -= _magnitude(part) + (kind not in ("e", "E") and places > 0)
            number = _to_places(result, part, places)
        padded = f"{align}{flags}{spare_width}" if spare_width > 0 else flags.rstrip("0")
        return format(number, padded + rest)

    def with_long_exponent(part: Value, spare_width: int) -> str:
        short = re.compile(r"(?<=[eE][+-])(?=\d(?!\d))")  # Decimal writes e+5, and float e+05
        return short.sub("0", part_of(part, spare_width - bool(short.search(part_of(part, 0)))))

    if isinstance(result.value, mp.mpc):
        text = _joined([with_long_exponent(part, 0) for part in _parts(result)], "{}")
        return format(text, f"{align or '>'}{width}")
    return with_long_exponent(result.value, int(width or 0))


@entry_point
def rounded(result: Result, places: int) -> Decimal:
    if isinstance(result.value, mp.mpc):
        raise TypeError("a complex Result cannot be rounded; format it, as in f'{result:.5f}'")
    return _to_places(result, result.value, operator.index(places))


def _to_places(result: Result, part: Value, places: int) -> Decimal:
    if 2 * result.error * mp.mpf(10) ** places > 1:
        raise ValueError(
            f"that asks for more than the {result.digits} digits of this result, "
            f"whose error is {mp.nstr(result.error, 2)}: compute it with more digits"
        )
    length = max(_magnitude(part) + places, result.digits) + 20  # so that it is rounded only once
    return Decimal(mp.nstr(part, length)).quantize(Decimal((0, (1,), -places)), context=_UNLIMITED)


def as_html(result: Result) -> str:
    latex = result._series and result._series._latex()
    formula = f"<p>$\\displaystyle {html.escape(latex)} =$</p>" if latex else ""
    if result.digits and isinstance(result.value, mp.mpc):
        real, imag = (_part(result, part) for part in _parts(result))
        signed = [("-" if part.startswith("-") else "+", part.lstrip("-")) for part in (real, imag)]
        lines = _line(signed[0][0].replace("+", "\xa0") + signed[0][1])
        lines += _line("".join(signed[1]), "i")
    else:
        lines = _line(str(result))
    badge = (
        f'<span style="background:{_COLOURS[result.proved]};color:white;border-radius:.3em;'
        f'padding:.1em .5em">{"proved" if result.proved else "estimated"}</span>'
    )
    rows = "".join(
        f'<tr><th>{name}</th><td style="text-align:left">{html.escape(text)}'
        f"{f' {badge}' * (name == 'digits')}</td></tr>"
        for name, text in _diagnostics(result)
    )
    # MathJax would take a $ in a message for the start of a formula.
    return f'{formula}{lines}<table class="tex2jax_ignore" style="margin-left:0">{rows}</table>'


def _line(number: str, unit: str = "") -> str:
    """The decimals in groups of ten. A margin parts them, so that a copy is one number."""
    whole, point, rest = number.partition(".")
    decimals, e, exponent = rest.partition("e")
    groups = re.findall(r"\d{1,10}", decimals) if decimals.isdigit() else [decimals]
    groups[-1] += f"{e}{exponent}{unit}"
    spans = "".join(
        f'<span style="display:inline-block;margin-right:.5em;text-indent:0">{group}</span>'
        for group in groups
    )
    indent = min(12, len(whole) + 1)  # so that the groups stand in columns
    return (
        '<div style="font-family:monospace;overflow-wrap:anywhere;max-width:100ch;'
        f'padding-left:{indent}ch;text-indent:-{indent}ch">{whole}{point}{spans}</div>'
    )
