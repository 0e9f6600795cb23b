"""One self-contained HTML page, with its figures and tables saved beside it."""

import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from ...environment.support.files import atomic, write_text
from ..figures.style import images, worded
from ..results.spreadsheet import write_csv

PAGE = "report.html"
NUMERIC = re.compile("[0-9+\N{MINUS SIGN}]|none|under |over |(yes|no|)$")
MOST_ROWS = 60
"""A longer table is cut on the page. Its CSV file is whole."""


class Key(NamedTuple):
    """A headline number, already worded."""

    label: str
    value: str
    note: str = ""


@dataclass
class Chart:
    """Saved as `figures/NAME.png` and `.svg`."""

    name: str
    figure: Figure
    caption: str


@dataclass
class Table:
    """Saved as `tables/NAME.csv`, without its index."""

    name: str
    frame: pd.DataFrame
    caption: str
    formats: Mapping[str, str] = field(default_factory=dict)
    """By column, such as `",.0f"` or `".1%"`."""
    shown: pd.DataFrame | None = None
    """What the page shows instead of `frame`, if people need other headings or wording than scripts do."""
    bold: Sequence[int] = ()
    """The positions of the rows that are totals."""
    folded: bool = False
    """Whether it starts closed, and so stays out of print."""


class Section(NamedTuple):
    title: str
    items: Sequence[str | Chart | Table]
    """A string is a paragraph."""


def write_page(
    folder: Path,
    title: str,
    lead: Sequence[str],
    keys: Sequence[Key],
    sections: Sequence[Section],
    origin: Mapping[str, Any],
    front: Sequence[Section] = (),
) -> Path:
    """Write `report.html`, `figures/` and `tables/`. `origin` is what `summary.provenance` returns.

    The `front` sections share a printed page with the first two of the `lead`, and their texts are lists.
    All text is escaped. Everything is drawn before anything is written, and each file is replaced whole.
    """
    items = [item for section in (*front, *sections) for item in section.items]
    drawn = {item.name: images(item.figure) for item in items if isinstance(item, Chart)}
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = templates.get_template("page.html").render(
        title=title,
        lead=lead,
        front=front,
        keys=keys,
        sections=sections,
        origin=origin,
        svg={name: b64encode(kinds["svg"]).decode() for name, kinds in drawn.items()},
        laid_out=_laid_out,
    )
    for name, kinds in drawn.items():
        for suffix, content in kinds.items():
            with atomic(folder / "figures" / f"{name}.{suffix}") as scratch:
                scratch.write_bytes(content)
    for table in (item for item in items if isinstance(item, Table)):
        write_csv(table.frame.assign(synthetic=origin["synthetic"]), folder / "tables" / f"{table.name}.csv")
    write_text(folder / PAGE, html)
    return folder / PAGE


def _laid_out(table: Table) -> dict[str, Any]:
    """A table's headings and rows as text. A column of numbers is set flush right."""
    frame = table.frame if table.shown is None else table.shown
    columns = [
        [worded(value, table.formats.get(name)) for value in column.head(MOST_ROWS)]
        for name, column in frame.items()
    ]
    numeric = [all(NUMERIC.match(text) for text in column) for column in columns]
    return {
        "headings": list(frame.columns),
        "rows": list(zip(*columns, strict=True)),
        "numeric": [False, *numeric[1:]],
        "left_out": max(0, len(frame) - MOST_ROWS),
    }
