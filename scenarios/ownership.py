"""Which homes have which devices."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..agents.devices.base import Owners
from ..agents.devices.catalogue import device_class, generates
from ..agents.devices.metered import MeterDifference, MeteredBattery
from ..agents.devices.ownership import Ownership
from ..environment.data.meter_detail import is_battery
from ..environment.support.plugins import blamed_on
from ..environment.support.streams import stream
from .groups import group_rows
from .scenario import Scenario
from .world import World


class Added(NamedTuple):
    """What a scenario gives its homes."""

    arrays: list[Ownership]
    solar_kwh: np.ndarray | None
    """What those give, homes by slots, if there are any. It joins the homes' own before the first step."""
    devices: list[Ownership]
    """The rest, which take steps."""


def added_devices(scenario: Scenario, world: World) -> Added:
    """Solar is handed out first, so that a home which gets some counts as a solar home for the rest."""
    inputs = world.inputs
    everyone = np.arange(len(inputs.homes))
    groups = group_rows(scenario, inputs.homes)
    limit_kwh = scenario.households.export_limit_kwh(inputs.timeline.interval_hours)
    street = Owners(
        inputs, everyone, everyone, scenario.seed, world.market(scenario).standing_price, limit_kwh, None
    )
    arrays = list(_chosen(scenario, world, groups, street, solar=True))
    solar_kwh = None
    if arrays:
        solar_kwh = _output_kwh(arrays, world)
        street = replace(street, inputs=replace(inputs, solar_kwh=inputs.solar_kwh + solar_kwh))
    return Added(arrays, solar_kwh, list(_chosen(scenario, world, groups, street, solar=False)))


def _output_kwh(arrays: list[Ownership], world: World) -> np.ndarray:
    """The world keeps the latest, as a run's homes, their copies and its summary all ask for the same."""
    key = repr([(array.name, array.table, array.homes.seed, array.homes.ids) for array in arrays])
    if (solar_kwh := world.new_solar_kwh.get(key)) is None:
        solar_kwh = np.zeros(world.inputs.solar_kwh.shape)
        for array in arrays:
            solar_kwh[array.homes.rows] += array.device().output_kwh(world.sunshine)
        world.new_solar_kwh.clear()
        world.new_solar_kwh[key] = solar_kwh
    return solar_kwh


def metered_devices(street: Owners) -> Iterator[Ownership]:
    """Those that the homes' meters show."""
    inputs = street.inputs
    if not (detail := inputs.meter_detail):
        return
    rows = np.flatnonzero(detail.unexplained_kwh.any(axis=1))
    has_battery = is_battery(
        detail.unexplained_kwh[rows], inputs.history.consumption_kwh[rows][:, inputs.history_rows]
    )
    for name, kind, own in (
        ("meter_difference", MeterDifference, rows[~has_battery]),
        ("metered_battery", MeteredBattery, rows[has_battery]),
    ):
        if len(own):
            yield Ownership(name, kind, {}, replace(street, rows=own, turns=own))


def _chosen(
    scenario: Scenario, world: World, groups: Mapping[str | None, np.ndarray], street: Owners, solar: bool
) -> Iterator[Ownership]:
    """Homes come by a device in a fixed order, so a larger share keeps the homes of a smaller one.

    A group's own share is of its homes. The common one is of the whole street.
    """
    for group, rows in groups.items():
        own = scenario.households.groups[group].devices if group else {}
        for name, table in scenario.devices_of(group).items():
            if not table["share"] or generates(kind := device_class(name, table)) != solar:
                continue
            street = replace(street, sessions=world.sessions.get(table.get("sessions", "")))
            luck = [stream(scenario.data.seed, home, "device", name).random() for home in street.inputs.homes]
            with blamed_on(f"The device {name} failed in first_in_line"):
                turns = np.lexsort((luck, np.logical_not(kind.first_in_line(street)))).argsort()
            is_own_share = "share" in own.get(name, {}) or name not in scenario.devices
            with blamed_on(f"The device {name} failed in eligible"):
                among = np.intersect1d(
                    rows if is_own_share else street.rows, street.rows[kind.eligible(street)]
                )
            chosen = among[turns[among].argsort()[: owner_count(table["share"], len(among))]]
            if len(owners := np.intersect1d(chosen, rows)):
                yield Ownership(name, kind, table, replace(street, rows=owners, turns=turns[owners]))


def owner_count(share: float, homes: int) -> int:
    return int(share * homes + 0.5 + 1e-9)
