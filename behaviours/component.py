"""A behaviour at work: called once for all its homes, and named when it goes wrong."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from ..environment.battery import Dispatch
from ..environment.data.inputs import Inputs
from ..environment.errors import InputError
from ..environment.plugins import blamed_on
from ..environment.retail import Retail
from .base import Behaviour, Forecast, Homes, Outcome, Problem, Undeclared
from .catalogue import behaviour_class
from .parameter import draw, parameters_of

HOOKS = ("shape", "forecast", "disturb", "learn")


class Component:
    """One behaviour with its parameters drawn, for the homes at `rows` of the community."""

    def __init__(
        self, name: str, table: Mapping[str, Any], inputs: Inputs, rows: np.ndarray, seed: int
    ) -> None:
        kind = behaviour_class(name, table)
        self.name, self.inputs, self.rows, self.seed = name, inputs, rows, seed
        self.homes: slice | np.ndarray = slice(None) if len(rows) == len(inputs.homes) else rows
        """Picks this component's homes from an array, with no copy when that is all of them."""
        self.hooks = {hook for hook in HOOKS if getattr(kind, hook) is not getattr(Behaviour, hook)}
        self._is_built_in = kind.__module__.startswith(f"{__package__}.")
        """What these leave is checked once for them all, by the cohort."""
        ids = [inputs.homes[row] for row in rows]
        self.parameters = {key: draw(table[key], seed, ids, f"{name}.{key}") for key in parameters_of(kind)}
        with blamed_on(f"The behaviour {name} cannot be made"):
            self.behaviour = kind()
        vars(self.behaviour).update(self.parameters, name=name)

    def start(self, expected_kwh: np.ndarray, retail: Retail) -> None:
        """Introduce the homes, and write back any change to their expected use."""
        offer = retail if "retail" in self.behaviour.depends_on else cast(Retail, Undeclared("retail"))
        homes = Homes(self.inputs, self.rows, self.seed, expected_kwh[self.homes], offer)
        shape = homes.expected_kwh.shape
        self._call("start", homes)
        expected_kwh[self.homes] = self._checked(
            "start", "an expected use", homes.expected_kwh, shape, least=0
        )

    def shape(self, problem: Problem) -> None:
        own = self._own(problem)
        if self._call("shape", own) is not None:
            raise InputError(
                f"The behaviour {self.name} returned a value from shape. Change the problem in place."
            )
        if not self._is_built_in and (fault := own.fault()):
            raise InputError(f"The behaviour {self.name} left a problem that cannot be planned: {fault}.")
        if own is not problem:
            problem.terms[:, self.rows] = own.terms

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
        if extra is None:
            return 0.0
        if isinstance(extra, np.ndarray) and extra.shape == (len(self.rows), 1):
            extra = extra[:, 0]
        return self._checked("disturb", "a disturbance", extra, (len(self.rows),))

    def learn(self, slot: int, price: float, readings: tuple[np.ndarray, ...], battery: Dispatch) -> None:
        """`readings` are the expected, planned and real use, the imports and the exports."""
        seen = battery if "operator" in self.behaviour.depends_on else Undeclared("operator")
        columns = (reading[self.homes, None].copy() for reading in readings)
        self._call("learn", Outcome._make((slot, self.inputs.timeline.interval_hours, price, *columns, seen)))

    def _own(self, problem: Problem) -> Problem:
        return problem if isinstance(self.homes, slice) else problem.among(self.rows)

    def _call(self, hook: str, argument: object) -> Any:
        with blamed_on(f"The behaviour {self.name} failed in {hook}"):
            return getattr(self.behaviour, hook)(argument)

    def _checked(
        self, hook: str, what: str, given: Any, shape: tuple[int, ...], least: float = -np.inf
    ) -> np.ndarray:
        try:
            values = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            fault = "that is not an array of numbers"
        else:
            if values.shape != shape:
                fault = f"of shape {values.shape}, where {shape} is needed"
            elif not np.isfinite(values).all():
                fault = "that holds NaN or infinity"
            elif least > -np.inf and values.min() < least:
                fault = "that is negative"
            else:
                return values
        raise InputError(f"The behaviour {self.name} gave, in {hook}, {what} {fault}.")
