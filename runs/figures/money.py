"""The operator's money: where it comes from, what it returns, and which policy earns most."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import EngFormatter

from ...environment.support.plugins import short_name
from ..results.result import Result
from . import tables
from .style import (
    BLUE,
    GREY,
    INK,
    LOSS_TO_GAIN,
    ORANGE,
    SKY,
    legend_above,
    new_figure,
    plain,
    thousands,
    title,
    worded,
)

RATE_SPAN = 0.35
"""How far from the discount rate an IRR takes the full colour."""


def profit_waterfall(result: Result) -> Figure:
    """From each cash line to the undiscounted lifetime profit (paper, eq. 15 and fig. 7).

    Args:
        result: A finished run.

    Returns:
        A waterfall, in money over the lifetime, for the whole scheme and for the battery alone where they
        differ.

    Raises:
        NotApplicable: The operator has no battery and sells to no home.
    """
    lines = tables.shown_lines(result).set_index("line").drop("operating_margin")
    views = {name: lines[f"{view}_lifetime"] for view, name in tables.views(result).items()}
    if not views:
        raise tables.NotApplicable("With no battery and no homes to sell to, the operator has no business.")
    figure, grid = new_figure(
        1,
        len(views),
        height=1.1 + 0.27 * len(lines),
        synthetic=result.summary["synthetic"],
        sharey=True,
        squeeze=False,
    )
    for axes, (name, amounts) in zip(grid[0], views.items(), strict=True):
        _waterfall(axes, amounts)
        title(axes, name)
        axes.set_xlabel(f"{plain(result.summary['currency'])} over its life")
    grid[0, 0].set_yticks(range(len(lines)), lines.label)
    grid[0, 0].invert_yaxis()
    return figure


def irr_grid(result: Result) -> Figure:
    """The internal rate of return over battery cost and credit charge (paper, fig. 8).

    Args:
        result: A finished run. Its flows are priced again, which is exact while no home counts the charge.

    Returns:
        Heat maps for the whole scheme and the battery alone, with the run's own settings boxed. The cost is a
        kWh of capacity, and the charge a kWh of credit.

    Raises:
        NotApplicable: There is no battery, the offer is not the wholesale one, or no cell has a rate.
    """
    table = tables.irr_by_cost_and_charge(result)
    scenario = result.scenario
    rates = table.pivot(index="battery_cost_per_kwh", columns="credit_charge_per_kwh", values="irr")
    alone = table.groupby("battery_cost_per_kwh").battery_irr.mean().to_frame()
    figure, (left, right) = new_figure(
        1,
        2,
        height=3.2,
        synthetic=result.summary["synthetic"],
        sharey=True,
        width_ratios=[max(rates.shape[1], 2), 1.3],
    )
    own_row = np.isclose(rates.index, scenario.finance.battery_cost_per_kwh)[:, None]
    own_column = np.isclose(rates.columns, scenario.retail.credit_charge_per_kwh)
    _rate_cells(left, rates.to_numpy(), own_row & own_column, scenario.finance.discount_rate)
    _rate_cells(right, alone.to_numpy(), own_row, scenario.finance.discount_rate)

    unit = f"{plain(result.summary['currency'])}/kWh"
    left.set_xticks(np.arange(rates.shape[1]) + 0.5, [worded(charge) for charge in rates.columns])
    left.set_yticks(np.arange(len(rates)) + 0.5, [worded(cost) for cost in rates.index])
    left.set(xlabel=f"Credit charge ({unit})", ylabel=f"Battery cost ({unit})")
    right.set_xticks([0.5], ["alone"])
    title(left, "IRR of the whole scheme")
    title(right, "Battery")
    return figure


def operator_revenue(result: Result) -> Figure:
    """Each policy's revenue from arbitrage and from the peak payment (paper, table IV).

    Args:
        result: The folder of a comparison, opened with `foible.load`.

    Returns:
        Bars of money a year, as means over seeds, with the total's 95% t interval.

    Raises:
        NotApplicable: The result is a single run's.
    """
    if result.comparison is None:
        raise tables.NotApplicable(
            "This run has one operator and one seed; foible compare sets several side by side."
        )
    table = tables.operators(result)
    figure, axes = new_figure(height=1.3 + 0.52 * len(table), synthetic=result.summary["synthetic"])
    rows = np.arange(len(table))
    axes.barh(rows - 0.27, table.arbitrage_revenue, 0.25, color=SKY, label="Wholesale trade")
    axes.barh(rows, table.peak_revenue, 0.25, color=ORANGE, label="Peak payment")
    half_width = table.annual_revenue_half_width.fillna(0)
    axes.barh(rows + 0.27, table.annual_revenue, 0.25, xerr=half_width, color=BLUE, ecolor=INK, label="Both")
    for row, total, reach in zip(rows, table.annual_revenue, half_width, strict=True):
        _label_right(axes, worded(total, ",.0f"), max(total + reach, 0), row + 0.27)
    axes.set_yticks(rows, [plain(short_name(policy), 20) for policy in table.policy])
    axes.invert_yaxis()
    axes.set_xlabel(f"Revenue ({plain(result.summary['currency'])} a year)")
    axes.margins(x=0.12)
    _horizontal(axes)
    legend_above(axes)
    return figure


def _waterfall(axes: Axes, amounts: pd.Series) -> None:
    """Each bar starts where the last one ended, but for the total, which starts at zero."""
    sizes = amounts.to_numpy()
    ends = np.append(sizes[:-1].cumsum(), sizes[-1])
    rows = np.arange(len(sizes))
    colours = [*np.where(sizes[:-1] >= 0, BLUE, ORANGE), INK]
    axes.barh(rows, sizes, 0.66, left=ends - sizes, color=colours)
    axes.vlines(ends[:-1], rows[:-1] - 0.33, rows[1:] + 0.33, color=GREY, linewidth=0.7)
    for row, (size, end) in enumerate(zip(sizes, ends, strict=True)):
        _label_right(axes, worded(size, "+,.0f"), max(end, end - size, 0), row)
    low, high = min(ends.min(), 0), max(ends.max(), 0)
    span = high - low or 1
    axes.set_xlim(low - 0.04 * span, high + 0.5 * span)
    axes.locator_params(axis="x", nbins=5)
    _horizontal(axes)
    axes.xaxis.set_major_formatter(EngFormatter(sep="") if span > 10 else thousands())


def _rate_cells(axes: Axes, rates: np.ndarray, boxed: np.ndarray, discount_rate: float) -> None:
    low, high = discount_rate - RATE_SPAN, discount_rate + RATE_SPAN
    axes.pcolormesh(rates, cmap=LOSS_TO_GAIN, vmin=low, vmax=high, edgecolors="white", linewidth=1.5)
    for (row, column), rate in np.ndenumerate(rates):
        text = worded(rate, ".1%" if abs(rate) < 1 else ",.0%")
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", size=9.5, color=INK)
        if boxed[row, column]:
            axes.add_patch(
                Rectangle((column, row), 1, 1, fill=False, edgecolor=INK, linewidth=2, clip_on=False)
            )
    axes.grid(False)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)


def _label_right(axes: Axes, text: str, x: float, y: float) -> None:
    axes.annotate(text, (x, y), (4, 0), textcoords="offset points", va="center", size=9)


def _horizontal(axes: Axes) -> None:
    """Dress axes whose bars lie on their side."""
    axes.grid(False, axis="y")
    axes.axvline(0, color=GREY, linewidth=0.8, zorder=0.9)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)
    axes.xaxis.set_major_formatter(thousands())
