"""From a plan to its runs' figures, on whichever workers there are."""

from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain

from ...environment.errors import FoibleError
from ...environment.support.plugins import pinned
from ...environment.support.progress import track
from .local import LocalWorkers
from .plan import RUNS_PER_VALUATION, Plan
from .schedule import Task, Workers, outcomes
from .shipping import packed
from .table import Outcome


@contextmanager
def workers_for(plan: Plan, count: int, scheduler: str | None = None, spare: int = 0) -> Iterator[Workers]:
    """A cluster, or up to `count` local processes: no more than the plan and `spare` other tasks can use."""
    plugins = packed(plan.plugins)
    if scheduler is None:
        useful = max(plan.dispatches, plan.design.runs // RUNS_PER_VALUATION) + spare
        with pinned(plan.plugins), LocalWorkers(min(count, useful), plugins) as local:
            yield local
    else:
        from .cluster import ClusterWorkers

        with pinned(plan.plugins), ClusterWorkers(scheduler, plugins) as cluster:
            yield cluster


def finished_runs(
    plan: Plan,
    workers: Workers,
    done: Container[int] = (),
    left: int | None = None,
    also: Sequence[Task] = (),
) -> Iterator[tuple[int, Outcome]]:
    """Each run that is not `done`, by number, as it ends. A fault in one of the `also` tasks is raised."""
    spare_cores = (
        workers.slots // (plan.home_simulations + len(also)) if isinstance(workers, LocalWorkers) else 1
    )

    def each_run() -> Iterator[tuple[int, Outcome]]:
        for task, outcome in outcomes(chain(also, plan.tasks(done, max(1, spare_cores))), workers):
            if isinstance(outcome, FoibleError):
                if not task.runs:
                    raise outcome
                outcome = [outcome] * len(task.runs)
            yield from zip(task.runs, outcome or (), strict=True)

    yield from track(each_run(), "Running", plan.design.runs if left is None else left)
