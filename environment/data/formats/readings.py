"""One column's readings, or one label's: their sign, their size and the channels that they give."""

from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ..context import Context
from ..layouts.times import Table
from ..meanings import Meaning
from ..phrases import counted
from ..records import MAX_POWER_KW, Channel, Channels
from ..registers import increments
from ..series import HOUR, Series
from ..tables.clock import local_shifts
from ..tables.intervals import Intervals

STANDBY_KW = 0.1
"""An inverter draws a little at night, which some record as negative solar."""


@dataclass(frozen=True)
class Readings:
    name: str
    index: int
    meaning: Meaning
    values: np.ndarray
    """In kWh or kW, and NaN in the rows of other labels."""
    rows: np.ndarray | None
    is_stated: bool
    """The user's map gave the meaning, so the values may not change it."""

    @property
    def is_energy(self) -> bool:
        return str(self.meaning.unit).endswith("h")


def signed(one: Readings, others: list[Readings], table: Table, context: Context) -> Readings:
    """The readings with negative values explained, or refused."""
    values, role, name = one.values, one.meaning.role, table.sheet.name
    if role == "net" or not (values < 0).any():
        return one
    if role in (Channel.SOLAR, Channel.EXPORT) and not (values > 0).any():
        context.notes.append(f"{name}: {one.name} is never positive, so its sign is reversed.")
        return replace(one, values=-values, meaning=replace(one.meaning, reversed=not one.meaning.reversed))
    is_alone = not any(
        other.meaning.home == one.meaning.home and other.meaning.role != Channel.CONTROLLED_LOAD
        for other in others
        if other is not one
    )
    if role in (Channel.CONSUMPTION, Channel.IMPORT) and is_alone and not one.is_stated:
        if _exports_by_day(values, table, context):
            context.notes.append(
                f"{name}: {one.name} is negative by day, so it is read as imports less exports."
            )
            return replace(one, meaning=replace(one.meaning, role="net"))
        if one.rows is None and _exports_by_day(-values, table, context):
            doubt = "is positive only by day, as exports less imports are"
            return replace(one, meaning=Meaning("net", reversed=True, doubt=doubt, is_borne_out=True))
    table.refuse_any(
        values < (-STANDBY_KW if role == Channel.SOLAR else 0),
        one.index,
        'is negative. Leave a missing reading blank. In data.meter_columns, imports less exports are "net", '
        'and exports less imports "net reversed".',
    )
    context.notes.append(f"{name}: small negative readings under {one.name} are taken as zero.")
    return replace(one, values=values.clip(0))


def _exports_by_day(values: np.ndarray, table: Table, context: Context) -> bool:
    """Whether negative values come in many sizes and in daylight, unlike codes for a missing reading."""
    stamps, negative = table.stamps, values[values < 0]
    if len(np.unique(negative)) < 3 or negative.min() <= -50 * np.nanmax(values):
        return False
    times = stamps.wall[stamps.codes[values < 0]]
    hours = [(times + shift) // HOUR % 24 for shift in local_shifts(stamps, context)]
    return any(((hour >= 5) & (hour <= 21)).mean() > 0.95 for hour in hours)


def channels_of(one: Readings, rows: Intervals, home: str) -> Channels:
    subject = f"{rows.sheet.name}: {one.name} of home {home}"
    series = (
        _between_totals(one, rows, subject) if one.meaning.running else rows.series(one.values, one.is_energy)
    )
    if series is None:
        return {}
    check_power(series, subject, may_rise=one.meaning.running is not None)
    return by_channel(one.meaning.role, series)


def check_power(series: Series, subject: str, may_rise: bool = False) -> None:
    changes = np.diff(series.values)
    if not may_rise and len(changes) > 20 and not (changes < 0).any() and (changes > 0).mean() > 0.25:
        raise InputError(
            f"{subject} only ever rises, like a running total. Give each interval's own energy or, for a "
            'table, add "running_total" or "per_interval" to its meaning in data.meter_columns.'
        )
    if (peak_kw := np.nanmax(np.abs(series.values))) > MAX_POWER_KW:
        raise InputError(
            f"{subject} reaches {peak_kw:,.0f} kW, over the limit of {MAX_POWER_KW:,} kW. Check "
            "data.meter_unit, and leave missing readings blank."
        )


def by_channel(role: str, series: Series) -> Channels:
    if role != "net":
        return {Channel(role): series}
    return {
        Channel.IMPORT: replace(series, values=series.values.clip(0)),
        Channel.EXPORT: replace(series, values=(-series.values).clip(0)),
    }


def _between_totals(one: Readings, rows: Intervals, subject: str) -> Series | None:
    times, totals_kwh = rows.at_ends(one.values)
    if len(times) < 2:
        return None
    series, resets = increments(times, totals_kwh)
    if resets > max(2, len(times) // 8) or np.isnan(series.values).all() or not one.is_energy:
        raise InputError(
            f"{subject} does not behave as a running total of energy. If each row has its own interval's "
            f'reading, give it the meaning "{one.meaning.role} per_interval" in data.meter_columns.'
        )
    unused = ", so data.meter_stamps does not apply to it" if rows.context.stamps else ""
    rows.context.notes.append(f"{rows.sheet.name}: {one.name} is read as a running total{unused}.")
    if resets:
        rows.context.notes.append(
            f"{subject} has {counted(resets, 'reset')}. One that hides energy is a gap."
        )
    return series
