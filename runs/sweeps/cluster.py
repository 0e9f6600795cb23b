"""Workers on a dask.distributed cluster. They read no file of the client's: all they need is sent."""

import logging
import re
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib.metadata import version
from queue import Empty, SimpleQueue
from sysconfig import get_python_version
from typing import Any, Self
from uuid import uuid4

from distributed import Client, Future, KilledWorker
from distributed.utils import silence_logging_cmgr

from ...environment.errors import FoibleError, InputError, SimulationError
from ...scenarios.world import World
from .schedule import Task
from .stages import perform

DASK = version("distributed")
CONNECT_SECONDS = 10
PATIENCE_SECONDS = 120
"""How long the cluster may be without a worker."""
POLL_SECONDS = 2
_ADDRESS = re.compile(r"((tcp|tls|ws|wss)://)?([\w.-]+|\[[\w:]+\]):\d{1,5}")


class ClusterWorkers:
    """Recordings and dispatches stay on the cluster, which makes them again if their worker dies."""

    def __init__(self, address: str, plugins: bytes) -> None:
        self._address, self._plugins = address, plugins
        self._running: dict[Future, tuple[Task, str | None]] = {}
        self._finished: SimpleQueue[Future] = SimpleQueue()
        self._world: tuple[World, Future] | None = None
        self._threads: dict[str, int] = {}
        self._polled_at = self._had_workers_at = time.monotonic()
        try:
            if not _ADDRESS.fullmatch(address):
                raise ValueError("it is not a host and a port")
            with silence_logging_cmgr(logging.CRITICAL):
                self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Check the address, such as "
                "tcp://127.0.0.1:8786, or leave --scheduler out to use this machine."
            ) from None
        except Exception as error:  # Releases of Dask misunderstand each other in many ways.
            raise InputError(
                f"The scheduler at {address} answers, but not as Dask {DASK} expects ({_cause(error)}). Give "
                f'it and its workers the same release: pip install "dask[distributed]=={DASK}".'
            ) from None

    def __enter__(self) -> Self:
        try:
            self._poll_workers()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        """Closing while it tries to reconnect makes Dask log a traceback that says nothing new."""
        with suppress(OSError), silence_logging_cmgr(logging.CRITICAL):
            self._client.close(timeout=CONNECT_SECONDS)

    @property
    def slots(self) -> int:
        return max(1, sum(self._threads.values()))

    def start(self, task: Task) -> None:
        """Name a free worker, or Dask would queue all of a recording's dispatches where the recording is."""
        busy = Counter(worker for _, worker in self._running.values())
        worker = min(self._threads, key=lambda one: busy[one] - self._threads[one], default=None)
        with self._connected():
            future = self._client.submit(
                perform,
                *(self._plugins, task.stage, self._sent(task.world), *task.arguments),
                key=f"{task.stage.__name__}-{uuid4().hex}",
                workers=worker,
                allow_other_workers=worker is not None,
            )
        self._running[future] = task, worker
        future.add_done_callback(self._finished.put)

    def finished(self) -> tuple[Task, Any]:
        while True:
            if time.monotonic() - self._polled_at > POLL_SECONDS:
                self._poll_workers()
            with suppress(Empty):
                future = self._finished.get(timeout=POLL_SECONDS)
                task, _ = self._running.pop(future)
                with self._connected():
                    return task, self._outcome(task, future)

    def _sent(self, world: World) -> Future:
        if self._world is None or self._world[0] is not world:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._world = world, self._client.submit(_kept, world, pure=False)
        return self._world[1]

    def _outcome(self, task: Task, future: Future) -> Any:
        """A result that other tasks need is not fetched."""
        try:
            return future if task.then and future.status == "finished" else future.result()
        except FoibleError as error:
            return error
        except KilledWorker:
            return SimulationError("Workers kept dying on this run. If memory is short, give them more.")

    def _poll_workers(self) -> None:
        """Count the workers, and check that each new one has the same releases."""
        with self._connected():
            threads = self._client.nthreads()
        if new := [worker for worker in threads if worker not in self._threads]:
            self._require_same("Python", new, get_python_version)
            self._require_same("foible", new, partial(version, "foible"))
        self._threads, self._polled_at = threads, time.monotonic()
        if threads:
            self._had_workers_at = self._polled_at
        elif self._polled_at - self._had_workers_at >= PATIENCE_SECONDS:
            raise SimulationError(
                f"The scheduler at {self._address} has had no worker for {PATIENCE_SECONDS} s. "
                f"Start one with: dask worker {self._address} --nthreads 1"
            )

    def _require_same(self, name: str, workers: list[str], release_of: Callable[[], str]) -> None:
        with self._connected():
            found = self._client.run(release_of, workers=workers, on_error="return")
        for worker, release in found.items():
            if release != release_of() and not isinstance(release, OSError):
                has = f"{name} {release}" if isinstance(release, str) else f"no {name}"
                raise InputError(f"The worker {worker} has {has}. Give it {name} {release_of()}.")

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """Dask reports a lost scheduler by errors of many kinds, and none of them is a run's fault."""
        try:
            yield
        except Exception as error:
            raise SimulationError(
                f"The cluster at {self._address} failed ({_cause(error)}). "
                f"Check that its scheduler is running, and has foible and Dask {DASK} installed."
            ) from None


def _cause(error: Exception) -> str:
    first_line = str(error).partition("\n")[0].rstrip(".")
    return f"{type(error).__name__}: {first_line}"


def _kept(world: World) -> World:
    """As a task's result, and not scattered, the world outlives any worker."""
    return world
