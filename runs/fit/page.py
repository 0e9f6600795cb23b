"""The page of a fit: the measured and simulated response, the parameters, and what stays unknown."""

from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..figures.style import BLUE, GREY, INK, PALE, legend_above, new_figure, title, worded
from ..report.page import Chart, Key, Section, Table, write_page
from .measures import AFTER_HOURS, PARTS
from .regression import NEAR_HOURS, SIGNS
from .result import Fit


def write_fit_page(fit: Fit, folder: Path) -> Path:
    keys = [
        Key(row.label, worded(row.measured, "+.1%"), f"simulated {worded(row.simulated, '+.1%')}")
        for row in fit.response.filter([*SIGNS, "after rise"], axis=0).itertuples()
    ]
    lead = [f"How use changed with the price in {fit.trial}, and how the fitted homes respond to it."]
    round_an_event = (
        "The change in use round an event, as a mean over the events with its 95% interval. Events differ in "
        "length, so each is cut into thirds. Hours that belong to another event are left out."
    )
    method = (
        "The measured change comes from a regression of the logarithm of use on the price's events, beside "
        "the calendar and any temperature and control group, with errors clustered by week. The placebo is "
        "the largest change that appears when the schedule is moved to other weeks. A real response "
        "exceeds it."
    )
    charts = [Chart("round_an_event", event_figure(fit), round_an_event)] if len(fit.events) else []
    sections = [
        Section(
            "The response",
            [
                *charts,
                Table("round_an_event", fit.events, "The figure as a table", folded=True),
                method,
                _response(fit.response),
            ],
        ),
        Section("The fitted parameters", [_parameters(fit.parameters)]),
        Section("What the data cannot tell", fit.doubts or ["The trial measures every fitted parameter."]),
    ]
    origin = {
        "synthetic": False,
        "data": {"meters": fit.trial, "prices": "the same table"},
        "notes": fit.notes,
        "input_hashes": {"trial": fit.hashes},
        "versions": {name: version(name) for name in ("foible", "statsmodels")},
    }
    return write_page(folder, "How did the homes respond to the price?", lead, keys, sections, origin)


def event_figure(fit: Fit) -> Figure:
    ways = [way for way in SIGNS if way in set(fit.events.way)]
    figure, grid = new_figure(
        len(ways), height=1 + 2.1 * len(ways), synthetic=False, sharex=True, squeeze=False
    )
    for axes, way in zip(grid[:, 0], ways, strict=True):
        table = (
            fit.events[fit.events.way == way]
            .set_index("stage")
            .reindex(range(-NEAR_HOURS, PARTS + AFTER_HOURS))
        )
        middles = table.index + 0.5
        reach = [table.measured - table.low, table.high - table.measured]
        axes.axvspan(0, PARTS, color=PALE, zorder=0)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.errorbar(
            middles, table.measured, reach, fmt="o", color=INK, markersize=4, linewidth=1, label="Measured"
        )
        edges = np.append(table.index, table.index[-1] + 1)
        axes.stairs(table.simulated, edges, baseline=None, color=BLUE, linewidth=2, label="Simulated")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set_ylabel("Change in use")
        title(axes, f"A {way}: {fit.response.label[way].lower()}")
    before, after = range(-NEAR_HOURS, 0, 3), range(3, AFTER_HOURS + 1, 3)
    labels = [*(worded(hours) for hours in before), "event", *(f"+{hours}" for hours in after)]
    axes.set_xticks([*before, PARTS / 2, *(PARTS + hours for hours in after)], labels)
    axes.set_xlabel("Hours before its start, and after its end")
    legend_above(grid[0, 0])
    return figure


def _response(response: pd.DataFrame) -> Table:
    headings = ["Change in use", "Measured", "95% from", "to", "Simulated", "Placebo"]
    formats = dict.fromkeys(headings, "+.1%") | {"Placebo": ".1%"}
    return Table("response", response, "The change in use", formats, response.set_axis(headings, axis=1))


def _parameters(parameters: pd.DataFrame) -> Table:
    table = parameters.rename_axis("key").reset_index()
    headings = ["Key", "Estimate", "95% from", "to"]
    caption = "Each fitted key. The intervals cover every rebound window that the data allows."
    return Table(
        "parameters", table, caption, dict.fromkeys(headings, ".3g"), table.set_axis(headings, axis=1)
    )
