"""One run, from its scenario to its results."""

from pathlib import Path

from ..agents.recording import accounts_of
from ..environment.errors import FoibleError
from ..environment.progress import track
from ..scenarios.build import build_model
from ..scenarios.scenario import Scenario
from ..scenarios.world import World
from .cashflow import Books
from .coverage import ForecastLog
from .details import randomness_fit, weekday_plans
from .folder import publishing
from .report import write_report
from .results import Result
from .summary import figures, provenance
from .tables import HouseholdLog


def run(scenario: Scenario | str | Path = "paper", out: str | Path | None = None) -> Result:
    """Simulate a scenario, its file or a bundled name. With `out`, write the results to that folder."""
    scenario = Scenario.load(scenario)
    world = World.load(scenario)
    if out is None:
        return simulate(scenario, world)
    with publishing(Path(out)) as stage:
        result = simulate(scenario, world, stage / "households.parquet")
        result.write(stage)
        fault = _report_fault(stage) if scenario.report.enabled else None
    if fault:
        raise FoibleError(
            f"The results are in {out}, but their report failed: {fault!r}. Try again with foible report."
        ) from fault
    result.folder = Path(out).absolute()
    return result


def simulate(scenario: Scenario, world: World, households_file: Path | None = None) -> Result:
    """Step the model through its period. The homes' readings go to the file, or else stay in memory."""
    model, origin = build_model(scenario, world), provenance(scenario, world)
    log = HouseholdLog(world.inputs, origin["data"], households_file)
    model.homes.ledger.readers.append(log)
    forecasts, steps = ForecastLog(model.timeline), origin["steps"]
    try:
        for step in track(range(steps), f"Simulating {steps:,} horizons", steps):
            model.step()
            forecasts.keep(step, model.homes.outlook)
    finally:
        readings = log.close()

    books = Books(model.config, model.community(), accounts_of(model))
    summary = figures(books) | {
        "import_coverage": forecasts.import_coverage(books.community, scenario.operator.import_confidence),
        "unproven_plans": sum(cohort.unproven_plans for cohort in model.cohorts),
    }
    details = forecasts.tables(books.community) | randomness_fit(model.homes)
    details["plans"] = weekday_plans(scenario, world)
    summary |= origin | {"details": {name: list(table.columns) for name, table in details.items()}}
    return Result(model.config, summary, books.community, books.accounts, details, None, readings)


def _report_fault(folder: Path) -> Exception | None:
    """Write the report. A fault in it is handed back, so that it cannot cost the user a finished run."""
    try:
        write_report(folder)
    except Exception as fault:
        return fault
    return None
