"""The page. SolaraViz gives the frame, and play, pause, step and reset; the rest is drawn inside it."""

from collections.abc import Callable
from pathlib import Path

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter
from reacton.core import get_render_context
from solara import v

from ...scenarios.scenario import Scenario
from .live import LiveRun
from .panels import draw, stylesheet
from .sidebar import BOXED, Settings
from .tab import Progress, Remote, Tab

TITLE = "foible: an energy community whose households behave like people"

given = resolved = Scenario()
"""The scenario that each tab opens with, and the same with nothing unset. The server sets them."""


@solara.component
def Page() -> None:
    is_drawing = get_render_context().thread_lock.locked
    tab = solara.use_memo(lambda: Tab(given, resolved, is_drawing), [])
    remote = solara.use_memo(lambda: Remote(tab), [])
    solara.use_effect(lambda: tab.close, [])
    play_interval_ms, steps_per_picture = solara.use_reactive(151), solara.use_reactive(1)

    # Once a run has stopped, SolaraViz keeps its buttons off until Reset; a new key turns them on again.
    with solara.AppLayout(navigation=False).key(f"frame-{tab.revivals.value}"), solara.Div():
        solara.Title("foible")
        solara.Style(stylesheet())
        with solara.AppBar():
            Download(tab)
        with solara.Sidebar():
            Settings(tab, given)
        SolaraViz(
            remote,
            components=[Dashboard],
            model_params={"tab": tab},
            name=TITLE,
            play_interval=play_interval_ms,
            render_interval=steps_per_picture,
        )


@solara.component
def Layout(children: list[solara.Element]) -> None:
    """Takes the place of the frame that Solara would put round the page, which makes its own."""
    solara.Div(children=children)


@solara.component
def Download(tab: Tab) -> None:
    scenario = tab.run.value.scenario if tab.run.value else tab.scenario.value
    with solara.FileDownload(scenario.to_toml(), "scenario.toml", mime_type="application/toml"):
        solara.Button("Download scenario", icon_name="mdi-download", text=True)


@solara.component
def Dashboard(remote: Remote) -> None:
    tab = remote.tab
    run, progress = tab.run.value, tab.progress.value
    with solara.Div(classes=["dashboard", "waiting" if progress else "ready"]):
        Invitation().key("invitation")
        if tab.refusal.value:
            Refusal(tab).key("refusal")
        if progress:
            Waiting(progress).key("waiting")
        if run:
            Panels(run).key("panels")


@solara.component
def Invitation() -> None:
    link = v.Html(tag="a", attributes={"href": "plan"}, children=["Open the planner's page"])
    v.Html(tag="p", class_="invitation", children=["Deciding on a battery, from your own files? ", link])


@solara.component
def Refusal(tab: Tab) -> None:
    outcome = "The change was not made." if tab.run.value else "The scenario cannot run."
    with solara.Div(classes=["refusal"]):
        solara.Text(f"{outcome} {tab.refusal.value}")
        if tab.run.value:
            solara.Button("Dismiss", text=True, small=True, on_click=lambda: tab.refusal.set(""))


@solara.component
def Waiting(progress: Progress) -> None:
    with solara.Div(classes=["progress"]):
        solara.Text(f"{progress.label}\N{HORIZONTAL ELLIPSIS}")
        solara.ProgressLinear(True if progress.share is None else max(100 * progress.share, 1))


@solara.component
def Panels(run: LiveRun) -> None:
    update_counter.get()
    homes = run.world.inputs.homes
    picked, pick = solara.use_state(homes[0])
    home = picked if picked in homes else homes[0]
    panels = solara.use_memo(lambda: draw(run, homes.index(home)), [run, run.steps, run.fault, home])

    def pick_row(row: int) -> None:
        pick(homes[row])

    with solara.Div(classes=["panels"]):
        for name in filter(panels.get, ("totals", "horizon", "neighbourhood", "feeder")):
            Markup(name=f"panel {name}", markup=panels[name], event_pick=pick_row)
        with solara.Div(classes=["panel", "home"]):
            v.Select(label="One home", items=list(homes), v_model=home, on_v_model=pick, **BOXED)
            Markup(name="details", markup=panels["home"], event_pick=pick_row)


@solara.component_vue(str(Path(__file__).with_name("markup.vue")))
def Markup(name: str, markup: str, event_pick: Callable[[int], None]) -> None:
    """Ready-made HTML. Pressing an element that has a `data-row` picks that home."""
