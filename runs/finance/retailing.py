"""The money between the homes and the operator or their retailers, interval by interval.

`flows` is the community's table, or one interval's `Metered`.
"""

from typing import Any

import pandas as pd

from ...environment.billing.retail import Retail
from ...environment.billing.tariff import Clock
from ...scenarios.scenario import Scenario

OFFER_LINES = {"offer_markup": 1, "offer_fees": 1, "offer_rebates": -1}
"""Columns of the community's table that are cash lines, with their signs."""


def retail_lines(flows: Any, retail: Retail) -> dict[str, Any]:
    """The operator's income as the homes' retailer.

    The retailer of a home that has left settles its imports and exports at the wholesale price.
    """
    paid_for = flows.export_kwh if retail.in_force().exports_at_spot else flows.retailer_export_kwh
    lines = {"energy_sold": flows.price * (flows.import_kwh - flows.credits_used_kwh - paid_for)}
    if retail.is_wholesale:
        lines["credit_charges"] = retail.credit_charge_per_kwh * flows.credits_used_kwh
        lines["refunds"] = -retail.credit_refund_per_kwh * flows.credits_refunded_kwh
    return lines


def offer_lines(flows: Any) -> dict[str, Any]:
    """The operator's income from the offer's own prices, fees and rebates."""
    return {line: sign * getattr(flows, line) for line, sign in OFFER_LINES.items()}


def offer_without_battery(flows: pd.DataFrame, retail: Retail) -> dict[str, Any]:
    """The columns of `OFFER_LINES` as they would be with no battery."""
    return {
        "offer_markup": flows.offer_markup * ("needs_battery" not in retail.traits),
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
    return float(bills - scenario.retail.by_operator * flows.price @ (bought - sold))
