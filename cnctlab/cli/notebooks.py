"""`cnctlab reproduce` and `cnctlab notebooks`."""

import argparse
import json
import os
import shutil
from decimal import Context
from pathlib import Path
from typing import Any

from cnctlab._base.numbers import read_digits
from cnctlab.notebook import folder


def register(commands: Any) -> None:
    reproduce = commands.add_parser("reproduce", help="run the two Au-Yeung notebooks")
    reproduce.add_argument("--digits", type=int, default=430, help="of the sum (default: 430)")
    reproduce.add_argument(
        "--output-dir",
        type=Path,
        default=Path("results"),
        help="for the executed notebooks, their JSON and their figures (default: results)",
    )
    reproduce.set_defaults(run=_reproduce)
    copy = commands.add_parser("notebooks", help="copy the notebooks into a folder")
    copy.add_argument("directory", type=Path, help="files that are already there are kept")
    copy.set_defaults(run=_copy)


def _reproduce(options: argparse.Namespace) -> None:
    digits, out = read_digits(options.digits), options.output_dir.expanduser()
    if out.resolve() == folder().resolve():
        raise ValueError("--output-dir must not be the folder of the notebooks themselves")
    for name in ("au_yeung", "digits_per_order"):
        path = out / f"{name}.ipynb"
        if path.exists() and '"injected-parameters"' not in path.read_text("utf-8", "replace"):
            raise ValueError(f"{path} is not from an earlier run; choose another --output-dir")
    out.mkdir(parents=True, exist_ok=True)
    total = _execute("au_yeung", out, digits=digits)
    gain = _execute("digits_per_order", out)["gain_per_order"]
    print(f"sum of (H_k/k)^2 = {Context(prec=digits).create_decimal(total['value'])}")
    print(
        f"{min(digits, total['digits_correct'])} digits agree with 17 zeta(4)/4, "
        f"from order {total['order']} and {total['evaluations']} terms."
    )
    print(f"Each order gains {float(gain):.2f} digits. Notebooks and figures are in {out}")


def _execute(name: str, out: Path, **parameters: Any) -> Any:
    """Run a notebook through papermill and return what it saved."""
    import papermill
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager

    class OwnKernel(AsyncKernelManager):
        """With no folders to search, "python3" is this interpreter, whatever is registered."""

        def __init__(self, **options: Any) -> None:
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

    try:
        papermill.execute_notebook(
            folder() / f"{name}.ipynb",
            out.resolve() / f"{name}.ipynb",
            {"output_dir": str(out), **parameters},
            progress_bar={"desc": name, "leave": False, "disable": None},
            request_save_on_cell_execute=False,
            kernel_manager_class=OwnKernel,
            # The kernel would warn that its loopback is unencrypted, and at times log its own
            # shutdown as an error. Errors in cells arrive through papermill.
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
        )
    except papermill.PapermillExecutionError as error:
        raise ValueError(f"{name}.ipynb failed: {error.evalue or error.ename}") from None
    return json.loads((out / f"{name}.json").read_text(encoding="utf-8"))


def _copy(options: argparse.Namespace) -> None:
    source, target = folder(), options.directory.expanduser()
    copied = 0
    for path in sorted([*source.glob("*.ipynb"), *source.glob("data/*")]):
        destination = target / path.relative_to(source)
        if os.path.lexists(destination):
            print(f"kept {destination}, which is already there")
        else:
            destination.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, destination)
            copied += 1
    print(f"Copied {copied} files to {target}. Start with index.ipynb.")
