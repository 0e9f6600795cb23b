"""Kept runs beside the one on show, in the table and the words of `foible compare`."""

from collections.abc import Callable, Sequence
from typing import Any

from ...options import Outcome, side_by_side, unlike_money
from ...results.householder import payback_in_words
from ...results.options import as_records, table_in_words
from ...results.verdict import ANSWERS
from ...results.wording import worded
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

    outcomes = {name: one.outcome for name, one in options.items()}
    if all(one.scenario.is_householders for one in outcomes.values()):
        figures = _for_one_home([one.summary for one in outcomes.values()])
    else:
        table, (best, *_) = side_by_side({name: [one] for name, one in outcomes.items()})
        figures = table_in_words(as_records(table)).to_numpy().tolist()
        sentences.append(best)
    sentences += unlike_money({name: one.form.scenario for name, one in options.items()})
    if len({repr(one.reading.hashes) for one in options.values()}) > 1:
        sentences.append("They rest on different files.")
    return {
        "sentences": list(map(for_the_page, sentences)),
        "headings": [f"Money is in {shown.study.result.summary['currency']}", *options],
        "rows": [
            *_differences(list(options.values())),
            *(row for row in figures if set(row[1:]) != {"none"}),
        ],
    }


def _for_one_home(summaries: Sequence[dict[str, Any]]) -> list[list[str]]:
    """The table of `compare` speaks of an operator and a street, and one home has neither."""
    rows: dict[str, tuple[str, Callable[[Any], str]]] = {
        "Verdict": ("home_verdict", lambda verdict: ANSWERS[verdict][0]),
        "Your bill a year today": ("home_bill_today", _whole),
        "Your bill a year afterwards": ("home_bill", _whole),
        "Net present value (NPV)": ("home_npv", _whole),
        "Payback": ("home_payback_years", payback_in_words),
    }
    return [
        [name, *("none" if one[key] is None else words(one[key]) for one in summaries)]
        for name, (key, words) in rows.items()
    ]


def _whole(amount: float) -> str:
    return worded(amount, ",.0f")


def _ground(outcome: Outcome) -> tuple[Any, ...]:
    period = outcome.scenario.period
    return period.start, period.end, period.skip, outcome.summary["currency"]


def _differences(options: Sequence[Kept]) -> list[list[str]]:
    """A row for each field that they all have, and in which they differ."""
    rows = []
    for key in options[0].form.shown:
        entries = [one.form.shown[key] for one in options if key in one.form.shown]
        if len(entries) == len(options) and any(entry != entries[0] for entry in entries):
            rows.append(
                [ALL_FIELDS[key].label(options[-1].outcome.summary["currency"]), *map(_in_words, entries)]
            )
    return rows


def _in_words(entry: Any) -> str:
    if isinstance(entry, list):
        return "; ".join(" ".join(filter(None, row.values())) for row in entry) or "none"
    return ("yes" if entry else "no") if isinstance(entry, bool) else entry or "none"
