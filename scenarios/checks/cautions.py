"""Notes on settings that are valid, but are likely slips or have no effect."""

import re
from calendar import month_name
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...agents.policies.base import policy_class
from ...environment.billing.seasons import YearlyClock
from ...environment.data.inputs import Inputs
from ...environment.data.phrases import listed
from ...environment.period import DAYS_PER_YEAR
from ...environment.support.plugins import short_name
from ...environment.support.settings import Settings
from ...environment.tariff import PRESET_NOTES, PRESETS, Clock, Recurring, Tariff
from ...environment.timeline import Timeline
from ..keys import dotted
from ..presets import NOTES
from ..scenario import OWN_PLAN, Scenario
from .assumptions import street
from .percentages import likely_percentages
from .unused import Unused

DOLLAR_LIKE = ("AUD", "CAD", "CHF", "EUR", "GBP", "NZD", "SGD", "USD", "$")
TYPICAL_PRICE = 0.08
"""A kWh wholesale, in such a currency. Any other is judged by how its prices compare."""
MOST_PER_KWH = {
    "tariff.import_per_kwh": 1.5,
    "tariff.import_windows": 1.5,
    "tariff.export_per_kwh": 1.0,
    "tariff.export_windows": 1.0,
    "retail.credit_charge_per_kwh": 1.0,
    "retail.credit_refund_per_kwh": 1.0,
    "retail.local_sharing.price_per_kwh": 2.0,
    "retail.local_sharing.network_charge_per_kwh": 1.0,
    "retailer.price_per_kwh": 2.0,
    "retailer.price_windows": 2.0,
    "retailer.feed_in_per_kwh": 1.0,
    "retailer.feed_in_windows": 1.0,
    "retailer.controlled_load_per_kwh": 2.0,
    "retailer.feed_in_tiers": 1.0,
    "retailer.export_charges": 1.0,
    "retailer.wholesale_margin_per_kwh": 2.0,
    "retailer.wholesale_feed_in_margin_per_kwh": 1.0,
    "network.charging_per_kwh": 1.0,
    "network.charging_windows": 1.0,
    "network.grid_charging_per_kwh": 1.0,
    "network.discharging_per_kwh": 1.0,
    "network.discharging_windows": 1.0,
    "battery.throughput_cost_per_kwh": 1.0,
}
MOST_PER_DAY = {
    "network.peak_incentive_per_kw_day": 3.0,
    "network.fixed_charge_per_kw_day": 1.5,
    "network.supply_charge_per_day": 100.0,
    "tariff.supply_charge_per_day": 10.0,
    "retailer.supply_charge_per_day": 10.0,
    "retail.virtual_storage.fee_per_day": 10.0,
}
MOST_COST = {
    "finance.battery_cost_per_kwh": 10_000,
    "devices.home_battery.cost_per_kwh": 3000,
    "devices.solar.cost_per_kw": 4000,
    "shared_solar.cost_per_kw": 4000,
}
"""Beyond these, in dollars, a rate is more likely a slip than a fact."""
DEMAND_CHARGES = ("network.demand_charges", "tariff.demand_charges", "retailer.demand_charges")
OWN_TARIFF = (
    "charging_per_kwh",
    "charging_windows",
    "discharging_per_kwh",
    "discharging_windows",
    "demand_charges",
)
STAND_IN_CHARGES = ("grid_charging_per_kwh", "fixed_charge_per_kw_day")
"""Keys under `network`: those that only a user sets, and those that stand in for a tariff until then."""


def cautions(scenario: Scenario, inputs: Inputs, unused: Unused | None = None) -> list[str]:
    """What a reader of the results should know about the settings. A sweep brings its own `unused`."""
    unused = unused or Unused(scenario)
    homes = scenario.households
    in_force = {key: value for key, value in dotted(scenario.model_dump()) if key in unused.read}
    return [
        *_unit_mistakes(in_force, inputs),
        *(
            f"{slip.key} = {slip.value:g} means {100 * slip.value:g}%. {slip.remedy}"
            for slip in likely_percentages(scenario)
            if slip.key in in_force
        ),
        *_idle_rates(scenario, inputs),
        *_inherited_windows(scenario),
        *_surviving_assumptions(scenario),
        *_terms(scenario, inputs),
        *_unseen_seasons(scenario, unused.read, inputs.timeline),
        *([NOTES[homes.preset]] if homes.preset in NOTES and not homes.as_metered else []),
        *unused.notes(),
    ]


