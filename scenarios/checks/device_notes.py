"""What a reader of the results should know about the devices."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...agents.devices.catalogue import device_class, generates
from ...agents.devices.home_battery import HomeBattery
from ...agents.devices.ownership import Ownership
from ...behaviours.runtime.catalogue import Table
from ...environment.data.inputs import Inputs
from ...environment.data.phrases import counted
from ...environment.tariff import Clock
from ..ownership import owner_count
from ..scenario import Scenario

NET_METERED_BATTERY = (
    "The battery of {homes} is judged on net meter data, which show imports and exports alone. Those are all "
    "that it works on, but they hide any solar that an export limit turned away, which it could have stored, "
    "and any battery that is there already. They also hide the solar used at home, so no figure counts that."
)
UNHEEDED_CHARGES = (
    "A home battery does not plan for a demand charge, a tier or an export charge. One that did could save "
    "more, and "
    'one that runs on prices can raise a demand charge: try operation = "self_consumption" too.'
)


def has_unheeded_charges(scenario: Scenario) -> bool:
    has_charges = any(plan.has_unheeded_charges for plan in scenario.retail_plans.values())
    return has_charges and "home_battery" in dict(tables_in_use(scenario))


def tables_in_use(scenario: Scenario) -> Iterator[tuple[str, Table]]:
    """Each device that has a share, with its settings in each group. No plug-in is loaded."""
    for own in ({}, *(group.devices for group in scenario.households.groups.values())):
        for name in scenario.devices | own:
            table = scenario.devices.get(name, {}) | own.get(name, {})
            if table.get("share", 1):
                yield name, table


def device_notes(scenario: Scenario, inputs: Inputs, devices: Sequence[Ownership]) -> Iterator[str]:
    """The `devices` are those that the homes were given, but for solar."""
    used = list(tables_in_use(scenario))
    homes = len(inputs.homes)
    cars = [table for name, table in used if name == "ev"]
    if used and not inputs.meter_source.synthetic:
        yield "Devices are added on top of the meter data, which includes any that the homes have already."
    if any(not table.get("sessions") for table in cars):
        yield "The cars' sessions are synthetic, after those of Norwegian drivers (devices.ev.sessions)."
    for name, table in scenario.devices.items():
        is_solar = table["share"] and generates(device_class(name, table))
        among = int(inputs.lacks_solar.sum()) if is_solar else homes
        if is_solar and not among:
            yield f"devices.{name} has no effect, as it is for homes with no solar, and every home has some."
        elif table["share"] and not owner_count(table["share"], among):
            which = " without solar" if is_solar else ""
            yield f"devices.{name}.share = {table['share']:g} of {among}{which} comes to no home."
    batteries = [row for one in devices if issubclass(one.kind, HomeBattery) for row in one.homes.rows]
    if inputs.metering and (net_metered := int(inputs.metering.is_net[batteries].sum())):
        yield NET_METERED_BATTERY.format(homes=counted(net_metered, "home"))
    if has_unheeded_charges(scenario):
        yield UNHEEDED_CHARGES
    follows_tariff = [one.get("charging") == "timer" and one.get("timer_start_hour") == "" for one in cars]
    if any(follows_tariff) and _has_one_price(scenario, inputs):
        yield (
            "The tariff has no cheap window, so cars on a timer charge on arrival. Set "
            "devices.ev.timer_start_hour."
        )


def _has_one_price(scenario: Scenario, inputs: Inputs) -> bool:
    """A user's own offer may have windows that no setting shows."""
    local = inputs.timeline.local_times
    minutes = inputs.timeline.period.interval_minutes
    if scenario.retail.is_wholesale:
        return not np.ptp(scenario.tariff.charges(local, minutes)[0])
    is_built_in = scenario.retail.offer_traits is None
    return is_built_in and not np.ptp(scenario.retailer.prices(Clock(local, minutes)).import_per_kwh)
