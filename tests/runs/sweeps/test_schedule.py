from functools import partial

import pytest

from foible.environment.errors import SimulationError
from foible.runs.sweeps.schedule import Task, outcomes

SECONDS = {"homes": 5.0, "dispatch": 2.0, "value": 0.0}


class Result:
    """Counts how many of its kind the client holds."""

    alive = most = 0

    def __init__(self):
        Result.alive += 1
        Result.most = max(Result.most, Result.alive)

    def __del__(self):
        Result.alive -= 1


class Pretend:
    """Workers on a clock of their own."""

    def __init__(self, slots, failing=()):
        self.slots, self.failing, self.now, self.ends = slots, failing, 0.0, {}

    def start(self, task):
        assert len(self.ends) < self.slots
        self.ends[task] = self.now + SECONDS[task.stage]

    def finished(self):
        task = min(self.ends, key=self.ends.get)
        self.now = self.ends.pop(task)
        return task, SimulationError() if (task.stage, task.runs[0]) in self.failing else Result()


def study(seeds, sizes):
    def values(run, operation):
        yield Task("value", None, (operation,), [run])

    def dispatches(runs, recording):
        return (Task("dispatch", None, (recording,), [run], partial(values, run)) for run in runs)

    for seed in range(seeds):
        runs = list(range(seed * sizes, (seed + 1) * sizes))
        yield Task("homes", None, (), runs, partial(dispatches, runs))


def test_the_client_holds_no_more_for_many_runs_than_for_few():
    def most_held(seeds):
        Result.most = 0
        assert sum(1 for _ in outcomes(study(seeds, 5), Pretend(4))) == 5 * seeds
        return Result.most

    assert most_held(1000) == most_held(50) < 20


@pytest.mark.parametrize(("seeds", "sizes", "seconds"), [(1, 10, 15), (4, 2, 18), (3, 3, 17)])
def test_two_workers_are_kept_busy(seeds, sizes, seconds):
    workers = Pretend(2)
    list(outcomes(study(seeds, sizes), workers))
    assert workers.now == seconds


def test_a_failure_takes_only_the_runs_that_need_it():
    ended = list(outcomes(study(3, 2), Pretend(2, {("homes", 0), ("dispatch", 3)})))
    failed = {run: isinstance(outcome, SimulationError) for task, outcome in ended for run in task.runs}
    assert failed == {0: True, 1: True, 2: False, 3: True, 4: False, 5: False}
