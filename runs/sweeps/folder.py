"""A sweep's folder: what it is a sweep of, and a journal that holds each run from the moment it ends."""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from copy import deepcopy
from operator import itemgetter
from pathlib import Path
from typing import Any, BinaryIO

from ...environment.errors import FoibleError, InputError
from ...environment.support.cache import fingerprint
from ...environment.support.files import locked, write_text
from ...environment.support.plugins import NAMESAKE
from ...scenarios.files import CLASS_KEYS, PATH_KEYS, anchor
from ...scenarios.keys import dotted
from ...scenarios.scenario import Scenario
from ...scenarios.sweep import anchor_sweep
from ..results.publishing import holds_results
from ..results.summary import FIGURES
from .plan import Plan
from .sharing import NO_EFFECT
from .table import Outcome, Rows

FORMAT_VERSION = 1
MANIFEST, JOURNAL, RESULTS = "sweep.json", "runs.jsonl", "results.parquet"
NAMES = (JOURNAL, RESULTS, "scenario.toml", "results.csv", "means.csv", "differences.csv")
REPORT_NAMES = ("report.html", "figures", "tables")
ELSEWHERE = "Choose another folder with --out."


class Journal:
    """A line of JSON for each run. A line cut short or damaged is passed over, so its run is done again."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def read_into(self, rows: Rows) -> int:
        """Returns how many runs are outdated, as an earlier release saved them with fewer figures."""
        self._file.seek(0)
        line = b"\n"
        outdated = set()
        for line in self._file:
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                run, figures = entry["run"], entry["figures"]
                if entry["check"] != _check(run, figures):
                    continue
                if figures.keys() >= set(FIGURES):
                    rows.add(run, figures)
                else:
                    outdated.add(run)
        if not line.endswith(b"\n"):
            self._write(b"\n")
        return sum(run not in rows for run in outdated)

    def append(self, run: int, outcome: Outcome) -> None:
        if isinstance(outcome, FoibleError):
            entry: dict[str, Any] = {"run": run, "error": str(outcome)}
        else:
            entry = {"run": run, "figures": outcome, "check": _check(run, outcome)}
        self._write(f"{json.dumps(entry)}\n".encode())

    def _write(self, line: bytes) -> None:
        """Unbuffered, so that a full disk leaves nothing waiting to be written."""
        while line:
            line = line[os.write(self._file.fileno(), line) :]
        os.fsync(self._file.fileno())


@contextmanager
def claimed(folder: Path, plan: Plan) -> Iterator[Journal]:
    """Keep a folder for this sweep alone. It must be free, or hold an earlier go at the very same sweep."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and results need a folder. {ELSEWHERE}")
    manifest = _manifest(plan)
    _require_free_or_same(folder, manifest, plan.design.base)
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        try:
            held.enter_context(locked(folder / ".sweep.lock", waits=False))
        except TimeoutError:
            raise InputError(
                f"Another sweep is running in {folder}. Wait for it to end. {ELSEWHERE}"
            ) from None
        _require_free_or_same(folder, manifest, plan.design.base)
        write_text(folder / MANIFEST, json.dumps(manifest, indent=2) + "\n")
        if _is_unused(folder):
            write_text(folder / "scenario.toml", _scenario_text(plan))
        with (folder / JOURNAL).open("a+b") as file:
            yield Journal(file)


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(f"{folder} holds no sweep: it has no {MANIFEST}. Name a folder that --out made.")
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path} has format {manifest['format_version']}, newer than this release. Upgrade foible."
            )
        _identity(manifest)
        itemgetter("keys", "sampled", "synthetic", "currency", "data", "notes")(manifest)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error!r:.100}). Run the sweep into another folder.") from None
    return manifest


