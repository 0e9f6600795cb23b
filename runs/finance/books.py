"""Who pays whom in a year, from the metered flows (paper, eq. 15)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...environment.billing.balances import require_equal, require_not_negative
from ...environment.billing.bills import (
    ADJUSTMENTS,
    DEVICE_COLUMNS,
    KWH_ACCOUNTS,
    MONEY_ACCOUNTS,
    NETWORK_ADJUSTMENT,
    billed,
)
from ...environment.billing.contract import Contract, Entries
from ...environment.billing.seasons import YearlyClock
from ...environment.data.load import DEFAULT_CURRENCY
from ...environment.period import DAYS_PER_YEAR
from ...environment.retail import Retail
from ...environment.shared_solar import SharedSolar
from ...scenarios.build import Operation
from ...scenarios.scenario import Scenario
from ...scenarios.world import World
from .cash import (
    OFFER_LINES,
    Cashbook,
    by_line,
    idle_flows,
    line_totals,
    offer_without_battery,
    paid_to_retailers,
)

LEAST_LOSS = 0.005
"""A yearly loss of under half a cent is rounding."""
PAYEES = ("market", "network", "upkeep")


@dataclass(frozen=True)
class Books:
    """A run's accounts. Money is for one year, scaled from the simulated days; income is positive."""

    scenario: Scenario
    community: pd.DataFrame
    accounts: pd.DataFrame
    """Totals over the simulated days, by offer, season and home."""
    currency: str = DEFAULT_CURRENCY
    what_ifs: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """The tables that its figures need beside the flows: those of `what_ifs`, and the feeder's cases."""

    @classmethod
    def of(cls, scenario: Scenario, world: World, operation: Operation) -> "Books":
        """The books of what happened in a run, at this scenario's prices."""
        community = world.priced(scenario, operation.community)
        return cls(
            world.resolve(scenario),
            community,
            operation.accounts,
            world.currency(scenario),
            operation.what_ifs or {},
        )

    @property
    def yearly_scale(self) -> float:
        return DAYS_PER_YEAR * self.scenario.period.intervals_per_day / len(self.community)

    @cached_property
    def years(self) -> np.ndarray:
        """Each step's billing year, from 0. Unlike `billing_year`, it counts any that were skipped."""
        years = self.community.groupby("billing_year").timestamp
        gaps = (years.first().diff() / pd.Timedelta(days=DAYS_PER_YEAR)).round().clip(lower=1).fillna(0)
        return self.community.billing_year.map(gaps.cumsum().astype(int)).to_numpy()

    @cached_property
    def days_by_year(self) -> pd.Series:
        """How many days of each of the `years` were simulated."""
        return self.community.groupby(self.years).size() / self.scenario.period.intervals_per_day

    def without_battery(self) -> "Books":
        """The same scheme and the same homes with no battery."""
        return self._without_battery

    @cached_property
    def bare(self) -> "Books":
        """The same with no shared array either."""
        books = self.without_battery()
        if not self.scenario.shared_solar.size_kw:
            return books
        flows = books.community.assign(net_kwh=books.community.import_kwh - books.community.export_kwh)
        flows[["shared_solar_kwh", "shared_spill_kwh", "shared_local_kwh"]] = 0.0
        scenario = books.scenario.model_copy(update={"shared_solar": SharedSolar()})
        return replace(books, scenario=scenario, community=flows.assign(**idle_flows(flows)))

    @cached_property
    def array_by_interval(self) -> pd.DataFrame:
        """What the shared array would earn its operator with no battery, by payee. It is not scaled."""
        income = pd.DataFrame(0.0, self.community.index, [*PAYEES, "homes"])
        for books, sign in ((self.without_battery(), 1), (self.bare, -1)):
            for (_, payee), amounts in books._weighted_entries.items():
                income[payee] += sign * amounts
        return income

    def at_credit_charge(self, per_kwh: float) -> "Books":
        """The same flows at another credit charge. That is exact while no home counts the charge."""
        if per_kwh not in self._repriced:
            retail = self.scenario.retail.model_copy(update={"credit_charge_per_kwh": per_kwh})
            self._repriced[per_kwh] = replace(
                self, scenario=self.scenario.model_copy(update={"retail": retail})
            )
        return self._repriced[per_kwh]

    @cached_property
    def _repriced(self) -> dict[float, "Books"]:
        return {}

    @cached_property
    def _without_battery(self) -> "Books":
        flows = self.community
        battery = self.scenario.battery.model_copy(update={"capacity_kwh": 0.0})
        scenario = self.scenario.model_copy(update={"battery": battery})
        idle = idle_flows(flows) | offer_without_battery(flows, scenario.retail)
        return replace(self, scenario=scenario, community=flows.assign(**idle, stored_kwh=0.0))

    def peak_kw(self, column: str) -> float:
        """A column's highest billing interval in each billing year, averaged by the years' lengths."""
        peaks = self.contract.peak_meters()[0].record(0, self.community[column].to_numpy())
        return float(peaks.mean()) / self.scenario.period.interval_hours

    @cached_property
    def contract(self) -> Contract:
        """The battery's charges and limits, by step."""
        flows = self.community
        return self.scenario.contract(pd.DatetimeIndex(flows.timestamp), flows.billing_year.to_numpy())

    @cached_property
    def standing_lines(self) -> set[str]:
        """The lines that run whatever the battery does."""
        return {"upkeep", *OFFER_LINES, *self.contract.standing_lines}

    @cached_property
    def trading_lines(self) -> list[str]:
        """Those of its trade at the wholesale price, and the wear of that."""
        charges = (one for one in self.contract.charges if one.wholesale or one.payee == "upkeep")
        return sorted({charge.line for charge in charges} - self.standing_lines)

    @cached_property
    def battery_by_interval(self) -> pd.DataFrame:
        """What the battery changes in each cash line, in each simulated interval. It is not scaled."""
        return _change(self._entries, self.without_battery()._entries).set_axis(self.community.index)

    @cached_property
    def battery_lines(self) -> dict[str, float]:
        """What the battery changes in each cash line, in a year."""
        yearly = (self.yearly_scale * self._battery_by_weighted_interval.sum()).round(8) + 0.0
        return {str(line): float(amount) for line, amount in yearly.items()}

    @cached_property
    def battery_lines_by_year(self) -> pd.DataFrame:
        """The same for each of the `years`, scaled to a whole one."""
        years = self._battery_by_weighted_interval.groupby(self.years)
        return years.mean() * DAYS_PER_YEAR * self.scenario.period.intervals_per_day

    @cached_property
    def bills(self) -> pd.DataFrame:
        """Each home's yearly energy and money by season and offer, before the bill guarantee."""
        return yearly_accounts(self.accounts, self.scenario.retail, self.yearly_scale)

    @cached_property
    def yearly_bills(self) -> pd.DataFrame:
        """By home: the `scheme` and `pass_through` bills, the `guarantee` paid, and the `saving` after it.

        Only the `wholesale` offer has a pass-through bill, and so a saving against it.
        """
        return bills_by_home(self.bills, self.scenario.retail)

    @property
    def needs_guarantee(self) -> pd.Series:
        """By home: whether the scheme costs it more than the pass-through offer, guarantee or not."""
        return self.yearly_bills.scheme - self.yearly_bills.pass_through > LEAST_LOSS

    @cached_property
    def solar_bills(self) -> pd.DataFrame:
        """The rows of `yearly_bills` for the homes that generate."""
        generating = self.accounts.household[self.accounts.solar_kwh > 0]
        return self.yearly_bills[self.yearly_bills.index.isin(generating)]

    @cached_property
    def cash_lines(self) -> dict[str, float]:
        """The operator's yearly cash flow before the battery's cost."""
        retail = self.scenario.retail
        totals = line_totals(self._weighted_entries, self.community, retail)
        lines = {line: self.yearly_scale * total for line, total in totals.items()}
        if retail.is_wholesale:
            lines["bill_guarantee"] = -self.yearly_bills.guarantee.sum()
        return {name: float(amount) + 0.0 for name, amount in lines.items()}

    @property
    def homes_left_scheme(self) -> int:
        """How many of the homes on the street in the last interval had left the operator's scheme."""
        return int(self.community.homes_left.iloc[-1])

    @property
    def operating_margin(self) -> float:
        return sum(self.cash_lines.values())

    @property
    def homes_pay(self) -> float:
        """All the homes' yearly bills, less the guarantee."""
        return float((self.yearly_bills.scheme - self.yearly_bills.guarantee).sum())

    @property
    def receipts(self) -> dict[str, float]:
        """Who ends up with that money. It is added up from the intervals, and the bills from the homes."""
        received = dict.fromkeys(PAYEES, 0.0) | {"network": float(self.community.network_charges.sum())}
        for (_, payee), income in self._weighted_entries.items():
            if payee in received:
                received[payee] -= float(income.sum())
        to_network, to_retailers = self._adjustments()
        received["network"] += to_network
        if self.community.retailer_homes.any():
            received["retailers"] = paid_to_retailers(self.community, self.scenario) + to_retailers
        yearly = {payee: self.yearly_scale * amount for payee, amount in received.items()}
        return yearly | {"operator": self.operating_margin}

    def check(self) -> None:
        """The battery's and the community's energy, and everyone's money, must balance."""
        flows = self.community
        battery = self.scenario.battery
        contract = self.contract
        gained = flows.charge_kwh - flows.discharge_kwh / battery.round_trip_efficiency
        require_equal("The battery's energy", battery.least_kwh + gained.cumsum(), flows.stored_kwh)
        require_not_negative("The battery's headroom", battery.most_kwh - flows.stored_kwh)
        require_equal(
            "The community's energy",
            flows.grid_import_kwh
            + flows.discharge_kwh
            + flows.solar_kwh
            - flows.spill_kwh
            + flows.shared_solar_kwh
            + flows.shared_recovered_kwh,
            flows.grid_export_kwh
            + flows.charge_kwh
            + flows.consumption_kwh
            + flows[list(DEVICE_COLUMNS)].sum(axis=1),
        )
        # Inverters answer the voltage once the battery has run, and what they curtail must be imported.
        curtailed_kwh = flows.spill_kwh * (self.scenario.feeder.inverters != "none")
        for limit_kwh, homes_kwh, at_grid_kwh in (
            (contract.import_limit_kwh + curtailed_kwh, flows.net_kwh, flows.grid_import_kwh),
            (contract.export_limit_kwh, -flows.net_kwh, flows.grid_export_kwh),
        ):
            require_not_negative("The transformer's headroom", np.maximum(homes_kwh, limit_kwh) - at_grid_kwh)
        require_equal("The money", self.homes_pay, sum(self.receipts.values()))

    @cached_property
    def _entries(self) -> Entries:
        return Cashbook(self.scenario, self.contract).book(self.community)

    @cached_property
    def _weighted_entries(self) -> Entries:
        """With seasonal charges and events weighed, so that `yearly_scale` counts each once.

        Results that were stored with no seasonal adjustments keep the sums that they had.
        """
        scenario = self.scenario
        flows = self.community
        network = self.scenario.network
        timed = network.events, network.demand_charges, network.charging_windows, network.discharging_windows
        if NETWORK_ADJUSTMENT not in self.accounts or not any(timed):
            return self._entries
        times = pd.DatetimeIndex(flows.timestamp)
        clock = YearlyClock(times.tz_convert(scenario.site.timezone), scenario.period, slice(None))
        return Cashbook(scenario, scenario.contract(times, flows.billing_year.to_numpy(), clock)).book(flows)

    @cached_property
    def _battery_by_weighted_interval(self) -> pd.DataFrame:
        return _change(self._weighted_entries, self.without_battery()._weighted_entries)

    def _adjustments(self) -> tuple[float, float]:
        """What the seasonal adjustments of the homes' bills give the network, and the retailers."""
        accounts = self.accounts[self.accounts.offer == "scheme"]
        added = accounts.reindex(columns=[*ADJUSTMENTS, NETWORK_ADJUSTMENT]).sum().rename(ADJUSTMENTS)
        charges = added[["energy_cost", "import_charges", "export_charges", "demand_charges"]].sum()
        return added[NETWORK_ADJUSTMENT], charges - added.export_income - added[NETWORK_ADJUSTMENT]


