"""The kinds of field on the page: how each shows a setting, and reads what is entered.

A page can set only the keys that have a field, and no field takes a path or a class.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date
from typing import Any, ClassVar

from ....environment.errors import InputError
from ....environment.tariff import WEEKDAYS

NUMBER = re.compile(r"[-+]?([1-9]\d{0,2}(,\d{3})+|\d*)(\.\d*)?(e[-+]?\d+)?")
MOST_ROWS = 30


@dataclass(frozen=True)
class Field:
    """A line of text, and the base of the others. What is entered is text, a truth value or a list."""

    key: str
    name: str
    _: KW_ONLY
    unit: str = ""
    """With `{money}` for the currency."""
    hint: str = ""
    when: tuple[str, Any] | None = None
    """It is offered only while the field with this key has this entry."""
    control: ClassVar[str] = "text"

    def label(self, currency: str) -> str:
        return f"{self.name} ({self.unit.format(money=currency)})" if self.unit else self.name

    def entry(self, value: Any) -> Any:
        """The entry that would give this value."""
        return "" if value is None else str(value)

    def value(self, entry: Any) -> Any:
        return str(entry).strip()[:100]

    def settings(self, entry: Any) -> dict[str, Any]:
        return {self.key: self.value(entry)}

    def described(self, currency: str) -> dict[str, Any]:
        """For the browser."""
        return {"key": self.key, "label": self.label(currency), "hint": self.hint, "control": self.control}


@dataclass(frozen=True)
class Number(Field):
    """With a unit that opens with %, the setting is a share."""

    takes_range: bool = False
    control = "number"

    @property
    def scale(self) -> int:
        return 100 if self.unit.startswith("%") else 1

    def entry(self, value: Any) -> str:
        if isinstance(value, list | tuple):
            return " to ".join(map(self.entry, value))
        return "" if value in (None, "") else f"{value * self.scale:.12g}"

    def value(self, entry: Any) -> float | list[float]:
        ends = [self._number(text) for text in str(entry).split(" to ", self.takes_range)]
        return ends if len(ends) > 1 else ends[0]

    def _number(self, text: str) -> float:
        text = text.strip().lower().replace("\N{MINUS SIGN}", "-").removeprefix("$")
        text = text.removesuffix("%").strip() if self.scale > 1 else text
        if not (NUMBER.fullmatch(text) and re.match(r"[-+.]*\d", text)):
            raise InputError("Enter a number, with a point before any decimals.")
        return float(f"{float(text.replace(',', '')) / self.scale:.15g}")


@dataclass(frozen=True)
class Day(Field):
    control = "date"

    def value(self, entry: Any) -> date:
        try:
            return date.fromisoformat(str(entry))
        except ValueError:
            raise InputError("Enter a date.") from None


@dataclass(frozen=True)
class Switch(Field):
    off_and_on: tuple[Any, Any] = (False, True)
    control = "switch"

    def entry(self, value: Any) -> bool:
        return bool(value)

    def value(self, entry: Any) -> Any:
        return self.off_and_on[bool(entry)]


@dataclass(frozen=True)
class Select(Field):
    """The entry is the label of one of its `options`."""

    options: Mapping[Any, str]
    control = "select"

    def entry(self, value: Any) -> str:
        return self.options.get(value, "" if value is None else str(value))

    def value(self, entry: Any) -> Any:
        for value, label in self.options.items():
            if entry == label:
                return value
        raise InputError("Choose one from the list.")

    def described(self, currency: str) -> dict[str, Any]:
        return super().described(currency) | {"options": list(self.options.values())}


@dataclass(frozen=True)
class Months(Field):
    """Their numbers. None is all of them."""

    def entry(self, value: Any) -> str:
        return "" if value is None or len(value) == 12 else ", ".join(map(str, value))

    def value(self, entry: Any) -> list[int]:
        if not re.fullmatch(r"(\d{1,2}\b[, ]*){1,12}", str(entry).strip()):
            raise InputError("Write the months as numbers, such as 12, 1, 2.")
        return list(map(int, re.findall(r"\d+", entry)))


@dataclass(frozen=True)
class Rows(Field):
    """A list of tables, such as a tariff's windows. The first column is needed, and the rest may be empty."""

    columns: Sequence[Field]
    control = "rows"

    def entry(self, value: Any) -> list[dict[str, Any]]:
        return [{one.key: one.entry(row.get(one.key)) for one in self.columns} for row in value]

    def value(self, entry: Any) -> list[dict[str, Any]]:
        rows = []
        for number, row in enumerate(entry[:MOST_ROWS], 1):
            if not row.get(self.columns[0].key):
                raise InputError(f"Fill in the {self.columns[0].name.lower()} of row {number}, or remove it.")
            rows.append({one.key: one.value(row[one.key]) for one in self.columns if row.get(one.key)})
        return rows

    def described(self, currency: str) -> dict[str, Any]:
        return super().described(currency) | {"columns": [one.described(currency) for one in self.columns]}


@dataclass(frozen=True)
class Plans(Rows):
    """A retail plan in each row. Its `name` is its key, and its `per_kwh`, `start` and `end` are a window."""

    def settings(self, entry: Any) -> dict[str, Any]:
        plans = {}
        for row in self.value(entry):
            key = f"{self.key}.{row.pop('name').replace('.', ' ')}"
            window = {part: row.pop(part) for part in ("per_kwh", "start", "end") if part in row}
            if key in plans or not {"price_per_kwh", "supply_charge_per_day"} <= row.keys():
                raise InputError("Give each plan a name of its own, a price and a daily charge.")
            if len(window) not in (0, 3):
                raise InputError("Give a peak price with both its times, or leave all three empty.")
            plans[key] = row | {"price_windows": [window] if window else []}
        return plans


def windows(key: str, name: str, rate: Number, hint: str = "", when: tuple[str, Any] | None = None) -> Rows:
    """Rates by time of day."""
    days = {WEEKDAYS: "Every day", WEEKDAYS[:5]: "Weekdays", WEEKDAYS[5:]: "Weekends"}
    columns = (
        rate,
        Field("start", "From", hint="16:00"),
        Field("end", "Until", hint="21:00"),
        Select("weekdays", "Days", days),
        Months("months", "Months", hint="All"),
    )
    return Rows(key, name, columns, hint=hint, when=when)
