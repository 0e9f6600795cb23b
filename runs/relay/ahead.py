"""Readying compiled code in the second process, while the first is still loading and calibrating the homes.

Each function is called on a token problem, with the types that a step gives it. A first run waits for the
planner, so nothing else is imported until that is done.
"""

import numpy as np

from ...agents.planner.ahead import compile_planner, is_compiled


def ready_code() -> None:
    if not is_compiled():
        compile_planner()
        compile_end_of_step()
    from ...agents.policies.solvers.columns import IMPORT, UPPER, price_flows

    one = np.zeros(1)
    price_flows(np.zeros((UPPER + 1, IMPORT + 1, 2)), one, one, one, one, one, one, one, 0.0)


def compile_end_of_step() -> None:
    """Last things first. The first process starts from the other end, and so the two share the work."""
    from ...agents.homes.censored_normal import floor_at_zero
    from ...behaviours.randomness.conditioning import condition
    from ...environment.billing.metering import meter
    from ...environment.billing.readings import Readings

    none, table, lines = np.zeros(0), np.zeros((0, 1)), len(Readings._fields)
    meter(np.zeros((lines, 0)), none, np.zeros(0, bool), True, True, 0.0, none, none, np.zeros(lines + 2))
    floor_at_zero(table, table, table)
    condition(table, table, np.zeros(0, np.uint32), 0, np.zeros((1, 1, 1)), table, none, np.zeros((2, 0, 1)))
