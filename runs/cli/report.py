"""`foible report`."""

from pathlib import Path
from typing import Annotated

import typer

from ..console import say
from ..results.publishing import OPTIONS_MARKER

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run, a comparison or a sweep.")]


def report(folder: Folder) -> None:
    """Write the report of finished results again, without simulating."""
    if (folder / "sweep.json").is_file():
        from ..sweeps.report import write_sweep_report

        write_sweep_report(folder)
    elif (folder / OPTIONS_MARKER).is_file():
        from ..report.options import write_options_report

        write_options_report(folder)
    else:
        from ..report import write_report

        write_report(folder)
    say(f"The report is {folder / 'report.html'}")
