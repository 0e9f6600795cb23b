"""`foible app`."""

import gc
import os
from importlib.util import find_spec
from typing import Annotated

import typer

from ...environment.errors import InputError, how_to_install
from ..console import console, say
from .options import ScenarioName, scenario_from

EXTRA = ("altair", "ipyvuetify", "solara", "starlette", "uvicorn")

Port = Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="The port; 0 takes any free one.")]
Host = Annotated[
    str, typer.Option(metavar="ADDRESS", help="Where to listen. The app has no password, so share with care.")
]


def app(scenario: ScenarioName = "paper", port: Port = 8765, host: Host = "127.0.0.1") -> None:
    """In the browser: go from your files to a verdict, or watch and steer the community."""
    if missing := [name for name in EXTRA if find_spec(name) is None]:
        raise InputError(
            f"The browser app needs the app extra, and {missing[0]} is not installed. {how_to_install('app')}"
        )
    gc.disable()  # Until the page is ready: collecting during its many imports delays the first picture.
    settings = scenario_from(scenario, None)
    from ..app.server import listen, serve

    with listen(host, port) as listener:
        serve(settings, listener, _ready, host)


def _ready(url: str) -> None:
    gc.freeze()
    gc.enable()
    say(f"The app is at {url} (Ctrl+C stops it)")
    say(f"To go from your own files to a verdict, open {url}/plan")
    if console.is_terminal and "SSH_CONNECTION" not in os.environ:
        typer.launch(url)
