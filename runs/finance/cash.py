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
ARRAY_LINE = "shared_solar"


class Cashbook:
    """Books a run's steps in order: all at once, or each as it is made.

    Only the bill guarantee is left out, as it is not known before the end.
    """

    def __init__(self, scenario: Scenario, contract: Contract) -> None:
        """The `contract` is by step."""
        self._scenario, self._contract = scenario, contract
        self._settlement, self._idle_settlement = Settlement(contract), Settlement(contract)

    def book(self, flows: Flows) -> Entries:
        """The next steps' lines: the contract's, downtime, frequency, solar, upkeep and the offer's."""
        scenario = self._scenario
        entries = self._settlement.book(flows)
        finance = scenario.finance
        capacity_kwh = scenario.battery.capacity_kwh
        if capacity_kwh and finance.availability < 1:
            idle = self._idle_settlement.book({**flows, **idle_flows(flows)})
            for (line, payee), income in list(entries.items()):
                if line not in self._contract.standing_lines:
                    lost = (1 - finance.availability) * (income - idle[line, payee])
                    payee = "market" if payee == "homes" else payee  # It buys what it owes them.
                    entries["downtime", payee] = entries.get(("downtime", payee), 0) - lost
        if earns_from_frequency(scenario):
            entries[FREQUENCY_LINE, "market"] = frequency_income(flows, scenario, self._contract)
        if scenario.shared_solar.size_kw:
            entries |= _array_sales(flows, scenario)
        array = scenario.shared_solar
        steps_a_year = DAYS_PER_YEAR * scenario.period.intervals_per_day
        upkeeps = {
            "upkeep": finance.upkeep(scenario.battery),
            ARRAY_LINE: array.upkeep_per_kw_year * array.size_kw,
        }
        for line in filter(upkeeps.get, upkeeps):
            entries[line, "upkeep"] = np.full(len(flows["price"]), -upkeeps[line] / steps_a_year)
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


def fed_in_kwh(flows: Flows) -> np.ndarray:
    """`Metered.fed_in_kwh` for each row of the community's table."""
    return np.asarray(flows["export_kwh"] + flows["shared_solar_kwh"])


def idle_flows(flows: Flows) -> dict[str, np.ndarray]:
    """The battery's and the grid's flows, had the battery done nothing."""
    nothing = np.zeros(len(flows["price"]))
    idle = metered_flows(flows["net_kwh"], fed_in_kwh(flows), nothing)
    return idle | {LOCAL_SALE: nothing, "shared_recovered_kwh": nothing}


def _array_sales(flows: Flows, scenario: Scenario) -> Entries:
    """An operator that buys for the whole street has the shared array's output in those purchases already."""
    if scenario.retail.by_operator:
        return {}
    local_kwh, wholesale = flows["shared_local_kwh"], flows["price"]
    rest_kwh = flows["shared_solar_kwh"] + flows["shared_recovered_kwh"] - local_kwh
    return {
        (ARRAY_LINE, "homes"): np.asarray(scenario.retail.local_sharing.price_per_kwh * local_kwh),
        (ARRAY_LINE, "market"): np.asarray(scenario.network.loss_factor * wholesale * rest_kwh),
    }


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
    plan = scenario.retailer.prices(Clock(local, scenario.period.interval_minutes))
    price = plan.import_per_kwh + plan.wholesale_share * flows.price
    feed_in = plan.feed_in_per_kwh + plan.feed_in_wholesale_share * flows.price
    home_days = flows.retailer_homes.sum() / scenario.period.intervals_per_day
    bills = price @ bought - feed_in @ sold + home_days * plan.supply_charge_per_day
    bills += flows.retailer_demand_charges.sum() + flows.retailer_other_charges.sum()
    return float(bills - flows.price @ (bought - sold) if scenario.retail.by_operator else bills)
