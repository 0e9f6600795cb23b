"""From what has been entered in some fields to a scenario, with a reason for each entry that is refused."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ....environment.errors import InputError
from ....scenarios.scenario import Scenario
from ....scenarios.starter import sized_battery
from .fields import Field, Number


class Filled(NamedTuple):
    scenario: Scenario
    given: dict[str, Any]
    """The settings of the entries that were taken."""
    shown: dict[str, Any]
    """The entry of each field that is on offer, whether it is the user's or not."""
    faults: dict[str, str]


def filled(start: Scenario, fields: Mapping[str, Field], entries: Mapping[str, Any]) -> Filled:
    """Apply the `entries` of these fields. Of two that do not go together, the later is refused."""
    values = start.model_dump()

    def entry_of(key: str) -> Any:
        return entries[key] if key in entries else fields[key].entry(_at(values, key))

    offered = [
        key
        for key, field in fields.items()
        if not field.when or (field.when[0] in fields and entry_of(field.when[0]) == field.when[1])
    ]
    settings, faults = dict[str, dict[str, Any]](), dict[str, str]()
    for key in filter(offered.__contains__, entries):
        try:
            settings[key] = fields[key].settings(entries[key])
        except InputError as error:
            faults[key] = str(error)
    given = {key: value for own in settings.values() for key, value in own.items()}
    try:
        scenario = _updated(start, given)
    except InputError:
        scenario, given = start, {}
        for key in [*settings, *settings]:  # Twice, as an entry may need a later one.
            try:
                scenario = _updated(start, given | settings[key])
            except InputError as error:
                faults[key] = _about(fields[key], str(error))
            else:
                given |= settings[key]
                faults.pop(key, None)
    values = scenario.model_dump()
    return Filled(scenario, given, {key: entry_of(key) for key in offered}, faults)


def _updated(start: Scenario, given: dict[str, Any]) -> Scenario:
    """As in `init`, what is not given of a battery follows its capacity."""
    if "battery.capacity_kwh" not in given:
        return start.update(given)
    return start.update(sized_battery(start.update(given).battery.capacity_kwh, given) | given)


def _at(values: Any, key: str) -> Any:
    for part in key.split("."):
        values = values.get(part)
    return values


def _about(field: Field, fault: str) -> str:
    """As it stands under the field, with any limit in the field's own unit."""
    if "valid integer" in fault:
        return "Enter a whole number."
    limit = re.match(rf"{re.escape(field.key)}:? (?:should|must) be ([a-z ]+) (-?[\d,.e+]*\d)", fault)
    if not (limit and isinstance(field, Number)):
        return fault
    words = (
        limit[1].replace("greater than or equal to", "at least").replace("less than or equal to", "at most")
    )
    return f"It must be {words} {float(limit[2].replace(',', '')) * field.scale:,.15g}."
