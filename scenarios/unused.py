"""The keys that a user has changed, but that do nothing in this scenario."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from ..environment.retail import WHOLESALE_KEYS
from .assumptions import street
from .device_notes import tables_in_use
from .scenario import Scenario
from .sweep import dotted

CHANCE_KEYS = ("operator.import_ceiling", "operator.grid_charge")
PAPERS_KEYS = ("operator.peak_", *CHANCE_KEYS)
UNREAD_BY_POLICY = {
    **dict.fromkeys(("none", "hindsight"), (*PAPERS_KEYS, "forecast.operator")),
    **dict.fromkeys(("la", "la_ti"), CHANCE_KEYS),
    "adaptive": PAPERS_KEYS,
}


@cache
def starting_points() -> tuple[dict[str, Any], ...]:
    """Every key's value in the paper's defaults, and in `street`."""
    return tuple(dict(dotted(one.model_dump())) for one in (Scenario(), street()))


def unused_keys(scenario: Scenario, settings: dict[str, Any]) -> Iterator[tuple[str, list[str]]]:
    """Each reason for which some keys do nothing, with those of them that the user has changed."""

    def changed(*prefixes: str, but: tuple[str, ...] = ()) -> list[str]:
        return [
            key
            for key, value in settings.items()
            if key.startswith(prefixes)
            and key not in but
            and all(start.get(key) != value for start in starting_points())
        ]

    retail, used = scenario.retail, list(tables_in_use(scenario))
    if scenario.households.as_metered:
        ignored = ["behaviours.", "households.flexibility", "households.rebound", "planner."]
        for name, group in scenario.households.groups.items():
            parts = ("behaviours.", "flexibility") if group.devices else ("",)
            ignored += [f"households.groups.{name}.{part}" for part in parts]
        yield "households.as_metered is on", changed(*ignored, *["forecast.households"] * (not used))
    if not retail.by_operator:
        forecast = ["forecast.households"] * (retail.offer_traits is None)
        yield "the homes pay their own retailer's prices", changed("tariff.", *forecast)
    others = [
        *(f"retail.{key}" for key in WHOLESALE_KEYS if not retail.is_wholesale),
        *["retail.virtual_storage."] * (retail.offer != "virtual_storage"),
        *["retail.local_sharing."] * ("sells_locally" not in retail.traits),
        *["retail.parameters."] * (retail.offer_traits is None),
    ]
    yield "retail.offer names another offer", changed(*others)
    for name in scenario.devices.keys() - dict(used).keys():
        share = f"devices.{name}.share"
        yield f"{share} is 0", [key for key in changed(f"devices.{name}.") if key != share]
    if cars := [table for name, table in used if name == "ev" and "class" not in table]:
        ways, has_hours = (
            {one["charging"] for one in cars},
            any(one["timer_start_hour"] != "" for one in cars),
        )
        if "timer" not in ways:
            idle = ["timer_", *["override_share"] * ("smart" not in ways)]
            yield "no car is on a timer", changed(*(f"devices.ev.{key}" for key in idle))
        elif not has_hours:
            yield "devices.ev.timer_start_hour is unset", changed("devices.ev.timer_end_hour")
    policy, methods = scenario.operator.policy, (scenario.forecast.households, scenario.forecast.operator)
    if policy == "stochastic":
        forecast = ["forecast.operator"] * (scenario.forecast.operator != "table")
        yield "the policy stochastic makes its own forecasts and margins", changed(*PAPERS_KEYS, *forecast)
    elif policy in UNREAD_BY_POLICY:
        yield f"the policy is {policy}", changed(*UNREAD_BY_POLICY[policy])
    if "table" not in methods and policy != "stochastic":
        yield 'neither forecast.households nor forecast.operator is "table"', changed("forecast.table")
    if "noisy" not in methods:
        yield 'no forecast is "noisy"', changed("forecast.error_at_24_hours")
    if scenario.network.import_limit_kw is None and scenario.network.export_limit_kw is None:
        yield "the transformer has no limit", changed("network.overload_weight_per_kwh")
    if not scenario.finance.capacity_fade_per_year and not scenario.finance.capacity_fade_per_cycle:
        yield "the capacity never fades", changed("finance.end_of_life_capacity")
