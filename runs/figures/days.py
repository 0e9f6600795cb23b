"""Single days: the peak, the homes' changing plans, and the average day's solar."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.result import Result
from . import tables
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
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

VIEW_NAMES = {
    "": "With no behaviour",
    "loss_aversion": "With loss aversion alone",
    "hyperbolic_discounting loss_aversion": "With loss aversion and time inconsistency",
}


def peak_day(result: Result) -> Figure:
    """The battery's dispatch on the day of the homes' highest demand.

    Args:
        result: A finished run.

    Returns:
        Panels over local time: net demand and grid import in kW, any stored energy in kWh, and the wholesale
        price a kWh.
    """
    flows, scenario = result.community, result.scenario
    day = tables.peak_day_parts(result)
    hours = scenario.period.interval_hours
    has_battery = scenario.battery.capacity_kwh > 0
    figure, grid = _stacked(result, [2.7, 1, 1] if has_battery else [2.7, 1])
    power = grid[0]
    edges = clock_axis(grid[-1], day.timestamp, scenario)
    homes_kw = day.net_kwh / hours
    grid_kw = (day.grid_import_kwh - day.grid_export_kwh) / hours
    power.stairs(
        homes_kw, edges, baseline=None, color=INK, linewidth=1.1, label="Homes' net demand", zorder=3
    )
    if has_battery:
        power.stairs(
            grid_kw, edges, baseline=None, color=BLUE, linewidth=1.9, label="From the grid", zorder=2
        )
        for bound, colour, label in (
            (np.maximum, SKY, "Battery charging"),
            (np.minimum, ORANGE, "Battery discharging"),
        ):
            power.stairs(
                bound(grid_kw, homes_kw),
                edges,
                baseline=homes_kw,
                fill=True,
                color=colour,
                alpha=0.6,
                linewidth=0,
                label=label,
            )
        highest_kw = result.books.contract.billing.means(flows.grid_import_kwh.to_numpy()).max() / hours
        billed = f" {scenario.period.billing_minutes} min" if scenario.period.billing_steps > 1 else ""
        power.axhline(
            highest_kw, color=BLUE, linestyle=":", linewidth=1.2, label=f"Run's highest{billed} from the grid"
        )
        _stored_energy(grid[1], result, day, edges)
    power_axis(power, scenario.network.import_limit_kw)
    title(power, f"The peak day, {written_date(day.timestamp.iloc[0])}")
    _prices(grid[-1], result, day.price, edges)
    legend_above(power)
    figure.align_ylabels()
    return figure


def planned_consumption(result: Result) -> Figure:
    """A weekday's use as carried out, and as planned half an hour and an hour before (paper, fig. 3).

    Args:
        result: A finished run.

    Returns:
        The community's use in kW over local time, above the homes' price a kWh. Where it is comparable, a
        further panel shows the same homes with loss aversion alone.

    Raises:
        NotApplicable: The run kept no plans, as with homes as metered.
    """
    plans = tables.detail(result, "plans", "This run kept no plans.")
    views = list(plans.groupby("behaviours", sort=False))
    period = result.scenario.period
    figure, grid = _stacked(result, [1.9] * len(views) + [1])
    day = views[0][1]
    edges = clock_axis(grid[-1], day.timestamp, result.scenario)
    middles = (edges[:-1] + edges[1:]) / 2
    lines = {
        "expected_kwh": {"label": "With no response", "color": GREY, "linewidth": 1},
        "lead_0_kwh": {"label": "Carried out", "color": BLUE, "linewidth": 2},
    }
    leads = [int(name.split("_")[1]) for name in day.filter(like="lead_")]
    for lead, colour, dashes in zip(leads[1:], (ORANGE, RED), ("--", ":"), strict=False):
        label = f"Planned {lead * period.interval_minutes} min before"
        lines[f"lead_{lead}_kwh"] = {"label": label, "color": colour, "linestyle": dashes, "linewidth": 1.4}
    for axes, (behaviours, view) in zip(grid, views, strict=False):
        for column in view.columns.intersection(lines):
            axes.plot(middles, view[column] / period.interval_hours, **lines[column])
        _shade_dearest(axes, day.import_charge.to_numpy(), edges)
        axes.set_ylabel("Use (kW)")
        axes.yaxis.set_major_formatter(thousands())
        axes.sharey(grid[0])
        title(axes, VIEW_NAMES.get(behaviours, "With all the homes' behaviours"))
    _prices(grid[-1], result, day.price, edges)
    grid[-1].set_xlabel(f"Local time on {written_date(day.timestamp.iloc[0])}")
    legend_above(grid[0])
    figure.align_ylabels()
    return figure


def solar_spilled(result: Result) -> Figure:
    """The mean day's solar, split into what the homes used, exported and spilled.

    Args:
        result: A finished run.

    Returns:
        Stacked mean power in kW over local time.

    Raises:
        NotApplicable: No home has solar.
    """
    tables.solar_by_season(result)
    flows = result.community
    hours = result.scenario.period.interval_hours
    local = flows.timestamp.dt.tz_convert(result.scenario.site.timezone).dt
    exported = np.minimum(flows.export_kwh, flows.solar_kwh - flows.spill_kwh)  # The rest left batteries.
    parts = {
        "Used at home": flows.solar_kwh - flows.spill_kwh - exported,
        "Exported": exported,
        "Spilled": flows.spill_kwh,
    }
    mean_kw = pd.DataFrame(parts).groupby(local.hour + local.minute / 60).mean() / hours
    figure, axes = new_figure(height=2.9, synthetic=result.summary["synthetic"])
    edges = np.append(mean_kw.index, mean_kw.index[-1] + hours)
    below = np.zeros(len(mean_kw))
    for (name, power_kw), colour in zip(mean_kw.items(), (BLUE, SKY, ORANGE), strict=True):
        label = f"{name}, {abs(parts[name].sum()) / flows.solar_kwh.sum():.0%}"
        axes.stairs(
            below + power_kw, edges, baseline=below, fill=True, color=colour, linewidth=0, label=label
        )
        below = below + power_kw.to_numpy()
    axes.set_xticks(range(0, 25, 3), [f"{hour:02}:00" for hour in range(0, 25, 3)])
    axes.set(xlim=(0, 24), xlabel="Local time", ylabel="Mean solar power (kW)")
    axes.yaxis.set_major_formatter(thousands())
    legend_above(axes)
    return figure


def _stacked(result: Result, inches: list[float]) -> tuple[Figure, np.ndarray]:
    """Panels of these heights over one time axis."""
    return new_figure(
        len(inches),
        height=0.75 + sum(inches),
        synthetic=result.summary["synthetic"],
        sharex=True,
        height_ratios=inches,
    )


def _stored_energy(axes: Axes, result: Result, day: pd.DataFrame, edges: np.ndarray) -> None:
    battery = result.scenario.battery
    opening_kwh = result.community.stored_kwh.shift(fill_value=battery.least_kwh)[day.index[0]]
    stored_kwh = [opening_kwh, *day.stored_kwh]
    axes.fill_between(edges, stored_kwh, color=GREEN, alpha=0.2, linewidth=0)
    axes.plot(edges, stored_kwh, color=GREEN)
    axes.set(ylim=(0, 1.05 * battery.capacity_kwh), ylabel="Stored\n(kWh)")
    axes.yaxis.set_major_formatter(thousands())


def _prices(axes: Axes, result: Result, price: pd.Series, edges: np.ndarray) -> None:
    axes.stairs(price, edges, baseline=None, color=INK, linewidth=1.1)
    axes.use_sticky_edges = False
    axes.margins(y=0.1)
    axes.set_ylabel(f"Price\n({plain(result.summary['currency'], 8)}/kWh)")
    axes.yaxis.set_major_formatter(thousands())


def _shade_dearest(axes: Axes, import_charge: np.ndarray, edges: np.ndarray) -> None:
    if np.ptp(import_charge):
        dearest = (import_charge == import_charge.max()).repeat(2).tolist()
        band = axes.fill_between(edges.repeat(2)[1:-1], 0, 1, dearest, transform=axes.get_xaxis_transform())
        band.set(label="Peak tariff", color=PALE, alpha=0.6, linewidth=0, zorder=0)
