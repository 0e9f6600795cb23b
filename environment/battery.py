"""The community battery's physics (paper, eq. 9e to 9h)."""

from typing import Any, NamedTuple, Self

from pydantic import SerializationInfo, SerializerFunctionWrapHandler, model_serializer, model_validator

from .support.settings import Settings, setting
from .tariff import LARGEST_CHARGE

POWER_KEYS = ("c_rate", "power_kw")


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
    power_kw: float = setting(
        None,
        "Its power, in place of `c_rate`. Changing either with `--set` or `update` replaces the other.",
        gt=0,
        le=2e7,
    )
    round_trip_efficiency: float = setting(
        0.9, "The share of the energy put in that comes out.", ge=0.1, le=1
    )
    min_state_of_charge: float = setting(
        0.0, "The least it may hold, as a share. It starts there.", ge=0, le=1
    )
    max_state_of_charge: float = setting(1.0, "The most it may hold, as a share.", ge=0, le=1)
    throughput_cost_per_kwh: float = setting(
        0.022,
        "Repairs that grow with use, on each kWh charged. Policies trade only above it.",
        ge=0,
        le=LARGEST_CHARGE,
    )
    standby_kw: float = setting(
        0.0,
        "What its cooling and controls draw at all times. They have their own supply, which is paid for and "
        "is no part of the street's load.",
        ge=0,
        le=1e6,
    )

    @model_validator(mode="before")
    @classmethod
    def _has_one_power(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        given = {key: value for key, value in given.items() if value is not None or key not in POWER_KEYS}
        if all(key in given for key in POWER_KEYS):
            raise ValueError("c_rate and power_kw both give its power; keep one")
        return given

    @model_validator(mode="after")
    def _has_usable_range(self) -> Self:
        if self.min_state_of_charge > self.max_state_of_charge:
            raise ValueError("min_state_of_charge is above max_state_of_charge; swap them")
        return self

    def model_post_init(self, _: Any) -> None:
        """Both `c_rate` and `power_kw` can be read, whichever was given."""
        if "power_kw" not in self.model_fields_set:
            vars(self)["power_kw"] = self.capacity_kwh * self.c_rate
        elif self.capacity_kwh:
            vars(self)["c_rate"] = self.power_kw / self.capacity_kwh

    @model_serializer(mode="wrap")
    def _as_given(self, dump: SerializerFunctionWrapHandler, info: SerializationInfo) -> Any:
        """The one that follows from the other stays unset, so that it follows a change of capacity too."""
        values = dump(self)
        follows = "c_rate" if "power_kw" in self.model_fields_set else "power_kw"
        if follows in values:
            values[follows] = None
        return {key: value for key, value in values.items() if value is not None or not info.exclude_none}

    def limit_kwh(self, hours: float) -> float:
        """The most that it can charge or discharge in that time."""
        return self.power_kw * hours if self.capacity_kwh else 0.0

    def holding_back(self, reserved_kw: float) -> Self:
        """The same battery with so many kW less power."""
        if not (reserved_kw and self.capacity_kwh):
            return self
        power_kw = max(self.power_kw - reserved_kw, 0.0)
        return self.model_copy(update={"power_kw": power_kw, "c_rate": power_kw / self.capacity_kwh})

    @property
    def least_kwh(self) -> float:
        return self.capacity_kwh * self.min_state_of_charge

    @property
    def most_kwh(self) -> float:
        return self.capacity_kwh * self.max_state_of_charge

    def run(self, stored_kwh: float, wanted_kwh: float, hours: float) -> Dispatch:
        """Charge (positive) or discharge (negative) as much of `wanted_kwh` as its limits allow."""
        limit = self.limit_kwh(hours)
        charge = max(0.0, min(wanted_kwh, limit, self.most_kwh - stored_kwh))
        discharge = max(
            0.0, min(-wanted_kwh, limit, (stored_kwh - self.least_kwh) * self.round_trip_efficiency)
        )
        stored_kwh += charge - discharge / self.round_trip_efficiency
        return Dispatch(charge, discharge, min(max(stored_kwh, self.least_kwh), self.most_kwh))
