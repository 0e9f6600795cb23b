"""The keys that a user has changed, but that do nothing in this scenario."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from ...agents.policies.base import policy_class
from ...environment.data.phrases import listed
from ...environment.feeder.settings import GENERATED_KEYS
from ...environment.retail import WHOLESALE_KEYS
from ...environment.support.hooks import promised
from ...environment.support.plugins import short_name
from ...environment.tariff import WEEKDAYS
from ..finance import SHARED_TERMS
from ..keys import dotted
from ..scenario import OWN_PLAN, Scenario
from .assumptions import home, street
from .device_notes import tables_in_use


@cache
def starting_points() -> tuple[dict[str, Any], ...]:
    """Every key's value in the paper's defaults, in `street` and in `home`."""
    return tuple(dict(dotted(one.model_dump())) for one in (Scenario(), street(), home()))


class Unused:
    """Over one scenario, or all of a sweep's: a key that is unused in one may be what matters in another."""

    def __init__(self, *scenarios: Scenario) -> None:
        self.read: set[str] = set()
        """The keys that do something in any of them."""
        self._reasons: dict[str, dict[str, None]] = {}
        self._changed: set[str] = set()
        for scenario in scenarios:
            self.add(scenario)

    def add(self, scenario: Scenario) -> None:
        settings = dict(dotted(scenario.model_dump()))
        unused = set()
        for why, keys in _unused_keys(scenario, settings):
            unused.update(keys)
            for key in keys:
                self._reasons.setdefault(key, {})[why] = None
        self.read |= settings.keys() - unused
        self._changed |= {
            key
            for key in unused - self.read
            if all(start.get(key) != settings[key] for start in starting_points())
        }

    def notes(self) -> list[str]:
        by_reasons: dict[str, list[str]] = {}
        for key, reasons in self._reasons.items():
            if key in self._changed and key not in self.read:
                by_reasons.setdefault(", or ".join(reasons), []).append(key)
        return [
            f"{listed(keys)} {'has' if len(keys) == 1 else 'have'} no effect, as {why}."
            for why, keys in by_reasons.items()
        ]


