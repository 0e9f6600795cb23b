"""The battery as a project: when it earns, what its NPV turns on, and what it does to the transformer."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from ..results import earnings
from ..results.result import Result
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    legend_above,
    new_figure,
    plain,
    thousands,
)
from .tables import NotApplicable, require_battery

MOST_MONTH_LABELS = 13
MONTHLY_PARTS = {
    "trading": ("Trading", BLUE),
    "peaks": ("Peak payments and demand charges", SKY),
    "offer": ("The offer's fees and rebates", PURPLE),
    "frequency_services": ("Frequency services", GREEN),
    "running_costs": ("Running costs", ORANGE),
}


def earnings_by_month(result: Result) -> Figure:
    """What the battery earned on each month's simulated days.

    Args:
        result: A finished run.

    Returns:
        Stacked bars of money, not scaled to a year, with a dot for each month's net earnings.

    Raises:
        NotApplicable: There is no battery, or the run lies within one month.
    """
    require_battery(result)
    table = earnings.earnings_by_month(result.books)
    if len(table) < 2:
        raise NotApplicable("The run lies within one month.")
    figure, axes = new_figure(height=3.1, synthetic=result.summary["synthetic"])
    places = np.arange(len(table))
    above = np.zeros(len(table))
    below = np.zeros(len(table))
    for name, (label, colour) in MONTHLY_PARTS.items():
        if name in table and (part := table[name].to_numpy()).any():
            axes.bar(places, part, 0.72, np.where(part >= 0, above, below), color=colour, label=label)
            above, below = above + part.clip(0), below + part.clip(max=0)
    axes.plot(places, table.battery_margin, "o", color=INK, markersize=4, label="Net")
    axes.axhline(0, color=GREY, linewidth=0.8)
    every = next(step for step in (1, 2, 3, 6, 12) if len(table) <= step * MOST_MONTH_LABELS)
    months = table.month[::every]
    new_year = months.dt.year.diff() != 0
    axes.set_xticks(
        places[::every], months.dt.strftime("%b") + months.dt.strftime("\n%Y").where(new_year, "")
    )
    axes.set_ylabel(f"Earnings ({plain(result.summary['currency'])})")
    axes.yaxis.set_major_formatter(thousands())
    legend_above(axes, columns=3 if {"offer", "frequency_services"} & set(table) else 4)
    return figure


def npv_sensitivity(result: Result) -> Figure:
    """A one-at-a-time sensitivity analysis of the battery's net present value.

    Args:
        result: A finished run. Each case values its dispatch again, with no new simulation.

    Returns:
        A tornado chart of the NPV, with the widest swing first.

    Raises:
        NotApplicable: There is no battery, or it costs and earns nothing.
    """
    require_battery(result)
    table = result.sensitivity
    npv = result.summary["battery_npv"]
    if table.empty:
        raise NotApplicable("The battery costs and earns nothing.")
    figure, axes = new_figure(height=1.3 + 0.3 * len(table), synthetic=result.summary["synthetic"])
    rows = np.arange(len(table))
    axes.barh(rows, table.npv_if_lower - npv, 0.62, npv, color=ORANGE, label="If lower")
    axes.barh(rows, table.npv_if_higher - npv, 0.62, npv, color=BLUE, label="If higher")
    axes.axvline(npv, color=INK, linewidth=1, label="This run")
    axes.axvline(0, color=RED, linestyle="--", linewidth=1.2, label="Break-even")
    axes.set_yticks(rows, table.change)
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.grid(False)
    axes.tick_params(axis="y", length=0)
    axes.set_xlabel(f"The battery's NPV ({plain(result.summary['currency'])})")
    axes.locator_params(axis="x", nbins=6)
    axes.xaxis.set_major_formatter(EngFormatter(sep="") if np.ptp(axes.get_xlim()) > 10 else thousands())
    legend_above(axes, columns=4)
    return figure


def transformer_load(result: Result) -> Figure:
    """The transformer's load duration curve, with and without the battery.

    Args:
        result: A finished run.

    Returns:
        Power into the street in kW, against the percentage of the time with a higher load.
    """
    flows, scenario = result.community, result.scenario
    figure, axes = new_figure(height=3.1, synthetic=result.summary["synthetic"])
    lines = {"Without the battery": (flows.net_kwh, INK, 1.1)}
    if scenario.battery.capacity_kwh:
        lines["With it"] = (flows.grid_import_kwh - flows.grid_export_kwh, BLUE, 1.9)
    share = np.linspace(0, 100, 801)
    for label, (kwh, colour, width) in lines.items():
        power_kw = np.percentile(kwh / scenario.period.interval_hours, 100 - share)
        axes.plot(share, power_kw, color=colour, linewidth=width, label=label, zorder=5 - width)
    network = scenario.network
    limits = [
        sign * kw
        for sign, kw in ((1, network.import_limit_kw), (-1, network.export_limit_kw))
        if kw is not None
    ]
    if limits:
        axes.hlines(limits, 0, 100, color=RED, linestyle="--", linewidth=1.2, label="The transformer's limit")
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel="Share of the time with a higher load (%)", ylabel="Into the street (kW)")
    axes.margins(x=0.01)
    axes.yaxis.set_major_formatter(thousands())
    legend_above(axes)
    return figure
