"""What is kept of the homes while a run goes on, and the `Result` that it comes to."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ...agents.homes.ensemble import Ensemble
from ...environment.billing.readings import Readings
from ...environment.data.phrases import counted
from ...environment.feeder.live import LiveFeeder
from ...scenarios.build import Operation
from ...scenarios.scenario import Scenario
from ...scenarios.world import World
from ..finance.books import Books
from ..what_ifs import what_ifs
from .capture import capture_details, capture_figures
from .details import randomness_fit, weekday_plans
from .feeder.study import FeederStudy
from .forecast_log import ForecastLog
from .gains import has_bills_today
from .parquet import HouseholdLog
from .result import Result
from .summary import figures, provenance

BY_HAND = (
    "A script changed the homes of this run, so its scenario alone will not give these results. The "
    "number of homes, their behaviours and their parameters are shown as the scenario has them."
)

Page = tuple[slice, Readings, Sequence[str]]
"""Some steps, their readings, and the homes that those cover."""


class RunLog:
    """Make it before the homes' first step. It keeps their forecasts and their readings."""

    def __init__(self, scenario: Scenario, world: World, homes: Ensemble) -> None:
        self._scenario, self._world, self._homes = scenario, world, homes
        self._forecasts = ForecastLog(world.inputs.timeline)
        self._pages: list[Page] = []
        self._parquet: bytes | None = None
        self._file: Path | None = None
        homes.real.outlook_readers.append(self._forecasts.keep)
        homes.real.ledger.readers.append(partial(_keep, self._pages))

    @contextmanager
    def writing_readings(self, file: Path | None) -> Iterator[None]:
        """Write the readings so far, and those of the block as they come: to the file, or else to memory."""
        self._file = file
        ledger = self._homes.real.ledger
        if self._homes.attributes.feeder:  # They wait for their volts, which need the battery's whole run.
            yield
            return
        keepers = ledger.readers
        with self._writer() as writer:
            for page in self._pages:
                writer(*page)
            try:
                ledger.readers = [writer]
                yield
            finally:
                ledger.readers = keepers

    @contextmanager
    def _writer(self) -> Iterator[HouseholdLog]:
        writer = HouseholdLog(
            self._world.inputs.timeline, self._world.descriptions(self._scenario), self._file
        )
        try:
            yield writer
        finally:
            self._parquet = writer.close()

    def _feeder_tables(self, feeder: LiveFeeder, books: Books) -> dict[str, pd.DataFrame]:
        """Solve the power flow, and write the readings with their volts."""
        volts = (study := FeederStudy(feeder, books)).volts()
        with self._writer() as writer:
            for steps, page, names in self._pages:
                writer(steps, page, names, volts=volts[steps])
        return study.tables()

    def result(self, operation: Operation) -> Result:
        """Check the books, and work out the figures. The readings must have been written."""
        scenario, world, homes, forecasts = self._scenario, self._world, self._homes, self._forecasts
        tables = what_ifs(scenario, world, homes, advises=True)
        books = Books.of(scenario, world, operation._replace(what_ifs=tables))
        if feeder := homes.attributes.feeder:
            tables = tables | self._feeder_tables(feeder, books)
            books = replace(books, what_ifs=tables)
        coverage = forecasts.import_coverage(books.community, scenario.operator.import_confidence)
        summary = figures(books) | {"import_coverage": coverage, "unproven_plans": operation.unproven_plans}

        by_hand = homes.gate.was_passed
        details = forecasts.tables(books.community) | randomness_fit(homes.real)
        if not (scenario.households.as_metered or by_hand):
            details["plans"] = weekday_plans(scenario, world, homes.watchers)
        details |= capture_details(books) | tables

        origin = provenance(scenario, world)
        origin["notes"] = [*_notes(books, by_hand), *origin["notes"]]
        columns = {name: list(table.columns) for name, table in details.items()}
        summary |= capture_figures(details) | origin | {"details": columns}
        return Result(books.scenario, summary, books.community, books.accounts, details, None, self._parquet)


def _keep(pages: list[Page], steps: slice, readings: Readings, homes: Sequence[str]) -> None:
    pages.append((steps, Readings(*np.array(readings)), homes))


def _notes(books: Books, changed_by_hand: bool) -> Iterator[str]:
    if changed_by_hand:
        yield BY_HAND
    if not has_bills_today(books):
        yield "No copy of the homes follows such changes, so there are no bills for today to compare with."
    if books.homes_left_scheme:
        yield (
            f"{counted(books.homes_left_scheme, 'home')} had left the scheme by the end. Once a home leaves, "
            "its bill is at the prices under retailer, whose defaults are assumptions."
        )
