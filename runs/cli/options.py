"""The arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...environment.errors import InputError

if TYPE_CHECKING:
    from ...scenarios.scenario import Scenario

ScenarioName = Annotated[str, typer.Argument(metavar="[SCENARIO]", help="A TOML file, or a bundled name.")]
Changes = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. May be repeated.")
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Where results go. Unset: under results/.")]


def scenario_from(name: str, changes: list[str] | None) -> "Scenario":
    from ...scenarios.files import parse_value
    from ...scenarios.scenario import Scenario

    pairs = (key_and_text(change, "--set") for change in changes or ())
    return Scenario.load(name).update({key: parse_value(text) for key, text in pairs})


def key_and_text(pair: str, flag: str) -> tuple[str, str]:
    key, equals, text = pair.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{flag} {pair} is not KEY=VALUE. Write it like {flag} battery.capacity_kwh=50.")
    return key.strip(), text


def default_folder(name: str, suffix: str = "") -> Path:
    return Path("results") / f"{Path(name).stem}{suffix}"
