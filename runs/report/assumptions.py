"""The report's last section: the settings that the answer turns on, and the model's limits."""

from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import pandas as pd

from ...environment.data.phrases import counted, listed
from ...environment.retail_plans import Retailer
from ...environment.support.plugins import short_name
from ...environment.tariff import Hours, MonthlyDemand, Recurring, Window
from ...scenarios.checks.assumptions import LIMITS, assumed_keys, guessed_limit_kw
from ...scenarios.checks.device_notes import tables_in_use
from ...scenarios.finance import CostRange, Finance
from ...scenarios.scenario import OWN_PLAN, Scenario
from ..results.result import Result
from ..results.wording import plain_name, worded
from .page import Table
from .parts import Item, behaviours_in_use

FORECASTS = {
    "perfect": "the real prices",
    "yesterday": "yesterday's prices",
    "noisy": "prices with an error that grows with the lead",
    "table": "the forecasts in forecast.table",
    "day_ahead": "the prices that a day-ahead auction has published",
}
SHARING_KEYS = ("retail.local_sharing.price_per_kwh", "retail.local_sharing.network_charge_per_kwh")
INVERTERS = {"none": "ignore the voltage", "volt_watt": "volt-watt", "as4777": "volt-var and volt-watt"}
OFFERS = {
    "wholesale": "the operator sells to the homes at the wholesale price",
    "own_retailer": "none: the homes keep their own retailer",
    "virtual_storage": "virtual storage",
    "local_sharing": "local sharing",
}
DEVICE_NAMES = {"ev": "Cars", "home_battery": "Home batteries", "solar": "New solar"}
DEVICE_TERMS = {
    "size_kw": "{number} kW of panels",
    "tilt_degrees": "tilted {number}\N{DEGREE SIGN}",
    "azimuth_degrees": "facing {number}\N{DEGREE SIGN} clockwise from north",
    "inverter_kw": "an inverter of {number} kW",
    "losses": "losses of {percent}",
    "capacity_kwh": "{number} kWh",
    "power_kw": "{number} kW",
    "round_trip_efficiency": "a round-trip efficiency of {percent}",
    "cost_per_kw": "{money} a kW",
    "cost_per_kwh": "{money} a kWh",
    "fixed_cost": "a fixed cost of {money}",
    "rebate_per_kw": "a rebate of {money} a kW",
    "rebate_per_kwh": "a rebate of {money} a kWh",
    "rebate": "a rebate of {money}",
    "upkeep_per_kw_year": "upkeep of {money} a kW a year",
    "lifetime_years": "counted for {number} years",
    "capacity_fade_per_year": "losing {percent} of its capacity a year",
    "capacity_fade_per_cycle": "losing {percent} a cycle",
    "end_of_life_capacity": "retired at {percent} of its capacity",
    "charger_kw": "a charger of {number} kW",
    "energy_scale": "taking {percent} of each session's energy",
    "override_share": "charged at once in {percent} of sessions",
    "forget_share": "left unplugged in {percent} of sessions",
}
"""For the built-in devices and the shared array. Any other key is shown by its name."""
DEVICE_CHOICES = {
    ("operation", "self_consumption"): "storing spare solar",
    ("operation", "prices"): "run for the least bill",
    ("charging", "on_arrival"): "charged on arrival",
    ("charging", "timer"): "charged on a timer",
    ("charging", "smart"): "charged at the least cost",
}
ONE_NODE = "The street is one node, with no voltages or losses."
FEEDER = "Nobody is billed for the feeder's losses."
SHORT_SETTING = 22
"""Characters."""

Row = tuple[str, str, tuple[str, ...]]
"""A subject, its setting in words, and the keys behind it."""


class Words:
    """Rates in words, in one currency."""

    def __init__(self, currency: str) -> None:
        self.currency = currency

    def rate(self, amount: float, unit: str = "a kWh") -> str:
        ends = amount.ends if isinstance(amount, CostRange) else [amount]
        return f"{' to '.join(map(_number, ends))} {self.currency} {unit}".strip()

    def rates(self, **by_unit: float) -> str:
        """Those that are not zero."""
        parts = [self.rate(amount, unit.replace("_", " ")) for unit, amount in by_unit.items() if amount]
        return ", plus ".join(parts)

    def by_time(self, otherwise: float, windows: tuple[Window, ...]) -> str:
        timed = [f"{self.rate(window.per_kwh)} {_when(window)}" for window in windows]
        return (
            "; ".join([*timed, f"otherwise {self.rate(otherwise)}"]) if timed else self.rates(a_kWh=otherwise)
        )


