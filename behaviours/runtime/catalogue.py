"""Behaviours by name, and the check of their tables in a scenario."""

from collections.abc import Mapping
from typing import Any

from ...environment.errors import InputError, suggest
from ...environment.support.hooks import depends_on, hooks_of, refuse_near_misses
from ...environment.support.parameter import Parameter, parameters_of
from ...environment.support.plugins import import_path, load_class, locate
from ..base import HOOKS, Behaviour

Table = dict[str, Any]
"""One behaviour's settings: `enabled`, its parameters and, for a user's own, `class`."""

PAPERS_THREE = ("loss_aversion", "hyperbolic_discounting", "gp_randomness")
BUILT_IN = {
    "loss_aversion": "foible.behaviours.loss_aversion:LossAversion",
    "hyperbolic_discounting": "foible.behaviours.hyperbolic_discounting:HyperbolicDiscounting",
    "gp_randomness": "foible.behaviours.gp_randomness:GPRandomness",
    "present_bias": "foible.behaviours.present_bias:PresentBias",
    "imitation": "foible.behaviours.imitation:Imitation",
    "bill_shock": "foible.behaviours.bill_shock:BillShock",
    "inattention": "foible.behaviours.inattention:Inattention",
    "response_fatigue": "foible.behaviours.response_fatigue:ResponseFatigue",
    "credit_awareness": "foible.behaviours.credit_awareness:CreditAwareness",
    "reference_price": "foible.behaviours.reference_price:ReferencePrice",
    "responsive_minority": "foible.behaviours.responsive_minority:ResponsiveMinority",
}
UP_TO_REFERENCE_PRICE = (*PAPERS_THREE, "credit_awareness", "reference_price")
ENTRY_POINTS = "foible.behaviours"


def behaviour_class(name: str, table: Mapping[str, Any]) -> type[Behaviour]:
    return load_class(import_path(table.get("class") or locate(name, BUILT_IN, ENTRY_POINTS)), Behaviour)


def at_work(tables: Mapping[str, Table]) -> dict[str, Table]:
    """The behaviours that are on, in the order in which they shape a problem.

    That is the scenario's order, but `reference_price` must meet the prices as published and the credits
    as counted.
    """
    on = {name: table for name, table in tables.items() if table["enabled"]}
    if "reference_price" not in on:
        return on
    if "loss_aversion" not in on:
        raise InputError(
            "behaviours.reference_price takes its elasticity from loss_aversion, which is off. Switch both "
            "on or both off, or set households.flexibility = 0 for homes that do not respond."
        )
    return {name: on[name] for name in UP_TO_REFERENCE_PRICE if name in on} | on


def completed(name: str, table: Mapping[str, Any], key: str) -> Table:
    """The table with every value checked and every default filled in. `key` is its place in the scenario."""
    try:
        declared = parameters_of(_checked_class(behaviour_class(name, table)))
    except InputError as error:
        raise InputError(f"{key}: {error}") from error.__cause__
    values = checked_values(declared, table, key, "enabled")
    if not isinstance(table.get("enabled", True), bool):
        raise InputError(f"{key}.enabled must be true or false, not {table['enabled']!r}.")
    return {"enabled": table.get("enabled", True)} | values


def checked_values(
    declared: Mapping[str, Parameter], table: Mapping[str, Any], key: str, *others: str
) -> Table:
    """A table's `class` and its declared parameters. It may hold no more keys than those and the `others`."""
    known = [*others, "class", *declared]
    for stranger in table.keys() - set(known):
        advice = suggest(f"{key}.{stranger}", [f"{key}.{option}" for option in known])
        raise InputError(f"{key}.{stranger} is not a setting. {advice}")

    full: Table = {"class": import_path(table["class"])} if table.get("class") else {}
    for option, parameter in declared.items():
        try:
            full[option] = parameter.checked(table.get(option, parameter.default))
        except ValueError as error:
            raise InputError(f"{key}.{option} {error}.") from None
    return full


def _checked_class(kind: type[Behaviour]) -> type[Behaviour]:
    """Refuse a class that would do nothing, or less than its writer thinks."""
    refuse_near_misses(kind, Behaviour, HOOKS, {"step": "learn"})
    if not hooks_of(kind, Behaviour, HOOKS):
        raise InputError(f"{kind.__name__} would do nothing. Give it one of: {', '.join(HOOKS)}.")
    depends_on(kind)
    return kind
