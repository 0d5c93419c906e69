"""The preamble of every notebook: check the parameters, then save figures and findings.

run = Run("au_yeung", output_dir, digits=digits, form=form)
digits = run.integer("digits", 10, 10_000)
...
run.figure(ax.figure, "errors")      # <output_dir>/au_yeung_errors.png
run.save(value=result.value)         # <output_dir>/au_yeung.json
"""

import ast
import difflib
import json
import numbers
import os
import re
import sys
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from mpmath import libmp, mp

from cnctlab._base.numbers import exact, exact_complex, integer

__all__ = ["FORMAT_VERSION", "Run", "folder"]

FORMAT_VERSION = 1


def folder() -> Path:
    """Where the notebooks and their `data` folder are: in the package, or beside a checkout's."""
    package = Path(__file__).parent
    return (
        package / "_notebooks"
        if (package / "_notebooks").is_dir()
        else package.parent / "notebooks"
    )


class Run:
    """One run of the notebook `name`, with the values of its parameters."""

    def __init__(self, name: str, output_dir: str | os.PathLike[str], /, **parameters: Any) -> None:
        known = [*parameters, "output_dir"]
        for given in sorted(_injected_names() - set(known)):
            close = difflib.get_close_matches(given, known, n=1)
            hint = f"Did you mean {close[0]!r}? " if close else ""
            raise ValueError(
                f"{name}.ipynb has no parameter {given!r}. {hint}It takes {', '.join(known)}."
            )
        if not isinstance(output_dir, str | os.PathLike):
            raise TypeError(f"output_dir must be a path, not {output_dir!r}: pass it with -r")
        self.name = name
        self.parameters = parameters
        self.output_dir = Path(output_dir).expanduser()
        try:
            self.output_dir.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ValueError(f"output_dir {str(output_dir)!r}: {error.strerror}") from None

    def integer(self, name: str, low: int | None = None, high: int | None = None) -> int:
        """The parameter `name`, checked to be an integer from `low` to `high`."""
        value = self.parameters[name]
        if isinstance(value, str) and re.fullmatch(r"\s*[+-]?\d{1,100}\s*", value):
            value = int(value)
        self.parameters[name] = number = integer(value, name, low, high)
        return number

    def number(self, name: str, *, real: bool = True, positive: bool = False) -> str:
        """The parameter `name`, checked to be a number, as exact text such as "0.1" or "1/3"."""
        value = self.parameters[name]
        if isinstance(value, float):
            # Nothing tells 1.0 from a 1.00000000000000000001 that was rounded on its way here.
            raise ValueError(
                f"{name} arrived as the float {value!r}, which may have been rounded. Give it as "
                f"text: in quotes in the notebook or YAML, or with papermill's -r {name} {value!r}"
            )
        (exact if real or positive else exact_complex)(value, name)
        if positive and exact(value, name) <= 0:
            raise ValueError(f"{name} must be positive, not {value}")
        self.parameters[name] = text = str(value).strip()
        return text

    def choice(self, name: str, options: Collection[str]) -> str:
        """The parameter `name`, checked to be one of `options`."""
        value = self.parameters[name]
        if not isinstance(value, str) or value not in options:
            raise ValueError(f"{name} must be one of {', '.join(options)}, not {value!r}")
        return value

    def figure(self, figure: Any, label: str) -> None:
        """Save a Matplotlib figure as <name>_<label>.png."""
        figure.savefig(self.output_dir / f"{self.name}_{label}.png", dpi=150, bbox_inches="tight")

    def save(self, **findings: Any) -> None:
        """Write <name>.json: the format version, the parameters and the findings.

        Counts stay integers. Other numbers become decimal strings, so that no reader rounds them.
        """
        record = {"format_version": FORMAT_VERSION, "parameters": self.parameters, **findings}
        text = json.dumps(_plain(record), indent=2, ensure_ascii=False)
        (self.output_dir / f"{self.name}.json").write_text(text + "\n", encoding="utf-8")


def _injected_names() -> set[str]:
    """The names set by papermill, which injects even those that the notebook does not have."""
    ipython = sys.modules.get("IPython")
    shell = ipython and ipython.get_ipython()
    cells = shell.history_manager.input_hist_raw if shell else []
    return {
        target.id
        for cell in cells[-3:]
        if cell.startswith("# Parameters\n")
        for statement in ast.parse(cell).body
        if isinstance(statement, ast.Assign)
        for target in statement.targets
        if isinstance(target, ast.Name)
    }


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, mp.mpc):
        return {"re": _plain(value.real), "im": _plain(value.imag)}
    if isinstance(value, mp.mpf):
        return mp.nstr(value, max(15, libmp.prec_to_dps(value._mpf_[3])))
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value)
