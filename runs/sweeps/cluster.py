"""Workers on a dask.distributed cluster. They read no file of the client's: all they need is sent."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from queue import Empty, SimpleQueue
from typing import Any, Self

from distributed import Client, Future, KilledWorker

from ...environment.errors import FoibleError, InputError, SimulationError
from ...scenarios.world import World
from .schedule import Task
from .stages import perform

CONNECT_SECONDS = 10
PATIENCE_SECONDS = 120
"""How long the cluster may be without a worker."""
ROLL_CALL_SECONDS = 2


class ClusterWorkers:
    """Recordings and dispatches stay on the cluster, which makes them again if their worker dies."""

    def __init__(self, address: str, plugins: bytes) -> None:
        self._address, self._plugins = address, plugins
        self._running: dict[Future, Task] = {}
        self._finished: SimpleQueue[Future] = SimpleQueue()
        self._world: tuple[World, Future] | None = None
        self._threads: dict[str, int] = {}
        self._called_at = self._manned_at = time.monotonic()
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Check the address, such as "
                "tcp://127.0.0.1:8786, or leave --scheduler out to use this machine."
            ) from None

    def __enter__(self) -> Self:
        try:
            self._call_roll()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)

    @property
    def slots(self) -> int:
        """One more than the cluster's threads, so that an adaptive cluster sees a reason to grow."""
        return sum(self._threads.values()) + 1

    def start(self, task: Task) -> None:
        with self._connected():
            if self._world is None or self._world[0] is not task.world:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    self._world = task.world, self._client.submit(_kept, task.world, pure=False)
            future = self._client.submit(
                perform,
                *(self._plugins, task.stage, self._world[1], *task.arguments),
                pure=False,
                priority=int(task.then is None),
            )
        self._running[future] = task
        future.add_done_callback(self._finished.put)

    def finished(self) -> tuple[Task, Any]:
        while True:
            if time.monotonic() - self._called_at > ROLL_CALL_SECONDS:
                self._call_roll()
            with suppress(Empty):
                future = self._finished.get(timeout=ROLL_CALL_SECONDS)
                task = self._running.pop(future)
                with self._connected():
                    return task, self._outcome(task, future)

    def _outcome(self, task: Task, future: Future) -> Any:
        if task.then and future.status == "finished":
            return future
        try:
            return future.result(timeout=PATIENCE_SECONDS) if future.status != "error" else _fault(future)
        except (FoibleError, KilledWorker):
            return _fault(future)

    def _call_roll(self) -> None:
        """Count the workers, and check that each new one has this release."""
        with self._connected():
            threads = self._client.nthreads()
            new = [worker for worker in threads if worker not in self._threads]
            found = self._client.run(version, "foible", workers=new, on_error="return") if new else {}
        for worker, release in found.items():
            if release != version("foible") and not isinstance(release, OSError):
                has = f"foible {release}" if isinstance(release, str) else "no foible"
                raise InputError(f"The worker {worker} has {has}. Install foible {version('foible')} there.")
        self._threads, self._called_at = threads, time.monotonic()
        if threads:
            self._manned_at = self._called_at
        elif self._called_at - self._manned_at >= PATIENCE_SECONDS:
            raise SimulationError(
                f"The scheduler at {self._address} has had no worker for {PATIENCE_SECONDS} s. "
                f"Start one with: dask worker {self._address} --nthreads 1"
            )

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """Dask reports a lost scheduler by errors of many kinds, and none of them is a run's fault."""
        try:
            yield
        except Exception as error:
            raise SimulationError(
                f"The cluster at {self._address} failed ({type(error).__name__}: {error}). "
                "Check that its scheduler is running and has foible installed."
            ) from None


def _kept(world: World) -> World:
    """As a task's result, and not scattered, the world outlives any worker."""
    return world


def _fault(future: Future) -> FoibleError:
    error = future.exception()
    if isinstance(error, KilledWorker):
        return SimulationError("Workers kept dying on this run. If memory is short, give them more.")
    if isinstance(error, FoibleError):
        return error
    raise error or RuntimeError("the task was lost")
