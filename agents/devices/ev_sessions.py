"""Each car's sessions, from the user's table or the generator, laid on a timeline's slots."""

from collections.abc import Iterator

import numpy as np

from ...environment.data.series import DAY
from ...environment.data.synthetic.sessions import synthetic_sessions
from ...environment.support.streams import stream
from .base import Owners

FAR_DAYS = 10_000


def sessions_of(homes: Owners) -> Iterator[np.ndarray]:
    """For each home, rows of arrivals and departures in slots, and of kWh, in order of time."""
    timeline = homes.inputs.timeline
    wall = timeline.local_times.tz_localize(None).as_unit("s").asi8 / DAY
    clocks = []
    for block in timeline.blocks:
        times = np.maximum.accumulate(wall[block])
        slots = np.arange(block.start, block.stop)
        far = (
            np.append(times, times[-1] + FAR_DAYS),
            np.append(slots, slots[-1] + FAR_DAYS * timeline.per_day),
        )
        clocks.append((*far, block.stop - timeline.horizon + 1))

    for arrive, depart, kwh in _by_wall_clock(homes, np.unique(wall.astype(int))):
        parts = []
        for times, slots, end in clocks:
            first, last = (np.interp(when, times, slots).round(6) for when in (arrive, depart))
            parts.append(np.array([first, last, kwh])[:, (arrive >= times[0]) & (first < end)])
        yield np.concatenate(parts, axis=1)


def _by_wall_clock(homes: Owners, days: np.ndarray) -> Iterator[np.ndarray]:
    """A home that the table names has its own sessions. The others take the drivers in turn."""
    if not (table := homes.sessions):
        yield from (synthetic_sessions(homes.seed, home, days) for home in homes.ids)
        return
    street = set(homes.inputs.homes)
    is_north = homes.inputs.timeline.site.latitude >= 0
    order = sorted(
        table.drivers, key=lambda one: (one not in street, stream(homes.seed, one, "driver").random())
    )
    for home, turn in zip(homes.ids, homes.turns, strict=True):
        if home in table.drivers:
            yield table.laid_on(days, home, is_north, is_own=True)
        else:
            rounds, place = divmod(int(turn), len(order))
            yield table.laid_on(days, order[place], is_north, weeks_later=rounds)
