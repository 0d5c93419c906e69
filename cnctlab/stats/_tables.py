"""Read a table of counts, however it was saved, or say which line is unclear and why."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from cnctlab.stats._layout import SPACE, recognise
from cnctlab.stats._observations import tally
from cnctlab.stats._sums import Array
from cnctlab.stats._text import CHUNK, PathLike, chunks, fault

LAYOUTS = ("value", "value,count", "count,value", "label,count", "count,label")
SAMPLE = 1000  # rows from which the layout is told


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
    sample: dict[int, str] = {}
    for first, lines in batches:
        opening.append((first, lines))
        sample.update(
            islice((row for row in enumerate(lines, first) if not _blank(row[1])), SAMPLE)
        )
        if len(sample) >= SAMPLE:
            break
    layout, start = recognise(path, sample, columns)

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
    return not line.strip(SPACE + ',;"|')
