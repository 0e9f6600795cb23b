"""Randomness taken from the meters: what each home used, beyond the routine that its past days showed."""

from functools import cached_property

import numpy as np

from ...environment.support.streams import stream
from ..base import Forecast, Homes
from .past_errors import Learnt, learn, learnt_leads, routine

REACH_WEEKS = 2
"""A week that is drawn comes from at most this many weeks away, so it keeps its season."""


class MeteredForecast(Forecast):
    """A forecast learnt from meter readings, which already allows for use never falling below zero."""

    __slots__ = ()


class MeteredRandomness:
    """Splits metered use into the expected use and the deviation, so that no randomness counts twice.

    Unless it replays the record, each week is drawn from those near it, for all the homes at once.
    """

    def __init__(self, homes: Homes, replay: bool) -> None:
        inputs = self._inputs = homes.inputs
        times = inputs.history.times
        timeline = inputs.timeline
        self._weekend = np.asarray(times[:: timeline.per_day].day_of_week >= 5)
        self._order = (
            np.arange(len(times)) if replay else _drawn(len(times), 7 * timeline.per_day, homes.seed)
        )
        self._rows = homes.rows
        self._leads = learnt_leads(timeline.per_day, timeline.horizon)

        use_kwh = inputs.history.consumption_kwh[np.ix_(homes.rows, self._order)]
        homes.expected_kwh = self._routine(use_kwh)[:, inputs.history_rows]
        self.draws_kwh = use_kwh[:, inputs.history_rows] - homes.expected_kwh

    def forecast(self, slot: int) -> MeteredForecast:
        """The homes' joint forecast, shared out evenly among them."""
        position = self._inputs.history_rows[slot]
        homes = len(self._rows)
        every_lead = np.arange(self._inputs.timeline.horizon)
        mean_kwh, deviation_kwh = (np.interp(every_lead, self._leads, one[position]) for one in self._learnt)
        return MeteredForecast(
            (mean_kwh[None] / homes).repeat(homes, axis=0),
            (deviation_kwh[None] / homes**0.5).repeat(homes, axis=0),
        )

    @cached_property
    def _learnt(self) -> Learnt:
        """Worked out on first use, as no operator asks the copies of the homes on the pass-through offer."""
        history = self._inputs.history.consumption_kwh
        timeline = self._inputs.timeline
        totals = np.array([history.sum(axis=0), history[self._rows].sum(axis=0)])[:, self._order]
        whole, part = totals - self._routine(totals)
        first_day_kwh = totals[0, : timeline.per_day]
        return learn(
            whole, part, len(self._rows) / len(history), first_day_kwh, timeline.per_day, timeline.horizon
        )

    def _routine(self, use_kwh: np.ndarray) -> np.ndarray:
        timeline = self._inputs.timeline
        return routine(use_kwh, self._weekend, notice_days=-(-timeline.horizon // timeline.per_day))


def _drawn(count: int, per_week: int, seed: int) -> np.ndarray:
    """Positions of the record with its whole weeks shuffled, none by more than `REACH_WEEKS`."""
    weeks = count // per_week
    order = np.argsort(
        np.arange(weeks) + (REACH_WEEKS + 1) * stream(seed, "randomness", "weeks").random(weeks)
    )
    shuffled = (order[:, None] * per_week + np.arange(per_week)).ravel()
    return np.append(shuffled, np.arange(len(shuffled), count))
