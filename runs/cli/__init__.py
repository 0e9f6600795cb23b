"""The command line. Commands import heavy libraries only when they run, so help and refusals are quick."""

import gc
import os
import sys

import typer

from ...environment.errors import FoibleError
from ...environment.support.progress import shown_by
from ..console import complain, print_any_text, progress_bar
from . import app, compare, data, fit, init, report, run, sweep

cli = typer.Typer(
    help="Simulate an energy community whose households behave like people.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
cli.command()(run.run)
cli.command()(compare.compare)
cli.command()(sweep.sweep)
cli.command()(app.app)
cli.command()(report.report)
cli.command()(init.init)
cli.command()(fit.fit)
cli.add_typer(data.data, name="data")


def _say_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"foible {version('foible')}")
        raise typer.Exit


@cli.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_say_version, help="Show the version."),
) -> None:
    """The options that come before a command."""


def main() -> None:
    """Run a command. A fault in the user's input or surroundings ends in a message, not a traceback."""
    # Most objects are the libraries', and live to the end: sweeping them again and again costs a second.
    gc.set_threshold(100_000)
    # Pydantic would search every installed package for plug-ins, of which foible has none.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    print_any_text()
    try:
        with shown_by(progress_bar):
            # The commands expand globs themselves. On Windows, Typer would do it first, quoted or not.
            cli(prog_name="foible", windows_expand_args=False)
    except FoibleError as error:
        complain(str(error))
        sys.exit(error.exit_status)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        complain(f"{place}{error.strerror or error}. Check the path, its permissions and the free space.")
        sys.exit(1)
    finally:
        gc.freeze()
