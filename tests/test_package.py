"""The wheel, used from outside the checkout."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from mpmath import mp

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def cnctlab(tmp_path_factory):
    """cnctlab(folder, *arguments) runs the command line of a freshly built wheel."""
    site = tmp_path_factory.mktemp("site")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(site)]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(site.glob("*.whl"))) as wheel:
        wheel.extractall(site)

    def run(folder, *arguments):
        environment = {**os.environ, "PYTHONPATH": str(site)}
        command = [sys.executable, "-m", "cnctlab", *arguments]
        return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)

    return run


@pytest.mark.notebook
def test_reproduce(cnctlab, tmp_path, monkeypatch):
    other = tmp_path / "jupyter" / "kernels" / "python3"  # a kernel that would die
    other.mkdir(parents=True)
    (other / "kernel.json").write_text('{"argv": ["false"], "display_name": "", "language": ""}')
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    run = cnctlab(tmp_path, "reproduce", "--digits", "100", "--output-dir", "my results")
    assert (run.returncode, run.stderr) == (0, "")
    out = tmp_path / "my results"
    with mp.workdps(120):
        truth = 17 * mp.pi**4 / 360
        assert mp.nstr(truth, 100) + "\n100 digits agree" in run.stdout
        assert abs(mp.mpf(json.loads((out / "au_yeung.json").read_text())["value"]) - truth) < 1e-99
    assert "100 digits are proved" in run.stdout
    assert (out / "digits_per_order_digits.png").exists()
    assert (
        "_notebooks"
        in json.loads((out / "au_yeung.ipynb").read_text())["metadata"]["papermill"]["input_path"]
    )


def test_notebooks_are_copied_and_nothing_is_overwritten(cnctlab, tmp_path):
    (tmp_path / "au_yeung.ipynb").write_text("mine")
    assert cnctlab(tmp_path, "notebooks", ".").returncode == 0
    shipped = [*(ROOT / "notebooks").glob("*.ipynb"), *(ROOT / "notebooks").glob("data/*")]
    assert len(shipped) > 12
    assert all((tmp_path / path.relative_to(ROOT / "notebooks")).exists() for path in shipped)
    run = cnctlab(tmp_path, "reproduce", "--output-dir", ".")
    assert run.returncode == 1 and "au_yeung.ipynb" in run.stderr
    assert (tmp_path / "au_yeung.ipynb").read_text() == "mine"


def test_bad_digits_are_refused_at_once(cnctlab, tmp_path):
    run = cnctlab(tmp_path, "reproduce", "--digits", "0")
    assert run.returncode == 1 and "digits" in run.stderr and "Traceback" not in run.stderr
    assert list(tmp_path.iterdir()) == []
