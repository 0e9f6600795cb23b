"""Excel workbooks, turned into the text that the other readers take."""

import csv
import io
import warnings
from collections.abc import Iterable
from datetime import datetime, time, timedelta

import openpyxl
import xlrd

from ..errors import InputError
from .series import HOUR, MINUTE

MAX_WORKBOOK_BYTES = 200_000_000
"""Unpacked; about four million cells, which take most of a minute."""
FIRST_DAY = datetime(1900, 1, 1)
"""How a spreadsheet holds the time 24:00."""


def worksheets(name: str, content: bytes, unpacked_bytes: int) -> dict[str, str]:
    """Each visible worksheet of an .xlsx file, as CSV, by title. A formula gives its saved value."""
    _require_small(name, unpacked_bytes)
    sheets = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in (sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"):
                sheet.reset_dimensions()
                sheets[sheet.title] = _csv(name, sheet.iter_rows(values_only=True))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets its XML parser's and its own errors of many kinds through
        raise InputError(f"{name} is a damaged workbook ({error}). Save it again, or as CSV.") from None
    return sheets


def old_worksheets(name: str, content: bytes) -> dict[str, str] | None:
    """The same for an .xls file. None if it is locked or damaged, or another program's file of that make."""
    _require_small(name, len(content))
    try:
        workbook = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
        return {
            sheet.name: _csv(name, ([_value(cell, workbook.datemode) for cell in row] for row in sheet))
            for sheet in workbook.sheets()
            if not sheet.visibility
        }
    except InputError:
        raise
    except Exception:  # xlrd meets damage with errors of many kinds
        return None


def _require_small(name: str, unpacked_bytes: int) -> None:
    if unpacked_bytes > MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{name} is over the limit of {MAX_WORKBOOK_BYTES // 10**6} MB unpacked for a workbook. "
            "Save it as CSV."
        )


def _csv(name: str, cells: Iterable[Iterable[object]]) -> str:
    """With rows of one width, as a spreadsheet saves them."""
    rows = [list(map(_text, row)) for row in cells]
    for row in rows:
        while row and not row[-1]:
            row.pop()
    width = max(map(len, rows), default=0)
    _require_small(name, len(rows) * width)
    text = io.StringIO()
    csv.writer(text).writerows(row + [""] * (width - len(row)) for row in rows)
    return text.getvalue()


def _value(cell: xlrd.sheet.Cell, datemode: int) -> object:
    """An .xls file holds dates, times, whole numbers and errors all as numbers."""
    if cell.ctype == xlrd.XL_CELL_DATE:
        return timedelta(cell.value) if cell.value <= 1 else xlrd.xldate_as_datetime(cell.value, datemode)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    return int(cell.value) if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer() else cell.value


def _text(cell: object) -> str:
    if cell == FIRST_DAY:
        cell = timedelta(days=1)
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, timedelta):
        hours, seconds = divmod(round(cell.total_seconds() / MINUTE) * MINUTE, HOUR)
        return f"{hours}:{seconds // MINUTE:02}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds")
    return "" if cell is None else str(cell).replace("\n", " ")
