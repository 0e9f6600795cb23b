"""Numbers as people write them: decimal commas, thousands marks, currency signs and words for a gap."""

import re
from contextlib import suppress
from statistics import median

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError
from ..context import Context
from ..phrases import counted, listed, quoted
from ..questions import Question, UnsureError
from .sheet import Sheet, as_text, distinct

BLANKS = ["", "-", "--", "na", "n/a", "#n/a", "n/e", "nan", "null", "none"]
GAP_WORD = re.compile(r"(?i)(?![-+]?inf(inity)?$)\D{1,24}|#div/0!")
"""What a portal may write for a missing reading. With a digit in it, it is a mistyped number instead."""
DECORATION = re.compile(r"[\s$€£¥'\u2019]")
THOUSANDS = r"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+"
PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")
WHOLE = re.compile(r"[-+]?[1-9]\d{0,2}")
OTHER_MARK = {".": ",", ",": "."}
MARKS = {"point": ".", "comma": ","}
FEWEST_WHOLE = 5
"""So many different whole numbers, among values that all have three digits after a mark, are no accident."""
MOST_WITNESSES = 30
"""The columns that are consulted on another's decimal mark."""


def numbers(sheet: Sheet, index: int, context: Context | None = None) -> np.ndarray:
    """A column's values, NaN where it is blank.

    With a `context`, a word among the numbers is a gap too, and is counted in the notes, and the user can
    be asked for the decimal mark. Without one, both are refused.
    """
    column = sheet.column(index)
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        values = np.concatenate(
            [chunk.to_numpy(zero_copy_only=False) for chunk in column.chunks], dtype=float
        )
    else:
        codes, texts = distinct(column)
        values = _parsed(sheet, index, codes, as_text(texts), context)[codes]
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
    texts = _filled(column[:200]) or _filled(column)
    if len(texts) == 1 and GAP_WORD.fullmatch(texts[0]):  # A record may open with a long gap.
        later = _filled(column[len(column) // 2 :][:200]) + _filled(column[-200:])
        return sum(map(is_number, later)) > max(2, len(later) / 2)
    return bool(texts) and 2 * sum(map(is_number, texts)) >= len(texts)


def is_number(text: str) -> bool:
    return bool(PLAIN.fullmatch(re.sub("[.,]", "", _bare(text))))


def _filled(cells: pa.ChunkedArray) -> list[str]:
    """The first distinct texts that are not blank."""
    return [text for text in as_text(cells.unique())[:200].to_pylist() if text.lower() not in BLANKS]


def _parsed(
    sheet: Sheet, index: int, codes: np.ndarray, texts: pa.Array, context: Context | None
) -> np.ndarray:
    """The value of each distinct text."""
    texts = pc.if_else(pc.is_in(pc.utf8_lower(texts), pa.array(BLANKS)), None, texts)
    if sheet.delimiter == "," and not _may_be_grouped(texts[:200].drop_null().to_pylist()):
        with suppress(pa.ArrowInvalid):
            return texts.cast(pa.float64()).to_numpy(zero_copy_only=False)
    bare = [_bare(text or "") for text in texts.to_pylist()]
    decimal = _shown_mark(bare) or _unshown_mark(sheet, index, codes, bare, context)
    thousands = OTHER_MARK[decimal]
    grouped = re.compile(THOUSANDS.format(mark=thousands) + rf"(\{decimal}\d*)?")
    values, words = np.full(len(bare), np.nan), []
    for position, text in enumerate(bare):
        plain = text.replace(thousands, "").replace(decimal, ".")
        if PLAIN.fullmatch(plain) and (thousands not in text or grouped.fullmatch(text)):
            values[position] = float(plain)
        elif is_number(text):
            problem = f"does not fit the column's decimal mark ({decimal}). Correct it."
            refuse_any(codes == position, sheet, index, problem)
        elif text.lower() not in BLANKS:
            words.append(position)
    if words:
        may_be_gaps = context and np.isfinite(values).sum() >= len(words)
        wrong = [position for position in words if not (may_be_gaps and GAP_WORD.fullmatch(bare[position]))]
        refuse_any(np.isin(codes, wrong), sheet, index, "is not a number. Correct it or leave it blank.")
    if words and context:
        gaps = np.isin(codes, words)
        context.notes.append(
            f"{quoted(sheet.header[index])} has {listed(quoted(texts[position]) for position in words)} in "
            f"{counted(int(gaps.sum()), 'row')}, read as missing ({sheet.place(int(gaps.argmax()))})."
        )
    return values


def _bare(text: str) -> str:
    """Without signs of currency or spaces, and with a plain minus for a typographer's or an accountant's."""
    text = DECORATION.sub("", text).replace("\u2212", "-").replace("\u2013", "-")
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def _is_doubtful(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text))


def _may_be_grouped(texts: list[str]) -> bool:
    """Whether these are whole numbers beside numbers like 1.234, and nothing else."""
    marked = [text for text in texts if not text.lstrip("-").isdigit()]
    return 0 < len(marked) < len(texts) and all(map(_is_doubtful, marked))


def _shown_mark(texts: list[str]) -> str | None:
    """The decimal mark that most values prove.

    Alone, 1,234 proves nothing. But it is grouped if it stands among whole numbers such as 850, which are
    nearer in size to 1234 than to 1.234.
    """
    votes, doubtful = {".": 0, ",": 0}, []
    for text in texts:
        mark = max(".,", key=text.rfind)
        if mark not in text or not is_number(text):
            continue
        if text.count(mark) > 1:
            votes[OTHER_MARK[mark]] += bool(re.fullmatch(THOUSANDS.format(mark=mark), text))
        elif _is_doubtful(text):
            doubtful.append(text)
        else:
            votes[mark] += 1
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    whole = [abs(int(text)) for text in texts if WHOLE.fullmatch(text)]
    if not doubtful or len(whole) < FEWEST_WHOLE or any(re.fullmatch(r"-?\d{4,}", text) for text in texts):
        return None
    as_fraction = median(abs(float(text.replace(",", "."))) for text in doubtful)
    return OTHER_MARK[doubtful[0][-4]] if as_fraction * 1000**0.5 < median(whole) else None


def _unshown_mark(
    sheet: Sheet, index: int, codes: np.ndarray, texts: list[str], context: Context | None
) -> str:
    """The decimal mark of a column that shows none: the settings', the other columns', or its own."""
    position = next((position for position, text in enumerate(texts) if _is_doubtful(text)), None)
    if position is None:
        return "."
    if context and context.data.decimal_mark:
        return MARKS[context.data.decimal_mark]
    text = texts[position]
    mark, witnesses = text[-4], range(min(len(sheet.header), MOST_WITNESSES))
    shown = {_shown_mark(list(map(_bare, _filled(sheet.column(other)[:2000])))) for other in witnesses} - {
        None
    }
    has_hundreds = any(re.fullmatch(r"-?\d{3}", text) for text in texts)
    if shown == {OTHER_MARK[mark]} and (mark == sheet.delimiter == "," or any(map(str.isdigit, texts))):
        return OTHER_MARK[mark]
    if shown == {mark} or (mark, sheet.delimiter) == (".", ","):
        return mark
    if not (shown or has_hundreds or mark == sheet.delimiter):
        return mark
    place = sheet.place(int(np.argmax(codes == position)))
    doubt = (
        f"{place}: {quoted(text)} under {quoted(sheet.header[index])} "
        f"could have a decimal or a thousands mark ({mark}), and no other value shows which."
    )
    if not context:
        raise InputError(f"{doubt} Save the file without thousands marks, and with decimal points.")
    labels = {
        name: f"About {float(text.replace(mark, '.')):.1f}" if decimal == mark else text.replace(mark, "")
        for name, decimal in MARKS.items()
    }
    raise UnsureError(
        f'{doubt} Set data.decimal_mark to "point" or "comma".',
        Question.of(f"In {sheet.name}, how much is {quoted(text)}?", "data.decimal_mark", labels),
    )