def dollar_in(currency: str, prices: np.ndarray) -> float:
    """Roughly what a dollar is worth in the currency of these wholesale prices of a kWh, and at least 1."""
    return 1.0 if currency in DOLLAR_LIKE else max(float(np.nanmedian(np.abs(prices))) / TYPICAL_PRICE, 1.0)


def _unit_mistakes(settings: dict[str, Any], inputs: Inputs) -> Iterator[str]:
    currency = inputs.currency
    dollar = dollar_in(inputs.currency, inputs.price)
    for key, value in settings.items():
        kind = re.sub(
            r"^plans\..+\.", "retailer.", re.sub(r"^households\.groups\..+\.devices\.", "devices.", key)
        )
        if value is None:
            continue
        if kind in MOST_PER_KWH:
            rates = [one["per_kwh"] for one in value] if isinstance(value, list | tuple) else [value]
            if abs(rate := max(rates, key=abs, default=0)) >= dollar * MOST_PER_KWH[kind]:
                yield (
                    f"{key} has {rate:g} {currency} a kWh, which is very high. "
                    f"If that is cents, write {rate / 100:g}."
                )
        elif kind in MOST_PER_DAY and value >= dollar * MOST_PER_DAY[kind]:
            yield (
                f"{key} is {value:g} {currency} a day, which is very high. If that is a yearly rate, write "
                f"{value / DAYS_PER_YEAR:.4g}; if it is cents, {value / 100:g}."
            )
        elif (
            kind in DEMAND_CHARGES
            and (rate := max((one["per_kw_month"] for one in value), default=0)) >= dollar * 60
        ):
            yield (
                f"{key} has {rate:g} {currency} a kW a month, which is very high. "
                f"If that is a yearly rate, write {rate / 12:.4g}; if it is cents, {rate / 100:g}."
            )
        elif kind in MOST_COST and (cost := np.max(value)) >= dollar * MOST_COST[kind]:
            unit = "kWh" if key.endswith("kwh") else "kW"
            yield f"{key} is {cost:,g} {currency} for each {unit}. Is that the whole cost?"


def _idle_rates(scenario: Scenario, inputs: Inputs) -> Iterator[str]:
    """Parts of a retail plan that the data gives nothing to bill."""
    detail = inputs.meter_detail
    days = inputs.timeline.step_times[:: inputs.timeline.per_day].date
    for name, plan in scenario.retail_plans.items():
        place = name if name == OWN_PLAN else f"plans.{name}"
        if plan.controlled_load_per_kwh is not None and not (detail and detail.controlled_kwh.any()):
            yield (
                f"{place}.controlled_load_per_kwh has no effect, as no channel is a controlled load. "
                'data.meter_labels or data.meter_columns can name one, such as E2 = "controlled_load".'
            )
        if plan.follows_wholesale and inputs.price_source.synthetic and not inputs.meter_source.synthetic:
            yield f"{place} follows synthetic wholesale prices. Name real ones in data.prices."
        if plan.holidays and set(plan.holidays).isdisjoint(days):
            yield f"{place}.holidays has no effect, as none of its dates is simulated."


def _inherited_windows(scenario: Scenario) -> Iterator[str]:
    """A user's own flat rate, with windows that they did not write still on top of it."""
    section: Any
    if scenario.retail.by_operator:
        name = "tariff"
        section = scenario.tariff
        source = f"the preset {scenario.tariff.preset}"
        usual: Any = Tariff(**PRESETS[section.preset])
        ways = ["import", "export"]
        remedy = ', or tariff.preset = "none"'
    else:
        name = "retailer"
        section = scenario.retailer
        source = "the scenario street"
        usual = street().retailer
        ways = ["price", "feed_in"]
        remedy = ""
    for way in ways:
        rate, windows = getattr(section, f"{way}_per_kwh"), getattr(section, f"{way}_windows")
        if (
            rate != getattr(usual, f"{way}_per_kwh")
            and windows
            and windows == getattr(usual, f"{way}_windows")
        ):
            times = listed(f"{window.per_kwh:g} from {window.start} to {window.end}" for window in windows)
            yield (
                f"{name}.{way}_per_kwh is your own, but the windows of {source} still apply: {times}. "
                f"For a flat rate, set {name}.{way}_windows = []{remedy}."
            )


