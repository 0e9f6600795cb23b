"""Metered homes laid on a timeline."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from ..errors import InputError
from ..timeline import Timeline
from .calendar import history_rows, stand_in, times_of
from .choice import Home, days_missing
from .gaps import USED, days_touched, filled
from .inputs import History, Homes, Metering, Record, Source, blank_history_kwh
from .meter_detail import LEAST_BATTERY_SHARE, MeterDetail, is_battery
from .phrases import counted, listed
from .series import DAY, HOUR, Series, date_of, time_of
from .settings import Selection


@dataclass(frozen=True)
class MeteredHomes:
    """The chosen homes, and the days that they share."""

    homes: list[Home]
    selection: Selection
    source: Source
    days: range
    gap_days: set[int]
    """The days on which some home has a long gap."""

    @classmethod
    def of(cls, homes: list[Home], selection: Selection, source: Source) -> "MeteredHomes":
        latest = max(homes, key=lambda home: home.days.start)
        earliest = min(homes, key=lambda home: home.days.stop)
        days = range(latest.days.start, earliest.days.stop)
        if not days:
            spans = {_span(home) for home in (latest, earliest)}
            raise InputError(
                f"data.meters has no whole day that all its homes share: {' and '.join(sorted(spans))}. "
                f"Give it readings of the same days{_fewer_homes(homes)}."
            )
        gap_days = set().union(*(days_touched(home.long_gaps) for home in homes))
        return cls(homes, selection, source, days, gap_days)

    def covers(self, day: int) -> bool:
        found = stand_in(day, self.days)
        return found is not None and found not in self.gap_days

    def shortfall(self, days: list[int], are_used: bool = True) -> str:
        """Why these days are not covered, with the remedies other than a different period."""
        found = [stand_in(day, self.days) for day in days]
        if None in found:
            lacking = [day for day, stands in zip(days, found, strict=True) if stands is None]
            return (
                f"The meter data runs from {date_of(self.days[0])} to {date_of(self.days[-1])}"
                f"{self._limited_by()}, so it has no readings for {counted(len(lacking), 'day')} of the "
                f"period, from {date_of(lacking[0])} to {date_of(lacking[-1])}, or for those dates in "
                f"another year. Add readings{_fewer_homes(self.homes)}."
            )
        gaps = [
            (home.name, start, end)
            for home in self.homes
            for start, end in home.long_gaps
            if days_touched(np.array([[start, end]])).intersection(found)
        ]
        where = listed(f"home {name} from {time_of(start)} to {time_of(end)}" for name, start, end in gaps)
        hours = ceil(max(end - start for _, start, end in gaps) / HOUR)
        return (
            f"The meter data has long gaps{USED if are_used else ''}: {where}. Set data.max_gap_hours = "
            f"{hours} to fill them from the nearest week{_fewer_homes(self.homes)}."
        )

    def on(self, timeline: Timeline, notes: list[str]) -> Homes:
        """The homes on a timeline whose days they cover."""
        rows = history_rows(timeline, self.days, notes)
        consumption_kwh = blank_history_kwh(len(self.homes), len(self.days) * timeline.per_day, timeline)
        solar_kwh = np.zeros((len(self.homes), len(rows)))
        for index, home in enumerate(self.homes):
            consumption_kwh[index] = self._energy_kwh(home.consumption_kw, timeline)
            if home.solar_kw:
                solar_kwh[index] = self._energy_kwh(home.solar_kw, timeline)[rows]
        solar_kwh *= self.selection.solar_scale or 0
        notes += self._notes(timeline.period.interval_minutes)
        records = {home.name: _record(home) for home in self.homes}
        history = History(times_of(self.days, timeline), consumption_kwh, records)
        meters = Metering(
            self._detail(timeline, rows),
            np.array([home.net_metered and bool(home.solar_kw) for home in self.homes]),
            np.array([home.meters_imports for home in self.homes]),
        )
        if meters.detail:
            notes += self._detail_notes(meters.detail, consumption_kwh, rows)
        return Homes(self.selection, tuple(records), history, rows, solar_kwh, self.source, meters)

    def _detail(self, timeline: Timeline, rows: np.ndarray) -> MeterDetail | None:
        detail = MeterDetail(*np.zeros((len(MeterDetail._fields), len(self.homes), len(rows))))
        is_needed = False
        for index, home in enumerate(self.homes):
            if home.controlled_kw:
                detail.controlled_kwh[index], is_needed = (
                    self._energy_kwh(home.controlled_kw, timeline)[rows],
                    True,
                )
            if len(home.channels) < 2 or (home.solar_kw and self.selection.solar_scale != 1):
                continue
            flows = [self._energy_kwh(flow, timeline)[rows] for flow in home.grid_flows()]
            if (flows[0] * flows[1]).any() or flows[2].any():
                is_needed = True
                detail.import_kwh[index], detail.export_kwh[index], detail.unexplained_kwh[index] = flows
        return detail if is_needed else None

    def _detail_notes(self, detail: MeterDetail, history_kwh: np.ndarray, rows: np.ndarray) -> list[str]:
        odd = np.flatnonzero(detail.unexplained_kwh.any(axis=1))
        names, use_kwh = np.array([self.homes[row].name for row in odd]), history_kwh[odd][:, rows]
        has_battery = is_battery(unexplained_kwh := detail.unexplained_kwh[odd], use_kwh)
        disagree = ~has_battery & (
            abs(unexplained_kwh).sum(axis=1) > LEAST_BATTERY_SHARE * use_kwh.sum(axis=1)
        )
        notes = []
        if has_battery.any():
            notes.append(
                f"The meters show a battery in home {listed(names[has_battery])}. It does what it did, "
                "whatever the tariff, and counts in home_battery_kwh."
            )
        if disagree.any():
            notes.append(
                f"Use less solar is not imports less exports in home {listed(names[disagree])}. Imports and "
                "exports are billed as metered, and the difference counts in other_devices_kwh."
            )
        return notes

    def _shared(self, series: Series) -> Series:
        return series.window(self.days.start * DAY, self.days.stop * DAY)

    def _energy_kwh(self, power_kw: Series, timeline: Timeline) -> np.ndarray:
        whole = filled(power_kw.window(*_hull(power_kw, self.days)))
        return self._shared(whole).means(DAY // timeline.per_day) * timeline.interval_hours

    def _limited_by(self) -> str:
        """Names a home whose record cuts the others' short."""
        if all(home.days == self.days for home in self.homes):
            return ""
        return f" for all homes together ({_span(min(self.homes, key=lambda home: len(home.days)))})"

    def _notes(self, interval_minutes: int) -> list[str]:
        notes = []
        if self._limited_by():
            first, last = date_of(self.days[0]), date_of(self.days[-1])
            notes.append(f"Only {first} to {last} has readings{self._limited_by()}; the rest is not used.")
        missing = {
            home.name: sum(
                int(np.isnan(self._shared(series).values).sum())
                for series in (home.consumption_kw, home.solar_kw)
                if series
            )
            for home in self.homes
        }
        if total := sum(missing.values()):
            worst = sorted((name for name in missing if missing[name]), key=lambda name: -missing[name])
            counts = listed(f"home {name}: {missing[name]:,}" for name in worst)
            notes.append(f"Filled {counted(total, 'missing reading')} ({counts}).")
        if long_gaps := sorted(self.gap_days.intersection(self.days)):
            notes.append(
                f"Long gaps touch {counted(len(long_gaps), 'day')} from {date_of(long_gaps[0])} to "
                f"{date_of(long_gaps[-1])}, none of them simulated. For calibration they are filled from the "
                "nearest week."
            )
        coarsest = max(home.consumption_kw.step for home in self.homes) // 60
        if coarsest > interval_minutes:
            notes.append(
                f"{coarsest}-minute readings are spread evenly over {interval_minutes}-minute steps."
            )
        return notes


def _hull(series: Series, days: range) -> tuple[int, int]:
    """The start and end of the time that holds both the series and the days."""
    return min(series.start, days.start * DAY), max(series.end, days.stop * DAY)


def _record(home: Home) -> Record:
    days = len(set(home.days) - days_touched(home.long_gaps))
    return Record(date_of(home.days[0]), date_of(home.days[-1]), days)


def _span(home: Home) -> str:
    use = home.consumption_kw
    return f"home {home.name} runs from {time_of(use.start)} to {time_of(use.end)}"


def _fewer_homes(homes: list[Home]) -> str:
    """The remedy of leaving out the incomplete homes, when there are others."""
    complete = sum(not days for days in days_missing(homes).values())
    return (
        f", or set households.count = {complete} to keep the complete homes"
        if 0 < complete < len(homes)
        else ""
    )
