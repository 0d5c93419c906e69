"""What a run leaves in its folder, and a sweep of several."""

import csv
import json

import pytest
from mpmath import mp

import cnctlab as cl
from cnctlab import notebook


def files(folder):
    return sorted(str(x.relative_to(folder)) for x in folder.rglob("*") if x.is_file())


def test_a_failed_run_neither_keeps_nor_destroys_earlier_findings(tmp_path):
    (tmp_path / "other.json").write_text("mine")
    for value in (1, 2):
        run = notebook.Run("trial", tmp_path)
        run.latex("x", "table")
        run.save(value=value)
    with pytest.raises(ValueError, match="at least 10"):
        notebook.Run("trial", tmp_path, digits=1).integer("digits", 10)
    kept = [f"earlier/trial_{n}/trial{end}" for n in (1, 2) for end in (".json", "_table.tex")]
    assert files(tmp_path) == [*kept, "other.json"]
    assert [row["value"] for row in notebook.gather(sorted(tmp_path.rglob("trial.json")))] == [1, 2]


def test_a_file_appears_whole_or_not_at_all(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError("no space left")

    run = notebook.Run("trial", tmp_path)
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="no space"):
        run.save(value=1)
    assert files(tmp_path) == []


def test_the_findings_name_their_versions_and_hold_no_guard_digits(tmp_path):
    notebook.Run("trial", tmp_path, digits=10).save(value=cl.cnct("1/k^2", 1, digits=10).value)
    record = json.loads((tmp_path / "trial.json").read_text())
    assert record["value"] == "1.6449340668"
    assert record["versions"]["cnctlab"] == cl.__version__ and "python-flint" in record["versions"]


@pytest.mark.notebook
def test_a_sweep_gathers_one_table(tmp_path):
    (tmp_path / "sweep.csv").write_text("earlier")
    sets = [{"term": term, "digits": 20} for term in ("1/k^4", "1/k", "sqrt(6*sum(1/n^2,n,1,oo))")]
    rows = notebook.sweep("your_series", sets, tmp_path)
    assert [row.get("closed_form") for row in rows] == ["pi**4/90", None, "pi"]
    assert "diverges" in rows[1]["failure"]
    assert mp.almosteq(mp.mpf(rows[0]["value"]), mp.zeta(4))
    with (tmp_path / "sweep.csv").open(encoding="utf-8") as file:
        assert [row["parameters.term"] for row in csv.DictReader(file)] == [x["term"] for x in sets]
    assert (tmp_path / "earlier/sweep_1/sweep.csv").read_text() == "earlier"


@pytest.mark.parametrize(
    ("name", "sets", "words"), [("../x", [{}], "no notebook"), ("psi", {"digits": [1]}, "dicts")]
)
def test_a_bad_sweep_is_refused_at_once(tmp_path, name, sets, words):
    with pytest.raises((ValueError, TypeError), match=words):
        notebook.sweep(name, sets, tmp_path / "out")
    assert files(tmp_path) == []
