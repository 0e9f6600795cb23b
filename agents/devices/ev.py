"""An electric car, charged at home."""

import numpy as np

from ...environment.support.parameter import Parameter
from ...environment.tariff import within
from .base import Ahead, Device, Owners
from .catalogue import UNSET, Optional, Text

CHARGING = ("on_arrival", "timer", "smart")


class Car(Device):
    """An electric car. Each session plugs in, asks for some energy, and leaves."""

    column = "ev_kwh"
    shown = ("plugged_in", "need_kwh", "undelivered_kwh")

    sessions = Text(UNSET, "A table of charging sessions. Unset: synthetic ones, drawn from `seed`.")
    charging = Text(
        "on_arrival",
        "At once; from the cheap window's start; or the cheapest way to be full by departure.",
        CHARGING,
    )
    charger_kw = Parameter(7.2, "The charger's power.", gt=0, le=1000)
    energy_scale = Parameter(1.0, "Multiplies each session's energy.", ge=0, le=100)
    timer_start_hour = Optional(
        UNSET, "When the timer's window starts, on the local clock. Unset: the tariff's.", ge=0, le=24
    )
    timer_end_hour = Parameter(7, "With `timer_start_hour`: when that window ends.", ge=0, le=24)
    override_share = Parameter(0.0, "The share of sessions in which the driver charges at once.", ge=0, le=1)
    forget_share = Parameter(0.0, "The share in which the driver forgets to plug in.", ge=0, le=1)

    @staticmethod
    def first_in_line(homes: Owners) -> np.ndarray:
        """Those that the table of sessions names."""
        return np.isin(homes.ids, homes.sessions.drivers if homes.sessions else [])

    def start(self, homes: Owners) -> None:
        from .ev_sessions import sessions_of

        timeline = homes.inputs.timeline
        by_car = []
        hour = timeline.local_hour
        for car, ((arrive, depart, kwh), draws) in enumerate(
            zip(sessions_of(homes), homes.streams("plugging in"), strict=True)
        ):
            kwh = kwh * self.energy_scale[car]
            rate = self.charger_kw[car] * timeline.interval_hours
            price = homes.standing_price
            if not isinstance(self.timer_start_hour, str):
                price = 1.0 - within(hour, self.timer_start_hour[car], self.timer_end_hour[car])
            timed = _timed_start(arrive, depart, kwh / rate, price, timeline.per_day)
            overrides, forgets = draws.random((len(kwh), 2)).T
            waits = (overrides >= self.override_share[car]) & (self.charging != "on_arrival")
            rates, is_smart = rate * (forgets >= self.forget_share[car]), waits & (self.charging == "smart")
            begin = np.where(waits, timed, arrive)
            by_car.append(np.column_stack([arrive, begin, depart, kwh, rates, is_smart]))
        self.stays, self.per_day = np.concatenate(by_car), timeline.per_day
        """A row for each session, with the columns that `kernels` names, car by car."""
        ends = np.cumsum([0, *map(len, by_car)])
        self.places = np.array([ends[:-1], ends[1:]])
        """For each car, its present or next row of `stays`, and the row after its last."""
        self.state = np.zeros((3, len(homes)))
        """For each car: whether it is plugged in, the kWh that it needs, and the kWh undelivered so far."""

    def step(self, ahead: Ahead) -> np.ndarray:
        from .kernels import charge_cars

        plan = np.zeros(ahead.net_kwh.shape)
        charge_cars(
            self.stays,
            self.places,
            self.state,
            ahead.slot,
            ahead.opens_block,
            self.per_day,
            ahead.import_per_kwh,
            ahead.export_per_kwh,
            ahead.net_kwh,
            plan,
        )
        return plan

    @property
    def plugged_in(self) -> np.ndarray:
        return self.state[0] > 0

    @property
    def need_kwh(self) -> np.ndarray:
        """What the present session still lacks."""
        return self.state[1]

    @property
    def undelivered_kwh(self) -> np.ndarray:  # type: ignore[override]
        return self.state[2]


def _timed_start(
    arrive: np.ndarray, depart: np.ndarray, slots_needed: np.ndarray, price: np.ndarray, per_day: int
) -> np.ndarray:
    """The first of the cheapest slots in the session's first day, or sooner if the car would leave short."""
    slots = arrive.astype(int)[:, None] + np.arange(per_day)
    costs = np.where(slots < depart[:, None], price.take(slots, mode="clip").round(9), np.inf)
    return np.maximum(np.minimum(slots[:, 0] + costs.argmin(axis=1), depart - slots_needed), arrive)
