"""The operator's problem as numbers, for either of its two solvers."""

from typing import NamedTuple

import numpy as np

TOLERANCE_KWH = 1e-6
TOLERANCE_COST = 1e-4
"""The least saving for which a search goes on."""


class DispatchProblem(NamedTuple):
    """One horizon. The arrays have one value an interval, in kWh or per kWh."""

    price: np.ndarray
    load_kwh: np.ndarray
    """The homes' net import that the grid and the battery must cover."""
    local_solar_kwh: np.ndarray
    """How much charging is free of the grid charge."""
    stored_kwh: float
    peak_price: float
    """The cost of one more kWh in the peak interval."""
    peak_floor_kwh: float
    ceiling_kwh: np.ndarray | None = None
    """If given, the import may lie anywhere from the load up to this, battery aside (paper, eq. 14).

    Otherwise the community imports or exports, and never both.
    """
    peak_margin_kwh: np.ndarray | float = 0.0
    """Added to each import when the peak is measured."""
    reserve_kwh: np.ndarray | None = None
    """If given, the least that must be in store after each interval."""
    closing_kwh: float | None = None
    """If given, what must be in store at the end."""


class Schedule(NamedTuple):
    charge_kwh: np.ndarray
    discharge_kwh: np.ndarray
    import_kwh: np.ndarray
    cost: float
    proven: bool = True
    """False if the search stopped short of proving it optimal."""

    @property
    def flow_kwh(self) -> np.ndarray:
        return self.charge_kwh - self.discharge_kwh


def impossibilities(problem: DispatchProblem, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
    """By interval, the kWh both charged and discharged, and the kWh imported for pay only to be exported."""
    both_ways = np.minimum(schedule.charge_kwh, schedule.discharge_kwh)
    if problem.ceiling_kwh is not None:
        return both_ways, np.zeros_like(both_ways)
    needed = np.maximum(problem.load_kwh + schedule.flow_kwh, 0)
    return both_ways, (schedule.import_kwh - needed) * (problem.price < 0)
