"""The `cnctlab` command. Each module beside this one adds its subcommands with `register`."""

import argparse
import io
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from cnctlab import __version__
from cnctlab.cli import bethe, notebooks, summation, verify


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console's code page may lack a character
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(
        prog="cnctlab", description="Slowly convergent series to hundreds of digits."
    )
    parser.add_argument("--version", action="version", version=f"cnctlab {__version__}")
    commands = parser.add_subparsers(required=True, metavar="command")
    for module in (summation, verify, bethe, notebooks):
        module.register(commands)
    words = sys.argv[1:] if arguments is None else list(arguments)
    options = parser.parse_args(summation.protect_minus_signs(words))
    try:
        with _signals_for(options):
            return options.run(options) or 0
    except (ArithmeticError, ValueError, TypeError, OSError) as error:
        print(f"cnctlab: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("cnctlab: interrupted", file=sys.stderr)
        return 130


@contextmanager
def _signals_for(options: argparse.Namespace) -> Iterator[None]:
    """Python's handler ends other processes too, but has to wait for a long call into FLINT.

    So it gets both signals where there are such processes, and a sum without them gets neither.
    """
    wanted: dict[int, Any] = {}
    is_caught = signal.getsignal(signal.SIGINT) is signal.default_int_handler  # and not ignored
    if getattr(options, "jobs", 1) != 1 or getattr(options, "has_kernel", False):
        wanted[signal.SIGTERM] = signal.default_int_handler
    elif getattr(options, "has_long_calls", False) and is_caught:
        wanted[signal.SIGINT] = signal.SIG_DFL
    if threading.current_thread() is not threading.main_thread():
        wanted = {}
    with ExitStack() as handlers:
        for number, handler in wanted.items():
            if (before := signal.signal(number, handler)) is not None:
                handlers.callback(signal.signal, number, before)
        yield
