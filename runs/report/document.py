"""What a run's report says, section by section."""

from pathlib import Path

import pandas as pd

from ..results import load
from .page import Key, Section, Table, worded, write_page


def write_document(folder: Path) -> Path:
    result = load(folder)
    lines = pd.DataFrame(result.books.cash_lines.items(), columns=["line", "yearly"])
    keys = [Key("Operating margin", worded(result.summary["operating_margin"]), "a year")]
    sections = [Section("The operator's business case", [Table("cash_lines", lines, "Yearly cash flow.")])]
    return write_page(folder, "Does the battery pay, and for whom?", [], keys, sections, result.summary)
