"""Homes that do just what their meters show, and so have nothing to plan."""

from functools import cached_property

import numpy as np

from ...environment.household_problem import Problem
from ...environment.market import Horizon
from ..planner.base import Plans
from .cohort import Cohort


class AsMetered(Cohort):
    """They use what is expected, spill nothing, and spend each credit on the first import that they can.

    Their devices still plan. The homes' own `problem` and `plans` are worked out only for whoever asks.
    """

    _devices_kwh = np.zeros((0, 1))

    def plan(self, horizon: Horizon) -> None:
        self.horizon = horizon
        for stale in ("problem", "plans", "outlook"):
            vars(self).pop(stale, None)
        if self.fleet.units:
            self._devices_kwh = self.fleet.plan(self.problem, horizon.opens_block)

    def act(self, horizon: Horizon) -> None:
        self._carry_out(self.expected_kwh[:, horizon.slots.start], 0.0, np.inf)

    @cached_property
    def problem(self) -> Problem:  # type: ignore[override]
        return self._base_problem()

    @cached_property
    def plans(self) -> Plans:  # type: ignore[override]
        use = self.expected_kwh[:, self.horizon.slots]
        net = use - self._solar_kwh[:, self.horizon.slots]
        net[: len(self._devices_kwh)] += self._devices_kwh
        imports = np.maximum(net, 0)
        homes = len(use)
        return Plans(
            use, imports, imports - net, imports, np.zeros(use.shape), np.zeros(homes), np.ones(homes, bool)
        )