def assumptions(result: Result) -> list[Item]:
    rows = _rows(result)
    assumed = _assumed(result)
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


def not_yet_replaced(result: Result) -> list[str]:
    """What the verdict rests on and still holds a starting value, each with that value if it is short."""
    assumed = _assumed(result)
    if result.scenario.finance.battery_cost_per_kwh == Finance().battery_cost_per_kwh:
        assumed.add("finance.battery_cost_per_kwh")
    if not result.scenario.retail.is_scheme:
        assumed = {key for key in assumed if not key.startswith("retailer.")}
    return [
        subject.lower() + (f" ({text})" if len(text) <= SHORT_SETTING else "")
        for subject, text, keys in _rows(result)
        if text and assumed.intersection(keys)
    ]


def _rows(result: Result) -> list[Row]:
    scenario = result.scenario
    words = Words(result.summary["currency"])
    rows = list(_community(result))
    if scenario.battery.capacity_kwh:
        rows += [*_battery(scenario, words), *_finance(scenario, words), *_network(scenario, words)]
        rows += _frequency(scenario)
    elif result.summary.get("homes_buying") or scenario.shared_solar.size_kw:
        rows += (row for row in _finance(scenario, words) if row[0] in ("Discount rate", "Growth of prices"))
    if scenario.shared_solar.size_kw:
        terms = _device_terms(scenario.shared_solar.model_dump(), words)
        rows.append(("Shared solar", "; ".join(terms), ("shared_solar.cost_per_kw",)))
    return [*rows, *_homes_terms(scenario, words)]


def _assumed(result: Result) -> set[str]:
    assumed = assumed_keys(result.scenario)
    if metered_kw := result.summary.get("metered_step_peak_kw", result.summary.get("metered_peak_kw")):
        guess = guessed_limit_kw(metered_kw, result.summary["metered_export_peak_kw"])
        assumed |= {key for key in LIMITS if result.scenario.get(key) == guess}
    return assumed


def _limits(result: Result) -> Iterator[str]:
    if result.scenario.is_householders:
        yield (
            "A saving shrinks in proportion to the capacity, which overstates the loss, as a smaller "
            "battery or array saves more for its size. Shade, backup in an outage and any virtual power "
            "plant are not counted."
        )
        return
    finance = result.scenario.finance
    services = "frequency regulation" if result.scenario.frequency.prices else "frequency services"
    yield (
        "Money is settled on metered flows at the actual price, and scaled to a year from "
        f"{counted(result.summary['days'], 'day')}. Past prices are not raised for inflation, and more "
        f"batteries may narrow the market's spreads. Tax, retail overheads, market fees, {services} and "
        "hedging are not counted. " + (FEEDER if result.scenario.feeder.is_given else ONE_NODE)
    )
    if finance.capacity_fade_per_year or finance.capacity_fade_per_cycle:
        yield (
            "Capacity fade is approximate: what the battery's dispatch earns shrinks in proportion to its "
            "capacity. A smaller battery earns more a kWh, so this tends to overstate the loss."
        )
    if finance.availability < 1:
        yield (
            "Downtime is taken off the earnings, but no outage is simulated, so the peaks and overloads are "
            "those of a battery that always works."
        )


