"""The battery as an investment: yearly cash flows over its life, and their present value."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...scenarios.finance import Finance
from ...scenarios.scenario import Scenario
from .books import Books
from .frequency import FREQUENCY_LINE
from .investment import Investment, Retirement
from .spread import LEAST_DAYS_TO_TEACH

VIEW_LINE, REPLACEMENT_LINE, END_LINE = "market_view", "replacement", "end_value"
"""The lines that only a whole life has."""


class BusinessCase(NamedTuple):
    """Both views bear the battery's whole cost."""

    scheme: Investment
    """Every cash line, as in the paper. A shared array is an investment of its own."""
    battery: Investment
    """Only what changes against the same scheme with no battery."""


@dataclass(frozen=True)
class Project:
    """The battery alone: all that decides its NPV, once the simulated years are known.

    These are the only sums of its life. To value many futures at once, `market` and the costs in `finance`
    may each be a column of draws, and whatever runs by year then has a row for each.
    """

    scenario: Scenario
    first_year: Mapping[str, Any]
    """What it changes in each cash line, in the mean simulated year."""
    standing_lines: set[str]
    """Those that do not shrink as it ages."""
    cycles_per_year: float
    trading: float = 0.0
    """The part of those lines that follows the wholesale market."""
    trading_in_order: tuple[float, ...] = ()
    """Under `finance.prices_are_future`: the same for each year of its life that was simulated."""
    market: Any = 1.0
    """Multiplies all that it earns from trading and from frequency services."""

    @classmethod
    def of(cls, books: Books) -> "Project":
        """The project whose first year is the mean of those in these books."""
        in_order = _trading_in_order(books) if books.scenario.finance.prices_are_future else ()
        lines = books.battery_lines
        trading = trading_income(books, books.battery_lines)
        cycles = equivalent_cycles_per_year(books)
        return cls(books.scenario, lines, books.standing_lines, cycles, trading, in_order)

    def with_finance(self, **changes: Any) -> "Project":
        """The same simulated years under other terms of cost, life and discounting."""
        finance = self.scenario.finance.model_copy(update=changes)
        upkeep = {"upkeep": -finance.upkeep(self.scenario.battery)} if "upkeep" in self.first_year else {}
        scenario = self.scenario.model_copy(update={"finance": finance})
        return replace(self, scenario=scenario, first_year={**self.first_year, **upkeep})

    def trading_more(self, amount: float) -> "Project":
        """The same with so much more from trading in each simulated year, after downtime."""
        in_order = tuple(year + amount for year in self.trading_in_order)
        first_year = {**self.first_year, "more_trading": amount}
        return replace(self, first_year=first_year, trading=self.trading + amount, trading_in_order=in_order)

    @property
    def installed_cost(self) -> float:
        """Before the grant."""
        return self.scenario.finance.installed_cost(self.scenario.battery)

    @property
    def outlay(self) -> Any:
        """After the grant."""
        return np.maximum(self.installed_cost - self.scenario.finance.grant, 0.0)

    @property
    def retention(self) -> float:
        """The share of its capacity that it keeps from one year to the next."""
        return self.scenario.finance.ageing.retention(self.cycles_per_year)

    @property
    def margin(self) -> Any:
        """Its net cash flow in the mean simulated year."""
        swinging = self.trading + self.first_year.get(FREQUENCY_LINE, 0.0)
        lasts = self.scenario.finance.ageing.in_service(self.cycles_per_year)[0]
        return lasts * (sum(self.first_year.values()) + (self.market - 1) * swinging)

    @cached_property
    def in_service(self) -> np.ndarray:
        """The part of each year for which it runs: until it is worn out, or its owner stops."""
        lasting = self.scenario.finance.ageing.in_service(self.cycles_per_year)
        if not self.scenario.finance.stops_at_a_loss:
            return lasting
        gains = np.asarray(sum(self._running_lines(lasting).values())) > 0
        gains_later = np.logical_or.accumulate(gains[..., ::-1], axis=-1)[..., ::-1]
        return lasting * (gains_later | (self._years == 1))

    @property
    def life_years(self) -> float:
        """Until it is retired, or the last year that is counted."""
        return float(self.in_service.sum())

    @property
    def trading_by_year(self) -> np.ndarray:
        """What a new battery's trading would earn in each year, on the user's view of the market."""
        simulated = np.array(self.trading_in_order or [self.trading])
        later = np.maximum(self._years - len(simulated), 0)
        return (
            simulated[self._years - later - 1] * (1 + self.scenario.finance.trading_change_per_year) ** later
        )

    @cached_property
    def lines_by_year(self) -> dict[str, np.ndarray]:
        """Each cash line in each year that is counted, undiscounted."""
        finance = self.scenario.finance
        lines = self._running_lines(self.in_service)
        if np.any(finance.end_value) and self.scenario.battery.capacity_kwh:
            is_last = self._years == np.count_nonzero(self.in_service, axis=-1, keepdims=True)
            lines[END_LINE] = finance.end_value * escalation(finance) * is_last
        return lines

    @property
    def yearly_flows(self) -> np.ndarray:
        return np.round(sum(self.lines_by_year.values()), 8) + 0.0

    @property
    def investment(self) -> Investment:
        """Its cost after the grant, and its net cash flow in each year."""
        flows, life = self.yearly_flows, self.life_years
        retirement = Retirement(life, flows[int(life)]) if life % 1 else None
        return Investment(float(self.outlay), flows, self.scenario.finance.discount_rate, retirement)

    @property
    def _years(self) -> np.ndarray:
        return np.arange(1, self.scenario.finance.lifetime_years + 1)

    def _running_lines(self, in_service: np.ndarray) -> dict[str, np.ndarray]:
        """What it earns is taken to shrink in proportion to its capacity, with no new simulation.

        Frequency services have their own yearly decline on top of that.
        """
        finance = self.scenario.finance
        standing = in_service * escalation(finance)
        fading = standing * finance.ageing.capacity(self.cycles_per_year)
        lines = {
            line: amount * (standing if line in self.standing_lines else fading)
            for line, amount in self.first_year.items()
        }
        if FREQUENCY_LINE in lines:
            left = (1 - self.scenario.frequency.decline_per_year) ** (self._years - 1)
            lines[FREQUENCY_LINE] = lines[FREQUENCY_LINE] * left * self.market
        if np.any(change := self.market * self.trading_by_year - self.trading):
            lines[VIEW_LINE] = change * fading
        if np.any(finance.replacement_cost) and self.scenario.battery.capacity_kwh:
            is_due = (self._years == finance.replacement_year) & (in_service == 1)
            lines[REPLACEMENT_LINE] = -finance.replacement_cost * escalation(finance) * is_due
        return lines

    def break_even_cost_per_kwh(self, investment: Investment) -> float | None:
        """The `finance.battery_cost_per_kwh` at which the NPV is zero, with the other costs as they are.

        Args:
            investment: Either view of the `business_case`.

        Returns:
            Money a kWh of capacity, which is negative if no price is low enough. None with no battery.
        """
        if not (capacity_kwh := self.scenario.battery.capacity_kwh):
            return None
        present_value = investment.present_value
        finance = self.scenario.finance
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
    """Value the battery by discounted cash flow, as docs/verdict.md sets out.

    Args:
        books: A run's accounts, as in `Result.books`.

    Returns:
        The whole scheme (paper, eq. 15) and the battery alone, each with its NPV, IRR and payback.
    """
    battery = Project.of(books).investment
    retailing = books.bare.operating_margin * escalation(books.scenario.finance)
    return BusinessCase(replace(battery, yearly_flows=battery.yearly_flows + retailing), battery)


