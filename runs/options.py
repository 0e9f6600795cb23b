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
from .finance.books import Books
from .finance.business_case import Project
from .finance.futures import RANGE, futures
from .finance.purchases import homes_purchases, shared_array
from .report import write_report
from .results.decision import CANNOT_SAY
from .results.gains import gains_by_home
from .results.householder import with_other_verdicts
from .results.investments import total_npvs
from .results.options import as_records, has_totals
from .results.publishing import OPTIONS, OPTIONS_MARKER, publishing
from .results.result import Result
from .results.spreadsheet import write_csv
from .results.summary import WORDS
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
    "total_npv",
    "solar_kept_kwh",
    "import_over_limit_hours_with_battery",
    "operator_pays",
    "homes_pay",
    "grants_pay",
    "solar_home_gain",
    "other_home_gain",
)


class Outcome(NamedTuple):
    """One option on one seed."""

    scenario: Scenario
    summary: dict[str, Any]
    npv: np.ndarray
    total_npv: np.ndarray
    """In each future: the community battery's, and that of all that is bought."""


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
        kW and the mean home's yearly bill; and the `total_npv` of all that is bought, with who pays and
        who gains.
    """
    scenarios = named(options)
    count = 1 if seeds is None else seeds
    if not (isinstance(count, int) and 1 <= count <= MOST_SEEDS):
        raise InputError(f"seeds must be a whole number from 1 to {MOST_SEEDS:,}, not {seeds!r}.")
    slots = worker_count(workers)
    scenarios, worlds, notes = _on_the_same_years(scenarios)
    notes += unlike_money(scenarios)
    with nullcontext() if out is None else publishing(Path(out)) as stage:
        runs = _run(scenarios, worlds, count, slots, stage)
        table, sentences = side_by_side(runs)
        if stage:
            _write(stage, table, sentences, runs, notes)
    return table


def side_by_side(runs: Mapping[str, list[Outcome]]) -> tuple[pd.DataFrame, list[str]]:
    """The table of some options' outcomes on the same days and seeds, and what it says in words."""
    verdicts = {
        name: Verdict(own[0].scenario, pd.DataFrame([one.summary for one in own]), own[0].summary)
        for name, own in runs.items()
    }
    table = _table(verdicts, runs)
    return table, _sentences(table, verdicts)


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
    worlds = _worlds(scenarios)
    notes = []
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
    currencies = {name: world.currency(scenarios[name]) for name, world in worlds.items()}
    for name, inputs in others:
        if not np.array_equal(simulated_days(first.timeline), simulated_days(inputs.timeline)):
            raise InputError(f"{first_name} and {name} simulate different days. Give them the same [period].")
        if currencies[name] != currencies[first_name]:
            raise InputError(
                f"{first_name} is in {currencies[first_name]} and {name} in {currencies[name]}, and foible "
                "converts no currency. Give them the same data.prices."
            )
        if inputs.price_source != first.price_source:
            notes.append(
                f"{name} has other prices than {first_name}; their markets are taken to rise and fall "
                "together."
            )
    return scenarios, worlds, notes


def unlike_money(scenarios: dict[str, Scenario]) -> list[str]:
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
    worlds = {}
    latest = None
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
    first_seed = next(iter(scenarios.values())).seed
    tasks = {}
    for number, (name, scenario) in enumerate(scenarios.items(), 1):
        for place in range(seeds):
            folder = (stage / OPTIONS / str(number)).absolute() if stage and not place else None
            tasks[
                Task(_outcome, worlds[name], (scenario.update({"seed": first_seed + place}), folder), [])
            ] = name
    plugins = {key: kind for one in scenarios.values() for key, kind in plugins_of(one).items()}
    found = {}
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
    return outcome_of(result)


def outcome_of(result: Result) -> Outcome:
    books = result.books
    return Outcome(result.scenario, result.summary | _shares(books), futures(books).npv, total_npvs(books))


