"""What a retail plan bills beyond its standing prices: demand, controlled load, tiers and export charges."""

from typing import NamedTuple

import numpy as np

from ..market import Market
from ..retail_plans import Retailer
from ..timeline import Timeline
from .peaks import DemandMeter, billing_months
from .seasons import YearlyClock

ACCOUNTS = ("energy_cost", "export_income", "export_charges", "demand_charges")
SIGNS = np.array([1, -1, 1, 1])
"""How each of those counts in a bill."""
ENERGY, INCOME, EXPORT_CHARGES, DEMAND = range(len(ACCOUNTS))


class Flows(NamedTuple):
    """An interval's kWh, with a value a home."""

    imports: np.ndarray
    exports: np.ndarray
    controlled: np.ndarray
    """The part of the imports that is on a circuit of its own."""
    bought: np.ndarray
    sold: np.ndarray
    """The imports and the exports, less any that were traded within the street."""


class Allowance:
    """So many kWh a day for each home, used up in order of time."""

    def __init__(self, kwh_per_day: float, pooled: str, timeline: Timeline) -> None:
        """A month's allowance is for those of its days that are simulated."""
        local = timeline.local_times
        days = local.tz_localize(None).to_numpy().astype("datetime64[D]").astype(int)
        self._period = days if pooled == "day" else billing_months(local)[0]
        steps = np.bincount(self._period[timeline.steps], minlength=self._period.max() + 1)
        self._kwh = kwh_per_day * (np.ones(len(steps)) if pooled == "day" else steps / timeline.per_day)
        self._latest = -1
        self._used = np.zeros(0)

    def take(self, slot: int, flow_kwh: np.ndarray) -> np.ndarray:
        """The part of each home's flow that is within it. Homes that have joined come last."""
        if (period := self._period.item(slot)) != self._latest:
            self._latest, self._used = period, np.zeros(len(flow_kwh))
        if joined := len(flow_kwh) - len(self._used):
            self._used = np.pad(self._used, (0, joined))
        taken = np.minimum(flow_kwh, self._kwh.item(period) - self._used)
        self._used += taken
        return taken


class PlanMeter:
    """Bills one plan an interval at a time."""

    def __init__(self, plan: Retailer, market: Market) -> None:
        """The `market` has the plan's standing prices."""
        timeline = market.timeline
        self._plan = plan
        self._market = market
        clock = YearlyClock.of(timeline).with_holidays(plan.holidays)
        self._demand = DemandMeter(plan.demand_charges, timeline, clock) if plan.demand_charges else None
        self._tiers = [
            (tier.per_kwh, Allowance(tier.up_to_kwh_per_day, tier.pooled, timeline))
            for tier in sorted(plan.feed_in_tiers, key=lambda tier: tier.up_to_kwh_per_day)
        ]
        self._export_charges = [
            (
                charge.holds(clock).mean(axis=1),
                charge.per_kwh * np.column_stack([np.ones(len(timeline.times)), clock.weights(charge) - 1]),
                Allowance(charge.free_kwh_per_day, charge.pooled, timeline),
            )
            for charge in plan.export_charges
        ]

    @staticmethod
    def is_needed(plan: Retailer) -> bool:
        return plan.controlled_load_per_kwh is not None or plan.has_unheeded_charges

    def due(self, slot: int, flows: Flows) -> np.ndarray:
        """What an interval adds: `ACCOUNTS`, by the amount and its seasonal adjustment, by homes."""
        plan = self._plan
        due = np.zeros((len(ACCOUNTS), 2, len(flows.imports)))
        general_kwh = flows.imports
        taxed = 1 + plan.tax
        if plan.controlled_load_per_kwh is not None:
            dearer = taxed * plan.controlled_load_per_kwh - self._market.household_price.item(slot)
            due[ENERGY, 0] = dearer * np.minimum(flows.controlled, flows.bought)
            general_kwh = general_kwh - flows.controlled
        if self._demand:
            due[DEMAND] = taxed * self._demand.due(slot, general_kwh)
        paid_kwh = np.zeros(1)
        for per_kwh, allowance in self._tiers:
            within_kwh = allowance.take(slot, flows.sold)
            due[INCOME, 0] += (per_kwh - self._market.feed_in.item(slot)) * (within_kwh - paid_kwh)
            paid_kwh = within_kwh
        for share, rates, allowance in self._export_charges:
            if share.item(slot):
                exports = share.item(slot) * flows.exports
                due[EXPORT_CHARGES] += (
                    taxed * rates[slot, :, None] * (exports - allowance.take(slot, exports))
                )
        return due
