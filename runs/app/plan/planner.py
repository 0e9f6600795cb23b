"""One tab's state, and all that its user can do. A single thread changes it, one action at a time."""

import secrets
import traceback
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from queue import SimpleQueue
from threading import Thread
from typing import Any, NamedTuple

from ....environment.data.questions import Choice
from ....environment.errors import FoibleError
from ....scenarios.scenario import Scenario
from ...options import Outcome, outcome_of
from ...results.publishing import WORKBOOK
from .corrections import settings_of
from .entries import Filled, filled
from .forms import ALL_FIELDS, FILE_FIELDS, fields_of, groups_for
from .jobs import Job, Progress, unforeseen
from .reading import Reading, Subject, read
from .scenario_file import scenario_text
from .study import Study, report_of, workbook_of
from .uploads import FOLDERS, Files, Kind, Uploads

MAKERS = {"report": ("report.html", report_of), "workbook": (WORKBOOK, workbook_of)}
MOST_KEPT = 3
PATIENCE_SECONDS = 5

open_planners: dict[str, "Planner"] = {}
"""By the token that only the page of each knows."""


class Shown(NamedTuple):
    """The study whose verdict is on show, and the files and form behind it."""

    study: Study
    reading: Reading
    form: Filled

    def kept(self) -> "Kept":
        return Kept(outcome_of(self.study.result), self.reading, self.form)


class Kept(NamedTuple):
    """The little of that which a comparison needs."""

    outcome: Outcome
    reading: Reading
    form: Filled

    def is_like(self, other: "Kept") -> bool:
        return (self.form.scenario, self.reading.hashes) == (other.form.scenario, other.reading.hashes)


