"""The project's own rules: layers, light imports, and one list of dependencies."""

import ast
import importlib.metadata
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import cnctlab as cl

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "cnctlab"

LAYERS = [
    ["_base"],
    ["_psi", "_mzv", "_estimates", "_sequences", "transforms", "diagnostics"],
    ["_terms"],
    ["_proved"],
    ["_cnct"],
    ["_sampled"],
    ["_refine", "_paper", "_assemble", "_apart", "_ways", "_reductions", "_sums"],
    ["_catalogue", "_special", "_discover", "_lists", "bethe", "stats", "series"],
    [
        "plots",
        "_rivals",
        "_workbench",
        "explorer",
        "notebook",
        "cli",
        "__init__",
        "__main__",
        "__version__",
    ],
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for package, part, *_ in (f"{name}.__init__".split(".") for name in names):
            if package == "cnctlab":
                yield part


@pytest.mark.parametrize("path", sorted(PACKAGE.rglob("*.py")), ids=lambda path: path.stem)
def test_imports_follow_the_layers(path):
    own = LEVEL[Path(path.relative_to(PACKAGE).parts[0]).stem]
    # The one exception: a Result is compared with closed forms, which are read as terms are.
    allowed = ["_terms"] if path.name == "result.py" else []
    assert [part for part in imported_parts(path) if LEVEL[part] > own] == allowed


def test_the_papers_method_stands_alone():
    used = {part for path in (PACKAGE / "_cnct").glob("*.py") for part in imported_parts(path)}
    assert used == {"_base", "_estimates", "_cnct"}


def test_summing_loads_nothing_heavy():
    code = "import sys, cnctlab; cnctlab.sum_series('1/k^2', 1); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = {"sympy", "numpy", "scipy", "matplotlib", "IPython", "joblib", "tqdm", "papermill"}
    assert heavy.isdisjoint(loaded)


def requirements():
    text = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    return set(re.findall(r'"([a-z][\w-]*>=[\d.]+)"', text))


def test_conda_and_pip_install_the_same_packages():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))
    assert conda["channels"] == ["conda-forge"]
    assert set(conda["dependencies"]) - {"python>=3.10", "pip"} == requirements()


def test_every_dependency_is_pinned():
    pinned = re.findall(r"^([\w-]+)==", (ROOT / "constraints.txt").read_text(), re.MULTILINE)
    assert set(pinned) == {requirement.partition(">=")[0] for requirement in requirements()}


def test_one_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == cl.__version__ == importlib.metadata.version("cnctlab")


def test_the_reference_names_every_export():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    names = [*cl.__all__, *cl.series.__all__]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", reference)] == []
