"""The homes' bills against those of a wholesale pass-through retailer."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.result import Result
from . import tables
from .style import BLUE, GREY, RED, legend_above, new_figure, plain, thousands, title, worded


def savings_by_credit_charge(result: Result) -> Figure:
    """The solar homes' savings against the pass-through retailer, by credit charge (paper, fig. 9).

    Args:
        result: A finished run. Its flows are priced again, which is exact while no home counts the charge.

    Returns:
        Box plots of money a year against the charge a kWh, before and after any bill guarantee.

    Raises:
        NotApplicable: No home used a solar credit.
    """
    table = tables.savings_by_charge(result)
    before, after = (
        table.pivot(index="household", columns="credit_charge_per_kwh", values=name)
        for name in ("saving_before_guarantee", "saving")
    )
    figure, axes = new_figure(synthetic=result.summary["synthetic"])
    axes.axhline(0, color=GREY, linewidth=0.8)
    title(axes, "Solar homes")
    if result.scenario.retail.bill_guarantee:
        _boxes(axes, before, -0.18, RED, "Before the bill guarantee")
        _boxes(axes, after, 0.18, BLUE, "After it")
        legend_above(axes)
    else:
        _boxes(axes, before, 0, RED, "")
    own = result.scenario.retail.credit_charge_per_kwh
    currency = plain(result.summary["currency"])
    labels = [
        f"{worded(charge)}\n(this run)" if np.isclose(charge, own) else worded(charge)
        for charge in before.columns
    ]
    axes.set_xticks(range(len(labels)), labels)
    axes.set(xlabel=f"Credit charge ({currency}/kWh)", ylabel=f"Saving ({currency} a year)")
    return figure


def bills_by_season(result: Result) -> Figure:
    """The solar homes' bills on the scheme and on the pass-through offer (paper, fig. 10).

    Args:
        result: A finished run. If no home has solar, all its homes are shown.

    Returns:
        Box plots of each season's part of the yearly bill, and of the whole, before the guarantee.

    Raises:
        NotApplicable: The offer is not the wholesale one.
    """
    books = result.books
    if not result.scenario.retail.is_wholesale:
        raise tables.NotApplicable("Only the wholesale offer is set beside a pass-through retailer.")
    homes = books.solar_bills.index if len(books.solar_bills) else books.yearly_bills.index
    bills = books.bills[books.bills.household.isin(homes)]
    seasons = list(bills.season.unique())
    figure, (left, right) = new_figure(
        1, 2, synthetic=result.summary["synthetic"], width_ratios=[min(len(seasons), 4), 1]
    )
    for (offer, name), shift, colour in zip(
        tables.OFFER_NAMES.items(), (-0.18, 0.18), (BLUE, RED), strict=True
    ):
        by_season = bills[bills.offer == offer].pivot(index="household", columns="season", values="bill")[
            seasons
        ]
        _boxes(left, by_season, shift, colour, name)
        _boxes(right, by_season.sum(axis=1).to_frame(), shift, colour, name)
    currency = plain(result.summary["currency"])
    rotation = 90 if len(seasons) > 5 else 0
    left.set_xticks(range(len(seasons)), [plain(season, 12) for season in seasons], rotation=rotation)
    left.set_ylabel(f"Part of the yearly bill ({currency})")
    right.set_xticks([0], ["year"])
    right.set_ylabel(f"Yearly bill ({currency})")
    title(left, "Solar homes" if len(books.solar_bills) else "All homes")
    legend_above(left)
    return figure


def _boxes(axes: Axes, values: pd.DataFrame, shift: float, colour: str, label: str) -> None:
    """For each column: its range as a line, its middle half as a box, and its median as a bar."""
    least, lower, median, upper, most = np.percentile(values, [0, 25, 50, 75, 100], axis=0)
    x = np.arange(values.shape[1]) + shift
    axes.vlines([*x, *x], [*least, *upper], [*lower, *most], color=colour, linewidth=1)
    axes.bar(
        x,
        upper - lower,
        0.3,
        bottom=lower,
        color=(colour, 0.3),
        edgecolor=colour,
        linewidth=1,
        label=label,
        zorder=2,
    )
    axes.hlines(median, x - 0.15, x + 0.15, color=colour, linewidth=2, zorder=3)
    axes.use_sticky_edges = False
    axes.set_xlim(-0.55, values.shape[1] - 0.45)
    axes.yaxis.set_major_formatter(thousands())
