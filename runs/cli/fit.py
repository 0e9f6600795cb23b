"""`foible fit`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ..console import say
from .options import Changes, settings_from


def fit(
    trial: Annotated[str, typer.Argument(metavar="TRIAL", help="A table of time, price and use.")],
    changes: Changes = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The scenario to write.")] = Path("fitted.toml"),
) -> None:
    """Measure how a price trial's homes responded, and write a scenario whose homes do the same."""
    from ..fit import api
    from ..report.page import PAGE

    result = api.fit(trial, settings_from(changes), out)
    say(f"Trial: {result.trial}")
    for note in result.notes:
        say(f"Note: {note}")
    say(f"\n  {'Change in use':<28}{'measured':>9}  {'95% interval':<18}{'simulated':>9}{'placebo':>9}")
    for row in result.response.itertuples():
        interval = f"{row.low:+.1%} to {row.high:+.1%}"
        placebo = f"{row.placebo:.1%}" if row.placebo >= 0 else "none"
        say(f"  {row.label:<28}{row.measured:>+9.1%}  {interval:<18}{row.simulated:>+9.1%}{placebo:>9}")
    say()
    for key, (estimate, low, high) in result.parameters.iterrows():
        say(f"  {key:<46}{estimate:>9.3g}" + (f"  {low:.3g} to {high:.3g}" if low <= high else ""))
    say()
    for doubt in result.doubts:
        say(f"Caution: {doubt}")
    say(f"\nWrote {out}. The page is {api.page_folder(out) / PAGE}")
    say(f"Run it with: foible run {shlex.quote(out.as_posix())}")
