"""One run, from its scenario to its results."""

from contextlib import closing, suppress
from pathlib import Path

from ..scenarios.dependencies import homes_feel_battery
from ..scenarios.scenario import Scenario
from ..scenarios.world import World
from .model import CommunityModel
from .relay.homes import OperatorAfter, OperatorBeside, RelayBrokenError
from .report import publishing_with_report
from .results.result import Result
from .sweeps.processes import Child


def run(scenario: Scenario | str | Path = "paper", out: str | Path | None = None) -> Result:
    """Simulate a scenario, its file or a bundled name. With `out`, write the results to that folder."""
    scenario = Scenario.load(scenario)
    return simulate(scenario, World.load(scenario)) if out is None else run_into(Path(out), scenario)


def run_into(out: Path, scenario: Scenario, operator_process: Child | None = None) -> Result:
    world = World.load(scenario)
    with publishing_with_report(out, scenario.report.enabled) as stage:
        result = simulate(scenario, world, stage / "households.parquet", operator_process)
        result.write(stage)
    result.folder = out.absolute()
    return result


def simulate(
    scenario: Scenario,
    world: World,
    households_file: Path | None = None,
    operator_process: Child | None = None,
) -> Result:
    """Step the model through its period. The homes' readings stream to the file, or else into memory."""
    if operator_process:
        with suppress(RelayBrokenError), closing(OperatorBeside(scenario, world, operator_process)) as model:
            return _finished(model, households_file)
    if scenario.operator.policy == "hindsight" and not homes_feel_battery(scenario):
        return _finished(OperatorAfter(scenario, world), households_file)
    return _finished(CommunityModel(scenario, world=world), households_file)


def _finished(model: CommunityModel, households_file: Path | None) -> Result:
    model.stop_collecting()
    log = model.stream_readings(households_file)
    try:
        model.run_model(f"Simulating {len(model.timeline):,} horizons")
    finally:
        readings = log.close()
    return model.result_with(readings)
