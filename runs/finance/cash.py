"""The operator's cash, interval by interval (paper, eq. 15). The books and `BatteryEnv` use it."""

from typing import Any

import numpy as np
import pandas as pd

from ...environment.billing.contract import LOCAL_SALE, Contract, Entries, Flows, Settlement, metered_flows
from ...environment.period import DAYS_PER_YEAR
from ...environment.retail import Retail
from ...environment.tariff import Clock
from ...scenarios.scenario import Scenario
from .frequency import FREQUENCY_LINE, earns_from_frequency, frequency_income

OFFER_LINES = {"offer_markup": 1, "offer_fees": 1, "offer_rebates": -1}
"""Columns of the community's table that are cash lines, with their signs."""


class Cashbook:
    """Books a run's steps in order: all at once, or each as it is made.

    Only the bill guarantee is left out, as it is not known before the end.
    """

    def __init__(self, scenario: Scenario, contract: Contract) -> None:
        """The `contract` is by step."""
        self._scenario, self._contract = scenario, contract
        self._settlement, self._idle_settlement = Settlement(contract), Settlement(contract)

    def book(self, flows: Flows) -> Entries:
        """The next steps' lines: the contract's, downtime, frequency services, upkeep and the offer's."""
        scenario, entries = self._scenario, self._settlement.book(flows)
        finance, capacity_kwh = scenario.finance, scenario.battery.capacity_kwh
        if capacity_kwh and finance.availability < 1:
            idle = self._idle_settlement.book({**flows, **idle_flows(flows)})
            for (line, payee), income in list(entries.items()):
                if line not in self._contract.standing_lines:
                    lost = (1 - finance.availability) * (income - idle[line, payee])
                    payee = "market" if payee == "homes" else payee  # It buys what it owes them.
                    entries["downtime", payee] = entries.get(("downtime", payee), 0) - lost
        if earns_from_frequency(scenario):
            entries[FREQUENCY_LINE, "market"] = frequency_income(flows, scenario, self._contract)
        if upkeep := finance.upkeep(scenario.battery):
            per_step = upkeep / (DAYS_PER_YEAR * scenario.period.intervals_per_day)
            entries["upkeep", "upkeep"] = np.full(len(flows["price"]), -per_step)
        for line, income in offer_lines(flows).items():
            if income.any() or np.any(flows.get(f"{line}_without_battery", 0)):
                entries[line, "homes"] = np.asarray(income)
        return entries


def by_line(entries: Entries) -> dict[str, np.ndarray]:
    """The income in each interval, whoever pays it."""
    lines: dict[str, np.ndarray] = {}
    for (line, _), income in entries.items():
        lines[line] = lines.get(line, 0) + income
    return lines


def line_totals(entries: Entries, flows: Flows, retail: Retail) -> dict[str, float]:
    """Every cash line of some steps, added up: their `entries`, and what the operator takes as a retailer."""
    lines = by_line(entries)
    if retail.by_operator:
        retailing = retail_lines(flows, retail)
        lines = {"energy_sold": retailing["energy_sold"]} | lines | retailing
    return {line: float(income.sum()) + 0.0 for line, income in lines.items()}


def idle_flows(flows: Flows) -> dict[str, np.ndarray]:
    """The battery's and the grid's flows, had the battery done nothing."""
    nothing = np.zeros(len(flows["price"]))
    return metered_flows(flows["net_kwh"], flows["export_kwh"], nothing) | {LOCAL_SALE: nothing}


def retail_lines(flows: Flows, retail: Retail) -> dict[str, Any]:
    """The operator's income as the homes' retailer.

    The retailer of a home that has left settles its imports and exports at the wholesale price.
    """
    paid_for = flows["export_kwh"] if retail.in_force().exports_at_spot else flows["retailer_export_kwh"]
    lines = {"energy_sold": flows["price"] * (flows["import_kwh"] - flows["credits_used_kwh"] - paid_for)}
    if retail.is_wholesale:
        lines["credit_charges"] = retail.credit_charge_per_kwh * flows["credits_used_kwh"]
        lines["refunds"] = -retail.credit_refund_per_kwh * flows["credits_refunded_kwh"]
    return lines


def offer_lines(flows: Flows) -> dict[str, Any]:
    """The operator's income from the offer's own prices, fees and rebates."""
    return {line: sign * flows[line] for line, sign in OFFER_LINES.items()}


def offer_without_battery(flows: pd.DataFrame, retail: Retail) -> dict[str, Any]:
    """The columns of `OFFER_LINES` as they would be with no battery."""
    return {
        "offer_markup": 0.0 if "needs_battery" in retail.traits else flows.offer_markup,
        "offer_fees": flows.offer_fees_without_battery,
        "offer_rebates": flows.offer_rebates_without_battery,
    }


def paid_to_retailers(flows: pd.DataFrame, scenario: Scenario) -> float:
    """Their tariff on what they supplied, less what they pay the operator for those who left its scheme."""
    bought, sold = flows.retailer_import_kwh, flows.retailer_export_kwh
    local = pd.DatetimeIndex(flows.timestamp).tz_convert(scenario.site.timezone)
    price, feed_in, daily, _ = scenario.retailer.prices(Clock(local, scenario.period.interval_minutes))
    home_days = flows.retailer_homes.sum() / scenario.period.intervals_per_day
    bills = price @ bought - feed_in @ sold + home_days * daily + flows.retailer_demand_charges.sum()
    return float(bills - flows.price @ (bought - sold) if scenario.retail.by_operator else bills)
