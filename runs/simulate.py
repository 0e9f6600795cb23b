"""One run, from its scenario to its results."""

from pathlib import Path

from ..scenarios.scenario import Scenario
from ..scenarios.world import World
from .model import CommunityModel
from .report import publishing_with_report
from .results.result import Result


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
    """Step the model through its period. The homes' readings stream to the file, or else into memory."""
    model = CommunityModel(scenario, world=world)
    log = model.stream_readings(households_file)
    try:
        model.run_model(f"Simulating {len(model.timeline):,} horizons")
    finally:
        readings = log.close()
    return model.result_with(readings)
