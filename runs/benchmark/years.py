"""Whole years, as a planner runs them; and the same battery in PyPSA."""

import logging
import shutil
import tomllib
import warnings
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

from ...agents.policies.hindsight import best_schedule, whole_problem
from ...scenarios.build import build_homes, record_homes, replay
from ...scenarios.home_starter import home_starter
from ...scenarios.scenario import Scenario
from ...scenarios.starter import starter
from ...scenarios.world import World
from ..simulate import run
from .process import time_scenario

NSW_2024 = "PRICE_AND_DEMAND_2024*_NSW1.csv"
ROLLING_STEPS = 10
TRADING_ALONE = {
    "battery": {"capacity_kwh": 300, "power_kw": 120},
    "operator": {"policy": "stochastic", "sells_to_market": True},
    "network": {"grid_charging_per_kwh": 0, "peak_incentive_per_kw_day": 0},
}


def measure(data: dict[str, Any]) -> dict[str, float]:
    """Whole processes with a warm cache and no report. `data` names the homes and a year of prices."""
    street = Scenario.load("street").update({"report.enabled": False})
    no_devices = {"devices.ev.share": 0, "devices.home_battery.share": 0}
    metered = street.update({"data": data, "households.as_metered": True} | no_devices)
    with_peak = metered.update({"network.peak_incentive_per_kw_day": None})
    studies = {
        "as_metered_stochastic": metered,
        "as_metered_hindsight": metered.update({"operator.policy": "hindsight"}),
        "with_a_peak_payment_stochastic": with_peak,
        "with_a_peak_payment_hindsight": with_peak.update({"operator.policy": "hindsight"}),
        "street": street,
    }
    for scenario in (street.update({"households.count": 4}), metered.update({"households.count": 1})):
        time_scenario("run", scenario)  # Compiled code is now in the cache.
    figures = {}
    for name, scenario in studies.items():
        figures[f"{name}_seconds"], figures[f"{name}_mb"] = time_scenario("run", scenario)
    sizes = metered.update({"battery.c_rate": 0.4, "sweep.vary": {"battery.capacity_kwh": "25:500:25"}})
    return figures | {"twenty_sizes_seconds": time_scenario("sweep", sizes)[0]}


def measure_long(meters: str | None, prices: Path | None) -> dict[str, float]:
    """The scenarios that `foible init` writes for a year of five minutes, and for seven of half hours.

    `prices` is the reference data's folder of them, whose seven years of NSW lack 2023. Without it and the
    `meters`, the data is synthetic.
    """
    fine: dict[str, Any] = {"period.interval_minutes": 5}
    seven: dict[str, Any] = {"period.start": date(2018, 1, 1), "period.end": date(2024, 12, 31)}
    figures = {}
    with TemporaryDirectory() as name:
        folder = Path(name)
        if meters and prices:
            for path in (prices / "NSW1_2018_2022_30min.parquet", *prices.glob(NSW_2024)):
                shutil.copy(path, folder)
            latest = pd.read_parquet(prices / "NEM_2024-12_2025-10_5min.parquet")
            latest = latest[(latest.region == "NSW1") & (latest.timestamp.dt.year == 2025)]
            latest.to_parquet(folder / "2025.parquet")
            fine = {"data.meters": meters, "data.prices": str(prices / NSW_2024)}
            seven = {"data.meters": meters, "data.prices": name}
        for study, given in {"five_minutes": fine, "seven_years": seven}.items():
            scenario = Scenario(**tomllib.loads(starter(given | {"report.enabled": False}, folder)[0]))
            time_scenario("run", scenario.update({"period.end": scenario.period.start}))  # Compiles.
            figures[f"{study}_seconds"], figures[f"{study}_mb"] = time_scenario("run", scenario)
    return figures


def measure_home(meters: str | None) -> dict[str, float]:
    """The scenario that `foible init --home` writes for one home with solar, and a sweep of its battery."""
    given = {"households.count": 1, "households.solar_share": 1} | ({"data.meters": meters} if meters else {})
    scenario = Scenario(**tomllib.loads(home_starter(given, Path.cwd())[0]))
    time_scenario("run", scenario.update({"period.end": scenario.period.start}))  # Compiles.
    plain = scenario.update({"report.enabled": False})
    plan = Scenario.load("street").retailer.model_dump()
    plans = {"time_of_use": plan, "demand": plan | {"demand_charges": [{"per_kw_month": 10}]}}
    sizes = plain.update({"sweep.vary": {"devices.home_battery.capacity_kwh": "2:20:2"}})
    return {
        "a_year_seconds": time_scenario("run", plain)[0],
        "with_its_report_seconds": time_scenario("run", scenario)[0],
        "with_three_plans_seconds": time_scenario("run", plain.update({"plans": plans}))[0],
        "ten_sizes_seconds": time_scenario("sweep", sizes)[0],
    }


