"""Imitation: a home tries about as hard as its neighbours do."""

import numpy as np

from .base import Behaviour, Homes, Outcome, Parameter, Problem

KEENNESS_RANGE = (0.05, 4.0)
USUAL_EFFORT = 0.1
"""What a home assumes of everyone, with the weight of one kWh, before it has seen anything."""


class Imitation(Behaviour):
    """Blends a home's own effort, the share of its use that it shifts, with its neighbours' recent effort."""

    ignores_bill = True
    conformity = Parameter(0.5, "The weight on the neighbours' effort, against its own leaning.", ge=0, le=1)
    memory_days = Parameter(3, "Effort this many simulated days ago counts half.", gt=0)

    def start(self, homes: Homes) -> None:
        self.keenness = np.ones((len(homes), 1))
        self.effort = np.zeros((4, len(homes), 1))
        """Fading sums of kWh: the home's shift at a keenness of 1 and its use, then its neighbours'."""

    def shape(self, problem: Problem) -> None:
        """A keen home minds a shift less. A slack one also uses less of its flexibility."""
        expected = problem.expected_kwh
        reach = np.minimum(self.keenness, 1)
        problem.curvature /= self.keenness
        problem.lower_kwh = expected + reach * (problem.lower_kwh - expected)
        problem.upper_kwh = expected + reach * (problem.upper_kwh - expected)

    def learn(self, outcome: Outcome) -> None:
        street = outcome.street
        own = (np.abs(outcome.planned_kwh - outcome.expected_kwh) / self.keenness, outcome.expected_kwh)
        seen = map(
            outcome.neighbour_mean, (abs(street.planned_kwh - street.expected_kwh), street.expected_kwh)
        )
        latest = np.array([*own, *seen])
        self.effort *= 0.5 ** (outcome.interval_hours / 24 / self.memory_days)
        self.effort += np.nan_to_num(latest)
        leaning, theirs = (self.effort[::2] + USUAL_EFFORT) / (self.effort[1::2] + 1)
        blend = np.clip(1 + self.conformity * (theirs / leaning - 1), *KEENNESS_RANGE)
        self.keenness = np.where(np.isnan(latest[-1]), 1, blend)
