"""The homes' offer and devices, in words for the report's table of assumptions."""

from collections.abc import Iterator
from pathlib import PurePath

from ...environment.support.plugins import short_name
from ...environment.tariff import MonthlyDemand
from ...scenarios.checks.device_notes import tables_in_use
from ...scenarios.scenario import Scenario
from .labels import plain_name
from .terms import Row, Words, number, percent, when

SHARING_KEYS = ("retail.local_sharing.price_per_kwh", "retail.local_sharing.network_charge_per_kwh")
DEVICE_NAMES = {"ev": "Cars", "home_battery": "Home batteries"}


def homes_terms(scenario: Scenario, words: Words) -> Iterator[Row]:
    yield from _devices(scenario)
    yield "Offer", _offer(scenario, words), SHARING_KEYS if "sells_locally" in scenario.retail.traits else ()
    if scenario.retail.by_operator:
        yield from _network_tariff(scenario, words)
    if scenario.retail.is_wholesale:
        yield from _wholesale_offer(scenario, words)
    yield from _own_retailer(scenario, words)


def _devices(scenario: Scenario) -> Iterator[Row]:
    """A group that changes a device has a row of its own."""
    rows = {}
    for name, table in tables_in_use(scenario):
        values = [
            f"{plain_name(key)}: {_text(key, value)}"
            for key, value in table.items()
            if key not in ("share", "class") and value not in ("", 0)
            if not key.startswith("timer") or table.get("timer_start_hour") != ""
        ]
        text = ". ".join([f"In {percent(table.get('share', 1))} of homes", *values])
        subject = DEVICE_NAMES.get(name, name)
        if table != scenario.devices.get(name):
            subject += ", in a group"
        rows[subject, text] = tuple(f"devices.{name}.{key}" for key in table)
    yield from ((*row, keys) for row, keys in rows.items())


def _text(key: str, value: object) -> str:
    if isinstance(value, list | tuple):
        return " to ".join(map(number, value))
    if isinstance(value, float):
        return number(value)
    return PurePath(str(value)).name if key == "sessions" else str(value).replace("_", " ")


def _offer(scenario: Scenario, words: Words) -> str:
    retail, parts = scenario.retail, []
    if retail.offer == "virtual_storage":
        terms = retail.virtual_storage
        fee = words.rates(a_day=terms.fee_per_day) or "no fee"
        parts.append(f"{number(terms.cap_kwh)} kWh a day, to use {when(terms)}, for {fee}")
    if "sells_locally" in retail.traits:
        local = retail.local_sharing
        parts.append(
            f"{words.rate(local.price_per_kwh)}, and {number(local.network_charge_per_kwh)} for the network"
        )
    if retail.offer_traits is not None:
        parts += [f"{key} {_text(key, value)}" for key, value in (retail.parameters or {}).items()]
    return "; ".join([short_name(retail.offer), *parts])


def _demand(charges: tuple[MonthlyDemand, ...], words: Words) -> str:
    return "; ".join(f"{words.rate(one.per_kw_month, 'a kW a month')} {when(one)}" for one in charges)


def _network_tariff(scenario: Scenario, words: Words) -> Iterator[Row]:
    tariff = scenario.tariff
    yield "Network charge on homes' imports", words.by_time(tariff.import_per_kwh, tariff.import_windows), ()
    yield "Network charge on homes' exports", words.by_time(tariff.export_per_kwh, tariff.export_windows), ()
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


def _own_retailer(scenario: Scenario, words: Words) -> Iterator[Row]:
    own = scenario.retailer
    yield "Present price", words.by_time(own.price_per_kwh, own.price_windows), ("retailer.price_per_kwh",)
    yield (
        "Present feed-in tariff",
        words.by_time(own.feed_in_per_kwh, own.feed_in_windows),
        ("retailer.feed_in_per_kwh",),
    )
    yield (
        "Present daily charge",
        words.rates(a_day=own.supply_charge_per_day),
        ("retailer.supply_charge_per_day",),
    )
    yield "Present demand charge", _demand(own.demand_charges, words), ()
