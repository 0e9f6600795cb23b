"""Delimited text: finding the delimiter and the header among titles and blank rows."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, takewhile

import pyarrow as pa
import pyarrow.csv

from ...errors import InputError
from ..context import UnrecognisedError
from ..documents import Document
from ..phrases import quoted
from .dates import is_date, is_stamp
from .headers import TIME_WORDS, energy_unit, is_only_a_unit, price_unit, says
from .numbers import is_number
from .sheet import PADDING, Part, Sheet, require_few_cells, title_of, trimmed
from .transposed import is_transposed, transposed_sheet
from .undated import is_undated_row, with_dates

DELIMITERS = ",;\t|"
HEAD_LINES = 100
"""The header is looked for in this many lines."""
HEAD_CHARACTERS = 4_000_000
MAX_COLUMNS = 50_000
FRACTION = re.compile(r"-?\d*[.,]\d+")
AS_TEXT = re.compile(r'(?<![^,;\t|\n])(?:"=""([^"\n]*)"""|="([^"\n]*)")')
"""A cell written as ="00:15", so that a spreadsheet leaves it as it is."""
OTHER_UNIT = re.compile(r"(?i)[\[(].*[\])]|%|°[cf]|k?v|a|hz|m[3³]|k?va?r?h?|[$€£]|eur")
MOST_CAPTIONS = 3
"""Rows of words between a header and its data."""
FEWEST_ROWS = 3
"""Fewer dated rows than this may just be the lines of a title."""

Rows = list[tuple[int, list[str]]]
"""The lines that hold anything, each with its number and its cells."""
IsData = Callable[[list[str], list[str]], bool]


@dataclass(frozen=True)
class Layout:
    delimiter: str
    header: list[str]
    header_line: int
    header_width: int
    """With the blank cells at its end, under which there may be remarks."""
    sample: list[str]
    body_line: int
    run: int
    """How many rows of data follow the header within the head."""


def delimited_sheet(document: Document, text: str, lines_skipped: int = 0) -> Sheet:
    if AS_TEXT.search(text, 0, 20_000):
        text = AS_TEXT.sub(r'"\1\2"', text)
    head = [line[0] for line in islice(re.compile(r".*\n?").finditer(text, 0, HEAD_CHARACTERS), HEAD_LINES)]
    _require_few_columns(document.name, head)
    rows = {delimiter: _rows(head, delimiter) for delimiter in DELIMITERS}
    for delimiter in DELIMITERS:
        if is_transposed([cells for _, cells in rows[delimiter]]):
            return transposed_sheet(document, text, delimiter)
    layout = _likeliest(rows, _is_dated)
    if not layout or layout.run < FEWEST_ROWS:
        undated = _likeliest(rows, _is_undated)
        if undated and undated.run > (layout.run if layout else 1):
            above = "".join(head[: undated.header_line])
            return with_dates(_sheet(document, text, head, undated, lines_skipped), document, above)
    if not layout:
        raise UnrecognisedError(f"{document.name} {_why_no_table(head)}")
    return _sheet(document, text, head, layout, lines_skipped)


def _sheet(document: Document, text: str, head: list[str], layout: Layout, lines_skipped: int) -> Sheet:
    body = text[sum(map(len, head[: layout.body_line])) :]
    width, first_line = len(layout.header), lines_skipped + layout.body_line + 1
    require_few_cells(document.name, body.count("\n"), width)
    try:
        table = _even_rows(body, layout.delimiter, max(width, len(layout.sample)))
        extras = [cell for extra in table.columns[width:] for cell in extra.unique().to_pylist()]
        if not _are_remarks(extras, table.num_columns, layout):
            raise pa.ArrowInvalid
    except pa.ArrowInvalid:
        table = _uneven_rows(body, layout, document.name, first_line)
    part = Part(document.name, document.stem, len(table), first_line, table.column)
    sample = [*layout.sample, *[""] * width][:width]
    title = title_of("".join(head[: layout.header_line]))
    return Sheet(tuple(layout.header), tuple(sample), title, layout.delimiter, (part,))


