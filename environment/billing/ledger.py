"""The homes' meters and accounts: what was used, exported and owed, checked as it is booked."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..market import Market, Markets
from ..retail import Retail
from ..support.compiling import cached
from .balances import require_equal, require_not_negative
from .bills import (
    ADJUSTMENTS,
    DEVICE_COLUMNS,
    KWH_ACCOUNTS,
    MONEY_ACCOUNTS,
    NETWORK_ADJUSTMENT,
    Terms,
    billed,
)
from .readings import Metered, Readings

PAGE_ENTRIES = 100_000
"""Home-intervals held in memory before they are added up and handed on."""
_, _, USE, SOLAR, SPILL, IMPORT, EXPORT, USED, BALANCE, REFUNDED, FIRST_DEVICE, _, _ = range(
    len(Readings._fields)
)
CONTROLLED, TWO_WAY = range(2)


class Customers(NamedTuple):
    """The homes that a ledger bills. The arrays have a value a home."""

    homes: Sequence[str]
    present: np.ndarray
    left: np.ndarray
    """Whether it has left the operator's scheme, and is billed on the `outside` terms: its own retailer's."""
    markets: Markets
    outside: Terms
    export_limit_kwh: np.ndarray


class Ledger:
    """Settles each interval on metered flows, and keeps totals by season and home."""

    def __init__(self, market: Market, retail: Retail) -> None:
        """It bills nobody until `enrol` is called."""
        self.market, self.retail = market, retail
        self.credit_balance_kwh = self._opening_kwh = np.zeros(0)
        self._line = np.zeros((len(Readings._fields), 0))
        self.readers: list[Callable[[slice, Readings, Sequence[str]], None]] = []
        """Each is handed every page of readings, with the steps and the homes that it covers."""
        self._booked = self._turned = 0
        self._bill: np.ndarray | None = np.zeros(0)
        """The latest interval's, once someone has asked for it."""
        self._added: dict[str, np.ndarray] = {}
        seasons = len(self.market.timeline.season_names)
        accounts = (*KWH_ACCOUNTS, *MONEY_ACCOUNTS, *ADJUSTMENTS, NETWORK_ADJUSTMENT)
        self._totals = {name: np.zeros((seasons, 0)) for name in accounts}
        self._market_costs = np.zeros((market.timeline.billing_year[-1] + 1, 0))

    def enrol(self, customers: Customers) -> None:
        """Bill these homes from the next interval.

        New homes follow the others. The credits of a home that has left or gone are refunded.
        """
        self.turn_page()
        bill = self.latest_bill()
        homes, present, left, markets, self.outside, self._export_limit_kwh = customers
        self.terms = Terms(markets, self.retail)
        self._no_circuits = np.zeros((2, len(homes)))
        self.homes, self._present, self._left = homes, present.copy(), left & present
        self._left_count = float(self._left.sum())
        self._members = present & ~left
        self._daily_charges = self.market.network_charge_per_day * float(self._members.sum())
        self.retailed = (self._left if self.retail.by_operator else self._present).astype(float)
        """By home, 1 if it buys from its own retailer."""
        self._retailed_count = float(self.retailed.sum())

        def widened(values: np.ndarray) -> np.ndarray:
            return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, len(homes) - values.shape[-1])])

        self.credit_balance_kwh = widened(self.credit_balance_kwh)
        self._opening_kwh, self._bill = widened(self._opening_kwh), widened(bill)
        self._line, self._market_costs = widened(self._line), widened(self._market_costs)
        self.__dict__.pop("latest", None)
        self._totals = {name: widened(total) for name, total in self._totals.items()}
        steps = min(len(self.market.timeline), max(1, PAGE_ENTRIES // len(homes)))
        self._page = np.zeros((steps, len(Readings._fields), len(homes)))

    def set_credits(self, row: int, balance_kwh: float) -> None:
        """The operator gives or takes the difference, and pays for it as the credits are used or refunded."""
        self._opening_kwh[row] += balance_kwh - self.credit_balance_kwh[row]
        self.credit_balance_kwh[row] = balance_kwh

    def settle(
        self,
        expected: np.ndarray,
        planned: np.ndarray,
        consumption: np.ndarray,
        solar: np.ndarray,
        planned_spill: np.ndarray | float,
        planned_credits: np.ndarray | float,
        devices: np.ndarray | None = None,
        undelivered_kwh: float = 0.0,
        circuits: np.ndarray | None = None,
        curtail: Callable[[Readings], np.ndarray] | None = None,
    ) -> Metered:
        """Meter the next interval (paper, eq. 3). The arguments are in kWh, with a value a home.

        Args:
            expected: The use if prices did not matter.
            planned: The use that the home planned.
            consumption: The use that came about.
            solar: What its panels could make.
            planned_spill: It spills this, plus any over the export limit.
            planned_credits: It uses this many, as far as its import and its balance allow.
            devices: `DEVICE_COLUMNS` by homes, if any home has one.
            undelivered_kwh: What the cars that left still lacked, in all.
            circuits: Two rows by home, of what does not cancel against exports: the use on a circuit of its
                own, and the energy that is both imported and exported within the interval.
            curtail: Is shown the readings, and gives any solar that each home's inverter then spills too.

        Returns:
            The readings, added up over the homes.
        """
        market, step = self.market, self._booked
        self._line = line = self._page[step - self._turned]
        self.__dict__.pop("latest", None)
        line[0], line[1], line[USE], line[SOLAR] = expected, planned, consumption, solar
        line[SPILL], line[USED] = planned_spill, planned_credits
        if devices is not None:
            line[FIRST_DEVICE:] = devices
        circuits = self._no_circuits if circuits is None else circuits
        self.latest_controlled_kwh = circuits[CONTROLLED]
        rules = self.retail.credits, market.timeline.closes_season.item(step), self._export_limit_kwh
        totals = np.zeros(len(line) + 2)
        left_kwh = np.empty(len(planned))
        meter = partial(
            _meter,
            line,
            circuits,
            self.credit_balance_kwh,
            self._members,
            *rules,
            self.retailed,
            left_kwh,
            totals,
        )
        meter()
        if curtail and (lost_kwh := curtail(Readings(*line))).any():
            line[SPILL], line[USED], totals[:] = line[SPILL] + lost_kwh, planned_credits, 0
            meter()
        self.credit_balance_kwh = left_kwh
        self._booked = step + 1
        self._bill = None
        self._added = {}
        if self._booked - self._turned == len(self._page) or self._booked == len(market.timeline):
            self.turn_page()

        *sums, bought, sold = totals.tolist()
        slot = market.timeline.steps.item(step)
        charges = market.import_charge.item(slot) * (sums[IMPORT] - bought)
        charges += market.export_charge.item(slot) * (sums[EXPORT] - sold)
        charges += self._daily_charges / market.timeline.per_day
        rest = (charges, self._retailed_count, bought, sold, self._left_count, undelivered_kwh)
        return Metered(*[*sums, market.price.item(slot), *rest])

    @property
    def latest_slot(self) -> int:
        return self.market.timeline.steps.item(self._booked - 1)

    @cached_property
    def latest(self) -> Readings:
        """The latest interval's readings, by home."""
        return Readings._make(self._line.copy())

    def add(self, **entries: np.ndarray) -> None:
        """Book these amounts, by account and home, to the latest interval."""
        season = self.market.timeline.season[self.latest_slot]
        for name, amounts in entries.items():
            self._totals[name][season] += amounts
            self._added[name] = self._added.get(name, 0) + amounts

    def latest_bill(self) -> np.ndarray:
        """What the latest interval added to each home's bill, before the bill guarantee."""
        if self._bill is None:
            entries = self._entries(self.latest, self.latest_slot)
            entries |= {name: entries.get(name, 0) + amounts for name, amounts in self._added.items()}
            self._bill = billed(entries, self.retail)["bill"]
        return self._bill

    def totals(self, account: str) -> np.ndarray:
        """One account so far, by home."""
        self.turn_page()
        return self._totals[account].sum(axis=0)

    def market_costs(self) -> np.ndarray:
        """The part of the bills so far that is the wholesale price: billing years by homes."""
        self.turn_page()
        return self._market_costs[np.unique(self.market.timeline.billing_year)]

    def accounts(self) -> pd.DataFrame:
        """Totals so far, a row for each home in each season that the run visits."""
        self.turn_page()
        timeline = self.market.timeline
        seasons = np.unique(timeline.season[timeline.steps])
        return pd.DataFrame(
            {
                "household": np.tile(self.homes, len(seasons)),
                "season": np.repeat(np.take(timeline.season_names, seasons), len(self.homes)),
                **{name: total[seasons].ravel() for name, total in self._totals.items()},
            }
        )

    def turn_page(self) -> None:
        """Check the readings not yet added up, book them, and hand them on."""
        steps = slice(self._turned, self._booked)
        if steps.start == steps.stop:
            return
        page = Readings(*self._page[: steps.stop - steps.start].transpose(1, 0, 2))
        self._check(page)
        timeline = self.market.timeline
        slots = timeline.steps[steps]
        entries = self._entries(page, slots)
        seasons = timeline.season[slots]
        usual = self.outside.markets
        # A daily charge does not vanish because the operator's offer has been given none.
        pays_daily = (
            self._left if self.retail.by_operator and not self.market.daily_charges else self._present
        )
        entries["present_bill"] = (
            usual.by_home(usual.household_price[slots]) * page.import_kwh
            - usual.by_home(usual.feed_in[slots]) * page.export_kwh
            + usual.by_home(usual.supply_charge_per_day) / timeline.per_day * pays_daily
        )
        market_cost = self.terms.market_cost(page, slots)
        years = timeline.billing_year[steps]
        if self._left_count:
            market_cost = np.where(self._left, self.outside.market_cost(page, slots), market_cost)
        for year in np.unique(years):
            self._market_costs[year] += market_cost[years == year].sum(axis=0)
        for season in np.unique(seasons):
            for name, entry in entries.items():
                self._totals[name][season] += entry[seasons == season].sum(axis=0)
        for reader in self.readers:
            reader(steps, page, self.homes)
        self._turned, self._opening_kwh = self._booked, self.credit_balance_kwh.copy()

    def _entries(self, readings: Readings, slots: Any) -> dict[str, np.ndarray]:
        entries = self.terms.entries(readings, slots)
        if self._left_count:
            outside = self.outside.entries(readings, slots)
            entries = {name: np.where(self._left, outside[name], entries[name]) for name in entries}
        entries["supply_charges"] *= self._present
        return entries

    def _check(self, page: Readings) -> None:
        require_not_negative("A home's metered flow", [flow.min() for flow in page[: -len(DEVICE_COLUMNS)]])
        require_not_negative("A home's unspilled solar", page.solar_kwh - page.spill_kwh)
        require_equal(
            "A home's energy",
            page.consumption_kwh + sum(page[-len(DEVICE_COLUMNS) :]) + page.export_kwh,
            page.solar_kwh - page.spill_kwh + page.import_kwh,
        )
        earned = page.export_kwh.sum(axis=0) * (self._members & self.retail.credits)
        spent = page.credits_used_kwh.sum(axis=0) + page.credits_refunded_kwh.sum(axis=0)
        require_equal("A home's credit", self._opening_kwh + earned, spent + self.credit_balance_kwh)


@cached
def _meter(
    line: np.ndarray,
    circuits: np.ndarray,
    credits_kwh: np.ndarray,
    members: np.ndarray,
    earns: bool,
    closes_season: bool,
    export_limit_kwh: np.ndarray,
    retailed: np.ndarray,
    left_kwh: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Complete a `line` of `Readings` by homes, and fill in the credits that are left (paper, eq. 3).

    The line comes with the use, the solar and the devices, and with the spill and credits as planned. Its
    rows are added to `sums`, and after them the imports and the exports of the `retailed` homes.
    """
    for home in range(len(credits_kwh)):
        devices = 0.0
        for row in range(FIRST_DEVICE, len(line)):
            devices += line[row, home]
        controlled = circuits[CONTROLLED, home]
        limit = export_limit_kwh[home]
        load = line[USE, home] - controlled + devices
        solar = line[SOLAR, home]
        line[SPILL, home] = spill = max(line[SPILL, home], min(solar - load - limit, solar))
        net = load - solar + spill
        two_way = min(circuits[TWO_WAY, home], max(limit - max(-net, 0.0), 0.0))
        line[IMPORT, home] = imports = max(net, 0.0) + two_way + controlled
        line[EXPORT, home] = exports = max(-net, 0.0) + two_way
        line[USED, home] = used = min(line[USED, home], imports, credits_kwh[home]) * members[home]
        earned = exports if earns and members[home] else 0.0
        line[BALANCE, home] = balance = credits_kwh[home] - used + earned
        line[REFUNDED, home] = refunded = balance if closes_season or not members[home] else 0.0
        left_kwh[home] = balance - refunded
        for row in range(len(line)):
            sums[row] += line[row, home]
        sums[-2] += imports * retailed[home]
        sums[-1] += exports * retailed[home]
