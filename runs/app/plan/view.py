"""A planner's state as plain data, for the page's templates. They show all of it as text."""

import re
from base64 import b64encode
from collections.abc import Callable, Container, Mapping, Sequence
from datetime import date, datetime, timedelta
from time import monotonic
from typing import Any
from zoneinfo import ZoneInfo

from ....environment.data.phrases import counted, listed
from ....environment.data.questions import Question
from ...report import householder
from ...report.answer import Answer
from ...report.assumptions import not_yet_replaced
from ...report.page import Key
from ...results.householder import HomeVerdict
from ...results.wording import worded
from . import pictures
from .comparison import comparison
from .entries import Filled
from .forms import FOR_THE_FILES, Group, groups_for
from .planner import MAKERS, Planner, Shown
from .reading import Reading
from .scenario_file import where_to_save
from .uploads import FOLDERS, MAX_FILE_BYTES, Kind
from .wording import for_the_page

View = dict[str, Any]
HINTS = {
    "meters": "The homes' readings: NEM12, Green Button, CSV or Excel, zipped or not. A whole year is best.",
    "prices": "Wholesale prices, such as AEMO's monthly files. A single home on an ordinary plan needs none.",
}
TOTALS = {f"{channel}_kwh": name for channel, name in pictures.CHANNELS.items()}
SUMMER_SHIFT = timedelta(hours=1)
"""Files that keep standard time reach so far into a day of the local clock, which is not one of theirs."""
SYNTHETIC = {"meters": "homes", "weather": "sunshine"}
PRICES = {"mean": "Mean price", "min": "Lowest", "max": "Highest"}


class Viewer:
    """Publishes each state at once, and again when its figures are drawn, which takes longer."""

    def __init__(self, publish: Callable[[View], None]) -> None:
        self._publish = publish
        self._made: dict[str, tuple[Sequence[object], Any]] = {}

    def __call__(self, planner: Planner) -> None:
        self._publish(self.view(planner))
        reading, shown = planner.reading, planner.shown
        for kind, found in reading.found.items() if reading else ():
            self._make(kind, pictures.mean_day, found)
        if shown and planner.kept:
            self._make("comparison", comparison, planner.kept, shown)
        if shown and not planner.is_busy:
            self._make("figures", pictures.of_the_verdict, shown.study.result)
        self._publish(self.view(planner))

    def view(self, planner: Planner) -> View:
        reading, drafted = planner.reading, planner.drafted
        form, marks = [], drafted.draft.form.marks if drafted and drafted.draft else {}
        if drafted and drafted.draft and planner.form:
            currency = planner.form.scenario.finance.currency or drafted.currency
            form = _groups(groups_for(drafted.subject, drafted.draft.form), planner.form, marks, currency)
        verdict = self._verdict(planner, planner.shown) if planner.shown else None
        return {
            "files": {kind: self._files(planner, kind) for kind in FOLDERS},
            "reading": _reading(planner),
            "file_form": _groups(FOR_THE_FILES, planner.file_form, marks, "", reading.needless)
            if reading
            else [],
            "subject": {
                "chosen": drafted and ((planner.is_reading and planner.subject) or drafted.subject),
                "can_choose": bool(drafted and drafted.may_be_one_home),
                "assumptions": sum(field["is_assumed"] for group in form for field in group["fields"]),
            },
            "form": form,
            "run": _run(planner),
            "glance": verdict and _glance(verdict),
            "verdict": verdict,
            "downloads": _downloads(planner),
            "download": planner.download and self._make("download", _encoded, planner.download),
        }

    def _make(self, name: str, make: Callable[..., Any], *sources: object) -> Any:
        """Only if its sources are new."""
        if not self._is_made(name, *sources):
            self._made[name] = sources, make(*sources)
        return self._made[name][1]

    def _is_made(self, name: str, *sources: object) -> bool:
        return name in self._made and list(map(id, self._made[name][0])) == list(map(id, sources))

    def _latest(self, name: str) -> Any:
        return self._made[name][1] if name in self._made else None

    def _files(self, planner: Planner, kind: Kind) -> View:
        reading, names = planner.reading or Reading({}), planner.uploads.files[kind]
        found = reading.found.get(kind, {})
        if reading.subject == "home" and not names and kind == "prices":
            found = {}
        faults = [f"{why} The file is not used." for why in reading.left_out[kind].values()]
        faults += [note for note in found.get("notes", ()) if _is_skip(note)]
        return {
            "kind": kind,
            "label": FOLDERS[kind],
            "hint": HINTS[kind],
            "address": f"/plan/{planner.token}/{kind}",
            "most_bytes": MAX_FILE_BYTES,
            "names": names,
            "left_out": list(reading.left_out[kind]),
            "faults": [*planner.refusals[kind], *map(for_the_page, faults)],
            "is_synthetic": "is_synthetic" in found,
            "facts": _facts(found, ZoneInfo(reading.timezone)) if found else [],
            "problems": list(map(for_the_page, found.get("problems", ()))),
            "picture": self._latest(kind) if found else None,
            "corrections": list(map(_question, reading.corrections[kind])),
        }

    def _verdict(self, planner: Planner, shown: Shown) -> View:
        return self._make("verdict", _verdict, shown) | {
            "is_stale": planner.is_stale,
            "why_stale": _why_stale(planner),
            "pictures": self._latest("figures") or [],
            "are_pictures_old": not self._is_made("figures", shown.study.result),
            "comparison": self._latest("comparison") if planner.kept else None,
            "is_comparison_old": not self._is_made("comparison", planner.kept, shown),
        }


