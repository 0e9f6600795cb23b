"""The three stages of a run, as a worker carries them out: the homes, the dispatch and the valuation."""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ...agents.homes.outlook import Beliefs
from ...agents.homes.recording import Recording
from ...environment.errors import FoibleError, SimulationError
from ...environment.feeder.live import LiveFeeder
from ...environment.support.plugins import pinned
from ...scenarios.build import Operation, build_homes, record_homes, replay
from ...scenarios.scenario import Scenario
from ...scenarios.world import World
from ..finance.books import Books
from ..model import operation_of, unwatched_model
from ..results.feeder.study import FeederStudy
from ..results.summary import figures
from ..what_ifs import what_ifs
from .warmup import warm_up


def perform(plugins: bytes, stage: Callable[..., Any], *arguments: Any) -> Any:
    """Run a stage with the client's plug-ins. A fault leaves as a plain error, which always unpickles."""
    try:
        with pinned(pickle.loads(plugins)):
            return stage(*arguments)
    except (Exception, SystemExit) as error:
        fault = _plain(error)
    raise fault


def simulate_homes(world: World, scenario: Scenario, beliefs: list[Beliefs]) -> Recording:
    warm_up(scenario, world)
    recording = record_homes(scenario, homes := build_homes(scenario, world, beliefs), beliefs)
    return replace(recording, what_ifs=what_ifs(scenario, world, homes))


def dispatch(world: World, scenario: Scenario, recording: Recording) -> Operation:
    return _with_voltages(replay(scenario, world, recording), scenario, world, recording.feeder)


def simulate_together(world: World, scenario: Scenario) -> Operation:
    """The first two stages in one, for homes whose demand or bills depend on the dispatch."""
    warm_up(scenario, world)
    with unwatched_model(scenario, world) as model:
        model.run_model()
        operation = operation_of(model)._replace(what_ifs=what_ifs(scenario, world, model.cohorts))
        return _with_voltages(operation, scenario, world, model.cohorts.attributes.feeder)


def _with_voltages(
    operation: Operation, scenario: Scenario, world: World, feeder: LiveFeeder | None
) -> Operation:
    if not feeder:
        return operation
    cases = FeederStudy(feeder, Books.of(scenario, world, operation)).cases()
    return operation._replace(what_ifs={**(operation.what_ifs or {}), "feeder_cases": cases})


def value(
    world: World, scenarios: Sequence[Scenario], operation: Operation
) -> list[dict[str, Any] | FoibleError]:
    """Each scenario's figures, or its fault."""
    rows: list[dict[str, Any] | FoibleError] = []
    for scenario in scenarios:
        try:
            books = Books.of(scenario, world, operation)
            synthetic = world.is_synthetic(scenario)
            rows.append(figures(books) | {"unproven_plans": operation.unproven_plans, "synthetic": synthetic})
        except Exception as error:
            rows.append(_plain(error))
    return rows


def _plain(error: BaseException) -> FoibleError:
    if isinstance(error, FoibleError):
        return type(error)(str(error))
    return SimulationError(f"{type(error).__name__}: {error}")
