"""Plain child processes that talk through pipes.

Unlike a multiprocessing pool or a local Dask cluster, they never import the user's script again, and open no
port.
"""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import Any, BinaryIO

NO_LEAK_WARNING = "ignore:resource_tracker"
"""Python frees the locks of a child that was killed, and would otherwise say so."""
ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)
DEATHS = (OSError, EOFError, pickle.UnpicklingError, ValueError)
"""What asking a dead child raises."""


class Child:
    """Runs a module on one thread, and in a group of its own, so that Ctrl-C reaches the parent alone."""

    def __init__(self, module: str, quiet: bool = False) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-W", NO_LEAK_WARNING, "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if quiet else None,
            env=os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def ask(self, request: object) -> Any:
        assert self._process.stdin and self._process.stdout
        pickle.dump(request, self._process.stdin, pickle.HIGHEST_PROTOCOL)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def kill(self) -> None:
        self._process.kill()

    def reap(self) -> int:
        """End it, and return its exit status."""
        self.kill()
        with suppress(OSError), self._process:
            pass
        return self._process.wait()


def parents_pipes() -> tuple[BinaryIO, BinaryIO]:
    """In a child, the requests and the answers. What a plug-in reads or prints is kept off them."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, answers


def answer(outcome: object, answers: BinaryIO) -> None:
    """A child whose parent has gone ends here."""
    try:
        pickle.dump(outcome, answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()
    except OSError:
        os._exit(0)
