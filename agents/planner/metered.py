"""The plan of homes that do just what their meters show."""

import numpy as np

from ...behaviours.problem import Problem
from .base import Commitments, Plans


class AsMetered:
    """Uses what is expected, spills nothing, and spends each credit on the first import that it can."""

    def solve(self, problem: Problem, commitments: Commitments) -> Plans:
        use = problem.expected_kwh
        net = use - problem.solar_kwh
        imports, homes = np.maximum(net, 0), len(use)
        return Plans(
            use, imports, imports - net, imports, np.zeros(use.shape), np.zeros(homes), np.ones(homes, bool)
        )
