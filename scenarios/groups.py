"""Which home is in which group."""

from collections.abc import Sequence

import numpy as np

from ..environment.errors import InputError, suggest
from ..environment.support.streams import stream
from .scenario import Scenario


def group_rows(scenario: Scenario, homes: Sequence[str]) -> dict[str | None, np.ndarray]:
    """The positions of each group's homes, with the rest under None. Empty groups are left out."""
    groups = scenario.households.groups
    member: dict[str, str] = {}
    for name, group in groups.items():
        for home in group.homes or ():
            key = f"households.groups.{name}.homes"
            if home not in homes:
                raise InputError(
                    f"{key}: the community has no home {home!r}. {suggest(home, homes, always=True)}"
                )
            if member.setdefault(home, name) != name:
                raise InputError(f"{key}: {home!r} is also in the group {member[home]}. Keep it in one.")

    free = [home for home in homes if home not in member] if groups else []
    free.sort(key=lambda home: stream(scenario.data.seed, home, "group").random())
    taken, total_share = 0, 0.0
    for name, group in groups.items():
        total_share += group.share or 0
        until = int(total_share * len(homes) + 0.5)
        member |= dict.fromkeys(free[taken:until], name)
        taken = until

    rows = {name: np.flatnonzero([member.get(home) == name for home in homes]) for name in (None, *groups)}
    return {name: positions for name, positions in rows.items() if len(positions)}
