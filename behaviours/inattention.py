"""Inattention: a price goes unnoticed until it is far from the usual."""

import numpy as np

from .base import Behaviour, Parameter, Problem


class Inattention(Behaviour):
    """Takes every wholesale price within a threshold of the horizon's median to be that median."""

    stateless = True
    threshold_per_kwh = Parameter(0.05, "How far from the median a price must be to be noticed.", ge=0)

    def shape(self, problem: Problem) -> None:
        usual = np.median(problem.price, axis=1, keepdims=True)
        noticed = np.abs(problem.price - usual) > self.threshold_per_kwh
        problem.price = np.where(noticed, problem.price, usual)
