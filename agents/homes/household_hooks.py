"""The hooks that a subclass of `Household` has written, called home by home."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ...behaviours.runtime.hooks import hooks_of
from ...behaviours.runtime.problem import Problem
from ...behaviours.runtime.street import Street
from ...environment.battery import Dispatch
from ...environment.errors import InputError

if TYPE_CHECKING:
    from ..household import Household

HOOKS = ("shape", "disturb", "learn")


class OwnHooks:
    """Homes with no hook are not listed, and cost nothing."""

    def __init__(self) -> None:
        self.homes: dict[str, list[Household]] = {hook: [] for hook in HOOKS}
        self._disturbed: tuple[int, dict[int, float]] = (-1, {})

    def add(self, home: "Household", base: type) -> None:
        for hook in hooks_of(type(home), base, HOOKS):
            self.homes[hook] = [*self.homes[hook], home]

    def remove(self, home: "Household") -> None:
        self.homes = {hook: [one for one in homes if one is not home] for hook, homes in self.homes.items()}

    def shape(self, problem: Problem) -> None:
        for home in self.homes["shape"]:
            terms = problem.terms[:, home.row : home.row + 1]
            own = Problem(terms, problem.slots, problem.local_hour, problem.interval_hours)
            if home.shape(own) is not None:  # type: ignore[func-returns-value]
                raise InputError(f"{home!r} returned a value from shape. Change the problem in place.")
            if fault := own.fault():
                raise InputError(f"{home!r} left a problem that cannot be planned: {fault}.")

    def disturb(self, slot: int, consumption_kwh: np.ndarray) -> None:
        """A home is asked once. Its copy on the pass-through offer strays by just as much."""
        if self._disturbed[0] != slot:
            self._disturbed = slot, {home.row: _extra_kwh(home, slot) for home in self.homes["disturb"]}
        for row, extra_kwh in self._disturbed[1].items():
            consumption_kwh[row] += extra_kwh

    def learn(self, street: Street, slot: int, price: float, battery: Dispatch) -> None:
        for home in self.homes["learn"]:
            if home.is_present:
                home.learn(street.outcome(slot, price, battery, np.array([home.row]), np.ones(1, bool)))


def _extra_kwh(home: "Household", slot: int) -> float:
    given = home.disturb(slot)
    try:
        extra_kwh = 0.0 if given is None else float(np.asarray(given).item())
    except (TypeError, ValueError):
        extra_kwh = math.nan
    if not math.isfinite(extra_kwh):
        raise InputError(f"{home!r} must return one finite number of kWh from disturb, not {given!r:.80}.")
    return extra_kwh
