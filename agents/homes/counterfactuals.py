"""Copies of the homes that answer a "what if". They follow every change to the real homes."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from ...behaviours.base import MOVING_HOOKS
from ...behaviours.runtime.component import Component
from ...behaviours.runtime.revision import Revision
from ...environment.billing.bills import DEVICE_COLUMNS
from ...environment.household_problem import Problem
from ...environment.retail import Retail
from .as_metered import AsMetered
from .cohort import Cohort


class Counterfactual(Cohort):
    is_street = False

    def __init__(self, real: Cohort, retail: Retail) -> None:
        super().__init__(real.blueprint, retail, is_copy=True)
        self.real = real

    def _carries(self, component: Component, real: Revision | None = None) -> bool:
        """A copy has no use for a behaviour that only watches, or that only decides who leaves."""
        originals = (real or self.real).components
        moves_expected = any(one.name == component.name and one.expected_kwh is not None for one in originals)
        reads_offer = "start" in component.hooks and "retail" in component.kind.depends_on
        return moves_expected or reads_offer or bool(component.hooks & MOVING_HOOKS - {"leaves_scheme"})

    def _take_on(self, components: list[Component], expected_kwh: np.ndarray) -> None:
        super()._take_on(components, expected_kwh)
        if np.array_equal(expected_kwh, self.real.expected_kwh):
            self.expected_kwh = self.real.expected_kwh  # For a large community, hundreds of megabytes.


class Believed(Counterfactual):
    """The operator's model of the households: the real ones' expected use, with fewer behaviours."""

    meets_feeder = False

    def __init__(self, real: Cohort, behaviours: Sequence[str]) -> None:
        super().__init__(real, real.retail)
        self.behaviours = behaviours
        self.tells_forecasts = real.tells_forecasts

    def _bare_kwh(self, real: Revision | None = None) -> np.ndarray:
        return (real or self.real).expected_kwh.copy()

    def _carries(self, component: Component, real: Revision | None = None) -> bool:
        return component.name in self.behaviours and super()._carries(component, real)


class PassThrough(Counterfactual):
    """The same homes with a retailer that passes wholesale prices through: the yardstick for their bills."""

    def __init__(self, real: Cohort) -> None:
        super().__init__(real, Retail.pass_through())
        self.household_hooks = real.household_hooks

    def start(self, components: Sequence[Component]) -> None:
        """A stateless behaviour's own object serves both offers, if both start from the same expected use."""
        originals = self.real.components
        expected_kwh = self._bare_kwh()
        kept = list[Component]()
        for component, original in zip(components, originals, strict=True):
            if not self._carries(component):
                continue
            expects_alike = all(one.is_shareable or one.expected_kwh is None for one in (*originals, *kept))
            if original.is_shareable and expects_alike:
                component = copy(original)
                component.write_expected(expected_kwh)
            else:
                component.start(expected_kwh, self.retail, self.is_copy)
            kept.append(component)
        self._take_on([one for one in kept if not one.only_watches], expected_kwh)

    def _take_on(self, components: list[Component], expected_kwh: np.ndarray) -> None:
        super()._take_on(components, expected_kwh)
        self.shares_problem = (
            self.expected_kwh is self.real.expected_kwh
            and _shapers(self) == _shapers(self.real)
            and not (self.fleet.units or self.scheme.shapes)
        )
        """Whether its problem, before the offer's own terms, is the one that the real homes have shaped."""

    def _shaped(self) -> tuple[Problem, np.ndarray | None]:
        """With no credits, nothing after the rebound window bears on the interval that they carry out."""
        window = self.rebound.intervals
        if self.shares_problem and not self.household_hooks.homes["shape"]:
            return self.real.problem.until(window), None
        problem, devices_kwh = super()._shaped()
        return problem.until(window), None if devices_kwh is None else devices_kwh[:, :window].copy()

    def _realised(
        self, planned: np.ndarray, spill: np.ndarray | float
    ) -> tuple[np.ndarray, np.ndarray | float, np.ndarray | None]:
        """The guarantee is for time on the scheme: beyond it, a home and its copy do and pay the same."""
        consumption, spill, devices = super()._realised(planned, spill)
        if len(left := self._left):
            real = self.real.ledger.latest
            spill = np.full(len(planned), spill)
            consumption[left], spill[left] = real.consumption_kwh[left], real.spill_kwh[left]
            if devices is not None:
                devices[:, left] = [getattr(real, name)[left] for name in DEVICE_COLUMNS]
        return consumption, spill, devices


class PassThroughAsMetered(AsMetered, PassThrough):
    """Homes as metered on the pass-through offer: only their devices and their bills differ."""


def _shapers(homes: Cohort) -> list[tuple[int, bytes]]:
    return [(id(one.behaviour), one.served.tobytes()) for one in homes.components if "shape" in one.hooks]
