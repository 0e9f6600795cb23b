"""The base of every section of a scenario."""

from pathlib import PurePath
from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator


class Settings(BaseModel):
    """Frozen, with no unknown keys and no NaN."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _plain(cls, value: Any, info: ValidationInfo) -> Any:
        """Take a path as text, and do not take true for 1."""
        kind = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and bool not in (kind, *get_args(kind)):
            raise ValueError(f"cannot be {str(value).lower()}: it is not a switch")
        return str(value) if isinstance(value, PurePath) else value


def setting(default: Any, meaning: str, **limits: Any) -> Any:
    """A field with its default, its line in the reference, and limits such as `ge=0`."""
    return Field(default=default, description=meaning, **limits)
