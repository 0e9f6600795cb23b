"""`python -m foible.runs.benchmark [PART]...` prints the figures of docs/performance.md."""

import argparse
import os
import platform
from collections.abc import Callable
from pathlib import Path

from ...scenarios.scenario import Scenario
from . import app, planners, studies, sweeps, years

SLOW_PARTS = ("scale",)


def main() -> None:
    scenario, other_prices = _study()
    a_year = {"meters": scenario.data.meters, "prices": other_prices}
    parts: dict[str, Callable[[], dict[str, float]]] = {
        "planner": lambda: planners.measure(scenario),
        "study": lambda: studies.measure(scenario, other_prices),
        "phases": lambda: studies.measure_phases(scenario),
        "years": lambda: years.measure(a_year),
        "long": lambda: years.measure_long(scenario.data.meters, other_prices and other_prices.parent),
        "home": lambda: years.measure_home(scenario.data.meters),
        "feeder": lambda: years.measure_feeder(a_year, other_prices and other_prices.parents[1] / "feeders"),
        "data": studies.measure_data,
        "sweeps": lambda: sweeps.measure(scenario),
        "app": app.measure,
        "scale": studies.measure_scale,
        # Last, as PyPSA turns on every library's logging.
        "pypsa": lambda: years.measure_against_pypsa(a_year),
    }
    parser = argparse.ArgumentParser(description="Measure foible's speed and memory.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts)}. Unset: all but scale.")
    chosen = parser.parse_args().parts or [part for part in parts if part not in SLOW_PARTS]
    if unknown := set(chosen) - set(parts):
        parser.error(f"no part is called {', '.join(unknown)}; choose from {', '.join(parts)}")

    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print("Reference data; street, the app and scale on synthetic data" if other_prices else "Synthetic data")
    for part in chosen:
        print(f"\n{part}", flush=True)
        for name, value in parts[part]().items():
            print(f"  {name.replace('_', ' '):<52}{value:>12,.{'0f' if abs(value) >= 1000 else '3g'}}")


def _study() -> tuple[Scenario, Path | None]:
    """The paper's study on the reference data if it is there, and then also the files of 2024's prices."""
    paper = Scenario.load("paper")
    named = os.environ.get("FOIBLE_REFERENCE_DATA")
    if not named:
        return paper, None
    folder = Path(named).resolve()
    data = {
        "meters": folder / "community50.parquet",
        "prices": folder / "prices/RRP_NSW1_half_hourly_2021.csv",
    }
    return paper.update({"data": data}), folder / "prices" / years.NSW_2024


if __name__ == "__main__":
    main()
