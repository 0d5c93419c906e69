"""`cnctlab verify`, for one identity or a file of them."""

import argparse
import os
from collections.abc import Iterator
from typing import Any

from cnctlab._base.files import chunks
from cnctlab._base.numbers import printable
from cnctlab._read.text import names_in
from cnctlab._solve.verify import verify
from cnctlab.cli.summation import add_parameters, parameters


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "verify",
        help="test an identity",
        description="Say to how many digits the sides agree. The exit status is 0 only if all do.",
        epilog='example: cnctlab verify "sum(1/k^2, k, 1, oo) = pi^2/6"',
    )
    parser.add_argument("identity", metavar="IDENTITY", help="or a file with one on each line")
    parser.add_argument("--digits", type=int, default=50, help="significant digits (default: 50)")
    add_parameters(parser)
    parser.set_defaults(run=_run, has_long_calls=True)


def _run(options: argparse.Namespace) -> int:
    text, params = options.identity.strip(), parameters(options)
    if "=" in text and not os.path.isfile(text):
        print(verdict := verify(text, params=params, digits=options.digits))
        return 0 if verdict else 1
    outcomes = []
    for number, line in _lines(text):
        try:
            own = {name: params[name] for name in names_in(line, params)}
            outcomes.append(bool(verdict := verify(line, params=own, digits=options.digits)))
            print(f"line {number}: {verdict}", flush=True)
        except (ArithmeticError, ValueError) as refusal:
            outcomes.append(False)
            print(printable(f"line {number}: refused: {refusal}"), flush=True)
    if not outcomes:
        raise ValueError(f"{text} holds no identity")
    print(f"{sum(outcomes)} of {len(outcomes)} agree")
    return 0 if all(outcomes) else 1


def _lines(path: str) -> Iterator[tuple[int, str]]:
    """Those that are neither blank nor comments, with their numbers."""
    lines = "".join(text for _, text in chunks(path)).split("\n")
    return ((n, x) for n, x in enumerate(map(str.strip, lines), 1) if x and x[0] != "#")
