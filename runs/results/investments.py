"""What the homes' own purchases and the shared array are worth, and all that is bought together."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from ..finance.books import Books
from ..finance.business_case import Project, escalation
from ..finance.futures import DRAWS, futures
from ..finance.investment import present_value
from ..finance.purchases import Purchase, Worth, homes_purchases, shared_array, together
from .decision import CANNOT_SAY, verdict_for, why_cannot_value
from .gains import gains_by_home, has_bills_today

MEASURES = ("npv", "npv_low", "npv_high", "payback_years", "verdict", "cannot_say_because")
INVESTMENT_FIGURES = (
    "homes_buying",
    "homes_with_positive_npv",
    *(f"home_{name}" for name in MEASURES),
    "shared_solar_kwh",
    "shared_solar_margin",
    *(f"shared_solar_{name}" for name in MEASURES),
    "total_npv",
)


def measures(worth: Worth, reason: str | None, buyers: int = 1) -> dict[str, Any]:
    """The `MEASURES` for the mean one of so many buyers. `reason` is why there can be no verdict."""
    npv = worth.investment.npv
    money = (amount / buyers for amount in (npv, *(worth.npv_range or (npv, npv))))
    verdict = CANNOT_SAY if reason else verdict_for(worth.chance_of_paying)
    return dict(zip(MEASURES, (*money, worth.investment.payback_years, verdict, reason), strict=True))


def purchases_by_home(books: Books) -> pd.DataFrame:
    """A row for each thing that a home buys, and one for `both` where it buys two."""
    purchases = homes_purchases(books)
    rows = []
    reason = why_cannot_value(books, purchases)
    order = {home: at for at, home in enumerate(books.yearly_bills.index)}
    for home, grouped in groupby(
        sorted(purchases, key=lambda one: order[one.household]), lambda one: one.household
    ):
        worths = {one.device: (one, one.worth(books)) for one in grouped}
        for device, (one, worth) in worths.items():
            rows.append(
                {
                    "household": home,
                    "device": device,
                    **_money([one]),
                    "size": one.size,
                    **measures(worth, reason),
                }
            )
        if len(worths) > 1:
            bought, parts = zip(*worths.values(), strict=True)
            rows.append(
                {"household": home, "device": "both", **_money(bought), **measures(together(parts), reason)}
            )
    return pd.DataFrame(rows)


def _money(purchases: Sequence[Purchase]) -> dict[str, float]:
    return {name: sum(getattr(one, name) for one in purchases) for name in ("cost", "rebate", "saving")}


def investment_figures(books: Books) -> dict[str, Any]:
    figures = dict.fromkeys(INVESTMENT_FIGURES)
    flows = books.community
    total = Project.of(books).investment.npv
    if purchases := homes_purchases(books):
        worths = [one.worth(books) for one in purchases]
        npvs = (
            pd.Series([one.investment.npv for one in worths], [one.household for one in purchases])
            .groupby(level=0)
            .sum()
        )
        found = measures(worth := together(worths), why_cannot_value(books, purchases), len(npvs))
        figures["homes_with_positive_npv"] = int((npvs > 0).sum())
        figures |= {f"home_{name}": value for name, value in found.items()}
        total += worth.investment.npv
    if array := shared_array(books):
        found = measures(worth := array.worth(books), why_cannot_value(books, [array]))
        figures |= {f"shared_solar_{name}": value for name, value in found.items()}
        figures["shared_solar_kwh"] = books.yearly_scale * float(
            (flows.shared_solar_kwh + flows.shared_recovered_kwh).sum()
        )
        figures["shared_solar_margin"] = array.saving - array.upkeep
        total += worth.investment.npv
    if has_bills_today(books):
        figures["homes_buying"] = len({one.household for one in purchases})
        figures["total_npv"] = total + _homes_gain(books)
    return figures


def total_npvs(books: Books) -> np.ndarray:
    """The `total_npv` in each of the futures."""
    purchases = filter(None, [*homes_purchases(books), shared_array(books)])
    others = sum((one.worth(books).npvs for one in purchases), np.zeros(DRAWS))
    return futures(books).npv + others + _homes_gain(books)


def _homes_gain(books: Books) -> float:
    """The present value of what the community battery and the shared array take off the homes' bills.

    Each fades and ends as the operator's sales do, but an offer's standing promise does not fade.
    """
    gains = gains_by_home(books)
    finance = books.scenario.finance
    total = 0.0
    array = shared_array(books)
    promises = "needs_battery" in books.scenario.retail.traits
    projects = {"from_community_battery": Project.of(books)} | (
        {"from_shared_solar": array.project(books)} if array else {}
    )
    for source, project in projects.items():
        terms = project.scenario.finance
        flows = gains[source].sum() * project.in_service * escalation(terms)
        if not (promises and source == "from_community_battery"):
            flows *= terms.ageing.capacity(project.cycles_per_year)
        total += float(present_value(flows, finance.discount_rate))
    return total
