"""The report's last section: the settings that the answer turns on, and the model's limits."""

import pandas as pd

from ...environment.data.phrases import counted
from ...scenarios.scenario import Scenario
from ..figures.style import worded
from ..figures.tables import policy_name
from ..results.result import Result
from .page import Table
from .parts import Item, carried

FORECASTS = {
    "perfect": "the real prices",
    "yesterday": "yesterday's prices",
    "noisy": "prices with an error that grows with the lead",
    "table": "the forecasts in forecast.table",
}


def assumptions(result: Result) -> list[Item]:
    scenario = result.scenario
    rows = _community(result) | _battery(scenario) | _charges(scenario, result.summary["currency"])
    table = pd.DataFrame(rows.items(), columns=["subject", "assumption"])
    caption = "The main settings; scenario.toml has them all"
    limits = [
        "Money is settled on metered flows at the real price, and scaled to a year from "
        f"{counted(result.summary['days'], 'day')}. The peak is the highest of those days, in each billing "
        "year. Tax, retail overheads, hedging, finance costs and any value left in the battery are not "
        "counted, and exports from the community earn the operator nothing."
    ]
    if scenario.finance.capacity_fade_per_year:
        limits.append(
            "Capacity fade is approximate: the battery's effect on each cash line, but for the fixed "
            "charge, shrinks in proportion to its capacity. A smaller battery earns more a kWh, so this "
            "tends to overstate the loss."
        )
    return [Table("assumptions", table, caption, shown=table.rename(columns=str.capitalize)), *limits]


def _community(result: Result) -> dict[str, str]:
    scenario, summary, period = result.scenario, result.summary, result.scenario.period
    days = "every day" if period.days == "all" else "the first week of each month"
    forecast = scenario.forecast
    return {
        "Homes": f"{summary['homes']:,}, of which {summary['solar_homes']:,} with solar",
        "Behaviours": ", ".join(carried(scenario)) or "none",
        "Period": f"{period.start} to {period.end}, {days}, in steps of {period.interval_minutes} minutes, "
        f"planning {counted(period.horizon_hours, 'hour')} ahead",
        "Price forecasts": f"homes plan on {FORECASTS[forecast.households]}, the operator on "
        f"{FORECASTS[forecast.operator]}",
    }


def _battery(scenario: Scenario) -> dict[str, str]:
    battery, finance = scenario.battery, scenario.finance
    return {
        "Battery": f"{_number(battery.capacity_kwh)} kWh, {_number(battery.power_kw)} kW, "
        f"{_percent(battery.round_trip_efficiency)} round trip",
        "Policy": policy_name(scenario.operator.policy)
        + ", following the meter" * scenario.operator.follow_meter,
        "Finance": f"{counted(finance.lifetime_years, 'year')}, discounted at "
        f"{_percent(finance.discount_rate)}; capacity fades by {_percent(finance.capacity_fade_per_year)} "
        f"and prices grow by {_percent(finance.price_escalation_per_year)} a year",
    }


def _charges(scenario: Scenario, currency: str) -> dict[str, str]:
    retail, network, tariff = scenario.retail, scenario.network, scenario.tariff

    def rate(amount: float, unit: str = "kWh") -> str:
        return f"{_number(amount)} {currency}/{unit}"

    def by_time(otherwise: float, windows: tuple) -> str:
        timed = [
            f"{rate(window.per_kwh)} from {window.start} to {window.end}"
            + " on some days" * (len(window.weekdays) < 7 or len(window.months) < 12)
            for window in windows
        ]
        return "; ".join([*timed, f"otherwise {rate(otherwise)}"]) if timed else rate(otherwise)

    credits = (
        f"a credit a kWh, charged {rate(retail.credit_charge_per_kwh)} when used, or refunded at "
        f"{rate(retail.credit_refund_per_kwh)} at the season's end"
    )
    return {
        "Battery costs": f"{rate(scenario.finance.battery_cost_per_kwh)} to install, "
        f"{rate(scenario.battery.throughput_cost_per_kwh)} charged, and "
        f"{rate(network.grid_charging_per_kwh)} more when charged from the grid",
        "Peak service": f"{rate(network.peak_incentive_per_kw_day, 'kW')} a day on the cut in the yearly "
        "peak",
        "Fixed charge": f"{rate(network.fixed_charge_per_kw_day, 'kW')} a day on the battery's power"
        + " (a default with no source)"
        * (network.fixed_charge_per_kw_day == type(network)().fixed_charge_per_kw_day),
        "Network charge on imports": by_time(tariff.import_per_kwh, tariff.import_windows),
        "Network charge on exports": by_time(tariff.export_per_kwh, tariff.export_windows),
        "Exports earn": credits
        if retail.credits
        else "the wholesale price"
        if retail.exports_at_spot
        else "nothing",
        "Bill guarantee": "the operator makes up each home's yearly loss"
        if retail.bill_guarantee
        else "none",
    }


def _number(value: float) -> str:
    return worded(value, ",.8g")


def _percent(share: float) -> str:
    return f"{_number(100 * share)}%"
