"""A finished run, in memory and as a folder of files."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from io import BytesIO
from pathlib import Path, PurePath
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, Field

from ...environment.billing.bills import DEVICE_COLUMNS, EXTRAS, KWH_ACCOUNTS, MONEY_ACCOUNTS, OWNER_COLUMNS
from ...environment.billing.readings import COLUMNS, Metered, Readings
from ...environment.errors import InputError, SimulationError
from ...environment.support.plugins import short_name
from ...scenarios.keys import html_table
from ...scenarios.scenario import Scenario
from ..finance.books import Books
from .parquet import write_parquet
from .publishing import MARKER
from .sensitivity import npv_sensitivity
from .summary import FIGURES, FORMAT_VERSION, WORDS, figures

COMMUNITY_COLUMNS = ("timestamp", "billing_year", *COLUMNS)
ACCOUNT_COLUMNS = ("offer", "household", "season", *KWH_ACCOUNTS, *MONEY_ACCOUNTS, *OWNER_COLUMNS)
ADDED_IN_FORMAT_2 = (
    *DEVICE_COLUMNS,
    *Metered._field_defaults,
    *EXTRAS,
    *OWNER_COLUMNS,
    "supply_charges",
    "local_export_kwh",
    "present_bill",
)
"""Columns that results of format 1 lack, and that read as zero in them."""
ADDED_WITH_SHARED_SOLAR = (
    "retailer_other_charges",
    *(name for name in COLUMNS if name.startswith("shared_")),
)
"""The same for some results of format 2."""
CORRECTED = ("payback_years", "battery_payback_years", "irr", "battery_irr")
"""Results with no `verdict` spread a battery's last part of a year over the whole of it, and have no IRR
wherever their last year loses money."""


@dataclass(repr=False, eq=False)
class Result:
    """What `foible.run` and `foible.load` return. docs/results.md describes each key and column.

    Money is in the prices' currency.

    Attributes:
        scenario: Every setting, as resolved.
        summary: The figures of `summary.json`, with their sources and notes. Peaks are in kW, and money is
            for one year unless its name says otherwise.
        community: A row an interval: the price a kWh, and the flows of the homes, the battery and the grid
            in kWh an interval.
        accounts: Totals of kWh and of money over the simulated days, by offer, home and season.
        details: The small tables behind the report's figures, by name.
        folder: Where its files are, or None if it was not written.
    """

    scenario: Scenario
    summary: dict[str, Any]
    community: pd.DataFrame
    accounts: pd.DataFrame
    details: dict[str, pd.DataFrame] = field(default_factory=dict)
    folder: Path | None = None
    _households_parquet: bytes | None = None

    def __repr__(self) -> str:
        homes = f"{self.summary['homes']} homes{' (synthetic data)' if self.summary['synthetic'] else ''}"
        return f"<Result of {self.scenario.operator.policy} for {homes} over {self.summary['days']} days>"

    def _repr_html_(self) -> str:
        """The main figures, for a notebook."""
        summary = self.summary
        money = self.summary["currency"]
        units = {"battery_npv": money, "battery_margin": f"{money} a year", "peak_reduction_kw": "kW"}
        units["operating_margin"] = units["battery_margin"]
        rows = [
            (name, f"{summary[name]:,.1f} {unit}")
            for name, unit in units.items()
            if summary.get(name) is not None
        ]
        return html_table(repr(self).strip("<>"), rows)

    @cached_property
    def households(self) -> pd.DataFrame:
        """A row for each home in each interval, in kWh. It can be large, so it is read on first use."""
        if self.folder is None:
            return pd.read_parquet(BytesIO(self._households_parquet or b""))
        added = ADDED_IN_FORMAT_2 if self.summary["format_version"] == 1 else ()
        return _read_table(
            self.folder / "households.parquet", ("timestamp", "household", *Readings._fields), added
        )

    @cached_property
    def books(self) -> Books:
        """The operator's cash lines and the homes' bills, in money a year (paper, eq. 15)."""
        return Books(self.scenario, self.community, self.accounts, self.summary["currency"], self.details)

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """The battery's NPV with one thing changed at a time, on the same dispatch."""
        return npv_sensitivity(self.books, self.details.get("capture"))

    @cached_property
    def comparison(self) -> pd.DataFrame | None:
        """The summary's figures for each seed and policy, from `compare.csv`. None for a single run."""
        if self.folder is None or not (path := self.folder / "compare.csv").exists():
            return None
        with _blamed_on(path):
            table = pd.read_csv(path, dtype={"policy": str}, keep_default_na=False, na_values=[""])
            # An earlier release gave fewer figures.
            figures = [name for name in ("captured_share", *FIGURES) if name in table or "home_bill" in table]
            _require(table, ["policy", "seed", "battery_npv", *figures])
            if table.empty or table.policy.isna().any():
                raise ValueError("it lacks rows or policies")
            return table.astype({name: float for name in figures if name not in WORDS})

    @cached_property
    def seeds(self) -> pd.DataFrame:
        """A row of figures for each seed of this scenario's policy: one, unless it is a comparison."""
        own = pd.DataFrame([self.summary])
        if (
            self.comparison is None
            or (rows := _rows_of(self.scenario.operator.policy, self.comparison)).empty
        ):
            return own
        return rows.assign(**{name: self.summary[name] for name in FIGURES if name not in rows})

    def write(self, folder: Path) -> None:
        """Write all but the homes' readings, which a run streams out as it goes.

        Args:
            folder: It must exist. Files are written in place, so use `out` for results that you keep.
        """
        data = self.summary["data"]
        heading = "".join(f"# {kind}: {' '.join(source.split())}\n" for kind, source in data.items())
        (folder / "scenario.toml").write_text(f"{heading}\n{self.scenario.to_toml()}", encoding="utf-8")
        write_parquet(self.community, folder / "community.parquet", data)
        write_parquet(self.accounts, folder / "accounts.parquet", data)
        for name, table in self.details.items():
            (folder / "details").mkdir(exist_ok=True)
            write_parquet(table, folder / "details" / f"{name}.parquet", data)
        (folder / MARKER).write_text(
            json.dumps(self.summary, indent=2, allow_nan=False) + "\n", encoding="utf-8"
        )


