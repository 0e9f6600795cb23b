"""Every workaround that Mesa 3.3 to 3.5 force on foible. None of them touches any other model."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import mesa

from .guard import REBUILD


class MesaWorkarounds(mesa.Model):
    """A Mesa model that can be copied, freed, reset by SolaraViz, and stepped again after a fault."""

    _agents_made = 0

    @property
    def clock(self) -> int:
        """How many steps are done."""
        raise NotImplementedError

    def register_agent(self, agent: mesa.Agent) -> None:
        # Mesa 3.3 counts each model's agents in one table on `Agent`. An entry there keeps its model alive
        # for ever, and a copy of the model has none, so its next agent would be number 1 again. No public
        # call removes an entry.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        super().register_agent(agent)
        self._agents_made = agent.unique_id = self._agents_made + 1

    @property
    def scenario(self) -> Any:
        # Mesa 3.5's Reset button would replace foible's scenario with an empty one if it found this.
        raise AttributeError("The model's settings are model.config.")

    @scenario.setter
    def scenario(self, _: Any) -> None:
        # Mesa 3.5 sets one of its own as the model is made, before there are agents.
        if self._agents_made:
            raise AttributeError(f"A model's scenario cannot be changed. {REBUILD}")

    def close(self) -> None:
        """Free the model's memory at once. Neither it nor its agents can be used afterwards.

        A Mesa model refers to itself, through its agents and its `step`. So one that is merely dropped waits
        for Python's garbage collector, which goes by the number of objects and not by their size.
        """
        for agent in list(self.agents) if vars(self) else ():
            vars(agent).clear()
        self.__dict__.clear()

    @contextmanager
    def _uncounted_if_it_fails(self) -> Iterator[None]:
        """For the body of `step`, which Mesa has counted already."""
        clock = self.clock
        try:
            yield
        except BaseException:
            undone = int(self.clock == clock)
            self.steps -= undone
            # Mesa 3.5 schedules each step as the one before it returns, and would now step no more.
            if hasattr(self, "schedule_recurring"):
                from mesa.time import Priority, Schedule

                self.time -= undone
                self.schedule_recurring(self._counted_step, Schedule(1.0, self.time + 1), Priority.HIGH)
            raise

    def _counted_step(self) -> None:
        self.steps += 1
        type(self).step(self)
