"""Who pays whom in a year, from the metered flows (paper, eq. 15)."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from ..environment.balances import require_equal, require_not_negative
from ..environment.ledger import KWH_ACCOUNTS, MONEY_ACCOUNTS
from ..environment.period import DAYS_PER_YEAR
from ..scenarios.scenario import Scenario

LEAST_LOSS = 0.005
"""A yearly loss of under half a cent is rounding."""


@dataclass(frozen=True)
class Books:
    """A run's accounts. Money is for one year, scaled from the simulated days; income is positive."""

    scenario: Scenario
    community: pd.DataFrame
    accounts: pd.DataFrame
    """Totals over the simulated days, by offer, season and home."""

    @property
    def yearly_scale(self) -> float:
        return DAYS_PER_YEAR * self.scenario.period.intervals_per_day / len(self.community)

    def without_battery(self) -> "Books":
        """The same scheme and the same homes with no battery."""
        return self._without_battery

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
        net = self.community.net_kwh
        idle = dict.fromkeys(("charge_kwh", "discharge_kwh", "stored_kwh", "grid_charge_kwh"), 0.0)
        community = self.community.assign(**idle, grid_import_kwh=net.clip(0), grid_export_kwh=(-net).clip(0))
        battery = self.scenario.battery.model_copy(update={"capacity_kwh": 0.0})
        return Books(self.scenario.model_copy(update={"battery": battery}), community, self.accounts)

    def peak_kw(self, column: str) -> float:
        """A column's highest value in each billing year, averaged by the years' simulated lengths."""
        peaks = self.community[column].clip(0).groupby(self.community.billing_year).transform("max")
        return float(peaks.mean()) / self.scenario.period.interval_hours

    @cached_property
    def bills(self) -> pd.DataFrame:
        """Each home's yearly energy and money by season and offer, before the bill guarantee."""
        bills, retail = self.accounts.copy(), self.scenario.retail
        bills[[*KWH_ACCOUNTS, *MONEY_ACCOUNTS]] *= self.yearly_scale
        bills["credit_charges"] = retail.credit_charge_per_kwh * bills.credits_used_kwh
        bills["refunds"] = retail.credit_refund_per_kwh * bills.credits_refunded_kwh
        paid = bills.energy_cost + bills.import_charges + bills.export_charges + bills.credit_charges
        return bills.assign(bill=paid - bills.export_income - bills.refunds)

    @cached_property
    def yearly_bills(self) -> pd.DataFrame:
        """By home: the `scheme` and `pass_through` bills, the `guarantee` paid, and the `saving` after it."""
        bills = self.bills.groupby(["household", "offer"], sort=False).bill.sum().unstack(sort=False)
        loss = (bills.scheme - bills.pass_through).round(8)
        guarantee = loss.clip(0) * self.scenario.retail.bill_guarantee
        return bills.rename_axis(columns=None).assign(guarantee=guarantee, saving=guarantee - loss)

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
        flows, scenario, scale = self.community, self.scenario, self.yearly_scale
        retail, network, battery = scenario.retail, scenario.network, scenario.battery
        sold = flows.import_kwh - flows.credits_used_kwh - flows.export_kwh * retail.exports_at_spot
        cut_kw = self.peak_kw("net_kwh") - self.peak_kw("grid_import_kwh")
        lines = {
            "energy_sold": scale * (flows.price * sold).sum(),
            "wholesale_cost": -scale * (flows.price * flows.grid_import_kwh).sum(),
            "grid_charging": -scale * network.grid_charging_per_kwh * flows.grid_charge_kwh.sum(),
            "throughput_cost": -scale * battery.throughput_cost_per_kwh * flows.charge_kwh.sum(),
            "peak_service": DAYS_PER_YEAR * network.peak_incentive_per_kw_day * cut_kw,
            "fixed_charge": -DAYS_PER_YEAR * network.fixed_charge_per_kw_day * battery.power_kw,
            "credit_charges": scale * retail.credit_charge_per_kwh * flows.credits_used_kwh.sum(),
            "refunds": -scale * retail.credit_refund_per_kwh * flows.credits_refunded_kwh.sum(),
            "bill_guarantee": -self.yearly_bills.guarantee.sum(),
        }
        return {name: float(amount) + 0.0 for name, amount in lines.items()}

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
        lines = self.cash_lines
        from_homes = self.yearly_scale * float(self.community.network_charges.sum())
        return {
            "market": -lines["wholesale_cost"],
            "network": from_homes - lines["grid_charging"] - lines["fixed_charge"] - lines["peak_service"],
            "upkeep": -lines["throughput_cost"],
            "operator": self.operating_margin,
        }

    def check(self) -> None:
        """The battery's and the community's energy, and everyone's money, must balance."""
        flows, battery = self.community, self.scenario.battery
        gained = flows.charge_kwh - flows.discharge_kwh / battery.round_trip_efficiency
        require_equal("The battery's energy", battery.least_kwh + gained.cumsum(), flows.stored_kwh)
        require_not_negative("The battery's spare room", battery.most_kwh - flows.stored_kwh)
        require_equal(
            "The community's energy",
            flows.grid_import_kwh + flows.discharge_kwh + flows.solar_kwh - flows.spill_kwh,
            flows.grid_export_kwh + flows.charge_kwh + flows.consumption_kwh,
        )
        require_equal("The money", self.homes_pay, sum(self.receipts.values()))
