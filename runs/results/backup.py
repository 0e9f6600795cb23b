"""How long the battery and the solar would carry the street through an outage (docs/feeder.md)."""

import numpy as np
import pandas as pd

from ...agents.policies.hindsight import best_schedule
from ...agents.policies.solvers.problem import whole_problem
from ...environment.support.compiling import cached
from ..finance.books import Books
from ..finance.cash import fed_in_kwh
from ..finance.frequency import FREQUENCY_LINE

LONGEST_HOURS = 72
RESERVES = (0.1, 0.25, 0.5)
BACKUP_FIGURES = ("backup_hours_median", "backup_hours_worst_tenth")


def backup_hours(books: Books, stored_kwh: np.ndarray | None = None) -> np.ndarray:
    """For an outage that starts with each step: the hours until the battery is empty or overloaded.

    Args:
        books: A run's accounts.
        stored_kwh: What it holds as each step starts. Unset: what it did.

    Returns:
        Hours by step, up to `LONGEST_HOURS`. The first simulated days follow the last.
    """
    flows, scenario = books.community, books.scenario
    battery = scenario.battery
    hours = scenario.period.interval_hours
    load = scenario.backup.load_share * (flows.consumption_kwh + flows.ev_kwh + flows.other_devices_kwh)
    net_kwh = (load - flows.solar_kwh - flows.shared_solar_kwh - flows.shared_spill_kwh).to_numpy(
        float, copy=True
    )
    floor_kwh = scenario.backup.lowest_state_of_charge * battery.capacity_kwh
    usable_kwh = ((_opening_kwh(books) if stored_kwh is None else stored_kwh) - floor_kwh).clip(0)
    sizes = (
        max(battery.most_kwh - floor_kwh, 0.0),
        float(battery.limit_kwh(hours)),
        float(battery.round_trip_efficiency),
    )
    return hours * _steps_carried(net_kwh, usable_kwh, *sizes, round(LONGEST_HOURS / hours))


def backup_figures(books: Books, stored_kwh: np.ndarray | None = None) -> dict[str, float | None]:
    if not books.scenario.battery.capacity_kwh:
        return dict.fromkeys(BACKUP_FIGURES)
    return dict(
        zip(BACKUP_FIGURES, np.quantile(backup_hours(books, stored_kwh), [0.5, 0.1]).tolist(), strict=True)
    )


def reserves(books: Books) -> pd.DataFrame:
    """An estimate for the run's own `battery.min_state_of_charge` and some higher ones, with no new run.

    What its dispatch earns falls as hindsight's trading would, or at most with the usable capacity, and its
    stored energy keeps its pattern within the narrower range.
    """
    battery = books.scenario.trading_battery
    flows = books.community
    own, most = battery.min_state_of_charge, battery.max_state_of_charge
    shares = [own, *(share for share in RESERVES if own < share < most)]
    loads = flows.price.to_numpy(), flows.net_kwh.to_numpy(), fed_in_kwh(flows)
    problem = whole_problem(battery, books.contract, np.arange(len(flows)), *loads)._replace(
        peaks=(), headroom=None
    )

    def cost(share: float) -> float:
        narrower = battery.model_copy(update={"min_state_of_charge": share})
        return best_schedule(problem._replace(battery=narrower, stored_kwh=narrower.least_kwh)).cost

    gains = cost(most) - np.array(list(map(cost, shares)))
    left = (most - np.array(shares)) / (most - own or 1)
    earned = sum(
        amount
        for line, amount in books.battery_lines.items()
        if line not in {*books.standing_lines, FREQUENCY_LINE}
    )
    kept = gains / gains[0] if gains[0] > 1e-9 else left
    used_kwh = _opening_kwh(books) - battery.least_kwh
    rows = [
        {
            "reserve": share,
            "yearly_cost": max(earned, 0) * (1 - part),
            "yearly_cost_high": max(earned, 0) * (1 - usable),
        }
        | backup_figures(books, share * battery.capacity_kwh + usable * used_kwh)
        for share, part, usable in zip(shares, kept, left, strict=True)
    ]
    return pd.DataFrame(rows)


def _opening_kwh(books: Books) -> np.ndarray:
    return np.append(books.scenario.battery.least_kwh, books.community.stored_kwh.to_numpy()[:-1])


@cached
def _steps_carried(
    net: np.ndarray, stored: np.ndarray, capacity: float, limit: float, efficiency: float, longest: int
) -> np.ndarray:
    """Spare solar charges it, within its power. The step in which it runs out counts in part."""
    steps = np.full(len(net), float(longest))
    for start in range(len(net)):
        held = stored[start]
        for ahead in range(longest):
            needed = net[(start + ahead) % len(net)]
            if needed > limit or needed > held * efficiency:
                steps[start] = ahead + (held * efficiency / needed if needed <= limit else 0.0)
                break
            held = held - needed / efficiency if needed > 0 else min(held + min(-needed, limit), capacity)
    return steps
