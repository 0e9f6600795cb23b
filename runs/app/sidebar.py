"""The scenario's controls, which sit under Mesa's own in the sidebar."""

from collections.abc import Callable
from typing import Any

import solara
from solara import v

from ...scenarios.scenario import Scenario
from .controls import (
    DAYS,
    Control,
    as_text,
    behaviour_controls,
    community_controls,
    device_choices,
    device_shares,
    from_text,
    offer_controls,
    offers,
    policies,
)
from .tab import Tab

BOXED: dict[str, Any] = {"outlined": True, "dense": True, "hide_details": True}


@solara.component
def Settings(tab: Tab, given: Scenario) -> None:
    scenario = tab.shown
    with solara.Div(classes=["settings"]):
        v.Html(tag="h2", children=["Community"])
        with solara.Div(classes=["pairs"]):
            for control in community_controls(scenario):
                Field(tab, control)
            Choice(tab, Control("period.days", "Days between them", scenario.period.days), DAYS)
            Choice(
                tab, Control("operator.policy", "Operator policy", scenario.operator.policy), policies(given)
            )
        v.Html(tag="h2", children=["Devices and the offer"])
        with solara.Div(classes=["pairs"]):
            for control in device_shares(scenario):
                Field(tab, control).key(control.key)
            for control, titles in device_choices(scenario):
                Choice(tab, control, titles).key(control.key)
            Choice(tab, Control("retail.offer", "Offer", scenario.retail.offer), offers(given)).key("offer")
            for control in offer_controls(scenario):
                Field(tab, control).key(control.key)
        for group in (None, *scenario.households.groups):
            Behaviours(tab, scenario, group)


@solara.component
def Behaviours(tab: Tab, scenario: Scenario, group: str | None) -> None:
    rows = list(behaviour_controls(scenario, group))
    with solara.Div():
        if rows:
            v.Html(tag="h2", children=["Behaviours" if group is None else f"Behaviours of the group {group}"])
        for switch, main in rows:
            with solara.Div(classes=["behaviour"]).key(switch.key):
                Switch(tab, switch)
                if main and switch.value:
                    (Switch if isinstance(main.value, bool) else Field)(tab, main)


@solara.component
def Field(tab: Tab, control: Control) -> None:
    """Takes effect on Enter, or on leaving the field."""
    text = as_text(control.value)

    def entered(typed: str | None) -> None:
        if (typed or "").strip() != text:
            tab.change(control.key, from_text(typed or ""))

    field = v.TextField(label=control.label, placeholder=text, attributes=_marks(control), **BOXED)
    use_control(field, text, entered)


@solara.component
def Switch(tab: Tab, control: Control) -> None:
    with v.Html(tag="div", attributes=_marks(control)):
        switch = v.Switch(label=control.label, dense=True, hide_details=True)
    use_control(switch, control.value, lambda on: tab.change(control.key, bool(on)))


@solara.component
def Choice(tab: Tab, control: Control, titles: dict[str, str]) -> None:
    def chosen(value: str) -> None:
        # A policy's or an offer's name can be a file to run, so the browser may not make one up.
        if value in titles:
            tab.change(control.key, value)

    items = [{"value": value, "text": title} for value, title in titles.items()]
    with v.Html(tag="div", class_="choice", attributes=_marks(control)):
        select = v.Select(label=control.label, items=items, **BOXED)
    use_control(select, control.value, chosen)


def use_control(element: solara.Element, in_force: Any, on_change: Callable[[Any], None]) -> None:
    """Pass on the user's changes, and show the value in force when it moves or a change has been answered.

    Given as the element's `v_model`, it would be written at every redraw, over whatever was being typed.
    """
    answers, set_answers = solara.use_state(0)

    def changed(widget: Any, event: str, value: Any) -> None:
        on_change(value)
        set_answers(answers + 1)

    def show() -> None:
        solara.get_widget(element).v_model = in_force

    v.use_event(element, "change", changed)
    solara.use_effect(show, [in_force, answers])


def _marks(control: Control) -> dict[str, str]:
    tip = f"{control.meaning} ({control.key})" if control.meaning else control.key
    return {"data-key": control.key, "title": tip}
