"""What a reader asks when it cannot tell: a message for the terminal, and choices for the browser."""

import json
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..errors import InputError
from ..period import Site
from .calendar import standard_offset
from .meanings import CHANNELS, IGNORE, OPEN, Meaning
from .phrases import quoted
from .series import HOUR

MOST_SHOWN = 40
"""A longer map is printed with its doubtful entries alone."""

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
UNITS = {"kWh": "kWh in each interval", "Wh": "Wh in each interval", "kW": "kW", "W": "W"}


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


def clock_question(problem: str, site: Site) -> UnsureError:
    """Asks which clock the times of meter files keep."""
    clocks = {site.timezone: f"The clock of {site.timezone}, with its summer time"}
    hours, part = divmod(standard_offset(site), HOUR)
    if not part:
        clocks.setdefault(f"Etc/GMT{-hours:+}", f"Standard time all year (UTC{hours:+})")
    clocks.setdefault("UTC", "UTC")
    return UnsureError(
        f"{problem} Set data.meter_timezone to the clock that it keeps, such as "
        f"{', '.join(map(_in_toml, clocks))}.",
        Question.of(f"{problem} Which clock does it keep?", "data.meter_timezone", clocks),
    )


def unit_question(problem: str) -> UnsureError:
    return UnsureError(
        f'{problem} Set data.meter_unit to "kWh", "Wh", "kW" or "W", or put the right unit in the header.',
        Question.of(f"{problem} What is the unit?", "data.meter_unit", UNITS),
    )


def column_unit_question(problem: str, column: str, meaning: Meaning) -> UnsureError:
    texts = {str(replace(meaning, unit=unit)): label for unit, label in UNITS.items()}
    return UnsureError(
        f"{problem} Put the right unit in the header {quoted(column)}, or give it one of these meanings in "
        f"data.meter_columns: {', '.join(map(_in_toml, texts))}.",
        Question.of(
            f"{problem} What is the unit of {quoted(column)}?", f"data.meter_columns.{column}", texts
        ),
    )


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
        others = [one for one in others if not (one.role == "net" and one.running)]
    if meaning.doubt and meaning.home and meaning.role == "consumption":
        own_home = Choice("The use of a home of its own", {f"data.{map_name}.{key}": str(meaning)})
        return [own_home, *meaning_choices(map_name, key, replace(meaning, home=""))]
    choices: dict[str, Choice] = {}
    for one in (meaning, *others, *([IGNORE] if others else [])):
        label = IN_PLAIN_WORDS["net reversed" if one.role == "net" and one.reversed else one.role]
        choices.setdefault(label, Choice(label, {f"data.{map_name}.{key}": str(one)}))
    return list(choices.values())


def meter_choices(meter: str, meaning: Meaning, homes: Sequence[str]) -> list[Choice]:
    """What else a meter could be, after its present meaning, given the homes that it could belong to."""
    others = [Meaning("home")]
    for home in homes:
        others += [Meaning(role, home=home) for role in ("solar", "export", "controlled_load", "part")]
    if not homes:
        others += [Meaning("solar"), Meaning("export")]
    words = IN_PLAIN_WORDS | {"home": "A home of its own", "part": "A phase or circuit, to add to the rest"}
    choices: dict[str, Choice] = {}
    for one in (meaning, *others, IGNORE):
        label = f"{one.home}: {words[one.role]}" if one.home else words[one.role]
        choices.setdefault(label, Choice(label, {f"data.meter_homes.{meter}": str(one)}))
    return list(choices.values())


def unsure_of(
    subject: str, maps: Mapping[str, Mapping[str, Meaning]], homes: Sequence[str] = ()
) -> UnsureError:
    """The refusal for maps that have entries in doubt, with lines to fill in and paste.

    A user's map is obeyed, so what is printed must be safe: a guess that the values do not bear out stays
    open, and the entries that are not in doubt are comments, which leaves them to be checked.

    Args:
        subject: The file or files.
        maps: The entries of each map, by its name, such as `meter_columns`.
        homes: Those that a meter in doubt could belong to.
    """
    questions, lines, flags = list[Question](), list[str](), list[str]()
    for map_name, entries in maps.items():
        doubts = {key: one for key, one in entries.items() if one.doubt}
        if doubts:
            lines += ["", f"[data.{map_name}]"]
        shown = entries if doubts and len(entries) <= MOST_SHOWN else doubts
        for key, one in list(shown.items())[: 10 * MOST_SHOWN]:
            if not one.doubt:
                lines.append(f"# {_entry(key, str(one))}")
                continue
            choices = (
                meter_choices(key, one, [home for home in homes if home != key])
                if map_name == "meter_homes"
                else meaning_choices(map_name, key, one)
            )
            questions.append(Question(f"In {subject}, {quoted(key)} {one.doubt}. What is it?", choices))
            text = str(one) if one.is_borne_out else OPEN
            lines.append(f"{_entry(key, text)}  # unsure: it {one.doubt}")
            flags.append(f"--set {_argument(f'data.{map_name}.{key}={text}')}")
    key, first = next((key, one) for entries in maps.values() for key, one in entries.items() if one.doubt)
    answers = [text for choice in questions[0].choices[:10] for text in choice.settings.values()]
    opening = (
        f"{subject}: {quoted(key)} {first.doubt}, so it is not read. It could be "
        f"{', '.join(map(_in_toml, answers))}. Check each line marked unsure, write a meaning in place of "
        f"any {OPEN}, and add the lines at the scenario's end."
    )
    return UnsureError(
        "\n".join([opening, *lines, "", f"Or, on the command line: {' '.join(flags)}"]), *questions
    )


def _entry(key: str, text: str) -> str:
    return f"{_in_toml(key)} = {_in_toml(text)}"


def _in_toml(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _argument(text: str) -> str:
    """In double quotes where they are safe, as every shell takes those."""
    return shlex.quote(text) if set('"$`\\!') & set(text) else f'"{text}"'
