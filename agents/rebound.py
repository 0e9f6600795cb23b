"""The energy that homes have put off, and must make up."""

from typing import TYPE_CHECKING

import numpy as np

from ..behaviours.problem import Problem
from .planner.base import rebound_target

if TYPE_CHECKING:
    from .settings import Households


class Rebound:
    """Each home's debt, and the window within which it plans to repay it (paper, eq. 1c)."""

    def __init__(self, settings: "Households", homes: int, interval_hours: float) -> None:
        self.intervals = round(settings.rebound_hours / interval_hours)
        self.debt_kwh = np.zeros(homes)

    def target_kwh(self, problem: Problem) -> np.ndarray:
        """What each home is to use within the window."""
        return rebound_target(problem, self.intervals, self.debt_kwh)

    def settle(self, expected_kwh: np.ndarray, planned_kwh: np.ndarray) -> None:
        """Book the interval just carried out."""
        self.debt_kwh += expected_kwh - planned_kwh