def _shares(books: Books) -> dict[str, float]:
    """Who pays at the start, and what the mean home saves a year: with solar today, and with none."""
    project = Project.of(books)
    array = shared_array(books)
    gains = gains_by_home(books)
    cost, rebate = np.sum([(0, 0), *((one.cost, one.rebate) for one in homes_purchases(books))], axis=0)
    array_cost, array_rebate = (array.cost, array.rebate) if array else (0, 0)
    return {
        "operator_pays": project.outlay + array_cost - array_rebate,
        "homes_pay": cost - rebate,
        "grants_pay": project.installed_cost - project.outlay + array_rebate + rebate,
        "solar_home_gain": gains.gain[gains.had_solar].mean(),
        "other_home_gain": gains.gain[~gains.had_solar].mean(),
    }


def _table(verdicts: dict[str, Verdict], runs: Mapping[str, list[Outcome]]) -> pd.DataFrame:
    npvs, totals = (
        np.array([np.concatenate([getattr(one, field) for one in own]) for own in runs.values()])
        for field in ("npv", "total_npv")
    )
    rows = []
    for name, verdict in verdicts.items():
        has_battery = verdict.scenario.battery.capacity_kwh > 0
        low, high = verdict.range_of("battery_npv") if has_battery else (0.0, 0.0)
        rows.append(
            {"option": name, "verdict": verdict.answer if has_battery else None}
            | {figure: verdict.mean(figure) for figure in MEANS}
            | {"battery_npv_low": low, "battery_npv_high": high}
        )
    low, high = np.quantile(totals, RANGE, axis=1)
    return pd.DataFrame(rows).assign(
        chance_best=_chance_best(npvs),
        total_npv_low=low,
        total_npv_high=high,
        total_chance_best=_chance_best(totals),
        synthetic=[verdict.origin["synthetic"] for verdict in verdicts.values()],
    )


def _chance_best(npvs: np.ndarray) -> np.ndarray:
    """`npvs` is options by futures. Options that tie in a future share it."""
    is_best = npvs >= npvs.max(axis=0) - 1e-6
    return (is_best / is_best.sum(axis=0)).mean(axis=1)


def _sentences(table: pd.DataFrame, verdicts: dict[str, Verdict]) -> list[str]:
    chances, which = (
        (table.total_chance_best, "total NPV") if has_totals(table) else (table.chance_best, "NPV")
    )
    best = quoted(table.option[chances.idxmax()])
    opening = f"The option {best} has the highest {which} in {chance_in_words(chances.max())} of the futures."
    if (tied := table[np.isclose(chances, chances.max())]).home_bill.round().nunique() > 1:
        cheapest = quoted(tied.option[tied.home_bill.idxmin()])
        names = listed(tied.option, MOST_OPTIONS)
        opening = (
            f"The options {names} tie for the highest {which}. Of them, {cheapest} has the lowest bills."
        )
    answers = {name: [verdict.origin[key] for key in WORDS] for name, verdict in verdicts.items()}
    if unsure := [name for name, words in answers.items() if CANNOT_SAY in words]:
        opening = f"Cannot say which option is best, as there is no verdict on {listed(unsure)}."
    sentences = [opening]
    for name, verdict in verdicts.items():
        own = with_other_verdicts(verdict.sentences()[:1], verdict.scenario, verdict.origin)
        sentences.append(f"For {quoted(name)}: {' '.join(own)}")
    return sentences


def _write(
    stage: Path, table: pd.DataFrame, sentences: list[str], runs: dict[str, list[Outcome]], notes: list[str]
) -> None:
    firsts = [own[0] for own in runs.values()]
    origin: dict[str, Any] = {}
    for first in reversed(firsts):
        origin = merged_origin(dict(first.summary), origin)
    stored = origin | {"notes": [*notes, *origin["notes"]], "input_hashes": {}, "sentences": sentences}
    write_csv(table, stage / "options.csv")
    stored |= {"format_version": 1, "options": as_records(table)}
    (stage / OPTIONS_MARKER).write_text(json.dumps(stored, indent=2) + "\n", encoding="utf-8")
    if firsts[0].scenario.report.enabled:
        from .report.options import write_options_report

        write_options_report(stage)
