"""Excel workbooks, turned into the text that the other readers take."""

import csv
import io
import warnings
from datetime import datetime, time, timedelta

import openpyxl

from ..errors import InputError
from .series import HOUR, MINUTE

MAX_WORKBOOK_BYTES = 200_000_000
"""Unpacked; about four million cells, which take most of a minute."""


def worksheets(name: str, content: bytes, unpacked_bytes: int) -> dict[str, str]:
    """Each visible worksheet that holds anything, as CSV, by title. A formula gives its saved value."""
    if unpacked_bytes > MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{name} is over the limit of {MAX_WORKBOOK_BYTES // 10**6} MB unpacked for a workbook. "
            "Save it as CSV."
        )
    sheets = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in (sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"):
                sheet.reset_dimensions()
                text = io.StringIO()
                csv.writer(text).writerows(map(_text, row) for row in sheet.iter_rows(values_only=True))
                sheets[sheet.title] = text.getvalue()
    except Exception as error:  # openpyxl lets its XML parser's and its own errors of many kinds through
        raise InputError(f"{name} is a damaged workbook ({error}). Save it again, or as CSV.") from None
    return {title: text for title, text in sheets.items() if text.strip(",\r\n")}


def _text(cell: object) -> str:
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, timedelta):
        hours, seconds = divmod(round(cell.total_seconds() / MINUTE) * MINUTE, HOUR)
        return f"{hours}:{seconds // MINUTE:02}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds")
    return "" if cell is None else str(cell).replace("\n", " ")
