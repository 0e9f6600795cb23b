"""A sweep's figures. Each has a panel for each measure."""

import textwrap
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter
from matplotlib.tri import Triangulation

from ..figures.style import (
    BLUE,
    GREY,
    INK,
    LOSS_TO_GAIN,
    MARKERS,
    PALE,
    PALETTE,
    legend_above,
    new_figure,
    plain,
    thousands,
    title,
)
from ..results.wording import plain_name, worded
from .answers import HALF_WIDTH

MOST_LINES = len(PALETTE)
MOST_MARKS = 40
MOST_TICKS = 8
MOST_BARS = 12
MOST_NUMBERED = (16, 24)
"""The columns and rows of a heat map whose cells are large enough for their numbers."""
SIZES = ((1e9, "bn"), (1e6, "m"), (1e3, "k"))
LOW_TO_HIGH = LinearSegmentedColormap.from_list("low to high", ["#F2FAF7", "#4FC3A1"])
ROUND_STEPS = (1, 2, 5, 10)


class Measure(NamedTuple):
    """A column of the results, as people read it."""

    name: str
    label: str
    unit: str
    spec: str = ",.0f"
    headline: bool = False
    breaks_even: bool = False
    """Whether zero is the line between yes and no."""


def is_number(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf"


def label(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def lines(points: pd.DataFrame, key: str, by: str | None, measures: list[Measure], synthetic: bool) -> Figure:
    """Each measure against a key, with a line for each value of `by`. A key of names gets dots."""
    figure, panels = _panels(measures, synthetic, key)
    levels = None if is_number(points[key]) else pd.Index(points[key].unique())
    groups = list(points.groupby(by, sort=False)) if by else [("", points)]
    for axes, measure in zip(panels, measures, strict=True):
        for place, (name, group) in enumerate(groups):
            look: dict[str, Any] = {"color": PALETTE[place], "marker": MARKERS[place], "markersize": 4}
            look["label"] = f" {plain(_tail(label(name), 28))}"  # A leading underscore would hide it.
            if levels is None:
                _curve(axes, group.sort_values(key), key, measure.name, look)
            else:
                at = levels.get_indexer(group[key]) + 0.6 * ((place + 0.5) / len(groups) - 0.5)
                halves = group[measure.name + HALF_WIDTH].fillna(0)
                axes.errorbar(at, group[measure.name], halves, linestyle="none", **look)
        if levels is not None:
            _name_ticks(axes.xaxis, levels)
            axes.set_xlim(-0.5, len(levels) - 0.5)
        axes.yaxis.set_major_formatter(thousands())
        if measure.breaks_even:
            axes.axhline(0, color=INK, linestyle="--", linewidth=1)
            where: dict[str, Any] = {"xycoords": axes.get_yaxis_transform(), "textcoords": "offset points"}
            axes.annotate("Break-even", (1, 0), (0, -3), ha="right", va="top", size=9, color=INK, **where)
    if by:
        legend_above(panels[0], title=plain(plain_name(by), 70))
    return figure


def heat_maps(points: pd.DataFrame, across: str, up: str, measures: list[Measure], synthetic: bool) -> Figure:
    """A cell for each point. One whose runs all failed is left blank."""
    columns, rows = (_levels(points[key]) for key in (across, up))
    height = float(np.clip(1.1 + 0.27 * len(rows), 2, 6))
    figure, panels = _panels(measures, synthetic, across, up, 1 if len(columns) > 4 else 2, height)
    for axes, measure in zip(panels, measures, strict=True):
        cells = np.full((len(rows), len(columns)), np.nan)
        cells[rows.get_indexer(points[up]), columns.get_indexer(points[across])] = points[measure.name]
        image = axes.imshow(
            cells, origin="lower", aspect="auto", interpolation="none", **_scale(cells, measure)
        )
        if len(columns) <= MOST_NUMBERED[0] and len(rows) <= MOST_NUMBERED[1]:
            for (row, column), value in np.ndenumerate(cells):
                size = 9 if len(columns) <= 10 else 6.5
                axes.text(column, row, _short(value), ha="center", va="center", size=size, color=INK)
        else:
            _colour_bar(figure, axes, image)
        if measure.breaks_even:
            _mark_break_even(axes, cells)
        _name_ticks(axes.xaxis, columns, wide=len(columns) > 4 or len(measures) == 1)
        _name_ticks(axes.yaxis, rows, wide=True)
    return figure


def _mark_break_even(axes: Axes, cells: np.ndarray) -> None:
    """Draw each edge that has a gain on one side and a loss on the other."""
    side = np.where(np.isnan(cells), 0, np.where(cells >= 0, 1, -1))
    look: dict[str, Any] = {"color": INK, "linewidth": 2.2, "capstyle": "projecting"}
    row, column = np.nonzero(side[:, :-1] * side[:, 1:] < 0)
    axes.vlines(column + 0.5, row - 0.5, row + 0.5, **look)
    row, column = np.nonzero(side[:-1] * side[1:] < 0)
    axes.hlines(row + 0.5, column - 0.5, column + 0.5, **look)
    axes.set(xlim=(-0.5, cells.shape[1] - 0.5), ylim=(-0.5, cells.shape[0] - 0.5))


def _short(value: float) -> str:
    """Three figures, as in 12.3k."""
    if np.isnan(value):
        return ""
    rounded = float(f"{value:.3g}")
    size, letter = next(((size, letter) for size, letter in SIZES if abs(rounded) >= size), (1, ""))
    return worded(round(rounded / size, 2), "g") + letter


def scatter_maps(
    points: pd.DataFrame, across: str, up: str, measures: list[Measure], synthetic: bool
) -> Figure:
    """The heat map of points that lie on no grid."""
    figure, panels = _panels(measures, synthetic, across, up)
    look = {
        "s": np.clip(3000 / len(points), 4, 60),
        "linewidths": 0.3,
        "edgecolors": GREY,
        "rasterized": len(points) > 500,
    }
    for axes, measure in zip(panels, measures, strict=True):
        values = points[measure.name].to_numpy()
        dots = axes.scatter(points[across], points[up], c=values, **look, **_scale(values, measure))
        _colour_bar(figure, axes, dots)
        known = points[np.isfinite(values)]
        if measure.breaks_even and len(known) > 3 and np.nanmin(values) < 0 < np.nanmax(values):
            x, y = (known[key].to_numpy(float) for key in (across, up))
            with suppress(ValueError, RuntimeError):  # Points on one line have no triangles.
                triangles = Triangulation(x / np.ptp(x), y / np.ptp(y)).triangles
                axes.tricontour(Triangulation(x, y, triangles), known[measure.name], [0], colors=INK)
    return figure


def ranking(shares: pd.DataFrame, measures: list[Measure], synthetic: bool) -> Figure:
    """Bars for the keys, which are the rows of `shares`, in the same order in every panel."""
    shares = shares.head(MOST_BARS)
    rows = -(-len(measures) // 2)
    height = rows * (0.7 + 0.36 * len(shares)) + 0.5
    figure, grid = new_figure(rows, 2, height=height, synthetic=synthetic, sharey=True, squeeze=False)
    for axes, measure in zip(_used(grid, len(measures)), measures, strict=True):
        axes.barh(-np.arange(len(shares)), shares[measure.name], color=BLUE, height=0.65)
        axes.set_yticks(-np.arange(len(shares)), [_key_label(key) for key in shares.index])
        axes.set_xlim(0, 1)
        axes.set_xticks([0, 0.5, 1])
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(False, axis="y")
        axes.grid(axis="x", color=PALE)
        title(axes, measure.label)
    for axes in figure.axes[-2:]:
        axes.set_xlabel("Share of variance", size=9.5, color=INK)
    return figure


def _panels(
    measures: list[Measure], synthetic: bool, across: str, up: str = "", columns: int = 2, height: float = 2.3
) -> tuple[Figure, list[Axes]]:
    columns = min(columns, len(measures))
    rows = -(-len(measures) // columns)
    figure, grid = new_figure(
        rows, columns, height=height * rows + 0.5, synthetic=synthetic, squeeze=False, sharey=bool(up)
    )
    panels = _used(grid, len(measures))
    for axes, measure in zip(panels, measures, strict=True):
        axes.set_title(f"{measure.label}\n{plain(measure.unit)}", loc="left", size=10, color=INK)
        axes.grid(not up, axis="y")
    for axes in panels[-columns:]:
        axes.set_xlabel(_key_label(across), size=9.5, color=INK)
    for axes in panels[::columns] if up else ():
        axes.set_ylabel(_key_label(up), size=9.5, color=INK)
    return figure, panels


def _used(grid: np.ndarray, count: int) -> list[Axes]:
    for axes in grid.flat[count:]:
        axes.remove()
    return list(grid.flat[:count])


def _curve(axes: Axes, group: pd.DataFrame, key: str, name: str, look: dict[str, Any]) -> None:
    mean = group[name]
    half = group[name + HALF_WIDTH]
    is_dense = len(group) > MOST_MARKS
    axes.plot(group[key], mean, linewidth=1.5, **look | ({"marker": ""} if is_dense else {}))
    band = {"color": look["color"], "alpha": 0.18, "linewidth": 0, "rasterized": len(group) > 500}
    axes.fill_between(group[key], mean - half, mean + half, **band)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=ROUND_STEPS, integer=group[key].dtype.kind in "iu"))
    axes.xaxis.set_major_formatter(thousands())


def _levels(values: pd.Series) -> pd.Index:
    levels = pd.Index(values.unique())
    return levels.sort_values() if is_number(values) else levels


def _name_ticks(axis: Any, levels: pd.Index, wide: bool = False) -> None:
    most_ticks = 2 * MOST_TICKS if wide else MOST_TICKS
    places = range(0, len(levels), -(-len(levels) // most_ticks))
    names = [plain(_tail(label(levels[place]), 16)) for place in places]
    is_crowded = axis.axis_name == "x" and len(names) * (1 + max(map(len, names))) > (64 if wide else 22)
    axis.set_ticks(
        places, names, **({"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {})
    )


def _scale(values: np.ndarray, measure: Measure) -> dict[str, Any]:
    """Pale enough for dark numbers. An NPV is blue where it is a gain, and orange where a loss."""
    if measure.breaks_even:
        reach = np.nanmax(np.abs(values))
        return {"cmap": LOSS_TO_GAIN, "vmin": -reach, "vmax": reach}
    return {"cmap": LOW_TO_HIGH, "vmin": np.nanmin(values), "vmax": np.nanmax(values)}


def _colour_bar(figure: Figure, axes: Axes, image: Any) -> None:
    bar = figure.colorbar(
        image, ax=axes, format=thousands(), ticks=MaxNLocator(5, steps=ROUND_STEPS), aspect=14
    )
    bar.ax.tick_params(labelsize=9, labelcolor=INK)
    bar.ax.spines[:].set_visible(False)


def _key_label(key: str) -> str:
    return "\n".join(plain(line) for line in textwrap.wrap(plain_name(key), 30, max_lines=3))


def _tail(text: str, longest: int) -> str:
    """Keys and paths differ at their ends."""
    return text if len(text) <= longest else f"\N{HORIZONTAL ELLIPSIS}{text[1 - longest :]}"
