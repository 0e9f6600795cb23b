"""Putting results into a folder without ever losing those already there."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from filelock import FileLock

from ...environment.errors import InputError

MARKER = "summary.json"
"""Moved in last and out first, so a folder that has it is whole."""
OUTPUTS = ("report.html", "figures", "tables", "details", "compare.csv")
"""What a run may write besides its own files. They leave with the results that they describe."""
RUN_FILES = ("scenario.toml", "community.parquet", "households.parquet", "accounts.parquet")
EARLIER = "earlier"


@contextmanager
def publishing(folder: Path) -> Iterator[Path]:
    """Yield an empty folder to write into. If the block succeeds, its files move into `folder`.

    Results that were there go to `earlier/1`, `earlier/2` and so on.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and results need a folder. Choose another with --out.")
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    stage = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=folder))
    try:
        yield stage
        with FileLock(folder / ".lock"):
            names = sorted((entry.name for entry in stage.iterdir()), key=MARKER.__eq__)
            own = (MARKER, *RUN_FILES, *OUTPUTS) if (folder / MARKER).exists() else ()
            _set_aside(folder, [name for name in dict.fromkeys([*own, *names]) if (folder / name).exists()])
            for name in names:
                (stage / name).rename(folder / name)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def _set_aside(folder: Path, names: list[str]) -> None:
    if names:
        shelf = next(path for number in count(1) if not (path := folder / EARLIER / str(number)).exists())
        shelf.mkdir(parents=True)
        for name in names:
            (folder / name).rename(shelf / name)
