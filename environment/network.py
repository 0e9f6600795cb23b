"""Settings for the battery's network tariff, and the transformer's limits."""

import datetime
from typing import Literal

import numpy as np

from .support.settings import Settings, setting
from .tariff import EITHER_SIGN, NOT_NEGATIVE, Clock, Hours, MonthlyDemand, Window, minute_of


class Event(Hours):
    """A critical-peak event. Its rates come on top of the ordinary ones, and are known a horizon ahead."""

    date: datetime.date = setting(..., "The day on which it starts.")
    charging_per_kwh: float = setting(0.0, "On charging; a reward is negative.", **EITHER_SIGN)
    discharging_per_kwh: float = setting(0.0, "On discharging; a reward is negative.", **EITHER_SIGN)

    def holds(self, clock: Clock) -> np.ndarray:
        past_midnight = clock.minute < minute_of(self.start)
        return super().holds(clock) & (clock.date - past_midnight.astype(int) == np.datetime64(self.date))


class DemandCharge(MonthlyDemand):
    """A charge on each calendar month's highest power, among the intervals that touch a window."""

    on: Literal["battery", "street"] = setting(
        "battery",
        "The battery's own charging, or the whole street's import. An operator that is not the homes' "
        "retailer pays, or is paid, only the change that it makes to the street's.",
    )


class Network(Settings):
    """What the network charges and pays the battery's operator, and what its transformer can carry."""

    charging_per_kwh: float = setting(
        0.0, "On all charging outside every window; a reward is negative.", **EITHER_SIGN
    )
    charging_windows: tuple[Window, ...] = setting((), "The same by time. The last that holds applies.")
    grid_charging_per_kwh: float = setting(
        0.016098,
        "Added on charging beyond what homes export at the time, so that local solar has a lower rate.",
        **NOT_NEGATIVE,
    )
    discharging_per_kwh: float = setting(
        0.0, "On discharging outside every window; a reward is negative.", **EITHER_SIGN
    )
    discharging_windows: tuple[Window, ...] = setting((), "The same by time. The last that holds applies.")
    events: tuple[Event, ...] = setting((), "Dated critical-peak events.", max_length=1000)
    demand_charges: tuple[DemandCharge, ...] = setting((), "Monthly demand charges.", max_length=12)
    peak_incentive_per_kw_day: float = setting(
        0.331069, "Paid on the cut in each billing year's peak import, and owed on a rise.", **NOT_NEGATIVE
    )
    fixed_charge_per_kw_day: float = setting(
        0.05, "On the battery's power. The default has no source.", **NOT_NEGATIVE
    )
    supply_charge_per_day: float = setting(0.0, "The daily charge for its connection.", **NOT_NEGATIVE)
    loss_factor: float = setting(
        1.0,
        "Multiplies the wholesale price of all that the operator buys and sells at its connection: the "
        "distribution and marginal loss factors together.",
        gt=0,
        le=2,
    )
    import_limit_kw: float | None = setting(
        None, "The most that the transformer can carry into the street. Unset: no limit.", ge=0, le=1e9
    )
    export_limit_kw: float | None = setting(
        None, "The most that it can carry out of the street. Unset: no limit.", ge=0, le=1e9
    )
    overload_weight_per_kwh: float = setting(
        100.0,
        "What a policy gives up to relieve a kWh that the homes put over a limit. Nobody pays it. The "
        "default is above any wholesale price in dollars, so relief comes first.",
        **NOT_NEGATIVE,
    )
