"""Slow work in a process of its own, so that it can be stopped and the server stays alive."""

import shutil
from collections.abc import Callable
from pathlib import Path
from threading import Thread
from typing import Any, NamedTuple

from ....environment.errors import FoibleError
from ...sweeps.processes import DEATHS, Child


class Progress(NamedTuple):
    part: int
    """Which of the job's long loops it is in, from 1."""
    share: float


class Job:
    """Calls `work(*arguments)` in `folder`, which it then deletes.

    `report` is given the job with each `Progress`, and at last with the outcome or a `FoibleError`.
    """

    def __init__(
        self,
        work: Callable[..., Any],
        arguments: tuple[Any, ...],
        folder: Path,
        report: Callable[["Job", Any], None],
    ) -> None:
        self.progress: Progress | None = None
        self._folder = folder
        self._request = (folder, work, arguments)
        self._report = report
        self._child = Child(f"{__package__}.worker")
        self._thread = Thread(target=self._follow, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._child.kill()
        self._thread.join()

    def _follow(self) -> None:
        try:
            outcome = self._child.ask(self._request)
            while isinstance(outcome, Progress):
                self._report(self, outcome)
                outcome = self._child.ask(None)
        except DEATHS:
            outcome = FoibleError(
                "The work ended before it was done, perhaps for lack of memory. Try fewer homes or days."
            )
        self._child.reap()
        shutil.rmtree(self._folder, ignore_errors=True)
        self._report(self, outcome)


def unforeseen(error: Exception) -> FoibleError:
    """Its own text may name a path, so that is left to the terminal."""
    return FoibleError(f"foible failed ({type(error).__name__}). The window that started the app says more.")
