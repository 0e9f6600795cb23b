"""A user's table of price forecasts: when each was issued, the interval it is for, and the price."""

from math import gcd
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ..errors import InputError
from ..forecasts import yesterday
from .calendar import slot_seconds, standard_offset
from .context import Context
from .documents import read_documents
from .formats.price_table import prices_per_kwh
from .inputs import Inputs
from .reading import read_document
from .series import DAY, HOUR, MINUTE, time_of
from .settings import Data
from .tables import headers
from .tables.clock import on_clock
from .tables.sheet import Sheet, stacked
from .tables.stamps import NO_OFFSET, UNREAD, read_stamps

ISSUE_WORDS = {"issue", "issued", "issuetime", "published", "made", "origin"}
TARGET_WORDS = {"target", "targettime", "valid", "delivery"}
STEPS_AT_ONCE = 2000
"""Looking a forecast up takes many times the memory of the answer."""
LAYOUT = "Give it the columns issue_time, target_time and price_per_mwh."


def read_forecasts(
    pattern: str, data: Data, inputs: Inputs, hashes: dict[str, str], notes: list[str]
) -> np.ndarray:
    """The latest forecast issued by the start of each step, steps by horizon."""
    timeline, context = inputs.timeline, Context("prices", data, inputs.timeline.site, notes)
    sheets = [read_document(document) for document in read_documents(pattern, hashes)]
    tables = [sheet for sheet in sheets if isinstance(sheet, Sheet)]
    if not tables or len(tables) < len(sheets):
        raise InputError(f"forecast.table: {pattern} is not a table of forecasts. {LAYOUT}")
    rows = pd.concat([_rows(sheet, context) for sheet in stacked(tables)])

    starts = slot_seconds(timeline) - standard_offset(timeline.site)
    interval = DAY // timeline.per_day
    grain = gcd(interval, *rows.length.unique().tolist())
    grains = _in_grains(rows[rows.target < rows.issue + 8 * DAY], grain)
    believed, missing = np.empty((len(timeline), timeline.horizon)), 0
    for first in range(0, len(timeline), STEPS_AT_ONCE):
        steps = slice(first, first + STEPS_AT_ONCE)
        parts = starts[timeline.horizons(steps), None] + np.arange(0, interval, grain)
        found, fallback = _latest(grains, parts), yesterday(timeline, inputs.price, steps)
        found[:, 0] = fallback[:, 0]
        believed[steps] = np.where(lacking := np.isnan(found), fallback, found)
        missing += int(lacking.sum())
    if missing > believed.size / 2:
        raise InputError(
            f"forecast.table: {pattern} covers only {1 - missing / believed.size:.0%} of the horizons from "
            f"{timeline.period.start} to {timeline.period.end}. Its targets run from "
            f"{time_of(rows.target.min())} to {time_of(rows.target.max())} UTC. "
            "Set period.start, period.end and period.horizon_hours to fit."
        )
    if missing:
        notes.append(
            f"Yesterday's price stands in for {missing:,} of {believed.size:,} forecasts "
            "that the table lacks."
        )
    return believed


def _rows(sheet: Sheet, context: Context) -> pd.DataFrame:
    """`issue` and `target` in seconds of UTC, and `price` per kWh, each for a target of `length` seconds."""
    columns = [_column(sheet, words) for words in (ISSUE_WORDS, TARGET_WORDS)]
    for column in columns:
        sheet, _ = read_stamps(sheet, [column], context)
    issue, target = (_instants(sheet, column, context) for column in columns)
    price, _ = prices_per_kwh(sheet, columns, context)

    length = int(np.diff(np.unique(target)).min(initial=HOUR))
    if length % (5 * MINUTE):
        raise InputError(
            f"{sheet.name} has targets {length // MINUTE} minutes apart. Use multiples of 5 minutes."
        )
    says_end = headers.says(sheet.header[columns[1]], headers.END_WORDS)
    edge = context.stamps or ("end" if says_end else "start")
    context.notes.append(f"{sheet.name}: a target time marks the {edge} of its interval (data.price_stamps).")
    if edge == "end":
        target -= length
    return pd.DataFrame({"issue": issue, "target": target, "length": length, "price": price}).dropna()


def _column(sheet: Sheet, words: set[str]) -> int:
    for index, header in enumerate(sheet.header):
        if headers.says(header, words):
            return index
    raise InputError(f"forecast.table: {sheet.name} has the columns {', '.join(sheet.header)}. {LAYOUT}")


def _instants(sheet: Sheet, column: int, context: Context) -> np.ndarray:
    """A time in the hour that clocks repeat is its second pass, so no forecast arrives early."""
    _, stamps = read_stamps(sheet, [column], context)
    named = ZoneInfo(context.timezone) if context.timezone else headers.clock(stamps.header)
    zone = named or ZoneInfo(context.site.timezone)
    if not named and (stamps.offset == NO_OFFSET).any():
        context.notes.append(f"{sheet.name}: times are read as {zone} clock time (data.price_timezone).")
    instants = on_clock(stamps, zone, False, 0).second[stamps.codes]
    if (instants == UNREAD).any():
        raise InputError(
            f"{sheet.place(int(np.argmin(instants)))}: that time never occurred in {zone}, whose clocks "
            'skipped an hour. Set data.price_timezone to their clock, such as "Etc/GMT-10" for UTC+10.'
        )
    return instants


def _in_grains(rows: pd.DataFrame, grain: int) -> pd.DataFrame:
    """A row for each `grain` of seconds that a forecast covers, in the order of issue."""
    rows = rows.reset_index(drop=True).loc[lambda table: table.index.repeat(table.length // grain)]
    rows = rows.assign(target=rows.target + grain * rows.groupby(level=0).cumcount())
    return rows.sort_values("issue", kind="stable")


def _latest(grains: pd.DataFrame, parts: np.ndarray) -> np.ndarray:
    """The latest forecasts, averaged within each interval. `parts` is times: steps by horizon by grains."""
    asked = pd.DataFrame({"issue": np.repeat(parts[:, 0, 0], parts[0].size), "target": parts.ravel()})
    near = grains[grains.target.between(parts.min(), parts.max())]
    found = pd.merge_asof(asked, near, on="issue", by="target")
    return found.price.to_numpy().reshape(parts.shape).mean(axis=2)
