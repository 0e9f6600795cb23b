"""The homes' forecasts of their own randomness, held against what their meters then showed."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from ...agents.homes.outlook import Outlook
from ...environment.billing.balances import TOLERANCE
from ...environment.timeline import Timeline

NOMINAL_COVERAGES = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999)
LONGER_LEADS_HOURS = (2, 6)
BAND_OPENS_HOUR = 9


class ForecastLog:
    """Keeps a few leads of every step's outlook, and one whole outlook for each season."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        longer = (round(hours / timeline.interval_hours) for hours in LONGER_LEADS_HOURS)
        self.leads = np.array([1, *(lead for lead in longer if lead <= timeline.horizon)])
        """In intervals; 1 is the interval about to start."""
        self._columns = self.leads - 1
        self._kept = np.zeros((len(Outlook._fields), len(timeline), len(self.leads)))
        self._band_seasons = _band_seasons(timeline)
        self._whole: dict[int, Outlook] = {}

    def keep(self, step: int, outlook: Outlook) -> None:
        fields = np.array(outlook)
        self._kept[:, step] = fields.take(self._columns, axis=1)
        if step in self._band_seasons:
            self._whole[step] = Outlook(*fields)

    @property
    def has_randomness(self) -> bool:
        return bool(Outlook(*self._kept).deviation_kwh.max() > TOLERANCE)

    def import_coverage(self, community: pd.DataFrame, confidence: float) -> float | None:
        """How often metered net <= planned net + mean forecast error + z x deviation (paper, eq. 13a)."""
        if not self.has_randomness:
            return None
        forecast = Outlook(*self._kept[:, :, 0])
        return _share_under(community.net_kwh.to_numpy() - forecast.net_kwh, forecast, confidence)

    def tables(self, community: pd.DataFrame) -> dict[str, pd.DataFrame]:
        if not self.has_randomness:
            return {}
        beyond_plan_kwh = (community.consumption_kwh - community.planned_kwh).to_numpy()
        return {"coverage": self._coverage(beyond_plan_kwh), "bands": self._bands(beyond_plan_kwh)}

    def _coverage(self, beyond_plan_kwh: np.ndarray) -> pd.DataFrame:
        rows = []
        for column, lead in enumerate(self.leads):
            issued = _unbroken(self.timeline, lead)
            forecast = Outlook(*self._kept[:, issued, column])
            real = beyond_plan_kwh[issued + lead - 1]
            hours = lead * self.timeline.interval_hours
            rows += [
                (hours, level, _share_under(real, forecast, level), len(real)) for level in NOMINAL_COVERAGES
            ]
        return pd.DataFrame(rows, columns=["lead_hours", "promised", "achieved", "intervals"])

    def _bands(self, beyond_plan_kwh: np.ndarray) -> pd.DataFrame:
        """Each season's outlook, the hours before it, and what was metered as far as the run goes."""
        timeline = self.timeline
        tables = []
        metered = np.full(len(timeline.times), np.nan)
        metered[timeline.steps] = beyond_plan_kwh
        before = round(BAND_OPENS_HOUR / timeline.interval_hours)
        for step, forecast in self._whole.items():
            slots = timeline.steps[step] + np.arange(-before, timeline.horizon)
            table = {
                "season": self._band_seasons[step],
                "timestamp": timeline.times[slots],
                "beyond_plan_kwh": metered[slots],
                "surprise_kwh": np.append(np.full(before, np.nan), forecast.surprise_kwh),
                "deviation_kwh": np.append(np.full(before, np.nan), forecast.deviation_kwh),
            }
            tables.append(pd.DataFrame(table))
        return pd.concat(tables, ignore_index=True)


def _share_under(real_kwh: np.ndarray, forecast: Outlook, level: float) -> float:
    bound = forecast.surprise_kwh + NormalDist().inv_cdf(level) * forecast.deviation_kwh
    return float(np.mean(real_kwh <= bound + TOLERANCE))


def _unbroken(timeline: Timeline, intervals: int) -> np.ndarray:
    """The steps from which this many intervals are simulated with no skipped day."""
    steps = np.arange(len(timeline) - intervals + 1)
    return steps[timeline.steps[steps + intervals - 1] - timeline.steps[steps] == intervals - 1]


def _band_seasons(timeline: Timeline) -> dict[int, str]:
    """By step: each season's first morning, on the local clock."""
    local = timeline.local_times[timeline.steps]
    mornings = np.flatnonzero(
        (local.hour == BAND_OPENS_HOUR) & (local.minute < timeline.period.interval_minutes)
    )
    seasons, firsts = np.unique(timeline.season[timeline.steps[mornings]], return_index=True)
    return {
        int(mornings[first]): timeline.season_names[season]
        for season, first in zip(seasons, firsts, strict=True)
    }
