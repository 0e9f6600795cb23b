"""What the street's load is made of, and which homes gain."""

import numpy as np
from matplotlib.figure import Figure

from ..results.gains import bills_change, gains_by_home, has_bills_today
from ..results.result import Result
from . import tables
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    clock_axis,
    legend_above,
    new_figure,
    plain,
    power_axis,
    thousands,
    title,
    written_date,
)

LOAD_PARTS = {
    "consumption_kwh": ("Homes' own use", SKY),
    "ev_kwh": ("Cars", PURPLE),
    "other_devices_kwh": ("Other devices", GREY),
    "home_battery_kwh": ("Home batteries", GREEN),
    "solar_kwh": ("Solar", ORANGE),
}


def peak_day_load(result: Result) -> Figure:
    """The parts of the homes' load on the day of their highest demand.

    Args:
        result: A finished run.

    Returns:
        Their own use, devices and solar, stacked in kW over local time, with their net demand.
    """
    day = tables.peak_day_parts(result)
    hours = result.scenario.period.interval_hours
    figure, axes = new_figure(synthetic=result.summary["synthetic"])
    edges, above, below = clock_axis(axes, day.timestamp, result.scenario), *np.zeros((2, len(day)))
    for column, (label, colour) in LOAD_PARTS.items():
        if (power_kw := day[column].to_numpy() / hours).any():
            base = np.where(power_kw >= 0, above, below)
            axes.stairs(base + power_kw, edges, baseline=base, fill=True, color=colour, lw=0, label=label)
            above, below = above + power_kw.clip(0), below + power_kw.clip(max=0)
    axes.stairs(day.net_kwh / hours, edges, baseline=None, color=INK, linewidth=1.4, label="Net demand")
    power_axis(axes, result.scenario.network.import_limit_kw)
    title(axes, f"What makes up the load on {written_date(day.timestamp.iloc[0])}")
    legend_above(axes)
    return figure


def savings_by_kind(result: Result) -> Figure:
    """Each home's saving on today's bill (docs/offers.md), by kind of home.

    Args:
        result: A finished run.

    Returns:
        A dot for each home, in money a year.

    Raises:
        NotApplicable: No home's bill changes, or the result holds none to compare with.
    """
    if not bills_change(result.books):
        raise tables.NotApplicable("The homes pay what they do today, or the result does not hold that.")
    gain, against = ("gain", "today's") if has_bills_today(result.books) else ("saving", "the present")
    kinds = list(gains_by_home(result.books).groupby("kind")[gain])
    figure, axes = new_figure(height=1.2 + 0.38 * len(kinds), synthetic=result.summary["synthetic"])
    for row, (_, saving) in enumerate(kinds):
        spread = 0.5 * ((np.arange(len(saving)) + 0.5) / len(saving) - 0.5)
        axes.scatter(saving, row + spread, 18, np.where(saving < 0, RED, BLUE), alpha=0.75, linewidths=0)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.set_yticks(range(len(kinds)), [f"{kind} ({len(saving):,})" for kind, saving in kinds])
    axes.set_ylim(len(kinds) - 0.5, -0.5)
    axes.set_xlabel(f"Saving on {against} bill ({plain(result.summary['currency'])} a year)")
    axes.xaxis.set_major_formatter(thousands())
    return figure