def _surviving_assumptions(scenario: Scenario) -> Iterator[str]:
    """A network's own tariff for the battery, with the charges that stood in for one still on top of it."""
    network = scenario.network
    starts = (Scenario().network, street().network)
    if not (scenario.battery.capacity_kwh and any(getattr(network, key) for key in OWN_TARIFF)):
        return
    kept = {key: getattr(network, key) for key in STAND_IN_CHARGES}
    kept = {key: rate for key, rate in kept.items() if any(rate == getattr(start, key) for start in starts)}
    if kept:
        yield (
            "The network's rates are your own, but foible's starting "
            f"{'charge still applies' if len(kept) == 1 else 'charges still apply'} on top: "
            f"{listed(f'network.{key} = {rate:g}' for key, rate in kept.items())}. Set to 0 any that your "
            "tariff does not have."
        )


def _terms(scenario: Scenario, inputs: Inputs) -> Iterator[str]:
    battery = scenario.battery
    finance = scenario.finance
    network = scenario.network
    timeline = inputs.timeline
    if scenario.retail.by_operator and scenario.tariff.preset in PRESET_NOTES:
        yield PRESET_NOTES[scenario.tariff.preset]
    if scenario.offer_lapses:
        yield "The offer needs the battery, and there is none, so the homes just pay their own retailer."
    has_buyers = scenario.retail.by_operator or "sells_locally" in scenario.retail.traits
    if (
        scenario.shared_solar.size_kw
        and scenario.retail.by_operator
        and not scenario.operator.sells_to_market
    ):
        yield "Spare shared solar earns nothing. To sell it, set operator.sells_to_market = true."
    if not battery.capacity_kwh:
        return
    if "sells_locally" in scenario.retail.traits and policy_class(scenario.operator.policy).solves_programme:
        yield (
            f"The policy {short_name(scenario.operator.policy)} plans as if local sales fetched the "
            'wholesale price, so it may earn less than it could. operator.policy = "stochastic" counts the '
            "local price."
        )
    if not has_buyers and not scenario.operator.sells_to_market:
        yield (
            "The battery has no buyer: the homes keep their own retailer, so it pays for what it charges and "
            "gets no price for what it discharges. To let it trade, set operator.sells_to_market = true."
        )
    if scenario.frequency.reserved_kw and not scenario.frequency.prices:
        yield "frequency.reserved_kw holds power back, but earns nothing without frequency.prices."
    if finance.grant > (cost := finance.installed_cost(battery)):
        yield f"finance.grant is more than the installed cost, so only {cost:,.0f} of it counts."
    if network.events:
        clock = Clock(timeline.local_times[timeline.steps], timeline.period.interval_minutes)
        if missed := [str(event.date) for event in network.events if not event.holds(clock).any()]:
            yield f"No simulated day has the network.events of {listed(missed)}, so they count for nothing."
        if len(missed) < len(network.events) and (
            timeline.days < DAYS_PER_YEAR or timeline.period.days != "all"
        ):
            yield (
                "Each simulated event counts once in its year, and is not scaled up as the other days are. "
                "Simulate whole years to count them all."
            )


def _unseen_seasons(scenario: Scenario, read: set[str], timeline: Timeline) -> Iterator[str]:
    """Charges that hold only in months of which no day is simulated."""
    sections: dict[str, Settings] = {"retailer": scenario.retailer, "tariff": scenario.tariff}
    sections |= {f"plans.{name}": plan for name, plan in scenario.plans.items()}
    sections |= {"network": scenario.network} if scenario.battery.capacity_kwh else {}
    clock = YearlyClock.of(timeline)
    unseen: dict[tuple[str, str], None] = {}
    for name, section in sections.items():
        for key, charges in section:
            for charge in charges if isinstance(charges, tuple) and f"{name}.{key}" in read else ():
                if isinstance(charge, Recurring) and not clock.sees(charge):
                    unseen[f"{name}.{key}", listed((month_name[month] for month in charge.months), 12)] = None
    for key, months in unseen:
        yield (
            f"The season of a charge in {key} is unseen: no simulated day is in its months ({months}), so "
            "the yearly figures leave it out. Give data for those months too."
        )
