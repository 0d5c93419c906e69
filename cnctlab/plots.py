"""Figures in one colour-blind-safe look. Matplotlib's global style is left alone."""

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

__all__ = ["COLOURS", "axes"]

# Okabe and Ito's palette, without its pale yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def axes(ax: Axes | None = None, **labels: str) -> Axes:
    """Give `ax`, or the axes of a new figure, the suite's look.

    `labels` go to `Axes.set`: title, xlabel, ylabel, xscale, yscale.
    """
    if ax is None:
        _, ax = plt.subplots(figsize=(7, 4), dpi=100, layout="constrained", facecolor="white")
    if not ax.has_data():
        ax.set_prop_cycle(color=COLOURS)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
    ax.set(**labels)
    return ax
