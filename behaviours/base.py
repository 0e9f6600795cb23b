"""The interface of a behaviour. docs/extending.md walks through writing one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ..environment.household_problem import Problem
from ..environment.support.parameter import Parameter
from ..environment.support.streams import stream

if TYPE_CHECKING:
    from ..environment.battery import Dispatch
    from ..environment.data.inputs import Inputs
    from ..environment.retail import Retail

__all__ = ["Behaviour", "Forecast", "Homes", "Outcome", "Parameter", "Problem"]

HOOKS = ("start", "shape", "forecast", "disturb", "learn", "leaves_scheme")
MOVING_HOOKS = frozenset({"shape", "forecast", "disturb", "leaves_scheme"})
"""A behaviour with none of these only watches, unless its `start` changes the expected use."""


class Undeclared:
    """Stands in for what a behaviour has not listed in `depends_on`, and says so when it is read."""

    def __init__(self, subject: str) -> None:
        self._subject = subject

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f'to read {name}, give the class depends_on = ("{self._subject}",)')


class SomeHomes:
    """The names and the random streams of the homes at some `rows`."""

    inputs: "Inputs"
    rows: np.ndarray
    seed: int

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def ids(self) -> list[str]:
        return [self.inputs.homes[row] for row in self.rows]

    def streams(self, *purpose: object) -> list[np.random.Generator]:
        """One generator a home, which no other home or purpose can disturb."""
        return [stream(self.seed, home, *purpose) for home in self.ids]


@dataclass
class Homes(SomeHomes):
    """The homes that carry a behaviour, as it meets them before the first step."""

    inputs: "Inputs"
    rows: np.ndarray
    """Their positions among the community's homes."""
    seed: int
    expected_kwh: np.ndarray
    """Homes by slots. `start` may replace it."""
    retail: "Retail"
    """The offer they are on. Needs "retail" in `depends_on`."""
    is_copy: bool = False
    """Whether these are copies of the homes, which answer a "what if" and are no part of the street."""


class Street(NamedTuple):
    """The interval just metered, as columns with a row for every home, whatever its group."""

    expected_kwh: np.ndarray
    planned_kwh: np.ndarray
    consumption_kwh: np.ndarray
    import_kwh: np.ndarray
    export_kwh: np.ndarray
    bill: np.ndarray
    in_scheme: np.ndarray


class Outcome(NamedTuple):
    """The interval just metered. Each array is a column with one row a home, like a parameter."""

    slot: int
    interval_hours: float
    price: float
    expected_kwh: np.ndarray
    planned_kwh: np.ndarray
    consumption_kwh: np.ndarray
    import_kwh: np.ndarray
    export_kwh: np.ndarray
    battery: "Dispatch"
    """What the battery did. Needs "operator" in `depends_on`."""
    bill: np.ndarray
    """What the interval added to each home's bill, before the bill guarantee."""
    is_copy: bool
    street: Street
    """The same columns, and `in_scheme`, for every home of the community."""
    neighbour_mean: Callable[[np.ndarray], np.ndarray]
    """From a column over the `street`, the mean among each home's neighbours. NaN if it has none."""


class Forecast(NamedTuple):
    """What the operator may know of a behaviour's coming disturbances: arrays of homes by intervals."""

    mean_kwh: np.ndarray
    deviation_kwh: np.ndarray
    correlation: float = 0.0
    """Between any two homes' errors."""


class Behaviour:
    """One trait, for all the homes that carry it. Override only the methods that it needs.

    Declare its settings as `Parameter`s. Each then reads as a column with one row a home.
    """

    name: str
    """Its name in the scenario."""

    depends_on: ClassVar[tuple[str, ...]] = ()
    """"retail" to read `homes.retail`, "operator" to read `outcome.battery`.

    Runs share one simulation of the homes unless they differ in something listed here.
    """

    stateless: ClassVar[bool] = False
    """A promise that nothing in it changes after `start`, so that copies of the homes can share its work."""

    ignores_bill: ClassVar[bool] = False
    """A promise that `learn` reads no bill, so that runs at different retail prices can share the homes.

    A subclass that writes a method inherits neither promise.
    """

    def __repr__(self) -> str:
        return f"<behaviour {self.name}>"

    def start(self, homes: Homes) -> None:
        """Set up any state before the first step.

        Args:
            homes: The homes that carry it, with their data and random streams. Replace `homes.expected_kwh`
                to change what they would use if prices did not matter.
        """

    def shape(self, problem: Problem) -> None:
        """Change, in place, the problem that the homes are about to solve (paper, eq. 1).

        Args:
            problem: Its terms are arrays of homes by intervals, in kWh or in money per kWh.
        """

    def forecast(self, problem: Problem) -> Forecast | None:
        """Tell the operator what `disturb` may do over this horizon, from the past alone (paper, eq. 11).

        Args:
            problem: The problem that the homes have just solved.

        Returns:
            The mean and standard deviation of the disturbances in kWh, or None to say nothing.
        """
        return None

    def disturb(self, slot: int) -> np.ndarray | None:
        """Make the homes stray from their plans (paper, eq. 4).

        Args:
            slot: The interval that they are carrying out, as a column of `homes.expected_kwh`.

        Returns:
            The kWh that each home uses beyond its plan, or None for none.
        """
        return None

    def learn(self, outcome: Outcome) -> None:
        """Update any state from what happened.

        Args:
            outcome: The interval just metered: energy in kWh, and the price and bills in money.
        """

    def leaves_scheme(self, outcome: Outcome) -> np.ndarray | None:
        """Decide, after `learn`, who leaves the operator for their own retailer.

        Args:
            outcome: The same as `learn` was given.

        Returns:
            True for each home that now leaves, or None if none does.
        """
        return None
