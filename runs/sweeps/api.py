"""`foible.sweep`."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from ...environment.errors import InputError
from ...environment.support.files import atomic
from ...scenarios.scenario import Scenario
from ..results.parquet import write_parquet
from ..results.spreadsheet import write_csv
from .answers import POLICY, differences, means
from .design import Design
from .engine import finished_runs, workers_for
from .folder import RESULTS, claimed
from .local import worker_count
from .plan import Plan
from .table import FAILED, Rows


def sweep(
    scenario: Scenario | str | Path = "paper",
    vary: Mapping[str, Any] | pd.DataFrame | Sequence[Mapping[str, Any]] | None = None,
    *,
    seeds: int | None = None,
    samples: int | None = None,
    method: str | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Run a scenario at every point of a design, on every seed. docs/sweeps.md gives the method.

    What is not given comes from the scenario's `[sweep]` section.

    Args:
        scenario: A `Scenario`, its file, or the name of a bundled one.
        vary: For each dotted key, in its own unit: a list of values, a range "start:stop:step", or a span
            "low:high". Or a table with a column for each key, whose rows are the points, in order.
        seeds: How many seeds each point is run with, counting up from the scenario's.
        samples: How many points to draw from the spans.
        method: How to draw them: "sobol" for a Sobol sequence, or "lhs" for a Latin hypercube.
        out: A folder. Each run is saved there as it ends, and the same call resumes.
        workers: How many local processes. Unset: one a core.
        scheduler: The address of a Dask cluster to use instead.

    Returns:
        A row for each run: its keys, `seed` and `status`, and the figures of a run's summary.
    """
    design = Design.of(Scenario.load(scenario), vary, seeds=seeds, samples=samples, method=method)
    table = run_sweep(design, None if out is None else Path(out), workers, scheduler)
    if len(failed := table[table.status == FAILED]):
        message = f"{len(failed):,} of {len(table):,} runs failed. The first error: {failed.error.iloc[0]}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return table


def run_sweep(
    design: Design,
    folder: Path | None,
    workers: int | None,
    scheduler: str | None,
    announce: Callable[[Plan, int, int], None] = lambda plan, saved, outdated: None,
) -> pd.DataFrame:
    """Before any run, `announce` is told the plan, and how many runs are saved and how many outdated."""
    if not design.settings.vary and len(design.seeds) == 1:
        raise InputError("There is nothing to sweep. Vary a key, like --vary battery.capacity_kwh=50,100.")
    if workers is not None and scheduler is not None:
        raise InputError("A cluster has workers of its own. Give --workers or --scheduler, not both.")
    count = worker_count(workers)
    plan = Plan(design)
    rows = Rows(design)
    with claimed(folder, plan) if folder else nullcontext() as journal:
        outdated = journal.read_into(rows) if journal else 0
        announce(plan, len(rows), outdated)
        if left := design.runs - len(rows):
            with workers_for(plan, min(count, left), scheduler) as pool:
                for run, outcome in finished_runs(plan, pool, rows, left):
                    if journal:
                        journal.append(run, outcome)
                    rows.add(run, outcome)
        table = rows.frame(plan.origin["synthetic"])
        if folder:
            _write_answers(folder, plan, table)
    return table


def _write_answers(folder: Path, plan: Plan, table: pd.DataFrame) -> None:
    keys = plan.design.keys
    write_csv(table, folder / "results.csv")
    write_csv(means(table, keys), folder / "means.csv")
    if len(plan.design.lists.get(POLICY, ())) > 1:
        write_csv(differences(table, keys), folder / "differences.csv")
    with atomic(folder / RESULTS) as scratch:
        write_parquet(table, scratch, plan.origin["data"])
    if plan.design.scenario.report.enabled:
        from .report import write_sweep_report

        write_sweep_report(folder)
