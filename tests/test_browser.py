"""A lesson in JupyterLab, and the rendered pages, in a real browser: `make test-browser`.

Screenshots are left in results/screenshots.
"""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest

from cnctlab.notebook import folder

pytestmark = pytest.mark.browser

ROOT = Path(__file__).parent.parent
SCREENSHOTS = ROOT / "results" / "screenshots"
LESSON = "how_cnct_works.ipynb"
BENCH = [
    'import cnctlab as cl\n\ncl.sum_series("exp(I*k)/k^2", start=1, digits=120)',
    "cl.explorer.workbench()",
    'cl.sum_series("1/k", start=1)',
]
PATIENCE = 180  # seconds
SETTINGS = {
    "apputils-extension/themes": {"adaptive-theme": True},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},
}


@pytest.fixture
def page(request):
    from playwright.sync_api import expect, sync_playwright

    names = ["chromium", "chromium-browser", "google-chrome"]
    chromium = next(filter(None, map(shutil.which, names)), None)
    assert chromium, "this test needs Chromium on the PATH"
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1200, "height": 1000})
        page.set_default_timeout(1000 * PATIENCE)
        yield page
        page.screenshot(path=SCREENSHOTS / f"{request.node.name}.png")
        browser.close()


@pytest.fixture
def lab(tmp_path):
    """The address and token of a JupyterLab that holds the lesson, stripped of its outputs."""
    lesson = nbformat.read(folder() / LESSON, as_version=4)
    for cell in lesson.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        if "parameters" in cell.metadata.get("tags", []):
            cell.source += "\ndigits = 120  # too many for one line"
    (tmp_path / "work").mkdir()
    nbformat.write(lesson, tmp_path / "work" / LESSON)
    cells = [nbformat.v4.new_code_cell(source) for source in BENCH]
    bench = nbformat.v4.new_notebook(cells=cells, metadata=lesson.metadata)
    nbformat.write(bench, tmp_path / "work" / "bench.ipynb")
    for plugin, values in SETTINGS.items():
        path = tmp_path / "config/lab/user-settings/@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))

    token = secrets.token_hex(16)
    environment = {
        "JUPYTER_TOKEN": token,
        "JUPYTER_CONFIG_DIR": str(tmp_path / "config"),
        "JUPYTER_DATA_DIR": str(tmp_path / "data"),
        "JUPYTER_RUNTIME_DIR": str(tmp_path / "runtime"),
    }
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    options += ["--LabApp.extension_manager=readonly"]  # the default one goes online
    log = tmp_path / "lab.log"
    with log.open("w") as output:
        server = subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", *options],
            cwd=tmp_path / "work",
            env=os.environ | environment,
            stdout=output,
            stderr=output,
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while not (address := re.search(r"http://127\.0\.0\.1:[1-9]\d*(?=/)", log.read_text())):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield address[0], token
    finally:
        server.terminate()
        server.wait(PATIENCE)


def run_all(lab, page, name):
    from playwright.sync_api import expect

    address, token = lab
    page.goto(f"{address}/lab/tree/{name}?token={token}")
    expect(page.get_by_text("| Idle")).to_be_visible()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()


def test_a_complex_result_a_refusal_and_the_workbench(lab, page):
    from playwright.sync_api import expect

    run_all(lab, page, "bench.ipynb")
    refusal = page.locator("[data-mime-type='application/vnd.jupyter.stderr']")
    expect(refusal).to_contain_text("the series diverges")
    assert len(refusal.inner_text().splitlines()) < 10 and "cnctlab/" not in refusal.inner_text()

    result = page.locator(".jp-OutputArea-output[data-mime-type='text/html']").first
    real, imag = result.locator("div").all()
    assert "0.3241377400" in real.text_content() and "+1.0139591323" in imag.text_content()
    assert real.bounding_box()["y"] + real.bounding_box()["height"] <= imag.bounding_box()["y"] + 1
    result.scroll_into_view_if_needed()
    page.screenshot(path=SCREENSHOTS / "complex.png")

    field, answer = page.get_by_label("series", exact=True), page.locator(".widget-htmlmath")
    figure = page.get_by_alt_text("for each transform that is ticked")
    for text, words in [
        ("1/k(k+1)", "two readings"),
        (r"\sum_{n=1}^\infty \frac{1}{n^4}", "1.08232"),
    ]:
        field.fill(text)
        field.press("Enter")
        expect(answer).to_contain_text(words)
        expect(figure).to_be_visible(visible=words != "two readings")
        field.evaluate("field => field.scrollIntoView({block: 'start'})")
        page.screenshot(path=SCREENSHOTS / f"workbench_{words[:3]}.png")
    expect(answer.locator("mjx-container")).to_have_count(2)
    source = figure.get_attribute("src")
    page.get_by_label("Aitken").check()
    expect(figure).not_to_have_attribute("src", source)
    refusal.scroll_into_view_if_needed()


def test_a_lesson_runs_and_its_slider_redraws_the_figure(lab, page):
    from playwright.sync_api import expect

    run_all(lab, page, LESSON)
    finished = page.locator(".jp-CodeCell").last.get_by_text(re.compile(r"^\[\d+\]"))
    errors = page.locator("[data-mime-type='application/vnd.jupyter.stderr']", has_text="Traceback")
    expect(finished.or_(errors).first).to_be_attached()
    assert errors.all_inner_texts() == []

    figure = page.locator("img.widget-image")
    figure.scroll_into_view_if_needed()
    before = figure.screenshot()
    source = figure.get_attribute("src")
    handle = page.locator(".widget-slider", has_text="order").locator(".noUi-handle")
    handle.drag_to(page.locator(".widget-slider", has_text="order").locator(".noUi-base"))
    expect(figure).not_to_have_attribute("src", source)
    assert figure.screenshot() != before

    assert page.locator("mjx-container").count() > 20
    assert page.locator("mjx-merror").count() == 0
    result = page.locator(".jp-OutputArea-output[data-mime-type='text/html']").first
    assert result.evaluate("output => output.scrollWidth <= output.clientWidth")

    views = {"formulas": page.locator("mjx-container[display]").nth(3), "result": result}
    for theme in ["light", "dark"]:
        page.emulate_media(color_scheme=theme)
        expect(page.locator("body")).to_have_attribute(
            "data-jp-theme-name", f"JupyterLab {theme.title()}"
        )
        expect(page.locator("#jupyterlab-splash")).to_have_count(0)
        for name, view in {**views, "explorer": figure}.items():
            view.evaluate("view => view.scrollIntoView({block: 'center'})")
            page.screenshot(path=SCREENSHOTS / f"{name}_{theme}.png")


def test_the_rendered_pages_are_typeset_offline_and_fit_the_window(page, tmp_path):
    subprocess.run([sys.executable, ROOT / "tools" / "render_html.py", tmp_path], check=True)
    page.context.set_offline(True)
    page.goto((tmp_path / "index.html").as_uri())
    page.screenshot(path=SCREENSHOTS / "index_html.png", full_page=True)
    page.get_by_role("link", name="au_yeung").first.click()
    page.wait_for_url("**/au_yeung.html")
    page.screenshot(path=SCREENSHOTS / "au_yeung_html.png", full_page=True)
    for path in tmp_path.glob("*.html"):
        page.goto(path.as_uri())
        assert page.locator(".jp-Cell math").first.bounding_box()["height"] > 0
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path.name
