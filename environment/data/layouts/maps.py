"""A table's map: what the user or a known portal says of it, what is inferred, and what is in doubt."""

import re
import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from importlib.resources import files

from ...errors import InputError
from ..context import Context, Kind
from ..meanings import IGNORE, OPEN, Meaning, meaning_of
from ..phrases import listed, quoted
from ..questions import unsure_of
from ..tables.headers import folded, phrase
from ..tables.sheet import Sheet
from .words import NOT_ENGLISH


@dataclass(frozen=True)
class Portal:
    """An entry of `portals.toml`."""

    name: str
    kind: Kind
    columns: dict[str, str]
    labels: dict[str, str] = field(default_factory=dict)
    site: str | None = None
    date_order: str | None = None
    regions: dict[str, str] = field(default_factory=dict)
    """The market of a site in each time zone."""
    opens: str = ""
    skips: str = ""
    header: list[str] = field(default_factory=list)
    zone_column: str | None = None
    """The column in which a row may name its clock."""

    @property
    def fields(self) -> list[str]:
        return self.header or list(self.columns)

    def settled(self, context: Context) -> Context:
        """With what the portal knows in place of the settings that are unset."""
        data = context.data
        region = self.regions.get(context.site.timezone)
        if region and not (data.region or data.price_columns):
            context.notes.append(f"{self.name}: {region} is chosen, as the site's region (data.region).")
        known = {"date_order": data.date_order or self.date_order, "region": data.region or region}
        return replace(context, data=data.model_copy(update=known))


@cache
def portals() -> list[Portal]:
    entries = tomllib.loads((files(__package__) / "portals.toml").read_text(encoding="utf-8"))
    return [Portal(name, **entry) for name, entry in entries.items()]


@lru_cache(maxsize=64)
def portal_of(header: tuple[str, ...]) -> Portal | None:
    """The first portal whose columns are all there. A key that opens with ? may be missing."""
    names = Names(header)
    return next(
        (one for one in portals() if all(key[0] == "?" or names.called(key) for key in one.columns)), None
    )


class Names:
    """Headers or labels, found whatever their case, accents, spaces and punctuation."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names, self._bare = names, [_bare(name) for name in names]
        self._positions: dict[str, list[int]] = {}
        for position, bare in enumerate(self._bare):
            self._positions.setdefault(bare, []).append(position)

    def called(self, key: str) -> list[int]:
        """Those with this whole name, in which * stands for anything."""
        found = self._positions.get(_bare(key), [])
        if exact := [position for position in found if _spelling(self.names[position]) == _spelling(key)]:
            return exact
        if "*" not in key:
            return found
        pattern = re.compile(".*".join(re.escape(_bare(part)) for part in re.split(r"\*+", key, maxsplit=3)))
        return [position for position, bare in enumerate(self._bare) if pattern.fullmatch(bare)]

    def opening(self, key: str) -> list[int]:
        """Those with this whole name or, failing any, those that it opens."""
        return self.called(key) or (self.called(f"{key}*") if _bare(key) else [])


def mapped(
    names: Sequence[str], entries: Mapping[str, str], map_name: str, context: Context
) -> dict[int, Meaning]:
    """What a user's map says of each name. A key is a name, a unique prefix, a pattern or a place like #3."""
    meanings, index = dict[int, Meaning](), Names(names)
    for key in sorted(entries, key=lambda key: ("*" not in key, key.startswith("#"), len(key))):
        place = int(key[1:]) - 1 if re.fullmatch(r"#[1-9]\d{0,5}", key) else len(names)
        found = [place] if place < len(names) else index.opening(key)
        if len(found) > 1 and "*" not in key and not index.called(key):
            raise InputError(
                f"data.{map_name}: {quoted(key)} opens {listed(quoted(names[one]) for one in found)}. "
                f"Give more of the name, or write {quoted(key + '*')} for them all."
            )
        if entries[key] != OPEN:
            meanings |= dict.fromkeys(found, meaning_of(entries[key], map_name))
        if found:
            context.findings.used.add((map_name, key))
    context.findings.seen.setdefault(map_name, {}).update(dict.fromkeys(names))
    return meanings


