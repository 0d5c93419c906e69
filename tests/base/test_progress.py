import re
from itertools import count
from types import SimpleNamespace

import pytest
from mpmath import mp

import cnctlab as cl
from cnctlab._base import progress


@pytest.mark.parametrize(
    ("wanted", "terminal", "delay", "shown"),
    [
        (None, True, 0, True),
        (None, True, 3600, False),
        (None, False, 0, False),
        (True, False, 3600, True),
        (False, True, 0, False),
    ],
)
def test_a_bar_shows_only_to_someone_who_waits(monkeypatch, capsys, wanted, terminal, delay, shown):
    monkeypatch.setattr(progress, "DELAY", delay)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    cl.cnct(cl.series.au_yeung(), digits=30, progress=wanted)
    assert ("%|" in capsys.readouterr().err) == shown


def test_a_notebook_gets_a_bar_of_its_own_which_leaves_nothing_behind(monkeypatch, capsys):
    pages = []
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(progress, "in_live_notebook", lambda: True)
    monkeypatch.setattr(progress, "_new_output", lambda: pages.append)
    cl.cnct(cl.series.au_yeung(), digits=30)
    assert "<progress value=" in pages[0] and pages[-1] == "" == capsys.readouterr().err


def drawn(monkeypatch, work):
    """How full the bar is at each report, on a clock that gains 0.1 s whenever it is read."""
    pages, ticks = [], count()
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: next(ticks) / 10))
    monkeypatch.setattr(progress, "REDRAW", 0)
    monkeypatch.setattr(progress, "in_live_notebook", lambda: True)
    monkeypatch.setattr(progress, "_new_output", lambda: pages.append)
    work()
    return [float(re.search('value="(.*?)"', page)[1]) for page in pages[:-1]]


@pytest.mark.parametrize(
    "work",
    [
        lambda: cl.sum_series("(H(k)/k)^2", 1, digits=500, progress=True),
        lambda: cl.product("cos(pi/k)", 3, digits=300, progress=True),
        lambda: cl.sum_series(lambda k: mp.log(k) / k**2, 1, digits=30, progress=True),
        lambda: cl.cnct(cl.series.au_yeung(), digits=100, progress=True),
    ],
)
def test_one_bar_covers_all_stages_and_is_not_full_halfway(monkeypatch, work):
    filled = drawn(monkeypatch, work)
    assert filled == sorted(filled)
    assert 0 < filled[len(filled) // 2] < min(0.9, filled[-1]) and filled[-1] < 1


def test_a_job_of_one_stage_fills_the_bar_by_its_count(monkeypatch):
    grid = {"a": [1, 2, 3, 4]}
    filled = drawn(monkeypatch, lambda: cl.tabulate("1/(k^2+a)", 1, params=grid, progress=True))
    assert filled[-3:] == [0.5, 0.75, 1]
