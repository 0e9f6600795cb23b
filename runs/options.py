"""Whole scenarios side by side, on the same years and in the same futures."""

import json
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..environment.data.calendar import simulated_days
from ..environment.data.phrases import listed, quoted
from ..environment.errors import FoibleError, InputError
from ..environment.support.plugins import pinned
from ..environment.support.progress import track
from ..scenarios.scenario import Scenario
from ..scenarios.world import World
from .finance.futures import futures
from .report import write_report
from .results.decision import CANNOT_SAY
from .results.publishing import OPTIONS, OPTIONS_MARKER, publishing
from .results.spreadsheet import write_csv
from .results.verdict import Verdict, chance_in_words
from .simulate import simulate
from .sweeps.local import LocalWorkers, worker_count
from .sweeps.plan import merged_origin
from .sweeps.schedule import Task, outcomes
from .sweeps.shipping import packed, plugins_of
from .sweeps.warmup import warm_up

Source = Scenario | str | Path
MOST_OPTIONS, MOST_SEEDS = 20, 1000
TERMS = ("discount_rate", "price_escalation_per_year", "trading_change_per_year")
MEANS = (
    "installed_cost",
    "battery_npv",
    "chance_of_paying",
    "battery_margin",
    "peak_with_battery_kw",
    "home_bill",
)


class Outcome(NamedTuple):
    """One option on one seed."""

    scenario: Scenario
    summary: dict[str, Any]
    npv: np.ndarray
    """In each future."""


def compare_options(
    options: Iterable[Source] | Mapping[str, Source],
    *,
    seeds: int | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
) -> pd.DataFrame:
    """Run each of several scenarios on the years that they share. docs/sweeps.md gives the method.

    Args:
        options: Scenarios, their files or bundled names; or a dictionary of those, by the name to show.
        seeds: How many seeds, counting up from the first option's. Unset: one.
        out: A folder for `options.csv`, the report, and each option's own results.
        workers: How many local processes. Unset: one a core.

    Returns:
        A row for each `option`: its `verdict`, cost, NPV with its range, `chance_best`, the street's peak in
        kW and the mean home's yearly bill.
    """
    scenarios, count = named(options), 1 if seeds is None else seeds
    if not (isinstance(count, int) and 1 <= count <= MOST_SEEDS):
        raise InputError(f"seeds must be a whole number from 1 to {MOST_SEEDS:,}, not {seeds!r}.")
    slots, (scenarios, worlds, notes) = worker_count(workers), _on_the_same_years(scenarios)
    notes += _unlike_money(scenarios)
    with nullcontext() if out is None else publishing(Path(out)) as stage:
        runs = _run(scenarios, worlds, count, slots, stage)
        verdicts = {
            name: Verdict(own[0].scenario, pd.DataFrame([one.summary for one in own]), own[0].summary)
            for name, own in runs.items()
        }
        table = _table(
            verdicts, np.array([np.concatenate([one.npv for one in own]) for own in runs.values()])
        )
        if stage:
            _write(stage, table, verdicts, notes, next(iter(scenarios.values())).report.enabled)
    return table


def named(options: Iterable[Source] | Mapping[str, Source]) -> dict[str, Scenario]:
    """The scenarios by their files' names, or by their whole paths if two share a name."""
    if not isinstance(options, Mapping):
        sources = list(options)
        paths = [f"option {n}" if isinstance(one, Scenario) else str(one) for n, one in enumerate(sources, 1)]
        stems = [Path(path).stem for path in paths]
        if len(set(paths)) < len(paths):
            raise InputError(f"Name each scenario once, and not {listed(paths, MOST_OPTIONS)}.")
        options = dict(zip(stems if len(set(stems)) == len(stems) else paths, sources, strict=True))
    if not 2 <= len(options) <= MOST_OPTIONS:
        raise InputError(f"Give from 2 to {MOST_OPTIONS} scenarios to compare, and not {len(options):,}.")
    return {str(name): Scenario.load(source) for name, source in options.items()}


def _on_the_same_years(
    scenarios: dict[str, Scenario],
) -> tuple[dict[str, Scenario], dict[str, World], list[str]]:
    """The scenarios cut to the period that they share, their data, and notes on that."""
    worlds, notes = _worlds(scenarios), []
    spans = {
        (world.inputs.timeline.period.start, world.inputs.timeline.period.end) for world in worlds.values()
    }
    if len(spans) > 1:
        starts, ends = (sorted(filter(None, days)) for days in zip(*spans, strict=True))
        if starts[-1] > ends[0]:
            raise InputError(
                "The options' periods share no day. Give them the same period.start and period.end."
            )
        shared = {"period.start": starts[-1], "period.end": ends[0]}
        scenarios = {name: worlds[name].resolve(one).update(shared) for name, one in scenarios.items()}
        worlds = _worlds(scenarios)
        notes.append(
            f"The options' periods differ, so all are run on {starts[-1]} to {ends[0]}, which they share."
        )
    (first_name, first), *others = ((name, world.inputs) for name, world in worlds.items())
    for name, inputs in others:
        if not np.array_equal(simulated_days(first.timeline), simulated_days(inputs.timeline)):
            raise InputError(f"{first_name} and {name} simulate different days. Give them the same [period].")
        if inputs.currency != first.currency:
            raise InputError(
                f"{first_name} is in {first.currency} and {name} in {inputs.currency}, and foible converts "
                "no currency. Give them the same data.prices."
            )
        if inputs.price_source != first.price_source:
            notes.append(
                f"{name} has other prices than {first_name}; their markets are taken to rise and fall "
                "together."
            )
    return scenarios, worlds, notes


