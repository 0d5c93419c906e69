"""The progress bar."""

import sys
import time
from typing import Any

DELAY = 2.0  # seconds of work before a bar appears


class Progress:
    """A bar that appears once the work has lasted `DELAY` seconds, if someone is watching.

    `wanted=True` shows it at once and anywhere; False never does.
    """

    def __init__(self, wanted: bool | None = None) -> None:
        if wanted not in (None, True, False):
            raise TypeError(f"progress must be True, False or None, not {wanted!r}")
        self._wanted = wanted
        self._due = time.monotonic() + (0 if wanted else DELAY)
        self._bar: Any = None

    def show(self, label: str, done: int, total: int) -> None:
        """Report that `done` of `total` steps of the stage `label` are finished."""
        if self._bar is None:
            if self._wanted is False or time.monotonic() < self._due:
                return
            self._wanted = self._wanted or _someone_is_watching()
            if not self._wanted:
                return
            from tqdm import tqdm

            self._bar = tqdm(desc=label, total=total, initial=done, leave=False, miniters=0)
        self._bar.desc, self._bar.total = label, total
        self._bar.update(done - self._bar.n)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()


def in_live_notebook() -> bool:
    """Whether a Jupyter front end asked for this cell; papermill and nbconvert take no input."""
    ipython = sys.modules.get("IPython")
    kernel = getattr(ipython and ipython.get_ipython(), "kernel", None)
    return kernel is not None and bool(kernel.get_parent().get("content", {}).get("allow_stdin"))


def _someone_is_watching() -> bool:
    return in_live_notebook() or (sys.stderr is not None and sys.stderr.isatty())
