"""What each column of a table can be, and the reading that this leaves."""

import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

_NUMBER = re.compile(r"[+−-]?(\d+(\.\d*|,\d+)?|\.\d+)([eE][+-]?\d{1,2})?")
GROUPED = re.compile(r"[1-9]\d{0,2}([.,' \xa0\udca0\u202f’]\d{3})+([.,]\d+)?")
MISSING = re.compile(r"[-?]*|#\S*[!?]|#?n/?a|nan|null|none|[-+]?inf", re.I)
_ROLES = {
    "running total": r"(.*[ _.])?(cum(ul\w*|sum|freq|count)?|c?cdf)([ _.].*)?",
    "value": r"(value|rank|observation|degree)s?",
    "count": r"(count|occurrence|abundance)s?|freq(uency|uencies)?|n|(n|num|number)[ _.].*",
    "name": r"(.*[ _.])?id|word|label|name|token|k-?mer|node|vertex|year|site",
    # Over numbers, these may head the names of things, or say how many there are.
    "things": r"|index|species|(id|word|label|name|token|k-?mer|node)s",
}
MIN_ROWS = 8  # in fewer, chance makes any pattern

Reading = tuple[int, int | None]  # the places of the values and of their counts, if there are any


def numeric(cell: str) -> bool:
    return len(cell) <= 100 and bool(_NUMBER.fullmatch(cell) or GROUPED.fullmatch(cell))


def _decimal(cell: str) -> Decimal:
    return Decimal(cell.replace(",", ".").replace("−", "-"))


def whole(cell: str, what: str) -> int:
    """The whole number in a cell, which an error calls the `what`."""
    if cell.isdecimal() and len(cell) <= 100:
        return int(cell)
    if not cell:
        raise ValueError(f"the {what} is missing")
    if not numeric(cell):
        cause = "is not a number" if len(cell) <= 100 else "is longer than 100 characters"
    elif GROUPED.fullmatch(cell):
        cause = "is fractional or has a thousands separator: write plain digits"
    elif (number := _decimal(cell)) < 0 or number != int(number):
        cause = "is negative" if number < 0 else "is fractional"
    else:
        return int(number)
    raise ValueError(f"the {what} {cell[:40]!r} {cause}")


def role(heading: str) -> str:
    """What a heading says of its column: a key of _ROLES, or nothing."""
    words = re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).lower()
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, words)), "")


@dataclass(eq=False)
class Column:
    """The first cells of a column. Most of them decide its kind; the others are faults."""

    place: int
    heading: str | None
    cells: tuple[str, ...]

    def __post_init__(self) -> None:
        self.role = "" if self.heading is None else role(self.heading)
        self.varied = 2 * len(set(self.cells)) > len(self.cells)
        cells = [cell for cell in self.cells if not MISSING.fullmatch(cell)]
        self.text = 2 * sum(numeric(cell.rstrip(" %")) for cell in cells) <= len(cells) > 0
        self.numbers = [float(_decimal(x)) for x in cells if numeric(x) and _NUMBER.fullmatch(x)]
        shares = sum(x < 0 or x % 1 > 0 for x in self.numbers) + sum("%" in x for x in cells)
        self.whole = not self.text and 2 * shares <= len(cells)
        self.consecutive = len(cells) > 2 and set(np.diff(self.numbers)) == {1}


def only_reading(table: list[Column]) -> Reading | None:
    """The one reading that the kinds and headings of the columns leave, or else None."""
    first, text = table[0], [c for c in table if c.text]
    if len(table) == 1:
        return first.place, None
    # Names are no data. Nor are running totals, row numbers, or the ranks of things with names.
    names = [c for c in table if c.role == "name" or (c.text and c.varied)]
    margin = [c for c in table if names and str(c.heading).lower() == "rank"]
    margin += [c for c in table if c.role == "running total"]
    numbered = (text and names) or (first.role and len(table) > 2)
    if first.consecutive and numbered and first.role not in ("value", "count"):
        margin.append(first)
    rest = [c for c in table if c not in text + names + margin]
    numbers = [c for c in rest if c.whole]
    values, counts = ([c for c in numbers if c.role == role] for role in ("value", "count"))
    if first.heading is not None and numbers != rest and not values + counts:
        return None  # the fractions may be what was meant

    named = any(c.role and c.varied for c in names if c not in margin)
    if len(values) == len(counts) == 1 and not named:
        return values[0].place, counts[0].place
    if names or text:  # each row is one thing
        chosen = values + counts if names and len(numbers) > 1 else numbers
        return (chosen[0].place, None) if len(chosen) == 1 else None
    return _tally(*numbers) if len(numbers) == 2 else None


def _tally(a: Column, b: Column) -> Reading | None:
    """Two columns of numbers are values and their counts, unless they could be something else."""
    if a.role == "value":
        return a.place, b.place
    if a.role == "things" or b.role == "value":
        return None
    # A tally lists each value once, and is sorted by value or by falling count.
    x, y = a.numbers, b.numbers
    orderly = y == sorted(y) or list(b.cells) == sorted(b.cells) or x == sorted(x, reverse=True)
    swapped = len(set(y)) == len(y) and x != sorted(set(x)) and (orderly or len(set(x)) < len(x))
    if swapped and not b.role:
        return (b.place, a.place) if a.role == "count" else None
    if len(x) == len(y) >= MIN_ROWS:
        # Neighbouring values have similar counts. The data of neighbouring ids are unrelated,
        # and the mean square of their steps is twice their variance.
        level = np.log1p(np.abs(y))[np.argsort(x, kind="stable")]
        if not a.varied or np.mean(np.diff(level) ** 2) > level.var() + 1e-9:
            return None
    return a.place, b.place