class Planner:
    """Call its actions through `post`. When none is waiting, `show` is called with the planner."""

    def __init__(self, show: Callable[["Planner"], None]) -> None:
        self.token = secrets.token_urlsafe(24)
        self.uploads = Uploads()
        self.refusals: dict[Kind, list[str]] = {kind: [] for kind in FOLDERS}
        """Why some of the latest uploads were not taken."""
        self.arriving = 0
        """How many batches of files are on their way."""
        self.is_example = False
        self.subject: Subject | None = None
        self.answers: dict[str, Choice] = {}
        """By the text of the question."""
        self.entries: dict[str, Any] = {}
        """By the key of the field, the latest last."""
        self.reading: Reading | None = None
        self.drafted: Reading | None = None
        """The latest reading that had a draft. Its form stays on show while the files are put right."""
        self.form: Filled | None = None
        self.wants_run = False
        self.jobs: dict[str, Job] = {}
        """Those under way: at most one each for "reading", "run" and the `MAKERS`."""
        self.run_message = self.download_message = ""
        self.shown: Shown | None = None
        self.kept: list[Kept] = []
        self.download: tuple[str, bytes] | None = None
        """The name and content of the latest."""
        self._show = show
        self._actions: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._thread = Thread(target=self._serve, daemon=True)
        self._is_closed = False
        open_planners[self.token] = self
        self.post(self._fill)
        self._thread.start()

    def post(self, action: Callable[..., None], *arguments: Any) -> None:
        self._actions.put(partial(action, *arguments))

    def close(self) -> None:
        """Have it stop its work and delete its files. Any thread may call this."""
        self._is_closed = True
        self._actions.put(None)

    def close_now(self) -> None:
        """The same, before it returns."""
        self.close()
        self._thread.join(PATIENCE_SECONDS)
        self.uploads.delete()

    @property
    def is_busy(self) -> bool:
        """Whether an action is waiting."""
        return not self._actions.empty()

    @property
    def is_reading(self) -> bool:
        return bool(self.arriving) or "reading" in self.jobs

    @property
    def file_form(self) -> Filled:
        """The fields that say how the files are read."""
        reading = self.reading or Reading({})
        start = (
            reading.draft.scenario if reading.draft else Scenario().update(settings_of(self.answers.values()))
        )
        entered = {key: entry for key, entry in self.entries.items() if key in FILE_FIELDS}
        zone = {"site.timezone": FILE_FIELDS["site.timezone"].entry(reading.timezone)}
        shown = filled(start, FILE_FIELDS, {}).shown | zone | entered
        return filled(Scenario(), FILE_FIELDS, entered)._replace(shown=shown)

    @property
    def obstacle(self) -> str:
        """What the user must do before a run, if anything."""
        if not self.reading:
            return "First add your files in step 1, or take the synthetic example."
        if self.reading.questions:
            return "First answer the question about your files in step 1."
        if not self.reading.draft or self.file_form.faults:
            return "First see the message about your files in step 1."
        if self.form and self.form.faults:
            return f"First correct this in step 2: {ALL_FIELDS[next(iter(self.form.faults))].name}."
        return ""

    @property
    def is_stale(self) -> bool:
        """Whether the verdict on show is not that of the present files and form."""
        if not (self.shown and self.reading and self.form):
            return bool(self.shown)
        is_same = self.shown.reading.hashes == self.reading.hashes and self.shown.form is self.form
        return self.is_reading or bool(self.obstacle) or not is_same

    @property
    def for_download(self) -> tuple[Reading, Filled] | None:
        """What is behind the verdict on show or, before there is one, a form that could be run."""
        if self.shown:
            return self.shown.reading, self.shown.form
        is_ready = not (self.is_reading or self.obstacle)
        return (self.reading, self.form) if self.reading and self.form and is_ready else None

    def expect_files(self) -> None:
        self.arriving += 1

    def take_files(self, kind: Kind, refusals: list[str], are_any_new: bool) -> None:
        """The uploads have arrived, but for those that were refused."""
        self.arriving -= 1
        self.refusals[kind] = refusals
        if are_any_new:
            self.is_example = False
            self._read()

    def remove_files(self, kind: Kind, names: list[str]) -> None:
        for name in names:
            self.uploads.remove(kind, name)
        self.refusals[kind] = []
        if not self.uploads.files[kind]:
            said = [*self.entries, *(key for choice in self.answers.values() for key in choice.settings)]
            own = (f"data.{kind.removesuffix('s')}_", *(["data.region"] if kind == "prices" else []))
            self._forget(key for key in said if key.startswith(own))
        self._read()

    def use_example(self) -> None:
        self.is_example = not any(self.uploads.files.values())
        self.refusals = {kind: [] for kind in FOLDERS}
        self._read()

    def choose_subject(self, subject: Subject) -> None:
        self.subject = "home" if subject == "home" else "street"
        self._read()

    def answer(self, text: str, place: int) -> None:
        """Take one of the choices that the page has offered for a question or a correction."""
        reading = self.reading or Reading({})
        for question in chain(reading.questions, *reading.corrections.values()):
            if question.text == text:
                self._forget(question.choices[place].settings)
                self.answers[text] = question.choices[place]
                self._read()
                return

    def forget_answer(self, text: str) -> None:
        self.answers.pop(text, None)
        self._read()

    def enter(self, key: str, entry: Any) -> None:
        """An empty entry puts the field back to its starting value."""
        if key not in ALL_FIELDS:
            return
        self._forget([key])
        if entry != "":
            self.entries[key] = entry
        if key in FILE_FIELDS:
            self._read()
        else:
            self._fill()

    def run(self) -> None:
        """It starts once the files have been read."""
        self.wants_run = "run" not in self.jobs
        self.run_message = ""

    def stop(self) -> None:
        self.wants_run = False
        self._stop("run")
        self.run_message = "Stopped. Nothing that you entered is lost."

    def keep(self) -> None:
        self._reprice()
        if self.shown and not any(map((now := self.shown.kept()).is_like, self.kept)):
            self.kept = [*self.kept, now][-MOST_KEPT:]

    def forget_kept(self) -> None:
        self.kept = []

    def ask_for(self, what: str) -> None:
        self._reprice()
        self.download_message = ""
        if what == "scenario" and self.for_download:
            self.download = "scenario.toml", scenario_text(*self.for_download).encode()
        elif what in MAKERS and self.shown:
            name, make = MAKERS[what]
            self._start(what, make, (self.shown.study.result,), {}, partial(self._offer, name))

    def _forget(self, keys: Iterable[str]) -> None:
        """Drop what has been entered or answered for these settings."""
        gone = set(keys)
        self.entries = {key: entry for key, entry in self.entries.items() if key not in gone}
        self.answers = {text: one for text, one in self.answers.items() if gone.isdisjoint(one.settings)}

    def _offer(self, name: str, content: bytes | FoibleError) -> None:
        if isinstance(content, FoibleError):
            self.download_message = str(content)
        else:
            self.download = name, content

    def _read(self) -> None:
        files = self.uploads.files
        if self.is_example or any(files.values()):
            given = {key: value for key, value in self.file_form.given.items() if value is not None}
            settings = settings_of(self.answers.values()) | given
            self._start("reading", read, (files, settings, self.subject), files, partial(self._take, files))
        else:
            self._stop("reading")
            self.reading, self.answers = None, {}

    def _take(self, files: dict[Kind, list[str]], reading: Reading | FoibleError) -> None:
        self.reading = Reading(files, fault=str(reading)) if isinstance(reading, FoibleError) else reading
        if self.reading.draft:
            self.drafted = self.reading
            self._fill()

    def _fill(self) -> None:
        if self.drafted and (draft := self.drafted.draft):
            fields = fields_of(groups_for(self.drafted.subject, draft.form))
            self.form = filled(draft.scenario, fields, self.entries)

    def _start_run(self) -> None:
        self.wants_run, self.run_message = False, self.obstacle
        if self.reading and self.form and not self.obstacle:
            reading, form = self.reading, self.form

            def take(study: Study | FoibleError) -> None:
                if isinstance(study, FoibleError):
                    self.run_message = str(study)
                else:
                    self.shown = Shown(study, reading, form)

            self._start("run", Study.run, (form.scenario,), reading.files, take)

    def _reprice(self) -> None:
        """Bring the verdict up to date, if that needs no new simulation."""
        shown, reading, form = self.shown, self.reading, self.form
        if not (shown and reading and form) or shown.form is form or self.obstacle:
            return
        if shown.reading.hashes == reading.hashes and shown.study.serves(form.scenario):
            is_same = shown.study.scenario == form.scenario
            self.shown = Shown(shown.study if is_same else shown.study.repriced(form.scenario), reading, form)

    def _start(
        self,
        name: str,
        work: Callable[..., Any],
        arguments: tuple[Any, ...],
        files: Files,
        take: Callable[[Any], None],
    ) -> None:
        def hear(job: Job, news: Any) -> None:
            if self.jobs.get(name) is not job:
                return
            if isinstance(news, Progress):
                job.progress = news
            else:
                del self.jobs[name]
                take(news)

        self._stop(name)
        self.jobs[name] = Job(work, arguments, self.uploads.laid_out(files), partial(self.post, hear))

    def _stop(self, name: str) -> None:
        if job := self.jobs.pop(name, None):
            job.stop()

    def _serve(self) -> None:
        while (action := self._actions.get()) and not self._is_closed:
            download = self.download
            self._guarded(action)
            if self.download is not download or not self.is_busy:
                self._guarded(self._catch_up)
                self._guarded(partial(self._show, self))
        for name in list(self.jobs):
            self._stop(name)
        self.uploads.delete()
        del open_planners[self.token]

    def _catch_up(self) -> None:
        if self.wants_run and not self.is_reading:
            self._start_run()
        self._reprice()

    def _guarded(self, action: Callable[[], None]) -> None:
        """The tab must outlive a fault, or its user would lose what they have entered."""
        try:
            action()
        except FoibleError as error:
            self.run_message = str(error)
        except Exception as error:
            traceback.print_exc()
            self.run_message = str(unforeseen(error))
