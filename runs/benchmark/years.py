"""Whole years, as a planner runs them; and the same battery in PyPSA."""

import logging
import warnings
from time import perf_counter
from typing import Any

import numpy as np

from ...agents.policies.hindsight import best_schedule, whole_problem
from ...scenarios.build import build_homes, record_homes, replay
from ...scenarios.scenario import Scenario
from ...scenarios.world import World
from .process import time_scenario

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


def measure_against_pypsa(data: dict[str, Any]) -> dict[str, float]:
    """One battery that only trades, for a year. The times leave out imports and reading the data."""
    scenario = Scenario().update(
        {"data": data, "period.days": "all", "households.as_metered": True} | TRADING_ALONE
    )
    world = World.load(scenario)
    steps, horizon = world.inputs.timeline.steps, world.inputs.timeline.horizon
    price, nothing = world.inputs.price[steps], np.zeros(len(steps))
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
        network, started = _network(scenario, price), perf_counter()
        network.optimize(**options)
        figures |= {
            "pypsa_hindsight_seconds": perf_counter() - started,
            "pypsa_hindsight_margin": -network.objective,
        }
        network, started = _network(scenario, price[: ROLLING_STEPS + horizon]), perf_counter()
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
    battery, network = scenario.battery, pypsa.Network()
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
