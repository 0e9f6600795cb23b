"""Which columns of a meter table hold what, where no map says. What is not clear is left in doubt."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..context import UnrecognisedError
from ..phrases import listed, quoted
from ..registers import is_running_total
from ..tables.headers import folded, words
from ..tables.numbers import is_numeric
from ..tables.sheet import Sheet
from .maps import Layout
from .meanings import IGNORE, Meaning
from .times import Table
from .words import BATTERY, HOME_HEADERS, SUFFIX, SUFFIX_CHANNELS, Wording, wording

FEW_HOMES = 6
"""So few columns could as well be the channels of one home, so their values must look like homes'."""
HOME_NAME = re.compile(r"(?i)\d|\b(?:home|house|household|flat|unit|apartment|dwelling|customer|lot)\b|^\w$")


def home_column(sheet: Sheet, among: list[int] | None = None) -> int | None:
    """The column that names each row's home: `household`, `Customer ID` and the like."""
    names: dict[str, int] = {}
    for index in range(len(sheet.header)) if among is None else among:
        name = folded("".join(words(sheet.header[index])))
        short = re.sub(r"(?<=.)(id|no|nr|number|nummer|name|key|code)$", "", name)
        names.setdefault(name if name in HOME_HEADERS else short, index)
    for word, index in ((word, names[word]) for word in HOME_HEADERS if word in names):
        counts_rows = word == "id" and len(sheet.distinct(index)[1]) == len(sheet)
        is_reading = re.fullmatch(r"\d+[.,]\d*[1-9]\d*", sheet.sample[index])
        if not (counts_rows or is_reading or not any(sheet.labels(index)[1])):
            return index
    return None


def holds_numbers(sheet: Sheet, index: int) -> bool:
    """A header that plainly names readings is believed, so that words under it are refused, not skipped."""
    said = wording(sheet.header[index])
    is_named = said.unit or (said.channel and not said.name)
    return bool(is_named and re.match(r"[-+]?\.?\d", sheet.sample[index])) or is_numeric(sheet, index)


