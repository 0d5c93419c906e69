"""Sliders for trying every transform on a few series, in a notebook."""

import inspect
import io
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib.util import find_spec
from typing import Any

from matplotlib.figure import Figure

from cnctlab import plots, transforms
from cnctlab._base.numbers import Argument, Value, read_digits
from cnctlab._base.progress import in_live_notebook
from cnctlab._sequences import listed
from cnctlab.diagnostics import correct_digits

__all__ = ["TRANSFORMS", "explore"]

TRANSFORMS: Mapping[str, Callable[..., list[Value]]] = {
    "delta": transforms.delta,
    "Sidi u": transforms.sidi,
    **{f"Levin {variant}": partial(transforms.levin, variant=variant) for variant in "tuvd"},
    "Euler": transforms.euler,
    "CVZ": transforms.cvz,
    "Aitken": transforms.aitken,
    "Wynn ε": transforms.wynn_epsilon,
    "Wynn ρ": transforms.wynn_rho,
    "Richardson": transforms.richardson,
}

_Problems = Mapping[str, tuple[Sequence[Argument], Argument]]


def explore(problems: _Problems, digits: int | None = None) -> None:
    """Show correct digits against order, with controls for the series, transform, order and β.

    `problems` maps a name to a pair: partial sums, and their limit, both good to `digits` digits.
    In a headless run, or without ipywidgets, the figure is shown without the controls.
    """
    from IPython.display import Image, display

    chart = _Chart(problems, read_digits(digits))
    if in_live_notebook() and find_spec("ipywidgets"):
        display(_controls(chart))
    else:
        picture = chart.draw(next(iter(problems)), "delta", chart.max_order, 1)
        display(Image(picture, alt="Correct digits against order for the delta transform"))


class _Chart:
    """One figure whose curves are replaced, which is several times quicker than a new one."""

    def __init__(self, problems: _Problems, digits: int) -> None:
        if not isinstance(problems, Mapping) or not problems:
            raise TypeError("problems must map names to pairs (partial sums, limit)")
        self.problems = {
            name: (listed(sums, f"the sums of {name!r}", 4), exact)
            for name, (sums, exact) in problems.items()
        }
        self.digits = digits
        self.max_order = min(len(sums) for sums, _ in self.problems.values()) - 2
        self.figure = Figure(figsize=(7, 3.6), dpi=100, facecolor="white")
        self.figure.subplots_adjust(left=0.1, right=0.97, bottom=0.14, top=0.9)
        self.ax = plots.axes(self.figure.subplots(), xlabel="order", ylabel="correct digits")
        self.ax.set(xlim=(0, self.max_order), ylim=(-0.1 * digits, 1.05 * digits))
        self.lines = self.ax.plot([], [], "-", [], [], "--")
        self.ax.legend(self.lines, ["transform", "partial sums"], loc="upper left", frameon=False)

    def draw(self, series: str, transform: str, order: int, beta: float) -> bytes:
        """The figure for these settings, as a PNG."""
        sums, exact = self.problems[series]
        options = {"beta": beta} if _takes_beta(transform) else {}
        try:
            estimates = TRANSFORMS[transform](sums[: order + 2], **options)[: order + 1]
            reached = min(correct_digits(estimates[-1], exact), self.digits)
            title = f"{series}: {transform} of order {order} has {reached:.1f} digits"
        except ValueError as error:
            estimates, title = [], str(error).partition(":")[0]
        for line, values in zip(self.lines, (estimates, sums[: order + 1])):
            digits = [min(correct_digits(value, exact), self.digits) for value in values]
            line.set_data(range(len(digits)), digits)
        self.ax.set_title(title, size=11, y=1)
        picture = io.BytesIO()
        self.figure.savefig(picture, format="png", pil_kwargs={"compress_level": 1})
        return picture.getvalue()


def _takes_beta(transform: str) -> bool:
    return "beta" in inspect.signature(TRANSFORMS[transform]).parameters


def _controls(chart: _Chart) -> Any:
    import ipywidgets as widgets

    series = widgets.Dropdown(options=list(chart.problems), description="series")
    transform = widgets.Dropdown(options=list(TRANSFORMS), description="transform")
    order = widgets.IntSlider(chart.max_order, min=1, max=chart.max_order, description="order")
    beta = widgets.FloatSlider(1, min=0.25, max=20, step=0.25, description="β")
    image = widgets.Image(format="png", layout={"max_width": "700px"})

    def redraw(_: object = None) -> None:
        beta.disabled = not _takes_beta(transform.value)
        image.value = chart.draw(series.value, transform.value, order.value, beta.value)

    for control in (series, transform, order, beta):
        control.observe(redraw, "value")
    redraw()
    return widgets.VBox([widgets.HBox([series, transform]), widgets.HBox([order, beta]), image])
