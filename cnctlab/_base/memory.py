"""The most memory that one call may plan to use."""

import math
import os
from contextlib import suppress

GIGABYTE = 10**9
USUAL_LIMIT = 4  # gigabytes: what a laptop can spare
SETTING = "CNCTLAB_MEMORY_GB"


class TooLarge(ValueError):
    """A call is refused for the memory that it would need. FLINT aborts when it finds none."""


def require_memory(needed: float) -> None:
    """Raise `TooLarge` if so many bytes are more than the limit, or than the process may have."""
    limit, advice = _chosen_limit(), f"or raise the limit with the environment variable {SETTING}"
    with suppress(ImportError):  # Windows has no such limit
        import resource

        if 0 <= (allowed := resource.getrlimit(resource.RLIMIT_AS)[0]) < limit:
            limit, advice = allowed, "or lift this process's limit on its memory"
    if needed > limit:
        raise TooLarge(
            f"this would need about {needed / GIGABYTE:,.1f} GB of memory, and the limit is "
            f"{limit / GIGABYTE:.2g} GB. Ask for fewer digits, {advice}"
        )


def _chosen_limit() -> float:
    text = os.environ.get(SETTING) or USUAL_LIMIT
    with suppress(ValueError):
        if 0 < float(text) <= math.inf:
            return float(text) * GIGABYTE
    raise TooLarge(f"{SETTING} must be a positive number of gigabytes, not {text!r}")
