"""The planning problem that behaviours shape and the planner solves."""

from collections.abc import Mapping
from typing import Any

import numpy as np

TERMS = (
    "expected_kwh",
    "solar_kwh",
    "lower_kwh",
    "upper_kwh",
    "price",
    "import_charge",
    "export_charge",
    "credit_charge",
    "comfort",
    "curvature",
    "discount",
)


class _Term:
    """One homes-by-intervals layer of a problem. Assigning to it copies, broadcasting as NumPy does."""

    def __init__(self, fixed: bool = False) -> None:
        self.fixed = fixed

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, self.layer = name, TERMS.index(name)

    def __get__(self, problem: "Problem", owner: type | None = None) -> np.ndarray:
        values = problem.terms[self.layer]
        if self.fixed:
            values.flags.writeable = False
        return values

    def __set__(self, problem: "Problem", values: Any) -> None:
        layer = problem.terms[self.layer]
        if self.fixed:
            raise ValueError(f"problem.{self.name} is a fact, and cannot be shaped")
        try:
            layer[...] = values
        except ValueError:
            raise ValueError(
                f"problem.{self.name} needs the shape {layer.shape}, homes by intervals, "
                f"not {np.shape(values)}"
            ) from None


class Problem:
    """One horizon as the homes see it. Every term is an array of homes by intervals.

    With `shift = consumption - expected_kwh`, each home minimises the sum over intervals of

        price * (imports - credits_used) + import_charge * imports + export_charge * exports
        + credit_charge * credits_used + discount * (curvature * shift**2 - comfort * shift)
    """

    __slots__ = ("interval_hours", "local_hour", "slots", "terms")

    expected_kwh = _Term(fixed=True)
    """What the home would use if prices did not matter (x-hat)."""
    solar_kwh = _Term(fixed=True)
    """What its panels can make (G)."""
    lower_kwh = _Term()
    upper_kwh = _Term()
    price = _Term()
    """The wholesale price per kWh that the home believes."""
    import_charge = _Term()
    export_charge = _Term()
    credit_charge = _Term()
    """What the home believes that using a credit costs. It starts at 0."""
    comfort = _Term()
    """The value of one more kWh at the expected use. It starts at 0."""
    curvature = _Term()
    """How fast discomfort grows with the shift; never negative. It starts at 0."""
    discount = _Term()
    """The weight on each interval's discomfort; never negative. It starts at 1."""

    def __init__(
        self, terms: np.ndarray, slots: slice, local_hour: np.ndarray, interval_hours: float
    ) -> None:
        self.terms = terms
        self.slots = slots
        """Where the horizon lies in the arrays that `Behaviour.start` received."""
        self.local_hour = local_hour
        """Each interval's start on the local clock, from 0 to under 24."""
        self.interval_hours = interval_hours

    @staticmethod
    def stack(homes: int, intervals: int, given: Mapping[str, Any]) -> np.ndarray:
        """The `terms` of a problem, from those that differ from their starting values."""
        terms = np.zeros((len(TERMS), homes, intervals))
        for name, values in {"discount": 1.0, **given}.items():
            terms[TERMS.index(name)] = values
        return terms

    @property
    def lead_hours(self) -> np.ndarray:
        """The hours from now to each interval's end."""
        return np.arange(1, self.terms.shape[2] + 1) * self.interval_hours

    @property
    def lead_half_hours(self) -> np.ndarray:
        """The same in half hours, rounded up: 1 throughout the half hour that is about to start."""
        return np.ceil((2 * self.lead_hours).round(9))

    def copy(self) -> "Problem":
        return Problem(self.terms.copy(), self.slots, self.local_hour, self.interval_hours)

    def until(self, intervals: int) -> "Problem":
        """A copy that holds only the first intervals."""
        slots = slice(self.slots.start, self.slots.start + intervals)
        return Problem(
            self.terms[:, :, :intervals].copy(), slots, self.local_hour[:intervals], self.interval_hours
        )

    def among(self, rows: np.ndarray) -> "Problem":
        """A copy that holds only some of the homes."""
        return Problem(
            np.ascontiguousarray(self.terms[:, rows]), self.slots, self.local_hour, self.interval_hours
        )
