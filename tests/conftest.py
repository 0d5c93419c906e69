import json
import os

import pytest
from hypothesis import HealthCheck, Phase, settings
from mpmath import mp

from cnctlab._base.memory import kept

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    phases=[Phase.explicit, Phase.generate],  # shrinking a slow sum takes minutes
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def default_precision():
    """Each test starts at mpmath's 15 digits, and may set mp.dps as it likes."""
    with mp.workdps(15):
        yield


@pytest.fixture
def monkeypatch(monkeypatch):
    """What changed code computes is not kept for other tests, nor hidden by what they computed."""
    kept.cache_clear()
    yield monkeypatch
    kept.cache_clear()


@pytest.fixture
def run_notebook(tmp_path):
    """run_notebook(name, **parameters) runs it through papermill and returns its JSON.

    The executed notebook is tmp_path / "executed.ipynb", and its files are in tmp_path / "out".
    """
    import papermill

    from cnctlab.notebook import folder

    def run(name, **parameters):
        out = tmp_path / "out"
        executed = papermill.execute_notebook(
            folder() / f"{name}.ipynb",
            tmp_path / "executed.ipynb",
            {"output_dir": str(out), **parameters},
            cwd=tmp_path,
            progress_bar=False,
        )
        outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
        assert [output.text for output in outputs if output.get("name") == "stderr"] == []
        record = json.loads((out / f"{name}.json").read_text(encoding="utf-8"))
        assert record["format_version"] == 1
        return record

    return run
