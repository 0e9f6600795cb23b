"""New solar on a home's roof."""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from ...environment.shared_solar import PANELS_PER_INVERTER, SharedSolar
from ...environment.support.parameter import Parameter
from .base import Device, Owners
from .catalogue import UNSET, Optional

if TYPE_CHECKING:
    from ...environment.data.sunshine import Sunshine


def _as_shared(key: str, **limits: float) -> Parameter:
    field = SharedSolar.model_fields[key]
    kind = Optional if field.default is None else Parameter
    return kind(UNSET if field.default is None else field.default, field.description or "", **limits)


class Solar(Device):
    """New solar, for a share of the homes that have none. It takes no steps, and counts in `solar_kwh`."""

    size_kw = Parameter(6.6, "The panels' rated power.", gt=0, le=1000)
    tilt_degrees = _as_shared("tilt_degrees", ge=0, le=90)
    azimuth_degrees = _as_shared("azimuth_degrees", ge=0, le=360)
    inverter_kw = _as_shared("inverter_kw", gt=0, le=1000)
    losses = _as_shared("losses", ge=0, lt=1)
    cost_per_kw = _as_shared("cost_per_kw", ge=0, le=1e9)
    fixed_cost = _as_shared("fixed_cost", ge=0, le=1e12)
    rebate_per_kw = _as_shared("rebate_per_kw", ge=0, le=1e9)
    rebate = _as_shared("rebate", ge=0, le=1e12)
    upkeep_per_kw_year = _as_shared("upkeep_per_kw_year", ge=0, le=1e9)
    lifetime_years = _as_shared("lifetime_years", ge=1, le=60)
    capacity_fade_per_year = _as_shared("capacity_fade_per_year", ge=0, lt=1)

    @staticmethod
    def eligible(homes: Owners) -> np.ndarray:
        return homes.inputs.lacks_solar

    def output_kwh(self, sunshine: "Sunshine") -> np.ndarray:
        """Its owners by slots."""
        output_kwh = cache(sunshine.output_kwh)
        size = self.size_kw[:, 0]
        azimuth = [None] * len(size) if isinstance(self.azimuth_degrees, str) else self.azimuth_degrees[:, 0]
        inverter = size / PANELS_PER_INVERTER if isinstance(self.inverter_kw, str) else self.inverter_kw[:, 0]
        return np.array(
            list(map(output_kwh, size, self.tilt_degrees[:, 0], azimuth, inverter, self.losses[:, 0]))
        )
