"""How the rows of a table are laid out: delimiter, columns, title and header."""

import csv
import re
from collections import Counter
from decimal import Decimal
from typing import NamedTuple

from cnctlab.stats._text import PathLike, fault

SPACE = " \t\f\v\xa0\udca0\u2009\u200b\u202f\u3000"  # \udca0 is a code page's no-break space

_DELIMITERS = {"\t": 1, ";": 0.95, ",": 0.9, "|": 0.85, " ": 0.6}  # and how much each is trusted
_NUMBER = re.compile(r"[+−-]?(\d+(\.\d*|,\d+)?|\.\d+)([eE][+-]?\d{1,2})?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' \xa0\udca0\u202f’]\d{3})+([.,]\d+)?")
# What stands where a number should: "12a", "about 12", "12 m", "?", "#DIV/0!", "NA".
_DAMAGED = re.compile(
    r"(\S+ )?[~<>≈+−.-]*\d[\w.,]*\W?( \S+)?|[-?]*|#\S*[!?]|#?n/?a|nan|null|none|[-+]?inf", re.I
)
_HEADINGS = {
    "label": re.compile(r"(word|label|name|token|id|species|k-?mer)s?"),
    "value": re.compile(r"(value|rank|observation)s?"),
    "count": re.compile(r"(count|occurrence)s?|freq(uency|uencies)?|n"),
}


