import itertools

import IPython.display
import pytest
from mpmath import mp

from cnctlab import explorer


@pytest.fixture
def shown(monkeypatch):
    """shown(live, **more problems) is what `explore` displays."""

    def show(live, **more):
        with mp.workdps(50):
            sums = list(itertools.accumulate(mp.mpf(-1) ** k / (k + 1) for k in range(30)))
            problems = {"ln 2": (sums, mp.log(2)), **more}
        displayed = []
        monkeypatch.setattr(IPython.display, "display", displayed.append)
        monkeypatch.setattr(explorer, "in_live_notebook", lambda: live)
        explorer.explore(problems, 50)
        (only,) = displayed
        return only

    return show


def test_a_headless_run_gets_a_static_figure(shown):
    assert shown(live=False).data.startswith(b"\x89PNG")


def test_so_does_an_install_without_ipywidgets(shown, monkeypatch):
    monkeypatch.setattr(explorer, "find_spec", lambda name: None)
    assert shown(live=True).data.startswith(b"\x89PNG")


def test_every_control_changes_the_figure(shown):
    pytest.importorskip("ipywidgets")
    menus, sliders, image = shown(live=True, gaps=([1, 2, 2, *range(3, 30)], 1)).children
    (series, transform), (order, beta) = menus.children, sliders.children
    pictures = [bytes(image.value)]
    changes = [(order, 9), (beta, 7), *((transform, name) for name in transform.options[1:])]
    for control, value in [*changes, (transform, "Aitken"), (series, "gaps")]:
        control.value = value
        assert bytes(image.value) != pictures[-1]
        pictures.append(bytes(image.value))
    assert beta.disabled


def test_bad_problems():
    with pytest.raises(TypeError, match="must map names"):
        explorer.explore([1, 2, 3])
    with pytest.raises(ValueError, match="'short' has 2 numbers"):
        explorer.explore({"short": ([1, 2], 3)})