def _unused_keys(scenario: Scenario, settings: dict[str, Any]) -> Iterator[tuple[str, list[str]]]:
    """Each reason for which some keys do nothing, with those keys."""

    def under(*prefixes: str) -> list[str]:
        return [key for key in settings if key.startswith(prefixes)]

    retail = scenario.retail
    used = list(tables_in_use(scenario))
    is_built_in = retail.offer_traits is None
    follows_wholesale = any(plan.follows_wholesale for plan in scenario.retail_plans.values())
    if scenario.households.as_metered:
        ignored = ["behaviours.", "households.flexibility", "households.rebound", "planner."]
        for name, group in scenario.households.groups.items():
            parts = ("behaviours.", "flexibility") if group.devices or group.plan else ("",)
            ignored += [f"households.groups.{name}.{part}" for part in parts]
        yield (
            "households.as_metered is on",
            under(*ignored) + ([] if used or follows_wholesale else under("forecast.households")),
        )
    if not retail.by_operator:
        forecast = ["forecast.households"] if is_built_in and not follows_wholesale else []
        yield "the homes pay their own retailer's prices", under("tariff.", *forecast)
    is_read = {
        **{f"retail.{key}": retail.is_wholesale for key in WHOLESALE_KEYS},
        "retail.virtual_storage.": retail.offer == "virtual_storage" or not is_built_in,
        "retail.local_sharing.": "sells_locally" in retail.traits,
        "retail.parameters.": not is_built_in,
    }
    yield "retail.offer names another offer", under(*(key for key, read in is_read.items() if not read))
    for name in scenario.devices.keys() - dict(used).keys():
        share = f"devices.{name}.share"
        yield f"{share} is 0", [key for key in under(f"devices.{name}.") if key != share]
    for name, plan in scenario.retail_plans.items():
        place = name if name == OWN_PLAN else f"plans.{name}"
        for key, margin in (("price", "wholesale_margin"), ("feed_in", "wholesale_feed_in_margin")):
            if getattr(plan, f"{margin}_per_kwh") is not None and getattr(plan, f"{key}_per_kwh"):
                yield f"{place}.{margin}_per_kwh is set", under(f"{place}.{key}_per_kwh")
        timed = (*plan.price_windows, *plan.feed_in_windows, *plan.demand_charges, *plan.export_charges)
        if plan.holidays and all(len(set(one.weekdays)) == len(WEEKDAYS) for one in timed):
            yield "the plan's rates are the same on Sundays", under(f"{place}.holidays")
    if not scenario.shared_solar.size_kw:
        yield (
            "shared_solar.size_kw is 0",
            [key for key in under("shared_solar.") if key != "shared_solar.size_kw"],
        )
        if not scenario.adds_solar:
            yield "there is no new solar", under("data.weather", "site.longitude")
    if not (scenario.battery.capacity_kwh or retail.is_scheme) and (used or scenario.shared_solar.size_kw):
        shared = under(*(f"finance.{key}" for key in (*SHARED_TERMS, "currency")))
        why = (
            "there is no community battery; solar and home batteries have costs and lives in their own tables"
        )
        yield why, [key for key in under("finance.") if key not in shared]
    feeder = scenario.feeder
    if not feeder.is_given:
        yield "neither feeder.file nor feeder.length_m is set", under("feeder.")
    elif feeder.file:
        yield "feeder.file names a model", [f"feeder.{key}" for key in GENERATED_KEYS]
    if feeder.homes:
        yield "feeder.homes places the homes", ["feeder.placings"]
    if not scenario.report.enabled:
        yield "the report is switched off", ["feeder.placings", "feeder.candidate_buses"]
    if not scenario.battery.capacity_kwh:
        at_the_bus = [] if scenario.shared_solar.size_kw else ["feeder.battery_bus"]
        yield (
            "there is no battery",
            under("backup.", "feeder.battery_duty", "feeder.candidate_buses", *at_the_bus),
        )
    if cars := [table for name, table in used if name == "ev" and "class" not in table]:
        ways = {one["charging"] for one in cars}
        has_hours = any(one["timer_start_hour"] != "" for one in cars)
        if "timer" not in ways:
            unused = ["timer_"] if "smart" in ways else ["timer_", "override_share"]
            yield "no car is on a timer", under(*(f"devices.ev.{key}" for key in unused))
        elif not has_hours:
            yield "devices.ev.timer_start_hour is unset", under("devices.ev.timer_end_hour")
    policy = scenario.operator.policy
    methods = (scenario.forecast.households, scenario.forecast.operator)
    kind = policy_class(policy)
    ignored = list(promised(kind, "ignored_keys") or ())
    if kind.forecasts_prices:
        ignored += [] if scenario.forecast.operator in ("table", "day_ahead") else ["forecast.operator"]
        yield f"the policy {short_name(policy)} makes its own forecasts and margins", under(*ignored)
    else:
        yield f"the policy is {short_name(policy)}", under(*ignored)
    if "table" not in methods and not (kind.forecasts_prices and methods[1] != "day_ahead"):
        yield 'neither forecast.households nor forecast.operator is "table"', under("forecast.table")
    if "day_ahead" not in methods:
        yield 'no forecast is "day_ahead"', under("forecast.published_at")
    if "noisy" not in methods:
        yield 'no forecast is "noisy"', under("forecast.error_at_24_hours")
    limits = scenario.network.import_limit_kw, scenario.network.export_limit_kw
    if limits == (None, None) and feeder.battery_duty != "relieve":
        yield "the transformer has no limit", under("network.overload_weight_per_kwh")
    if not scenario.battery.capacity_kwh:
        yield "there is no battery", under("frequency.")
    elif not scenario.frequency.prices:
        yield "frequency.prices is unset", under("frequency.aggregator_share", "frequency.decline_per_year")
    if not scenario.finance.loan_share:
        yield "finance.loan_share is 0", under("finance.loan_rate", "finance.loan_years")
    if not scenario.finance.replacement_cost:
        yield "finance.replacement_cost is 0", under("finance.replacement_year")
    elif scenario.finance.replacement_year > scenario.finance.lifetime_years:
        yield "the replacement falls after finance.lifetime_years", under("finance.replacement_")
    if not scenario.finance.capacity_fade_per_cycle:
        yield "finance.capacity_fade_per_cycle is 0", under("operator.counts_wear", "operator.wear_")
    elif not scenario.operator.counts_wear:
        yield "operator.counts_wear is off", under("operator.wear_")
    if not scenario.finance.capacity_fade_per_year and not scenario.finance.capacity_fade_per_cycle:
        yield "the capacity never fades", under("finance.end_of_life_capacity")
