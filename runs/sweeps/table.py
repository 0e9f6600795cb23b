"""The table of results, filled in as runs end in any order."""

from typing import Any

import numpy as np
import pandas as pd

from ...environment.errors import FoibleError
from ..results.summary import WORDS
from .design import Design, as_text

Outcome = dict[str, Any] | FoibleError
"""A run's figures, or why it failed."""

OK, FAILED = "ok", "failed"
LAST_COLUMNS = ("unproven_plans", "synthetic")


class Rows:
    """Keeps a few numbers for each run, and nothing else of it."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._succeeded = np.zeros(design.runs, bool)
        self._figures: dict[str, np.ndarray] = {}
        self._kinds: dict[str, type] = {}
        self._errors: dict[int, str] = {}

    def __contains__(self, run: Any) -> bool:
        """Whether that run has succeeded."""
        return bool(self._succeeded[run])

    def __len__(self) -> int:
        return int(self._succeeded.sum())

    def add(self, run: int, outcome: Outcome) -> None:
        if isinstance(outcome, FoibleError):
            self._errors[run] = str(outcome)
            return
        for name, value in outcome.items():
            if name not in self._figures:
                self._figures[name] = np.full(self._design.runs, None if name in WORDS else np.nan)
                self._kinds[name] = type(value) if isinstance(value, int) else float
            self._figures[name][run] = value
        self._succeeded[run] = True

    def frame(self, synthetic: bool) -> pd.DataFrame:
        """One row a run, in the design's order. A failed run is `synthetic` if any of the sweep's data is."""
        design = self._design
        table = _points(design).loc[np.repeat(range(design.points), len(design.seeds))].reset_index(drop=True)
        table["seed"] = np.tile(design.seeds, design.points)
        table["status"] = np.where(self._succeeded, OK, FAILED)
        # Some runs have more figures than others, and the columns must not depend on which ended first.
        for name, column in sorted(self._figures.items(), key=lambda item: item[0] in LAST_COLUMNS):
            if name in WORDS:
                table[name] = pd.array(column, dtype="string")
            else:
                table[name] = column if np.isnan(column).any() else column.astype(self._kinds[name])
        table["synthetic"] = np.where(self._succeeded, self._figures.get("synthetic", 0), synthetic) > 0
        return table.assign(error=pd.Series(self._errors, dtype="string"))


def _points(design: Design) -> pd.DataFrame:
    columns: dict[str, list[Any]] = {key: [] for key in design.keys}
    for point in range(design.points):
        for key, value in design.values(point).items():
            columns[key].append(value)
    return pd.DataFrame({key: _of_one_kind(values) for key, values in columns.items()}, range(design.points))


def _of_one_kind(values: list[Any]) -> list[Any]:
    """Numbers and switches stay as they are. Any other column, or a mixed one, is text."""
    kinds = set(map(type, values))
    return values if kinds <= {int, float} or kinds == {bool} else [as_text(value) for value in values]
