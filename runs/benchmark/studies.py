"""Whole processes, timed from outside as a user meets them."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import numpy as np

from ...scenarios.scenario import Scenario
from ..model import build_model
from .ausgrid_file import write_ausgrid_file
from .planners import usual_way
from .process import time_command, time_scenario

REPEATS = 5


def measure(scenario: Scenario, other_prices: Path | None) -> dict[str, float]:
    """The study with an empty cache, then warm without and with its report; then help and a refusal."""
    quiet = scenario.update({"report.enabled": False})
    with tempfile.TemporaryDirectory() as cache:
        figures = _run("first_run", quiet, cache)
        figures |= _against_the_usual_way(quiet, cache) | _run("warm_run_with_report", scenario, cache)
        if other_prices:
            other = _run("run", quiet.update({"data.prices": other_prices}), cache)
            figures["time_on_2024_prices_over_2021"] = other["run_seconds"] / figures["warm_run_seconds"]
    figures["help_seconds"] = median(time_command(["--help"])[0] for _ in range(REPEATS))
    refusal = ["run", "--set", "battery.capacity=1"]
    return figures | {"refusal_seconds": median(time_command(refusal, status=2)[0] for _ in range(REPEATS))}


def measure_phases(scenario: Scenario) -> dict[str, float]:
    """Seconds in each part of one warm run."""
    seconds: dict[str, float] = {}

    def timed(phase: str, work: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any) -> Any:
            started = perf_counter()
            result = work(*arguments)
            seconds[phase] = seconds.get(phase, 0.0) + perf_counter() - started
            return result

        return run

    build_model(scenario).step()
    model = timed("loading_and_building", build_model)(scenario)
    parts: list[tuple[object, str, str]] = [
        (model.operator, "dispatch", "outlook"),
        (model.operator.policy, "decide", "operator"),
    ]
    for cohort in model.cohorts:
        parts += [(cohort.planner, "solve", "planner"), (cohort, "plan", "behaviours")]
        parts += [(cohort, "act", "metering")]
    for owner, method, phase in parts:
        setattr(owner, method, timed(phase, getattr(owner, method)))
    timed("all_steps", model.run_model)()
    seconds["behaviours"] -= seconds["planner"]
    seconds["outlook"] -= seconds["operator"]
    return {f"{phase}_seconds": value for phase, value in seconds.items()}


def measure_data() -> dict[str, float]:
    """Inspecting a made-up Ausgrid file of full size."""
    with tempfile.TemporaryDirectory() as folder:
        write_ausgrid_file(path := Path(folder) / "made-up.csv")
        seconds, megabytes = time_command(["data", "inspect", str(path)])
    return {"ausgrid_file_seconds": seconds, "ausgrid_file_mb": megabytes}


def measure_scale() -> dict[str, float]:
    """Large synthetic communities, each from an empty cache: compiling and calibration are included."""
    paper = Scenario.load("paper").update({"report.enabled": False})
    figures: dict[str, float] = {}
    for name, homes, period, repeats in (
        ("500_homes", 500, {}, REPEATS),
        ("2000_homes_whole_year", 2000, {"days": "all"}, 1),
    ):
        scenario = paper.update(
            {"households.count": homes, "battery.capacity_kwh": 2 * homes, "period": period}
        )
        seconds, megabytes = np.transpose([_first_run(scenario) for _ in range(repeats)])
        figures |= {f"{name}_seconds": median(seconds), f"{name}_mb": median(megabytes)}
        if repeats > 1:
            figures |= {f"{name}_least_seconds": seconds.min(), f"{name}_most_seconds": seconds.max()}
    return figures


def _first_run(scenario: Scenario) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache:
        return time_scenario("run", scenario, 1, cache)


def _against_the_usual_way(scenario: Scenario, cache: str) -> dict[str, float]:
    """A machine's speed drifts, so each warm run is held against the baseline just before and after it."""
    time_usual = usual_way(scenario)
    usual, runs = [time_usual()], []
    for _ in range(REPEATS):
        runs.append(time_scenario("run", scenario, 1, cache))
        usual.append(time_usual())
    seconds, megabytes = np.transpose(runs)
    speed_ups = np.add(usual[:-1], usual[1:]) / 2 / seconds
    return {
        "warm_run_seconds": median(seconds),
        "warm_run_mb": median(megabytes),
        "pyomo_highs_study_seconds_extrapolated": median(usual),
        "warm_run_speed_up_over_that": median(speed_ups),
        "least_speed_up": speed_ups.min(),
        "most_speed_up": speed_ups.max(),
    }


def _run(name: str, scenario: Scenario, cache: str) -> dict[str, float]:
    seconds, megabytes = time_scenario("run", scenario, 1, cache)
    return {f"{name}_seconds": seconds, f"{name}_mb": megabytes}
