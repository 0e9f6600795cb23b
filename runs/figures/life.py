"""The battery's whole life: the range of its NPV, its cash by year, and the years behind them."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..finance.business_case import Project
from ..finance.cash_flow import cash_flow
from ..results.result import Result
from ..results.verdict import Verdict, chance_in_words
from . import tables
from .style import BLUE, GREY, INK, ORANGE, RED, legend_above, new_figure, plain, thousands, worded

Span = tuple[float, float, float]
"""The low end of a range, the figure itself, and the high end."""


def npv_range(result: Result) -> Figure:
    """The battery's net present value within its 80% range, beside break-even.

    Args:
        result: A finished run. For a comparison, the range is over its lead policy's seeds.

    Returns:
        One bar, orange where the battery loses money and blue where it pays.

    Raises:
        NotApplicable: There is no battery.
    """
    tables.require_battery(result)
    verdict = Verdict(result.scenario, result.seeds, result.summary)
    low, high = verdict.range_of("battery_npv")
    spans = {"": (low, verdict.mean("battery_npv"), high)}
    figure = ranges(spans, result.summary["currency"], result.summary["synthetic"])
    (axes,) = figure.axes
    axes.set_xlabel(
        f"{axes.get_xlabel()}. The chance that it pays is "
        f"{chance_in_words(verdict.mean('chance_of_paying'))}."
    )
    return figure


def ranges(spans: Mapping[str, Span], currency: str, synthetic: bool) -> Figure:
    """A bar for each of some NPVs' ranges, by name."""
    figure, axes = new_figure(height=1.0 + 0.55 * len(spans), synthetic=synthetic)
    low, middle, high = np.transpose(list(spans.values()))
    rows = np.arange(len(spans))
    reach = max(high.max(), 0) - min(low.min(), 0) or 1.0
    for colour, start, end in (
        (ORANGE, low.clip(max=0), high.clip(max=0)),
        (BLUE, low.clip(0), high.clip(0)),
    ):
        axes.barh(rows, end - start, 0.36, start, color=colour)
    axes.plot(middle, rows, "D", color=INK, markersize=6, markeredgecolor="white")
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
    for row, span in enumerate(spans.values()):
        places = ((-6, 0, "right"), (0, 15, "center"), (6, 0, "left"))
        for value, (across, up, side) in zip(span, places, strict=True):
            if not (up or span[0] < span[2]):
                continue
            look = {
                "ha": side,
                "va": "center",
                "size": 9.5,
                "weight": "bold" if up else "normal",
                "bbox": backing,
            }
            axes.annotate(
                worded(value, ",.0f"), (value, row), (across, up), textcoords="offset points", **look
            )
    axes.axvline(0, color=RED, linestyle="--", linewidth=1.2)
    axes.set_title(
        "Break-even", x=(0.2 * reach - min(low.min(), 0)) / (1.4 * reach), size=9.5, color=RED, pad=3
    )
    axes.set(
        xlim=(min(low.min(), 0) - 0.2 * reach, max(high.max(), 0) + 0.2 * reach),
        ylim=(len(spans) - 0.55, -0.7),
    )
    axes.set_yticks(rows, [plain(name, 22) for name in spans])
    axes.set_xlabel(f"Net present value, and its 80% range ({plain(currency)})")
    axes.locator_params(axis="x", nbins=6)
    axes.xaxis.set_major_formatter(thousands())
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(False)
    return figure


def cash_by_year(result: Result) -> Figure:
    """The battery's net cash in each year of its life, from its purchase in year 0.

    Args:
        result: A finished run.

    Returns:
        Bars of undiscounted money, and a line for their running total. A loan is left out.

    Raises:
        NotApplicable: There is no battery.
    """
    tables.require_battery(result)
    return cash_bars(cash_flow(Project.of(result.books)).net_cash.to_numpy(), result)


def cash_bars(net_cash: np.ndarray, result: Result) -> Figure:
    """Each year's cash from year 0, and its running total."""
    figure, axes = new_figure(height=2.4, synthetic=result.summary["synthetic"])
    years = np.arange(len(net_cash))
    for label, colour, part in (("Cash in", BLUE, net_cash > 0), ("Cash out", ORANGE, net_cash < 0)):
        if part.any():
            axes.bar(years[part], net_cash[part], 0.7, color=colour, label=label)
    axes.plot(years, net_cash.cumsum(), "o-", color=INK, markersize=3, linewidth=1.2, label="Running total")
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel="Year", ylabel=plain(result.summary["currency"]), xlim=(-0.7, len(years) - 0.3))
    axes.use_sticky_edges = False
    axes.xaxis.set_major_locator(MaxNLocator(20, integer=True))
    axes.yaxis.set_major_formatter(thousands())
    legend_above(axes)
    return figure


def earnings_by_year(result: Result) -> Figure:
    """What the battery earned in each simulated year, after its running costs.

    Args:
        result: A finished run.

    Returns:
        Bars of money a year, coloured by whether it would pay were all its years like that one.

    Raises:
        NotApplicable: There is no battery, or only one year.
    """
    tables.require_battery(result)
    if len(table := tables.years(result)) < 2:
        raise tables.NotApplicable("The run lies within one year.")
    figure, axes = new_figure(height=2.7, synthetic=result.summary["synthetic"])
    kinds = (
        ("It would have paid", BLUE, table.battery_npv > 0),
        ("It would not have paid", ORANGE, table.battery_npv <= 0),
        ("Part of a year, scaled up", GREY, ~table.whole),
    )
    for label, colour, part in kinds:
        if part.any():
            bars = axes.bar(table.index[part], table.battery_margin[part], 0.7, color=colour, label=label)
            axes.bar_label(bars, fmt=lambda value: worded(value, ",.0f"), size=9, padding=2)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set_xticks(table.index, table.name)
    axes.set_ylabel(f"Earnings ({plain(result.summary['currency'])} a year)")
    axes.margins(y=0.12)
    axes.yaxis.set_major_formatter(thousands())
    legend_above(axes)
    return figure
