"""What the report's sections share."""

from collections.abc import Callable

from matplotlib.figure import Figure

from ...behaviours.runtime.catalogue import Table as Parameters
from ...scenarios.scenario import Scenario
from ..figures import NotApplicable
from ..results.result import Result
from .page import Chart, Table

Item = str | Chart | Table
MONEY = ",.0f"


def chart(
    draw: Callable[[Result], Figure], result: Result, caption: str, *more: Callable[[Result], Item]
) -> list[Item]:
    """A figure under its function's name, and what goes with it; or nothing, if it does not apply."""
    try:
        return [Chart(draw.__name__, draw(result), caption), *(make(result) for make in more)]
    except NotApplicable:
        return []


def behaviours_in_use(scenario: Scenario) -> dict[str, list[Parameters]]:
    """Each behaviour that is on, with its settings in each group that has it. No plug-in is loaded."""
    found: dict[str, list[Parameters]] = {}
    for own in ({}, *(group.behaviours for group in scenario.households.groups.values())):
        for name in scenario.behaviours | own:
            table = scenario.behaviours.get(name, {}) | own.get(name, {})
            if table.get("enabled", True):
                found.setdefault(name, []).append(table)
    return found


def repricing_note(scenario: Scenario) -> str:
    if {"credit_awareness", "bill_shock"} & behaviours_in_use(scenario).keys():
        return (
            "The same flows are priced again. These homes count the charge and would plan otherwise, so "
            "only the run's own charge is exact."
        )
    return (
        "The same flows are priced again, which is exact as long as the homes do not count the charge when "
        "they plan."
    )
