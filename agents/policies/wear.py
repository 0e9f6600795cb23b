"""What cycling costs in later years' earnings, for a policy to weigh. docs/operator.md gives the method."""

from typing import NamedTuple

import numpy as np

from ...environment.ageing import WearModel
from ...environment.battery import Battery
from ...environment.billing.contract import HOURS, Contract, metered_flows
from ...environment.billing.readings import Metered
from ...environment.period import DAYS_PER_YEAR
from .solvers.problem import DispatchProblem, Schedule, peaks_of, whole_problem

REVIEW_GROWTH = 1.1
"""An operator works the cost out again once its record is this many times as long."""


class Dispatched(NamedTuple):
    """What a battery did in some slots of a contract, with their prices and their problem."""

    contract: Contract
    slots: np.ndarray
    price: np.ndarray
    problem: DispatchProblem
    flow_kwh: np.ndarray

    def wear_per_kwh(self, model: WearModel) -> float:
        """What one more kWh discharged would cost in later earnings."""
        return model.cost_per_cycle(*self.as_a_year()) / _kwh_per_cycle(self.problem.battery)

    def as_a_year(self) -> tuple[float, float, float]:
        """Its earnings over an idle battery's, the contract's standing charges, and its full cycles."""
        problem = self.problem
        hours = self.contract.interval_hours
        earnings = _cost(problem, 0 * self.flow_kwh) - _cost(problem, self.flow_kwh)
        standing = (charge for charge in self.contract.charges if charge.quantity == HOURS)
        charged = sum(charge.cost({}, self.price, hours, self.slots).sum() for charge in standing)
        cycles = -self.flow_kwh.clip(max=0).sum() / _kwh_per_cycle(problem.battery)
        scale = DAYS_PER_YEAR * 24 / hours / len(self.slots)
        return scale * earnings, scale * charged, scale * cycles


class WearEstimate:
    """The cost of wear as an operator learns it, from its own record. It counts none on its first day.

    Attributes:
        contract: The one that it was given, with the latest cost in its rates.
    """

    def __init__(self, model: WearModel, battery: Battery, contract: Contract) -> None:
        self._model, self._battery, self._plain = model, battery, contract
        self.contract = contract
        self._per_day = self._review_at = round(24 / contract.interval_hours)
        self._record = np.empty((contract.fixed_rates.shape[1], 5))
        self._steps = 0

    def learn(self, slot: int, metered: Metered, flow_kwh: float) -> None:
        self._record[self._steps] = slot, metered.price, metered.net_kwh, metered.fed_in_kwh, flow_kwh
        self._steps += 1
        if self._steps == self._review_at:
            self._review_at = self._per_day * (int(REVIEW_GROWTH * self._steps) // self._per_day + 1)
            slots, price, net_kwh, export_kwh, flows = self._record[: self._steps].T
            contract = self._plain
            slots = slots.astype(int)
            problem = whole_problem(self._battery, contract, slots, price, net_kwh, export_kwh)
            dispatched = Dispatched(contract, slots, price, problem, flows)
            self.contract = contract.with_wear(dispatched.wear_per_kwh(self._model))


def _cost(problem: DispatchProblem, flow_kwh: np.ndarray) -> float:
    """The money that these flows cost, on energy and on peaks."""
    flows = metered_flows(problem.load_kwh, problem.local_solar_kwh, flow_kwh)
    schedule = Schedule(flows["charge_kwh"], flows["discharge_kwh"], flows["grid_import_kwh"], 0.0)
    peaks = zip(problem.peaks, peaks_of(problem, schedule), strict=True)
    return float(np.vdot(problem.rates, list(flows.values())) + sum(peak.price @ kwh for peak, kwh in peaks))


def _kwh_per_cycle(battery: Battery) -> float:
    return battery.capacity_kwh * battery.round_trip_efficiency