def _is_skip(note: str) -> bool:
    """Whether it tells of a whole file."""
    return bool(re.match(r"Skipped(:| \S+ more files)", note))


def _span(first: date, last: date) -> str:
    return f"{first.day} {first:%B %Y} to {last.day} {last:%B %Y}"


def _facts(found: Mapping[str, Any], zone: ZoneInfo) -> list[tuple[str, str]]:
    facts = [("Homes", worded(found["homes"]))] if "homes" in found else []
    if "is_synthetic" in found:
        return facts
    start, end = (datetime.fromisoformat(found[key]).astimezone(zone) for key in ("start", "end"))
    facts += [
        ("Read as", ", ".join(filter(None, (found["format"], found["portal"], found.get("region"))))),
        ("Dates", _span(start + SUMMER_SHIFT, end - SUMMER_SHIFT - timedelta(seconds=1))),
        ("Interval", counted(found["interval_minutes"], "minute")),
        *((name, f"{worded(found[key], ',.0f')} kWh") for key, name in TOTALS.items() if key in found),
    ]
    for which, name in PRICES.items():
        if (price := found.get(f"{which}_price_per_mwh")) is not None:
            facts.append((name, f"{found['currency'] or ''} {worded(price, ',.2f')} a MWh".strip()))
    missing = found["missing_intervals"]
    return [*facts, ("Gaps", f"{counted(missing, 'interval')} missing" if missing else "None")]


def _question(question: Question) -> View:
    return {
        "text": question.text,
        "words": for_the_page(question.text),
        "choices": [choice.label for choice in question.choices],
    }


def _reading(planner: Planner) -> View:
    reading = planner.reading or Reading({})
    notes = [*reading.notes, *(note for found in reading.found.values() for note in found.get("notes", ()))]
    problems = [one for found in reading.found.values() for one in found.get("problems", ())]
    period = reading.draft and reading.draft.scenario.period
    return {
        "is_busy": planner.is_reading,
        "offers_example": not (planner.is_example or any(planner.uploads.files.values())),
        "fault": for_the_page(reading.fault),
        "questions": [] if planner.is_reading else list(map(_question, reading.questions)),
        "answers": [
            {"text": text, "words": for_the_page(text), "label": choice.label}
            for text, choice in planner.answers.items()
        ],
        "study": f"The study covers {_span(period.start, period.end)}."
        if period and period.start and period.end
        else "",
        "notes": [
            for_the_page(note) for note in dict.fromkeys(notes) if not (_is_skip(note) or note in problems)
        ],
    }


