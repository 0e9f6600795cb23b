"""No policy that commits its dispatch beats hindsight, whatever the tariff."""

import numpy as np
import pytest

import foible
from foible.agents.policies.base import BUILT_IN
from foible.agents.policies.hindsight import _feasible_peaks, whole_problem
from foible.agents.policies.solvers.programme import Programme
from foible.runs.finance.books import Books
from foible.scenarios.build import build_homes, record_homes, replay
from foible.scenarios.world import World

BASE = {
    "households": {"count": 4, "as_metered": True},
    "period": {"start": "2021-06-30", "end": "2021-07-01", "interval_minutes": 60, "horizon_hours": 8},
    "battery.capacity_kwh": 10,
}


def random_terms(rng):
    def hours():
        start = rng.integers(24)
        return {"start": f"{start}:00", "end": f"{(start + rng.integers(1, 8)) % 24}:30"}

    def some(make):
        return [make() | hours() for _ in range(rng.integers(3))]

    def rate():
        return rng.uniform(-0.15, 0.2)

    network = {
        "charging_per_kwh": rate() / 4,
        "charging_windows": some(lambda: {"per_kwh": rate()}),
        "discharging_windows": some(lambda: {"per_kwh": rate()}),
        "events": some(lambda: {"date": "2021-07-01", "charging_per_kwh": 1, "discharging_per_kwh": -1}),
        "demand_charges": some(
            lambda: {"per_kw_month": rng.uniform(0, 12), "on": str(rng.choice(["battery", "street"]))}
        ),
        "peak_incentive_per_kw_day": rng.choice([0, 0.3]),
        "import_limit_kw": rng.choice([None, 3, 6]),
        "export_limit_kw": rng.choice([None, 1]),
        "overload_weight_per_kwh": rng.choice([0, 100]),
    }
    offer = str(rng.choice(["wholesale", "own_retailer"]))
    return {"network": network, "retail.offer": offer, "operator.sells_to_market": bool(rng.random() < 0.7)}


FIVE_MINUTES = {
    "period": {"start": "2021-07-01", "interval_minutes": 5, "horizon_hours": 2},
    "households.rebound_hours": 1,
}


@pytest.mark.parametrize(
    ("seed", "steps"), [*((seed, {}) for seed in range(12)), (1, FIVE_MINUTES), (3, FIVE_MINUTES)]
)
def test_no_policy_beats_hindsight_under_a_random_tariff(seed, steps):
    scenario = foible.Scenario().update(BASE | random_terms(np.random.default_rng(seed))).update(steps)
    world, scores = World.load(scenario), {}
    beliefs = [None, ("loss_aversion",)]
    recording = record_homes(scenario, build_homes(scenario, world, beliefs), beliefs)
    for policy in BUILT_IN:
        operation = replay(scenario.update({"operator.policy": policy}), world, recording)
        books = Books(world.resolve(scenario), operation.community, operation.accounts)
        books.check()
        flows, contract = books.community, books.contract
        over = (
            flows.grid_import_kwh - contract.import_limit_kwh,
            flows.grid_export_kwh - contract.export_limit_kwh,
        )
        weight = contract.overload_weight * sum(part.clip(0).sum() for part in over)
        scores[policy] = books.battery_by_interval.sum().sum() - weight
    assert scores["hindsight"] >= max(scores.values()) - 1e-4


@pytest.mark.parametrize("seed", range(6))
def test_approaching_the_peaks_first_ends_at_the_same_optimum(seed):
    terms = random_terms(np.random.default_rng(seed))
    terms["network"]["peak_incentive_per_kw_day"] = 0.3
    scenario = foible.Scenario().update(BASE | terms)
    world = World.load(scenario)
    steps, homes = world.inputs.timeline.steps, record_homes(scenario, build_homes(scenario, world))
    net, exports = homes.series("import_kwh") - homes.series("export_kwh"), homes.series("export_kwh")
    problem = whole_problem(
        scenario.battery, world.contract(scenario), steps, homes.series("price"), net, exports
    )
    direct, approached = Programme(problem), Programme(problem)
    direct.load(problem)
    approached.load(problem)
    feasible = np.concatenate(_feasible_peaks(problem))
    approached.approach_peaks(feasible, 0 * feasible)
    assert approached.solve().cost == pytest.approx(direct.solve().cost, abs=1e-7)
