"""Putting results into a folder without ever losing them, or those already there."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from ...environment.errors import FoibleError, InputError
from ...environment.support.files import locked

MARKER = "summary.json"
"""Moved in last and out first, so a folder that has it is whole."""
WORKBOOK = "cashflow.xlsx"
OUTPUTS = ("report.html", WORKBOOK, "figures", "tables", "details", "compare.csv")
"""What a run may write besides its own files. They leave with the results that they describe."""
RUN_FILES = ("scenario.toml", "community.parquet", "households.parquet", "accounts.parquet")
OPTIONS_MARKER, OPTIONS = "options.json", "options"
"""The same marker for whole scenarios side by side, and the folder that holds each one's results."""
OWN_FILES = {MARKER: RUN_FILES, OPTIONS_MARKER: (OPTIONS, "options.csv")}
EARLIER, UNPLACED = "earlier", "unplaced"


@contextmanager
def publishing(folder: Path) -> Iterator[Path]:
    """Yield an empty folder to write into. If the block succeeds, its files move into `folder`.

    Results that were there go to `earlier/1`, `earlier/2` and so on. If a move fails, they are put back, and
    the new results go to `unplaced/1`.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and results need a folder. Choose another with --out.")
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    stage = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=folder))
    try:
        yield stage
    except BaseException:
        shutil.rmtree(stage, ignore_errors=True)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()
        raise
    try:
        with locked(folder / ".lock"):
            _swap(stage, folder)
    except OSError as error:
        cause = f"{error.filename or folder}: {error.strerror or error}"
        sentences = [
            f"The new results could not be moved into place ({cause}). They are in {_kept(stage, folder)}.",
            *getattr(error, "__notes__", ["Any earlier results are as they were."]),
            "Close the folder's files in other programs before the next run, or choose another with --out.",
        ]
        raise FoibleError(" ".join(sentences)) from None
    except KeyboardInterrupt:
        _kept(stage, folder)
        raise
    shutil.rmtree(stage, ignore_errors=True)


def holds_results(folder: Path) -> bool:
    return any((folder / marker).exists() for marker in OWN_FILES)


def _swap(stage: Path, folder: Path) -> None:
    """Move the old results out and the new ones in or, if any move fails, undo those before it."""
    names = sorted((entry.name for entry in stage.iterdir()), key=OWN_FILES.__contains__)
    own = [
        name
        for marker, files in OWN_FILES.items()
        if (folder / marker).exists()
        for name in (marker, *files, *OUTPUTS)
    ]
    old = [name for name in dict.fromkeys([*own, *names]) if (folder / name).exists()]
    shelf = _free(folder / EARLIER)
    moves = [(folder / name, shelf / name) for name in old] + [
        (stage / name, folder / name) for name in names
    ]
    done = []
    try:
        if old:
            shelf.mkdir(parents=True)
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    except BaseException as error:
        try:
            for source, target in reversed(done):
                target.rename(source)
        except OSError:
            error.add_note(f"The moves could not all be undone, so also look in {folder} and {shelf}.")
        with suppress(OSError):
            shelf.rmdir()
            shelf.parent.rmdir()
        raise


def _kept(stage: Path, folder: Path) -> Path:
    """Where results that could not be placed now are: in plain sight, unless that move fails too."""
    with suppress(OSError):
        (folder / UNPLACED).mkdir(exist_ok=True)
        return stage.rename(_free(folder / UNPLACED))
    return stage


def _free(shelves: Path) -> Path:
    return next(path for number in count(1) if not (path := shelves / str(number)).exists())