def _unlike_money(scenarios: dict[str, Scenario]) -> list[str]:
    """A note on each term of the valuing that differs, and so ranks the options apart from their merits."""
    notes = []
    for key in TERMS:
        values = {name: getattr(one.finance, key) for name, one in scenarios.items()}
        if len(set(values.values())) > 1:
            each = ", ".join(f"{value:g} in {name}" for name, value in values.items())
            notes.append(f"The NPVs are not on the same terms, as finance.{key} is {each}.")
    return notes


def _worlds(scenarios: dict[str, Scenario]) -> dict[str, World]:
    """Options that read the same data share it."""
    worlds, latest = {}, None
    for name, scenario in scenarios.items():
        try:
            worlds[name] = latest = World.load(scenario, latest)
        except InputError as error:
            raise InputError(f"{error}\nThis is in the option {name}.") from error.__cause__
    return worlds


def _run(
    scenarios: dict[str, Scenario], worlds: dict[str, World], seeds: int, slots: int, stage: Path | None
) -> dict[str, list[Outcome]]:
    """Each option's outcome on each seed. Its first seed's results go to a folder of its own."""
    first_seed, tasks = next(iter(scenarios.values())).seed, {}
    for number, (name, scenario) in enumerate(scenarios.items(), 1):
        for place in range(seeds):
            folder = (stage / OPTIONS / str(number)).absolute() if stage and not place else None
            tasks[
                Task(_outcome, worlds[name], (scenario.update({"seed": first_seed + place}), folder), [])
            ] = name
    plugins, found = {key: kind for one in scenarios.values() for key, kind in plugins_of(one).items()}, {}
    with pinned(plugins), LocalWorkers(min(slots, len(tasks)), packed(plugins)) as pool:
        for task, outcome in track(outcomes(iter(tasks), pool), "Running", len(tasks)):
            if isinstance(outcome, FoibleError):
                raise type(outcome)(f"{outcome}\nThis was the option {tasks[task]}.")
            found[task] = outcome
    return {name: [found[task] for task in tasks if tasks[task] == name] for name in scenarios}


def _outcome(world: World, scenario: Scenario, folder: Path | None) -> Outcome:
    warm_up(scenario, world)
    if folder:
        folder.mkdir(parents=True)
    result = simulate(scenario, world, folder and folder / "households.parquet")
    if folder:
        result.write(folder)
        if scenario.report.enabled:
            write_report(folder)
    home_bill = result.books.homes_pay / result.summary["homes"]
    return Outcome(result.scenario, result.summary | {"home_bill": home_bill}, futures(result.books).npv)


def _table(verdicts: dict[str, Verdict], npvs: np.ndarray) -> pd.DataFrame:
    """`npvs` is options by futures. Options that tie in a future share it."""
    is_best, rows = npvs >= npvs.max(axis=0) - 1e-6, []
    for (name, verdict), chance in zip(
        verdicts.items(), (is_best / is_best.sum(axis=0)).mean(axis=1), strict=True
    ):
        has_battery = verdict.scenario.battery.capacity_kwh > 0
        low, high = verdict.range_of("battery_npv") if has_battery else (0.0, 0.0)
        rows.append(
            {"option": name, "verdict": verdict.answer if has_battery else None}
            | {figure: verdict.mean(figure) for figure in MEANS}
            | {"battery_npv_low": low, "battery_npv_high": high, "chance_best": chance}
            | {"synthetic": verdict.origin["synthetic"]}
        )
    return pd.DataFrame(rows)


def _write(
    stage: Path, table: pd.DataFrame, verdicts: dict[str, Verdict], notes: list[str], with_report: bool
) -> None:
    origin: dict[str, Any] = {}
    for verdict in reversed(verdicts.values()):
        origin = merged_origin(dict(verdict.origin), origin)
    best = table.loc[table.chance_best.idxmax()]
    share = chance_in_words(best.chance_best)
    opening = f"The option {quoted(best.option)} has the highest NPV in {share} of the futures."
    if unsure := list(table.option[table.verdict == CANNOT_SAY]):
        opening = f"Cannot say which option is best, as there is no verdict on {listed(unsure)}."
    sentences = [
        opening,
        *(f"For {quoted(name)}: {verdict.sentences()[0]}" for name, verdict in verdicts.items()),
    ]
    stored = origin | {"notes": [*notes, *origin["notes"]], "input_hashes": {}, "sentences": sentences}
    write_csv(table, stage / "options.csv")
    stored |= {
        "format_version": 1,
        "options": json.loads(table.to_json(orient="records", double_precision=15)),
    }
    (stage / OPTIONS_MARKER).write_text(json.dumps(stored, indent=2) + "\n", encoding="utf-8")
    if with_report:
        from .report.options import write_options_report

        write_options_report(stage)
