"""What a reader asks when it cannot tell: a message for the terminal, and choices for the browser."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..errors import InputError
from .meanings import CHANNELS, Meaning

IN_PLAIN_WORDS = {
    "consumption": "What the home uses",
    "solar": "What its solar makes",
    "controlled_load": "A controlled load, such as off-peak hot water",
    "import": "What it takes from the grid",
    "export": "What it sends to the grid",
    "net": "Taken from the grid, and negative when sent to it",
    "net reversed": "Sent to the grid, and negative when taken from it",
    "readings": "Readings, whose kind each row names",
    "interval": "One interval of the day",
    "price": "The price",
    "time": "The time",
    "start": "The time at which each interval starts",
    "end": "The time at which each interval ends",
    "date": "The date",
    "period": "The number of the period in the day",
    "home": "The name of the home",
    "label": "The kind of reading in each row",
    "region": "The market's region",
    "unit": "The unit",
    "currency": "The currency",
    "ignore": "Something else: leave it out",
}
"""Each meaning that a map can give."""


@dataclass(frozen=True)
class Choice:
    """One answer, in a planner's words, with the scenario keys that give it."""

    label: str
    settings: Mapping[str, str]


@dataclass(frozen=True)
class Question:
    """Its text names no scenario key. The likeliest choice comes first."""

    text: str
    choices: Sequence[Choice]

    @classmethod
    def of(cls, text: str, key: str, labels: Mapping[str, str]) -> "Question":
        """A question that one key answers, from the label of each of its values."""
        return cls(text, [Choice(label, {key: value}) for value, label in labels.items()])


class UnsureError(InputError):
    """A file that can be read in more than one way. A choice for each question takes the reading further."""

    def __init__(self, message: str, *questions: Question) -> None:
        super().__init__(message)
        self.questions = questions


def meaning_choices(map_name: str, key: str, meaning: Meaning) -> list[Choice]:
    """What else a column or label could be, after its present meaning.

    Args:
        map_name: Such as `meter_columns`.
        key: The column or label, as the map names it.
        meaning: How it is read now. Its unit and home carry over to the other channels.
    """
    if meaning.role in ("time", "start", "end"):
        others = [Meaning("start"), Meaning("end")]
    elif meaning.role in ("home", "label", "region"):
        others = [Meaning("home" if map_name.startswith("meter") else "region"), Meaning("label")]
    elif meaning.role not in (*CHANNELS, "price", "ignore"):
        others = []
    elif map_name.startswith("price"):
        others = [Meaning("price")]
    else:
        others = [replace(meaning, role=role, reversed=False) for role in CHANNELS]
        others.append(replace(meaning, role="net", reversed=True))
    choices: dict[str, Choice] = {}
    for one in (meaning, *others, *([Meaning("ignore")] if others else [])):
        label = IN_PLAIN_WORDS["net reversed" if one.role == "net" and one.reversed else one.role]
        choices.setdefault(label, Choice(label, {f"data.{map_name}.{key}": str(one)}))
    return list(choices.values())
