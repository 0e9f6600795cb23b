"""What cycling costs in later years' earnings, for a policy to weigh. docs/operator.md gives the method."""

from typing import NamedTuple

import numpy as np

from ...environment.ageing import Ageing
from ...environment.battery import Battery
from ...environment.billing.contract import HOURS, Contract, metered_flows
from ...environment.billing.readings import Metered
from ...environment.period import DAYS_PER_YEAR
from .solvers.problem import DispatchProblem, Schedule, peaks_of, whole_problem

CYCLES_STEP = 0.25
"""The cost is the slope between so much less and more cycling, which smooths the kink where a life is cut."""
REVIEW_GROWTH = 1.1
"""An operator works the cost out again once its record is this many times as long."""


class Dispatched(NamedTuple):
    """What a battery did in some slots of a contract, with their prices and their problem."""

    contract: Contract
    slots: np.ndarray
    price: np.ndarray
    problem: DispatchProblem
    flow_kwh: np.ndarray

    def as_a_year(self) -> tuple[float, float, float]:
        """Its earnings over an idle battery's, the contract's standing charges, and its full cycles."""
        problem, hours = self.problem, self.contract.interval_hours
        earnings = _cost(problem, 0 * self.flow_kwh) - _cost(problem, self.flow_kwh)
        standing = (charge for charge in self.contract.charges if charge.quantity == HOURS)
        charged = sum(charge.cost({}, self.price, hours, self.slots).sum() for charge in standing)
        cycles = -self.flow_kwh.clip(max=0).sum() / _kwh_per_cycle(problem.battery)
        scale = DAYS_PER_YEAR * 24 / hours / len(self.slots)
        return scale * earnings, scale * charged, scale * cycles


class WearModel(NamedTuple):
    """The battery's later years, were they all like a given dispatch. Its cost is sunk, and left out."""

    ageing: Ageing
    upkeep_per_year: float
    discount_rate: float

    def lifetime_value(self, dispatched: Dispatched) -> float:
        """The present value of its earnings less its running costs, until it is retired."""
        return self._value(*dispatched.as_a_year())

    def cost_per_kwh(self, dispatched: Dispatched) -> float:
        """The least that one more kWh discharged must earn, in every year, to leave that value as it is."""
        earnings, charged, cycles = dispatched.as_a_year()
        per_earnings = self._value(1, 0, cycles) - self._value(0, 0, cycles)
        if not (cycles and per_earnings):
            return 0.0
        fewer, more = (self._value(earnings, charged, cycles * (1 + way * CYCLES_STEP)) for way in (-1, 1))
        per_cycle = (fewer - more) / (2 * CYCLES_STEP * cycles) / per_earnings
        return max(per_cycle / _kwh_per_cycle(dispatched.problem.battery), 0.0)

    def _value(self, earnings: float, charged: float, cycles: float) -> float:
        ageing = self.ageing
        margins = ageing.availability * earnings * ageing.capacity(cycles) - charged - self.upkeep_per_year
        discounts = (1 + self.discount_rate) ** -np.arange(1.0, len(margins) + 1)
        return float(margins * ageing.in_service(cycles) @ discounts)


class WearEstimate:
    """The cost of wear as an operator learns it, from its own record. It counts none on its first day.

    Attributes:
        contract: The one that it was given, with the latest cost in its rates.
    """

    def __init__(self, model: WearModel, battery: Battery, contract: Contract) -> None:
        self._model, self._battery, self._plain = model, battery, contract
        self.contract = contract
        self._per_day = self._review_at = round(24 / contract.interval_hours)
        self._record, self._steps = np.empty((contract.fixed_rates.shape[1], 5)), 0

    def learn(self, slot: int, metered: Metered, flow_kwh: float) -> None:
        self._record[self._steps] = slot, metered.price, metered.net_kwh, metered.export_kwh, flow_kwh
        self._steps += 1
        if self._steps == self._review_at:
            self._review_at = self._per_day * (int(REVIEW_GROWTH * self._steps) // self._per_day + 1)
            slots, price, net_kwh, export_kwh, flows = self._record[: self._steps].T
            contract, slots = self._plain, slots.astype(int)
            problem = whole_problem(self._battery, contract, slots, price, net_kwh, export_kwh)
            dispatched = Dispatched(contract, slots, price, problem, flows)
            self.contract = contract.with_wear(self._model.cost_per_kwh(dispatched))


def _cost(problem: DispatchProblem, flow_kwh: np.ndarray) -> float:
    """The money that these flows cost, on energy and on peaks."""
    flows = metered_flows(problem.load_kwh, problem.local_solar_kwh, flow_kwh)
    schedule = Schedule(flows["charge_kwh"], flows["discharge_kwh"], flows["grid_import_kwh"], 0.0)
    peaks = zip(problem.peaks, peaks_of(problem, schedule), strict=True)
    return float(np.vdot(problem.rates, list(flows.values())) + sum(peak.price @ kwh for peak, kwh in peaks))


def _kwh_per_cycle(battery: Battery) -> float:
    return battery.capacity_kwh * battery.round_trip_efficiency
