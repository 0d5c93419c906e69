"""The most memory that one call may plan to use, and what is kept for later calls."""

import math
import os
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, wraps
from typing import Any, cast

from cnctlab._base.balls import ball_bits
from cnctlab._base.numbers import Decorated

GIGABYTE = 10**9
USUAL_LIMIT = 4  # gigabytes: what a laptop can spare
SETTING = "CNCTLAB_MEMORY_GB"
MOST_KEPT, MOST_KEPT_BITS = 128, 2048  # tables, of up to a megabyte each at that precision


def remembered(compute: Decorated) -> Decorated:
    """Keep what depends only on exact arguments and the precision. Callers must not change it."""

    @wraps(compute)
    def recall(*arguments: object) -> Any:
        bits = ball_bits()
        return kept(compute, bits, *arguments) if bits <= MOST_KEPT_BITS else compute(*arguments)

    return cast(Decorated, recall)


@lru_cache(MOST_KEPT, typed=True)
def kept(compute: Callable[..., Any], _bits: int, *arguments: object) -> Any:
    return compute(*arguments)


def require_memory(needed: float) -> None:
    """Refuse more bytes than the limit, or than the process may have. FLINT would abort."""
    limit, advice = _chosen_limit(), f"or raise the limit with the environment variable {SETTING}"
    with suppress(ImportError):  # Windows has no such limit
        import resource

        if 0 <= (allowed := resource.getrlimit(resource.RLIMIT_AS)[0]) < limit:
            limit, advice = allowed, "or lift this process's limit on its memory"
    if needed > limit:
        raise ValueError(
            f"this would need about {needed / GIGABYTE:,.1f} GB of memory, and the limit is "
            f"{limit / GIGABYTE:.2g} GB. Ask for fewer digits, {advice}"
        )


def _chosen_limit() -> float:
    text = os.environ.get(SETTING) or USUAL_LIMIT
    with suppress(ValueError):
        if 0 < float(text) <= math.inf:
            return float(text) * GIGABYTE
    raise ValueError(f"{SETTING} must be a positive number of gigabytes, not {text!r}")
