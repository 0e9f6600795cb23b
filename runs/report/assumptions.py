"""The report's last section: the settings that the answer turns on, and the model's limits."""

from collections.abc import Iterator

import pandas as pd

from ...environment.data.phrases import counted
from ...environment.support.plugins import short_name
from ...scenarios.checks.assumptions import LIMITS, assumed_keys, guessed_limit_kw
from ...scenarios.scenario import Scenario
from ..results.result import Result
from .homes_terms import homes_terms
from .page import Table
from .parts import Item, carried
from .terms import Row, Words, number, percent, when

FORECASTS = {
    "perfect": "the real prices",
    "yesterday": "yesterday's prices",
    "noisy": "prices with an error that grows with the lead",
    "table": "the forecasts in forecast.table",
}


def assumptions(result: Result) -> list[Item]:
    scenario, words = result.scenario, Words(result.summary["currency"])
    rows = list(_community(result))
    if scenario.battery.capacity_kwh:
        rows += [*_battery(scenario, words), *_finance(scenario, words), *_network(scenario, words)]
    rows += homes_terms(scenario, words)
    assumed = assumed_keys(scenario)
    if metered_kw := result.summary.get("metered_peak_kw"):
        guess = guessed_limit_kw(metered_kw, result.summary["metered_export_peak_kw"])
        assumed |= {key for key in LIMITS if scenario.get(key) == guess}
    table = pd.DataFrame(
        [(subject, text, bool(assumed.intersection(keys))) for subject, text, keys in rows if text],
        columns=["subject", "assumption", "has_no_source"],
    )
    marked = table.assumption + table.has_no_source.map({True: " (assumption)", False: ""})
    shown = pd.DataFrame({"Subject": table.subject, "Setting": marked})
    caption = "The main settings; scenario.toml has them all."
    if table.has_no_source.any():
        caption += " An assumption is a starting value of foible's with no source: put your own in its place."
    return [Table("assumptions", table, caption, shown=shown), *_limits(result)]


def _limits(result: Result) -> Iterator[str]:
    finance = result.scenario.finance
    yield (
        "Money is settled on metered flows at the real price, and scaled to a year from "
        f"{counted(result.summary['days'], 'day')}. Later years repeat those prices, though more batteries "
        "may narrow the market's spreads. Tax, retail overheads, market fees, frequency services, hedging, "
        "finance costs and any value left in the battery are not counted. The street is one node, with no "
        "voltages or losses."
    )
    if finance.capacity_fade_per_year or finance.capacity_fade_per_cycle:
        yield (
            "Capacity fade is approximate: what the battery's dispatch earns shrinks in proportion to its "
            "capacity. A smaller battery earns more a kWh, so this tends to overstate the loss."
        )
    if finance.availability < 1:
        yield "Downtime takes its share of the earnings. The peaks and overloads are a working battery's."


def _community(result: Result) -> Iterator[Row]:
    scenario, summary, period = result.scenario, result.summary, result.scenario.period
    days = "every day" if period.days == "all" else "the first week of each month"
    yield "Homes", f"{summary['homes']:,}, of which {summary['solar_homes']:,} with solar", ()
    if scenario.households.as_metered:
        yield "Behaviours", "none: the homes do just what their meters show", ()
    else:
        yield "Behaviours", ", ".join(carried(scenario)) or "none", ()
        if scenario.retail.by_operator:
            yield "The homes plan on", FORECASTS[scenario.forecast.households], ()
    steps = f"steps of {period.interval_minutes} minutes, planning {period.horizon_hours} h ahead"
    yield "Period", f"{period.start} to {period.end}, {days}, in {steps}", ()


def _battery(scenario: Scenario, words: Words) -> Iterator[Row]:
    battery, operator = scenario.battery, scenario.operator
    yield "Battery", f"{number(battery.capacity_kwh)} kWh, {number(battery.power_kw)} kW", ()
    yield "Round trip", percent(battery.round_trip_efficiency), ("battery.round_trip_efficiency",)
    yield (
        "Wear",
        words.rates(a_kWh_charged=battery.throughput_cost_per_kwh),
        ("battery.throughput_cost_per_kwh",),
    )
    if battery.standby_kw:
        yield "Standby power", f"{number(battery.standby_kw)} kW", ("battery.standby_kw",)
    policy = short_name(operator.policy)
    yield "Policy", f"{policy}, following the meter" if operator.follow_meter else policy, ()


def _finance(scenario: Scenario, words: Words) -> Iterator[Row]:
    terms = scenario.finance
    cost = words.rates(
        a_kWh=terms.battery_cost_per_kwh, a_kW=terms.battery_cost_per_kw, fixed=terms.fixed_cost
    )
    upkeep = words.rates(a_year=terms.upkeep_per_year, a_kWh_a_year=terms.upkeep_per_kwh_year)
    by_time, by_use = percent(terms.capacity_fade_per_year), percent(terms.capacity_fade_per_cycle)
    fade = f"{by_time} of its capacity a year, and {by_use} a cycle"
    if terms.end_of_life_capacity:
        fade += f"; retired at {percent(terms.end_of_life_capacity)}"
    fades = (
        "finance.capacity_fade_per_year",
        "finance.capacity_fade_per_cycle",
        "finance.end_of_life_capacity",
    )
    yield "Installed cost", cost or "nothing", ("finance.battery_cost_per_kwh",)
    yield "Grant", words.rates(at_the_start=terms.grant), ()
    yield "Upkeep", upkeep, ("finance.upkeep_per_kwh_year",)
    if terms.availability < 1:
        yield "Availability", percent(terms.availability), ("finance.availability",)
    if terms.capacity_fade_per_year or terms.capacity_fade_per_cycle:
        yield "Ageing", fade, fades
    yield "Years counted", str(terms.lifetime_years), ("finance.lifetime_years",)
    yield "Discount rate", percent(terms.discount_rate), ("finance.discount_rate",)
    yield "Growth of prices", f"{percent(terms.price_escalation_per_year)} a year", ()


def _network(scenario: Scenario, words: Words) -> Iterator[Row]:
    network = scenario.network
    demand = (
        f"{words.rate(charge.per_kw_month, 'a kW a month')} on the {charge.on}'s peak {when(charge)}"
        for charge in network.demand_charges
    )
    peak = words.rates(a_kW_a_day_on_the_cut_in_the_yearly_peak=network.peak_incentive_per_kw_day)
    yield "Network rate on charging", words.by_time(network.charging_per_kwh, network.charging_windows), ()
    yield (
        "Added for charging from the grid",
        words.rates(a_kWh=network.grid_charging_per_kwh),
        ("network.grid_charging_per_kwh",),
    )
    yield (
        "Network rate on discharging",
        words.by_time(network.discharging_per_kwh, network.discharging_windows),
        (),
    )
    if network.events:
        yield "Critical-peak events", counted(len(network.events), "event"), ()
    yield "Demand charge", "; ".join(demand), ()
    yield "Peak payment", peak or "none", ("network.peak_incentive_per_kw_day",)
    yield (
        "Fixed network charge",
        words.rates(a_kW_a_day=network.fixed_charge_per_kw_day),
        ("network.fixed_charge_per_kw_day",),
    )
    yield "Daily charge", words.rates(a_day=network.supply_charge_per_day), ("network.supply_charge_per_day",)
    for way, limit_kw in (("import", network.import_limit_kw), ("export", network.export_limit_kw)):
        limit = "none" if limit_kw is None else f"{number(limit_kw)} kW"
        yield f"Transformer's {way} limit", limit, (f"network.{way}_limit_kw",)
