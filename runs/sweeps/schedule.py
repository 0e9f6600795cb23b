"""Handing tasks to workers in an order that keeps them busy and the client's memory flat."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

from ...environment.errors import FoibleError
from ...scenarios.world import World


@dataclass(frozen=True, eq=False)
class Task:
    """A call of `stage(world, *arguments)` on a worker."""

    stage: Callable[..., Any]
    world: World
    arguments: tuple[Any, ...]
    runs: list[int]
    """The runs that need it, and that fail if it does."""
    then: Callable[[Any], Iterator["Task"]] | None = None
    """Makes the tasks that build on its result."""


class Workers(Protocol):
    """Processes on this machine, or a cluster."""

    @property
    def slots(self) -> int:
        """How many tasks can run at once."""

    def start(self, task: Task) -> None: ...

    def finished(self) -> tuple[Task, Any]:
        """Wait for a task. Its outcome is a `FoibleError`, its result, or what its `then` takes for that."""


def outcomes(first_tasks: Iterator[Task], workers: Workers) -> Iterator[tuple[Task, Any]]:
    """Run the tasks and all that follow from them. Yield each that fails or has nothing to follow it.

    Finishing a run comes first, so that it reaches the disk at once. Next come first tasks, which are the
    longest, while few of their results are being held. The rest fill the gaps.
    """
    following: list[deque[tuple[Task, Iterator[Task]]]] = [deque(), deque()]
    last_steps, middle_steps = following
    running: dict[Task, bool] = {}

    def queue(tasks: Iterator[Task], at_front: bool = False) -> None:
        if task := next(tasks, None):
            line = middle_steps if task.then else last_steps
            (line.appendleft if at_front else line.append)((task, tasks))

    while True:
        while len(running) < workers.slots:
            has_headroom = len(middle_steps) + sum(running.values()) < 2 * workers.slots - 1
            if not last_steps and has_headroom and (first := next(first_tasks, None)):
                task, running[first] = first, True
            elif line := last_steps or middle_steps:
                task, rest = line.popleft()
                running[task] = False
                queue(rest, at_front=True)
            else:
                break
            workers.start(task)
        if not running:
            return
        task, outcome = workers.finished()
        del running[task]
        if task.then is None or isinstance(outcome, FoibleError):
            yield task, outcome
        else:
            queue(task.then(outcome))
