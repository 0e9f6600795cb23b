"""The energy that homes have put off, and must make up."""

from typing import TYPE_CHECKING

import numpy as np

from ...environment.household_problem import Problem
from ..planner.base import Commitments, Planner, Plans, rebound_target

if TYPE_CHECKING:
    from .settings import Households

NEGLIGIBLE_KWH = 1e-9


class Rebound:
    """Each home's debt, and the window within which it plans to repay it (paper, eq. 1c)."""

    def __init__(self, settings: "Households", homes: int, interval_hours: float) -> None:
        self.intervals = round(settings.rebound_hours / interval_hours)
        self.share = np.full(homes, settings.rebound_share)
        self.debt_kwh = np.zeros(homes)
        self.lasting_kwh = np.zeros(homes)
        """The part of the coming interval's shift that is never made up."""

    def target_kwh(self, problem: Problem) -> np.ndarray:
        """What each home is to use within the window, if it makes up all that it shifts."""
        return rebound_target(problem, self.intervals, self.debt_kwh)

    def plan(self, planner: Planner, problem: Problem, commitments: Commitments) -> Plans:
        """Plan so that each home makes up its `share` of the shift that it would make with no rebound.

        The rest of that shift is added to the target in `commitments`.
        """
        if self.share.min() == 1:
            return planner.solve(problem, commitments)
        lasting = 1 - self.share
        no_window = commitments._replace(rebound_intervals=0, rebound_target_kwh=np.zeros(len(self.share)))
        free = planner.solve(problem, no_window)
        shift = (free.consumption - problem.expected_kwh)[:, : self.intervals]
        total = shift.sum(axis=1)
        self.lasting_kwh = lasting * shift[:, 0]
        if np.abs(self.debt_kwh - self.share * total).max() < NEGLIGIBLE_KWH:
            commitments.rebound_target_kwh[:] = free.consumption[:, : self.intervals].sum(axis=1)
            return free
        commitments.rebound_target_kwh[:] = rebound_target(
            problem, self.intervals, self.debt_kwh + lasting * total
        )
        return planner.solve(problem, commitments)

    def settle(self, expected_kwh: np.ndarray, planned_kwh: np.ndarray) -> None:
        """Book the interval just carried out."""
        self.debt_kwh += expected_kwh - planned_kwh + self.lasting_kwh
