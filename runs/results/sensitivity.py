"""What moves the battery's NPV. Each case values the same dispatch again, with one thing changed."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from ..finance.books import Books
from ..finance.business_case import Project
from ..finance.cash import OFFER_LINES
from ..finance.frequency import FREQUENCY_LINE
from .capture import capture_table
from .earnings import BEST_DAYS, trading_by_day

COSTS = ("battery_cost_per_kwh", "battery_cost_per_kw", "fixed_cost")
FADES = ("capacity_fade_per_year", "capacity_fade_per_cycle")
LEAST_SWING = 0.5
REAL_SHARE = 0.4
"""About the median share of hindsight that thirteen Australian grid batteries earned (docs/validation.md)."""
AS_REAL_BATTERIES = f"Trading as real batteries did, {REAL_SHARE:.0%} of the best"


def npv_sensitivity(books: Books, capture: pd.DataFrame | None = None) -> pd.DataFrame:
    """A row for each change that matters, the widest first, with the NPV at its `lower` and `higher` end.

    `capture` is the run's table of that name, if it has one.
    """
    project = Project.of(books)
    finance = books.scenario.finance
    lines = project.first_year
    days = trading_by_day(books)
    peaks = {charge.line for charge in books.contract.peak_charges}
    standing = lines.keys() & project.standing_lines - OFFER_LINES.keys()

    def scaled(keys: Iterable[str], *factors: float) -> list[Project]:
        return [
            project.with_finance(
                **{key: min(factor * getattr(finance, key), 1 if key in FADES else 1e15) for key in keys}
            )
            for factor in factors
        ]

    def earning(amount: float) -> list[Project]:
        extra = (sign * amount * finance.availability for sign in (-1, 1))
        return [project.trading_more(change) for change in extra]

    def resized(some: set[str], by: float = 0.3) -> list[Project]:
        return [
            replace(project, first_year={**lines, **{line: factor * lines[line] for line in some}})
            for factor in (1 - by, 1 + by)
        ]

    def moved(key: str, step: float, least: float) -> list[Project]:
        return [
            project.with_finance(**{key: max(getattr(finance, key) + way, least)}) for way in (-step, step)
        ]

    cases = {
        "Installed cost, by 20%": scaled(COSTS, 0.8, 1.2),
        "Earnings from trading, by 30%": earning(0.3 * books.yearly_scale * abs(days.sum())),
        "The best five days, lost or doubled": earning(
            books.yearly_scale * days.nlargest(BEST_DAYS).sum() if len(days) > BEST_DAYS else 0.0
        ),
        "Money on peaks, by 30%": [
            replace(
                project,
                first_year={
                    **lines,
                    "change": way * finance.availability * sum(lines[line] for line in peaks),
                },
            )
            for way in (-0.3, 0.3)
        ],
        "Frequency services, lost or doubled": resized(lines.keys() & {FREQUENCY_LINE}, by=1),
        "Running costs, by 30%": resized(standing),
        "Fees from homes, by 30%": resized(lines.keys() & {"offer_fees"}),
        "Rebates to homes, by 30%": resized(lines.keys() & {"offer_rebates"}),
        "Discount rate, by 2 points": moved("discount_rate", 0.02, 0),
        "Yearly growth of prices, by 2 points": moved("price_escalation_per_year", 0.02, -0.99),
        "Years counted, by 3": moved("lifetime_years", 3, 1),
        "Speed of ageing, by half": scaled(FADES, 0.5, 1.5),
    }
    if trades_in_australia(books):
        change = _to_real_share(capture_table(books) if capture is None else capture)
        lower, higher = earning(abs(change))
        cases[AS_REAL_BATTERIES] = [lower, project] if change < 0 else [project, higher]
    rows = [(change, *(end.investment.npv for end in ends)) for change, ends in cases.items()]
    table = pd.DataFrame(rows, columns=["change", "npv_if_lower", "npv_if_higher"])
    swing = (table.npv_if_higher - table.npv_if_lower).abs()
    return table.loc[
        swing[swing > LEAST_SWING].sort_values(ascending=False, kind="stable").index
    ].reset_index(drop=True)


def trades_in_australia(books: Books) -> bool:
    """Whether the battery sells on a spot market there, with no day-ahead auction."""
    scenario = books.scenario
    is_there = scenario.site.is_in_australia and books.currency in ("AUD", "$")
    return is_there and scenario.operator.sells_to_market and scenario.forecast.operator != "day_ahead"


def _to_real_share(capture: pd.DataFrame) -> float:
    """What a year's trading would gain at the real batteries' share of hindsight's."""
    traded = capture[capture.part != "peaks"]
    return REAL_SHARE * traded.hindsight.sum() - traded.earned.sum()
