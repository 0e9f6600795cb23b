"""Users' classes, packed for workers that may not have their files."""

import marshal
import sys
from collections.abc import Mapping
from functools import lru_cache
from io import BytesIO
from types import CodeType, FunctionType
from typing import Any

import cloudpickle

from ...agents.devices.catalogue import device_class
from ...agents.policies.base import policy_class
from ...behaviours.runtime.catalogue import behaviour_class
from ...environment.errors import InputError
from ...environment.offers.base import offer_class
from ...scenarios.scenario import Scenario
from .sources import CACHED_FUNCTION, is_users, modules_of


def plugins_of(scenario: Scenario) -> dict[str, type]:
    """The classes that a scenario uses and that are not foible's own, by the names that it gives them."""
    classes: dict[str, type] = {scenario.operator.policy: policy_class(scenario.operator.policy)}
    classes[scenario.retail.offer] = offer_class(scenario.retail.offer)
    for named in (None, *scenario.households.groups):
        for name, table in scenario.devices_of(named).items():
            classes[table.get("class") or name] = device_class(name, table)
    for group in scenario.households.groups.values():
        for name, table in group.behaviours.items():
            merged = scenario.behaviours.get(name, {}) | table
            classes[merged.get("class") or name] = behaviour_class(name, merged)
    for name, table in scenario.behaviours.items():
        classes[table.get("class") or name] = behaviour_class(name, table)
    return {name: kind for name, kind in classes.items() if not kind.__module__.startswith("foible.")}


def packed(classes: Mapping[str, type]) -> bytes:
    """A pickle that holds the classes' code, and that of the user's modules on which they draw."""
    modules = {module for kind in classes.values() for module in modules_of(kind) if is_users(module)}
    modules = {
        module for module in modules if module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    }
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(parcel := BytesIO()).dump(dict(classes))
        return parcel.getvalue()
    except Exception as error:
        raise InputError(
            f"{', '.join(classes)} cannot be sent to the workers: {error}. "
            "Open files, locks and connections in the start method, and not at the top of the file."
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Code keeps its file's name, for messages. A cached function goes whole, and not by its name."""
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, CACHED_FUNCTION) and is_users(sys.modules.get(value.__module__)):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: FunctionType, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