def lines_by_year(books: Books) -> dict[str, np.ndarray]:
    """Project the scheme's cash lines over the years counted, with ageing and the growth of prices.

    Args:
        books: A run's accounts, as in `Result.books`.

    Returns:
        By line, the money of each year, undiscounted. The retail lines go on after the battery is retired.
    """
    without = books.bare.cash_lines
    battery = Project.of(books).lines_by_year
    growth = escalation(books.scenario.finance)
    lines = books.cash_lines | battery
    return {line: without.get(line, 0) * growth + battery.get(line, 0) for line in lines}


def by_billing_year(books: Books) -> pd.DataFrame:
    """Value the battery on each simulated year, as if all its years were like that one.

    Args:
        books: A run's accounts, as in `Result.books`.

    Returns:
        A row a year, by its number: `start`, `end`, `days`, the `battery_margin` and its part from `trading`
        in money a year, and `battery_npv`. A year that does not reach into all twelve months is not `whole`,
        and has no NPV.
    """
    project = replace(Project.of(books), trading_in_order=())
    rows = {}
    for number, year in books.community.groupby(books.years):
        lines = books.battery_lines_by_year.loc[number]
        cycles = equivalent_cycles_per_year(replace(books, community=year))
        like_it = replace(
            project, first_year=dict(lines), cycles_per_year=cycles, trading=trading_income(books, lines)
        )
        whole = year.timestamp.dt.month.nunique() == 12
        rows[number] = (
            *(time.date() for time in year.timestamp.iloc[[0, -1]]),
            len(year) // books.scenario.period.intervals_per_day,
            whole,
            like_it.margin,
            like_it.trading,
            like_it.investment.npv if whole else np.nan,
        )
    columns = ["start", "end", "days", "whole", "battery_margin", "trading", "battery_npv"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def trading_income(books: Books, lines: Any) -> Any:
    """The part of the battery's earnings that follows the wholesale market, and that no contract fixes.

    Args:
        books: A run's accounts, for its contract.
        lines: What the battery changes in each cash line: numbers, or a table's columns.

    Returns:
        Its wholesale sales less its purchases and its wear, after downtime.
    """
    return books.scenario.finance.availability * sum(lines[line] for line in books.trading_lines)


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


def _trading_in_order(books: Books) -> tuple[float, ...]:
    """A part year is averaged with the year before, so that a few days never stand for all later years."""
    income = trading_income(books, books.battery_lines_by_year)
    days = books.days_by_year
    joined = days.index.to_series().where(days >= LEAST_DAYS_TO_TEACH).ffill().bfill().fillna(0).astype(int)
    means = (income * days).groupby(joined).sum() / days.groupby(joined).sum()
    return tuple(means.reindex(range(joined.max() + 1)).ffill().bfill())


def escalation(finance: Finance) -> np.ndarray:
    """What prices are multiplied by in each year that is counted."""
    return (1 + finance.price_escalation_per_year) ** np.arange(finance.lifetime_years)
