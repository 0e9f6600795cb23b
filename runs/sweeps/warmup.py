"""Calibrating the homes once for each machine, however many workers start on it together."""

import numpy as np

from ...behaviours.randomness.calibration import BATCH, calibrate
from ...environment.support.cache import fingerprint, turn
from ...scenarios.groups import group_rows
from ...scenarios.scenario import Scenario
from ...scenarios.world import World


def check_history(scenario: Scenario, world: World) -> None:
    """Refuse groups that name unknown homes, and a history too short to calibrate."""
    if len(rows := _random_homes(scenario, world)):
        calibrate(world.inputs, rows[:0])


def warm_up(scenario: Scenario, world: World) -> None:
    """Calibrate each batch of homes that no other worker has taken, then wait for those that were taken."""
    rows = _random_homes(scenario, world)
    for waits in (False, True):
        taken = []
        for start in range(0, len(rows), BATCH):
            some = rows[start : start + BATCH]
            with turn(fingerprint(world.inputs.history.consumption_kwh[some])[:2], waits) as is_mine:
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