def _require_few_columns(name: str, head: list[str]) -> None:
    """Judged on the first long line, the header, since decimal commas swell the others."""
    line = next((line for line in head if len(line) >= MAX_COLUMNS), "")
    width = 1 + max(map(line.count, DELIMITERS))
    if width > MAX_COLUMNS and not _holds_values(re.split(f"[{DELIMITERS}]", line[:100])):
        raise InputError(
            f"{name} has {width:,} columns, over the limit of {MAX_COLUMNS:,}. Keep only the homes you need."
        )


def _rows(head: list[str], delimiter: str) -> Rows:
    return [(line, cells) for line, text in enumerate(head) if any(cells := _cells(text, delimiter))]


def _likeliest(rows: dict[str, Rows], is_data: IsData) -> Layout | None:
    """The header with most rows under it, unless that is just a stray row in a table that began earlier."""
    layouts = [layout for delimiter in rows for layout in _layouts(rows[delimiter], delimiter, is_data)]
    if not layouts:
        return None
    longest = max(layouts, key=lambda layout: (layout.run, len(layout.header)))

    def shape(layout: Layout) -> tuple[str, list[int], bool]:
        dated = [
            place
            for place, pair in enumerate(zip(layout.sample, layout.header, strict=False))
            if is_stamp(*pair)
        ]
        return layout.delimiter, dated[:1], any(map(is_number, layout.sample))

    return next(layout for layout in layouts if shape(layout) == shape(longest))


def _layouts(rows: Rows, delimiter: str, is_data: IsData) -> Iterator[Layout]:
    """Every row of names that has rows of data under it, perhaps after its units and some captions."""
    for index, (line, names) in enumerate(rows):
        if not 2 <= _named(names) <= MAX_COLUMNS or _holds_values(names):
            continue
        if is_data(names, names):
            continue
        header, below = names, [row for row in rows[index + 1 :] if not row[1][0].startswith("#")]
        if (place := _units_row([cells for _, cells in below[:2]], header)) is not None:
            units = [*below[place][1], *[""] * len(header)]
            below = below[place + 1 :]
            header = [f"{name} {unit}".strip() for name, unit in zip(header, units, strict=False)]
        header = trimmed(header)
        if data := _data_rows([cells for _, cells in below], header, is_data):
            # A column that is filled from the start is kept though it has no name.
            unnamed = trimmed(data[0][len(header) : len(names)])
            header += [] if any(map(is_number, unnamed)) else [""] * len(unnamed)
            yield Layout(delimiter, header, line, len(names), data[0], below[0][0], len(data))


def _named(header: list[str]) -> int:
    """How many columns it names. That of the times may go without."""
    return sum(map(bool, header)) + (not header[0])


def _data_rows(rows: list[list[str]], header: list[str], is_data: IsData) -> list[list[str]]:
    """Those that have a time, after any captions and up to the next row of words."""
    for place, first in enumerate(rows[1 : MOST_CAPTIONS + 1], 1):
        if is_data(first, header) and all(_is_caption(row, header, first, is_data) for row in rows[:place]):
            rows = rows[place:]
            break
    body = takewhile(lambda cells: _holds_values(cells) or is_data(cells, header), rows)
    return [cells for cells in body if is_data(cells, header)]


def _is_caption(cells: list[str], header: list[str], data: list[str], is_data: IsData) -> bool:
    """Whether a row between a header and its data is neither data nor the true header under a title."""
    if is_data(cells, header):
        has_other_dates = any(
            is_date(one) != is_date(other) for one, other in zip(cells[:20], data, strict=False)
        )
        return has_other_dates and cells[0][:1].isalpha() and _named(cells) < sum(map(bool, data))
    if _named(cells) < min(_named(header), sum(map(bool, data))):
        return _named(cells) == 1 or _header_marks(cells) <= _header_marks(header)
    return _named(cells) == _named(header) and (_header_marks(cells), _header_marks(header)) == (0, 2)


