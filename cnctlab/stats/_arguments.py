"""Read arrays of numbers and the ends of a support, without rounding an integer."""

import math
from decimal import Decimal
from typing import Any

import numpy as np

from cnctlab._base.numbers import exact, integer
from cnctlab.stats._sums import Array

LIMIT = 10**250  # for low, high, z, low + v, and the reciprocals of z, low + v and |1 - z|


def bounds(low: Any, high: Any) -> tuple[int, Any]:
    """Check the ends of a support. None or inf is no upper end, and comes back as inf."""
    low = whole(low, "low", 0, LIMIT)
    return low, math.inf if high is None or high == math.inf else whole(high, "high", low, LIMIT)


def whole(value: Any, name: str, least: int, most: int) -> int:
    """Like `integer`, but a float such as 1e12 will do, as it does in SciPy."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    return integer(value, name, least, most)


def as_array(numbers: Any) -> Array:
    """Like `np.asarray`, which however rounds the large integers of a mixed list."""
    array = np.asarray(numbers)
    if hasattr(numbers, "dtype") or array.dtype.kind not in "fU":
        return array
    harmless = array.dtype.kind == "f" and not (abs(array.astype(float)) >= 2**53).any()
    return array if harmless else np.asarray(numbers, object)


def integers(values: Any) -> Array:
    """Whole numbers, exactly: as int64 if there is room to add them, else as Python's."""
    if type(values) is int:
        return np.array([values], np.int64 if abs(values) < 2**61 else object)
    values = np.atleast_1d(np.asarray(values, None if hasattr(values, "dtype") else object))
    if not values.size or -(2**61) < int(values.min()) <= int(values.max()) < 2**61:
        return values.astype(np.int64, copy=False)
    return np.frompyfunc(int, 1, 1)(values)


def unbounded(number: Any) -> bool:
    """Whether it is an infinity or nan."""
    if isinstance(number, Decimal):
        return not number.is_finite()
    return number != number or number in (math.inf, -math.inf)


def floors(values: Array, name: str) -> tuple[Array, Array, Array]:
    """The floor of each number; whether it is whole; and itself if it is not finite, else 0."""
    special = np.zeros(values.size)
    if values.dtype.kind in "iub":
        return integers(values), special == 0, special
    if values.dtype.kind == "f":
        special = np.where(np.isfinite(values), 0, values)
        values = np.where(special == 0, values, 0)
    else:
        special[:] = [x if unbounded(x) else 0 for x in values.tolist()]
        values = np.array([0 if unbounded(x) else exact(x, name) for x in values.tolist()], object)
    return integers(values // 1), (values == values // 1) & (special == 0), special


def reals(values: Array, name: str) -> Array:
    """The values as floats."""
    if values.dtype.kind in "iubf":
        return values.astype(float)
    return np.array([x if unbounded(x) else exact(x, name) for x in values.tolist()], float)
