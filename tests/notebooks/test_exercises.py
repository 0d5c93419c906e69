"""Every notebook runs with its defaults, and then the folded solutions pass their checks."""

import json
import re

import nbformat
import papermill
import pytest

from cnctlab.cli import main
from cnctlab.notebook import check, folder

PYTHON = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
LESSONS = sorted(path.stem for path in folder().glob("*.ipynb") if path.stem != "index")


def read(name):
    return nbformat.read(folder() / f"{name}.ipynb", as_version=4)


def tagged(notebook, tag):
    return [cell.source for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


def prose(notebook):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


@pytest.mark.notebook
@pytest.mark.parametrize("name", LESSONS)
def test_the_defaults_and_the_solutions_run(name, tmp_path):
    notebook = read(name)
    solutions = ["".join(PYTHON.findall(source)) for source in tagged(notebook, "solution")]
    checks = [source.partition("\n")[2] for source in tagged(notebook, "answer")]
    assert 3 <= len(solutions) <= 5
    for solution, test in zip(solutions, checks, strict=True):
        notebook.cells.append(nbformat.v4.new_code_cell(solution + test))
    nbformat.write(notebook, tmp_path / "solved.ipynb")

    executed = papermill.execute_notebook(
        tmp_path / "solved.ipynb", tmp_path / "executed.ipynb", cwd=tmp_path, progress_bar=False
    )

    outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    results = tmp_path / "results"
    record = json.loads((results / f"{name}.json").read_text(encoding="utf-8"))
    assert record["format_version"] == 1
    assert list(results.glob(f"{name}*.png"))
    for cell in executed.cells[-len(checks) :]:  # a kernel may send one line in two parts
        printed = "".join(output.get("text", "") for output in cell.outputs)
        assert printed.splitlines()[-1] == "Right."


@pytest.mark.parametrize("name", LESSONS)
def test_the_stored_outputs_come_from_one_clean_run(name):
    cells = [cell for cell in read(name).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert all(cell.metadata.get("alt") for cell in cells if "run.figure(" in cell.source)


def test_the_index_links_to_every_notebook_and_to_no_other():
    assert sorted(set(re.findall(r"\]\((\w+)\.ipynb\)", prose(read("index"))))) == LESSONS


def test_the_copy_to_hand_out_keeps_the_checks_and_no_solution(tmp_path):
    assert main(["notebooks", str(tmp_path), "--without-solutions"]) == 0
    for name in LESSONS:
        copy = nbformat.read(tmp_path / f"{name}.ipynb", as_version=4)
        nbformat.validate(copy)
        assert tagged(copy, "answer") == tagged(read(name), "answer")
        assert ">Solution<" not in prose(copy) and "answer = " not in prose(copy)


def test_a_check_tells_right_from_wrong(capsys):
    def verdict(*arguments):
        check(*arguments)
        return capsys.readouterr().out.strip()

    number, word = verdict("pi^2/6", ""), verdict("delta", "")
    answers = [1.644934, "zeta(2)", "1.64494", 1.645, "delta", 1j, ...]
    expected = ["Right."] * 3 + ["Not right yet."] * 3 + ["Not answered yet."]
    assert [verdict(answer, number) for answer in answers] == expected
    assert (verdict(" Delta", word), verdict("Euler", word)) == ("Right.", "Not right yet.")
