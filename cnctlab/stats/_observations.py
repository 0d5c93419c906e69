"""Observations as (values, counts): each distinct value, ascending, and how often it occurred."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cnctlab.stats._arguments import as_array, floors, integers
from cnctlab.stats._sums import Array

MAX_RANKS = 10**8  # which take 1.6 GB


def tally(values: Any, counts: Any = None) -> tuple[Array, Array]:
    """Check and merge observations; those that are masked, or whose count is zero, are dropped."""
    values, hidden = _whole(values, "values"), np.ma.getmask(values)
    if counts is None:
        values, counts = np.unique(values[~hidden].ravel(), return_counts=True)
    else:
        weights = _whole(counts, "counts")
        if weights.size != values.size:
            raise ValueError(f"there are {values.size} values but {weights.size} counts")
        values, places = np.unique(values, return_inverse=True)
        counts = np.zeros(values.size, object)
        np.add.at(counts, places, np.where(hidden, 0, weights).astype(object))
    if not (counts > 0).any():
        raise ValueError("there are no observations")
    return integers(values[counts > 0]), integers(counts[counts > 0])


def _whole(numbers: Any, name: str) -> Array:
    if isinstance(numbers, Mapping | str | bytes) or not hasattr(numbers, "__iter__"):
        hint = ": pass its .values(), or its .keys() and .values()" * isinstance(numbers, Mapping)
        raise TypeError(
            f"{name} must be a sequence of integers, not a {type(numbers).__name__}{hint}"
        )
    array = as_array(np.ma.filled(numbers, 0) if hasattr(numbers, "dtype") else list(numbers))
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension; a pair is passed as *(values, counts)")
    with np.errstate(invalid="ignore"):
        result, whole, _ = floors(array, name)
    if (bad := np.flatnonzero(~whole | (result < 0))).size:
        raise ValueError(f"{name}[{bad[0]}] is {array[bad[0]]}, not a whole number from 0 up")
    return result


def by_rank(values: Any, counts: Any = None) -> tuple[Array, Array]:
    """Turn the frequencies of words, k-mers or species into (ranks, frequencies).

    Each occurrence of the r-th commonest then counts as an observation of the value r.

    >>> by_rank([2, 7, 2])
    (array([1, 2, 3]), array([7, 2, 2]))
    """
    values, counts = tally(values, counts)
    values, counts = values[values > 0], counts[values > 0]
    if sum(counts.tolist()) > MAX_RANKS:
        raise ValueError(f"at most {MAX_RANKS:,} items can be ranked")
    frequencies = np.repeat(values[::-1], counts[::-1])
    return np.arange(1, frequencies.size + 1), frequencies
