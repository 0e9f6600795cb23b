"""The report's section on backup in an outage."""

import pandas as pd

from ..results.backup import LONGEST_HOURS, reserves
from ..results.result import Result
from .page import Table
from .parts import MONEY, Item


def backup(result: Result) -> list[Item]:
    if not result.scenario.battery.capacity_kwh:
        return []
    median, worst = (_hours(result.summary[f"backup_hours_{name}"]) for name in ("median", "worst_tenth"))
    share = result.scenario.backup.load_share
    load = "the street" if share == 1 else f"{share:.0%} of the homes' load"
    at_worst = "give next to no backup" if worst == _hours(0) else f"last {worst} hours or less"
    return [
        f"In an outage, the stored energy and the solar would carry {load} for a median of {median} hours. "
        f"For one outage in ten, they would {at_worst}. Backup ends when the battery is empty, or the load "
        "is more than its power. Home batteries are left out.",
        "Running a street as an island needs a grid-forming inverter, a switch at the transformer and "
        "protection that the network accepts. Most community batteries have none of that, and give no "
        "backup at all. That equipment's cost is not counted.",
        _reserves(result),
    ]


def _reserves(result: Result) -> Item:
    if result.scenario.feeder.battery_duty == "relieve":
        return (
            "A higher reserve leaves less capacity to relieve the voltage. For its cost, sweep the battery's "
            "least state of charge (battery.min_state_of_charge)."
        )
    table = reserves(result.books)
    shown = pd.DataFrame(
        {
            "Kept in reserve": table.reserve,
            "Median hours": table.backup_hours_median.map(_hours),
            "Hours, worst tenth": table.backup_hours_worst_tenth.map(_hours),
            "Yearly cost, low": table.yearly_cost,
            "Yearly cost, high": table.yearly_cost_high,
        }
    )
    caption = (
        f"Keeping some of the battery in reserve, as estimated from this run ({result.summary['currency']})"
    )
    return Table(
        "backup", table, caption, dict.fromkeys(shown, MONEY) | {"Kept in reserve": ".0%"}, shown, (0,)
    )


def _hours(hours: float) -> str:
    return f"over {LONGEST_HOURS}" if hours >= LONGEST_HOURS else f"{hours:.1f}"
