"""What a home loses when its devices are planned first: `python -m foible.runs.device_gap`.

Each sampled horizon is solved twice in Pyomo: with the devices' plans fixed, and with all planned together.
"""

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from ..agents.devices.kernels import ARRIVE, DEPART, RATE
from ..agents.homes.cohort import Cohort
from ..agents.planner.reference import with_tangents
from ..environment.support.highs import highs, optimise
from ..scenarios.scenario import Scenario
from .model import CommunityModel, build_model

DEVICES = {
    "devices.ev": {"share": 1, "charging": "smart", "override_share": 0, "forget_share": 0},
    "devices.home_battery": {"share": 1, "operation": "prices"},
    "households.count": 6,
    "operator.policy": "none",
}
WEEKS = ("2021-01-11", "2021-04-12", "2021-07-12", "2021-10-11")
EVERY_STEPS = 54
"""Nine of the batteries' three-hourly plans, so that the samples go round the clock."""


def measure(weeks: tuple[str, ...] = WEEKS, samples: int = 6) -> pd.DataFrame:
    """Money a home over one horizon, by offer and by what the devices know of the home's load."""
    rows = []
    for offer in ("own_retailer", "wholesale"):
        for start in weeks:
            period = {"start": start, "end": (pd.Timestamp(start) + pd.Timedelta(days=6)).date()}
            retailer = Scenario.load("street").retailer
            changes = DEVICES | {"period": period, "retail.offer": offer, "retailer": retailer}
            for knows in ("the past", "the home's own forecast"):
                model = build_model(Scenario().update(changes))
                if knows != "the past":
                    attributes = model.homes.attributes
                    attributes.usual_net_kwh = model.homes.expected_kwh - attributes.inputs.solar_kwh
                rows += [(offer, knows, gap) for gap in _gaps(model, samples)]
    gaps = pd.DataFrame(rows, columns=["offer", "devices_know", "gap"]).groupby(["offer", "devices_know"]).gap
    return gaps.agg(["count", "mean", "median", "max"])


def _gaps(model: CommunityModel, samples: int) -> list[float]:
    gaps = []
    for sample in range(samples):
        while model.clock < (sample + 1) * EVERY_STEPS:
            model.step()
        homes = model.homes
        home = sample % len(model.households)
        opening_kwh = homes.fleet.units[1].device.stored_kwh[home]
        credits_kwh = homes.ledger.credit_balance_kwh.copy()
        model.step()
        homes.commitments = homes.commitments._replace(credit_balance_kwh=credits_kwh)
        fixed, joint = (_cost(homes, home, opening_kwh, is_joint) for is_joint in (False, True))
        gaps.append(fixed - joint)
    return gaps


def _cost(homes: Cohort, home: int, opening_kwh: float, is_joint: bool) -> float:
    """The car takes as much as it had planned, and the battery ends no lower."""
    car, battery = (vars(unit.device) for unit in homes.fleet.units)
    car_kwh, battery_kwh = (plan[home] for plan in homes.fleet.planned_kwh)
    problem = homes.problem
    commitments = homes.commitments
    window = homes.commitments.rebound_intervals
    target = commitments.rebound_target_kwh - np.maximum(car_kwh + battery_kwh, 0)[:window].sum()
    m = with_tangents(problem, commitments._replace(rebound_target_kwh=target), home)

    slots = np.arange(problem.slots.start, problem.slots.stop)
    most_kwh = car_kwh.copy()
    if car["state"][0, home]:
        stay = car["stays"][car["places"][0, home]]
        most_kwh = stay[RATE] * (np.minimum(stay[DEPART], slots + 1) - np.maximum(stay[ARRIVE], slots)).clip(
            0
        )
    capacity, efficiency, limit, _ = battery["sizes"][home]
    m.car = pyo.Var(m.T, bounds=lambda m, t: (0, max(most_kwh[t], car_kwh[t])))
    m.charge, m.discharge = (pyo.Var(m.T, bounds=(0, limit)) for _ in range(2))
    m.charging = pyo.Var(m.T, within=pyo.Binary)
    for replaced in (m.meter, m.import_only, m.export_only):
        replaced.deactivate()
    m.devices = pyo.ConstraintList()
    stored = opening_kwh
    for t in m.T:
        solar = problem.solar_kwh[home, t]
        stored = stored + m.charge[t] - m.discharge[t] / efficiency
        load = m.consumption[t] + m.car[t] + m.charge[t] - m.discharge[t]
        m.devices.add(load - solar + m.spill[t] == m.imports[t] - m.exports[t])
        m.devices.add(
            m.imports[t] <= (problem.upper_kwh[home, t] + m.car[t].ub + limit) * (1 - m.exporting[t])
        )
        m.devices.add(m.exports[t] <= (solar + limit) * m.exporting[t])
        m.devices.add(m.charge[t] <= limit * m.charging[t])
        m.devices.add(m.discharge[t] <= limit * (1 - m.charging[t]))
        m.devices.add((-1e-7, stored, capacity + 1e-7))
        if not is_joint:
            m.devices.add(m.car[t] == car_kwh[t])
            m.devices.add(m.charge[t] - m.discharge[t] == battery_kwh[t])
    closing_kwh = opening_kwh + battery_kwh.clip(0).sum() + battery_kwh.clip(max=0).sum() / efficiency
    m.devices.add(stored >= closing_kwh - 1e-7)
    m.devices.add(sum(m.car.values()) == car_kwh.sum())
    return float(optimise(highs(mip_rel_gap=0.0, mip_abs_gap=1e-3), m))


if __name__ == "__main__":
    print(f"On synthetic homes, in money a home a horizon:\n{measure().round(3)}")
