"""The exact planner, threaded over homes. docs/planner.md derives it."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numba
import numpy as np

from ...environment.household_problem import Problem
from .base import Commitments, Plans
from .kernel import plan_homes
from .records import HOME, working_memory

NODE_LIMIT = 5000
HOMES_PER_THREAD = 100
"""With fewer than this, waking a thread takes longer than planning the homes."""


class FastPlanner:
    """Plans the same homes horizon after horizon, each from its own last multipliers."""

    def __init__(
        self, homes: int, horizon: int, threads: int | None = None, node_limit: int = NODE_LIMIT
    ) -> None:
        threads = threads or max(1, min(numba.config.NUMBA_NUM_THREADS, homes // HOMES_PER_THREAD))
        self.node_limit = node_limit
        self.homes = np.zeros(homes, HOME)
        self._credit_values = np.zeros((homes, horizon))
        self._memory = [working_memory(horizon) for _ in range(threads)]

    def solve(self, problem: Problem, commitments: Commitments) -> Plans:
        """Plan every home by Lagrangian decomposition, with branch and bound (docs/planner.md).

        Args:
            problem: The horizon as the homes see it, in kWh an interval and money per kWh.
            commitments: Each home's rebound target and credit balance, and the export limit, in kWh.

        Returns:
            Each home's flows in kWh an interval, and its cost.
        """
        window, target_kwh, credits_kwh, export_limit_kwh = commitments
        homes, horizon = self._credit_values.shape
        threads = len(self._memory)
        _, rows, intervals = problem.terms.shape
        if not rows == len(target_kwh) == len(credits_kwh) == homes or intervals > horizon:
            # The compiled code checks no bounds.
            raise ValueError(f"This planner is for {homes} homes and at most {horizon} intervals.")
        flows = np.empty((5, homes, intervals))
        objective, proven = np.empty(homes), np.empty(homes, bool)
        given = (problem.terms, int(window), target_kwh, credits_kwh, float(export_limit_kwh))
        shared = (*given, self.homes, self._credit_values, flows, objective, proven, self.node_limit)
        batch = min(HOMES_PER_THREAD, math.ceil(homes / threads)) if threads > 1 else homes
        firsts = iter(range(0, homes, batch))

        def work(memory: tuple[np.ndarray, np.ndarray]) -> None:
            """Each thread takes the next batch, so none waits long for one that the system has held up."""
            for first in firsts:
                plan_homes(*shared, first, first + batch, *memory)

        others = [_pool(os.getpid()).submit(work, memory) for memory in self._memory[1:]]
        work(self._memory[0])
        for other in others:
            if not other.cancel():
                other.result()
        return Plans(flows[0], flows[1], flows[2], flows[3], flows[4], objective, proven)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process: threads do not survive a fork."""
    return ThreadPoolExecutor(thread_name_prefix=f"foible-planner-{process}")
