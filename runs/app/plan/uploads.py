"""A tab's files on disk: their names and limits, and their deletion."""

import os
import re
import secrets
import shutil
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from filecmp import cmp as same_content
from itertools import count
from pathlib import Path, PurePosixPath
from typing import BinaryIO, Literal

from ....environment.data.documents import NOT_DATA
from ....environment.errors import InputError

Kind = Literal["meters", "prices"]
Files = Mapping[Kind, Sequence[str]]

FOLDERS: dict[Kind, str] = {"meters": "Meter files", "prices": "Price files"}
"""Named as the page names them, since a reader's message names the folder."""
MAX_FILE_BYTES = 200_000_000
MAX_TAB_BYTES = 1_000_000_000
MAX_FILES = 2000
LONGEST_NAME_BYTES = 200


class Uploads:
    """A folder that only this user can open. Whatever a file is called, it lands in its kind's folder."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="foible-uploads-")).resolve()
        self._lock = threading.Lock()
        self._bytes: dict[Kind, dict[str, int]] = {kind: {} for kind in FOLDERS}
        for name in FOLDERS.values():
            (self.folder / name).mkdir()

    @property
    def files(self) -> dict[Kind, list[str]]:
        with self._lock:
            return {kind: sorted(sizes) for kind, sizes in self._bytes.items()}

    def check(self, name: str, size: int) -> None:
        """Refuse a file by its name and size, before any of it is held."""
        name = safe_name(name)
        with self._lock:
            held = [one for sizes in self._bytes.values() for one in sizes.values()]
        if PurePosixPath(name).suffix.lower() in NOT_DATA:
            fault = "is not a data file. Give the CSV, Excel, XML, Parquet or zip file that you downloaded"
        elif size <= 0:
            fault = "is empty. Download it again"
        elif size > MAX_FILE_BYTES:
            fault = f"is too large: the limit is {MAX_FILE_BYTES / 1e6:g} MB a file. Zip it, or split it"
        elif sum(held) + size > MAX_TAB_BYTES or len(held) >= MAX_FILES:
            limits = f"{MAX_TAB_BYTES / 1e9:g} GB and {MAX_FILES:,} files"
            fault = f"would take this page over its limit of {limits}. Zip the files, or remove some"
        else:
            return
        raise InputError(f"{name} {fault}. It was not added.")

    @contextmanager
    def receiving(self, kind: Kind, name: str) -> Iterator[BinaryIO]:
        """Yield a file to write into. It is added only if the block ends well."""
        part = self.folder / f"{secrets.token_hex(8)}.part"
        try:
            with part.open("xb") as file:
                yield file
            self._add(kind, safe_name(name), part)
        finally:
            part.unlink(missing_ok=True)

    def remove(self, kind: Kind, name: str) -> None:
        with self._lock:
            if self._bytes[kind].pop(name, None):
                (self.folder / FOLDERS[kind] / name).unlink()

    def laid_out(self, files: Files) -> Path:
        """A new folder with links to these files, which later uploads leave alone. Its user deletes it."""
        scratch = Path(tempfile.mkdtemp(dir=self.folder))
        for kind, names in files.items():
            (scratch / FOLDERS[kind]).mkdir()
            for name in names:
                os.link(self.folder / FOLDERS[kind] / name, scratch / FOLDERS[kind] / name)
        return scratch

    def delete(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _add(self, kind: Kind, name: str, part: Path) -> None:
        """The same file twice counts once. Another of the same name is numbered, as a browser would."""
        folder, path = self.folder / FOLDERS[kind], PurePosixPath(name)
        with self._lock:
            for number in count():
                target = folder / (f"{path.stem} ({number}){path.suffix}" if number else name)
                if not target.exists():
                    self._bytes[kind][target.name] = part.stat().st_size
                    part.rename(target)
                    return
                if same_content(target, part, shallow=False):
                    return


def safe_name(name: str) -> str:
    """The name with no folder, and nothing that a disk would refuse or that would hide the file."""
    last = "".join(filter(str.isprintable, re.split(r"[/\\]", name)[-1]))
    if os.name == "nt":
        last = re.sub(r'[<>:"|?*]|^(?=(con|prn|aux|nul|com\d|lpt\d)\b)', "_", last, flags=re.IGNORECASE)
    return last.encode()[-LONGEST_NAME_BYTES:].decode(errors="ignore").lstrip(".~ ").rstrip(". ") or "unnamed"
