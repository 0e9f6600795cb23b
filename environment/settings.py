"""The base of every section of a scenario."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Settings(BaseModel):
    """Frozen, with no unknown keys and no NaN."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
    )


def setting(default: Any, meaning: str, **limits: Any) -> Any:
    """A field with its default, its line in the reference, and limits such as `ge=0`."""
    return Field(default=default, description=meaning, **limits)
