"""The progress bar: one for a whole call, which never moves back."""

import html
import sys
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import NamedTuple

DELAY = 2.0  # seconds of work before a bar appears
REDRAW = 0.2  # seconds between two messages to a browser
LEAST_LEFT = 5.0  # seconds that a job of unknown length is always thought to need

_running: "ContextVar[Progress | None]" = ContextVar("running", default=None)
_receiver: ContextVar[Callable[[str], None] | None] = ContextVar("receiver", default=None)


class Progress:
    """A bar that appears once the work has lasted `DELAY` seconds, if someone is watching.

    `wanted=True` shows it at once and anywhere; False never does. A job of `one_stage` fills it
    by its count. Any other job cannot know what will follow, so its bar is a guess from the time.
    """

    def __init__(self, wanted: bool | None = None, one_stage: bool = False) -> None:
        if wanted not in (None, True, False):
            raise TypeError(f"progress must be True, False or None, not {wanted!r}")
        self._wanted, self._one_stage = wanted, one_stage
        self._began = self._latest = time.monotonic()
        self._stage = _Stage("", 0, 0, self._began)
        self._filled = 0.0
        self._bar: _PageBar | _TextBar | None = None

    def show(self, label: str, done: int = 0, total: int = 0) -> None:
        """Report that `done` of `total` steps of the stage `label` are finished, or just a step."""
        if self._wanted is False:
            return
        now = time.monotonic()
        if self._bar is None:
            if not self._wanted and now < self._began + DELAY:
                return
            self._wanted = self._wanted or _someone_is_watching()
            if not self._wanted:
                return
            self._bar = _PageBar() if _has_page() else _TextBar(label)
        if self._one_stage:
            self._filled = max(self._filled, done / max(total, 1))
        else:
            self._guess(_Stage(label, done, total, now))
        self._bar.show(f"{label}: {done:,} of {total:,}" if total else label, self._filled)

    def _guess(self, step: "_Stage") -> None:
        """Move on as if the stage kept its pace, and as much again as all so far came after it."""
        first, spent = self._stage, step.time - self._began
        if (step.label, step.total) != (first.label, first.total) or step.done < first.done:
            first = self._stage = step
        pace = (step.time - first.time) / max(1, step.done - first.done)
        left = LEAST_LEFT + spent + max(spent, pace * (step.total - step.done))
        passed, self._latest = step.time - self._latest, step.time
        self._filled += (1 - self._filled) * passed / (passed + left)

    def __enter__(self) -> "Progress":
        self._outer = _running.get()
        _running.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _running.set(self._outer)
        self._wanted = False
        if self._bar is not None:
            self._bar.close()


class _Stage(NamedTuple):
    label: str
    done: int
    total: int
    time: float


def still_at(label: str) -> None:
    """Tell the bar of the running call about a step of a stage whose length is not known."""
    if progress := _running.get():
        progress.show(label)


class _TextBar:
    def __init__(self, text: str) -> None:
        from tqdm import tqdm

        form = "{percentage:3.0f}%|{bar:20}| {desc}"
        self._bar = tqdm(desc=text, total=1, leave=False, miniters=0, bar_format=form)
        self.close = self._bar.close

    def show(self, text: str, filled: float) -> None:
        self._bar.desc = text
        self._bar.update(filled - self._bar.n)


class _PageBar:
    """A bar in a browser, where standard error would be painted red."""

    def __init__(self) -> None:
        self._send, self._due = _receiver.get() or _new_output(), 0.0

    def show(self, text: str, filled: float) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + REDRAW
            self._send(html_bar(text, filled))

    def close(self) -> None:
        self._send("")


def html_bar(text: str, filled: float | None = None) -> str:
    """A bar that is `filled` from 0 to 1, or else one that only keeps moving."""
    value = "" if filled is None else f' value="{filled:.3f}"'
    return f'<label role="status"><progress{value}></progress> {html.escape(text)}</label>'


def send_bars_to(receiver: Callable[[str], None]) -> None:
    """From now on, hand this thread's bars to `receiver` as HTML. An empty text ends a bar."""
    _receiver.set(receiver)


def _new_output() -> Callable[[str], None]:
    from IPython.display import display

    output = display({"text/plain": ""}, raw=True, display_id=True)
    return lambda page: output.update({"text/html": page, "text/plain": ""}, raw=True)


def in_live_notebook() -> bool:
    """Whether a Jupyter front end asked for this cell; papermill and nbconvert take no input."""
    ipython = sys.modules.get("IPython")
    kernel = getattr(ipython and ipython.get_ipython(), "kernel", None)
    return kernel is not None and bool(kernel.get_parent().get("content", {}).get("allow_stdin"))


def _has_page() -> bool:
    return _receiver.get() is not None or in_live_notebook()


def _someone_is_watching() -> bool:
    return _has_page() or (sys.stderr is not None and sys.stderr.isatty())
