"""What `foible.fit` returns."""

import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...scenarios.files import anchor, as_toml
from ...scenarios.scenario import Scenario


@dataclass(frozen=True)
class Fit:
    """What a trial shows, and the homes that match it. docs/fit.md gives the method.

    A change in use is a share, so -0.05 is a fall of 5%. `low` and `high` bound a 95% interval.

    Attributes:
        trial: The table's name, with its first and last day.
        settings: The dotted keys that make the homes. `scenario.update(fit.settings)` puts them in any
            scenario.
        response: By term of the regression, its `label` and the change in use: `measured`, `low`, `high`,
            `simulated` and `placebo`.
        parameters: By dotted key, in its own unit: `estimate`, `low` and `high`.
        events: The `measured` and `simulated` change in use at each `stage` before, during and after a rise
            or a fall in price.
        doubts: What the data cannot tell.
        notes: What was inferred in reading the table.
        hashes: The SHA-256 of each file, by name.
    """

    trial: str
    settings: dict[str, Any]
    response: pd.DataFrame
    parameters: pd.DataFrame
    events: pd.DataFrame
    doubts: list[str]
    notes: list[str]
    hashes: dict[str, str]

    @property
    def scenario(self) -> Scenario:
        """The default scenario, with the fitted homes in it."""
        return Scenario().update(self.settings)

    def to_toml(self) -> str:
        """A scenario file that holds the fitted homes and nothing else, under a summary of the fit."""
        sections: dict[str, Any] = {}
        for key, value in sorted(self.settings.items(), key=lambda item: item[0].startswith("behaviours")):
            *path, last = key.split(".")
            table = sections
            for part in path:
                table = table.setdefault(part, {})
            table[last] = value
        changes = (
            f"{row.label}: {row.measured:+.1%} ({row.low:+.1%} to {row.high:+.1%}), "
            f"simulated {row.simulated:+.1%}."
            for row in self.response.itertuples()
        )
        paragraphs = [
            f"Homes fitted by `foible fit` to {self.trial}. The change in use:",
            *changes,
            *self.doubts,
        ]
        printable = ("".join(char if char.isprintable() else " " for char in text) for text in paragraphs)
        heading = "".join(f"# {line}\n" for text in printable for line in textwrap.wrap(text, 108))
        return f"{heading}\n{as_toml(anchor(sections, Path.cwd()))}"
