"""Tables with a column for each time, alone or in sections, turned into a row for each value."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from ...errors import InputError
from ..context import UnrecognisedError
from ..documents import Document
from .dates import CLOCK_TIME, is_date
from .headers import currency
from .numbers import is_number
from .sheet import PADDING, Part, Sheet, require_few_cells, title_of, trimmed
from .undated import within_one_day

FEWEST_TIMES = 6
"""An ordinary row may have a few dates side by side, but not so many."""


@dataclass(frozen=True)
class Section:
    """A row of times, and the rows of values under it."""

    captions: dict[str, str]
    names: list[str]
    """The cells before the times, which name the labels that open each row."""
    times: pa.Array
    width: int
    rows: list[tuple[int, list[str], pa.Array]] = field(default_factory=list)
    """Each one's line, labels and values."""


def is_transposed(rows: Sequence[list[str]]) -> bool:
    """Whether the first row that is mostly dates has numbers under them."""
    for place, cells in enumerate(rows):
        if times := _times_in(trimmed(cells)):
            under = [
                cell for row in rows[place + 1 : place + 4] for cell in row[times.start : times.stop][:200]
            ]
            return sum(map(is_number, under)) > sum(map(is_date, under))
    return False


def transposed_sheet(document: Document, text: str, delimiter: str) -> Sheet:
    """The columns are the sections' captions, the rows' labels, `time` and `value`."""
    require_few_cells(document.name, text.count(delimiter), 3)
    above: list[str] = []
    sections = [one for one in _sections(document.name, text, delimiter, above) if one.rows]
    if not sections:
        raise UnrecognisedError(f"{document.name} has times but no values. Check that it was saved in full.")
    names = sections[0].names
    if any(one.names != names for one in sections):
        raise InputError(f"{document.name} has sections with different headers. Give each a file of its own.")
    has_captions = len(sections) > 1 or not names
    keys = list(dict.fromkeys(key for one in sections for key in one.captions)) if has_captions else []

    rows = [(one, *row) for one in sections for row in one.rows]
    lengths = [len(values) for *_, values in rows]
    origins = np.repeat(np.arange(len(rows), dtype=np.int32), lengths)
    labels = [pa.array([one.captions.get(key, "") for one, *_ in rows]) for key in keys]
    labels += [_labels(sections, index, document.name) for index in range(len(names))]
    columns = [pa.chunked_array([one.take(origins)]) for one in labels]
    columns.append(pa.chunked_array([one.times for one, *_ in rows]))
    columns.append(pa.chunked_array([values for *_, values in rows]))

    lines = np.array([line for _, line, *_ in rows], dtype=np.int32)[origins]
    part = Part(document.name, document.stem, len(origins), 1, columns.__getitem__, lines)
    sample = tuple(column[0].as_py() for column in columns)
    times = "date" if any(map(CLOCK_TIME.match, sample)) else "time"
    return Sheet(
        (*keys, *names, times, "value"), sample, title_of(" ".join(above + names)), delimiter, (part,)
    )


def _times_in(cells: list[str]) -> range:
    """The run of dates that crosses the middle of a row, if it is a long one."""
    middle = len(cells) // 2
    if len(cells) < FEWEST_TIMES or not is_date(cells[middle]):
        return range(0)
    start = next((place + 1 for place in range(middle, -1, -1) if not is_date(cells[place])), 0)
    stop = next((place for place in range(middle, len(cells)) if not is_date(cells[place])), len(cells))
    return range(start, stop) if stop - start >= FEWEST_TIMES else range(0)


def _sections(name: str, text: str, delimiter: str, above: list[str]) -> list[Section]:
    """The cells before the first section are added to `above`.

    The row over a row of times is its caption. A pair such as `Market;NI` over that holds until renewed.
    """
    sections: list[Section] = []
    pairs: dict[str, str] = {}
    between: list[list[str]] = []
    for line, cells in _filled_rows(name, text, delimiter):
        if times := _times_in(cells):
            if any(map(is_date, cells[times.stop :])):
                raise InputError(
                    f"{name}, line {line}: column {times.stop + 1} has no valid time. Correct it."
                )
            if len(between) > 1 and len(between[-2]) == 2:
                pairs[between[-2][0]] = between[-2][1]
            caption = " ".join(cell for row in between[-1:] for cell in row if cell and not is_number(cell))
            captions = pairs | {"section": caption, "currency": currency(caption) or ""}
            stamps = pa.array(cells[times.start : times.stop])
            sections.append(Section(captions, cells[: times.start], stamps, len(cells)))
            between = []
        elif sections and _holds_values(cells, sections[-1], is_next=not between):
            section = sections[-1]
            if len(cells) > section.width:
                raise InputError(
                    f"{name}, line {line} has {len(cells)} cells under a header of {section.width}. Give "
                    "each value a time; with decimal commas, part the cells with semicolons."
                )
            cells += [""] * (section.width - len(cells))
            start = len(section.names)
            section.rows.append((line, cells[:start], pa.array(cells[start : start + len(section.times)])))
        else:
            between.append(cells)
            above += [] if sections else cells
            if len(cells) == 2 and cells[0] in pairs:
                pairs[cells[0]] = cells[1]
    return sections


def _holds_values(cells: list[str], section: Section, is_next: bool) -> bool:
    """In a section whose rows have no labels, a row that opens with a word is the next one's caption."""
    if section.names:
        return any(map(is_number, cells[len(section.names) :]))
    return is_next and (is_number(cells[0]) or (not section.rows and sum(map(is_number, cells)) > 1))


def _filled_rows(name: str, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that holds anything, with its line, and without the blank cells at its end."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            if cells := trimmed([cell.strip(PADDING) for cell in row]):
                yield reader.line_num, cells
    except csv.Error:
        raise InputError(
            f"{name}, line {reader.line_num} has a stray or unclosed quotation mark. Remove it."
        ) from None


def _labels(sections: list[Section], index: int, name: str) -> pa.Array:
    """Each row's label in one column. Where each column is a day, the labels are its times."""
    pieces = [pa.chunked_array([[labels[index] for _, labels, _ in one.rows]]) for one in sections]
    if CLOCK_TIME.match(pieces[0][0].as_py()):
        pieces = [within_one_day(piece, name) for piece in pieces]
    return pa.concat_arrays([chunk for piece in pieces for chunk in piece.chunks])
