"""What sharing and workers save in a sweep, and what its size costs the client."""

import math
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from ...scenarios.scenario import Scenario
from ..model import build_model
from ..simulate import run
from ..sweeps.api import sweep
from .process import time_scenario

CAPACITY = "battery.capacity_kwh"
MEMORY_GRID: dict[str, list[float]] = {
    CAPACITY: [50, 100],
    "finance.discount_rate": [0.02, 0.04, 0.06, 0.08, 0.1],
}
MEMORY_SEEDS = {"few": 4, "many": 40}


def measure(scenario: Scenario) -> dict[str, float]:
    """Seconds, ratios and megabytes by name. A sweep's time includes starting its workers."""
    scenario = scenario.update({"report.enabled": False})
    model = build_model(scenario)
    model.step()  # Calibration and compiled code are now in the cache.
    start = model.timeline.step_times[0].date()
    week = scenario.update({"period.start": start, "period.end": start + timedelta(days=6)})
    return _sharing(scenario) | _scaling(scenario) | _memory(week)


def _sharing(scenario: Scenario) -> dict[str, float]:
    one_run, _ = _timed(run, scenario)
    ten_sizes, _ = _timed(sweep, scenario, {CAPACITY: "20:200:20"}, seeds=1)
    return {
        "one_run_seconds": one_run,
        "ten_sizes_seconds": ten_sizes,
        "ten_sizes_in_runs": ten_sizes / one_run,
    }


def _scaling(scenario: Scenario) -> dict[str, float]:
    (one, alone), (two, together) = (
        _timed(sweep, scenario, {CAPACITY: [50, 100]}, seeds=2, workers=workers) for workers in (1, 2)
    )
    unequal = (alone != together).fillna(True) & ~(alone.isna() & together.isna())
    return {
        "one_worker_seconds": one,
        "two_workers_seconds": two,
        "two_workers_speed_up": one / two,
        "cells_changed_by_workers": float(unequal.sum().sum()),
    }


def _memory(scenario: Scenario) -> dict[str, float]:
    figures = {}
    for size, seeds in MEMORY_SEEDS.items():
        design = scenario.update({"sweep.seeds": seeds, "sweep.vary": MEMORY_GRID})
        figures[f"{size}_runs"] = float(seeds * math.prod(map(len, MEMORY_GRID.values())))
        figures[f"{size}_runs_client_mb"] = time_scenario("sweep", design)[1]
    return figures


def _timed(job: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = job(*arguments, **options)
    return time.perf_counter() - start, result
