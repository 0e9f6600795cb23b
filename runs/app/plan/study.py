"""A finished run, and the same run at other costs and rates with no new simulation."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ....scenarios.scenario import Scenario
from ....scenarios.world import World
from ...finance.purchases import TERMS, UNITS, Purchase
from ...report import write_report
from ...report.answer import Answer
from ...report.workbook import write_workbook
from ...results.investments import investment_figures
from ...results.publishing import WORKBOOK
from ...results.result import Result
from ...results.summary import provenance, valuation_figures
from ...simulate import simulate
from ...sweeps.sharing import sharing_keys


@dataclass(frozen=True)
class Study:
    scenario: Scenario
    """As it was given. The result's is resolved."""
    world: World
    result: Result
    run_notes: list[str]
    """What the simulation itself had to say, as distinct from the notes on the scenario."""

    @classmethod
    def run(cls, scenario: Scenario) -> "Study":
        """Simulate, as `foible run` does, in the working folder."""
        world = World.load(scenario)
        result, known = simulate(scenario, world, Path("households.parquet")), provenance(scenario, world)
        return cls(
            scenario, world, result, [one for one in result.summary["notes"] if one not in known["notes"]]
        )

    def serves(self, scenario: Scenario) -> bool:
        """Whether that scenario would give the same flows and the same first year's cash."""
        return _simulated(scenario) == _simulated(self.scenario)

    def repriced(self, scenario: Scenario) -> "Study":
        """What a run would give for a scenario that this one `serves`."""
        old, origin = self.result, provenance(scenario, self.world)
        origin["notes"][:0] = self.run_notes
        details = dict(old.details)
        if "purchases" in details:
            details["purchases"] = _requoted(details["purchases"], scenario)
        result = replace(
            old, scenario=self.world.resolve(scenario), summary=old.summary | origin, details=details
        )
        result.summary |= valuation_figures(result.books) | investment_figures(result.books)
        return replace(self, scenario=scenario, result=result)


def report_of(result: Result) -> bytes:
    """The report, made in the working folder."""
    result.write(Path())
    return write_report(Path()).read_bytes()


def workbook_of(result: Result) -> bytes:
    """The same for the workbook."""
    write_workbook(result, Answer(result).headline(), Path(WORKBOOK))
    return Path(WORKBOOK).read_bytes()


def _simulated(scenario: Scenario) -> tuple[Any, ...]:
    """A sweep's key for the dispatch, less the homes' quotes, and with what the first year's cash reads."""
    devices = {
        name: {key: value for key, value in table.items() if name not in UNITS or key not in TERMS}
        for name, table in scenario.devices.items()
    }
    _, dispatch = sharing_keys(scenario.model_copy(update={"devices": devices}))
    return dispatch, scenario.finance.availability, scenario.finance.upkeep(scenario.battery)


def _requoted(purchases: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """What each saves stays as it was simulated."""
    rows = []
    for old in map(Purchase._make, purchases.itertuples(index=False)):
        terms = scenario.devices[old.device]
        quoted = Purchase.of(old.device, terms)
        new = Purchase.of(old.device, terms, old.size / quoted.size)
        rows.append(new._replace(**{name: getattr(old, name) for name in Purchase._field_defaults}))
    return pd.DataFrame(rows)