def load(folder: str | Path) -> Result:
    """Open the folder of a finished run. No code that its scenario names is run.

    Args:
        folder: What `out` named, for a run or a comparison of this release or any earlier one.

    Returns:
        The same as `foible.run` did.
    """
    folder = Path(folder).absolute()
    summary = read_summary(folder)
    if not (folder / "scenario.toml").is_file():
        raise InputError(f"{folder / 'scenario.toml'} is missing. Restore it, or run the scenario again.")
    details = summary.get("details", {})
    is_format_1 = summary["format_version"] == 1
    added = ADDED_IN_FORMAT_2 if is_format_1 else ()
    result = Result(
        Scenario.load_stored(folder / "scenario.toml"),
        summary,
        _read_table(folder / "community.parquet", COMMUNITY_COLUMNS, (*added, *ADDED_WITH_SHARED_SOLAR)),
        _read_table(folder / "accounts.parquet", ACCOUNT_COLUMNS, added),
        {name: _read_table(folder / "details" / f"{name}.parquet", details[name]) for name in details},
        folder,
    )
    if "home_bill" not in summary:  # The figures that an earlier release lacked follow from its tables.
        with suppress(SimulationError, TypeError, ValueError, AttributeError):
            again = figures(result.books)
            corrected = () if "verdict" in summary else CORRECTED
            result.summary = again | summary | {name: again[name] for name in corrected}
    return result


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / MARKER
    if not path.is_file():
        raise InputError(
            f"{folder} holds no finished run: it has no {MARKER}. Name a folder that --out made."
        )
    with _blamed_on(path):
        summary = json.loads(path.read_bytes())
        is_newer = summary["format_version"] > FORMAT_VERSION
    if is_newer:
        raise InputError(
            f"{path} has format {summary['format_version']}, newer than this release. Upgrade foible."
        )
    with _blamed_on(path):
        _Origin.model_validate(summary, strict=True)
    return summary


class _Origin(BaseModel, defer_build=True):
    """What `summary.json` must hold beside its figures."""

    synthetic: bool
    data: dict[Literal["meters", "prices", "weather", "feeder"], str] = Field(min_length=2)
    currency: str
    homes: int
    solar_homes: int
    days: int
    notes: list[str]
    input_hashes: dict[str, dict[str, str]]
    versions: dict[str, str]
    import_coverage: float | None = None
    details: dict[str, list[str]] = {}
    policy_traits: dict[str, dict[str, str | bool]] = {}


def _read_table(path: Path, columns: Sequence[str], zero_if_absent: Sequence[str] = ()) -> pd.DataFrame:
    with _blamed_on(path):
        table = pd.read_parquet(path)
        table = table.assign(
            **{name: 0.0 for name in columns if name in zero_if_absent and name not in table}
        )
        _require(table, columns)
        if table.empty:
            raise ValueError("it has no rows")
        return table


def _require(table: pd.DataFrame, columns: Sequence[str]) -> None:
    if missing := [name for name in columns if name not in table]:
        raise ValueError(f"it has no column {missing[0]}")


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = " ".join(str(error).split())[:100]
        raise InputError(
            f"{path} is missing or damaged ({cause}). Run the folder's scenario.toml again."
        ) from None


def _rows_of(policy: str, comparison: pd.DataFrame) -> pd.DataFrame:
    """A comparison names a user's policy as it was given, and the stored scenario by its whole path."""
    namesakes = comparison[comparison.policy.map(short_name) == short_name(policy)]
    whole = PurePath(policy).parts
    given = namesakes.policy.map(lambda name: PurePath(name).parts)
    shared = given.map(lambda parts: len(parts) if whole[-len(parts) :] == parts else 0)
    return namesakes[shared == shared.max()]
