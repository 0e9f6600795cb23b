"""The arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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
    from ...scenarios.scenario import Scenario

    return Scenario.load(name).update(settings_from(changes))


def settings_from(changes: list[str] | None) -> dict[str, Any]:
    """The values of `--set`, by key."""
    from ...scenarios.files import parse_value

    return {key: parse_value(text) for key, text in (key_and_text(one, "--set") for one in changes or ())}


def key_and_text(pair: str, flag: str) -> tuple[str, str]:
    key, equals, text = pair.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{flag} {pair} is not KEY=VALUE. Write it like {flag} battery.capacity_kwh=50.")
    return key.strip(), text


def default_folder(name: str, suffix: str = "") -> Path:
    return Path("results") / f"{Path(name).stem}{suffix}"