def yearly_accounts(accounts: pd.DataFrame, retail: Retail, yearly_scale: float) -> pd.DataFrame:
    """As `Books.bills`, from any homes' accounts."""
    bills = accounts.drop(columns=[*ADJUSTMENTS, NETWORK_ADJUSTMENT], errors="ignore")
    for adjustment, account in ADJUSTMENTS.items():
        bills[account] += accounts.get(adjustment, 0.0)
    bills[[*KWH_ACCOUNTS, *MONEY_ACCOUNTS]] *= yearly_scale
    return bills.assign(**billed(bills, retail))


def bills_by_home(accounts: pd.DataFrame, retail: Retail) -> pd.DataFrame:
    """As `Books.yearly_bills`, from any homes' `yearly_accounts`."""
    offers = accounts.groupby("offer", sort=False)
    totals = {offer: rows.groupby("household", sort=False).bill.sum() for offer, rows in offers}
    bills = pd.DataFrame(totals).reindex(columns=["scheme", "pass_through"])
    loss = (bills.scheme - bills.pass_through).round(8).fillna(0)
    guarantee = loss.clip(0) if retail.bill_guarantee else 0.0
    return bills.assign(guarantee=guarantee, saving=guarantee - loss)


def _change(entries: Entries, without_battery: Entries) -> pd.DataFrame:
    without = by_line(without_battery)
    return pd.DataFrame({line: income - without.get(line, 0) for line, income in by_line(entries).items()})
