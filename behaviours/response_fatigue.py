"""Response fatigue: flexibility wears out with use, and comes back with rest."""

import numpy as np

from .base import Behaviour, Homes, Outcome, Parameter, Problem


class ResponseFatigue(Behaviour):
    """Narrows the bounds around the expected use by exp(-fatigue)."""

    ignores_bill = True
    wear_per_kwh = Parameter(0.5, "The fatigue that each shifted kWh adds.", ge=0)
    recovery_hours = Parameter(24, "The time in which fatigue falls by half.", gt=0)

    def start(self, homes: Homes) -> None:
        self.fatigue = np.zeros((len(homes), 1))

    def shape(self, problem: Problem) -> None:
        freshness = np.exp(-self.fatigue)
        expected = problem.expected_kwh
        problem.lower_kwh = expected + freshness * (problem.lower_kwh - expected)
        problem.upper_kwh = expected + freshness * (problem.upper_kwh - expected)

    def learn(self, outcome: Outcome) -> None:
        self.fatigue *= 0.5 ** (outcome.interval_hours / self.recovery_hours)
        self.fatigue += self.wear_per_kwh * np.abs(outcome.planned_kwh - outcome.expected_kwh)
