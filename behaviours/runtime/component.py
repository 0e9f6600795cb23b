"""A behaviour at work: called once for all its homes, and named when it goes wrong."""

from collections.abc import Mapping
from copy import copy
from typing import Any, cast

import numpy as np

from ...environment.battery import Dispatch
from ...environment.data.inputs import Inputs
from ...environment.errors import InputError
from ...environment.retail import Retail
from ...environment.support.hooks import hooks_of, promised
from ...environment.support.parameter import LENT, draw, parameters_of
from ...environment.support.plugins import blamed_on
from ..base import HOOKS, MOVING_HOOKS, Behaviour, Forecast, Homes, Problem, Undeclared
from .catalogue import behaviour_class
from .kernels import fault_in
from .outcomes import Outcomes
from .state import Checksums, checksums_of


class Component:
    """One behaviour with its parameters drawn, for the homes at `rows` of the community.

    The behaviour's arrays keep those rows for good. A home that loses it is only no longer `served`.
    """

    behaviour: Behaviour
    retail: Retail

    def __init__(
        self, name: str, table: Mapping[str, Any], inputs: Inputs, rows: np.ndarray, seed: int
    ) -> None:
        self.kind = kind = behaviour_class(name, table)
        self.name, self.table, self.inputs, self.rows, self.seed = name, table, inputs, rows, seed
        self.hooks = hooks_of(kind, Behaviour, HOOKS)
        self.learns = bool(self.hooks & {"learn", "leaves_scheme"})
        self.is_shareable = bool(promised(kind, "stateless")) and not (kind.depends_on or self.learns)
        """Whether one object can serve the same homes on two offers."""
        ids = [inputs.homes[row] for row in rows]
        self.parameters = {key: draw(table[key], seed, ids, f"{name}.{key}") for key in parameters_of(kind)}
        """As they were given. The behaviour has its own copy, which it may change."""
        self.expected_kwh: np.ndarray | None = None
        """The expected use that `start` left, if it changed it."""
        self.read_at_start: set[str] = set()
        self.checksums: Checksums = {}
        """Of the behaviour's attributes as `start` left them."""
        self.serve(np.ones(len(rows), bool))

    @property
    def only_watches(self) -> bool:
        return not self.hooks & MOVING_HOOKS and self.expected_kwh is None

    def serve(self, served: np.ndarray) -> None:
        self.served, self._serves_all = served, bool(served.all())
        is_everyone = self._serves_all and len(self.rows) == len(self.inputs.homes)
        self.homes: slice | np.ndarray = slice(0, len(self.rows)) if is_everyone else self.rows[served]
        """Picks the served homes from an array, with no copy when that is all of them."""

    def values(self, place: int) -> dict[str, float | bool]:
        """One home's parameters, as the behaviour holds them now. `place` is its position in `rows`."""
        held = {key: getattr(self.behaviour, key) for key in self.parameters}
        return {
            key: value
            if isinstance(value, bool)
            else float(np.ravel(value)[place if np.size(value) > 1 else 0])
            for key, value in held.items()
        }

    def start(self, expected_kwh: np.ndarray, retail: Retail, is_copy: bool = False) -> None:
        """Make the behaviour and introduce the homes, and write back any change to their expected use."""
        with blamed_on(f"The behaviour {self.name} cannot be made"):
            self.behaviour = self.kind()
        self.retail = retail
        state = vars(self.behaviour)
        lent = {key: copy(value) for key, value in self.parameters.items()}
        for key in lent:
            state.pop(key, None)
        state.update({"name": self.name, LENT: lent})
        if "start" in self.hooks:
            offer = retail if "retail" in self.kind.depends_on else cast(Retail, Undeclared("retail"))
            homes = Homes(self.inputs, self.rows, self.seed, expected_kwh[self.rows], offer, is_copy)
            shape = homes.expected_kwh.shape
            self._call("start", homes)
            left = self._checked("start", "an expected use", homes.expected_kwh, shape, 0, whole=True)
            # Row by row, as a copy for a large community's year would be hundreds of megabytes.
            is_same = all(
                np.array_equal(own, expected_kwh[row]) for own, row in zip(left, self.rows, strict=True)
            )
            self.expected_kwh = None if is_same else left
        self.read_at_start = lent.keys() & state.keys()
        state.update(state.pop(LENT) | state)
        self.checksums = checksums_of(self.behaviour)
        self.write_expected(expected_kwh)

    def write_expected(self, expected_kwh: np.ndarray) -> None:
        if self.expected_kwh is not None:
            expected_kwh[self.homes] = self.expected_kwh[self.served]

    def shape(self, problem: Problem) -> None:
        own = self._own(problem)
        if self._call("shape", own) is not None:
            raise InputError(
                f"The behaviour {self.name} returned a value from shape. Change the problem in place."
            )
        if not self._serves_all:
            own = own.among(self.served)
        if fault := fault_in(own):
            raise InputError(
                f"The behaviour {self.name} left a problem that cannot be planned: {fault}. Mend its shape, "
                "or give it less extreme parameters."
            )
        if own is not problem:
            problem.terms[:, self.homes] = own.terms

    def forecast(self, problem: Problem) -> Forecast | None:
        own = self._own(problem)
        told = self._call("forecast", own)
        if told is None:
            return None
        if not isinstance(told, Forecast) or not 0 <= told.correlation <= 1:
            raise InputError(
                f"The behaviour {self.name} must forecast with a Forecast whose correlation is from 0 to 1."
            )
        shape = own.terms.shape[1:]
        mean = self._checked("forecast", "a mean", told.mean_kwh, shape)
        deviation = self._checked("forecast", "a deviation", told.deviation_kwh, shape, 0)
        return told._replace(mean_kwh=mean, deviation_kwh=deviation)

    def disturb(self, slot: int) -> np.ndarray | float:
        extra = self._call("disturb", slot)
        return 0.0 if extra is None else self._by_home("disturb", "a disturbance", extra)

    def learn(self, outcomes: Outcomes, battery: Dispatch) -> list[int]:
        """Returns the rows of the homes that now leave the scheme."""
        seen = battery if "operator" in self.kind.depends_on else Undeclared("operator")
        outcome = outcomes.of(self.rows, self.served, seen)
        self._call("learn", outcome)
        leaving = self._call("leaves_scheme", outcome) if "leaves_scheme" in self.hooks else None
        if leaving is None:
            return []
        return self.rows[self.served][self._by_home("leaves_scheme", "an answer", leaving) != 0].tolist()

    def _own(self, problem: Problem) -> Problem:
        is_whole = self._serves_all and len(self.rows) == problem.terms.shape[1]
        return problem if is_whole else problem.among(self.rows)

    def _call(self, hook: str, argument: object) -> Any:
        """The rows of homes that are not served hold whatever comes, and are thrown away."""
        with blamed_on(f"The behaviour {self.name} failed in {hook}"):
            if self._serves_all:
                return getattr(self.behaviour, hook)(argument)
            with np.errstate(all="ignore"):
                return getattr(self.behaviour, hook)(argument)

    def _by_home(self, hook: str, what: str, given: Any) -> np.ndarray:
        if isinstance(given, np.ndarray) and given.shape == (len(self.rows), 1):
            given = given[:, 0]
        return self._checked(hook, what, given, (len(self.rows),))

    def _checked(
        self,
        hook: str,
        what: str,
        given: Any,
        shape: tuple[int, ...],
        least: float = -np.inf,
        whole: bool = False,
    ) -> np.ndarray:
        """The rows of the served homes, or else the `whole`."""
        try:
            values = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            fault = "that is not an array of numbers"
        else:
            if values.shape != shape:
                fault = f"of shape {values.shape}, where {shape} is needed"
            elif not np.isfinite(used := values if self._serves_all else values[self.served]).all():
                fault = "that holds NaN or infinity"
            elif least > -np.inf and used.min() < least:
                fault = "that is negative"
            else:
                return values if whole else used
        raise InputError(f"The behaviour {self.name} gave, in {hook}, {what} {fault}.")
