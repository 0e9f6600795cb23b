"""NEM12, the interval meter files of Australia's distributors and retailers.

A 200 record opens a channel, each 300 record holds one of its days, and 400 records give the quality of
parts of that day. Real files depart from the specification in ways that this reader accepts.
"""

import re
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import numpy as np

from ...errors import InputError
from ..context import Context
from ..layouts.maps import mapped
from ..meanings import Meaning
from ..phrases import counted, listed, quoted
from ..records import MAX_POWER_KW, Channel, Channels, Meters
from ..registers import combined, run_together
from ..series import DAY, HOUR, MINUTE, Series, date_of, from_intervals, require_short_span
from ..tables.clock import unfolded
from ..tables.dates import day_of
from ..tables.headers import MARKET_TIME
from ..tables.numbers import is_number

OPENING = re.compile(r'(?im)^[ "]*(?:100[ "]*([,;\t])[ "]*NEM1[23]|200[ "]*([,;\t]).*\n[\s",;]*300\b)')
DIRECTIONS = {"E": Channel.IMPORT, "B": Channel.EXPORT}
"""By the first letter of a channel's suffix. AEMO names them from the network's side."""
TO_KWH = {"KWH": 1.0, "WH": 1e-3, "MWH": 1e3}


class _BadRecordError(Exception):
    """Holds what is wrong with a line."""


@dataclass
class _Day:
    power_kw: np.ndarray
    updated: str
    estimated: bool


@dataclass(frozen=True)
class _Channel:
    nmi: str
    suffix: str
    to_kwh: float | None
    """None for a channel that is not read, such as reactive energy or voltage."""
    per_day: int


def is_nem12(text: str) -> bool:
    return bool(OPENING.search(text, 0, 20_000))


