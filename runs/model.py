"""`foible.CommunityModel`: the model that Mesa's tools build, and that ends in a `Result`."""

from collections.abc import Sequence
from copy import deepcopy
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..agents.homes.recording import accounts_of
from ..agents.household import Household
from ..environment.billing.ledger import Readings
from ..environment.data.phrases import counted
from ..environment.errors import InputError
from ..scenarios.build import LiveModel
from ..scenarios.scenario import Scenario
from ..scenarios.world import World
from .finance.books import Books
from .report import publishing_with_report
from .results.capture import capture_details, capture_figures
from .results.details import randomness_fit, weekday_plans
from .results.forecast_log import ForecastLog
from .results.parquet import HouseholdLog
from .results.result import Result
from .results.summary import figures, provenance

BY_HAND = (
    "A script changed the homes of this run, so its scenario alone will not give these results. The "
    "number of homes, their behaviours and their parameters are shown as the scenario has them."
)


class CommunityModel(LiveModel):
    """A community of homes and a battery operator. docs/mesa.md shows what can be done with it."""

    # Mesa 3.3's SolaraViz takes a `**` argument by any other name for a missing parameter.
    def __init__(
        self,
        scenario: Scenario | str | Path = "paper",
        rng: Any = None,
        *,
        household_class: type[Household] = Household,
        world: World | None = None,
        **kwargs: Any,
    ) -> None:
        """`kwargs` are dotted keys that change the scenario, and `rng` takes the place of its seed.

        Each home is made as `household_class(model)`. A `world` saves loading the data again.
        """
        if (seed := kwargs.pop("seed", None)) is not None and rng is not None:
            raise InputError("rng and seed both give the seed. Keep one.")
        if (rng := seed if rng is None else rng) is not None:
            kwargs["seed"] = _seed_from(rng)
        if not (isinstance(household_class, type) and issubclass(household_class, Household)):
            raise InputError(
                f"household_class must extend foible.Household, and {household_class!r} does not."
            )
        scenario = Scenario.load(scenario)
        self._as_given = scenario = scenario.update(kwargs) if kwargs else scenario
        super().__init__(scenario, world or World.load(scenario), household_class=household_class)
        self._forecasts = ForecastLog(self.timeline)
        self._pages: list[tuple[slice, Readings, Sequence[str]]] = []
        self.homes.ledger.readers.append(self._keep_page)

    @cached_property
    def _origin(self) -> dict[str, Any]:
        """What is simulated, on which data: the part of a result's summary that is known beforehand."""
        return provenance(self._as_given, self.world)

    def __repr__(self) -> str:
        homes, policy = counted(len(self.households), "home"), self.config.operator.policy
        return (
            f"<{type(self).__name__} of {homes} under {policy}, at step {self.clock} of {len(self.timeline)}>"
        )

    def result(self, out: str | Path | None = None) -> Result:
        """What `foible.run` would return, once the period is over. With `out`, write it and its report."""
        if left := len(self.timeline) - self.clock:
            raise InputError(
                f"The period has {counted(left, 'step')} to go, and a result covers all of it. Call "
                "run_model() first, or read community() for the steps so far."
            )
        if out is None:
            return self.result_with(self._logged(None))
        with publishing_with_report(Path(out), self.config.report.enabled) as stage:
            result = self.result_with(self._logged(stage / "households.parquet"))
            result.write(stage)
        result.folder = Path(out).absolute()
        return result

    def stream_readings(self, file: Path | None) -> HouseholdLog:
        """From now on, write the homes' readings to the file, or compress them in memory, as they come."""
        log = HouseholdLog(self.timeline, self._origin["data"], file)
        self.homes.ledger.readers[:] = [log]
        return log

    def result_with(self, readings: bytes | None) -> Result:
        """The result, given the homes' readings as Parquet. None is for those that went to a file."""
        scenario, forecasts, origin = self._as_given, self._forecasts, deepcopy(self._origin)
        # What needs only the homes comes first, as an operator in another process may still be at work.
        homes_details, accounts = randomness_fit(self.homes), accounts_of(self)
        if not (scenario.households.as_metered or self.changed_by_hand):
            homes_details["plans"] = weekday_plans(self.without_watchers(scenario), self.world)
        books = Books(self.config, self.community(), accounts)
        summary = figures(books) | {
            "import_coverage": forecasts.import_coverage(
                books.community, scenario.operator.import_confidence
            ),
            "unproven_plans": self.unproven_plans,
        }
        details = forecasts.tables(books.community) | homes_details | capture_details(books)
        origin["notes"] = [*[BY_HAND] * self.changed_by_hand, *_leavers_note(books), *origin["notes"]]
        columns = {name: list(table.columns) for name, table in details.items()}
        summary |= capture_figures(details) | origin | {"details": columns}
        return Result(self.config, summary, books.community, books.accounts, details, None, readings)

    def _close(self) -> None:
        if self.homes.forecasts:
            self._forecasts.keep(self.clock, self.homes.outlook)
        super()._close()

    def _keep_page(self, steps: slice, page: Readings, homes: Sequence[str]) -> None:
        self._pages.append((steps, Readings(*np.array(page)), homes))

    def _logged(self, file: Path | None) -> bytes | None:
        log = HouseholdLog(self.timeline, self._origin["data"], file)
        for page in self._pages:
            log(*page)
        return log.close()


def build_model(scenario: Scenario | str | Path = "paper", world: World | None = None) -> CommunityModel:
    """The Mesa model of a scenario, before its first step. A `world` saves loading the data again."""
    return CommunityModel(scenario, world=world)


def _seed_from(rng: Any) -> Any:
    """A generator or seed sequence gives one draw. Anything else is left for the scenario to check."""
    if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | list | tuple):
        return int(np.random.default_rng(rng).integers(2**63))
    return rng


def _leavers_note(books: Books) -> list[str]:
    if not books.homes_left_scheme:
        return []
    return [
        f"{counted(books.homes_left_scheme, 'home')} had left the scheme by the end. Once a home leaves, its "
        "bill is at the prices under retailer, whose defaults are assumptions."
    ]