def _header_marks(cells: list[str]) -> int:
    """One for a cell that names the time, and one for another that names a unit."""
    units = [bool(energy_unit(cell) or price_unit(cell)) for cell in cells[:20]]
    times = [says(cell, TIME_WORDS) and not unit for cell, unit in zip(cells, units, strict=False)]
    return any(units) + any(times)


def _units_row(rows: list[list[str]], header: list[str]) -> int | None:
    """The place of the row of units. After a caption, one that names the times is a header instead."""
    if rows and _gives_units(rows[0]):
        return 0
    if len(rows) > 1 and _named(rows[0]) < _named(header) and not _holds_values(rows[0]):
        return 1 if _gives_units(rows[1]) and not rows[1][0][:1].isalpha() else None
    return None


def _gives_units(cells: list[str]) -> bool:
    """Whether a row under the header holds only units. The first cell may describe the times."""
    named = [cell for cell in cells[1:] if cell.strip("-")]
    are_units = all(is_only_a_unit(cell) or OTHER_UNIT.fullmatch(cell) for cell in named)
    return are_units and any(map(is_only_a_unit, named)) and not _holds_values(cells)


def _holds_values(cells: list[str]) -> bool:
    return any(is_date(cell) or FRACTION.fullmatch(cell) for cell in cells[:20])


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter not in line:
        return []
    try:
        cells = next(csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip(PADDING) for cell in cells]


def _is_dated(cells: list[str], header: list[str]) -> bool:
    return len(cells) > 1 and any(map(is_stamp, cells, header))


def _is_undated(cells: list[str], header: list[str]) -> bool:
    return is_undated_row(cells, header) and not _is_dated(cells, header)


def _are_remarks(extras: list[str], width: int, layout: Layout) -> bool:
    """Whether the cells past the last name, in rows of this width, can be left out.

    A number may be half of one with a decimal comma, and so may have pushed words past the header's end.
    """
    filled = [cell for cell in extras if cell.strip()]
    return not filled or (width <= layout.header_width and not any(map(is_number, filled)))


def _why_no_table(head: list[str]) -> str:
    first = next((line.strip() for line in head if line.strip()), "")
    if not first:
        return "is empty. Check that it was saved or downloaded in full."
    if first.startswith("<"):
        return "is a web page or XML, not a table. Download the data again, as CSV."
    if any(is_date(cell) for delimiter in DELIMITERS for cell in _cells(first, delimiter)):
        return "has no header. Add a first row that names each column and its unit, like timestamp,load_kwh."
    return (
        f"has no header with dated rows under it in its first {HEAD_LINES} lines; it opens {quoted(first)}. "
        "A table needs a column of times like 2024-01-31 18:30 and one of values, parted by commas, "
        "semicolons or tabs."
    )


def _even_rows(body: str, delimiter: str, width: int) -> pa.Table:
    """The quick way, for rows that all have one width."""
    names = [str(index) for index in range(width)]
    return pyarrow.csv.read_csv(
        pa.BufferReader(body.encode()),
        pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 24, use_threads=False),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter, ignore_empty_lines=False, newlines_in_values='"' in body
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )


def _uneven_rows(body: str, layout: Layout, name: str, first_line: int) -> pa.Table:
    """Short rows are padded and comments blanked. A row with more cells than the header is refused."""
    delimiter, width = layout.delimiter, len(layout.header)
    evened = io.StringIO()
    writer = csv.writer(evened, delimiter=delimiter, lineterminator="\n")
    line = first_line
    try:
        for row in csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True):
            if row and row[0].startswith("#"):
                row = []
            if len(row) > width and not _are_remarks(row[width:], len(row), layout):
                raise InputError(
                    f"{name}, line {line} has {len(row)} cells under a header of {width}. Name every column; "
                    "with decimal commas, part the cells with semicolons."
                )
            writer.writerow(row[:width] + [""] * (width - len(row)))
            line += 1
    except csv.Error:
        raise InputError(f"{name}, line {line} has a stray or unclosed quotation mark. Remove it.") from None
    return _even_rows(evened.getvalue(), delimiter, width)
