"""Writing a workbook of named cells and of columns by year. Users' text stays text."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from ...environment.support.files import atomic

MONEY, FINE, PERCENT, WHOLE = "#,##0", "#,##0.00##", "0.00##%", "0"
CELLS_SHEET, YEARS_SHEET = "Summary", "Cash flow"
INPUT = {"bg_color": "#FFF6DD", "font_color": "#00629A"}
HEADING = {"bold": True, "bottom": 1, "text_wrap": True}
NOTE_CHARACTERS, LINE_POINTS = 95, 15
"""A merged cell does not grow to fit its text, so its height is set from these."""


class Cell(NamedTuple):
    """A named cell of the first sheet. One with no formula is an input.

    In a formula, `{name}` is the column of that name from year 1, and `{name_from_0}` the whole of it.
    """

    name: str
    label: str
    value: Any
    look: str = MONEY
    formula: str = ""
    whole_numbers: tuple[int, int] | None = None
    """The least and the most that an input may be, if it must be whole."""


class Column(NamedTuple):
    """A column of the cash flow. In its formulas, `{name}` is this year's cell of the column of that name.

    Likewise `{name_before}` is last year's, `{name_after}` next year's, and `{name_on}` all from this one.
    """

    heading: str
    values: Any
    """From year 1."""
    formula: str
    look: str = MONEY
    at_start: tuple[str, float] | None = None
    """Its formula and value in year 0."""
    given: int = 0
    """So many of its first values are inputs."""


def write_sheets(
    path: Path, notes: Sequence[str], blocks: Mapping[str, Sequence[Cell]], columns: Mapping[str, Column]
) -> None:
    """Write the notes and the blocks of cells on one sheet, and the columns on another, atomically."""
    letters = {name: xl_col_to_name(place) for place, name in enumerate(columns)}
    last_row = 2 + len(next(iter(columns.values())).values)
    spans = {
        f"{name}{suffix}": f"'{YEARS_SHEET}'!{letter}{first_row}:{letter}{last_row}"
        for name, letter in letters.items()
        for suffix, first_row in (("", 3), ("_from_0", 2))
    }
    with (
        atomic(path) as scratch,
        scratch.open("wb") as file,
        xlsxwriter.Workbook(file, {"in_memory": True}) as book,
    ):
        _write_cells(book, notes, blocks, spans)
        _write_columns(book, columns, letters, last_row)


def _write_cells(
    book: Any, notes: Sequence[str], blocks: Mapping[str, Sequence[Cell]], spans: Mapping[str, str]
) -> None:
    sheet = book.add_worksheet(CELLS_SHEET)
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})
    for column, width in enumerate((58, 14, 28)):
        sheet.set_column(column, column, width)
    sheet.fit_to_pages(1, 0)
    for row, note in enumerate(notes):
        sheet.merge_range(row, 0, row, 2, "", wrapped)
        sheet.write_string(row, 0, note, wrapped)
        sheet.set_row(row, LINE_POINTS * (1 + len(note) // NOTE_CHARACTERS))
    row = len(notes)
    grey = book.add_format({"font_color": "#6B7480", "indent": 1})
    for heading, cells in blocks.items():
        sheet.write_row(row := row + 1, 0, [heading, "", ""], book.add_format(HEADING))
        for cell in cells:
            sheet.write_string(row := row + 1, 0, cell.label)
            _write(book, sheet, (row, 1), cell.formula.format(**spans), cell.value, cell.look)
            sheet.write_string(row, 2, cell.name, grey)
            book.define_name(cell.name, f"={CELLS_SHEET}!$B${row + 1}")
            if cell.whole_numbers:
                least, most = cell.whole_numbers
                rule = {"validate": "integer", "criteria": "between", "minimum": least, "maximum": most}
                sheet.data_validation(row, 1, row, 1, rule | {"error_message": f"Give {least} to {most}."})
        row += 1


def _write_columns(
    book: Any, columns: Mapping[str, Column], letters: Mapping[str, str], last_row: int
) -> None:
    sheet = book.add_worksheet(YEARS_SHEET)
    sheet.write_row(
        0, 0, [one.heading for one in columns.values()], book.add_format(HEADING | {"align": "right"})
    )
    sheet.set_column(1, len(columns) - 1, 13)
    sheet.set_row(0, 3 * LINE_POINTS)
    sheet.freeze_panes(1, 1)
    sheet.set_landscape()
    sheet.repeat_columns(0)
    sheet.fit_to_pages(0, 1)
    for row in range(2, last_row + 1):
        places = {"": row, "_before": row - 1, "_after": row + 1}
        cells = {
            f"{name}{suffix}": f"{letter}{at}"
            for name, letter in letters.items()
            for suffix, at in places.items()
        }
        cells |= {f"{name}_on": f"{letter}{row}:{letter}{last_row}" for name, letter in letters.items()}
        for place, column in enumerate(columns.values()):
            year = row - 2
            formula = "" if year <= column.given else column.formula
            if entry := (formula, list(column.values)[year - 1]) if year else column.at_start:
                _write(book, sheet, (row - 1, place), entry[0].format(**cells), entry[1], column.look)


def _write(book: Any, sheet: Any, place: tuple[int, int], formula: str, value: Any, look: str) -> None:
    style = {"num_format": look, "align": "right"}
    if formula:
        stored = value if isinstance(value, str) else float(value) + 0.0
        sheet.write_formula(*place, f"={formula}", book.add_format(style), stored)
    else:
        sheet.write_number(*place, value, book.add_format(style | INPUT))
