"""Setting a dotted key in a scenario's tables."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from pydantic import BaseModel

from ..environment.errors import InputError


def assign(sections: dict[str, Any], key: str, value: Any) -> None:
    *path, last = key.split(".")
    table = sections
    for depth, part in enumerate(path, 1):
        if table.get(part) is None:
            table[part] = {}
        table = table[part]
        if not isinstance(table, dict):
            raise InputError(
                f"{key} is not a setting: {'.'.join(path[:depth])} holds a value. Set that instead."
            )
    if isinstance(value, Mapping) and isinstance(table.get(last), dict):
        for inner, inner_value in value.items():
            assign(table[last], inner, inner_value)
    elif value is None and last in table:
        del table[last]
    elif isinstance(value, BaseModel):
        table[last] = value.model_dump()
    else:
        table[last] = value.tolist() if hasattr(value, "tolist") else deepcopy(value)
