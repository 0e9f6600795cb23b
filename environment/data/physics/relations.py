"""How series of power stand to one another: the same, a part, taking turns, or in balance.

Each test is false where the series share too few readings, or do not vary, as that shows nothing.
"""

from collections.abc import Sequence
from itertools import product
from math import lcm

import numpy as np

from ..series import DAY, HOUR, Series

LEAST_READINGS = 12
MOST_READINGS = 5000
SLACK = 0.05
"""Two instruments on one flow differ by up to this share, through rounding, timing and losses."""
ROUNDING = 0.005
MOST_IN_A_BALANCE = 9
MOST_SUMS = 500


def together(*parts: Series, step: int = 1) -> np.ndarray:
    """A row for each, of its means over the intervals in which they all have readings."""
    step = lcm(step, *(part.step for part in parts))
    start = max(part.start for part in parts)
    count = min((min(part.end for part in parts) - start) // step, MOST_READINGS)
    if count <= 0:
        return np.zeros((len(parts), 0))
    rows = np.array([part.window(start, start + count * step).means(step) for part in parts])
    return rows[:, ~np.isnan(rows).any(axis=0)]


def varies(values: np.ndarray) -> bool:
    known = values[~np.isnan(values)]
    return len(known) >= LEAST_READINGS and np.ptp(known) > 1e-9 * np.abs(known).max()


def is_signed(power_kw: Series) -> bool:
    """Whether it flows both ways, by more than a standby's trickle."""
    forward, backward = np.nansum(power_kw.values.clip(0)), -np.nansum(power_kw.values.clip(max=0))
    return bool(min(forward, backward) > 0.005 * (forward + backward))


def repeats(first: Series, second: Series, slack: float = SLACK) -> bool:
    """Whether they tell of the same energy. A register's steps, or longer intervals, may lag by a row."""
    step, finest = max(first.step, second.step), min(first.step, second.step)
    for lag in dict.fromkeys((0, step, -step, step - finest, finest - step)):
        one, other = together(first, second.shifted(lag), step=HOUR)
        # Rounding in a register cancels over a few hours.
        error = np.convolve(one - other, np.ones(3) / 3) if len(one) else one
        if varies(one) and np.abs(error).sum() <= slack * np.abs(one).sum():
            return True
    return False


def is_proportional(one: np.ndarray, other: np.ndarray) -> bool:
    """As a cost is to energy, or gas in kWh to its volume."""
    known = ~np.isnan(one + other)
    one, other = one[known], other[known]
    if not (varies(one) and varies(other) and other.sum()):
        return False
    error = one - other * one.sum() / other.sum()
    return bool(np.abs(error).sum() <= SLACK * np.abs(one - one.mean()).sum())


def is_part(part: Series, whole: Series) -> bool:
    """Whether it is never the greater."""
    some, everything = together(part, whole, step=HOUR)
    excess = (np.abs(some) - everything).clip(0)
    return varies(some) and bool(excess.sum() <= 0.01 * np.abs(some).sum())


def shows_in(part: Series, whole: Series) -> bool:
    """Of one that `is_part`: whether the whole rises and falls by as much, as a neighbour would not."""
    some, everything = np.diff(together(part, whole))
    rest = everything - some
    if not (varies(some) and varies(rest)) or is_proportional(*together(part, whole)):
        return False
    slope = some @ everything / (some @ some)
    error = np.std(everything - slope * some) / np.sqrt(some @ some)
    return bool(slope > 4 * error and abs(slope - 1) < max(3 * error, 0.1))


def take_turns(*parts: Series, overlap: float = 0.2) -> bool:
    """Whether they are seldom in use together, and hand over to one another more than once."""
    active = together(*parts) > 0
    active = active[active.any(axis=1)]
    if len(active) < 2:
        return False
    handovers = np.count_nonzero(np.diff(active.argmax(axis=0)[active.any(axis=0)]))
    return bool(handovers > 1 and (active.sum(axis=0) > 1).sum() < overlap * active.sum(axis=1).min())


def gives_way(use: Series, sunny: Series) -> bool:
    """Whether it drops to nothing while the other runs. Imports do so, and a home's own use never does."""
    demand, supply = together(use, sunny)
    is_idle, runs = demand <= 0, supply > 0
    if runs.sum() < 3 or runs.all():
        return False
    return bool(is_idle[runs].mean() > max(0.25, 1.5 * is_idle[~runs].mean()))


def is_often_idle(power_kw: Series) -> bool:
    values = power_kw.values
    return bool((values > 0).any() and (values <= 0).sum() > 0.25 * np.isfinite(values).sum())


def balances(parts: Sequence[Series]) -> list[np.ndarray]:
    """Each way in which three or more of the first few sum to nothing, as a sign for each: 1, -1 or 0."""
    if len(parts) < 3:
        return []
    rows = together(*parts[:MOST_IN_A_BALANCE], step=HOUR)
    varying = np.flatnonzero([varies(row) for row in rows])
    if len(varying) < 3:
        return []
    products = rows[varying] @ rows[varying].T
    signs = np.array(list(product((1, 0, -1), repeat=len(varying))))
    signs = signs[: len(signs) // 2]  # The rest are their opposites.
    signs = signs[np.count_nonzero(signs, axis=1) >= 3]
    left_over = np.sqrt(((signs @ products) * signs).sum(axis=1).clip(0))
    spreads = np.where(signs, rows[varying].std(axis=1) * np.sqrt(rows.shape[1]), np.nan)
    holds = left_over <= np.minimum(2 * SLACK * np.nanmax(spreads, axis=1), np.nanmin(spreads, axis=1) / 3)

    best = np.flatnonzero(holds)[np.argsort(np.count_nonzero(signs[holds], axis=1), kind="stable")][
        :MOST_SUMS
    ]
    signs, left_over = signs[best], left_over[best]
    # A sum within a longer one stands for both, unless the longer fits far better.
    members = signs != 0
    is_within = ~(members[:, None] & ~members).any(axis=2) & (
        members.sum(axis=1)[:, None] < members.sum(axis=1)
    )
    fits_better = left_over < left_over[:, None] / 2 - 1e-6 * np.sqrt(products.max())
    is_kept = ~(is_within & fits_better).any(axis=1) & ~(is_within & ~fits_better).any(axis=0)
    found = np.zeros((is_kept.sum(), len(parts)), dtype=int)
    found[:, varying] = signs[is_kept]
    return list(found)


def is_doubled(times: np.ndarray, energy: np.ndarray, hour: int) -> bool:
    """Whether the hour from this time holds two hours' energy, to judge by the nights round it."""
    hours = (times - hour) // HOUR
    is_near = (np.abs(hours) < 8 * 24) & ((hours + 2) % 24 <= 4)
    near, position = np.unique(hours[is_near], return_inverse=True)
    sums = np.bincount(position, energy[is_near])
    if 0 not in near or len(near) < 5 or not (sums > 0).all():
        return False
    own, others = np.log(sums[near == 0][0]), np.log(sums[near != 0])
    return bool(own - np.median(others) > max(np.log(2) / 2, 2 * others.std()))


def drifts(power_kw: Series) -> bool:
    """Whether it wanders one way for days, as a register does that now and then runs backwards."""
    values = power_kw.values[~np.isnan(power_kw.values)]
    days = len(values) * power_kw.step / DAY
    if days < 2:
        return False
    changes = np.diff(values)
    goes_one_way = np.abs(changes).sum() < min(days, 3) * abs(values[-1] - values[0])
    return bool(goes_one_way and np.count_nonzero(changes) > len(changes) / 4 and varies(values))
