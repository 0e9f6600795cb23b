"""The battery as an investment: yearly cash flows over its life, and what they are worth."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..scenarios.finance import Finance
from .cashflow import Books


@dataclass(frozen=True, eq=False)
class Investment:
    """A cost paid now, and a cash flow at the end of each year that follows."""

    cost: float
    yearly_flows: np.ndarray
    discount_rate: float

    @property
    def lifetime_profit(self) -> float:
        """The sum of the flows less the cost, undiscounted (paper, eq. 15)."""
        return float(self.yearly_flows.sum() - self.cost)

    @property
    def present_value(self) -> float:
        """The sum of flow_y / (1 + discount_rate)^y: the most that the investment may cost."""
        years = np.arange(1, len(self.yearly_flows) + 1)
        return float((self.yearly_flows / (1 + self.discount_rate) ** years).sum())

    @property
    def npv(self) -> float:
        return self.present_value - self.cost

    @property
    def why_no_irr(self) -> str | None:
        """A rate is sure to exist, and to be the only one, when the cash flow changes sign just once."""
        if self.cost == 0:
            return "nothing is invested"
        gains = self.yearly_flows[self.yearly_flows != 0] > 0
        if not gains.any():
            return "no year makes money"
        return None if gains[gains.argmax() :].all() else "the later years lose money, so no one rate fits"

    @property
    def irr(self) -> float | None:
        """The discount rate at which the NPV is zero. 1 + rate is the positive root of a polynomial."""
        if self.why_no_irr:
            return None
        roots = np.roots([-self.cost, *np.trim_zeros(self.yearly_flows, "b")])
        return float(roots[np.abs(np.angle(roots)).argmin()].real - 1)

    @property
    def payback_years(self) -> float | None:
        """When the undiscounted flows, spread evenly over each year, have repaid the cost for good.

        None if that does not happen within the lifetime.
        """
        balance = np.cumsum([-self.cost, *self.yearly_flows])
        if balance[-1] < 0:
            return None
        if balance.min() >= 0:
            return 0.0
        year = np.flatnonzero(balance < 0)[-1]
        return float(year - balance[year] / self.yearly_flows[year])


class BusinessCase(NamedTuple):
    """Both views bear the battery's whole cost."""

    scheme: Investment
    """Every cash line, as in the paper."""
    battery: Investment
    """Only what changes against the same scheme with no battery."""


def business_case(books: Books) -> BusinessCase:
    finance = books.scenario.finance
    cost = finance.battery_cost_per_kwh * books.scenario.battery.capacity_kwh
    scheme = np.sum(list(lines_by_year(books).values()), axis=0)
    battery = scheme - books.without_battery().operating_margin * _escalation(finance)
    battery = battery.round(8) + 0.0
    return BusinessCase(*(Investment(cost, flows, finance.discount_rate) for flows in (scheme, battery)))


def lines_by_year(books: Books) -> dict[str, np.ndarray]:
    """Each cash line in each year of the battery's life.

    The battery's effect on a line is taken to shrink in proportion to its capacity, with no new simulation.
    The fixed charge is on its power, and does not fade.
    """
    finance, without = books.scenario.finance, books.without_battery().cash_lines
    faded = (1 - finance.capacity_fade_per_year) ** np.arange(finance.lifetime_years)
    return {
        name: (without[name] + (amount - without[name]) * (1 if name == "fixed_charge" else faded))
        * _escalation(finance)
        for name, amount in books.cash_lines.items()
    }


def break_even_cost_per_kwh(investment: Investment, capacity_kwh: float) -> float | None:
    """The battery cost at which the NPV is zero. It is negative if even a free battery loses money."""
    return investment.present_value / capacity_kwh if capacity_kwh else None


def equivalent_cycles_per_year(books: Books) -> float:
    """The energy drawn from the store in a year, in multiples of its capacity."""
    battery = books.scenario.battery
    drawn_kwh = books.yearly_scale * books.community.discharge_kwh.sum() / battery.round_trip_efficiency
    return float(drawn_kwh / battery.capacity_kwh) if battery.capacity_kwh else 0.0


def _escalation(finance: Finance) -> np.ndarray:
    return (1 + finance.price_escalation_per_year) ** np.arange(finance.lifetime_years)
