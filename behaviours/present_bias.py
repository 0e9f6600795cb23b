"""Quasi-hyperbolic (beta-delta) discounting: only the present hurts in full."""

import numpy as np

from .base import Behaviour, Parameter, Problem


class PresentBias(Behaviour):
    """Weighs discomfort by 1 now, and by beta * delta ** hours later."""

    stateless = True
    beta = Parameter(0.7, "The weight on all but the next half hour, or hour at hourly steps.", ge=0, le=1)
    delta_per_hour = Parameter(0.99, "The steady discount for each hour of waiting.", gt=0, le=1)

    def shape(self, problem: Problem) -> None:
        lead = problem.lead_half_hours
        wait_hours = (lead - lead[0]) / 2
        problem.discount *= np.where(wait_hours > 0, self.beta, 1) * self.delta_per_hour**wait_hours
