"""Running `foible` as a process of its own, under a stopwatch."""

import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from statistics import median
from time import perf_counter, sleep

import psutil

from ...environment.errors import SimulationError
from ...scenarios.scenario import Scenario


def time_scenario(
    command: str, scenario: Scenario, repeats: int = 1, cache: str | None = None
) -> tuple[float, float]:
    """The median seconds and peak megabytes of `foible run` or `foible sweep` on a scenario."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "study.toml").write_text(scenario.to_toml(), encoding="utf-8")
        runs = [
            time_command([command, str(path), "--out", f"{folder}/{n}"], cache=cache) for n in range(repeats)
        ]
    seconds, megabytes = map(median, zip(*runs, strict=True))
    return seconds, megabytes


def time_command(arguments: list[str], status: int = 0, cache: str | None = None) -> tuple[float, float]:
    """The seconds and the peak memory in megabytes of one command.

    The memory of `foible run` includes its second process. That of a sweep leaves out its workers.
    """
    environment = os.environ | ({"FOIBLE_CACHE_DIR": cache} if cache else {})
    started, peak_bytes = perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        child = psutil.Popen(
            [sys.executable, "-m", "foible", *arguments], env=environment, stdout=log, stderr=log
        )
        processes: list[psutil.Process] = [child]
        while child.poll() is None:
            with suppress(psutil.Error):
                if arguments[0] == "run" and len(processes) == 1 and perf_counter() < started + 3:
                    processes += child.children()
                alive = [one for one in processes if one.is_running()]
                peak_bytes = max(peak_bytes, sum(one.memory_info().rss for one in alive))
            sleep(0.02)
        if child.returncode != status:
            log.seek(0)
            raise SimulationError(f"foible {' '.join(arguments)} failed:\n{log.read().decode()}")
    return perf_counter() - started, peak_bytes / 1e6
