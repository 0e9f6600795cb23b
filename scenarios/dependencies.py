"""What a scenario's homes depend on, beside their own settings and the prices."""

from ..behaviours.runtime.catalogue import behaviour_class
from ..behaviours.runtime.hooks import hooks_of, is_built_in
from ..environment.offers.base import reads_battery
from .scenario import Scenario


def homes_feel_battery(scenario: Scenario) -> bool:
    """Whether they react to it, or are billed by what it does. They then cannot be simulated without it."""
    return "operator" in dependencies(scenario) or reads_battery(scenario.offer_class())


def dependencies(scenario: Scenario) -> set[str]:
    """What the scenario's behaviours list in `depends_on`. One that may read a bill depends on "retail".

    If that bill depends on the battery, so does the behaviour.
    """
    subjects: set[str] = set()
    behind_bill = ["retail", *["operator"] * reads_battery(scenario.offer_class())]
    for group in (None, *scenario.households.groups):
        for name, table in scenario.behaviours_of(group).items():
            hooks = hooks_of(kind := behaviour_class(name, table))
            reads_bill = "leaves_scheme" in hooks or ("learn" in hooks and not is_built_in(kind))
            subjects.update(kind.depends_on, behind_bill * reads_bill)
    return subjects
