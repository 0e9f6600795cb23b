"""The scenario's controls, which sit under Mesa's own in the sidebar."""

from collections.abc import Callable
from typing import Any

import solara
from solara import v

from ...scenarios.scenario import Scenario
from .controls import (
    Control,
    as_text,
    behaviour_controls,
    community_controls,
    from_text,
    policies,
)
from .tab import Tab

OnChange = Callable[[str, Any], None]
COMPACT = {"dense": True, "hide_details": True}


@solara.component
def Settings(tab: Tab, given: Scenario) -> None:
    scenario, change = tab.shown, tab.change

    def choose_days(key: str, first_weeks: bool) -> None:
        change(key, "first_week_of_month" if first_weeks else "all")

    # A refusal makes the fields anew, which puts back the values in force.
    with solara.Div(classes=["settings"]).key(f"settings-{tab.refusals.value}"):
        _heading("Community")
        with solara.Div(classes=["pairs"]):
            for control in community_controls(scenario):
                Input(control, change)
        first_weeks = scenario.period.days == "first_week_of_month"
        Switch(Control("period.days", "First week of each month only", first_weeks), choose_days)
        Choice(
            Control("operator.policy", "Operator policy", scenario.operator.policy), policies(given), change
        )
        for group in (None, *scenario.households.groups):
            Behaviours(scenario, group, change)


@solara.component
def Behaviours(scenario: Scenario, group: str | None, change: OnChange) -> None:
    rows = list(behaviour_controls(scenario, group))
    with solara.Div():
        if rows:
            _heading("Behaviours" if group is None else f"Behaviours of the group {group}")
        for switch, main in rows:
            with solara.Div(classes=["behaviour"]):
                Switch(switch, change)
                if main and switch.value:
                    Input(main, change)


@solara.component
def Input(control: Control, change: OnChange) -> None:
    (Switch if isinstance(control.value, bool) else Field)(control, change)


@solara.component
def Field(control: Control, change: OnChange) -> None:
    """Takes effect on Enter, or on leaving the field."""
    text = as_text(control.value)
    field = v.TextField(
        label=control.label,
        v_model=text,
        placeholder=text,
        outlined=True,
        attributes=_marks(control),
        **COMPACT,
    )

    def entered(widget: Any, event: str, typed: str | None) -> None:
        if (typed or "").strip() != text:
            change(control.key, from_text(typed or ""))

    v.use_event(field, "change", entered)


@solara.component
def Switch(control: Control, change: OnChange) -> None:
    with v.Html(tag="div", attributes=_marks(control)):
        switch = v.Switch(label=control.label, v_model=control.value, **COMPACT)
    v.use_event(switch, "change", lambda widget, event, on: change(control.key, bool(on)))


@solara.component
def Choice(control: Control, titles: dict[str, str], change: OnChange) -> None:
    items = [{"value": value, "text": title} for value, title in titles.items()]
    with v.Html(tag="div", class_="choice", attributes=_marks(control)):
        select = v.Select(label=control.label, items=items, v_model=control.value, outlined=True, **COMPACT)
    v.use_event(select, "change", lambda widget, event, value: change(control.key, value))


def _marks(control: Control) -> dict[str, str]:
    return {
        "data-key": control.key,
        "title": f"{control.meaning} ({control.key})" if control.meaning else control.key,
    }


def _heading(text: str) -> None:
    v.Html(tag="h2", children=[text])
