"""The report's section on frequency services."""

import re

import pandas as pd

from ..finance.business_case import Project
from ..finance.frequency import FREQUENCY_LINE, earns_from_frequency
from ..results.frequency import by_service
from ..results.result import Result
from ..results.wording import worded
from .page import Table
from .parts import MONEY, Item

TIME_UNITS = {"sec": "second", "min": "minute"}


def frequency_services(result: Result) -> list[Item]:
    scenario, summary = result.scenario, result.summary
    if not earns_from_frequency(scenario):
        return []
    terms = scenario.frequency
    lifetime = Project.of(result.books).lines_by_year[FREQUENCY_LINE].sum()

    def money(amount: float) -> str:
        return f"{summary['currency']}\N{NO-BREAK SPACE}{worded(amount, MONEY)}"

    reserve = f" It holds {worded(terms.reserved_kw)} kW back from trading." if terms.reserved_kw else ""
    return [
        "The battery is paid to stand ready in case a generator or a large load trips. It offers the "
        "headroom that its trading leaves, as far as its power, its stored energy and the transformer allow, "
        f"and every offer is taken to be accepted.{reserve} Regulation needs a four-second signal, and is "
        "left out.",
        _services(result),
        f"This income is taken to fall by {worded(100 * terms.decline_per_year)}% a year, and comes to "
        f"{money(lifetime)} over the battery's life. The NPV is {money(summary['battery_npv'])} with it, and "
        f"{money(summary['battery_npv_without_frequency'])} for the same dispatch without it.",
    ]


def _services(result: Result) -> Table:
    table = by_service(result.books)
    scenario = result.scenario
    rows = [
        (_label(name), worded(price, ",.2f"), worded(held_kw, ",.1f"), worded(payment, MONEY))
        for name, price, held_kw, payment in table.itertuples(index=False)
    ]
    paid = table.payment.sum()
    availability = scenario.finance.availability
    deductions = {
        "Downtime": (1 - availability) * paid,
        "The aggregator's share": scenario.frequency.aggregator_share * availability * paid,
    }
    rows += [(label, "", "", worded(-amount, MONEY)) for label, amount in deductions.items() if amount]
    rows.append(("To the operator", "", "", worded(result.summary["frequency_revenue"], MONEY)))
    headings = ["Service", "Mean price, a MW an hour", "Mean headroom (kW)", "Year 1"]
    caption = f"What each contingency service pays ({result.summary['currency']})"
    shown = pd.DataFrame(rows, columns=headings)
    return Table("frequency_services", table, caption, shown=shown, bold=(len(rows) - 1,))


def _label(name: str) -> str:
    """`raise6sec` is "6-second raise"."""
    direction, number, unit = re.split(r"(\d+)", name)
    return f"{number}-{TIME_UNITS[unit]} {direction}"
