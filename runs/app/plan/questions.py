"""The choices by which a user corrects a reader, and the settings that their answers come to."""

from collections.abc import Iterable, Mapping
from typing import Any

from ....environment.data.meanings import meaning_of
from ....environment.data.phrases import quoted
from ....environment.data.questions import Choice, Question, meaning_choices

MOST_CORRECTIONS = 100
"""Of each map."""


def corrections(found: Mapping[str, Any]) -> dict[str, Question]:
    """For each column or label that `inspect` found, what else it could be. The present meaning is first."""
    questions = {}
    for part, noun in (("columns", "Column"), ("labels", "Label")):
        for key, text in list(found.get(part, {}).items())[:MOST_CORRECTIONS]:
            map_name = f"{found['kind'].removesuffix('s')}_{part}"
            if len(choices := meaning_choices(map_name, key, meaning_of(text, map_name))) > 1:
                subject = f"{noun} {quoted(key, 200)}"
                questions[subject] = Question(f"{subject} of the {found['kind']}", choices)
    return questions


def settings_of(answers: Iterable[Choice]) -> dict[str, Any]:
    """A map's entries are gathered in one table, as a column's name may hold full stops."""
    settings: dict[str, Any] = {}
    for choice in answers:
        for key, value in choice.settings.items():
            section, name, *entry = key.split(".", 2)
            if entry:
                settings.setdefault(f"{section}.{name}", {})[entry[0]] = value
            else:
                settings[key] = value
    return settings
