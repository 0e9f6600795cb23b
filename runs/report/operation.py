"""The report's sections on what the battery does: its days, its policy and the transformer."""

import math

import pandas as pd

from ...environment.data.phrases import counted, listed
from ...environment.support.plugins import short_name
from .. import figures
from ..figures import tables
from ..figures.homes import LOAD_PARTS
from ..results.capture import SPIKE_MULTIPLE
from ..results.result import Result
from ..results.wording import worded
from .page import Table
from .parts import MONEY, Item, chart

CAPTURE_PARTS = {
    "spikes": f"Days with a price spike ({SPIKE_MULTIPLE} times the median or more)",
    "peaks": "Peak payments and demand charges",
    "daily_spread": "The other days",
}
TRANSFORMER_ROWS = {
    "peak_{}_kw": ("Highest import (kW)", ",.1f"),
    "export_peak_{}_kw": ("Highest export (kW)", ",.1f"),
    "import_over_limit_hours_{}": ("Hours a year over the import limit", ",.1f"),
    "import_over_limit_kwh_{}": ("kWh a year over the import limit", ",.1f"),
    "export_over_limit_hours_{}": ("Hours a year over the export limit", ",.1f"),
    "export_over_limit_kwh_{}": ("kWh a year over the export limit", ",.1f"),
    "solar_kept_kwh_{}": ("Solar kept in the street (kWh a year)", ",.0f"),
}


def operation(result: Result) -> list[Item]:
    if not result.scenario.battery.capacity_kwh:
        return []
    revenue = "Mean yearly revenue by policy. With several seeds, the whisker is the total's 95% interval."
    return [
        f"The battery does {result.summary['equivalent_cycles_per_year']:,.0f} full cycles a year.",
        *_capture(result),
        *chart(figures.peak_day, result, "The day of the homes' highest demand."),
        *([_operators(result)] if result.comparison is not None else []),
        *chart(figures.operator_revenue, result, revenue),
    ]


def transformer(result: Result) -> list[Item]:
    network = result.scenario.network
    has_battery = result.scenario.battery.capacity_kwh > 0
    limits = {"into": network.import_limit_kw, "out of": network.export_limit_kw}
    carried = [f"{worded(kw)} kW {way} the street" for way, kw in limits.items() if kw is not None]
    if carried:
        opening = f"The transformer's limit is taken as {' and '.join(carried)}."
        if has_battery:
            opening += " The battery never takes it past that, but the homes may."
    else:
        opening = "The transformer has been given no limit (network.import_limit_kw and export_limit_kw)."
    cases = {"without_battery": "Without the battery"} | ({"with_battery": "With it"} if has_battery else {})
    rows = {
        name: [result.summary[name.format(case)] for case in cases]
        for name in TRANSFORMER_ROWS
        if result.summary[name.format("with_battery")] is not None
        and (result.summary["solar_homes"] or "solar" not in name)
    }
    shown = [
        (TRANSFORMER_ROWS[name][0], *(worded(one, TRANSFORMER_ROWS[name][1]) for one in row))
        for name, row in rows.items()
    ]
    table = Table(
        "transformer",
        pd.DataFrame(
            [(name.replace("_{}", ""), *row) for name, row in rows.items()], columns=["figure", *cases]
        ),
        "What the transformer carries",
        shown=pd.DataFrame(shown, columns=["Figure", *cases.values()]),
    )
    kept = (
        "Solar counts as kept when the street's homes use it, at once or by way of the battery. What the "
        "battery loses or sells on does not count."
    )
    return [
        opening,
        table,
        *([kept] if has_battery and result.summary["solar_homes"] else []),
        *chart(figures.transformer_load, result, "Every simulated interval, sorted by its load."),
        *_peak_load(result),
        *([] if has_battery else chart(figures.peak_day, result, "The day of the homes' highest demand.")),
    ]


def _peak_load(result: Result) -> list[Item]:
    day = tables.peak_day_parts(result)
    summary = result.summary
    period = result.scenario.period
    day = day.resample(f"{period.billing_steps * period.interval_minutes}min", on="timestamp").mean()
    peak = day.reset_index().iloc[day.net_kwh.argmax()]
    hours = period.interval_hours
    parts = [
        f"{label.lower()} {worded(peak[column] / hours, ',.1f')} kW"
        for column, (label, _) in LOAD_PARTS.items()
        if abs(peak[column]) / hours >= 0.05
    ]
    when = peak.timestamp.tz_convert(result.scenario.site.timezone)
    caption = f"The load at the homes' peak, at {when:%H:%M}: {listed(parts, len(LOAD_PARTS)) or 'none'}."
    items = chart(figures.peak_day_load, result, caption)
    if summary["ev_kwh"] or summary["undelivered_kwh"]:
        short = f"{summary['undelivered_kwh']:,.0f} kWh more is not delivered"
        short += ", as a car left too soon or was not plugged in"
        rest = short if summary["undelivered_kwh"] else "none leaves short"
        items.append(f"The cars take {summary['ev_kwh']:,.0f} kWh a year, and {rest}.")
    return items


def _capture(result: Result) -> list[Item]:
    if (share := result.summary.get("captured_share")) is None:
        return []
    table = result.details["capture"]
    table = table.assign(missed=table.hindsight - table.earned)
    shown = table.assign(part=table.part.map(CAPTURE_PARTS))[table[["earned", "hindsight"]].any(axis=1)]
    shown.loc[len(table)] = ["In all", *table.drop(columns="part").sum()]
    headings = ["From", "Earned", "With hindsight", "Missed"]
    currency = result.summary["currency"]
    return [
        f"It captured {share:.0%} of what the same battery would have earned with hindsight, which knows "
        "every price and load to come.",
        Table(
            "capture",
            table,
            f"Where the rest went ({currency} a year, before downtime and running costs)",
            dict.fromkeys(headings, MONEY),
            shown.set_axis(headings, axis=1),
            bold=(len(shown) - 1,),
        ),
    ]


def _operators(result: Result) -> Table:
    table = tables.operators(result)
    headings = (
        "Peak cut (kW)",
        "Peak payment",
        "Wholesale trade",
        "Both",
        "After all charges",
        "The battery's NPV",
        "Captured share",
    )
    shown = {"Policy": table.policy.map(short_name)}
    for name, heading, spec in zip(
        tables.OPERATOR_FIGURES, headings, (",.1f", *[MONEY] * 5, ".2f"), strict=True
    ):
        if table[name].notna().any():
            shown[heading] = [
                worded(mean, spec)
                + ("" if math.isnan(half) else f" \N{PLUS-MINUS SIGN}\N{NO-BREAK SPACE}{worded(half, spec)}")
                for mean, half in zip(table[name], table[f"{name}_half_width"], strict=True)
            ]
    caption = f"The operator's results ({result.summary['currency']}, yearly but for the NPV)"
    if result.comparison is not None:
        seeds = int(table.seeds.max())
        caption += f", over {counted(seeds, 'seed')}"
        if seeds > 1:
            caption += " with 95% intervals"
        caption += ". The captured share runs from 0 for an idle battery to 1 for perfect hindsight."
    return Table("operators", table, caption, shown=pd.DataFrame(shown))
