"""The battery as an investment: yearly cash flows over its life, and their present value."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...environment.period import DAYS_PER_YEAR
from ...scenarios.finance import Finance
from ...scenarios.scenario import Scenario
from .books import Books
from .frequency import FREQUENCY_LINE


@dataclass(frozen=True, eq=False)
class Investment:
    """A cost paid now, and a cash flow at the end of each year that follows.

    Attributes:
        cost: In the prices' currency, after any grant.
        yearly_flows: The net income of each year, from the first.
        discount_rate: A share a year, so 0.05 is 5%.
    """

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
        """The net present value: the present value less the cost."""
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


@dataclass(frozen=True)
class Project:
    """The battery alone: all that decides its NPV, once its first year is known."""

    scenario: Scenario
    first_year: Mapping[str, float]
    """What it changes in each cash line."""
    standing_lines: set[str]
    """Those that do not shrink as it ages."""
    cycles_per_year: float

    @classmethod
    def of(cls, books: Books) -> "Project":
        """The project whose first year is the one in these books."""
        return cls(
            books.scenario, books.battery_lines, books.standing_lines, equivalent_cycles_per_year(books)
        )

    def with_finance(self, **changes: float) -> "Project":
        """The same first year under other terms of cost, life and discounting."""
        finance = self.scenario.finance.model_copy(update=changes)
        return replace(self, scenario=self.scenario.model_copy(update={"finance": finance}))

    @property
    def installed_cost(self) -> float:
        """Before the grant."""
        return self.scenario.finance.installed_cost(self.scenario.battery)

    @property
    def retention(self) -> float:
        """The share of its capacity that it keeps from one year to the next."""
        return self.scenario.finance.ageing.retention(self.cycles_per_year)

    @property
    def life_years(self) -> float:
        """Until it has faded to its end of life, or the last year that is counted."""
        return self.scenario.finance.ageing.life_years(self.cycles_per_year)

    @property
    def lines_by_year(self) -> dict[str, np.ndarray]:
        """What it earns is taken to shrink in proportion to its capacity, with no new simulation.

        Frequency services have their own yearly decline on top of that.
        """
        years = np.arange(self.scenario.finance.lifetime_years)
        in_service = np.clip(self.life_years - years, 0, 1) * _escalation(self.scenario.finance)
        lines = {
            line: amount * in_service * (1 if line in self.standing_lines else self.retention**years)
            for line, amount in self.first_year.items()
        }
        if FREQUENCY_LINE in lines:
            lines[FREQUENCY_LINE] *= (1 - self.scenario.frequency.decline_per_year) ** years
        return lines

    @property
    def investment(self) -> Investment:
        """Its cost after the grant, and its net cash flow in each year."""
        finance, flows = self.scenario.finance, np.sum(list(self.lines_by_year.values()), axis=0)
        return Investment(
            max(self.installed_cost - finance.grant, 0), flows.round(8) + 0.0, finance.discount_rate
        )

    def break_even_cost_per_kwh(self, investment: Investment) -> float | None:
        """The `finance.battery_cost_per_kwh` at which the NPV is zero, with the other costs as they are.

        Args:
            investment: Either view of the `business_case`.

        Returns:
            Money a kWh of capacity, which is negative if no price is low enough. None with no battery.
        """
        if not (capacity_kwh := self.scenario.battery.capacity_kwh):
            return None
        present_value, finance = investment.present_value, self.scenario.finance
        break_even_cost = present_value + finance.grant if present_value >= 0 else present_value
        return finance.battery_cost_per_kwh + (break_even_cost - self.installed_cost) / capacity_kwh

    @property
    def break_even_grant(self) -> float | None:
        """The least grant with which it pays. None if it would lose money even were it free."""
        present_value = self.investment.present_value
        return (
            max(self.installed_cost - present_value, 0.0)
            if present_value >= 0 and self.scenario.battery.capacity_kwh
            else None
        )


def business_case(books: Books) -> BusinessCase:
    """Value the battery by discounted cash flow, as docs/results.md sets out.

    Args:
        books: A run's accounts, as in `Result.books`.

    Returns:
        The whole scheme (paper, eq. 15) and the battery alone, each with its NPV, IRR and payback.
    """
    battery = Project.of(books).investment
    retailing = books.without_battery().operating_margin * _escalation(books.scenario.finance)
    return BusinessCase(replace(battery, yearly_flows=battery.yearly_flows + retailing), battery)


def lines_by_year(books: Books) -> dict[str, np.ndarray]:
    """Project the scheme's cash lines over the years counted, with ageing and the growth of prices.

    Args:
        books: A run's accounts, as in `Result.books`.

    Returns:
        By line, the money of each year, undiscounted. The retail lines go on after the battery is retired.
    """
    without, battery = books.without_battery().cash_lines, Project.of(books).lines_by_year
    escalation = _escalation(books.scenario.finance)
    return {line: without.get(line, 0) * escalation + battery.get(line, 0) for line in books.cash_lines}


def by_billing_year(books: Books) -> pd.DataFrame:
    """Value the battery on each simulated year, as if all its years were like that one.

    Args:
        books: A run's accounts, as in `Result.books`.

    Returns:
        A row a year: `start`, `end`, `days`, `battery_margin` in money a year, and `battery_npv`. A year that
        does not reach into all twelve months is not `whole`, and has no NPV.
    """
    flows, project, rows = books.community, Project.of(books), []
    for _, year in flows.groupby("billing_year"):
        days = len(year) // books.scenario.period.intervals_per_day
        lines = books.battery_by_weighted_interval.loc[year.index].sum() * DAYS_PER_YEAR / days
        cycles = equivalent_cycles_per_year(replace(books, community=year))
        npv = replace(project, first_year=dict(lines), cycles_per_year=cycles).investment.npv
        whole = year.timestamp.dt.month.nunique() == 12
        first, last = (time.date() for time in year.timestamp.iloc[[0, -1]])
        rows.append((first, last, days, whole, lines.sum(), npv if whole else np.nan))
    return pd.DataFrame(rows, columns=["start", "end", "days", "whole", "battery_margin", "battery_npv"])


def break_even_cost_per_kwh(investment: Investment, capacity_kwh: float) -> float | None:
    """The outlay at which the NPV is zero, all costs and the grant included. It is for scripts.

    Args:
        investment: Either view of the `business_case`.
        capacity_kwh: The battery's capacity.

    Returns:
        Money a kWh of capacity, or None with no battery.
    """
    return investment.present_value / capacity_kwh if capacity_kwh else None


def equivalent_cycles_per_year(books: Books) -> float:
    """Count the battery's equivalent full cycles.

    Args:
        books: A run's accounts, as in `Result.books`.

    Returns:
        The stored energy withdrawn in a year, before losses, over the capacity. Zero with no battery.
    """
    battery = books.scenario.battery
    drawn_kwh = books.yearly_scale * books.community.discharge_kwh.sum() / battery.round_trip_efficiency
    return float(drawn_kwh / battery.capacity_kwh) if battery.capacity_kwh else 0.0


def _escalation(finance: Finance) -> np.ndarray:
    return (1 + finance.price_escalation_per_year) ** np.arange(finance.lifetime_years)
