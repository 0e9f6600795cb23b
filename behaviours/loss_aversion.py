"""Loss aversion: giving up a kWh hurts more than an extra kWh pleases."""

import numpy as np

from ..environment.tariff import within
from .base import Behaviour, Homes, Parameter, Problem

LEAST_REFERENCE_PRICE = 0.001
"""Keeps the discomfort convex on a day when every price is negative."""
NEGLIGIBLE_KWH = 1e-9
QUARTERS = 4


class LossAversion(Behaviour):
    """A quadratic discomfort around the expected use, with an elasticity for each band of the day."""

    stateless = True
    elasticity_peak = Parameter((-0.7, -0.5), "Price elasticity in the peak band (beta).", lt=0)
    elasticity_shoulder = Parameter((-0.5, -0.3), "Price elasticity in the shoulder band.", lt=0)
    elasticity_off_peak = Parameter((-0.3, -0.2), "Price elasticity at other times.", lt=0)
    peak_start_hour = Parameter(14, "When the peak band starts, on the local clock.", ge=0, le=24)
    peak_end_hour = Parameter(20, "When it ends.", ge=0, le=24)
    shoulder_start_hour = Parameter(7, "When the shoulder around the peak starts.", ge=0, le=24)
    shoulder_end_hour = Parameter(22, "When it ends.", ge=0, le=24)

    def start(self, homes: Homes) -> None:
        hour = np.arange(24 * QUARTERS) / QUARTERS
        peak = within(hour, self.peak_start_hour, self.peak_end_hour)
        shoulder = within(hour, self.shoulder_start_hour, self.shoulder_end_hour)
        outside_peak = np.where(shoulder, self.elasticity_shoulder, self.elasticity_off_peak)
        self.elasticity_by_quarter_hour = np.where(peak, self.elasticity_peak, outside_peak)

    def shape(self, problem: Problem) -> None:
        quarter_hour = (QUARTERS * problem.local_hour).astype(int)
        discomfort_terms(problem, self.elasticity_by_quarter_hour.take(quarter_hour, axis=1))


def discomfort_terms(problem: Problem, elasticity: np.ndarray) -> None:
    """Add B(x) = -reference * (1 + shift / (2 * elasticity * expected)) * shift (paper, eq. 1b).

    The reference price is the horizon's dearest import. An interval with no expected use stays at zero.

    Args:
        problem: Its `comfort` and `curvature` are changed in place.
        elasticity: The paper's beta, which is negative: homes by intervals, or what broadcasts to that.
    """
    from .runtime.kernels import add_discomfort

    if np.shape(elasticity) != (shape := problem.terms.shape[1:]):
        elasticity = np.full(shape, elasticity, dtype=float)
    add_discomfort(problem.terms, elasticity, LEAST_REFERENCE_PRICE, NEGLIGIBLE_KWH)
