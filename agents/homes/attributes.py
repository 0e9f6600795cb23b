"""What is true of the homes whatever their behaviours. The real homes and their copies share it."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...behaviours.runtime.parameter import Parameter, Value, draw
from ...environment.billing.bills import Terms
from ...environment.billing.retail import Retail, Retailer
from ...environment.data.inputs import Inputs
from ...environment.errors import InputError
from ...environment.market import Market
from ...environment.neighbours import Links
from ..devices.fleet import Fitting
from .settings import Households

FLEXIBILITY = Parameter(0.5, ge=0, le=1)
OWN_RETAILER = Retail(offer="own_retailer").in_force()
MEMORY = 0.7
"""The weight that a device's forecast of a home's load gives to the days before the last."""


class Premises:
    """The arrays have a row for each home that has ever been on the street."""

    def __init__(
        self,
        inputs: Inputs,
        settings: Households,
        flexibility: np.ndarray,
        market: Market,
        retailer: Retailer,
        links: Links,
    ) -> None:
        self.inputs, self.settings, self.market, self.links = inputs, settings, market, links
        self.retailer = retailer
        self.fittings: list[Fitting] = []
        """Who has which devices."""
        self.flexibility = flexibility
        """A column: the share of its expected use by which each home can go up or down."""
        self.present = np.ones(len(inputs.homes), bool)
        self.left = np.zeros(len(inputs.homes), bool)
        """Whether it has left the operator's scheme for the scenario's `retailer`."""
        limit_kw = np.inf if settings.export_limit_kw is None else settings.export_limit_kw
        self.export_limit_kwh = limit_kw * inputs.timeline.interval_hours

    @cached_property
    def outside(self) -> Terms:
        """What a home meets once it has left the scheme."""
        return Terms(self.market.with_retailer(self.retailer), OWN_RETAILER)

    @cached_property
    def usual_net_kwh(self) -> np.ndarray:
        """Homes by slots: the load less the solar at that time of day, on the days before a horizon."""
        timeline, net = self.inputs.timeline, self.inputs.consumption_kwh - self.inputs.solar_kwh
        per_day, known = timeline.per_day, []
        for block in timeline.blocks:
            for first in range(block.start + per_day, block.stop, per_day):
                day = net[:, first : min(first + per_day, block.stop)]
                day += MEMORY * (net[:, first - per_day :][:, : day.shape[1]] - day)
            earlier = np.arange(block.stop - block.start) + timeline.horizon // -per_day * per_day
            known.append(block.start + np.maximum(earlier, earlier % per_day))
        return net.take(np.concatenate(known), axis=1)

    def add(self, name: str, like: int, flexibility: float) -> None:
        """One more home, with the meter record, solar and devices of the home at row `like`."""
        inputs, history = self.inputs, self.inputs.history
        self.inputs = replace(
            inputs,
            homes=(*inputs.homes, name),
            solar_kwh=np.vstack([inputs.solar_kwh, inputs.solar_kwh[like]]),
            history=replace(
                history, consumption_kwh=np.vstack([history.consumption_kwh, history.consumption_kwh[like]])
            ),
        )
        self.flexibility = np.vstack([self.flexibility, [flexibility]])
        self.present, self.left = np.append(self.present, True), np.append(self.left, False)
        self.links = self.links.with_home(name, inputs.homes[like])
        self.fittings += [
            one.copied_to(len(inputs.homes), self) for one in self.fittings if like in one.homes.rows
        ]
        vars(self).pop("usual_net_kwh", None)


def usual_flexibility(settings: Households, group: str | None) -> Value:
    own = settings.groups[group].flexibility if group else None
    return 0.0 if settings.as_metered else settings.flexibility if own is None else own


def own_flexibility(given: object, seed: int, home: str) -> float:
    """The number, or the home's own draw from the range."""
    try:
        return np.asarray(draw(FLEXIBILITY.checked(given), seed, [home], "flexibility")).item()
    except ValueError as error:
        raise InputError(f"flexibility {error}.") from None


def take_rows(old: Any, new: Any) -> None:
    """Copy the arrays with a row a home from `old` to its like `new`, which has one home more."""
    for name, values in vars(old).items():
        if isinstance(values, np.ndarray) and np.shape(getattr(new, name, ()))[:1] == (len(values) + 1,):
            getattr(new, name)[:-1] = values
