"""Writing a file so that a reader sees all of it or none of it, and taking turns at a folder."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)


@contextmanager
def atomic(path: Path, syncs: bool = True) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it there if the block succeeds.

    Unless it `syncs`, a power cut may leave the file damaged.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{secrets.token_hex(4)}.{path.name}")
    try:
        yield scratch
        if syncs:
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def locked(path: Path, waits: bool = True) -> Iterator[None]:
    """Hold a lock, or raise `TimeoutError` if it is taken and `waits` is false.

    On a disk that has no locks, as some network disks have not, the work goes ahead without one.
    """
    from filelock import FileLock

    with ExitStack() as held:
        try:
            held.enter_context(FileLock(path, timeout=-1 if waits else 0))
        except NotImplementedError:
            pass
        except OSError as error:
            if error.errno not in NO_LOCKS:
                raise
        yield


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
