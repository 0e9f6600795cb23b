"""The homes' randomness: how it was fitted, what the operator expected of it, and what came."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy.special import ndtri

from ...behaviours.randomness import gaussian_process
from ..results.result import Result
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    MARKERS,
    ORANGE,
    SKY,
    clock_axis,
    legend_above,
    new_figure,
    plain,
    title,
    worded,
)
from .tables import detail

NO_FIT = (
    "No home carries gp_randomness with the paper's kernel, so there are no tests of normality, "
    "autocorrelation or covariance to show."
)
NO_FORECAST = "The homes report no randomness, so the operator has no forecast of it to test."
LAGS_SHOWN_HOURS = 12
LEVELS_MARKED = (0.5, 0.8, 0.9, 0.95, 0.99, 0.999)


def normality(result: Result) -> Figure:
    """Outliers and tests of normality in the homes' MSTL remainders (paper, table III).

    Args:
        result: A finished run.

    Returns:
        By season, the share of readings dropped as outliers, and of times of day that pass the Kolmogorov-
        Smirnov and the Lilliefors test.

    Raises:
        NotApplicable: No home has `gp_randomness` with the paper's kernel.
    """
    table = detail(result, "normality", NO_FIT)
    figure, (left, right) = new_figure(
        1,
        2,
        height=1.3 + 0.36 * len(table),
        synthetic=result.summary["synthetic"],
        sharey=True,
        width_ratios=[2, 3],
    )
    rows = np.arange(len(table))
    for axes, shift, width, shares, look in (
        (left, 0, 0.5, table.outlier_share, {"color": GREY}),
        (right, -0.21, 0.4, table.ks_pass_share, {"color": BLUE, "label": "Kolmogorov-Smirnov test"}),
        (right, 0.21, 0.4, table.lilliefors_pass_share, {"color": ORANGE, "label": "Lilliefors test"}),
    ):
        axes.bar_label(axes.barh(rows + shift, shares, width, **look), fmt="{:.1%}", padding=3, size=9)
        axes.grid(False)
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    left.set_yticks(rows, [plain(season, 16) for season in table.season])
    left.invert_yaxis()
    left.set(xlim=(0, max(1.3 * table.outlier_share.max(), 0.05)), xlabel="Readings dropped as outliers")
    left.locator_params(axis="x", nbins=4, steps=[1, 2, 5, 10])
    right.set(xlim=(0, 1.17), xticks=np.linspace(0, 1, 5), xlabel="Times of day that pass as normal")
    legend_above(right)
    return figure


def autocorrelation(result: Result) -> Figure:
    """The autocorrelation of a home's standardised remainder (paper, fig. 4), beside the kernel (eq. 7).

    Args:
        result: A finished run. The home is the one with the median standard deviation.

    Returns:
        That home, the mean of all homes and the kernel, against the lag in hours.

    Raises:
        NotApplicable: No home has `gp_randomness` with the paper's kernel.
    """
    table = detail(result, "autocorrelation", NO_FIT)
    table = table[table.lag_hours <= LAGS_SHOWN_HOURS]
    figure, axes = new_figure(height=2.9, synthetic=result.summary["synthetic"])
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.vlines(table.lag_hours, 0, table.home, color=BLUE, linewidth=1)
    label = f"Home {plain(table.household.iloc[0], 16)}"
    axes.plot(table.lag_hours, table.home, "o", color=BLUE, markersize=4, label=label, zorder=3)
    axes.plot(table.lag_hours, table.mean_of_homes, color=INK, linewidth=1, label="Mean of the homes")
    axes.plot(table.lag_hours, table.kernel, "--", color=ORANGE, linewidth=1.8, label="The model's kernel")
    axes.set(xlabel="Lag (hours)", ylabel="Autocorrelation")
    legend_above(axes)
    return figure


def covariance_matrix(result: Result) -> Figure:
    """The covariance of a home's randomness over a day (paper, eq. 8 and fig. 5).

    Args:
        result: A finished run. The home is that of `autocorrelation`, in its most variable season.

    Returns:
        A heat map in kWh squared, with standard time on both axes.

    Raises:
        NotApplicable: No home has `gp_randomness` with the paper's kernel.
    """
    table = detail(result, "sigma", NO_FIT)
    hours = result.scenario.period.interval_hours
    home = table.iloc[0]
    matrix = gaussian_process.covariance_matrix(
        table.sigma_kwh.to_numpy(), home.length_scale_hours / hours, home.noise
    )
    figure, axes = new_figure(height=3.9, synthetic=result.summary["synthetic"])
    image = axes.imshow(matrix, cmap="Blues", vmin=0, extent=(0, 24, 24, 0), interpolation="none")
    scale = axes.inset_axes((1.05, 0, 0.045, 1))
    figure.colorbar(image, cax=scale, label="Covariance (kWh\N{SUPERSCRIPT TWO})").ax.tick_params(
        labelsize=9.5
    )
    ticks = range(0, 25, 6)
    labels = [f"{hour:02}:00" for hour in range(0, 25, 6)]
    axes.set_xticks(ticks, labels)
    axes.set_yticks(ticks, labels)
    axes.set(xlabel="Standard time", ylabel="Standard time")
    axes.grid(False)
    title(axes, f"Home {home.household:.20} in {home.season:.16}")
    return figure


def forecast_bands(result: Result) -> Figure:
    """The forecast of the community's use beyond its plans, and the outcome (paper, eq. 11 and fig. 6).

    Args:
        result: A finished run.

    Returns:
        A panel for each season, in kW over local time: the forecast made at 09:00 on its first day, a band of
        two standard deviations, and what was metered.

    Raises:
        NotApplicable: The homes report no randomness.
    """
    seasons = list(detail(result, "bands", NO_FORECAST).groupby("season", sort=False))
    columns = min(len(seasons), 2)
    rows = -(-len(seasons) // columns)
    hours = result.scenario.period.interval_hours
    figure, grid = new_figure(
        rows,
        columns,
        height=0.9 + 1.75 * rows,
        synthetic=result.summary["synthetic"],
        sharey=True,
        squeeze=False,
    )
    for axes, (season, table) in zip(grid.flat, seasons, strict=False):
        edges = clock_axis(axes, table.timestamp, result.scenario, most_ticks=8 // columns)
        middles = edges[:-1] + hours / 2
        mean_kw = table.surprise_kwh / hours
        reach_kw = 2 * table.deviation_kwh / hours
        axes.plot(middles, table.beyond_plan_kwh / hours, color=INK, linewidth=1, label="Metered", zorder=3)
        axes.plot(middles, mean_kw, color=BLUE, linewidth=1.6, label="Forecast")
        band = {"color": SKY, "alpha": 0.35, "linewidth": 0, "label": "Within two deviations"}
        axes.fill_between(middles, mean_kw - reach_kw, mean_kw + reach_kw, **band)
        axes.axvline(edges[mean_kw.notna().argmax()], color=GREY, linestyle=":", label="Forecast made")
        axes.set_xlabel("")
        title(axes, f"{season:.16}, {table.timestamp.iloc[len(table) // 4]:%Y-%m-%d}")
    for axes in grid.flat[len(seasons) :]:
        axes.set_visible(False)
    for axes in grid.flat[max(len(seasons) - columns, 0) : len(seasons)]:
        axes.set_xlabel("Local time")
    for axes in grid[:, 0]:
        axes.set_ylabel("Beyond plan (kW)")
    legend_above(grid[0, 0], columns=4)
    return figure


def coverage(result: Result) -> Figure:
    """A reliability diagram of the forecast behind the chance constraint (paper, eq. 13).

    Args:
        result: A finished run.

    Returns:
        By lead, how often the community's use beyond its plans stayed under each forecast quantile. Both axes
        are in standard normal scores, which spreads out the tail. A share that is off the scale is drawn
        hollow at its edge.

    Raises:
        NotApplicable: The homes report no randomness.
    """
    table = detail(result, "coverage", NO_FORECAST)
    figure, axes = new_figure(height=3.9, synthetic=result.summary["synthetic"])
    limits = ndtri([np.clip(table.achieved.min() - 0.04, 0.01, 0.42), 0.9997])
    nominal = ndtri([0.45, 0.9994])
    axes.plot(nominal, nominal, color=GREY, linewidth=1, linestyle="--", label="Nominal")
    leads = table.groupby("lead_hours")
    for order, ((hours, lead), colour, marker) in enumerate(
        zip(leads, (BLUE, ORANGE, GREEN), MARKERS, strict=False)
    ):
        x, score = ndtri(lead.promised.to_numpy()), ndtri(lead.achieved.to_numpy())
        y = score.clip(*limits)
        label = f"{hours:g} h ahead" if order else "Next interval"
        look = {"color": colour, "marker": marker, "markersize": 5, "clip_on": False, "zorder": 5 - order}
        axes.plot(x, y, linewidth=1.1 if order else 2, label=label, **look)
        axes.plot(
            x[y != score], y[y != score], linestyle="none", markerfacecolor="white", in_layout=False, **look
        )
    for axis, levels in ((axes.xaxis, LEVELS_MARKED), (axes.yaxis, (0.05, 0.2, *LEVELS_MARKED))):
        axis.set_ticks(ndtri(levels), [f"{worded(100 * level)}%" for level in levels])
    axes.set(xlim=nominal, ylim=limits, xlabel="Nominal coverage", ylabel="Empirical coverage")
    legend_above(axes, columns=4)
    return figure
