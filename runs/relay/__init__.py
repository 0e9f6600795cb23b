"""A run in two parts, for homes that do not feel the battery: first the homes, and then its operator.

`hindsight` needs that order. Any other operator can follow a little behind, in a second process. The results
are those of a run in one part. This module is light, so both processes can import their libraries at once.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date

from ...agents.policies.base import PROGRAMMES
from ...scenarios.dependencies import homes_feel_battery
from ...scenarios.scenario import Scenario
from ..sweeps.processes import Child

LEAST_STEPS = 3000
"""A shorter run would be over before the second process had caught up."""


@contextmanager
def operator_process(scenario: Scenario) -> Iterator[Child | None]:
    """The second process, if one would help and can be started."""
    child = None
    with suppress(OSError):
        child = Child(f"{__name__}.process", quiet=True) if _would_help(scenario) else None
    try:
        yield child
    finally:
        if child:
            child.reap()


def _would_help(scenario: Scenario) -> bool:
    """Both sides must have real work, and the homes must not wait on the battery."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    period = scenario.period.resolved(date(2021, 1, 1))  # The data's own year is as long.
    assert period.start and period.end
    days = ((period.end - period.start).days + 1) * (1 if period.days == "all" else 7 / 30)
    return (
        min(cores, scenario.planner.threads or cores) > 1
        and days * period.intervals_per_day >= LEAST_STEPS
        and scenario.operator.policy in (*PROGRAMMES, "stochastic")
        and not (scenario.households.as_metered or homes_feel_battery(scenario))
    )