def _community(result: Result) -> Iterator[Row]:
    scenario = result.scenario
    summary = result.summary
    period = result.scenario.period
    days = "every day" if period.days == "all" else "the first week of each month"
    if summary["homes"] == 1:
        yield "Homes", "1, with solar" if summary["solar_homes"] else "1, with no solar", ()
    else:
        yield "Homes", f"{summary['homes']:,}, of which {summary['solar_homes']:,} with solar", ()
    if scenario.households.as_metered:
        yield "Behaviours", "none: the homes do just what their meters show", ()
    else:
        names = ("randomness" if name == "gp_randomness" else name for name in behaviours_in_use(scenario))
        yield "Behaviours", ", ".join(names).replace("_", " ") or "none", ()
        if scenario.retail.by_operator:
            yield "The homes plan on", FORECASTS[scenario.forecast.households], ()
    steps = f"steps of {period.interval_minutes} minutes, planning {period.horizon_hours} h ahead"
    days += f" but {listed(map(str, period.skip))}" if period.skip else ""
    steps += f"; peaks are means over {period.billing_minutes} minutes" if period.billing_steps > 1 else ""
    if (feeder := scenario.feeder).is_given:
        yield (
            "Feeder",
            f"{summary['data']['feeder']}. The homes' use has a power factor of {feeder.power_factor:g}",
            (),
        )
        yield "Inverters", INVERTERS[feeder.inverters], ()
    yield "Period", f"{period.start} to {period.end}, {days}, in {steps}", ()


def _battery(scenario: Scenario, words: Words) -> Iterator[Row]:
    battery, operator = scenario.battery, scenario.operator
    yield "Battery", f"{_number(battery.capacity_kwh)} kWh, {_number(battery.power_kw)} kW", ()
    yield "Round-trip efficiency", _percent(battery.round_trip_efficiency), ("battery.round_trip_efficiency",)
    yield (
        "Wear",
        words.rates(a_kWh_charged=battery.throughput_cost_per_kwh),
        ("battery.throughput_cost_per_kwh",),
    )
    if battery.standby_kw:
        yield "Standby power", f"{_number(battery.standby_kw)} kW", ("battery.standby_kw",)
    habits = {"following the meter": operator.follow_meter, "counting its wear": scenario.counts_wear}
    yield "Policy", ", ".join([short_name(operator.policy), *filter(habits.get, habits)]), ()


def _finance(scenario: Scenario, words: Words) -> Iterator[Row]:
    terms = scenario.finance
    cost = words.rates(
        a_kWh=terms.battery_cost_per_kwh, a_kW=terms.battery_cost_per_kw, fixed=terms.fixed_cost
    )
    upkeep = words.rates(a_year=terms.upkeep_per_year, a_kWh_a_year=terms.upkeep_per_kwh_year)
    by_time, by_use = _percent(terms.capacity_fade_per_year), _percent(terms.capacity_fade_per_cycle)
    fade = f"{by_time} of its capacity a year, and {by_use} a cycle"
    if terms.end_of_life_capacity:
        fade += f"; retired at {_percent(terms.end_of_life_capacity)}"
    fades = (
        "finance.capacity_fade_per_year",
        "finance.capacity_fade_per_cycle",
        "finance.end_of_life_capacity",
    )
    yield "Installed cost", cost or "nothing", ("finance.battery_cost_per_kwh",)
    yield "Grant", words.rates(at_the_start=terms.grant), ()
    yield "Upkeep", upkeep, ("finance.upkeep_per_kwh_year",)
    if terms.availability < 1:
        yield "Availability", _percent(terms.availability), ("finance.availability",)
    if terms.capacity_fade_per_year or terms.capacity_fade_per_cycle:
        yield "Ageing", fade, fades
    yield "Years counted", str(terms.lifetime_years), ("finance.lifetime_years",)
    yield "Discount rate", _percent(terms.discount_rate), ("finance.discount_rate",)
    yield "Growth of prices", f"{_percent(terms.price_escalation_per_year)} a year", ()
    if terms.trading_change_per_year:
        yield "Change in trading income", f"{_percent(terms.trading_change_per_year)} a year", ()
    if terms.replacement_cost:
        yield "Replacement", words.rate(terms.replacement_cost, f"in year {terms.replacement_year}"), ()
    yield "Value at the end", words.rates(when_retired=terms.end_value), ()
    if terms.stops_at_a_loss:
        yield "Stopping", "the owner stops once every later year would lose money", ()
    if terms.loan_share:
        share, rate = _percent(terms.loan_share), _percent(terms.loan_rate)
        yield "Loan", f"{share} of the cost, at {rate} over {counted(terms.loan_years, 'year')}", ()


