"""Filling the cache once for each machine, however many workers start on it together."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np

from ...behaviours.calibration import calibrate
from ...environment.cache import cache_folder, fingerprint
from ...environment.files import locked
from ...scenarios.groups import group_rows
from ...scenarios.scenario import Scenario
from ...scenarios.world import World

HOMES_PER_TURN = 5


def check_history(scenario: Scenario, world: World) -> None:
    """Refuse groups that name unknown homes, and a history too short to calibrate."""
    if len(rows := _random_homes(scenario, world)):
        calibrate(world.inputs, rows[:0])


def warm_up(scenario: Scenario, world: World) -> None:
    """Do each job that no other worker has taken, then wait for those that were taken."""
    rows = _random_homes(scenario, world)
    for waits in (False, True):
        if scenario.planner.method == "exact" and not _is_compiled():
            with _turn("compile", waits) as is_mine:
                if is_mine:
                    _compile()
        taken = []
        for start in range(0, len(rows), HOMES_PER_TURN):
            some = rows[start : start + HOMES_PER_TURN]
            with _turn(fingerprint(world.inputs.history.consumption_kwh[some])[:2], waits) as is_mine:
                if is_mine:
                    calibrate(world.inputs, some)
                else:
                    taken += some.tolist()
        rows = np.array(taken, dtype=int)


def _random_homes(scenario: Scenario, world: World) -> np.ndarray:
    groups = group_rows(scenario, world.inputs.homes).items()
    tables = ((scenario.behaviours_of(group).get("gp_randomness"), rows) for group, rows in groups)
    chosen = [rows for table, rows in tables if table and not table.get("calibrated")]
    return np.concatenate([np.zeros(0, int), *chosen])


@contextmanager
def _turn(name: str, waits: bool) -> Iterator[bool]:
    """Yield whether the job is this worker's. A cache that cannot be written leaves nothing to share."""
    with ExitStack() as held:
        is_mine = False
        with suppress(OSError):
            held.enter_context(locked(cache_folder() / "locks" / name, waits))
            is_mine = True
        yield is_mine


def _is_compiled() -> bool:
    from ...agents.planner.kernel import plan_homes

    folder = plan_homes.stats.cache_path  # type: ignore[attr-defined]
    return folder is None or any(Path(folder).glob("*.nbc"))


def _compile() -> None:
    """Plan one step for the smallest community there is."""
    from ...scenarios.build import build_model

    day = {"start": "2021-01-01", "end": "2021-01-01"}
    build_model(
        Scenario(households={"count": 1}, period=day, behaviours={"gp_randomness": {"enabled": False}})
    ).step()
