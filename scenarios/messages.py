"""Turning a failed check of the settings into sentences that say what to change."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from ..environment.errors import InputError, percentage_advice, suggest
from ..environment.support.parameter import LIMITS


def explain(error: ValidationError, root: type[BaseModel]) -> str:
    """One line for each fault, starting with its dotted key."""
    return "\n".join(dict.fromkeys(_sentence(fault, root) for fault in error.errors()))


def sections(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, type[BaseModel]]]:
    """Each section of the tree with its dotted prefix. `NAME` stands for a name that the user chooses."""
    yield prefix, model
    for name, field in model.model_fields.items():
        if inner := section_in(field.annotation):
            named = "NAME." if get_origin(field.annotation) is dict else ""
            yield from sections(inner, f"{prefix}{name}.{named}")


def section_in(annotation: Any) -> type[BaseModel] | None:
    """The section that a field holds, alone or several of them."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)


def _sentence(fault: Mapping[str, Any], root: type[BaseModel]) -> str:
    key = ".".join(str(part) for part in fault["loc"])
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return str(cause)
    if cause is not None and fault["type"] == "value_error":
        return f"{key}: {cause}".removeprefix(": ").rstrip(".?") + ("?" if str(cause).endswith("?") else ".")
    if fault["type"] == "extra_forbidden":
        return _unknown(key, fault["input"], root)
    if fault["type"] == "missing":
        return f"{key} is missing. Add it."
    if fault["type"] in ("model_type", "dict_type"):
        return (
            f"{key} is a table of settings, and cannot be {fault['input']!r}. Set one of the keys within it."
        )
    wanted = fault["msg"].removeprefix("Input ").removeprefix("Tuple ").split(", unable to")[0]
    limits = fault.get("ctx", {})
    advice = "".join(percentage_advice(fault["input"], limits[kind]) for kind in LIMITS if kind in limits)
    return f"{key}: {wanted.replace('valid tuple', 'list')}, not {fault['input']!r:.80}.{advice}"


def _unknown(key: str, value: Any, root: type[BaseModel]) -> str:
    """Offer the nearest key, and above all one of the same name in another section."""
    while isinstance(value, dict) and value:
        inner, value = next(iter(value.items()))
        key += f".{inner}"
    known = [prefix + name for prefix, model in sections(root) for name in model.model_fields]
    namesakes = [option for option in known if option.rpartition(".")[2] == key.rpartition(".")[2]]
    advice = suggest(key, namesakes if len(namesakes) == 1 else known, always=True)
    return f"{key} is not a setting. {advice}"
