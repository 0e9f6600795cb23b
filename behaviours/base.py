"""The interface of a behaviour. docs/extending.md walks through writing one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ..environment.support.streams import stream
from .runtime.parameter import Parameter
from .runtime.problem import Problem

if TYPE_CHECKING:
    from ..environment.battery import Dispatch
    from ..environment.billing.retail import Retail
    from ..environment.data.inputs import Inputs
    from .runtime.street import Street

__all__ = ["Behaviour", "Forecast", "Homes", "Outcome", "Parameter", "Problem"]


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
    street: "Street"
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

    def __repr__(self) -> str:
        return f"<behaviour {self.name}>"

    def start(self, homes: Homes) -> None:
        """Set up any state before the first step."""

    def shape(self, problem: Problem) -> None:
        """Change, in place, the problem that the homes are about to solve."""

    def forecast(self, problem: Problem) -> Forecast | None:
        """Tell the operator what `disturb` may do over this horizon, from the past alone."""
        return None

    def disturb(self, slot: int) -> np.ndarray | None:
        """The kWh that each home uses beyond its plan in this slot."""
        return None

    def learn(self, outcome: Outcome) -> None:
        """Update any state from what happened."""

    def leaves_scheme(self, outcome: Outcome) -> np.ndarray | None:
        """After `learn`: true for each home that now leaves the operator for its own retailer."""
        return None
