import os
import signal
import time
from contextlib import suppress

import pytest

import foible

PROBES = '''
import os
import time
from functools import cache
from pathlib import Path

import foible

FOLDER = Path(FOLDER_NAME)


@cache
def charge_below():
    return 0.06


def note(name, text):
    with (FOLDER / name).open("a") as log:
        log.write(f"{text}\\n")


class Probe(foible.Policy):
    """Trades on the price. A file named for its battery's size makes it wait, fail or die."""

    def start(self):
        size = f"{self.battery.capacity_kwh:g}"
        note("dispatches", f"{size} {os.getpid()}")
        print("a policy may print")
        if (FOLDER / f"fail-{size}").exists():
            raise KeyError("=broken <b>")
        if (FOLDER / f"die-{size}").exists():
            os._exit(9)
        if (FOLDER / f"hold-{size}").exists():
            note("held", os.getpid())
        while (FOLDER / f"hold-{size}").exists():
            time.sleep(0.02)

    def decide(self, situation):
        return 1.0 if situation.price[0] < charge_below() else -1.0


class Counted(foible.Behaviour):
    def start(self, homes):
        note("cohorts", homes.seed)


class Reactive(foible.Behaviour):
    """Uses more after the battery has discharged."""

    depends_on = ("operator",)
    extra = 0.0

    def learn(self, outcome):
        self.extra = 0.05 * outcome.battery.discharge_kwh

    def start(self, homes):
        self.homes = len(homes)

    def disturb(self, slot):
        return [self.extra] * self.homes
'''


class Probes:
    """A user's file of plug-ins in a folder, and the logs that they leave there."""

    def __init__(self, folder):
        self.folder, self.file = folder, folder / "probes.py"
        self.file.write_text(PROBES.replace("FOLDER_NAME", repr(str(folder))))

    def lines(self, name):
        log = self.folder / name
        return log.read_text().splitlines() if log.exists() else []

    def sizes_dispatched(self):
        return sorted(int(line.split()[0]) for line in self.lines("dispatches"))

    def wait_for(self, condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    def kill_the_held_worker(self):
        self.wait_for(lambda: self.lines("held"))
        with suppress(ProcessLookupError):
            os.kill(int(self.lines("held")[0]), getattr(signal, "SIGKILL", signal.SIGTERM))
        for hold in self.folder.glob("hold-*"):
            hold.unlink()


@pytest.fixture
def probes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Probes(tmp_path)


@pytest.fixture(scope="session")
def probed(small):
    """Call it once `probes.py` is in the working folder."""
    return lambda: small.update(
        {"operator.policy": "probes.py:Probe", "sweep.vary": {"battery.capacity_kwh": "1:4:1"}}
    )


@pytest.fixture(scope="session")
def unbroken(probed, tmp_path_factory):
    """The table of the `probed` sweep, left alone on one worker."""
    folder = tmp_path_factory.mktemp("unbroken")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(Probes(folder).folder)
        return foible.sweep(probed(), workers=1)


@pytest.fixture(scope="session")
def assert_equals_separate_runs():
    def check(scenario, table, keys):
        assert len(table) and (table.status == "ok").all()
        for row in table.to_dict("records"):
            summary = foible.run(scenario.update({key: row[key] for key in (*keys, "seed")})).summary
            for name in row.keys() - {*keys, "seed", "status", "error"}:
                assert row[name] == summary[name] or (summary[name] is None and row[name] != row[name]), name

    return check
