"""Policies side by side, on the same homes and the same random numbers."""

import warnings
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd

from ..environment.errors import FoibleError, InputError
from ..environment.support.plugins import import_path
from ..scenarios.dependencies import dependencies
from ..scenarios.scenario import Scenario
from ..scenarios.world import World
from .report import publishing_with_report
from .results.capture import NEGLIGIBLE_GAIN
from .results.spreadsheet import write_csv
from .simulate import simulate
from .sweeps.answers import POLICY
from .sweeps.design import Design
from .sweeps.engine import finished_runs, workers_for
from .sweeps.local import worker_count
from .sweeps.plan import Plan
from .sweeps.schedule import Task
from .sweeps.table import Rows
from .sweeps.warmup import warm_up

PAPERS_POLICIES = ("la", "la_ti", "la_ti_br")
YARDSTICKS = ("hindsight", "none")
SEEDS = 5


def compare(
    scenario: Scenario | str | Path = "paper",
    policies: Iterable[str | type] | str | None = None,
    *,
    seeds: int | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
) -> pd.DataFrame:
    """Run several policies on the same homes and the same random numbers. docs/sweeps.md gives the method.

    Args:
        scenario: A `Scenario`, its file, or the name of a bundled one.
        policies: Names or classes. Unset: the paper's three; or, for a battery that trades, its own policy
            between an idle battery and hindsight.
        seeds: How many seeds, counting up from the scenario's. Unset: 5, or 1 if nothing is random.
        out: A folder for `compare.csv`, beside the results of one whole run and the report.
        workers: How many local processes. Unset: one a core.

    Returns:
        A row for each policy on each seed: the figures of a run's summary, and its `captured_share` of what
        hindsight gains over an idle battery.
    """
    scenario = Scenario.load(scenario)
    has_yardsticks = scenario.battery.capacity_kwh > 0 and "operator" not in dependencies(scenario)
    yardsticks = YARDSTICKS if has_yardsticks else ()
    if policies is None and scenario.operator.sells_to_market:
        own = scenario.operator.policy
        policies = dict.fromkeys(["none", own, "hindsight"] if has_yardsticks else [own])
    names = policy_names(policies)
    lead = scenario.update({POLICY: lead_policy(scenario, names)})
    if seeds is None:
        seeds = 1 if scenario.households.as_metered and scenario.forecast.operator != "noisy" else SEEDS
    # Hindsight takes longest, so it starts first.
    everyone = list(dict.fromkeys([*yardsticks, *names]))
    design = Design.of(scenario, {POLICY: everyone}, seeds=seeds)
    count = worker_count(workers)
    plan = Plan(design)

    destination = nullcontext() if out is None else publishing_with_report(Path(out), scenario.report.enabled)
    with destination as stage:
        whole_run = []
        if stage:
            whole_run = [Task(_write_run, plan.world(World.key(lead)), (lead, stage.absolute()), [])]
        table = _with_shares(_runs(plan, names, count, whole_run), names)
        if stage:
            write_csv(table, stage / "compare.csv")
    return table


def lead_policy(scenario: Scenario, names: list[str]) -> str:
    """The one that the verdict is on: the scenario's own if it is among them, else the last."""
    same = (name for name in names if scenario.update({POLICY: name}).to_toml() == scenario.to_toml())
    return next(same, names[-1])


def policy_names(policies: Iterable[str | type] | str | None) -> list[str]:
    listed = policies.split(",") if isinstance(policies, str) else policies
    names = [import_path(policy).strip() for policy in (PAPERS_POLICIES if listed is None else listed)]
    if not names or not all(names) or len(set(names)) < len(names):
        raise InputError(f"Name each policy once, like la,la_ti,la_ti_br, and not {','.join(names)!r}.")
    return names


def _runs(plan: Plan, names: list[str], count: int, whole_run: list[Task]) -> pd.DataFrame:
    """A fault ends the comparison, unless it is in a yardstick that nobody asked for."""
    design = plan.design
    rows = Rows(plan.design)
    with workers_for(plan, count, spare=len(whole_run)) as pool:
        for run, outcome in finished_runs(plan, pool, also=whole_run):
            if isinstance(outcome, FoibleError):
                point, place = divmod(run, len(design.seeds))
                policy = design.values(point)[POLICY]
                seed = design.seeds[place]
                if policy in names:
                    raise type(outcome)(f"{outcome}\nThis was the run of {policy} on seed {seed}.")
            rows.add(run, outcome)
    return rows.frame(plan.origin["synthetic"]).rename(columns={POLICY: "policy"})


def _with_shares(runs: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """The rows of the policies asked for, each with its share of hindsight's gain over an idle battery."""
    for run in runs.dropna(subset="error").itertuples():
        warnings.warn(
            f"Seed {run.seed} has no captured_share: {run.policy} failed. {run.error}", stacklevel=3
        )
    # No policy plans for frequency services, so hindsight is the best case only without them.
    planned_for = runs.operating_margin - runs.get("frequency_revenue", 0.0)
    margins = runs.assign(margin=planned_for).pivot(index="seed", columns="policy", values="margin")
    best, idle = (margins.get(name, np.nan) for name in YARDSTICKS)
    best_gain = pd.Series(best - idle, margins.index).where(lambda gain: gain > NEGLIGIBLE_GAIN)
    shares = margins[names].sub(idle, axis=0).div(best_gain, axis=0)
    asked = pd.MultiIndex.from_product([margins.index, names], names=["seed", "policy"])
    table = runs.drop(columns=["status", "error"]).set_index(["seed", "policy"]).reindex(asked)
    table.insert(len(table.columns) - 1, "captured_share", shares.to_numpy().ravel())
    return table.reset_index()


def _write_run(world: World, scenario: Scenario, folder: Path) -> None:
    warm_up(scenario, world)
    simulate(scenario, world, folder / "households.parquet").write(folder)
