"""One look for every figure. Nothing here touches pyplot or matplotlib's global settings."""

import warnings
from datetime import date
from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, FuncFormatter

from ...scenarios.scenario import Scenario
from ..results.wording import worded as worded

# Okabe and Ito's palette, whose colours stay apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, SKY, PURPLE = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7"
INK, GREY, PALE = "#1F2933", "#6B7480", "#E4E7EB"
PALETTE = (BLUE, ORANGE, GREEN, RED, SKY, PURPLE, INK)
LOSS_TO_GAIN = LinearSegmentedColormap.from_list("loss to gain", [ORANGE, "white", SKY]).with_extremes(
    bad=PALE
)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")

WIDTH_INCHES = 6.4
"""Narrow enough for its text to be read on a phone."""
DOTS_PER_INCH = 160
STAMP = "Synthetic data"


def new_figure(
    rows: int = 1, columns: int = 1, *, height: float = 3.4, synthetic: bool, **layout: Any
) -> tuple[Figure, Any]:
    """A styled figure and its axes. `height` is in inches, and `layout` goes to `Figure.subplots`."""
    figure = Figure((WIDTH_INCHES, height), DOTS_PER_INCH, layout="constrained", facecolor="white")
    grid = figure.subplots(rows, columns, **layout)
    for axes in np.ravel(grid):
        axes.set_prop_cycle(color=PALETTE)
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(GREY)
        axes.tick_params(color=GREY, labelcolor=INK, labelsize=9.5, length=3)
        axes.grid(axis="y", color=PALE, linewidth=0.7)
        axes.set_axisbelow(True)
    if synthetic:
        stamp_synthetic(figure)
    return figure, grid


def stamp_synthetic(figure: Figure) -> None:
    """Label the figure in a strip of its own, at the bottom."""
    strip = 0.17 / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, strip, 1, 1 - strip))
    figure.text(0.992, strip / 2, STAMP, ha="right", va="center", size=9, weight="bold", color=RED)


def title(axes: Axes, text: str) -> None:
    axes.set_title(plain(text, 70), loc="left", size=10.5, weight="bold", color=INK)


def legend_above(axes: Axes, columns: int = 3, **options: Any) -> None:
    """The axes' legend, over the whole figure, where it can hide no data."""
    handles, labels = axes.get_legend_handles_labels()
    look = {"frameon": False, "fontsize": 9.5, "columnspacing": 1.4, "handlelength": 1.8} | options
    axes.figure.legend(handles, labels, loc="outside upper center", ncols=columns, **look)


def clock_axis(axes: Axes, starts: pd.Series, scenario: Scenario, most_ticks: int = 9) -> np.ndarray:
    """Mark consecutive intervals with the local clock, and return their edges in hours from the first."""
    edges = np.arange(len(starts) + 1) * scenario.period.interval_hours
    every = next(hours for hours in (3, 6, 8, 12, 24) if edges[-1] / hours < most_ticks)
    half_hours = pd.date_range(starts.iloc[0], periods=int(round(2 * edges[-1], 9)) + 1, freq="30min")
    local = half_hours.tz_convert(scenario.site.timezone)
    marked = np.flatnonzero((local.hour % every == 0) & (local.minute == 0))
    axes.set_xticks(marked / 2, local[marked].strftime("%H:%M"))
    axes.set(xlim=(0, edges[-1]), xlabel="Local time")
    return edges


def thousands() -> Formatter:
    """Tick labels such as 12,500, with a true minus sign."""
    return FuncFormatter(lambda value, _: f"{round(value, 9) + 0.0:,.10g}".replace("-", "\N{MINUS SIGN}"))


def plain(text: object, longest: int = 40) -> str:
    """A user's text as a label: one short line, with no `$` to start mathematics."""
    line = "".join(char if char.isprintable() else " " for char in str(text))
    line = line if len(line) <= longest else f"{line[: longest - 1]}\N{HORIZONTAL ELLIPSIS}"
    return line.replace("$", r"\$")


def written_date(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def images(figure: Figure) -> dict[str, bytes]:
    """The figure as `png` and as `svg`. Its layout is worked out once, and then stays fixed."""
    png, svg = BytesIO(), BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        figure.savefig(png, format="png", dpi=DOTS_PER_INCH, pil_kwargs={"compress_level": 3})
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return {"png": png.getvalue(), "svg": svg.getvalue()}


def power_axis(axes: Axes, limit_kw: float | None) -> None:
    """The street's power up the side, with the transformer's limit if it has one."""
    if limit_kw is not None:
        axes.axhline(limit_kw, color=RED, linestyle="--", linewidth=1.2, label="The transformer's limit")
    axes.use_sticky_edges = False
    axes.margins(y=0.06)
    axes.set_ylabel("Power (kW)")
    axes.yaxis.set_major_formatter(thousands())