def _groups(
    groups: Sequence[Group], form: Filled, marks: Container[str], currency: str, needless: Container[str] = ()
) -> list[View]:
    views = []
    for group in groups:
        fields = [
            field.described(currency)
            | {
                "entry": form.shown[field.key],
                "fault": for_the_page(form.faults.get(field.key, "")),
                "is_needless": field.key in needless and field.key in form.given,
                "is_assumed": field.key in marks and field.key not in form.given,
            }
            for field in group.fields
            if field.key in form.shown
        ]
        if fields:
            views.append({"title": group.title, "is_folded": group.is_folded, "fields": fields})
    return views


def _run(planner: Planner) -> View:
    job, status, share = planner.jobs.get("run"), "", None
    if planner.wants_run:
        status = "Waiting for the files to be read"
    elif job and not job.progress:
        status = "Preparing"
    elif job and job.progress:
        part, share = job.progress
        status = f"Simulating{f', part {part}' if part > 1 else ''}: {share:.0%}"
        if share == 1:
            status, share = "Adding up the results", None
    return {"status": status, "share": share, "message": for_the_page(planner.run_message)}


def _verdict(shown: Shown) -> View:
    result = shown.study.result
    summary = result.summary
    if HomeVerdict.applies(result):
        home = HomeVerdict(result)
        sentences, keys, assumed = home.sentences(), householder.keys(home), []
    else:
        answer = Answer(result)
        sentences, keys, assumed = answer.sentences(), answer.keys(), not_yet_replaced(result)
        if summary["loan_repayment"]:
            cover = (
                f"a year; the worst year earns {worded(summary['loan_cover_worst_year'], '.2f')} times that"
            )
            keys.append(Key("The loan's repayment", answer.money(summary["loan_repayment"]), cover))
    sources = shown.study.world.sources(shown.study.scenario)
    warnings = []
    if made_up := [SYNTHETIC.get(kind, kind) for kind, source in sources.items() if source.synthetic]:
        warnings.append(f"This rests on synthetic {' and '.join(made_up)}, and is no basis for a decision.")
    if left_out := [name for names in shown.reading.left_out.values() for name in names]:
        warnings.append(f"It leaves out {listed(left_out)}, which could not be read.")
    return {
        "warnings": warnings,
        "headline": for_the_page(sentences[0]),
        "sentences": [for_the_page(one) for one in sentences[1:] if one],
        "figures": [key._asdict() for key in keys],
        "assumed": assumed,
        "notes": [for_the_page(note) for note in summary["notes"] if note not in shown.reading.notes],
    }


def _glance(verdict: View) -> str:
    """The verdict in a line."""
    if verdict["is_stale"]:
        return verdict["why_stale"]
    figures = (f"{key['label']}: {key['value']}, {key['note']}." for key in verdict["figures"])
    return f"{verdict['headline']} {next((one for one in figures if 'NPV' in one), '')}"


def _why_stale(planner: Planner) -> str:
    if "run" in planner.jobs or planner.wants_run:
        return "A new one is on its way."
    if planner.is_reading:
        return "The files are being read."
    return planner.obstacle or "You have changed something that needs a new simulation. Press Run in step 3."


def _downloads(planner: Planner) -> View:
    reading, _ = planner.for_download or (None, None)
    has_battery = bool(planner.shown and planner.shown.study.scenario.battery.capacity_kwh)
    hints = (
        [f"{where_to_save(reading)} The command foible run then gives the same figures."] if reading else []
    )
    if planner.shown and not has_battery:
        hints.append("There is a workbook only for a community battery.")
    if planner.is_stale:
        hints.insert(0, "The downloads are of the verdict above, without your latest changes.")
    return {
        "available": {"report": bool(planner.shown), "workbook": has_battery, "scenario": bool(reading)},
        "status": " ".join(f"Making the {what}." for what in MAKERS if what in planner.jobs),
        "fault": for_the_page(planner.download_message),
        "hint": " ".join(hints),
    }


def _encoded(download: tuple[str, bytes]) -> View:
    name, content = download
    return {"name": name, "content": b64encode(content).decode(), "serial": monotonic()}
