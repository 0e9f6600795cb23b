"""The report's first page, for a committee. It prints on one A4 sheet, and names no key or policy."""

from collections.abc import Iterator

from ...environment.data.phrases import counted
from .. import figures
from ..figures import tables
from ..finance.cash_flow import money_terms
from ..results import grounds
from ..results.sensitivity import AS_REAL_BATTERIES, REAL_SHARE
from .answer import Answer
from .assumptions import not_yet_replaced
from .page import Section
from .parts import chart

MOST_CHANGES = 3


def first_page(answer: Answer) -> list[Section]:
    """What follows the verdict on that page. With no battery there is no such page."""
    result = answer.result
    if not result.scenario.battery.capacity_kwh:
        return []
    pictures = [
        *chart(figures.npv_range, result, "The battery's net present value, and its 80% range."),
        *chart(figures.cash_by_year, result, "Its cash in each year, and the running total."),
    ]
    return [
        Section("", pictures),
        Section("What would change the answer", list(_changes(answer))),
        Section("Assumptions not yet replaced", list(_assumptions(answer))),
    ]


def years_that_paid(answer: Answer) -> str:
    """Empty with fewer than two whole years."""
    years = tables.years(answer.result).dropna(subset="battery_npv")
    if len(years) < 2:
        return ""
    paid, lost = (", ".join(years.name[part]) for part in (years.battery_npv > 0, years.battery_npv <= 0))
    if not (paid and lost):
        return f"It would have paid in {'all' if paid else 'none'} of the whole years here ({paid or lost})."
    return f"It would have paid with years like {paid}, but not like {lost}."


def _changes(answer: Answer) -> Iterator[str]:
    table = answer.result.sensitivity.set_index("change")
    for change, (lower, higher) in (
        table.drop(AS_REAL_BATTERIES, errors="ignore").head(MOST_CHANGES).iterrows()
    ):
        low, high = sorted((lower, higher))
        both_ways = " either way" if " by " in str(change) else ""
        yield f"{change}{both_ways}: an NPV from {answer.money(low)} to {answer.money(high)}."
    if table.max(axis=None) < 0:
        yield "After any one of these changes, the NPV is still negative."
    elif table.min(axis=None) > 0:
        yield "After any one of these changes, the NPV is still positive."
    if AS_REAL_BATTERIES in table.index:
        npv = max(
            table.loc[AS_REAL_BATTERIES], key=lambda end: abs(end - answer.result.summary["battery_npv"])
        )
        yield (
            f"Real grid batteries earned about {REAL_SHARE:.0%} of what perfect foresight would have. At "
            f"that share the NPV is {answer.money(npv)}."
        )
    if years := years_that_paid(answer):
        yield years
    yield grounds.market_view(answer.scenario)


def _assumptions(answer: Answer) -> Iterator[str]:
    scenario = answer.scenario
    period = answer.scenario.period
    if starting := not_yet_replaced(answer.result):
        yield f"These are starting values, and not yours: {'; '.join(starting)}."
    else:
        yield "No starting value is left."
    days = counted(answer.result.summary["days"], "day")
    knew = grounds.foresight(scenario, answer.origin, names_policy=False)
    first, last = f"{period.start:%B %Y}", f"{period.end:%B %Y}"
    yield f"It rests on {days} {f'in {first}' if first == last else f'from {first} to {last}'}. {knew}"
    yield money_terms(scenario.finance)
