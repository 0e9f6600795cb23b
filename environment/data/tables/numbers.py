"""Numbers as people write them: decimal commas, thousands marks, currency signs and blanks."""

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError
from ..phrases import quoted
from .sheet import Sheet, as_text, distinct

BLANKS = ["", "-", "--", "na", "n/a", "#n/a", "n/e", "nan", "null", "none"]
DECORATION = re.compile(r"[\s$€£¥'\u2019]")
THOUSANDS = r"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+"
PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")


class _UnreadableError(Exception):
    """Holds the position of a text among the distinct ones, and what is wrong with it."""


def numbers(sheet: Sheet, index: int) -> np.ndarray:
    """A column's values, NaN where it is blank."""
    column = sheet.column(index)
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        values = np.concatenate(
            [chunk.to_numpy(zero_copy_only=False) for chunk in column.chunks], dtype=float
        )
    else:
        codes, texts = distinct(column)
        try:
            values = _parsed(as_text(texts), sheet.delimiter)[codes]
        except _UnreadableError as error:
            position, problem = error.args
            place = sheet.place(int(np.argmax(codes == position)))
            raise InputError(
                f"{place}: {quoted(texts[position])} under {quoted(sheet.header[index])} {problem}"
            ) from None
    del column
    pa.default_memory_pool().release_unused()
    refuse_any(np.isinf(values), sheet, index, "is not a finite number. Correct it or leave it blank.")
    return values


def refuse_any(wrong: np.ndarray, sheet: Sheet, index: int, problem: str) -> None:
    """Refuse the first cell of a column that is `wrong`."""
    if wrong.any():
        row = int(wrong.argmax())
        cell = quoted(sheet.column(index)[row])
        raise InputError(f"{sheet.place(row)}: {cell} under {quoted(sheet.header[index])} {problem}")


def is_numeric(sheet: Sheet, index: int) -> bool:
    """Whether a column holds numbers, if perhaps with faults, rather than words or nothing."""
    column = sheet.column(index)
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        return column.null_count < len(column)
    with suppress(pa.ArrowException):
        if not np.isnan(column[:200].cast(pa.float64()).to_numpy()).all():
            return True
    for cells in (column[:200], column):
        texts = [text for text in as_text(cells.unique())[:200].to_pylist() if text.lower() not in BLANKS]
        if texts:
            return 2 * sum(map(is_number, texts)) >= len(texts)
    return False


def is_number(text: str) -> bool:
    return bool(PLAIN.fullmatch(re.sub("[.,]", "", _bare(text))))


def _parsed(texts: pa.Array, delimiter: str) -> np.ndarray:
    blank = pc.is_in(pc.utf8_lower(texts), pa.array(BLANKS))
    texts = pc.if_else(blank, None, texts)
    if delimiter == ",":
        with suppress(pa.ArrowInvalid):
            return texts.cast(pa.float64()).to_numpy(zero_copy_only=False)
    bare = [_bare(text or "") for text in texts.to_pylist()]
    decimal = _decimal_mark(bare, delimiter)
    thousands = "," if decimal == "." else "."
    grouped = re.compile(THOUSANDS.format(mark=thousands) + rf"(\{decimal}\d*)?")
    values = np.full(len(bare), np.nan)
    for position, text in enumerate(bare):
        plain = text.replace(thousands, "").replace(decimal, ".")
        if PLAIN.fullmatch(plain) and (thousands not in text or grouped.fullmatch(text)):
            values[position] = float(plain)
        elif is_number(text):
            raise _UnreadableError(
                position, f"does not fit the column's decimal mark ({decimal}). Correct it."
            )
        elif text.lower() not in BLANKS:
            raise _UnreadableError(position, "is not a number. Correct it or leave it blank.")
    return values


def _bare(text: str) -> str:
    """Without signs of currency or spaces, and with a plain minus for a typographer's or an accountant's."""
    text = DECORATION.sub("", text).replace("\u2212", "-").replace("\u2013", "-")
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def _decimal_mark(texts: list[str], delimiter: str) -> str:
    """The mark that most values prove. 1,234 and 1.234 prove nothing."""
    votes, doubtful = {".": 0, ",": 0}, []
    for position, text in enumerate(texts):
        mark = max(".,", key=text.rfind)
        if text.count(mark) > 1:
            votes["," if mark == "." else "."] += 1
        elif re.fullmatch(THOUSANDS.format(mark=mark), text):
            doubtful.append((position, mark))
        elif mark in text:
            votes[mark] += 1
    if any(votes.values()) or not doubtful:
        return max(votes, key=votes.__getitem__)
    position, mark = doubtful[0]
    has_hundreds = any(re.fullmatch(r"-?\d{3}", text) for text in texts)
    if has_hundreds or mark == delimiter:
        raise _UnreadableError(
            position,
            f"could have a decimal or a thousands mark ({mark}), and no other value shows which. "
            "Save the file without thousands marks, and with decimal points.",
        )
    return mark
