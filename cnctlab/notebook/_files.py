"""Where the notebooks are, and what becomes of the files of an earlier run."""

import itertools
from collections.abc import Iterable
from pathlib import Path

FORMAT_VERSION = 1  # of <name>.json


def folder() -> Path:
    """Where the notebooks and their `data` folder are: in the package, or beside a checkout's."""
    package = Path(__file__).parents[1]
    shipped = package / "_notebooks"
    return shipped if shipped.is_dir() else package.parent / "notebooks"


def set_aside(name: str, output_dir: Path, others: Iterable[str] = ()) -> None:
    """Move the findings of the notebook `name` to earlier/<name>_1, or the next free number."""
    old = [
        path
        for path in output_dir.iterdir()
        if path.name in (f"{name}.json", *others)
        or (path.name.startswith(f"{name}_") and path.suffix in (".png", ".tex"))
    ]
    if old:
        places = (output_dir / "earlier" / f"{name}_{n}" for n in itertools.count(1))
        place = next(place for place in places if not place.exists())
        place.mkdir(parents=True)
        for path in old:
            path.rename(place / path.name)
