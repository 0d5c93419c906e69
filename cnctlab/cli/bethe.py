"""`cnctlab bethe`: one Bethe logarithm, or a table of them."""

import argparse
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

from cnctlab._base.numbers import integer
from cnctlab._base.parallel import read_jobs
from cnctlab.bethe._logarithm import bethe_log, shells
from cnctlab.bethe._states import MAX_N, read_accuracy
from cnctlab.bethe._table_file import HEADER, decimal, extend, rows


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "bethe",
        help="Bethe logarithms of hydrogen",
        description="Print ln k0 of one state, or write a table of every state up to a shell.",
        epilog="Examples: cnctlab bethe 4P --digits 50; cnctlab bethe --n-max 200 --output t.csv",
    )
    parser.add_argument("n", nargs="?", help="principal quantum number, or a name such as 4P")
    parser.add_argument("l", nargs="?", help="orbital quantum number, or its letter")
    parser.add_argument("--digits", type=int, default=20, help="significant digits (default: 20)")
    table = parser.add_argument_group("table")
    table.add_argument("--n-max", type=int, metavar="N", help="every state with n up to N, as CSV")
    table.add_argument(
        "--output", type=Path, metavar="FILE", help="write or resume FILE (default: print the rows)"
    )
    table.add_argument("--jobs", type=int, default=1, help="processes; -1 for every core")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    digits, n_jobs = read_accuracy(options.digits), read_jobs(options.jobs)
    if (options.n is None) == (options.n_max is None):
        raise ValueError("give either a state, such as 4 1 or 4P, or --n-max for a table")
    if options.n is None:
        _table(integer(options.n_max, "--n-max", 1, MAX_N), digits, options.output, n_jobs)
    elif options.output is not None:
        raise ValueError("--output is for a table: give --n-max instead of a state")
    else:
        print(decimal(bethe_log(_number(options.n), _number(options.l), digits), digits))


def _number(word: str | None) -> Any:
    return int(word) if word and word.removeprefix("-").isdecimal() else word


def _table(n_max: int, digits: int, output: Path | None, n_jobs: int) -> None:
    if output is None:
        print(HEADER)
        # On a terminal the rows show the progress, and a bar would garble them.
        progress = False if sys.stdout.isatty() else None
        with closing(shells(range(1, n_max + 1), digits, n_jobs, progress)) as finished:
            for shell in finished:
                print(rows(shell, digits), end="", flush=True)
        return
    held = extend(output, n_max, digits, n_jobs)
    n = max(held, n_max)
    earlier = f" (those with n <= {held} were already there)" if held else ""
    print(f"{output}: {n * (n + 1) // 2} states with n <= {n}, to {digits} digits{earlier}")
