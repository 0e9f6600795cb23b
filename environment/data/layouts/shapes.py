"""What the values in a table's columns look like, as a check on what their headers seem to say."""

from dataclasses import dataclass

import numpy as np

from ..registers import is_running_total
from ..series import HOUR
from .times import Table

IDLE_REGISTER = 50
"""A column that never falls and is above this is a total, however seldom it moves."""


@dataclass(frozen=True)
class Shapes:
    table: Table
    rows: np.ndarray
    """Some of one home's, in the order of time."""

    def is_total(self, index: int) -> bool:
        values = self.table.values(index)[self.rows]
        is_high = np.nanmax(values, initial=0) > IDLE_REGISTER
        return is_running_total(values, beside_one=bool(is_high))

    def use(self, index: int) -> np.ndarray:
        """Each interval's own value."""
        values = self.table.values(index)[self.rows]
        return np.diff(values, prepend=np.nan) if self.is_total(index) else values

    def size(self, index: int) -> float:
        """The typical value when in use, and NaN if it never is."""
        use = self.use(index)
        return float(np.median(use[use > 0])) if (use > 0).any() else np.nan

    def varies(self, index: int) -> bool:
        return len(np.unique(self.table.sheet.distinct(index)[0][self.rows])) > 1

    def is_often_idle(self, index: int) -> bool:
        use = self.use(index)
        return bool((use > 0).any() and (use <= 0).sum() > 0.25 * np.isfinite(use).sum())

    def is_sunny(self, index: int) -> bool:
        """Whether it is idle for a quarter of every day, and at midnight, as solar and exports are."""
        stamps = self.table.stamps
        hours = stamps.wall[stamps.codes[self.rows]] // HOUR % 24
        idle = np.bincount(hours, np.nan_to_num(self.use(index)) != 0, 24) == 0
        return bool(self.is_often_idle(index) and idle.sum() >= 6 and idle[0])

    def take_turns(self, indices: list[int]) -> bool:
        """Whether the columns are seldom in use together, and hand over to one another more than once."""
        active = np.array([self.use(index) > 0 for index in indices])
        active = active[active.any(axis=1)]
        if len(active) < 2:
            return False
        handovers = np.count_nonzero(np.diff(active.argmax(axis=0)[active.any(axis=0)]))
        return bool(handovers > 1 and (active.sum(axis=0) > 1).sum() < 0.2 * active.sum(axis=1).min())

    def agree(self, first: list[int], second: list[int]) -> bool:
        """Whether two sums of columns tell of the same energy, if perhaps in steps of different length."""
        one, other = (
            np.nansum([self.use(index) for index in indices], axis=0) for indices in (first, second)
        )
        slack = max(abs(one).max(), abs(other).max()) + 0.001 * abs(one).sum()
        return bool(abs((one - other).cumsum()).max() <= slack)
