"""The cache of compiled code, calibration and downloads. Deleting it costs only time."""

import hashlib
import os
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
import platformdirs

from .files import atomic, locked


def cache_folder() -> Path:
    return Path(os.environ.get("FOIBLE_CACHE_DIR") or platformdirs.user_cache_dir("foible"))


def fingerprint(*parts: object) -> str:
    """A hash of the parts' content: an array's bytes, anything else's `repr`."""
    digest = hashlib.sha256()
    for part in parts:
        digest.update(
            np.ascontiguousarray(part).data if isinstance(part, np.ndarray) else repr(part).encode()
        )
        digest.update(b"\0")
    return digest.hexdigest()


def recall(kind: str, key: str) -> dict[str, np.ndarray] | None:
    """The arrays stored under `key`, or None when they are absent or damaged."""
    try:
        with np.load(cache_folder() / kind / f"{key}.npz", allow_pickle=False) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None


def remember(kind: str, key: str, arrays: Mapping[str, np.ndarray]) -> None:
    """Store arrays under `key`. A cache that cannot be written is no reason to stop a run."""
    with suppress(OSError), atomic(cache_folder() / kind / f"{key}.npz", syncs=False) as scratch:
        np.savez(scratch, allow_pickle=False, **arrays)


@contextmanager
def turn(job: str, waits: bool) -> Iterator[bool]:
    """Yield whether a job is this process's to do. A cache that cannot be written leaves nothing to share."""
    with ExitStack() as held:
        is_mine = False
        with suppress(OSError):
            held.enter_context(locked(cache_folder() / "locks" / job, waits))
            is_mine = True
        yield is_mine
