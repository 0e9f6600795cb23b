"""Which homes have which devices."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ..agents.devices.base import Owners
from ..agents.devices.catalogue import device_class
from ..agents.devices.ownership import Ownership
from ..environment.support.plugins import blamed_on
from ..environment.support.streams import stream
from .scenario import Scenario
from .world import World


def device_ownership(
    scenario: Scenario,
    world: World,
    groups: Mapping[str | None, np.ndarray],
    standing_price: np.ndarray,
    export_limit_kwh: float,
) -> Iterator[Ownership]:
    """Homes come by a device in a fixed order, so a larger share keeps the homes of a smaller one.

    A group's own share is of its homes. The common one is of the whole street.
    """
    homes = world.inputs.homes
    everyone = np.arange(len(homes))
    street = Owners(world.inputs, everyone, everyone, scenario.seed, standing_price, export_limit_kwh, None)
    for group, rows in groups.items():
        own = scenario.households.groups[group].devices if group else {}
        for name, table in scenario.devices_of(group).items():
            if not table["share"]:
                continue
            kind = device_class(name, table)
            street = replace(street, sessions=world.sessions.get(table.get("sessions", "")))
            luck = [stream(scenario.data.seed, home, "device", name).random() for home in homes]
            with blamed_on(f"The device {name} failed in first_in_line"):
                turns = np.lexsort((luck, np.logical_not(kind.first_in_line(street)))).argsort()
            is_own_share = "share" in own.get(name, {}) or name not in scenario.devices
            among = rows if is_own_share else everyone
            chosen = among[turns[among].argsort()[: owner_count(table["share"], len(among))]]
            if len(owners := np.intersect1d(chosen, rows)):
                yield Ownership(name, kind, table, replace(street, rows=owners, turns=turns[owners]))


def owner_count(share: float, homes: int) -> int:
    return int(share * homes + 0.5 + 1e-9)
