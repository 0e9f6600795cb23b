"""Which homes have a device."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...environment.data.inputs import Inputs
from ...environment.support.parameter import draw, parameters_of
from .base import Device, Owners


class Ownership(NamedTuple):
    """One kind of device with one table of settings, and the homes that have it."""

    name: str
    kind: type[Device]
    table: Mapping[str, Any]
    homes: Owners

    def device(self) -> Any:
        """Its object, with each home's parameters drawn, and not yet started."""
        device = self.kind()
        homes = self.homes
        device.name = self.name
        for key in parameters_of(self.kind):
            value = self.table[key]
            is_drawn = isinstance(value, str | np.ndarray)
            setattr(
                device,
                key,
                value if is_drawn else draw(value, homes.seed, homes.ids, f"devices.{self.name}.{key}"),
            )
        return device

    def copied_to(self, row: int, inputs: Inputs) -> "Ownership":
        """The same for a home that joins."""
        rows = np.array([row])
        return self._replace(homes=replace(self.homes, inputs=inputs, rows=rows, turns=rows))