def _network(scenario: Scenario, words: Words) -> Iterator[Row]:
    network = scenario.network
    demand = (
        f"{words.rate(charge.per_kw_month, 'a kW a month')} on the {charge.on}'s peak {_when(charge)}"
        for charge in network.demand_charges
    )
    peak = words.rates(a_kW_a_day_on_the_cut_in_the_yearly_peak=network.peak_incentive_per_kw_day)
    if network.loss_factor != 1:
        yield "Loss factor on the wholesale price", _number(network.loss_factor), ()
    yield "Network rate on charging", words.by_time(network.charging_per_kwh, network.charging_windows), ()
    yield (
        "Extra rate on charging from the grid",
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
        limit = "none" if limit_kw is None else f"{_number(limit_kw)} kW"
        yield f"Transformer's {way} limit", limit, (f"network.{way}_limit_kw",)


def _frequency(scenario: Scenario) -> Iterator[Row]:
    terms = scenario.frequency
    if terms.reserved_kw:
        yield "Reserved for frequency services", f"{_number(terms.reserved_kw)} kW", ()
    if terms.prices:
        share, decline = _percent(terms.aggregator_share), _percent(terms.decline_per_year)
        yield "Aggregator's share of frequency income", share, ("frequency.aggregator_share",)
        yield "Decline of frequency income", f"{decline} a year", ("frequency.decline_per_year",)


def _homes_terms(scenario: Scenario, words: Words) -> Iterator[Row]:
    yield from _devices(scenario, words)
    if not scenario.is_householders:
        yield (
            "Offer",
            _offer(scenario, words),
            SHARING_KEYS if "sells_locally" in scenario.retail.traits else (),
        )
    if scenario.retail.by_operator:
        yield from _network_tariff(scenario, words)
    if scenario.retail.is_wholesale:
        yield from _wholesale_offer(scenario, words)
    for name, plan in scenario.retail_plans.items():
        yield from _retail_plan(name, plan, words)


def _devices(scenario: Scenario, words: Words) -> Iterator[Row]:
    """A group that changes a device has a row of its own."""
    rows = {}
    for name, table in tables_in_use(scenario):
        among = "the homes without it" if name == "solar" else "homes"
        share = [] if scenario.is_householders else [f"in {_percent(table.get('share', 1))} of {among}"]
        is_built_in = name in DEVICE_NAMES and not table.get("class")
        text = "; ".join([*share, *_device_terms(table, words, is_built_in)])
        subject = DEVICE_NAMES.get(name, name)
        if table != scenario.devices.get(name):
            subject += ", in a group"
        rows[subject, text] = tuple(f"devices.{name}.{key}" for key in table)
    yield from ((*row, keys) for row, keys in rows.items())


def _device_terms(table: Mapping[str, Any], words: Words, is_built_in: bool = True) -> list[str]:
    return [
        (is_built_in and _in_words(key, value, words)) or f"{plain_name(key)}: {_text(key, value)}"
        for key, value in table.items()
        if key not in ("share", "class")
        and value not in ("", None)
        and (value != 0 or key.endswith("degrees"))
        if not key.startswith("timer") or table.get("timer_start_hour") != ""
    ]


def _in_words(key: str, value: Any, words: Words) -> str | None:
    if key not in DEVICE_TERMS:
        return DEVICE_CHOICES.get((key, str(value)))
    ends = value if isinstance(value, list | tuple) else [value]
    number = " to ".join(map(_number, ends))
    percent = " to ".join(map(_percent, ends))
    return DEVICE_TERMS[key].format(number=number, percent=percent, money=f"{number} {words.currency}")


def _text(key: str, value: object) -> str:
    if isinstance(value, list | tuple):
        return " to ".join(map(_number, value))
    if isinstance(value, float):
        return _number(value)
    return PurePath(str(value)).name if key == "sessions" else str(value).replace("_", " ")


def _offer(scenario: Scenario, words: Words) -> str:
    retail = scenario.retail
    parts = []
    if retail.offer == "virtual_storage":
        terms = retail.virtual_storage
        fee = words.rates(a_day=terms.fee_per_day) or "no fee"
        parts.append(f"{_number(terms.cap_kwh)} kWh a day, to use {_when(terms)}, for {fee}")
    if "sells_locally" in retail.traits:
        local = retail.local_sharing
        parts.append(
            f"{words.rate(local.price_per_kwh)}, and {_number(local.network_charge_per_kwh)} for the network"
        )
    if retail.offer_traits is not None:
        parts += [f"{key} {_text(key, value)}" for key, value in (retail.parameters or {}).items()]
    return "; ".join([OFFERS.get(retail.offer) or short_name(retail.offer), *parts])


def _demand(charges: tuple[MonthlyDemand, ...], words: Words) -> str:
    return "; ".join(f"{words.rate(one.per_kw_month, 'a kW a month')} {_when(one)}" for one in charges)


def _network_tariff(scenario: Scenario, words: Words) -> Iterator[Row]:
    tariff = scenario.tariff
    yield "Network charge on homes' imports", words.by_time(tariff.import_per_kwh, tariff.import_windows), ()
    yield "Network charge on homes' exports", words.by_time(tariff.export_per_kwh, tariff.export_windows), ()
    yield "Network's daily charge on homes", words.rates(a_day=tariff.supply_charge_per_day), ()
    yield "Network's demand charge on homes", _demand(tariff.demand_charges, words), ()


def _wholesale_offer(scenario: Scenario, words: Words) -> Iterator[Row]:
    retail = scenario.retail
    credits = (
        f"a credit a kWh, charged {words.rate(retail.credit_charge_per_kwh)} when used, or refunded at "
        f"{words.rate(retail.credit_refund_per_kwh)} at the season's end"
    )
    otherwise = "the wholesale price" if retail.exports_at_spot else "nothing"
    yield "Homes' exports earn", credits if retail.credits else otherwise, ()
    yield (
        "Bill guarantee",
        "the operator makes up each home's yearly loss" if retail.bill_guarantee else "none",
        (),
    )


def _retail_plan(name: str, plan: Retailer, words: Words) -> Iterator[Row]:
    """The homes' own has a row for each part, and any other one row in all."""

    def by_time(rate: float, margin: float | None, windows: tuple[Window, ...]) -> str:
        timed = words.by_time(rate if margin is None else margin, windows)
        return timed if margin is None else f"the wholesale price plus {timed or 'nothing'}"

    tiers = (
        f"{words.rate(one.per_kwh)} up to {_number(one.up_to_kwh_per_day)} kWh a day"
        for one in plan.feed_in_tiers
    )
    on_exports = (
        f"{words.rate(one.per_kwh)} {_when(one)}, past {_number(one.free_kwh_per_day)} kWh a day"
        for one in plan.export_charges
    )
    controlled = plan.controlled_load_per_kwh
    parts = {
        "price": by_time(plan.price_per_kwh, plan.wholesale_margin_per_kwh, plan.price_windows),
        "controlled-load price": "" if controlled is None else words.rate(controlled),
        "feed-in tariff": by_time(
            plan.feed_in_per_kwh, plan.wholesale_feed_in_margin_per_kwh, plan.feed_in_windows
        ),
        "feed-in tiers": "; ".join(tiers),
        "export charge": "; ".join(on_exports),
        "daily charge": words.rates(a_day=plan.supply_charge_per_day),
        "demand charge": _demand(plan.demand_charges, words),
        "tax on charges": _percent(plan.tax) if plan.tax else "",
        "public holidays": counted(len(plan.holidays), "day") if plan.holidays else "",
    }
    if name != OWN_PLAN:
        yield (
            f"Plan {name}",
            ". ".join(f"{part.capitalize()}: {text}" for part, text in parts.items() if text),
            (),
        )
        return
    keys = {
        "price": "price_per_kwh",
        "feed-in tariff": "feed_in_per_kwh",
        "daily charge": "supply_charge_per_day",
    }
    for part, text in parts.items():
        is_standing = part in keys and not text.startswith("the wholesale")
        yield f"Present {part}", text, (f"retailer.{keys[part]}",) if is_standing else ()


def _when(hours: Hours) -> str:
    some = isinstance(hours, Recurring) and (len(hours.weekdays) < 7 or len(hours.months) < 12)
    span = f"from {hours.start} to {hours.end}"
    return f"{span} on some days" if some else span


def _number(value: float) -> str:
    """Never with an exponent, which `g` would give one so small as a fade a cycle."""
    return worded(value, ".12f").rstrip("0") if 1e-12 < abs(value) < 1e-4 else worded(value, ",.8g")


def _percent(share: float) -> str:
    return f"{_number(100 * share)}%"
