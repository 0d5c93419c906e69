"""Exact sampling: draw a block by its probability, then a point within it by rejection."""

import math
import random
import warnings
from typing import Any

import numpy as np

from cnctlab.stats._arguments import integers
from cnctlab.stats._law import HORIZON, Law
from cnctlab.stats._sums import Array


def generator(random_state: Any) -> np.random.Generator:
    """SciPy's convention: a seed, a Generator, a RandomState, or None for NumPy's global one."""
    if random_state is None or isinstance(random_state, np.random.RandomState):
        random_state = (random_state or np.random).randint(2**31 - 1, size=5)
    return np.random.default_rng(random_state)


def sample(law: Law, count: int, rng: np.random.Generator) -> Array:
    """`count` draws: int64 if they all fit, else Python integers, and inf beyond the horizon."""
    # For many draws the likeliest points get a block each, which saves the second step.
    near = range(law.mode - 256, law.mode + 256)
    firsts, sums, *_ = law.table if count < 10_000 else law.tabulate(set(near))
    cumulative = np.exp(sums - law.log_total).cumsum()
    block = np.searchsorted(cumulative / cumulative[-1], rng.random(count), side="right")

    lasts = integers([*firsts[1:] - 1, firsts[-1] if law.high == math.inf else law.high])
    used = block.max(initial=0) + 1
    firsts, lasts = integers(firsts[:used]), integers(lasts[:used])
    x, ceiling = law.x(firsts), np.maximum(0, law.log_ratio(lasts, firsts))  # blocks are monotone
    # In a block too wide for int64 the leading 62 bits decide, and the others are drawn afterwards.
    widths = (lasts - firsts + 1).tolist()
    spare = np.array([max(0, width.bit_length() - 62) for width in widths])
    choices = np.array([width >> bits for width, bits in zip(widths, spare.tolist())])
    offsets, unit = np.zeros(count, np.int64), 2.0**spare
    waiting = np.flatnonzero((choices > 1)[block])
    while waiting.size:
        at = block[waiting]
        offsets[waiting] = k = rng.integers(choices[at])
        fall = law.s * np.log1p((unit / x)[at] * k)
        if law.rate or law.s < 0:
            fall += ceiling[at] + (law.rate * unit)[at] * k
        waiting = waiting[rng.standard_exponential(at.size) < fall]

    small = (lasts < 2**62).astype(bool)
    draws = np.where(small, firsts, 0).astype(np.int64)[block] + offsets
    if small.all():
        return draws
    large, bits = np.flatnonzero(~small[block]), random.Random(rng.bytes(32)).getrandbits
    parts = (part.tolist() for part in (firsts[block[large]], offsets[large], spare[block[large]]))
    draws = draws.astype(object)
    numbers = (first + (k << shift | bits(shift)) for first, k, shift in zip(*parts))
    draws[large] = np.fromiter(numbers, object, large.size)
    if firsts[-1] >= HORIZON:
        draws[block == used - 1] = math.inf
        message = "the tail is so heavy that some draws exceed 1e300: they are returned as inf"
        warnings.warn(message, RuntimeWarning, stacklevel=6)
    return draws.astype(np.int64) if all(draw < 2**63 for draw in draws[large]) else draws
