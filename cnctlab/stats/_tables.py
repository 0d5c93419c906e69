"""Read a table of counts, however it was saved, or say which line is unclear and why."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice
from typing import NamedTuple

from cnctlab.stats._observations import tally
from cnctlab.stats._sums import Array
from cnctlab.stats._text import CHUNK, PathLike, chunks, fault

LAYOUTS = ("value", "value,count", "count,value", "label,count", "count,label")
SAMPLE = 2000  # rows from which the layout is told

_SPACE = " \t\f\v\xa0\udca0\u2009\u200b\u202f\u3000"  # \udca0 is a code page's no-break space
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,2})?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' \xa0\udca0\u202f’]\d{3})+([.,]\d+)?")
_DATUM = re.compile(r"[-+−(.]*\d.*|[-?]*|#.*[!?]|#?n/?a|nan|null|none|[-+]?inf", re.IGNORECASE)
_LABELS = {"word", "words", "label", "name", "token", "id"}  # headers of a column of labels
_UNCLEAR = {"", "species", "index"}  # headers of labels or of values


class Layout(NamedTuple):
    delimiter: str  # " " is any run of blanks
    margin: int  # empty columns on the left
    columns: list[str]

    def read(self, line: str) -> tuple[int, int]:
        """The value in a row, and the number of its observations."""
        cells = _split(line, self.delimiter)
        if any(cells[: self.margin]) or len(cells) != self.margin + len(self.columns):
            raise ValueError(f"expected {' and '.join(self.columns)}, but found {line[:60]!r}")
        row = dict(zip(self.columns, cells[self.margin :]))
        if "label" in row:
            return _whole(row["count"], "count"), 1
        return _whole(row["value"], "value"), _whole(row.get("count", "1"), "count")


def read_counts(path: PathLike, *, columns: str | None = None) -> tuple[Array, Array]:
    """The observations in a file: their distinct values, ascending, and the count of each.

    The file holds a column of observations ("value"), values and how often each was observed
    ("value,count"), or a list such as words and their frequencies ("label,count"), where each row
    is one observation of its count. The layout is recognised, as are the encoding, the delimiter,
    a title and a header; `columns` names it where the file leaves that open, and may also be
    "count,value" or "count,label". Any other row that cannot be read is a ValueError.
    """
    if columns is not None and columns not in LAYOUTS:
        raise ValueError(f"columns must be one of {LAYOUTS}, not {columns!r}")
    batches = _lines(path)
    opening: list[tuple[int, list[str]]] = []
    sample: list[tuple[int, str]] = []
    for first, lines in batches:
        opening.append((first, lines))
        sample += islice((row for row in enumerate(lines, first) if not _blank(row[1])), SAMPLE)
        if len(sample) >= SAMPLE:
            break
    layout, start = _recognise(path, sample, columns)

    found: Counter[int] = Counter()
    last = 0, ""
    for first, lines in chain(opening, batches):
        lines, first = lines[max(0, start - first) :], max(first, start)
        for line, times in Counter(lines).items():  # equal lines are read once
            if not _blank(line):
                try:
                    value, count = layout.read(line)
                except ValueError as error:
                    raise fault(path, first + lines.index(line), str(error)) from None
                found[value] += count * times
        filled = (i for i in reversed(range(len(lines))) if not _blank(lines[i]))
        last = next(((first + i, lines[i]) for i in filled), last)
    if "label" in layout.columns and re.search(r"\b(total|sum)\b", last[1], re.IGNORECASE):
        everything = sum(value * count for value, count in found.items())
        if found.total() > 2 and everything == 2 * layout.read(last[1])[0]:
            raise fault(path, last[0], "this is the total of the rows above it: remove it")
    if not found.total():
        raise ValueError(f"{path} holds no observations")
    return tally(found.keys(), found.values())


def _lines(path: PathLike) -> Iterator[tuple[int, list[str]]]:
    """Batches of whole lines, each with the number of its first."""
    number, rest = 1, ""
    for number, text in chunks(path):
        *lines, rest = (rest + text).split("\n")
        if max(len(rest), len(lines[0]) if lines else 0) > CHUNK:
            raise fault(path, number, f"the row is longer than the limit of {CHUNK:,} characters")
        yield number, lines
        number += len(lines)
    yield number, [rest]


def _blank(line: str) -> bool:
    return not line.strip(_SPACE + ',;"|')


def _split(line: str, delimiter: str) -> list[str]:
    """The cells of a row, trimmed and unquoted, without the empty ones at its end."""
    if delimiter == " ":
        line = re.sub("[ \t]+", " ", line.strip(_SPACE))
    cells = line.split(delimiter)
    if '"' in line and line.count('"') % 2 == 0 and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip(_SPACE) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return [cell[1:-1] if len(cell) > 2 and cell[0] == cell[-1] == "'" else cell for cell in cells]


def _whole(cell: str, what: str) -> int:
    if cell.isdecimal() and len(cell) <= 100:
        return int(cell)
    if len(cell) > 100:
        cause = "is longer than 100 characters"
    elif _GROUPED.fullmatch(cell):
        cause = "is fractional or has a thousands separator: write plain digits"
    elif not _NUMBER.fullmatch(plain := cell.replace("−", "-")):
        cause = "is not a number" + " (for labels, pass columns='label,count')" * (what == "value")
    elif (number := Decimal(plain.replace(",", "."))) < 0:
        cause = "is negative"
    elif number != int(number):
        cause = "is fractional"
    else:
        return int(number)
    raise ValueError(f"the {what} {cell[:40]!r} {cause}")


def _numeric(cell: str) -> bool:
    return len(cell) <= 100 and bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def _recognise(
    path: PathLike, sample: list[tuple[int, str]], columns: str | None
) -> tuple[Layout, int]:
    """The layout of the sampled rows, and the number of the line where the data start."""
    # Rows with a number in them vote for the delimiter that splits them into like shapes.
    ballots = []
    for delimiter in "\t;,| ":
        rows = [_split(line, delimiter) for _, line in sample]
        data = [row for row in rows if any(map(_numeric, row))]
        if data:
            width, votes = Counter(map(len, reversed(data))).most_common(1)[0]
            data = [row for row in data if len(row) == width]
            # "1,5" is a row of two cells, unless a header of one cell says it is one number.
            headed = not _numeric(rows[0][-1]) and len(rows[0]) == width > 1
            ballots.append(((votes, headed, width > 1), delimiter, rows, data))
    if not ballots:
        raise ValueError(f"{path} holds no counts; the words of a text are counted by count_words")
    _, delimiter, rows, data = max(ballots, key=lambda ballot: ballot[0])
    margin = next(i for i, column in enumerate(zip(*data)) if any(column))
    mostly_numbers = [2 * sum(map(_numeric, c)) > len(c) for c in list(zip(*data))[margin:]]
    if len(mostly_numbers) > 2:
        cause = f"there are {len(mostly_numbers)} columns: keep one of observations, or two, "
        cause += "a value or label and its count"
        raise fault(path, sample[rows.index(data[0])][0], cause)
    guess = {(False, True): "label,count", (True, False): "count,label"}
    default = "value" if len(mostly_numbers) == 1 else "value,count"
    names = (columns or guess.get(tuple(mostly_numbers), default)).split(",")

    # The data start at the first row that has a number, or a stand-in for one, where one belongs.
    def is_data(row: list[str]) -> bool:
        cells = [cell for name, cell in zip(names, row[margin:]) if name != "label"]
        fits = len(row) == margin + len(names)
        return any(_numeric(c) if not fits else c and _DATUM.fullmatch(c) for c in cells)

    start = next((i for i, row in enumerate(rows) if is_data(row)), 0)
    header = [cell.lower() for cell in rows[start - 1][margin:]] if start else []
    if not columns and names == ["value", "count"] and len(header) == 2:
        if header[0] in _UNCLEAR:
            cause = "the first column may hold labels or values: pass columns='label,count' or "
            raise fault(path, sample[start - 1][0], cause + "columns='value,count'")
        if header[0] in _LABELS:
            names = ["label", "count"]
        elif header[1] in ("value", "values", "rank"):
            names = ["count", "value"]
    return Layout(delimiter, margin, names), sample[start][0]
