"""`foible data inspect` and `foible data fetch`."""

import json
import re
from enum import StrEnum
from itertools import groupby
from typing import Annotated

import typer
from rich.cells import cell_len

from ...environment.errors import InputError
from ..console import console, say
from .charts import blocks_for, day_chart, padded, use_by_home
from .options import Changes, settings_from

data = typer.Typer(help="Inspect or fetch meter data and prices.", no_args_is_help=True)

LONGEST_RUN = 12
ENDINGS = {"_kwh": " (kWh)", "_per_mwh": " per MWh", "_minutes": " (minutes)"}


class Publisher(StrEnum):
    AUSGRID = "ausgrid"
    AEMO = "aemo"


class Holding(StrEnum):
    METERS = "meters"
    PRICES = "prices"


@data.command()
def inspect(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A file, a folder or a quoted glob.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    changes: Changes = None,
    kind: Annotated[Holding | None, typer.Option(help="What it holds. Unset: as its content shows.")] = None,
) -> None:
    """Say what a file holds and what is wrong with it, and draw its mean day."""
    from ...environment.data import inspection
    from ...environment.data.phrases import listed
    from ...scenarios.scenario import Scenario

    scenario = Scenario().update(settings_from(changes))
    found = inspection.inspect(file, scenario.data, scenario.site, None if kind is None else kind.value)
    if as_json:
        typer.echo(json.dumps(found, indent=2))
        return
    problems, notes = found.pop("problems"), found.pop("notes")
    days, daily_kwh = found.pop("hourly_profile"), found.pop("daily_use_kwh_by_home", None)
    maps = {"Column": found.pop("columns"), "Label": found.pop("labels"), "Meter": found.pop("meters", {})}
    for key, value in (found | {"files": listed(found["files"])}).items():
        if value is not None:
            say(f"{_label(key):<24}" + (f"{value:,.2f}" if isinstance(value, float) else str(value)))
    for heading, meanings in maps.items():
        _say_meanings(heading, meanings)
    _say_days(days, scenario.site.timezone)
    if daily_kwh:
        say("\nEach home's use a day in kWh (or its imports, if its use is not metered)")
        say("\n".join(use_by_home(daily_kwh)))
    say()
    for line in [*(f"Note: {note}" for note in notes), *(f"Problem: {problem}" for problem in problems)]:
        say(line)
    if not problems:
        say("No problems found.")


@data.command()
def fetch(
    publisher: Annotated[Publisher, typer.Argument(help="Ausgrid's solar homes, or AEMO's monthly prices.")],
    start: Annotated[
        str | None, typer.Option(help="AEMO: the first year or month, as 2024 or 2024-07.")
    ] = None,
    end: Annotated[str | None, typer.Option(help="AEMO: the last. Unset: the same as --start.")] = None,
    region: Annotated[str | None, typer.Option(help="AEMO: the region. Unset: NSW1.")] = None,
    base_url: Annotated[str | None, typer.Option(help="Another address that holds the same files.")] = None,
) -> None:
    """Download public data into the cache."""
    from ...environment.data.fetch import fetch_aemo, fetch_ausgrid

    if publisher is Publisher.AUSGRID:
        if start or end or region:
            raise InputError("Ausgrid's homes come as one archive. Leave out --start, --end and --region.")
        kind, path = "meters", fetch_ausgrid(base_url)
    elif start is None:
        raise InputError("Say which of AEMO's months to fetch, like --start 2024 or --start 2024-07.")
    else:
        kind, path = "prices", fetch_aemo(region or "NSW1", start, end, base_url)
    say(f"Saved in {path}")
    say(f'Use it with: foible init --{kind} "{path}"')


def _say_meanings(heading: str, meanings: dict[str, str]) -> None:
    """A line for each name, or for each run of names that mean the same, as the intervals of a day do."""
    lines = []
    for _, run in groupby(meanings, key=lambda name: meanings[name].split(" of ")[0].split()[0]):
        names = list(run)
        if len(names) > LONGEST_RUN:
            shared = re.sub(" of .*", " of a home each", meanings[names[0]])
            lines.append((f"{names[0]} ... {names[-1]} ({len(names):,})", shared))
        else:
            lines += [(name, meanings[name]) for name in names]
    if lines:
        width = max(cell_len(name) for name, _ in lines) + 2
        say()
        for name, meaning in [(heading, "Read as"), *lines]:
            say(padded(name, max(width, 24)) + meaning)


def _say_days(days: dict[str, list[float | None]], timezone: str) -> None:
    say(f"\nThe mean day, on the clock of {timezone} (site.timezone)")
    for channel, hours in days.items():
        title = "Price per MWh" if channel == "price" else f"{_label(channel)} in kW a home"
        say("\n".join(["", *day_chart(title, hours, blocks_for(console.encoding))]))


def _label(key: str) -> str:
    for ending, words in ENDINGS.items():
        key = key.replace(ending, words)
    return key[0].upper() + key[1:].replace("_", " ")