class Layout(NamedTuple):
    delimiter: str  # " " is any run of blanks
    columns: list[str]  # each "value", "count", "label", "margin" (empty) or "other" (not read)

    def read(self, line: str) -> tuple[int, int]:
        """The value in a row, and the number of its observations."""
        if self.columns == ["label", "count"]:  # a shortcut for the plain rows of a long list
            label, _, count = line.rpartition(self.delimiter)
            if label.isalnum() and count.isdecimal() and len(count) < 20:
                return int(count), 1
        cells = split(line, self.delimiter)
        row = dict(zip(self.columns, cells + [""] * len(self.columns)))
        if len(cells) > len(self.columns) or any(cells[: self.columns.count("margin")]):
            expected = " and ".join(name for name in self.columns if name != "margin")
            raise ValueError(f"expected only {expected}, but found {line[:60]!r}")
        if "label" in row:
            return _whole(row["count"], "count"), 1
        return _whole(row["value"], "value"), _whole(row.get("count", "1"), "count")

    def numbers(self, row: list[str]) -> list[str]:
        """The cells of a row that should be numbers."""
        cells = zip(self.columns, row + [""] * len(self.columns))
        return [cell for name, cell in cells if name in ("value", "count")]


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a row, trimmed and unquoted, without the empty ones at its end."""
    if delimiter == " ":
        line = re.sub("[ \t]+", " ", line.strip(SPACE))
    cells = line.split(delimiter)
    if '"' in line and line.count('"') % 2 == 0 and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip(SPACE) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    if "'" in line:
        cells = [cell[1:-1] if cell[:1] == cell[1:][-1:] == "'" else cell for cell in cells]
    return cells


def _whole(cell: str, what: str) -> int:
    if len(cell) > 100:
        cause = "is longer than 100 characters"
    elif cell.isdecimal():
        return int(cell)
    elif not cell:
        raise ValueError(f"the {what} is missing")
    elif _GROUPED.fullmatch(cell):
        cause = "is fractional or has a thousands separator: write plain digits"
    elif not _NUMBER.fullmatch(cell):
        cause = "is not a number" + " (for labels, pass columns='label,count')" * (what == "value")
    elif (number := Decimal(cell.replace(",", ".").replace("−", "-"))) < 0:
        cause = "is negative"
    elif number != int(number):
        cause = "is fractional"
    else:
        return int(number)
    raise ValueError(f"the {what} {cell[:40]!r} {cause}")


def _numeric(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def _role(heading: str) -> str:
    roles = (role for role, names in _HEADINGS.items() if names.fullmatch(heading.lower()))
    return next(roles, "other")


def recognise(path: PathLike, sample: dict[int, str], columns: str | None) -> tuple[Layout, int]:
    """The layout of some lines, given by number, and the number of the first that holds data."""

    def evidence(delimiter: str) -> float:
        rows = (split(line, delimiter) for line in sample.values())
        found = sum(min(2, sum(map(_numeric, row))) * min(2, sum(map(bool, row))) for row in rows)
        return found * _DELIMITERS[delimiter]

    delimiter = max(_DELIMITERS, key=evidence)
    rows = {number: split(line, delimiter) for number, line in sample.items()}
    data = {number: row for number, row in rows.items() if any(map(_numeric, row))}
    wordy = delimiter == " " and 2 * sum(len(row) > 6 for row in data.values()) > len(data)
    if not data or wordy or len(rows) > 20 + 3 * len(data):
        raise ValueError(f"{path} holds no table of counts; for running text use count_words")
    width = Counter(map(len, reversed(data.values()))).most_common(1)[0][0]
    table = list(zip(*(row for row in data.values() if len(row) == width)))
    margin = next(i for i, column in enumerate(table) if any(column))
    numeric = tuple(2 * sum(map(_numeric, column)) > len(column) for column in table[margin:])
    guesses = {(False, True): "label,count", (True, False): "count,label", (True,): "value"}
    names = (columns or guesses.get(numeric, "value,count")).split(",")
    layout = Layout(delimiter, ["margin"] * margin + names)

    # A header with familiar names marks the start, if no data precede it. A title may hold a
    # number, like "Word counts, 1851"; among labels only a first line of several words passes.
    def title(number: int) -> bool:
        if "label" in names or len(numeric) > 2:
            return number == min(rows) and bool(re.search(r"[^\W\d] +[^\W\d]", sample[number]))
        return bool(re.search(r"[^\W\d]{3}", sample[number]))

    limit = next((number for number in data if not title(number)), min(data))

    def familiar(row: list[str]) -> bool:
        roles = [role for role in map(_role, row) if role != "other"]
        whole = len(row) == width or (delimiter != " " and len(roles) >= min(2, len(row)))
        return whole and ("value" in roles or "count" in roles)

    named = [n for n, row in rows.items() if n < limit and n not in data and familiar(row)]
    start = named[-1] + 1 if named else _start(layout, rows, sample)
    above = max((number for number in rows if number < start), default=0)
    header = rows.get(above, [])[margin:]
    try:
        if named or len(header) == len(numeric):
            names = _named_columns(header, names, len(numeric), columns is not None)
        elif len(numeric) > 2:
            names = _named_columns([""] * len(numeric), names, len(numeric), False)
    except ValueError as error:
        raise fault(path, above or min(data), str(error)) from None
    return Layout(delimiter, ["margin"] * margin + names), start


def _start(layout: Layout, rows: dict[int, list[str]], lines: dict[int, str]) -> int:
    """The first line that is data, or may be damaged data, in a table with no familiar header."""
    bare = None  # a label without its count, or in several cells, unless a header follows
    for number, row in rows.items():
        cells = layout.numbers(row)
        if len(row) == len(layout.columns):
            if any(_DAMAGED.fullmatch(cell) or _numeric(cell) for cell in cells if cell):
                return bare or number
            bare = None
        elif any(map(_numeric, cells)) and (layout.delimiter != " " or _numeric(row[0])):
            return bare or number
        elif "label" in layout.columns and (
            lines[number].rstrip(" ")[-1] == layout.delimiter or any(map(_numeric, row[-1:]))
        ):
            bare = bare or number
    return min(lines)


def _named_columns(header: list[str], names: list[str], width: int, given: bool) -> list[str]:
    """The columns, where the header overrules the guess `names` made from `width` filled ones."""
    roles = [_role(heading) for heading in header]
    if len(header) > 2:
        key = "label" if "label" in roles else "value"
        if roles.count(key) != 1 or roles.count("count") != 1:
            raise ValueError(
                f"there are {len(header)} columns: keep one or two, or head the two that matter "
                "'value' (or 'label') and 'count'"
            )
        return [role if role in (key, "count") else "other" for role in roles]
    if given:
        return names
    if len(header) != width:
        raise ValueError(f"the header has {len(header)} column(s), but the rows have {width}")
    if names == ["value", "count"]:
        if header[0].lower() in ("", "species", "index"):
            raise ValueError(
                "the first column may hold labels or values: pass columns='label,count' or "
                "columns='value,count'"
            )
        if roles[0] == "label":
            return ["label", "count"]
        if roles[1] == "value":
            return ["count", "value"]
    return names
