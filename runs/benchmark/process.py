"""Running `foible` as a process of its own, under a stopwatch."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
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
    """The seconds and the peak memory in megabytes of one command. A sweep's leaves out its workers."""
    environment = os.environ | ({"FOIBLE_CACHE_DIR": cache} if cache else {})
    with tempfile.TemporaryFile() as log, ThreadPoolExecutor(1) as watcher:
        started = perf_counter()
        child = subprocess.Popen(
            [sys.executable, "-m", "foible", *arguments], env=environment, stdout=log, stderr=log
        )
        peak_bytes = watcher.submit(_peak_bytes, child)
        child.wait()
        seconds = perf_counter() - started
        if child.returncode != status:
            log.seek(0)
            raise SimulationError(f"foible {' '.join(arguments)} failed:\n{log.read().decode()}")
    return seconds, peak_bytes.result() / 1e6


def _peak_bytes(child: subprocess.Popen) -> int:
    peak_bytes = 0
    with suppress(psutil.Error):
        process = psutil.Process(child.pid)
        while child.returncode is None:
            peak_bytes = max(peak_bytes, process.memory_info().rss)
            sleep(1 / LOOKS_A_SECOND)
    return peak_bytes
