"""Kept runs beside the one on show, in the table and the words of `foible compare`."""

from collections.abc import Sequence
from typing import Any

from ...options import Outcome, side_by_side, unlike_money
from ...results.options import as_records, table_in_words
from .forms import ALL_FIELDS
from .planner import Kept, Shown
from .wording import for_the_page


def comparison(kept: Sequence[Kept], shown: Shown) -> dict[str, Any]:
    """Its `sentences`, and a table's `headings` and `rows`. Like `compare`, it takes only the same days."""
    now = shown.kept()
    options = {f"Kept {number}" if len(kept) > 1 else "Kept": one for number, one in enumerate(kept, 1)}
    unlike = [name for name, one in options.items() if _ground(one.outcome) != _ground(now.outcome)]
    options = {name: one for name, one in options.items() if name not in unlike}
    sentences = [f"{name} is left out, as it has other days or another currency." for name in unlike]
    if not any(now.is_like(one) for one in options.values()):
        options["Now"] = now
    if len(options) < 2:
        advice = "Kept. Now change the battery or the money, and the two will stand side by side here."
        return {"sentences": sentences or [advice], "headings": [], "rows": []}

    table, (best, *_) = side_by_side({name: [one.outcome] for name, one in options.items()})
    sentences += [best, *unlike_money({name: one.form.scenario for name, one in options.items()})]
    if len({repr(one.reading.hashes) for one in options.values()}) > 1:
        sentences.append("They rest on different files.")
    figures = table_in_words(as_records(table)).to_numpy().tolist()
    return {
        "sentences": list(map(for_the_page, sentences)),
        "headings": [f"Money is in {shown.study.result.summary['currency']}", *options],
        "rows": [
            *_differences(list(options.values())),
            *(row for row in figures if set(row[1:]) != {"none"}),
        ],
    }


def _ground(outcome: Outcome) -> tuple[Any, ...]:
    period = outcome.scenario.period
    return period.start, period.end, period.skip, outcome.summary["currency"]


def _differences(options: Sequence[Kept]) -> list[list[str]]:
    """A row for each field in which they differ."""
    rows = []
    for key in dict.fromkeys(key for one in options for key in one.form.shown):
        entries = [one.form.shown.get(key, "") for one in options]
        if any(entry != entries[0] for entry in entries):
            rows.append(
                [ALL_FIELDS[key].label(options[-1].outcome.summary["currency"]), *map(_in_words, entries)]
            )
    return rows


def _in_words(entry: Any) -> str:
    if isinstance(entry, list):
        return "; ".join(" ".join(filter(None, row.values())) for row in entry) or "none"
    return ("yes" if entry else "no") if isinstance(entry, bool) else entry or "none"
