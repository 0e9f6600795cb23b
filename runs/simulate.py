"""One run, from its scenario to its results."""

from pathlib import Path

from ..agents.recording import accounts_of
from ..environment.progress import track
from ..scenarios.build import build_model
from ..scenarios.scenario import Scenario
from ..scenarios.world import World
from .cashflow import Books
from .report import publishing_with_report
from .results.capture import capture_details, capture_figures
from .results.details import randomness_fit, weekday_plans
from .results.forecast_log import ForecastLog
from .results.parquet import HouseholdLog
from .results.result import Result
from .results.summary import figures, provenance


def run(scenario: Scenario | str | Path = "paper", out: str | Path | None = None) -> Result:
    """Simulate a scenario, its file or a bundled name. With `out`, write the results to that folder."""
    scenario = Scenario.load(scenario)
    world = World.load(scenario)
    if out is None:
        return simulate(scenario, world)
    with publishing_with_report(Path(out), scenario.report.enabled) as stage:
        result = simulate(scenario, world, stage / "households.parquet")
        result.write(stage)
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
        "unproven_plans": model.unproven_plans,
    }
    details = forecasts.tables(books.community) | randomness_fit(model.homes)
    if not scenario.households.as_metered:
        details["plans"] = weekday_plans(scenario, world)
    details |= capture_details(books)
    summary |= (
        capture_figures(details)
        | origin
        | {"details": {name: list(table.columns) for name, table in details.items()}}
    )
    return Result(model.config, summary, books.community, books.accounts, details, None, readings)
