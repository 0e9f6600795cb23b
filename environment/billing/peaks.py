"""The highest flow so far in each billing period: the operator's, the books' and the homes'."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..tariff import MonthlyDemand
from ..timeline import Timeline
from .seasons import YearlyClock


class PeakMeter:
    """Keeps the peak of one flow, or of one flow a home. No peak is below zero."""

    def __init__(self, period: np.ndarray, counts: np.ndarray | None = None) -> None:
        """By interval: its billing `period`, and whether it `counts` towards the peak. Unset, all do."""
        self._period = period - period.min()
        self._counts = np.ones(len(period), bool) if counts is None else counts
        self._peaks_kwh = np.zeros((self._period.max() + 1, 1))
        """Periods by flows."""

    def peak_kwh(self, interval: int) -> float:
        """The one flow's peak so far, in the billing period of this interval."""
        return self._peaks_kwh.item(self._period.item(interval), 0)

    def record(self, first: int, flow_kwh: np.ndarray) -> np.ndarray:
        """Meter some consecutive intervals.

        Args:
            first: The first of them.
            flow_kwh: A value an interval, or intervals by homes. Homes that have joined come last.

        Returns:
            In the same shape, how far the peak of each interval's billing period has risen in this call.
        """
        flows = flow_kwh.reshape(len(flow_kwh), -1)
        if joined := flows.shape[1] - self._peaks_kwh.shape[1]:
            self._peaks_kwh = np.pad(self._peaks_kwh, [(0, 0), (0, joined)])
        period, counts = self._period[first : first + len(flows)], self._counts[first : first + len(flows)]
        before = self._peaks_kwh.take(period, axis=0)
        np.maximum.at(self._peaks_kwh, period, flows * counts[:, None])
        return (self._peaks_kwh.take(period, axis=0) - before).reshape(flow_kwh.shape)


def billing_months(local_times: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    """The months by which demand is billed. Like a charge's window, they follow the local clock.

    Args:
        local_times: The start of each interval, in order, on the site's clock.

    Returns:
        Each one's month, counted from 0; and that month's length in days, a change of clock included.
    """
    months = np.asarray(local_times.year * 12 + local_times.month)
    months = months - months[0]
    opening = local_times[0].date().replace(day=1)
    firsts = pd.date_range(opening, periods=months[-1] + 2, freq="MS").tz_localize(
        local_times.tz, ambiguous=np.ones(months[-1] + 2, bool), nonexistent="shift_forward"
    )
    return months, np.diff(firsts.as_unit("s").asi8)[months] / 86_400


class DemandMeter:
    """Monthly demand charges on each home's own imports. A charge falls due as the month's peak rises.

    As in the battery's contract, a part of a month pays its share by days.
    """

    def __init__(self, charges: Sequence[MonthlyDemand], timeline: Timeline) -> None:
        clock = YearlyClock(timeline.local_times, timeline.period, timeline.steps)
        months, days = billing_months(timeline.local_times)
        steps = np.bincount(months[timeline.steps], minlength=months.max() + 1)
        share = steps[months] / timeline.per_day / days
        self._meters = [PeakMeter(months, charge.holds(clock).sum(axis=1) > 0) for charge in charges]
        billed = np.outer(share / timeline.interval_hours, [one.per_kw_month for one in charges])
        weights = np.transpose([clock.weights(charge) for charge in charges])
        self._per_kwh = np.stack([billed, billed * (weights - 1)], axis=1)

    def due(self, slot: int, import_kwh: np.ndarray) -> np.ndarray:
        """Two rows by home: what this interval adds to the charges, and to their seasonal adjustment."""
        return self._per_kwh[slot] @ [meter.record(slot, import_kwh[None])[0] for meter in self._meters]
