"""A series of prices laid on a timeline."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from ..errors import InputError
from ..period import DAYS_PER_YEAR
from ..timeline import Timeline
from .calendar import simulated_days, slot_seconds
from .gaps import USED, days_touched, filled, whole_days
from .inputs import Source
from .phrases import counted, listed
from .series import DAY, HOUR, MINUTE, Series, date_of, time_of


@dataclass(frozen=True)
class MarketPrices:
    """Prices per kWh over whole days of the site's standard time."""

    per_kwh: Series
    currency: str
    source: Source
    days: range
    long_gaps: np.ndarray
    gap_days: set[int]

    @classmethod
    def of(cls, per_kwh: Series, currency: str, source: Source, max_gap_hours: float) -> "MarketPrices":
        days = whole_days(per_kwh, max_gap_hours * HOUR)
        if not days:
            raise InputError(
                f"data.prices runs only from {time_of(per_kwh.start)} to {time_of(per_kwh.end)}. "
                "Give it at least one whole day."
            )
        long_gaps = per_kwh.gaps(max_gap_hours * HOUR)
        whole = per_kwh.window(days.start * DAY, days.stop * DAY)
        return cls(whole, currency, source, days, long_gaps, days_touched(long_gaps))

    def covers(self, day: int) -> bool:
        return day in self.days and day not in self.gap_days

    def shortfall(self, days: list[int], are_used: bool = True) -> str:
        """Why these days are not covered, with the remedies other than a different period."""
        if outside := [day for day in days if day not in self.days]:
            return (
                f"The prices run from {date_of(self.days[0])} to {date_of(self.days[-1])}, so there are none "
                f"for {counted(len(outside), 'day')} of the period, from {date_of(outside[0])} to "
                f"{date_of(outside[-1])}. Add those prices to data.prices."
            )
        gaps = [gap for gap in self.long_gaps if days_touched(gap[None]).intersection(days)]
        where = listed(f"{time_of(start)} to {time_of(end)}" for start, end in gaps)
        hours = ceil(max(end - start for start, end in gaps) / HOUR)
        filling = f", or set data.max_gap_hours = {hours} to fill them from the nearest week"
        return (
            f"The prices have long gaps{USED if are_used else ''}: {where}. "
            f"Add those prices to data.prices{filling if hours <= 31 * 24 else ''}."
        )

    def on(self, timeline: Timeline, notes: list[str]) -> np.ndarray:
        """The price of each slot, on a timeline whose days are covered."""
        seconds, step = slot_seconds(timeline), DAY // timeline.per_day
        days = seconds // DAY
        known = np.isin(days, [day for day in np.unique(days).tolist() if self.covers(day)])
        rows = (seconds[known] - self.per_kwh.start) // step
        price = np.full(len(seconds), np.nan)
        price[known] = filled(self.per_kwh).means(step)[rows]

        if guessed := int(np.isnan(self.per_kwh.means(step)[rows]).sum()):
            notes.append(f"Filled gaps in the prices of {counted(guessed, 'interval')}.")
        ends = (block.stop for block in timeline.blocks)
        look_ahead = np.concatenate([np.arange(end - timeline.horizon + 1, end) for end in ends])
        for slot in look_ahead[~known[look_ahead]]:
            price[slot] = price[slot - timeline.per_day]
        if not known[look_ahead].all():
            notes.append("The last day's prices are repeated for the look-ahead past their end.")
        return price

    def changes_within(self, minutes: int, days: np.ndarray) -> np.ndarray:
        """For each of these covered days, whether its price ever changes within so many minutes."""
        fine = self.per_kwh.window(self.per_kwh.start, self.per_kwh.end, minutes * MINUTE)
        parts = fine.values.reshape(len(self.days), DAY // MINUTE // minutes, -1)[days - self.days.start]
        return (np.fmax.reduce(parts, axis=2) > np.fmin.reduce(parts, axis=2)).any(axis=1)

    def interval_minutes(self, days: np.ndarray) -> tuple[int, int]:
        """The shortest and the longest interval of the prices on these covered days: 5, 15 or 30 minutes.

        Each month goes by most of its days, as a market that is suspended can hold a price for some.
        """
        _, month = np.unique(days.astype("datetime64[D]").astype("datetime64[M]"), return_inverse=True)
        finer = [np.bincount(month, self.changes_within(minutes, days)) for minutes in (15, 30)]
        minutes = np.select([count > np.bincount(month) / 2 for count in finer], [5, 15], 30)
        return int(minutes.min()), int(minutes.max())

    def interval_notes(self, timeline: Timeline) -> list[str]:
        """What it means that a step is longer or shorter than the prices' own interval."""
        days, minutes = simulated_days(timeline), timeline.period.interval_minutes
        notes, (shortest, longest) = [], self.interval_minutes(days)
        if averaged := int(self.changes_within(minutes, days).sum()):
            some = f" on {averaged:,} of the {len(days):,} days" if averaged < len(days) else ""
            remedy = f" period.interval_minutes = {shortest} would not average them."
            notes.append(
                f"The prices are averaged to {minutes}-minute steps{some}. So the operator is told each "
                "step's mean as the step begins, which a real-time market shows only as it ends, and it "
                f"cannot trade on the swings within a step.{remedy if shortest < minutes else ''}"
            )
        if minutes < longest:
            notes.append(
                f"{'Some of the' if shortest < longest else 'The'} prices hold for {longest} minutes or "
                f"more, and are repeated over the {minutes}-minute steps."
            )
        return notes

    def before(self, timeline: Timeline) -> np.ndarray:
        """The price of each interval of the unbroken days that end as the timeline's steps begin."""
        first = stop = int(slot_seconds(timeline)[timeline.steps[0]]) // DAY
        while stop - first < DAYS_PER_YEAR and self.covers(first - 1):
            first -= 1
        if first == stop:
            return np.zeros(0)
        return filled(self.per_kwh.window(first * DAY, stop * DAY)).means(DAY // timeline.per_day)
