"""A run's present state as HTML. The templates escape whatever comes from the user's files."""

from functools import cache
from pathlib import Path

import jinja2

from ..figures import style
from .controls import title_of
from .horizon import Window
from .live import LiveRun
from .neighbourhood import houses

PANELS = ("totals", "horizon", "neighbourhood", "home")
COLOURS = ("BLUE", "ORANGE", "GREEN", "RED", "SKY", "PURPLE", "INK", "GREY", "PALE")
FOLDER = Path(__file__).parent


def draw(run: LiveRun, row: int) -> dict[str, str]:
    """Each panel's HTML, with the home at `row` picked."""
    model = run.model
    with run.lock:
        household, window = list(model.households)[row], Window(run)
        state = {
            "run": run,
            "model": model,
            "currency": run.origin["currency"],
            "window": window,
            "now": window.times[window.now],
            "latest": run.trail[-1],
            "houses": houses(run),
            "household": household,
            "bill": run.bill_so_far(household.name),
            "present_bill": run.present_bill_so_far(household.name),
        }
        names = (*PANELS, "feeder") if run.feeder else PANELS
        return {name: _templates().get_template(f"{name}.html").render(state) for name in names}


@cache
def stylesheet() -> str:
    sheets = (path.read_text("utf-8") for path in sorted(FOLDER.glob("*.css")))
    return "\n".join([colours(), *sheets])


def colours() -> str:
    """Those of the report's figures, as variables for a stylesheet."""
    variables = "".join(f"--{name.lower()}: {getattr(style, name)};" for name in COLOURS)
    return f":root {{{variables}}}"


def number(value: float, digits: int = 1) -> str:
    return f"{round(value, digits) + 0.0:,.{digits}f}".replace("-", "\N{MINUS SIGN}")


def parameter(value: float | bool | str) -> str:
    if isinstance(value, str):
        return value.replace("_", " ")
    return ("on" if value else "off") if isinstance(value, bool) else f"{value:.3g}"


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(FOLDER / "templates"),
        autoescape=True,
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(number=number, parameter=parameter, title_of=title_of)
    return templates
