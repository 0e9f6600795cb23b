"""How a scenario shows at a prompt or in a notebook."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from .sweep import dotted


def differences(settings: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, str]:
    """The dotted keys that are not at their defaults, with their values as short text."""
    usual = dict(dotted(defaults))
    texts = {key: repr(value) for key, value in dotted(settings) if value not in (None, usual.get(key))}
    return {key: text if len(text) <= 80 else f"{text[:77]}..." for key, text in texts.items()}


def html_table(caption: str, rows: Iterable[tuple[str, str]]) -> str:
    cells = "".join(f"<tr><th>{escape(name)}</th><td>{escape(value)}</td></tr>" for name, value in rows)
    return f"<table><caption>{escape(caption)}</caption>{cells}</table>"
