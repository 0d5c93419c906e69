"""Every notebook runs with its defaults, and then the folded solutions of its exercises run."""

import json
import re

import nbformat
import papermill
import pytest

from cnctlab.notebook import folder

SOLUTION = re.compile(r"<details>\s*<summary>Solution</summary>(.*?)</details>", re.DOTALL)
PYTHON = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
LESSONS = sorted(path.stem for path in folder().glob("*.ipynb") if path.stem != "index")


def read(name):
    return nbformat.read(folder() / f"{name}.ipynb", as_version=4)


def prose(notebook):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


@pytest.mark.notebook
@pytest.mark.parametrize("name", LESSONS)
def test_the_defaults_and_the_solutions_run(name, tmp_path):
    notebook = read(name)
    solutions = [PYTHON.findall(solution) for solution in SOLUTION.findall(prose(notebook))]
    assert 3 <= len(solutions) <= 5
    assert all(solutions), "each solution needs a ```python block"
    notebook.cells += [nbformat.v4.new_code_cell(code) for blocks in solutions for code in blocks]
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


@pytest.mark.parametrize("name", LESSONS)
def test_the_stored_outputs_come_from_one_clean_run(name):
    cells = [cell for cell in read(name).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert any("image/png" in output.get("data", {}) for output in outputs)


def test_the_index_links_to_every_notebook_and_to_no_other():
    assert sorted(set(re.findall(r"\]\((\w+)\.ipynb\)", prose(read("index"))))) == LESSONS
