"""A solar array at the community battery, which the operator owns."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .billing.readings import Metered
from .support.settings import Settings, setting

if TYPE_CHECKING:
    from .data.sunshine import Sunshine

PANELS_PER_INVERTER = 1.2
"""In kW, as PVWatts has it."""
SYSTEM_LOSSES = 0.14
"""PVWatts' too: soiling, shade, mismatch, wiring, early degradation, rating and outages."""


class SharedSolar(Settings):
    """A solar array at the battery. Its costs are assumptions, in AUD."""

    size_kw: float = setting(0.0, "The panels' rated power.", ge=0, le=1e6)
    tilt_degrees: float = setting(25.0, "The panels' slope; 0 is flat.", ge=0, le=90)
    azimuth_degrees: float | None = setting(
        None, "The way that they face, clockwise from north: 90 is east. Unset: the equator.", ge=0, le=360
    )
    inverter_kw: float | None = setting(
        None, f"The most that the inverter gives. Unset: the size over {PANELS_PER_INVERTER}.", gt=0, le=1e6
    )
    losses: float = setting(SYSTEM_LOSSES, "The share lost to dirt, shade, wiring and downtime.", ge=0, lt=1)
    cost_per_kw: float = setting(
        1000.0, "The part of the installed cost that goes with its size.", ge=0, le=1e9
    )
    fixed_cost: float = setting(0.0, "The part that is the same at any size.", ge=0, le=1e12)
    rebate_per_kw: float = setting(0.0, "A rebate that goes with its size.", ge=0, le=1e9)
    rebate: float = setting(
        0.0, "A rebate at any size. The two count up to the installed cost.", ge=0, le=1e12
    )
    upkeep_per_kw_year: float = setting(15.0, "Running costs, with saving for a new inverter.", ge=0, le=1e9)
    lifetime_years: int = setting(25, "How many years it is counted for.", ge=1, le=60)
    capacity_fade_per_year: float = setting(
        0.005, "The share of its output that it loses each year.", ge=0, lt=1
    )

    def output_kwh(self, sunshine: "Sunshine") -> np.ndarray:
        """By slot, before any spill."""
        inverter_kw = self.inverter_kw or self.size_kw / PANELS_PER_INVERTER
        return sunshine.output_kwh(
            self.size_kw, self.tilt_degrees, self.azimuth_degrees, inverter_kw, self.losses
        )


class SharedArray(NamedTuple):
    """The array at work. Its inverter turns down at the transformer's limit, and at a negative price."""

    output_kwh: np.ndarray
    """By slot, before any spill."""
    export_limit_kwh: float
    sells_locally: bool
    """Whether the homes buy what they need of it, whatever the wholesale price."""

    def given_kwh(self, slots: slice, homes_net_kwh: np.ndarray) -> np.ndarray:
        """What it can give beside this load and an idle battery."""
        return np.minimum(self.output_kwh[slots], np.maximum(homes_net_kwh + self.export_limit_kwh, 0))

    def given_now_kwh(self, slot: int, homes_net_kwh: float, price: float) -> float:
        """What it does give, at the real price."""
        wanted_kwh = (
            homes_net_kwh + self.export_limit_kwh if price >= 0 else self.sells_locally * homes_net_kwh
        )
        return min(self.output_kwh.item(slot), max(wanted_kwh, 0.0))

    def added_to(self, metered: Metered, slot: int) -> Metered:
        """The homes' readings for an interval, with the array's."""
        given_kwh = self.given_now_kwh(slot, metered.net_kwh, metered.price)
        return metered._replace(
            shared_solar_kwh=given_kwh, shared_spill_kwh=self.output_kwh.item(slot) - given_kwh
        )


def recovered_kwh(
    price: np.ndarray | float, spill_kwh: np.ndarray | float, flow_kwh: np.ndarray | float
) -> np.ndarray:
    """The part of the array's spill at the transformer's limit that the battery's charging makes room for."""
    return np.minimum(spill_kwh, np.maximum(flow_kwh, 0.0)) * (np.asarray(price) >= 0)