def measure_feeder(data: dict[str, Any], folder: Path | None) -> dict[str, float]:
    """What a feeder adds to a year of homes as metered, within one process.

    `folder` has the reference ones.
    """
    devices = {"devices.ev.share": 0, "devices.home_battery.share": 0}
    plain = Scenario.load("street").update(
        {"data": data, "households.as_metered": True, "households.solar_scale": 3, "report.enabled": False}
        | devices
    )
    model: dict[str, Any] = {"file": folder / "N_4wire/Master.dss"} if folder else {"length_m": 300}
    fed = plain.update({"feeder": model})
    studies = {
        "no_feeder": plain,
        "power_flow": fed,
        "with_the_reports_tables": fed.update({"report.enabled": True}),
        "volt_watt": fed.update({"feeder.inverters": "volt_watt"}),
        "as4777": fed.update({"feeder.inverters": "as4777"}),
        "do_no_harm": fed.update({"feeder.battery_duty": "do_no_harm"}),
    }
    run(
        studies["volt_watt"].update({"period.end": World.load(plain).inputs.timeline.period.start})
    )  # Compiles.
    figures = {}
    for name, scenario in studies.items():
        started = perf_counter()
        run(scenario)
        figures[f"{name}_seconds"] = perf_counter() - started
    return figures


def measure_against_pypsa(data: dict[str, Any]) -> dict[str, float]:
    """One battery that only trades, for a year. The times leave out imports and reading the data."""
    scenario = Scenario().update(
        {"data": data, "period.days": "all", "households.as_metered": True} | TRADING_ALONE
    )
    world = World.load(scenario)
    steps, horizon = world.inputs.timeline.steps, world.inputs.timeline.horizon
    price = world.inputs.price[steps]
    nothing = np.zeros(len(steps))
    problem = whole_problem(scenario.battery, world.contract(scenario), steps, price, nothing, nothing)
    recording = record_homes(scenario, build_homes(scenario, world, [None]), [None])
    figures = {}
    for _ in range(2):  # The first loads the compiled code.
        started = perf_counter()
        figures["foible_hindsight_margin"] = -best_schedule(problem).cost
        figures["foible_hindsight_seconds"] = perf_counter() - started
    for policy in ("la_ti", "stochastic"):
        started = perf_counter()
        replay(scenario.update({"operator.policy": policy}), world, recording)
        figures[f"foible_{policy}_seconds"] = perf_counter() - started

    options = {"solver_name": "highs", "log_to_console": False, "progress": False}
    with warnings.catch_warnings(action="ignore"):
        network = _network(scenario, price)
        started = perf_counter()
        network.optimize(**options)
        figures |= {
            "pypsa_hindsight_seconds": perf_counter() - started,
            "pypsa_hindsight_margin": -network.objective,
        }
        network = _network(scenario, price[: ROLLING_STEPS + horizon])
        started = perf_counter()
        for step in range(ROLLING_STEPS):
            if step:
                network.stores["e_initial"] = network.stores_t.e.iloc[step - 1]
            network.optimize(network.snapshots[step : step + horizon], **options)
    a_step = (perf_counter() - started) / ROLLING_STEPS
    return figures | {
        "pypsa_rolling_seconds_a_step": a_step,
        "pypsa_rolling_seconds_extrapolated": a_step * len(steps),
    }


def _network(scenario: Scenario, price: np.ndarray) -> Any:
    import pypsa

    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    battery = scenario.battery
    network = pypsa.Network()
    network.set_snapshots(range(len(price)))
    network.snapshot_weightings = network.snapshot_weightings * scenario.period.interval_hours
    network.add("Bus", ["grid", "store"])
    network.add("Generator", "market", bus="grid", p_nom=battery.power_kw, p_min_pu=-1, marginal_cost=price)
    network.add("Store", "battery", bus="store", e_nom=battery.capacity_kwh)
    wear, efficiency = battery.throughput_cost_per_kwh, battery.round_trip_efficiency
    network.add("Link", "charge", bus0="grid", bus1="store", p_nom=battery.power_kw, marginal_cost=wear)
    network.add(
        "Link",
        "discharge",
        bus0="store",
        bus1="grid",
        p_nom=battery.power_kw / efficiency,
        efficiency=efficiency,
    )
    return network
