"""One column's readings, or one label's: their sign, their size and the channels that they give."""

from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ..context import Context
from ..layouts.times import Table
from ..meanings import Meaning
from ..phrases import counted
from ..physics.relations import drifts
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
    many_sizes = len(np.unique(values[values < 0])) >= 3
    if not (values > 0).any() and (many_sizes or role in (Channel.SOLAR, Channel.EXPORT)):
        context.notes.append(f"{name}: {one.name} is never positive, so its sign is reversed.")
        return replace(one, values=-values, meaning=replace(one.meaning, reversed=not one.meaning.reversed))
    beside = {
        other.meaning.role for other in others if other is not one and other.meaning.home == one.meaning.home
    }
    may_be_net = role in (Channel.CONSUMPTION, Channel.IMPORT, Channel.EXPORT) and beside <= {
        Channel.CONTROLLED_LOAD,
        Channel.SOLAR,
    }
    # A code for a missing reading comes in one or two sizes, or is huge.
    if may_be_net and many_sizes and not one.is_stated and np.nanmin(values) > -50 * np.nanmax(values):
        if role != Channel.EXPORT and _is_by_day(values < 0, table, context):
            context.notes.append(
                f"{name}: {one.name} is negative by day, so it is read as imports less exports."
            )
            return replace(one, meaning=replace(one.meaning, role="net"))
        if one.rows is None:
            is_reversed = _is_by_day(values > 0, table, context)
            doubt = (
                "is positive only by day, as exports less imports are"
                if is_reversed
                else "is negative at night"
            )
            return replace(
                one, meaning=Meaning("net", reversed=is_reversed, doubt=doubt, is_borne_out=is_reversed)
            )
    table.refuse_any(
        values < (-STANDBY_KW if role == Channel.SOLAR else 0),
        one.index,
        'is negative. Leave a missing reading blank. In data.meter_columns, imports less exports are "net", '
        'and exports less imports "net reversed".',
    )
    context.notes.append(f"{name}: small negative readings under {one.name} are taken as zero.")
    return replace(one, values=values.clip(0))


def _is_by_day(rows: np.ndarray, table: Table, context: Context) -> bool:
    stamps = table.stamps
    times = stamps.wall[stamps.codes[rows]]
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
    if not may_rise and (_only_rises(series.values) or drifts(series)):
        raise InputError(
            f"{subject} keeps on rising or falling, like a running total. Give each interval's own energy "
            'or, for a table, add "running_total" or "per_interval" to its meaning in data.meter_columns.'
        )
    if (peak_kw := np.nanmax(np.abs(series.values))) > MAX_POWER_KW:
        raise InputError(
            f"{subject} reaches {peak_kw:,.0f} kW, over the limit of {MAX_POWER_KW:,} kW. Check "
            "data.meter_unit, and leave missing readings blank."
        )


def _only_rises(values: np.ndarray) -> bool:
    changes = np.diff(values)
    return len(changes) > 20 and not (changes < 0).any() and bool((changes > 0).mean() > 0.25)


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
