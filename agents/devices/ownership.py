"""Which homes have a device."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...environment.data.inputs import Inputs
from .base import Device, Owners


class Ownership(NamedTuple):
    """One kind of device with one table of settings, and the homes that have it."""

    name: str
    kind: type[Device]
    table: Mapping[str, Any]
    homes: Owners

    def copied_to(self, row: int, inputs: Inputs) -> "Ownership":
        """The same for a home that joins."""
        rows = np.array([row])
        return self._replace(homes=replace(self.homes, inputs=inputs, rows=rows, turns=rows))
