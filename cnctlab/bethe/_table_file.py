"""The table on disk: a CSV file that grows by whole shells, so that a run can be resumed."""

import codecs
import os
import re
import sys
from contextlib import closing
from pathlib import Path
from typing import BinaryIO

from mpmath import mp

from cnctlab._base.numbers import Value
from cnctlab.bethe._logarithm import shells
from cnctlab.bethe._states import MAX_DIGITS

FORMAT_VERSION = 1
HEADER = "n,l,ln_k0,digits,format_version"
_ROW = re.compile(r"(\d+,\d+,)-?(\d\.?\d*)(?:e-\d+)?,(\d+),(\d+)\r?\n", re.ASCII)
_ADVICE = "It is left as it was; choose another --output."


def decimal(value: Value, digits: int) -> str:
    """Exactly `digits` significant digits, trailing zeros included."""
    text: str = mp.nstr(value, digits, strip_zeros=False, min_fixed=-5)
    return text.replace(".e", "e").rstrip(".")


def rows(shell: list[Value], digits: int, newline: str = "\n") -> str:
    """The lines of one shell."""
    return "".join(
        f"{len(shell)},{l},{decimal(value, digits)},{digits},{FORMAT_VERSION}{newline}"
        for l, value in enumerate(shell)
    )


def extend(path: Path, n_max: int, digits: int, n_jobs: int) -> int:
    """Add the shells up to `n_max` that the file lacks. Return how many it held before."""
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is not a regular file; give --output the name of a CSV file")
    with path.open("a+b") as file:
        _lock(file, path)
        held, size, newline = _survey(file, path, digits)
        if size < file.tell():
            file.truncate(size)
        if not size:
            _append(file, HEADER + newline)
        with closing(shells(range(held + 1, n_max + 1), digits, n_jobs, None)) as finished:
            for shell in finished:
                _append(file, rows(shell, digits, newline))
    return held


def _append(file: BinaryIO, text: str) -> None:
    file.write(text.encode("ascii"))
    file.flush()
    os.fsync(file.fileno())


def _lock(file: BinaryIO, path: Path) -> None:
    """Keep a second run out. The lock ends with the process, however that ends."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another run is writing {path}; wait for it to end") from None


def _survey(file: BinaryIO, path: Path, digits: int) -> tuple[int, int, str]:
    """Check every line. Return the number of whole shells, their end, and the line ending.

    Whatever follows them must be the beginning of the next shell, as a kill may leave it, or
    blank lines.
    """

    def read_line() -> str:
        return file.readline(2 * MAX_DIGITS).decode("latin-1")

    file.seek(0)
    header = read_line().removeprefix(codecs.BOM_UTF8.decode("latin-1"))
    if HEADER.startswith(header):
        return 0, 0, "\n"
    newline = header.removeprefix(HEADER)
    if not header.startswith(HEADER) or newline not in ("\n", "\r\n"):
        raise ValueError(
            f"{path} is not a table from this command, or another program has saved it: "
            f"its first line is not {HEADER!r} in ASCII. {_ADVICE}"
        )
    n, l, size = 1, 0, file.tell()
    for number, line in enumerate(iter(read_line, ""), 2):
        state = f"{n},{l},"
        row = _ROW.fullmatch(line)
        if row and row[4] != str(FORMAT_VERSION):
            raise ValueError(f"{path} has format version {row[4]}, not {FORMAT_VERSION}. {_ADVICE}")
        if row and row[3] != str(digits):
            raise ValueError(
                f"{path} holds {row[3]} digits, not {digits}: "
                f"resume it with --digits {row[3]}, or choose another --output."
            )
        if row and row[1] == state and len(row[2].replace(".", "").lstrip("0")) == digits:
            l += 1
            if l == n:
                n, l, size = n + 1, 0, file.tell()
            continue
        torn = state.startswith(line) or re.fullmatch(rf"{state}[-.,e\d]*\r?", line, re.ASCII)
        if (line.strip() and not torn) or any(rest.strip() for rest in file):
            raise ValueError(
                f"{path}, line {number}: expected the state n = {n}, l = {l} to {digits} digits, "
                f"found {line[:60]!r}. {_ADVICE}"
            )
    return n - 1, size, newline
