"""What every household planner takes and returns."""

from typing import NamedTuple, Protocol

import numpy as np

from ...behaviours.runtime.kernels import window_use
from ...environment.household_problem import Problem

PROHIBITIVE = 1e12
"""The credit charge that stands for having no credits."""


class Commitments(NamedTuple):
    """What ties each home's intervals together. The arrays have one value a home."""

    rebound_intervals: int
    rebound_target_kwh: np.ndarray
    """The energy to use within the rebound window; the bounds must allow it."""
    credit_balance_kwh: np.ndarray
    export_limit_kwh: float


class Plans(NamedTuple):
    """Flows in kWh, homes by intervals, and each home's cost."""

    consumption: np.ndarray
    imports: np.ndarray
    exports: np.ndarray
    credits_used: np.ndarray
    spill: np.ndarray
    objective: np.ndarray
    proven: np.ndarray
    """False where the search stopped short of proving the plan optimal."""


class Planner(Protocol):
    def solve(self, problem: Problem, commitments: Commitments) -> Plans: ...


def rebound_target(problem: Problem, intervals: int, debt_kwh: np.ndarray) -> np.ndarray:
    """Expected use in the rebound window plus the debt, as far as the bounds allow (paper, eq. 1c)."""
    target_kwh = np.empty(len(debt_kwh))
    window_use(problem.terms, intervals, debt_kwh, target_kwh)
    return target_kwh
