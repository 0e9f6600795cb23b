"""The street as a scenario has it, or in other cases side by side: with less bought, or on other plans."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from ..agents.devices.base import Owners
from ..agents.devices.home_battery import HomeBattery
from ..agents.devices.ownership import Ownership
from ..agents.homes.attributes import HouseholdAttributes
from ..environment.feeder.live import LiveFeeder
from ..environment.neighbours import Links
from .groups import group_rows
from .ownership import added_devices, metered_devices
from .scenario import Scenario
from .world import World


class Case(NamedTuple):
    """One copy of the street. `Case()` is the scenario's own."""

    solar: float = 1.0
    battery: float = 1.0
    """These multiply the size of the solar and the batteries that the scenario gives the homes."""
    plan: int | None = None
    """Every home is on this one of `Scenario.retail_plans`. Unset: each is on its own."""


def household_attributes(
    scenario: Scenario, world: World, cases: Sequence[Case] = (Case(),), random: Random | None = None
) -> HouseholdAttributes:
    """The homes of each case follow those of the one before, with the same names and random draws."""
    inputs = world.inputs
    names = world.inputs.homes
    seed = scenario.seed
    group_of = {int(row): group for group, rows in group_rows(scenario, names).items() for row in rows}
    groups = [group_of[row] for row in range(len(names))]
    own_plan = np.array(list(map(scenario.plan_of, groups)))
    plan = np.concatenate(
        [own_plan if case.plan is None else np.full_like(own_plan, case.plan) for case in cases]
    )
    markets = world.markets(scenario, plan)
    rows = np.tile(np.arange(len(names)), len(cases))
    solar, battery = np.repeat([case[:2] for case in cases], len(names), axis=0).T

    _, new_solar_kwh, devices = added_devices(scenario, world)
    if len(cases) > 1:
        inputs = inputs.of_homes(rows)
    if new_solar_kwh is not None:
        inputs = replace(inputs, solar_kwh=inputs.solar_kwh + solar[:, None] * new_solar_kwh[rows])
    if (plan != own_plan[rows]).any():
        inputs = replace(inputs, usual_price=markets.household_price.T[own_plan[rows]])

    attributes = HouseholdAttributes(
        inputs,
        scenario.households,
        seed,
        groups * len(cases),
        {group: scenario.behaviour_tables(group) for group in (None, *scenario.households.groups)},
        markets,
        list(scenario.retail_plans.values()),
        Links(scenario.neighbours, world.edges, names, seed, random or Random(seed)),
    )
    if new_solar_kwh is not None:
        attributes.has_new_solar = new_solar_kwh.sum(axis=1)[rows] * solar > 0
    attributes.shared_array = world.shared_array(scenario)
    if world.network and len(cases) == 1:
        power_kw = scenario.trading_battery.limit_kwh(1)
        attributes.feeder = LiveFeeder(
            world.circuit(scenario), scenario.feeder, inputs.timeline, inputs.solar_kwh, power_kw
        )
    street = Owners(
        inputs, rows, rows, seed, markets.common.standing_price, attributes.export_limit_kwh, None
    )
    attributes.devices += metered_devices(street)
    for device in devices:
        attributes.devices += _in_each_case(device, attributes, rows, battery)
    return attributes


def is_home_battery(device: Ownership) -> bool:
    return device.kind.column == HomeBattery.column


def _in_each_case(
    device: Ownership, attributes: HouseholdAttributes, homes: np.ndarray, battery: np.ndarray
) -> Iterator[Ownership]:
    """One for each retail plan that its owners are on. By row, `homes` has the position in the street."""
    owners = device.homes
    markets = attributes.markets
    size = battery if is_home_battery(device) else np.ones(len(homes))
    owns = np.isin(homes, owners.rows) & (size > 0)
    for plan in np.unique(markets.plan[owns]):
        rows = np.flatnonzero(owns & (markets.plan == plan))
        table = device.table
        places = owners.rows.searchsorted(homes[rows])
        if (size[rows] != 1).any():
            table = {**table, "capacity_kwh": size[rows, None] * device.device().capacity_kwh[places]}
        price = markets.by_plan[plan].standing_price
        turns = owners.turns[places]
        own = replace(owners, inputs=attributes.inputs, rows=rows, turns=turns, standing_price=price)
        yield device._replace(table=table, homes=own)
