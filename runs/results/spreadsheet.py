"""CSV files that a spreadsheet opens without running anyone's text as a formula."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from ...environment.support.files import atomic

FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write the columns, not the index. Text that reads as a formula gains a leading apostrophe."""
    safe = frame.apply(lambda column: column if column.dtype.kind in "biufmM" else column.map(_as_text))
    text = safe.to_csv(index=False, header=[_as_text(name) for name in frame.columns], lineterminator="\r\n")
    # Excel needs the byte-order mark to read accents, and plain ASCII is better off without it.
    with atomic(path) as scratch:
        scratch.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _as_text(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and FORMULA.match(cell) and not NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell
