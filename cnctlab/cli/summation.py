"""`cnctlab sum`, `product` and `limit`, for a typed term, and `extrapolate`, for a file."""

import argparse
import json
import math
import sys
from typing import Any

from gmpy2 import mpz

from cnctlab._base.numbers import printable
from cnctlab._discover.identify import identify_report
from cnctlab._lists.column import read_column
from cnctlab._lists.extrapolation import extrapolate
from cnctlab._read.series import Closed, read_limit
from cnctlab._result import display, record
from cnctlab._result.result import Result
from cnctlab._solve.sums import METHODS, limit, product, sum_series

_COMMANDS = {
    "sum": (sum_series, "sum a series", '"harmonic(k)^2/k^2" --start 1 --digits 200'),
    "product": (product, "multiply out a product", '"cos(pi/k)" --start 3'),
    "limit": (limit, "find the limit of a sequence", '"H(k) - log(k)"'),
}


def register(commands: Any) -> None:
    for name, (_, purpose, example) in _COMMANDS.items():
        parser = commands.add_parser(
            name,
            help=purpose,
            description=f"Print the {name} of TERM, or say why that cannot be done.",
            epilog=f"example: cnctlab {name} {example}",
        )
        parser.set_defaults(run=_run, kind=name, has_long_calls=True)
        _add_options(parser, has_range=name != "limit")
    _register_extrapolate(commands)


def _add_options(parser: Any, has_range: bool) -> None:
    add = parser.add_argument
    add("term", metavar="TERM", help="the term in one variable, such as '1/k^2'")
    if has_range:
        add("--start", help="the first index, or -inf (default: 0, or what TERM says)")
        add("--stop", help="the last index, such as 10^100 (default: infinity)")
        add("--over", choices=("integers", "primes"), help="what the index runs over")
    add_parameters(parser)
    add("--digits", type=int, default=50, help="significant digits (default: 50)")
    add("--method", choices=METHODS, default="auto", help="demand a proof, or skip it")
    add("--identify", action="store_true", help="search for a closed form too")
    add("--json", action="store_true", help="print the diagnostics too, as JSON")
    add("--jobs", type=int, default=1, help="processes; -1 uses every core")


def add_parameters(parser: Any) -> None:
    help = "give a parameter an exact value, such as a=3/2; may be repeated"
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help=help)


def parameters(options: argparse.Namespace) -> dict[str, str]:
    found: dict[str, str] = {}
    for setting in options.set:
        name, sign, value = map(str.strip, setting.partition("="))
        if not (name and sign) or name in found:
            raise ValueError(f"--set takes NAME=VALUE, once for each name, not {setting!r}")
        found[name] = value
    return found


def protect_minus_signs(words: list[str]) -> list[str]:
    """Put a space before a term such as "-1/k^2", which argparse would take for an option."""
    if not words or words[0] not in (*_COMMANDS, "verify"):
        return words
    return [f" {a}" if a[:1] == "-" and a[:2] != "--" and a != "-h" else a for a in words]


def _run(options: argparse.Namespace) -> None:
    term, function = options.term.strip(), _COMMANDS[options.kind][0]
    limits = {
        name: read_limit(text, side)
        for name, side in (("start", -1), ("stop", 1))
        if (text := getattr(options, name, None)) is not None
    }
    if getattr(options, "over", None):
        limits["over"] = options.over
    settings = {"digits": options.digits, "method": options.method, "n_jobs": options.jobs}
    result = function(term, params=(params := parameters(options)), **limits, **settings)
    if not result.proved:  # standard output holds the answer alone
        print(f"cnctlab: the digits are {display.standing(result)}", file=sys.stderr)
    if not options.json:
        print(result, flush=True)
    found: dict[str, Any] = {"params": params} if params else {}
    if options.identify:
        report = identify_report(result)
        found["closed_form"] = None if report.formula is None else str(report.formula)
        if report.formula is not None and not options.json:
            print(f"= {report.formula}", flush=True)
        print(printable(f"cnctlab: {report}"), file=sys.stderr)
    if options.json:
        print(json.dumps({"term": term, **_range(result), **record.of(result), **found}, indent=2))


def _range(result: Result) -> dict[str, Any]:
    series = result._series
    if series._kind == "limit" or isinstance(series.term, Closed):
        return {"start": None, "stop": None}
    over = {"over": "primes"} if series._over_primes else {}
    return {"start": _index(series.start), "stop": _index(series.stop), **over}


def _index(k: Any) -> int | str | None:
    """As text, if Python's `json` would not read it back as a number."""
    if k == -math.inf:
        return "-inf"
    return k if k is None or abs(k) < 10**4300 else str(mpz(k))


def _register_extrapolate(commands: Any) -> None:
    parser = commands.add_parser(
        "extrapolate",
        help="sum a series from its first terms",
        description="Estimate the sum of the series whose first terms are a column of FILE.",
        epilog="example: cnctlab extrapolate terms.csv --error 1e-10",
    )
    parser.add_argument("file", metavar="FILE", help="a text file with one term in each row")
    parser.add_argument("--sums", action="store_true", help="the numbers are partial sums")
    parser.add_argument("--column", type=int, help="the column to read, counted from 1")
    parser.add_argument("--error", help="of each number (default: a unit of its last place)")
    parser.set_defaults(run=_extrapolate, has_long_calls=True)


def _extrapolate(options: argparse.Namespace) -> None:
    numbers = read_column(options.file, options.column)
    for note in numbers.notes:
        print(f"cnctlab: {note}", file=sys.stderr)
    result = extrapolate(numbers, sums=options.sums, errors=options.error)
    print(result)
    print(f"estimated error {display.error_of(result)}")
    kind = "sums" if options.sums else "terms"
    print(printable(f"from {len(numbers)} {kind}, by {result.method}"))
