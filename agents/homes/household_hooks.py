"""The hooks that a subclass of `Household` has written, called home by home."""

import math
from collections.abc import Iterable
from typing import Any, Protocol

import numpy as np

from ...behaviours.base import Outcome
from ...behaviours.runtime.kernels import fault_in
from ...behaviours.runtime.outcomes import Outcomes
from ...environment.battery import Dispatch
from ...environment.errors import InputError
from ...environment.household_problem import Problem

HOOKS = ("shape", "disturb", "learn")


class Hooked(Protocol):
    """A household, as its cohort calls it."""

    row: int

    @property
    def is_present(self) -> bool: ...
    def shape(self, problem: Problem) -> Any: ...
    def disturb(self, slot: int) -> Any: ...
    def learn(self, outcome: Outcome) -> Any: ...


class HouseholdHooks:
    """Homes with no hook are not listed, and cost nothing."""

    def __init__(self) -> None:
        self.homes: dict[str, list[Hooked]] = {hook: [] for hook in HOOKS}
        self._disturbed: tuple[int, dict[int, float]] = (-1, {})

    def add(self, home: Hooked, hooks: Iterable[str]) -> None:
        for hook in hooks:
            self.homes[hook] = [*self.homes[hook], home]

    def remove(self, home: Hooked) -> None:
        self.homes = {hook: [one for one in homes if one is not home] for hook, homes in self.homes.items()}

    def shape(self, problem: Problem) -> None:
        for home in self.homes["shape"]:
            terms = problem.terms[:, home.row : home.row + 1]
            own = Problem(terms, problem.slots, problem.local_hour, problem.interval_hours)
            if home.shape(own) is not None:
                raise InputError(f"{home!r} returned a value from shape. Change the problem in place.")
            if fault := fault_in(own):
                raise InputError(f"{home!r} left a problem that cannot be planned: {fault}.")

    def disturb(self, slot: int, consumption_kwh: np.ndarray) -> None:
        """A home is asked once. Its copy on the pass-through offer strays by just as much."""
        if self._disturbed[0] != slot:
            self._disturbed = slot, {home.row: _extra_kwh(home, slot) for home in self.homes["disturb"]}
        for row, extra_kwh in self._disturbed[1].items():
            consumption_kwh[row] += extra_kwh

    def learn(self, outcomes: Outcomes, battery: Dispatch) -> None:
        for home in self.homes["learn"]:
            if home.is_present:
                home.learn(outcomes.of(np.array([home.row]), np.ones(1, bool), battery))


def _extra_kwh(home: Hooked, slot: int) -> float:
    given = home.disturb(slot)
    try:
        extra_kwh = 0.0 if given is None else float(np.asarray(given).item())
    except (TypeError, ValueError):
        extra_kwh = math.nan
    if not math.isfinite(extra_kwh):
        raise InputError(f"{home!r} must return one finite number of kWh from disturb, not {given!r:.80}.")
    return extra_kwh
