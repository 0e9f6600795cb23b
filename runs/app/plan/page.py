"""The planner's page: four steps, drawn by the templates beside this file from a `Viewer`'s data."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import solara
from solara import v

from ..panels import colours
from .planner import Planner
from .view import View, Viewer

FOLDER = Path(__file__).parent
ACTIONS = {
    *("expect_files", "take_files", "remove_files", "use_example", "answer", "forget_answer"),
    *("choose_subject", "enter", "run", "stop", "keep", "forget_kept", "ask_for"),
}
"""The methods of `Planner` that a browser may call."""
Act = Callable[[list[Any]], None]


@solara.component
def Page() -> None:
    view, set_view = solara.use_state(View())
    planner = solara.use_memo(lambda: Planner(Viewer(set_view)), [])
    solara.use_effect(lambda: planner.close, [])

    def act(request: list[Any]) -> None:
        name, *arguments = request
        if name in ACTIONS:
            planner.post(getattr(planner, name), *arguments)

    with v.Html(tag="main", class_="plan"):
        solara.Style(_stylesheet())
        Opening(token=planner.token)
        if view:
            Steps(view, act)


@solara.component
def Steps(view: View, act: Act) -> None:
    with _step("1. Your files"):
        with solara.Div(classes=["pair"]):
            for files in view["files"].values():
                Files(view=files, event_act=act)
        Reading(view=view["reading"], event_act=act)
        Fields(groups=view["file_form"], event_act=act)
    with _step("2. The battery and the money"):
        Subject(view=view["subject"], event_act=act)
        Fields(groups=view["form"], event_act=act)
        Glance(text=view["glance"])
    with _step("3. Run"):
        Run(view=view["run"], event_act=act)
    with _step("4. The verdict"):
        Verdict(view=view["verdict"], event_act=act)
        Downloads(view=view["downloads"], file=view["download"], event_act=act)


def _step(title: str) -> solara.Element:
    """Elements that are made within it follow its heading."""
    return v.Html(tag="section", children=[v.Html(tag="h2", children=[title])])


@cache
def _stylesheet() -> str:
    return colours() + (FOLDER / "page.css").read_text("utf-8")


def _template(name: str) -> Callable[[Callable[..., None]], Callable[..., solara.Element]]:
    return solara.component_vue(str(FOLDER / "templates" / f"{name}.vue"), vuetify=False)


@_template("opening")
def Opening(token: str) -> None: ...


@_template("files")
def Files(view: View, event_act: Act) -> None: ...


@_template("reading")
def Reading(view: View, event_act: Act) -> None: ...


@_template("subject")
def Subject(view: View, event_act: Act) -> None: ...


@_template("fields")
def Fields(groups: list[View], event_act: Act) -> None: ...


@_template("glance")
def Glance(text: str | None) -> None: ...


@_template("run")
def Run(view: View, event_act: Act) -> None: ...


@_template("verdict")
def Verdict(view: View | None, event_act: Act) -> None: ...


@_template("downloads")
def Downloads(view: View, file: View | None, event_act: Act) -> None: ...