class Columns:
    """Gives a meaning to each column of numbers. `rows` are some of one home's, in the order of time."""

    def __init__(self, table: Table, layout: Layout, rows: np.ndarray) -> None:
        self.table, self.layout, self.rows, self.sheet = table, layout, rows, table.sheet
        self.given = [index for index, meaning in layout.columns.items() if meaning.holds_readings]
        self.numeric = [index for index in layout.open if holds_numbers(self.sheet, index)]
        self.said = {index: wording(self.sheet.header[index]) for index in self.numeric}

    def infer(self) -> None:
        layout, unread = self.layout, self.layout.open
        found = (
            [] if layout.having("interval") else [one for one in self.numeric if self._may_be_readings(one)]
        )
        found = [index for index in found if not self._sums_others(index, found)]
        if not (found or self.given):
            raise UnrecognisedError(
                f"{self.sheet.name} has no column of readings among {listed(map(quoted, self.sheet.header), most=8)}. "
                "Name one consumption_kwh, or give it a meaning in data.meter_columns."
            )
        if self._is_wide(found):
            self._as_homes(found)
        else:
            self._as_one_home(found)
            unread = self.numeric
        unread = [self.sheet.header[one] for one in unread if layout.columns.get(one, IGNORE) == IGNORE]
        if any(unread):
            layout.context.notes.append(
                f"{self.sheet.name}: not read: {listed(map(quoted, filter(None, unread)))}."
            )

    def _may_be_readings(self, index: int) -> bool:
        """Not if the header names something else, or the cells are one long number, as an id is."""
        if self.said[index].is_other or not words(self.sheet.header[index]):
            return False
        is_long = re.fullmatch(r"\d{6,}(\.0)?|\d[.,]\d+[eE]\+\d\d", self.sheet.sample[index])
        return not is_long or bool(self.said[index].unit or self.said[index].channel) or self._varies(index)

    def _sums_others(self, index: int, found: list[int]) -> bool:
        if not self.said[index].is_total or re.search(r"\d", self.said[index].name):
            return False
        channel = self.said[index].channel or "consumption"
        parts = [
            said
            for said in map(self.said.__getitem__, found)
            if not (said.is_total or said.is_appliance) and (said.channel or "consumption") == channel
        ]
        return len(parts) > 1 or any(said.is_plain and not said.registers for said in parts)

    def _is_wide(self, found: list[int]) -> bool:
        said = [self.said[index] for index in found]
        if self.given:
            return all(self.layout.columns[index].home for index in self.given)
        a_home_a_file = len(found) == 1 and len(self.sheet.parts) > 1
        if self.layout.having("home", "label") or a_home_a_file or any(not one.name for one in said):
            return False
        names, channels = {one.name for one in said}, {one.channel for one in said}
        one_of_each = len(names) == len(channels) == len(said) and None not in channels
        if one_of_each and not re.search(r"\d", "".join(names)):
            return False
        return 2 * sum(one.is_plain for one in said) <= len(said) or len(names) > FEW_HOMES

    def _as_homes(self, found: list[int]) -> None:
        names = list(dict.fromkeys(self.said[index].name for index in found))
        are_suffixes = all(SUFFIX.fullmatch(name.lower()) for name in names) and "E1" in map(str.upper, names)
        are_suffixes &= len({name[0].lower() for name in names}) > 1
        for index in found:
            said = self.said[index]
            meaning = Meaning(said.channel or "consumption", home=said.name)
            if are_suffixes:
                meaning = Meaning(SUFFIX_CHANNELS[said.name[0].lower()], doubt="may be a channel, not a home")
            elif (
                not said.name
                or said.is_appliance
                or (len(names) <= FEW_HOMES and self._is_unlike_a_home(index, found))
            ):
                meaning = self._guess(index, "may not be a home")
            self.layout.columns[index] = meaning
        for one, other in combinations(found if len(names) <= FEW_HOMES else (), 2):
            first, second = self.layout.columns[one], self.layout.columns[other]
            if (
                first.role == second.role
                and not (first.doubt or second.doubt)
                and self._take_turns([one, other])
            ):
                doubt = "takes turns with another column, as the registers or channels of one meter do"
                self.layout.columns |= dict.fromkeys((one, other), Meaning(first.role, doubt=doubt))
        alike: dict[Meaning, list[int]] = {}
        for index in found:
            alike.setdefault(self.layout.columns[index], []).append(index)
        for meaning, twins in alike.items():
            if len(twins) > 1 and not meaning.doubt:
                self._choose(twins, meaning)
        if len(names) > 1:
            self.layout.context.notes.append(
                f"{self.sheet.name}: its columns are read as the homes {listed(names)}."
            )

    def _is_unlike_a_home(self, index: int, found: list[int]) -> bool:
        """A column with a free name must be in the others' unit and of their size, and seldom be idle."""
        said = self.said[index]
        if said.is_plain and said.registers:
            return True
        has_siblings = any(self.said[one].name == said.name and self.said[one].channel for one in found)
        if HOME_NAME.search(said.name.replace("_", " ")) or has_siblings:
            return False
        if not said.unit and any(self.said[one].unit for one in found):
            return True
        sizes = [np.median(use[use > 0]) for one in found if ((use := self._use(one)) > 0).any()]
        own = self._use(index)
        is_outsize = (own > 0).any() and np.median(own[own > 0]) > 20 * min(sizes) and not said.unit
        is_constant = not self._varies(index) and (own > 0).any() and any(map(self._varies, found))
        return bool(is_outsize or is_constant or self._is_often_idle(index))

    def _as_one_home(self, found: list[int]) -> None:
        columns = self.layout.columns
        units_are_named = all(
            self.said[one].unit for one in found if self.said[one].is_plain or self.said[one].channel
        )
        has_known = self.given or any(self.said[one].is_plain or self.said[one].channel for one in found)
        channels: dict[str, list[int]] = {}
        for index in found:
            said = self.said[index]
            is_lone = (
                not has_known and sum(bool(self.said[one].unit) >= bool(said.unit) for one in found) == 1
            )
            line = folded(" ".join(words(self.sheet.header[index])))
            is_simple = said.is_plain and not (said.channel == "export" and "net" in line.split())
            if not (is_simple or is_lone) and not np.nan_to_num(self.table.values(index)).any():
                continue
            # A home's battery changes what crosses its meter, but not what it uses or makes.
            if BATTERY.search(line) and {"consumption", "solar"} <= {
                self.said[one].channel for one in found if self.said[one].is_plain
            }:
                continue
            if not said.is_appliance and (
                said.is_plain or said.channel or (is_lone and not self._is_unclear(index))
            ):
                channels.setdefault(said.channel or "readings", []).append(index)
            elif (
                said.unit
                or is_lone
                or (self._varies(index) and not (units_are_named and self._any_unit(found)))
            ):
                columns[index] = self._guess(index, "is not a known channel")
        if "readings" in channels and not self.layout.having("label"):
            exports = "export" in channels or self.layout.having("export")
            role = "import" if exports and not {"consumption", "import"} & set(channels) else "consumption"
            channels[role] = sorted(channels.get(role, []) + channels.pop("readings"))
        for role, alike in channels.items():
            if any(columns[index].role in (role, "readings") for index in self.given):
                columns |= dict.fromkeys(alike, Meaning("ignore", doubt="may repeat a column that has a map"))
            else:
                self._choose(alike, Meaning(role))
        if self.layout.having("import") and self.layout.having("export"):
            columns |= dict.fromkeys(channels.get("net", ()), IGNORE)

    def _choose(self, alike: list[int], meaning: Meaning) -> None:
        """Of the columns that name one channel, sum the registers, or keep the one that the others repeat."""
        columns = self.layout.columns
        columns |= dict.fromkeys(alike, IGNORE)
        alike = [one for one in alike if self.said[one].unit not in ("kW", "W")] or alike
        if any(self.said[one].is_plain and self.said[one].unit for one in alike):
            alike = [one for one in alike if self.said[one].unit or self.said[one].channel]
        if len(alike) > 1:
            alike = [one for one in alike if not is_running_total(self._sample(one))] or alike
        registers = [self.said[one].registers for one in alike]
        are_registers = all(registers) and len(set(registers)) == len(alike)
        if len(alike) == 1 or (
            are_registers and (meaning.role in ("import", "export") or self._take_turns(alike))
        ):
            columns |= dict.fromkeys(alike, meaning)
            return
        totals = {one: np.nansum(self._use(one)) for one in alike}
        whole = [one for one in alike if not self.said[one].registers]
        parts = [sum(totals[one] for one in alike if one not in whole)] * (len(whole) < len(alike))
        if whole and np.allclose([*map(totals.get, whole), *parts], totals[whole[0]], rtol=0.005):
            columns[max(whole, key=lambda one: np.isfinite(self.table.values(one)).sum())] = meaning
            return
        doubt = (
            f"is one of {len(alike)} columns that look like {meaning.role}, and those mapped alike are summed"
        )
        columns |= dict.fromkeys(alike, replace(meaning, doubt=doubt))

    def _guess(self, index: int, doubt: str) -> Meaning:
        said: Wording = self.said[index]
        if said.is_appliance or not (said.unit or said.registers or self._is_often_idle(index)):
            return Meaning("ignore", doubt=doubt)
        is_sunny = self._is_often_idle(index) and self._is_dark_at_night(index) and not said.registers
        return Meaning(said.channel or ("export" if is_sunny else "consumption"), doubt=doubt)

    def _any_unit(self, found: list[int]) -> bool:
        return any(self.said[one].unit for one in found)

    def _is_unclear(self, index: int) -> bool:
        """Whether a lone column of unknown name behaves like solar or exports."""
        return (
            not self.layout.having("label") and self._is_often_idle(index) and self._is_dark_at_night(index)
        )

    def _sample(self, index: int) -> np.ndarray:
        return self.table.values(index)[self.rows]

    def _use(self, index: int) -> np.ndarray:
        values = self._sample(index)
        is_level = len(values) > 20 and (np.diff(values[~np.isnan(values)]) < 0).mean() < 0.01
        return np.diff(values, prepend=np.nan) if is_level and np.nanmax(values, initial=0) > 50 else values

    def _varies(self, index: int) -> bool:
        return len(np.unique(self.sheet.distinct(index)[0][self.rows])) > 1

    def _is_often_idle(self, index: int) -> bool:
        use = self._use(index)
        return bool((use > 0).any() and (use <= 0).sum() > 0.25 * np.isfinite(use).sum())

    def _is_dark_at_night(self, index: int) -> bool:
        stamps = self.table.stamps
        hours = stamps.wall[stamps.codes[self.rows]] // 3600 % 24
        return bool((np.bincount(hours, np.nan_to_num(self._use(index)) != 0, 24) == 0).sum() >= 6)

    def _take_turns(self, indices: list[int]) -> bool:
        """Whether the columns are seldom in use together, and one hands over to another more than once."""
        active = np.array([self._use(index) > 0 for index in indices])
        handovers = np.count_nonzero(np.diff(active.argmax(axis=0)[active.any(axis=0)]))
        in_use = active.any(axis=1).sum()
        is_idle = in_use < 2 and all(self.said[index].registers for index in indices)
        return bool(
            is_idle or (handovers > 1 and (active.sum(axis=0) > 1).sum() < 0.2 * active.sum(axis=1).min())
        )
