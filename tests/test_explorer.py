import itertools
import time

import IPython.display
import pytest
from mpmath import mp

from cnctlab import explorer
from cnctlab.explorer import _sliders
from cnctlab.explorer._findings import examine
from cnctlab.explorer._workbench import _Controls

PATIENCE = 180  # seconds


@pytest.fixture
def shown(monkeypatch):
    """shown(live, **more problems) is what `explore` displays."""

    def show(live, **more):
        with mp.workdps(50):
            sums = list(itertools.accumulate(mp.mpf(-1) ** k / (k + 1) for k in range(30)))
            problems = {"ln 2": (sums, mp.log(2)), **more}
        displayed = []
        monkeypatch.setattr(IPython.display, "display", lambda *x: displayed.append(x[-1]))
        monkeypatch.setattr(_sliders, "in_live_notebook", lambda: live)
        explorer.explore(problems, 50)
        (only,) = displayed
        return only

    return show


def test_a_headless_run_gets_a_static_figure(shown):
    assert shown(live=False).data.startswith(b"\x89PNG")


def test_so_does_an_install_without_ipywidgets(shown, monkeypatch):
    monkeypatch.setattr(_sliders, "find_spec", lambda name: None)
    assert shown(live=True).data.startswith(b"\x89PNG")


def test_every_control_changes_the_figure(shown):
    pytest.importorskip("ipywidgets")
    controls, image = shown(live=True, gaps=([1, 2, 2, *range(3, 30)], 1)).children
    series, transform, order, beta, initial = controls.children
    pictures = [image.value]
    changes = [
        (order, 9),
        (beta, 7),
        (initial, 4),
        *((transform, name) for name in transform.options[1:]),
    ]
    for control, value in [*changes, (transform, "Aitken"), (series, "gaps")]:
        control.value = value
        assert image.value != pictures[-1]
        pictures.append(image.value)
    assert beta.disabled and 'alt="Correct digits' in image.value


def test_bad_problems():
    with pytest.raises(TypeError, match="must map names"):
        explorer.explore([1, 2, 3])
    with pytest.raises(ValueError, match="'short' has 2 numbers"):
        explorer.explore({"short": ([1, 2], 3)})


def test_the_order_slider_ends_where_the_sums_do(shown):
    pytest.importorskip("ipywidgets")
    *_, order, _, initial = shown(live=True).children[0].children
    initial.value = 10
    assert order.max == order.value == 30 - 10 - 2


def test_a_still_workbench_says_so(monkeypatch):
    displayed = []
    monkeypatch.setattr(IPython.display, "display", displayed.append)
    explorer.workbench()
    page, picture = displayed
    assert all(words in page.data for words in ("still picture", ">proved<", r"\frac{17 \zeta"))
    assert picture.data.startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("fields", "words", "has_chart"),
    [
        ({"term": r"\sum_{n=0}^\infty \frac{(-1)^n}{2n+1}", "start": "?"}, r"\frac{\pi}{4}", True),
        ({"term": "sin(pi k/2)/k"}, r"\frac{\pi}{4}", True),
        ({"term": "1/k^4"}, r"\frac{\pi^{4}}{90} = \zeta\left(4\right)", True),
        ({"term": "H(k)/k^3"}, r"{4} = \frac{\pi^{4}}{72}", True),
        ({"term": "1/(k^2+1)", "start": "-inf"}, r"-\infty", False),
        ({"term": "sum(k!, k, 1, 10^6)"}, "e+5565708", False),
        ({"term": "1/p^2", "over": "primes"}, ">4522474200<", False),
        ({"term": "1/(1 - 1/p^2)", "kind": "product", "over": "primes"}, ">6449340668<", False),
        ({"term": "a x^k/k", "params": "x = 1/2, a = C(2, 1)"}, ">3862943611<", True),
        ({"term": "x^k/k", "params": "x = 1/2; x = 1/3"}, "each parameter once", False),
        ({"term": "x^k/k", "params": "1/2"}, "each parameter once", False),
        ({"term": "x^k/k", "params": "x = <b>"}, "&lt;", False),
        ({"term": "1/k!", "digits": "1e2"}, ">100 <", True),
        ({"term": "1 - 1/k^2", "start": "2", "kind": "product"}, ">5000000000<", False),
        ({"term": "(1 + 1/k)^k", "kind": "limit"}, ">7182818284<", False),
        ({"term": "<b>1</b>/k"}, "&lt;b&gt;1&lt;/b&gt;/k\n    ^", False),
        ({"term": "1/k"}, r"Read as $\displaystyle \sum_{k=1}", False),
        ({"term": "1/k^2", "digits": "0"}, "at least 1", False),
        ({"term": "1/k^2", "start": "1.5"}, "start must be a whole number", False),
    ],
)
def test_what_the_workbench_finds(fields, words, has_chart):
    *_, found = examine(**{"start": "1", "digits": "30", **fields})
    assert words in found.page and "<b>" not in found.page
    assert bool(found.chart(["delta"])) == has_chart


def test_the_workbench_shows_progress_stops_and_tries_again():
    pytest.importorskip("ipywidgets")

    def wait_for(condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, status.value
            time.sleep(0.05)

    bench = _Controls("H(k)^9/k^2", "1", "20000", "integers", "")
    top, status, answer, ticks, image = bench.box.children
    term, *_, start, digits, stop = top.children
    wait_for(lambda: '<progress value="0.' in status.value)
    stop.click()
    assert "Stopped" in status.value and stop.disabled and not bench._worker._process.is_alive()
    term._handle_custom_msg({"event": "submit"}, [])
    assert "Working" in status.value and not stop.disabled

    digits.value, term.value = "20", "sum(1/k^2, k, 1, oo)"  # each replaces the job before it
    wait_for(lambda: stop.disabled)
    assert ">6449340668<" in answer.value and start.disabled and not status.value
    before = image.value
    ticks.children[-1].value = True
    assert image.value != before

    term.value = "1/k"
    wait_for(lambda: stop.disabled)
    assert "diverges" in answer.value and "Copy" not in answer.value
    assert not (image.value or start.disabled) and ticks.layout.display == "none"