def _manifest(plan: Plan) -> dict[str, Any]:
    """Data files count by their content, so they may move."""
    design = plan.design
    values = {key: design.settings.vary[key] for key in design.keys}
    manifest = {
        "format_version": FORMAT_VERSION,
        "keys": design.keys,
        "sampled": design.sampled,
        "runs": design.runs,
        "design": {
            "the varied keys": design.keys,
            "their values": fingerprint(json.dumps(_unnumbered(_anchored(values)), default=str))[:16],
            "the seeds": fingerprint(list(design.seeds))[:16],
            "the sample": fingerprint(*design.samples.values(), *design.columns)[:16],
        },
        "settings": _settings(design.base),
    }
    return json.loads(json.dumps(manifest | plan.origin))


def _settings(scenario: Scenario) -> dict[str, Any]:
    settings = anchor(scenario.model_dump(mode="json", exclude=NO_EFFECT), Path.cwd())
    for section, key in PATH_KEYS:
        del settings[section][key]
    return _unnumbered(settings)


def _unnumbered(value: Any) -> Any:
    """Settings whose classes have no namesake's number. A class counts by its code."""
    if isinstance(value, dict):
        return {key: _unnumbered(part) for key, part in value.items()}
    if isinstance(value, list):
        return [_unnumbered(part) for part in value]
    return NAMESAKE.sub("", value) if isinstance(value, str) and ":" in value else value


def _with_defaults(stored: dict[str, Any], base: Scenario) -> dict[str, Any]:
    """Stored settings as this release would write them: a key that they lack takes its default.

    Checking them loads the classes that they name, so it is done only if the present sweep names the same.
    """
    now = dict(dotted(_settings(base)))
    sections = deepcopy(stored)
    if any(now.get(key) != value for key, value in dotted(stored) if key.endswith(CLASS_KEYS)):
        return stored
    try:
        for section, key in PATH_KEYS:
            sections.setdefault(section, {})[key] = base.get(f"{section}.{key}")
        return _settings(Scenario(**sections))
    except (InputError, TypeError):
        return stored


def _anchored(vary: dict[str, Any]) -> dict[str, Any]:
    return anchor_sweep({"sweep": {"vary": vary}}, Path.cwd())["sweep"]["vary"]


def _scenario_text(plan: Plan) -> str:
    scenario = plan.design.scenario
    sweep = scenario.sweep.model_copy(update={"vary": _anchored(scenario.sweep.vary)})
    heading = "".join(f"# {kind}: {' '.join(text.split())}\n" for kind, text in plan.origin["data"].items())
    return f"{heading}\n{scenario.model_copy(update={'sweep': sweep}).to_toml()}"


def _require_free_or_same(folder: Path, manifest: dict[str, Any], base: Scenario) -> None:
    if holds_results(folder):
        raise InputError(f"{folder} holds the results of a run or comparison. {ELSEWHERE}")
    if not (folder / MANIFEST).exists():
        if taken := [name for name in (*NAMES, *REPORT_NAMES) if (folder / name).exists()]:
            raise InputError(f"{folder} already has {taken[0]}, which a sweep would replace. {ELSEWHERE}")
        return
    stored = read_manifest(folder)
    before = _identity(stored | {"settings": _with_defaults(stored["settings"], base)})
    now = _identity(manifest)
    changed = [name for name in before | now if before.get(name) != now.get(name)]
    if changed and not _is_unused(folder):
        raise InputError(
            f"{folder} holds another sweep, which differs in {changed[0]}. To resume it, give the same "
            f"settings and data as before; they are in {folder / 'scenario.toml'}. {ELSEWHERE}"
        )


def _is_unused(folder: Path) -> bool:
    """Whether the folder has no run to lose."""
    return not any(path.exists() and path.stat().st_size for path in (folder / JOURNAL, folder / RESULTS))


def _identity(manifest: dict[str, Any]) -> dict[str, Any]:
    """All that must stay the same, by the name that a refusal gives it."""
    contents = {
        f"the content of {name} ({subject})": digest
        for subject, files in manifest["input_hashes"].items()
        for name, digest in files.items()
    }
    release = {"the release of foible": manifest["versions"]["foible"]}
    return release | manifest["design"] | dict(dotted(manifest["settings"])) | contents


def _check(run: int, figures: dict[str, Any]) -> str:
    return fingerprint(json.dumps([run, figures]))[:8]
