"""What is true of the homes whatever their behaviours. The real homes and their copies share it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...behaviours.runtime.catalogue import Table
from ...behaviours.runtime.kernels import CREDIT, EXPECTED, PRICE, SOLAR, fill_base_terms
from ...environment.billing.bills import Terms
from ...environment.billing.ledger import Customers
from ...environment.data.inputs import Inputs
from ...environment.errors import InputError
from ...environment.feeder.live import LiveFeeder
from ...environment.household_problem import TERMS, Problem
from ...environment.market import Horizon, Markets
from ...environment.neighbours import Links
from ...environment.retail import Retail
from ...environment.retail_plans import Retailer
from ...environment.shared_solar import SharedArray
from ...environment.support.parameter import Parameter, draw
from ..devices.ownership import Ownership
from .settings import Households

FLEXIBILITY = Parameter(0.5, ge=0, le=1)
OWN_RETAILER = Retail(offer="own_retailer").in_force()
MEMORY = 0.7
"""The weight that a device's forecast of a home's load gives to the days before the last."""


class HouseholdAttributes:
    """The arrays and lists have a row for each home that has ever been on the street."""

    def __init__(
        self,
        inputs: Inputs,
        settings: Households,
        seed: int,
        groups: Sequence[str | None],
        behaviours: Mapping[str | None, dict[str, Table]],
        markets: Markets,
        plans: Sequence[Retailer],
        links: Links,
    ) -> None:
        """`groups` has each home's, and `behaviours` each group's tables, whether they are on or off.

        `markets` has the offer's prices on each of the retail `plans`.
        """
        self.inputs, self.settings, self.seed = inputs, settings, seed
        self.groups = list(groups)
        self.behaviours = behaviours
        self.markets, self.plans, self.links = markets, plans, links
        self.market = markets.common
        self.shared_array: SharedArray | None = None
        self.feeder: LiveFeeder | None = None
        self.has_new_solar = np.zeros(len(inputs.homes), bool)
        self.devices: list[Ownership] = []
        self.flexibility = np.array([[self._usual_flexibility(row)] for row in range(len(groups))])
        """A column: the share of its expected use by which each home can go up or down."""
        self.present = np.ones(len(inputs.homes), bool)
        self.left = np.zeros(len(inputs.homes), bool)
        """Whether it has left the operator's scheme for the scenario's `retailer`."""

    @property
    def export_limit_kwh(self) -> float:
        return self.settings.export_limit_kwh(self.inputs.timeline.interval_hours)

    @cached_property
    def outside(self) -> Terms:
        """What a home meets once it has left the scheme."""
        return Terms(
            Markets(list(map(self.market.with_retailer, self.plans)), self.markets.plan), OWN_RETAILER
        )

    @property
    def customers(self) -> Customers:
        """Homes as metered spill no solar that they had, so the export limit holds for new solar alone."""
        limit_kwh = np.where(
            self.has_new_solar | (not self.settings.as_metered), self.export_limit_kwh, np.inf
        )
        return Customers(self.inputs.homes, self.present, self.left, self.markets, self.outside, limit_kwh)

    @cached_property
    def has_circuit(self) -> np.ndarray:
        """Whether its controlled load is out of reach of its solar and battery: as metered, or as billed."""
        is_priced = np.array([plan.controlled_load_per_kwh is not None for plan in self.plans])[
            self.markets.plan
        ]
        return is_priced | self.inputs.metering.meters_imports if self.inputs.metering else is_priced

    @cached_property
    def usual_net_kwh(self) -> np.ndarray:
        """Homes by slots: the load less the solar at that time of day, on the days before a horizon."""
        timeline = self.inputs.timeline
        net = self.inputs.consumption_kwh - self.inputs.solar_kwh
        if detail := self.inputs.meter_detail:
            net -= detail.controlled_kwh * self.has_circuit[:, None]
        per_day = timeline.per_day
        known = []
        for block in timeline.blocks:
            for first in range(block.start + per_day, block.stop, per_day):
                day = net[:, first : min(first + per_day, block.stop)]
                day += MEMORY * (net[:, first - per_day :][:, : day.shape[1]] - day)
            earlier = np.arange(block.stop - block.start) + timeline.horizon // -per_day * per_day
            known.append(block.start + np.maximum(earlier, earlier % per_day))
        return net.take(np.concatenate(known), axis=1)

    def base_problem(
        self, horizon: Horizon, expected_kwh: np.ndarray, solar_kwh: np.ndarray, left: np.ndarray
    ) -> Problem:
        """The homes' problem before any behaviour has shaped it: the least bill within their flexibility.

        `expected_kwh` and `solar_kwh` are homes by slots. The homes at the rows `left` meet their retailer.
        """
        terms = np.empty((len(TERMS), len(expected_kwh), len(horizon.local_hour)))
        terms[EXPECTED], terms[SOLAR] = expected_kwh[:, horizon.slots], solar_kwh[:, horizon.slots]
        terms[PRICE:CREDIT, 0] = _prices(horizon)
        fill_base_terms(terms, self.flexibility)
        meeting = list(self.markets.others)
        if len(left):
            usual = self.outside.markets
            meeting += [
                (usual.by_plan[one], left[usual.plan[left] == one]) for one in np.unique(usual.plan[left])
            ]
        for market, rows in meeting:
            terms[PRICE:CREDIT, rows] = np.array(_prices(market.publish(horizon.step)))[:, None]
        return Problem(terms, horizon.slots, horizon.local_hour, self.inputs.timeline.interval_hours)

    def draw_flexibility(self, row: int, given: object) -> float:
        """The number, or the home's own draw from the range."""
        try:
            value = FLEXIBILITY.checked(given)
        except ValueError as error:
            raise InputError(f"flexibility {error}.") from None
        return np.asarray(draw(value, self.seed, [self.inputs.homes[row]], "flexibility")).item()

    def add(self, name: str, like: int) -> None:
        """One more home, with the meter record, solar, devices, group and plan of the home at row `like`."""
        inputs = self.inputs
        row = len(self.present)
        rows = np.append(np.arange(row), like)
        self.inputs = replace(inputs.of_homes(rows), homes=(*inputs.homes, name))
        self.groups.append(self.groups[like])
        self.flexibility = np.vstack([self.flexibility, [self._usual_flexibility(row)]])
        self.present, self.left = np.append(self.present, True), np.append(self.left, False)
        self.links = self.links.with_home(name, inputs.homes[like])
        self.devices += [one.copied_to(row, self.inputs) for one in self.devices if like in one.homes.rows]
        self.markets, self.has_new_solar = self.markets.with_home(like), self.has_new_solar[rows]
        for stale in ("usual_net_kwh", "outside", "has_circuit"):
            vars(self).pop(stale, None)

    def _usual_flexibility(self, row: int) -> float:
        settings = self.settings
        group = self.groups[row]
        own = settings.groups[group].flexibility if group else None
        usual = settings.flexibility if own is None else own
        return 0.0 if settings.as_metered else self.draw_flexibility(row, usual)


def _prices(horizon: Horizon) -> tuple[np.ndarray, ...]:
    return horizon.household_price, horizon.import_charge, horizon.export_charge
