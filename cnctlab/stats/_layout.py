"""How the lines of a table are laid out: delimiter, comments, title and header."""

import csv
import re
from collections import Counter
from functools import partial

from cnctlab._base.files import SPACE
from cnctlab.stats._columns import MISSING, Column, Reading, numeric, role, whole

MARK = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])#*|%|//)")  # of a comment, or of a label such as #tag
COMMENT = re.compile(MARK.pattern + r" .*[^\W\d]")  # and never a label

_DELIMITERS = {"\t": 1, ";": 0.95, ",": 0.9, "|": 0.85, " ": 0.6}  # by how seldom labels hold them
_DAMAGED = re.compile(r"(\S+ )?[~<>≈+−.-]*\d[\w.,]*\W?( \S+)?")  # "12a", "about 12", "12 m"
_PHRASE = re.compile(r"[^\W\d] +[^\W\d]")
_UNIQ = re.compile(r" [ \d]{5}\d \d+")  # `uniq -c` pads its counts to seven places


def blank(line: str) -> bool:
    return not line.strip(SPACE + ',;"|')


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a row, trimmed and unquoted. The delimiter " " is any run of blanks."""
    if delimiter == " ":
        line = re.sub("[ \t]+", " ", line.strip(SPACE))
    cells = line.split(delimiter)
    if '"' in line and line.count('"') % 2 == 0 and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip(SPACE) for cell in cells]
    if "'" in line:
        cells = [cell[1:-1] if cell[:1] == cell[1:][-1:] == "'" else cell for cell in cells]
    return cells


class Layout:
    """The `delimiter`, `width`, `header`, `start` and `columns` that some numbered lines show.

    There are no columns if the lines are no table. A row with the `wanted` headings is the header.
    """

    def __init__(self, lines: dict[int, str], wanted: set[str]) -> None:
        body = [n for n, line in lines.items() if re.search(r"\d", line)]
        plain = [n for n in body if not MARK.match(lines[n])]
        body = plain if len(plain) > 2 else [n for n in body if not COMMENT.match(lines[n])]
        self.delimiter = max(_DELIMITERS, key=partial(_evidence, [lines[n] for n in body]))
        self.lines, self._rows = lines, {n: split(lines[n], self.delimiter) for n in lines}
        self.header: list[str] = []
        self.columns: list[Column] = []
        if data := [n for n in body if any(map(numeric, self._rows[n]))]:
            self.width = Counter(len(self._rows[n]) for n in reversed(data)).most_common(1)[0][0]
            self.columns = self._columns(data)
            self.start, self.header = self._opening(data, wanted)
            self.width = len(self.header) or self.width
            self.columns = self._columns([n for n in data if n >= self.start])

    def is_prose(self) -> bool:
        """Whether few lines hold a number, or most are sentences."""
        wordy = self.delimiter == " " and sum(column.text for column in self.columns) > 5
        rows = sum(not MARK.match(line) for line in self.lines.values())
        return wordy or rows > 20 + 3 * len(self.columns[0].cells)

    def read(self, line: str, reading: Reading) -> tuple[int, int]:
        """The value in a line, and the number of its observations: none in a comment."""
        if reading == (1, None) and self.width == 2:  # a shortcut for the plain rows of a long list
            label, _, cell = line.rpartition(self.delimiter)
            if label.isalnum() and cell.isdecimal():
                return whole(cell, "count"), 1
        row, (value, count) = split(line, self.delimiter) + [""] * self.width, reading
        if blank(line) or COMMENT.match(line):
            return 0, 0
        if MARK.match(line) and not (self.columns[0].text and numeric(row[value])):
            return 0, 0
        # Among blanks, a label at the end of the row may have any number of words.
        if any(row[self.width :]) and not (self.delimiter == " " and self.columns[-1].text):
            raise ValueError(f"expected only {self.width} column(s), but found {line[:60]!r}")
        if count is None:
            return whole(row[value], "count" if len(self.columns) > 1 else "value"), 1
        return whole(row[value], "value"), whole(row[count], "count")

    def _columns(self, numbers: list[int]) -> list[Column]:
        table = zip(*((self._rows[n] + [""] * self.width)[: self.width] for n in numbers))
        headings = dict(enumerate(self.header))
        found = (Column(place, headings.get(place), cells) for place, cells in enumerate(table))
        return [column for column in found if any(column.cells) or column.role == "count"]

    def _opening(self, data: list[int], wanted: set[str]) -> tuple[int, list[str]]:
        """The line where the data start, and the header. No damaged row passes for a title."""
        lines, rows, spaced = self.lines, self._rows, self.delimiter == " "
        if all(_UNIQ.fullmatch(line) for line in lines.values()):
            return data[0], ["count", "value"]
        places = [column.place for column in self.columns if not column.text]
        filled = self.columns[-1].place + 1

        def numbers(n: int) -> list[str]:
            return [(rows[n] + [""] * self.width)[place] for place in places]

        def damaged(n: int) -> bool:
            if MARK.match(lines[n]):
                return not COMMENT.match(lines[n]) and all(map(numeric, numbers(n)))
            if len(rows[n]) != self.width:
                return any(map(numeric, rows[n][:1] if spaced else numbers(n)))
            return any(_DAMAGED.fullmatch(x) or MISSING.fullmatch(x) for x in numbers(n) if x)

        def headings(n: int) -> list[str]:
            mark = MARK.match(lines[n])
            row = split(lines[n][mark.end() :], self.delimiter) if mark else rows[n]
            # R leaves the names of its rows without a heading.
            by_r = self.delimiter.isspace() and (filled > 2 or '"' in lines[n])
            return [""] * (by_r and len(row) == filled - 1 and len(row) in places) + row

        def complete(row: list[str]) -> bool:
            return len(row) == filled if spaced else any(row[filled - 1 :])

        def familiar(row: list[str]) -> bool:
            roles = [role(cell) for cell in row if cell]
            known = not any(map(numeric, row)) and ("value" in roles or "count" in roles)
            return known and (complete(row) or all(roles))

        # A first line such as "Word counts, 1851" is a title if a known header follows it.
        sound = (n for n in data if all(map(numeric, numbers(n))))
        first = next((n for n in sound if n > min(lines) or not _PHRASE.search(lines[n])), data[0])
        above = [n for n in lines if n <= first]
        aligned = [n for n in above if complete(headings(n)) or not spaced]
        named = [n for n in aligned if wanted and wanted <= set(headings(n))]
        if named := named or [n for n in aligned if familiar(headings(n))]:
            return named[-1] + 1, headings(named[-1])
        start = next(n for n in above if n == first or damaged(n))
        if not (last := max((n for n in above if n < start), default=0)):
            return start, []
        if complete(headings(last)) and not numeric(rows[last][-1]):
            return start, headings(last)
        bare = not rows[last][-1] or numeric(rows[last][-1])  # as in "the," and "New York 9"
        labelled = len(places) < len(self.columns) and not MARK.match(lines[last])
        return last if bare and labelled else start, []


def _evidence(lines: list[str], delimiter: str) -> float:
    """How well a delimiter sets numbers apart."""
    rows = (split(line, delimiter) for line in lines)
    found = sum(min(2, sum(map(numeric, row))) * min(2, sum(map(bool, row))) for row in rows)
    return found * _DELIMITERS[delimiter]
