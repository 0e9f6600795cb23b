"""The community battery's physics (paper, eq. 9e to 9h)."""

from typing import NamedTuple, Self

from pydantic import model_validator

from .settings import Settings, setting
from .tariff import LARGEST_CHARGE


class Dispatch(NamedTuple):
    """What the battery did in one interval, measured on the community's side."""

    charge_kwh: float
    discharge_kwh: float
    stored_kwh: float
    """At the interval's end."""


class Battery(Settings):
    """The community battery. The whole round-trip loss is taken on discharge, as in the paper."""

    capacity_kwh: float = setting(100.0, "Its size; 0 is no battery.", ge=0, le=1e6)
    c_rate: float = setting(
        0.5, "Its charging and discharging power in kW, per kWh of capacity.", gt=0, le=20
    )
    round_trip_efficiency: float = setting(
        0.9, "The share of the energy put in that comes out.", ge=0.1, le=1
    )
    min_state_of_charge: float = setting(
        0.0, "The least it may hold, as a share. It starts there.", ge=0, le=1
    )
    max_state_of_charge: float = setting(1.0, "The most it may hold, as a share.", ge=0, le=1)
    throughput_cost_per_kwh: float = setting(
        0.022, "Wear and upkeep on each kWh charged.", ge=0, le=LARGEST_CHARGE
    )

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min_state_of_charge > self.max_state_of_charge:
            raise ValueError("min_state_of_charge is above max_state_of_charge; swap them")
        return self

    @property
    def power_kw(self) -> float:
        return self.capacity_kwh * self.c_rate

    @property
    def least_kwh(self) -> float:
        return self.capacity_kwh * self.min_state_of_charge

    @property
    def most_kwh(self) -> float:
        return self.capacity_kwh * self.max_state_of_charge

    def run(self, stored_kwh: float, wanted_kwh: float, hours: float) -> Dispatch:
        """Charge (positive) or discharge (negative) as much of `wanted_kwh` as power and store allow."""
        limit = self.power_kw * hours
        charge = max(0.0, min(wanted_kwh, limit, self.most_kwh - stored_kwh))
        discharge = max(
            0.0, min(-wanted_kwh, limit, (stored_kwh - self.least_kwh) * self.round_trip_efficiency)
        )
        stored_kwh += charge - discharge / self.round_trip_efficiency
        return Dispatch(charge, discharge, min(max(stored_kwh, self.least_kwh), self.most_kwh))
