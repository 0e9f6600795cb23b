"""Compiling the planner once for each machine, however many processes start on it together."""

from pathlib import Path

import numpy as np

from ...behaviours.runtime.problem import TERMS
from ...environment.support.cache import turn
from .kernel import plan_homes
from .records import HOME, working_memory


def is_compiled() -> bool:
    """True too if the cache cannot be written, as nothing could then be shared."""
    folder = plan_homes.stats.cache_path  # type: ignore[attr-defined]
    return folder is None or any(Path(folder).glob("*.nbc"))


def compile_planner(waits: bool = False) -> None:
    """If another process is compiling it, leave it to that one, or wait."""
    if is_compiled():
        return
    with turn("compile", waits) as is_mine:
        if is_mine:
            none = np.empty(0)
            given = np.empty((len(TERMS), 0, 1)), 1, none, none, 0.0, np.empty(0, HOME), np.empty((0, 1))
            plan_homes(*given, np.empty((5, 0, 1)), none, np.empty(0, bool), 1, 0, 1, *working_memory(1))