@dataclass
class Nem12Reader:
    """Gathers the days of any number of files, since a later file may revise an earlier one."""

    context: Context
    days: dict[tuple[str, str], dict[int, _Day]] = field(default_factory=dict)
    ignored: set[str] = field(default_factory=set)
    repeats: list[str] = field(default_factory=list)

    def read(self, name: str, text: str) -> None:
        opening = OPENING.search(text)
        assert opening is not None
        delimiter, first_line = opening[1] or opening[2], text.count("\n", 0, opening.start()) + 1
        channel, day = None, None
        for number, line in enumerate(text[opening.start() :].replace('"', "").split("\n"), first_line):
            fields = (line if delimiter == "," else line.replace(",", ".")).split(delimiter)
            record = fields[0].strip()
            try:
                if record == "200":
                    channel, day = self._channel(fields), None
                elif record == "300":
                    day = self._day(channel, fields)
                elif record == "400" and day:
                    _apply_quality(day, fields)
                elif record == "250":
                    raise _BadRecordError("this is NEM13, which holds no intervals")
                elif record not in ("100", "400", "500", "900") and line.strip(",; \t"):
                    raise _BadRecordError(f"{quoted(record)} is not a NEM12 record type")
            except _BadRecordError as error:
                raise InputError(
                    f"{name}, line {number}: {error}. Correct the line, or ask for the NEM12 file again."
                ) from None

    def meters(self, name: str) -> Meters:
        if not self.days:
            raise InputError(
                f"{name} has no E or B channel with readings in kWh or Wh. Ask for interval data."
            )
        zone = ZoneInfo(self.context.timezone) if self.context.timezone else MARKET_TIME
        self.context.findings.clocks.append(zone)
        parts: dict[tuple[str, Channel], dict[str, Series]] = {}
        for (nmi, suffix), role in self._roles().items():
            days = self.days[nmi, suffix]
            require_short_span(min(days) * DAY, max(days) * DAY, f"{name}: meter {nmi}")
            parts.setdefault((nmi, Channel(role)), {})[suffix] = unfolded(_series(days), zone, summed=True)
        homes: dict[str, Channels] = {}
        for (nmi, channel), registers in parts.items():
            registers = dict(sorted(registers.items()))
            if channel == Channel.IMPORT:
                _require_controlled_named(name, nmi, registers, self.context)
            homes.setdefault(nmi, {})[channel] = combined(
                registers, f"Home {nmi}", self.context.findings.problems
            )

        notes = self.context.notes
        if self.ignored:
            notes.append(
                f"NEM12 channels other than energy in and out are ignored: {listed(sorted(self.ignored))}."
            )
        if self.repeats:
            notes.append(f"A repeated NEM12 day counts once, in its latest version: {listed(self.repeats)}.")
        if estimated := sum(day.estimated for days in self.days.values() for day in days.values()):
            notes.append(
                f"NEM12 marks readings on {counted(estimated, 'channel-day')} as estimated; they are used."
            )
        return Meters("NEM12", homes, zone)

    def _roles(self) -> dict[tuple[str, str], str]:
        """The channel of each suffix that is read. A map may name it, alone or after its NMI."""
        entries, roles = self.context.data.meter_labels or {}, {}
        suffixes = sorted({suffix for _, suffix in self.days})
        shared = mapped(
            suffixes, {key: entries[key] for key in entries if len(key) <= 2}, "meter_labels", self.context
        )
        names = [f"{nmi} {suffix}" for nmi, suffix in self.days]
        own = mapped(
            names, {key: entries[key] for key in entries if len(key) > 2}, "meter_labels", self.context
        )
        for place, (nmi, suffix) in enumerate(self.days):
            usual = Meaning(DIRECTIONS[suffix[0]].value)
            meaning = own.get(place) or shared.get(suffixes.index(suffix)) or usual
            if meaning != Meaning(meaning.role) or meaning.role == "net":
                raise InputError(
                    f"data.meter_labels: {suffix} cannot be {quoted(meaning)}, as NEM12 states its own "
                    'units, homes and signs. Give just a channel, such as "controlled_load".'
                )
            self.context.findings.labels[names[place] if place in own else suffix] = meaning.role
            if place in own or suffixes.index(suffix) in shared:
                self.context.findings.stated.add(("meter_labels", names[place] if place in own else suffix))
            if meaning.role != "ignore":
                roles[nmi, suffix] = meaning.role
        return roles

    def _channel(self, fields: list[str]) -> _Channel:
        _, nmi, _, _, suffix, _, _, unit, minutes = [text.strip() for text in [*fields, *[""] * 9][:9]]
        if not (nmi and suffix and re.fullmatch("[0-9]{1,3}", minutes) and int(minutes)):
            raise _BadRecordError("a 200 record needs an NMI, a suffix and an interval length")
        suffix = suffix.upper()
        if suffix[0] not in DIRECTIONS:
            self.ignored.add(suffix)
            return _Channel(nmi, suffix, None, 0)
        if unit.upper() not in TO_KWH:
            raise _BadRecordError(f"channel {suffix} is in {quoted(unit)}, not kWh, Wh or MWh")
        if 60 % int(minutes):
            raise _BadRecordError(f"an interval of {minutes} minutes does not divide an hour")
        return _Channel(nmi, suffix, TO_KWH[unit.upper()], DAY // MINUTE // int(minutes))

    def _day(self, channel: _Channel | None, fields: list[str]) -> _Day | None:
        if channel is None:
            raise _BadRecordError("a 300 record comes before any 200 record")
        if channel.to_kwh is None:
            return None
        written = "".join(fields[1:2]).strip()
        number = day_of(written, "year_first") if re.fullmatch("[0-9]{8}", written) else None
        if number is None:
            raise _BadRecordError(f"{quoted(written)} is not a date like 20240131")
        power_kw = _readings(fields[2:], channel.per_day) * (channel.to_kwh * channel.per_day * HOUR / DAY)
        if ((power_kw < 0) | (power_kw > MAX_POWER_KW)).any():
            raise _BadRecordError(f"a reading is negative or over {MAX_POWER_KW:,} kW")
        quality, _, _, updated = [text.strip() for text in [*fields[2 + channel.per_day :], *[""] * 4][:4]]
        day = _Day(power_kw, updated.ljust(14, "0") if updated.isdigit() else "", estimated=False)
        _mark(day, quality, slice(None))

        days = self.days.setdefault((channel.nmi, channel.suffix), {})
        if earlier := days.get(number):
            self.repeats.append(f"{channel.nmi} {channel.suffix} on {date_of(number)}")
            if day.updated and day.updated < earlier.updated:
                return None
        days[number] = day
        return day


def _require_controlled_named(name: str, nmi: str, imports: dict[str, Series], context: Context) -> None:
    """NEM12 does not say what a second channel is, so controlled load must be named to be told apart."""
    main, *others = imports
    named = {key.upper()[-2:] for key in context.data.meter_labels or {}}
    for suffix in others:
        if suffix in named or not run_together(imports[main], imports[suffix]):
            continue
        remedy = f'Set data.meter_labels.{suffix} to "controlled_load" if it is, and to "import" if not.'
        if not context.data.controlled_load:
            raise InputError(
                f"data.controlled_load is false, but {name} does not say whether {suffix} of meter {nmi} "
                f"is a controlled load. {remedy}"
            )
        note = (
            f"NEM12 does not say whether {suffix} is a controlled load, so it counts as ordinary imports, "
            f"which new solar or a battery could replace. {remedy}"
        )
        context.notes.extend({note} - set(context.notes))


def _readings(fields: list[str], expected: int) -> np.ndarray:
    """The values of a 300 record, which must end where its quality flag stands."""
    texts, after = fields[:expected], "".join(fields[expected : expected + 1])
    if len(texts) == expected and not is_number(after):
        try:
            return np.array([text.strip() or "nan" for text in texts], dtype=float)
        except ValueError:
            pass
    count = next((index for index, text in enumerate(fields) if text and not is_number(text)), len(fields))
    if count < expected and sum(map(is_number, texts)) == expected - 1 and after.strip()[:1].isalpha():
        raise _BadRecordError(f"{quoted(fields[count])} is not a number")
    raise _BadRecordError(
        f"it holds {count} values, but a day of {DAY // MINUTE // expected}-minute intervals has {expected}"
    )


def _apply_quality(day: _Day, fields: list[str]) -> None:
    _, first, last, quality = [text.strip() for text in [*fields, *[""] * 4][:4]]
    if not (first.isdecimal() and last.isdecimal() and 1 <= int(first) <= int(last) <= len(day.power_kw)):
        raise _BadRecordError(f"a 400 record must name intervals from 1 to {len(day.power_kw)}")
    _mark(day, quality, slice(int(first) - 1, int(last)))


def _mark(day: _Day, quality: str, intervals: slice) -> None:
    """N is null, whatever number stands there. E, F and S are estimates and substitutes."""
    flag = quality[:1].upper()
    if flag == "N":
        day.power_kw[intervals] = np.nan
    day.estimated |= flag in ("E", "F", "S")


def _series(days: dict[int, _Day]) -> Series:
    """On the meter's own clock. The interval may change from day to day."""
    counts = np.array([len(day.power_kw) for day in days.values()])
    starts = [
        number * DAY + np.arange(0, DAY, DAY // count) for number, count in zip(days, counts, strict=True)
    ]
    values = np.concatenate([day.power_kw for day in days.values()])
    return from_intervals(np.concatenate(starts), (DAY // counts).repeat(counts), values)
