"""Delimited text: finding the delimiter and the header among titles and blank rows."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, takewhile

import pyarrow as pa
import pyarrow.csv

from ...errors import InputError
from ..context import UnrecognisedError
from ..documents import Document
from ..phrases import quoted
from .dates import is_date, is_stamp
from .headers import is_only_a_unit
from .numbers import is_number
from .sheet import PADDING, Part, Sheet, require_few_cells

DELIMITERS = ",;\t|"
HEAD_LINES = 100
"""The header is looked for in this many lines."""
HEAD_CHARACTERS = 4_000_000
MAX_COLUMNS = 50_000
FRACTION = re.compile(r"-?\d*[.,]\d+")


@dataclass(frozen=True)
class Layout:
    delimiter: str
    header: list[str]
    header_line: int
    sample: list[str]
    body_line: int
    run: int
    """How many rows of data follow the header within the head."""


def delimited_sheet(document: Document, text: str, lines_skipped: int = 0) -> Sheet:
    head = [line[0] for line in islice(re.compile(r".*\n?").finditer(text, 0, HEAD_CHARACTERS), HEAD_LINES)]
    _require_few_columns(document.name, head)
    layouts = [layout for delimiter in DELIMITERS for layout in _layouts(head, delimiter)]
    if not layouts:
        raise UnrecognisedError(f"{document.name} {_why_no_table(head)}")
    layout = _likeliest(layouts)

    body = text[sum(map(len, head[: layout.body_line])) :]
    width, first_line = len(layout.header), lines_skipped + layout.body_line + 1
    require_few_cells(document.name, body.count("\n"), width)
    try:
        table = _even_rows(body, layout.delimiter, max(width, len(layout.sample)))
        if any(set(extra.unique().to_pylist()) != {""} for extra in table.columns[width:]):
            raise pa.ArrowInvalid
    except pa.ArrowInvalid:
        table = _uneven_rows(body, layout.delimiter, width, document.name, first_line)
    part = Part(document.name, document.stem, len(table), first_line, table.column)
    sample = [*layout.sample, *[""] * width][:width]
    title = " ".join(re.findall(r"[^\W\d]+|[/$€£¢]", "".join(head[: layout.header_line])))
    return Sheet(tuple(layout.header), tuple(sample), title, layout.delimiter, (part,))


def _require_few_columns(name: str, head: list[str]) -> None:
    """Judged on the first long line, the header, since decimal commas swell the others."""
    line = next((line for line in head if len(line) >= MAX_COLUMNS), "")
    width = 1 + max(map(line.count, DELIMITERS))
    if width > MAX_COLUMNS and not _holds_values(re.split(f"[{DELIMITERS}]", line[:100])):
        raise InputError(
            f"{name} has {width:,} columns, over the limit of {MAX_COLUMNS:,}. Keep only the homes you need."
        )


def _likeliest(layouts: list[Layout]) -> Layout:
    """The header with most rows under it, unless that is just a stray row in a table that began earlier."""
    longest = max(layouts, key=lambda layout: (layout.run, len(layout.header)))

    def shape(layout: Layout) -> tuple[str, int, bool]:
        dated = list(map(is_stamp, layout.sample, layout.header))
        return layout.delimiter, dated.index(True), any(map(is_number, layout.sample))

    return next(layout for layout in layouts if shape(layout) == shape(longest))


def _layouts(head: list[str], delimiter: str) -> Iterator[Layout]:
    """Every row of names that has dated rows under it."""
    rows = [(line, cells) for line, text in enumerate(head) if any(cells := _cells(text, delimiter))]
    for index, (line, header) in enumerate(rows):
        if not 2 <= sum(map(bool, header)) + (not header[0]) <= MAX_COLUMNS or _holds_values(header):
            continue
        below = [row for row in rows[index + 1 :] if not row[1][0].startswith("#")]
        if below and _gives_units(below[0][1]):
            units = [*below.pop(0)[1], *[""] * len(header)]
            header = [f"{name} {unit}".strip() for name, unit in zip(header, units, strict=False)]
        while not header[-1]:
            header = header[:-1]
        if dated := _dated_rows([cells for _, cells in below], header):
            yield Layout(delimiter, header, line, dated[0], below[0][0], len(dated))


def _dated_rows(rows: list[list[str]], header: list[str]) -> list[list[str]]:
    """Those that have a time, up to the next row of words."""
    body = takewhile(lambda cells: _holds_values(cells) or _is_data(cells, header), rows)
    return [cells for cells in body if _is_data(cells, header)]


def _gives_units(cells: list[str]) -> bool:
    """Whether a row under the header holds only units. The first cell may describe the times."""
    named = [cell for cell in cells[1:] if cell.strip("-")]
    return bool(named) and all(map(is_only_a_unit, named)) and not _holds_values(cells)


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


def _is_data(cells: list[str], header: list[str]) -> bool:
    return len(cells) > 1 and any(map(is_stamp, cells, header))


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


def _uneven_rows(body: str, delimiter: str, width: int, name: str, first_line: int) -> pa.Table:
    """Short rows are padded and comments blanked. A row with more cells than the header is refused."""
    evened = io.StringIO()
    writer = csv.writer(evened, delimiter=delimiter, lineterminator="\n")
    line = first_line
    try:
        for row in csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True):
            if row and row[0].startswith("#"):
                row = []
            if any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"{name}, line {line} has {len(row)} cells under a header of {width}. Name every column; "
                    "with decimal commas, part the cells with semicolons."
                )
            writer.writerow(row[:width] + [""] * (width - len(row)))
            line += 1
    except csv.Error:
        raise InputError(f"{name}, line {line} has a stray or unclosed quotation mark. Remove it.") from None
    return _even_rows(evened.getvalue(), delimiter, width)
