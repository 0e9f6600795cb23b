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
    """What a trial shows, and the homes that match it."""

    trial: str
    settings: dict[str, Any]
    """The dotted keys that make the homes: `scenario.update(fit.settings)` puts them in any scenario."""
    response: pd.DataFrame
    """By term, the share by which use changes: `measured`, `low`, `high`, `simulated` and `placebo`."""
    parameters: pd.DataFrame
    """By key: `estimate`, and `low` and `high` for its 95% interval."""
    events: pd.DataFrame
    """The measured and simulated change in use before, during and after an event."""
    doubts: list[str]
    """What the data cannot tell."""
    notes: list[str]
    hashes: dict[str, str]

    @property
    def scenario(self) -> Scenario:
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
