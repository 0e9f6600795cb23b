"""The homes' meters and accounts: what was used, exported and owed, checked as it is booked."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .balances import require_equal, require_not_negative
from .market import Market
from .retail import Retail

PAGE_ENTRIES = 100_000
"""Home-intervals held in memory before they are added up and handed on."""

KWH_ACCOUNTS = (
    "consumption_kwh",
    "solar_kwh",
    "spill_kwh",
    "import_kwh",
    "export_kwh",
    "credits_used_kwh",
    "credits_refunded_kwh",
)
MONEY_ACCOUNTS = ("energy_cost", "export_income", "import_charges", "export_charges", "supply_charges")


class Readings(NamedTuple):
    """Meter readings: a value a home for one interval, or steps by homes for a page."""

    expected_kwh: np.ndarray
    planned_kwh: np.ndarray
    consumption_kwh: np.ndarray
    solar_kwh: np.ndarray
    spill_kwh: np.ndarray
    import_kwh: np.ndarray
    export_kwh: np.ndarray
    credits_used_kwh: np.ndarray
    credit_balance_kwh: np.ndarray
    """At the interval's end, before any refund."""
    credits_refunded_kwh: np.ndarray


class Metered(NamedTuple):
    """One interval's readings summed over the homes, with its real price and their network charges."""

    expected_kwh: float
    planned_kwh: float
    consumption_kwh: float
    solar_kwh: float
    spill_kwh: float
    import_kwh: float
    export_kwh: float
    credits_used_kwh: float
    credit_balance_kwh: float
    credits_refunded_kwh: float
    price: float
    network_charges: float

    @property
    def net_kwh(self) -> float:
        return self.import_kwh - self.export_kwh


class Ledger:
    """Settles each interval on metered flows, and keeps totals by season and home."""

    def __init__(self, market: Market, homes: Sequence[str], retail: Retail, export_limit_kwh: float) -> None:
        self.market, self.homes, self.retail, self.export_limit_kwh = market, homes, retail, export_limit_kwh
        self.credit_balance_kwh = np.zeros(len(homes))
        self.latest = Readings(*np.zeros((len(Readings._fields), len(homes))))
        self.readers: list[Callable[[slice, Readings], None]] = []
        """Each is handed every page of readings, with the steps that it covers."""
        steps = min(len(market.timeline), max(1, PAGE_ENTRIES // len(homes)))
        self._page = np.empty((steps, len(Readings._fields), len(homes)))
        self._booked = self._turned = 0
        self._opening_kwh = np.zeros(len(homes))
        shape = (len(market.timeline.season_names), len(homes))
        self._totals = {name: np.zeros(shape) for name in KWH_ACCOUNTS + MONEY_ACCOUNTS}

    def settle(
        self,
        expected: np.ndarray,
        planned: np.ndarray,
        consumption: np.ndarray,
        solar: np.ndarray,
        planned_spill: np.ndarray,
        planned_credits: np.ndarray,
    ) -> Metered:
        """Meter the next interval (paper, eq. 3). Spill is as planned, plus any over the export limit."""
        market, step = self.market, self._booked
        spill = np.maximum(planned_spill, solar - consumption - self.export_limit_kwh)
        net = consumption - solar + spill
        imports = np.maximum(net, 0.0)
        exports = imports - net
        used = np.minimum(np.minimum(planned_credits, imports), self.credit_balance_kwh)
        balance = self.credit_balance_kwh - used + exports * self.retail.credits
        refunded = balance * market.timeline.closes_season[step]
        self.credit_balance_kwh = balance - refunded

        self.latest = Readings(
            expected, planned, consumption, solar, spill, imports, exports, used, balance, refunded
        )
        line = self._page[step - self._turned]
        line[...] = self.latest
        totals = Readings(*line.sum(axis=1).tolist())
        self._booked += 1
        if self._booked - self._turned == len(self._page) or self._booked == len(market.timeline):
            self._turn_page()

        slot = market.timeline.steps[step]
        charges = (
            market.import_charge[slot] * totals.import_kwh + market.export_charge[slot] * totals.export_kwh
        )
        return Metered._make((*totals, float(market.price[slot]), float(charges)))

    def accounts(self) -> pd.DataFrame:
        """Totals so far, a row for each home in each season that the run visits."""
        self._turn_page()
        timeline = self.market.timeline
        seasons = np.unique(timeline.season[timeline.steps])
        return pd.DataFrame(
            {
                "household": np.tile(self.homes, len(seasons)),
                "season": np.repeat(np.take(timeline.season_names, seasons), len(self.homes)),
                **{name: total[seasons].ravel() for name, total in self._totals.items()},
            }
        )

    def _turn_page(self) -> None:
        steps = slice(self._turned, self._booked)
        if steps.start == steps.stop:
            return
        page = Readings(*self._page[: steps.stop - steps.start].transpose(1, 0, 2))
        self._check(page)
        market = self.market
        slots = market.timeline.steps[steps]
        price = market.household_price[slots, None]
        entries = {name: getattr(page, name) for name in KWH_ACCOUNTS} | {
            "energy_cost": price * (page.import_kwh - page.credits_used_kwh),
            "export_income": (price * self.retail.exports_at_spot + market.feed_in[slots, None])
            * page.export_kwh,
            "supply_charges": np.full_like(
                page.import_kwh, market.supply_charge_per_day / market.timeline.per_day
            ),
            "import_charges": market.import_charge[slots, None] * page.import_kwh,
            "export_charges": market.export_charge[slots, None] * page.export_kwh,
        }
        seasons = market.timeline.season[slots]
        for season in np.unique(seasons):
            for name, entry in entries.items():
                self._totals[name][season] += entry[seasons == season].sum(axis=0)
        for reader in self.readers:
            reader(steps, page)
        self._turned, self._opening_kwh = self._booked, self.credit_balance_kwh

    def _check(self, page: Readings) -> None:
        require_not_negative("A home's metered flow", np.array(page))
        require_not_negative("A home's unspilled solar", page.solar_kwh - page.spill_kwh)
        require_equal(
            "A home's energy",
            page.consumption_kwh + page.export_kwh,
            page.solar_kwh - page.spill_kwh + page.import_kwh,
        )
        earned = page.export_kwh.sum(axis=0) * self.retail.credits
        spent = page.credits_used_kwh.sum(axis=0) + page.credits_refunded_kwh.sum(axis=0)
        require_equal("A home's credit", self._opening_kwh + earned, spent + self.credit_balance_kwh)
