from types import SimpleNamespace

import matplotlib
import pytest
from matplotlib.figure import Figure
from mpmath import mp

from cnctlab import plots


@pytest.fixture
def ax():
    return Figure().subplots()


def estimates(*digits):
    with mp.workdps(max(digits) + 20):
        return [1 + mp.mpf(10) ** -count for count in digits]


def test_errors_far_below_the_range_of_floats(ax):
    assert plots.correct_digits({"fast": estimates(5, 400, 3000)}, 1, ax) is ax
    assert list(ax.lines[0].get_ydata()) == pytest.approx([5, 400, 3000])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["fast"]


def test_costs_and_limit(ax):
    plots.correct_digits({"a": [*estimates(5, 50), 1]}, 1, ax, costs={"a": [3, 9, 27]}, limit=20)
    assert list(ax.lines[0].get_xdata()) == [3, 9, 27]
    assert list(ax.lines[0].get_ydata()) == pytest.approx([5, 20, 20])
    assert ax.get_xlabel() == "terms evaluated"


def test_convergence_claims_no_more_than_the_result_vouches_for(ax):
    transforms = estimates(2, 4, 6, 8)
    result = SimpleNamespace(transforms=transforms, value=transforms[-1], digits=7)
    plots.convergence(result, ax=ax)
    plots.convergence(result, 1, ax)
    assert list(ax.lines[0].get_ydata()) == pytest.approx([2, 4, 6, 7], abs=0.01)
    assert list(ax.lines[1].get_ydata()) == pytest.approx([2, 4, 6, 8])
    assert [line.get_color() for line in ax.lines] == list(plots.COLOURS[:2])


def test_each_column_of_the_condensation_picture_adds_up_to_one(ax):
    plots.condensation(12, ax)
    badges = [(*text.get_position(), text.get_text()) for text in ax.texts]
    assert [(y, text) for x, y, text in badges if x == 11] == [
        (2, "+4"),
        (5, "−2"),
        (11, "−1"),
        (12.5, "+1"),
    ]
    assert [text for _, y, text in badges if y == 12.5] == ["+1"] * 12


def test_a_new_figure_leaves_the_global_style_alone():
    plots.plt.switch_backend("agg")
    before = dict(matplotlib.rcParams)
    ax = plots.correct_digits({"a": [*estimates(1, 2), 1]}, 1)
    ax.figure.canvas.draw()
    plots.plt.close(ax.figure)
    assert dict(matplotlib.rcParams) == before


def test_bad_arguments(ax):
    with pytest.raises(TypeError, match="must be a Result"):
        plots.convergence(1.5)
    with pytest.raises(TypeError, match="map labels"):
        plots.correct_digits([1, 2], 1)
    with pytest.raises(ValueError, match="one count for each"):
        plots.correct_digits({"a": [1, 2]}, 3, ax, costs={"a": [1]})
    with pytest.raises(ValueError, match="count must be at most"):
        plots.condensation(1000)


def test_any_label_reaches_the_legend():
    ax = plots.correct_digits({"_mine": [1, 1.5], r"$\foo$": [1, 1.7], "$x^2$": [1, 1.9]}, 2)
    ax.figure.canvas.draw()
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels[0].endswith("_mine") and labels[1:] == [r"\$\foo\$", "$x^2$"]