class Layout:
    """The meanings of one table's columns and labels, filled in as it is read."""

    def __init__(self, sheet: Sheet, context: Context) -> None:
        self.name, self.header = sheet.name, sheet.header
        portal = portal_of(sheet.header)
        self.portal = portal if portal and portal.kind == context.kind else None
        if self.portal and self.portal.site:
            context.findings.places.append(self.portal.site)
        context.findings.foreign_words.extend(NOT_ENGLISH.findall(phrase(" ".join(sheet.header[:50]))))
        self.context = self.portal.settled(context) if self.portal else context
        self.own, self.columns = self._given("columns", sheet.header)
        """What the user's map says, and that with the portal's and, in time, all that is inferred."""
        self.labels: dict[str, Meaning] = {}
        self.own_labels: set[str] = set()
        """The labels that the user's map names."""

    def having(self, *roles: str) -> list[int]:
        return sorted(index for index, meaning in self.columns.items() if meaning.role in roles)

    @property
    def open(self) -> list[int]:
        """The columns that have no meaning yet."""
        return [index for index in range(len(self.header)) if index not in self.columns]

    @cached_property
    def keys(self) -> list[str]:
        """That by which a map names each column."""
        return map_keys(self.header)

    def given_labels(self, labels: Sequence[str]) -> dict[str, Meaning]:
        own, given = self._given("labels", labels)
        self.own_labels |= {labels[position] for position in own}
        return {labels[position]: meaning for position, meaning in given.items()}

    def settle(self) -> None:
        """Ask if anything is in doubt, and otherwise keep the map for `inspect`."""
        columns = {key: self.columns.get(index, IGNORE) for index, key in enumerate(self.keys)}
        columns_map, labels_map = self._map_name("columns"), self._map_name("labels")
        if any(meaning.doubt for meaning in (*columns.values(), *self.labels.values())):
            raise unsure_of(self.name, {columns_map: columns, labels_map: self.labels})
        findings = self.context.findings
        findings.columns.update({key: str(meaning) for key, meaning in columns.items()})
        findings.labels.update({key: str(meaning) for key, meaning in self.labels.items()})
        findings.stated.update((columns_map, self.keys[index]) for index in self.own)
        findings.stated.update((labels_map, label) for label in self.own_labels)
        if self.portal:
            findings.portals.append(self.portal.name)

    def _map_name(self, part: str) -> str:
        return self.context.key(part).removeprefix("data.")

    def _given(self, part: str, names: Sequence[str]) -> tuple[dict[int, Meaning], dict[int, Meaning]]:
        map_name, index = self._map_name(part), Names(names)
        own = mapped(names, getattr(self.context.data, map_name, None) or {}, map_name, self.context)
        known: dict[int, Meaning] = {}
        for key, text in getattr(self.portal, part, {}).items():
            meaning = meaning_of(text, map_name)
            if self.context.unit:
                meaning = replace(meaning, unit=None)
            known |= dict.fromkeys(index.called(key.removeprefix("?")), meaning)
        return own, known | {place: _completed(meaning, known.get(place)) for place, meaning in own.items()}


def _completed(own: Meaning, known: Meaning | None) -> Meaning:
    """To say that a column is the price, or solar, does not take away the unit that its portal gives it."""
    if not known or not (own.role == known.role or (own.holds_readings and known.holds_readings)):
        return own
    return replace(own, unit=own.unit or known.unit, currency=own.currency or known.currency)


def map_keys(names: Sequence[str]) -> list[str]:
    """The key by which a map names each: its name or, where that would not single it out, its place."""
    counts = Counter(map(_spelling, names))
    return [
        name if counts[_spelling(name)] == 1 and _bare(name) and not set("=*") & set(name) else f"#{place}"
        for place, name in enumerate(names, 1)
    ]


def require_used(context: Context, pattern: str, parts: Sequence[str] = ("columns", "labels")) -> None:
    """A key that names nothing in any file is a slip, and must not pass in silence."""
    for part in parts:
        map_name = context.key(part).removeprefix("data.")
        for key in getattr(context.data, map_name) or {}:
            if (map_name, key) not in context.findings.used:
                seen = listed(map(quoted, context.findings.seen.get(map_name, ())), most=12)
                has = f"Its {part} are {seen}." if seen else f"It has no {part} that a map can name."
                if part == "labels" and not seen:
                    has = f'Give their column the meaning "label" in {context.key("columns")}.'
                raise InputError(f"data.{map_name}: {pattern} has no {part[:-1]} {quoted(key)}. {has}")


def _spelling(name: str) -> str:
    return folded(name).strip(" .")


def _bare(name: str) -> str:
    return re.sub(r"[^\w+]|_", "", folded(name))
