"""A file of each stored format, as the release that introduced it wrote it, still opens whole."""

import json
import shutil
from pathlib import Path

import cnctlab as cl
from cnctlab import notebook
from cnctlab.cli import main

STORED = Path(__file__).parent / "stored"


def test_a_result_of_the_command(capsys):
    for name, term, truth in [
        ("sum_1", "1/k^2", "pi^2/6"),
        ("sum_complex_1", "I^k/k", "-log(1-I)"),
    ]:
        text = (STORED / f"{name}.json").read_text()
        result, stored = cl.Result.from_json(text), json.loads(text)
        assert str(result) == stored["value"] and not result.proved
        assert result.agreement(truth) >= result.digits - 1 == 29
        main(["sum", term, "--start", "1", "--digits", "30", "--json"])
        assert json.loads(capsys.readouterr().out).keys() >= stored.keys()


def test_the_findings_of_a_notebook():
    [row] = notebook.gather([STORED / "notebook_1.json"])
    stored = json.loads((STORED / "notebook_1.json").read_text())
    assert all(row[key] == stored[key] for key in stored.keys() - {"parameters"})
    assert row["parameters.digits"] == 30


def test_a_bethe_table(tmp_path):
    path = Path(shutil.copy(STORED / "bethe_table_1.csv", tmp_path))
    before = path.read_text()
    n, _, _, digits, _ = before.splitlines()[-1].split(",")
    assert (
        main(["bethe", "--n-max", str(int(n) + 1), "--digits", digits, "--output", str(path)]) == 0
    )
    assert path.read_text().startswith(before) and len(path.read_text()) > len(before)


def test_a_census(tmp_path):
    path = shutil.copy(STORED / "census_1.json", tmp_path)
    forms = [str(x.closed_form) for x in cl.euler_census(4, checkpoint=path)]
    assert forms == ["2*zeta(3)", "5*zeta(4)/4", "17*zeta(4)/4", "7*zeta(4)/4"]
    assert Path(path).read_bytes() == (STORED / "census_1.json").read_bytes()
