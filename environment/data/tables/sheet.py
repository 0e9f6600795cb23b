"""A table under its header, from one file or several, that knows where each row came from."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError
from ..phrases import listed

MAX_CELLS = 400_000_000
PADDING = " \t\xa0\"'"


@dataclass(frozen=True)
class Part:
    """One file's share of a sheet."""

    name: str
    stem: str
    rows: int
    first_line: int | None
    """None in a file that has no lines."""
    column: Callable[[int], pa.ChunkedArray]
    lines: np.ndarray | None = None
    """Each row's line, where a line gave many rows."""


@dataclass(frozen=True)
class Sheet:
    header: tuple[str, ...]
    sample: tuple[str, ...]
    """The first row, as text."""
    title: str
    """Whatever stands above the header."""
    delimiter: str
    parts: tuple[Part, ...]
    kept: np.ndarray | None = None
    """The rows still in use, when some were dropped."""
    note: str = ""
    """What had to be assumed to give the rows their times."""

    def __len__(self) -> int:
        return sum(part.rows for part in self.parts) if self.kept is None else len(self.kept)

    @property
    def name(self) -> str:
        return listed((part.name for part in self.parts), most=1)

    def column(self, index: int) -> pa.ChunkedArray:
        pieces = [part.column(index) for part in self.parts]
        if len({piece.type for piece in pieces}) > 1:
            pieces = [piece.cast(pa.string()) for piece in pieces]
        whole = pa.chunked_array([chunk for piece in pieces for chunk in piece.chunks], pieces[0].type)
        return whole if self.kept is None else whole.take(self.kept)

    def distinct(self, index: int) -> tuple[np.ndarray, pa.Array]:
        """A column's distinct values, and each row's position among them."""
        codes, values = distinct(self.column(index))
        pa.default_memory_pool().release_unused()
        return codes, values

    def labels(self, index: int) -> tuple[np.ndarray, list[str]]:
        """The same for a column of names, without their padding."""
        codes, values = self.distinct(index)
        merged, names = distinct(pa.chunked_array([as_text(values)]))
        return merged[codes], names.to_pylist()

    def only(self, wanted: np.ndarray) -> "Sheet":
        if wanted.all():
            return self
        return replace(self, kept=np.flatnonzero(wanted) if self.kept is None else self.kept[wanted])

    def part_of(self, rows: np.ndarray) -> np.ndarray:
        ends = np.cumsum([part.rows for part in self.parts])
        return ends.searchsorted(rows if self.kept is None else self.kept[rows], side="right")

    def place(self, row: int) -> str:
        """The file and line of a row, for a message."""
        index = int(self.part_of(np.array([row]))[0])
        part = self.parts[index]
        row = int(row if self.kept is None else self.kept[row]) - sum(one.rows for one in self.parts[:index])
        if part.lines is not None:
            return f"{part.name}, line {part.lines[row]}"
        return f"{part.name}, " + (
            f"row {row + 1}" if part.first_line is None else f"line {part.first_line + row}"
        )


def distinct(column: pa.ChunkedArray) -> tuple[np.ndarray, pa.Array]:
    if pa.types.is_dictionary(column.type):
        chunks = column.unify_dictionaries().chunks
        codes, used = distinct(pa.chunked_array([chunk.indices for chunk in chunks]))
        return codes, chunks[0].dictionary.take(used)
    encoded = column.dictionary_encode(null_encoding="encode").chunks
    if not encoded:
        return np.zeros(0, dtype=np.int32), pa.array([], column.type)
    return np.concatenate([chunk.indices.to_numpy() for chunk in encoded]), encoded[-1].dictionary


def as_text(values: pa.Array) -> pa.Array:
    return pc.utf8_trim(values.cast(pa.string()), PADDING).fill_null("")


def title_of(text: str) -> str:
    """Its words and signs, without the numbers in which one download differs from the next."""
    return " ".join(re.findall(r"[^\W\d]+|[/$€£¢]", text))


def trimmed(cells: list[str]) -> list[str]:
    """Without the blank cells at its end."""
    return cells[: next((place for place in range(len(cells), 0, -1) if cells[place - 1]), 0)]


def grouped(codes: np.ndarray) -> dict[int, np.ndarray]:
    """The rows that hold each code, in their order."""
    ends = np.bincount(codes).cumsum()
    in_order = (codes[1:] >= codes[:-1]).all()
    order = (
        np.arange(len(codes), dtype=np.int32) if in_order else codes.argsort(kind="stable").astype(np.int32)
    )
    rows = np.split(order, ends[:-1])
    return {code: group for code, group in enumerate(rows) if len(group)}


def stacked(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Sheets with one header joined into one, so that their dates and clocks are judged together."""
    alike: dict[tuple[str, ...], list[Sheet]] = {}
    for sheet in sheets:
        alike.setdefault((sheet.delimiter, sheet.title, *map(str.lower, sheet.header)), []).append(sheet)
    return [
        replace(group[0], parts=tuple(part for sheet in group for part in sheet.parts))
        for group in alike.values()
    ]


def require_few_cells(name: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} has {rows:,} rows of {columns:,} columns, over the limit of {MAX_CELLS:,} cells. "
            "Keep only the homes and dates you need."
        )
