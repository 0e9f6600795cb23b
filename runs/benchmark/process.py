"""Running `foible` as a process of its own, under a stopwatch."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count, takewhile
from pathlib import Path
from statistics import median
from time import perf_counter, sleep

import psutil

from ...environment.errors import SimulationError
from ...scenarios.scenario import Scenario

LOOKS_A_SECOND = 20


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
    with tempfile.TemporaryFile() as log, ThreadPoolExecutor(1) as watcher:
        started = perf_counter()
        child = subprocess.Popen(
            [sys.executable, "-m", "foible", *arguments], env=environment, stdout=log, stderr=log
        )
        peak_bytes = watcher.submit(_peak_bytes, child, arguments[0] == "run")
        child.wait()
        seconds = perf_counter() - started
        if child.returncode != status:
            log.seek(0)
            raise SimulationError(f"foible {' '.join(arguments)} failed:\n{log.read().decode()}")
    return seconds, peak_bytes.result() / 1e6


def _peak_bytes(child: subprocess.Popen, with_second: bool) -> int:
    """Looking takes time from the run, so the second process is sought only once a second."""
    peak_bytes, processes = 0, []
    for look in takewhile(lambda _: child.returncode is None, count()):
        with suppress(psutil.Error):
            if look % LOOKS_A_SECOND == 0:
                first = psutil.Process(child.pid)
                processes = [first, *(first.children() if with_second else ())]
            peak_bytes = max(peak_bytes, sum(one.memory_info().rss for one in processes))
        sleep(1 / LOOKS_A_SECOND)
    return peak_bytes
