"""Workers on this machine. The death of one costs only its own task."""

from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, Self

from ...environment.errors import InputError, SimulationError
from ...scenarios.world import World
from .processes import DEATHS, Child
from .schedule import Task

ATTEMPTS = 3
MAX_WORKERS = 256


def worker_count(asked: int | None) -> int:
    """As asked, or else one for each core that this process may use."""
    if asked is None:
        from dask.system import CPU_COUNT

        return min(CPU_COUNT, MAX_WORKERS)
    if isinstance(asked, bool) or not hasattr(asked, "__index__") or not 1 <= asked <= MAX_WORKERS:
        raise InputError(f"workers must be a whole number from 1 to {MAX_WORKERS}, not {asked!r}.")
    return int(asked)


class LocalWorkers:
    """Each worker has a thread in the client that feeds it and waits for its answers."""

    def __init__(self, slots: int, plugins: bytes) -> None:
        self.slots = slots
        self._finished: SimpleQueue[tuple[_Process, Task, Any]] = SimpleQueue()
        self._processes = [_Process(plugins, self._finished) for _ in range(slots)]
        self._idle = list(self._processes)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.close()

    def start(self, task: Task) -> None:
        self._idle.pop().tasks.put(task)

    def finished(self) -> tuple[Task, Any]:
        while True:
            with suppress(Empty):  # On Windows, Ctrl-C cannot break an endless wait.
                process, task, outcome = self._finished.get(timeout=1)
                self._idle.append(process)
                return task, outcome


class _Process:
    """One worker, started again whenever it dies."""

    def __init__(self, plugins: bytes, finished: SimpleQueue[Any]) -> None:
        self.tasks: SimpleQueue[Task | None] = SimpleQueue()
        self._plugins, self._finished, self._is_closed = plugins, finished, False
        self._spawn()
        self._feeder = Thread(target=self._feed, daemon=True)
        self._feeder.start()

    def close(self) -> None:
        self._is_closed = True
        self.tasks.put(None)
        while self._feeder.is_alive():
            self._child.kill()
            self._feeder.join(0.1)
        self._child.reap()

    def _spawn(self) -> None:
        self._world: World | None = None
        self._child = Child(f"{__package__}.worker")

    def _feed(self) -> None:
        while task := self.tasks.get():
            try:
                outcome = self._outcome(task)
            except Exception as error:
                outcome = SimulationError(f"No worker could take the run: {error!r}.")
            self._finished.put((self, task, outcome))
            del task, outcome

    def _outcome(self, task: Task) -> Any:
        for _ in range(ATTEMPTS):
            with suppress(*DEATHS):
                return self._ask(task)
            status = self._child.reap()
            if self._is_closed:
                break
            self._spawn()
        return SimulationError(
            f"A worker died {ATTEMPTS} times on this run, last with status {status}. "
            "If memory is short, use fewer workers."
        )

    def _ask(self, task: Task) -> Any:
        """A worker keeps its world from one task to the next."""
        new_world = None if task.world is self._world else task.world
        self._world = task.world
        return self._child.ask((self._plugins, task.stage, new_world, task.arguments))
