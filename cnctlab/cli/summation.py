"""`cnctlab sum`: the sum of a series whose term is given as text."""

import argparse
import json
import sys
from collections.abc import Sequence
from typing import Any

from mpmath import mp

from cnctlab._base.numbers import bits_for, rounded, shared_precision, to_mpmath
from cnctlab._base.result import Result
from cnctlab._sums import METHODS, sum_series

FORMAT_VERSION = 1


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "sum",
        help="sum an infinite series",
        description="Print the sum of TERM from START to infinity, or say why that cannot be done.",
        epilog='example: cnctlab sum "harmonic(k)^2/k^2" --start 1 --digits 200',
    )
    parser.add_argument("term", metavar="TERM", help="the term in one variable, such as '1/k^2'")
    parser.add_argument("--start", type=int, default=0, help="the first index (default: 0)")
    parser.add_argument("--digits", type=int, default=50, help="significant digits (default: 50)")
    parser.add_argument(
        "--method",
        choices=METHODS,
        default="auto",
        help="demand a proof, or skip it (default: auto)",
    )
    parser.add_argument("--json", action="store_true", help="print the diagnostics too, as JSON")
    parser.add_argument("--jobs", type=int, default=1, help="processes; -1 uses every core")
    parser.set_defaults(run=run)
    parse = parser.parse_known_args

    def parse_signed_term(arguments: Sequence[str], namespace: Any = None) -> Any:
        # argparse takes "-1/k^2" for an option, unless a space comes first.
        signed = [a for a in arguments if a[:1] == "-" and a[:2] != "--" and a != "-h"]
        return parse([f" {a}" if a in signed else a for a in arguments], namespace)

    parser.parse_known_args = parse_signed_term


def run(options: argparse.Namespace) -> None:
    term = options.term.strip()
    result = sum_series(
        term, options.start, digits=options.digits, method=options.method, n_jobs=options.jobs
    )
    if not result.proved:  # standard output holds the number alone
        print(f"cnctlab: the digits are {result._standing}", file=sys.stderr)
    if not options.json:
        print(result)
        return
    record = {
        "format_version": FORMAT_VERSION,
        "term": term,
        "start": options.start,
        **_value_and_error(result),
        "digits": result.digits,
        "proved": result.proved,
        "method": result.method,
        "order": result.order,
        "evaluations": result.evaluations,
    }
    print(json.dumps(record, indent=2))


def _value_and_error(result: Result) -> dict[str, str]:
    """The vouched digits, and an error that includes the rounding to them."""
    value = str(result).split(" ± ")[0].split(" +/- ")[0]
    with shared_precision(bits_for(result.digits) + 64):
        error = (result.error + abs(to_mpmath(rounded(value, "the sum")) - result.value)) * 1.01
        return {"value": value, "error": mp.nstr(error, 3)}
