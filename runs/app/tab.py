"""One browser tab's state, and the handle by which SolaraViz steps and resets it."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import solara

from ...environment.errors import FoibleError
from ...environment.support.progress import shown_by
from ...scenarios.scenario import Scenario
from .controls import changes_for, filled_in
from .live import LiveRun


class Progress(NamedTuple):
    label: str
    share: float | None = None
    """None when the length of the wait is not known."""


class Superseded(BaseException):
    """Ends a build that a newer one has replaced. Like a cancellation, it is no behaviour's fault."""


class Tab:
    """Runs are built in the background. Settings that fail are refused, and the run on show stays."""

    def __init__(self, scenario: Scenario, resolved: Scenario, is_drawing: Callable[[], bool]) -> None:
        """`resolved` is the scenario with what it leaves to the data filled in."""
        self._resolved, self.is_drawing = resolved, is_drawing
        self.scenario = solara.reactive(scenario)
        """What the controls show: the run's scenario, unless a newer one is being built."""
        self.run = solara.Reactive[LiveRun | None](None)
        self.progress = solara.Reactive[Progress | None](None)
        self.refusal = solara.reactive("")
        self.stalled = False
        """Whether SolaraViz has seen a run stop, and so turned its buttons off."""
        self.revivals = solara.reactive(0)
        """How often a new run has found it so."""
        self._builder: threading.Thread | None = None

    @property
    def shown(self) -> Scenario:
        """The scenario, with what it leaves to the data filled in as it last was."""
        run = self.run.value
        return filled_in(self.scenario.value, run.model.config if run else self._resolved)

    @property
    def is_open(self) -> bool:
        return self._builder is not None

    def change(self, key: str, value: Any) -> None:
        try:
            self.scenario.value = self.scenario.value.update(changes_for(key, value, self.shown.period))
        except FoibleError as error:
            self.refusal.value = str(error)
        else:
            self.restart()

    def restart(self) -> None:
        self._builder = builder = threading.Thread(
            target=self._build, args=[self.scenario.value], daemon=True
        )
        self.refusal.value = ""
        self.progress.value = Progress("Preparing the community")
        builder.start()

    def close(self) -> None:
        self._builder = None

    def _build(self, scenario: Scenario) -> None:
        try:
            with shown_by(self._counted):
                run = LiveRun(scenario)
                self._report(Progress("Planning the first horizon (the planner compiles once)"))
                run.step()
            if run.fault:
                raise FoibleError(run.fault)
            self._report(Progress("Drawing"))
            self._show(run)
        except Superseded:
            return
        except (FoibleError, OSError) as error:
            if self._is_latest():
                self.refusal.value = str(error)
                self.scenario.value = self.run.value.scenario if self.run.value else scenario
        finally:
            if self._is_latest():
                self.progress.value = None

    def _show(self, run: LiveRun) -> None:
        self.run.value = run
        if self.stalled:
            self.stalled = False
            self.revivals.value += 1

    def _is_latest(self) -> bool:
        return self._builder is threading.current_thread()

    def _report(self, progress: Progress) -> None:
        if not self._is_latest():
            raise Superseded
        self.progress.value = progress

    def _counted(self, items: Iterable[Any], label: str, total: int) -> Iterator[Any]:
        for done, item in enumerate(items):
            self._report(Progress(label, round(50 * done / total) / 50))
            yield item


class Remote:
    """What SolaraViz takes for the model. Its Reset button makes a new one, which restarts the tab's run."""

    def __init__(self, tab: Tab) -> None:
        self.tab, tab.stalled = tab, False
        tab.restart()

    @property
    def running(self) -> bool:
        return self.tab.is_open and not self.tab.stalled

    @property
    def steps(self) -> int:
        run = self.tab.run.peek()
        return run.steps if run else 0

    time = steps
    """Mesa's name for it from 3.5 on."""

    def step(self) -> None:
        """Steps that outran another thread's drawing would keep it drawing until Solara gave up."""
        tab = self.tab
        while tab.is_drawing():
            time.sleep(0.005)
        if tab.is_open and tab.progress.peek() is None and (run := tab.run.peek()):
            run.step()
            tab.stalled = not run.running
