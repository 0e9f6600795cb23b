import errno
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pandas as pd
import psutil
import pytest

import foible
from foible.runs.sweeps import folder as sweep_folder

posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def assert_resumes(probes, scenario, unbroken, redone):
    (probes.folder / "dispatches").unlink()
    pd.testing.assert_frame_equal(foible.sweep(scenario, workers=1, out="out"), unbroken, check_exact=True)
    pd.testing.assert_frame_equal(pd.read_parquet("out/results.parquet"), unbroken, check_exact=True)
    assert probes.sizes_dispatched() == redone


@contextmanager
def held_at_third_run(probes, scenario):
    (probes.folder / "s.toml").write_text(scenario.to_toml())
    (probes.folder / "hold-3").touch()
    command = [sys.executable, "-m", "foible", "sweep", "s.toml", "--workers", "1", "--out", "out"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as client:
        try:
            probes.wait_for(lambda: probes.lines("held") or client.poll() is not None)
            yield client
        finally:
            client.kill()
            (probes.folder / "hold-3").unlink()


def has_ended(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


@posix
@pytest.mark.parametrize("how", ["Ctrl-C", "kill -9"])
def test_a_stopped_sweep_leaves_no_worker_and_resumes(probes, probed, unbroken, how):
    with held_at_third_run(probes, probed()) as client:
        with pytest.raises(foible.FoibleError, match="Another sweep is running"):
            foible.sweep(probed(), out="out")
        os.killpg(client.pid, signal.SIGINT) if how == "Ctrl-C" else client.kill()
        _, errors = client.communicate(timeout=300)
        probes.wait_for(lambda: has_ended(int(probes.lines("held")[0])))

    assert "Traceback" not in errors
    if how == "Ctrl-C":
        assert (client.returncode, "same command resumes" in errors) == (130, True)
    assert_resumes(probes, probed(), unbroken, redone=[3, 4])


def test_a_dead_workers_run_is_done_again(probes, probed, unbroken):
    (probes.folder / "hold-3").touch()
    with ThreadPoolExecutor() as helper:
        helper.submit(probes.kill_the_held_worker)
        table = foible.sweep(probed(), workers=1)
    pd.testing.assert_frame_equal(table, unbroken, check_exact=True)
    assert probes.sizes_dispatched() == [1, 2, 3, 3, 4]


def test_a_full_disk_loses_only_the_run_that_it_cuts_short(probes, probed, unbroken, monkeypatch):
    write, journal = os.write, probes.folder / "out" / "runs.jsonl"

    def write_until_full(descriptor, data):
        if not (journal.exists() and os.path.samestat(os.fstat(descriptor), journal.stat())):
            return write(descriptor, data)
        saved = journal.read_bytes()
        if saved and not saved.endswith(b"\n"):
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(descriptor, data[:100] if saved.count(b"\n") == 2 else data)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "write", write_until_full)
        foible.sweep(probed(), workers=1, out="out")
    journal.write_bytes(journal.read_bytes().replace(b'"unproven_plans": 0', b'"unproven_plans": 7', 1))

    assert_resumes(probes, probed(), unbroken, redone=[1, 3, 4])
    pd.testing.assert_frame_equal(foible.sweep(probed(), out="out"), unbroken, check_exact=True)
    assert probes.sizes_dispatched() == [1, 3, 4], "a finished sweep runs nothing"


def test_failed_runs_are_rows_that_set_the_exit_status_and_are_tried_again(probes, probed, unbroken, command):
    (probes.folder / "s.toml").write_text(probed().to_toml())
    faults = [probes.folder / "fail-2", probes.folder / "die-4"]
    for fault in faults:
        fault.touch()
    done = command("sweep", "s.toml", "--workers", "1", "--set", "report.enabled=true", "--out", "out")

    table = pd.read_parquet("out/results.parquet")
    assert (done.returncode, "2 of 4 runs failed" in done.stderr) == (1, True)
    assert "4 runs (4 points on 1 seed)" in done.stdout and "on synthetic data" in done.stdout
    assert list(table.status) == ["ok", "failed", "ok", "failed"]
    assert "Probe failed in start: KeyError" in table.error[1] and "probes.py, line" in table.error[1]
    assert "worker died" in table.error[3]
    assert list(table.npv.dropna()) == list(unbroken.npv[[0, 2]])
    assert "=broken &lt;b&gt;" in (probes.folder / "out" / "report.html").read_text(encoding="utf-8")

    for fault in faults:
        fault.unlink()
    assert_resumes(probes, probed(), unbroken, redone=[2, 4])


def test_a_folder_from_other_settings_data_or_code_is_refused_and_left_alone(probes, probed):
    def write_prices(name, price):
        times = pd.date_range("2021-06-29", "2021-07-05", freq="30min", tz="+10:00")
        pd.DataFrame({"interval_start": times, "price_per_mwh": price + times.hour}).to_csv(name, index=False)

    def assert_refused(words, scenario, **options):
        with pytest.raises(foible.FoibleError, match=words):
            foible.sweep(scenario, out="out", **options)
        assert {path: path.read_bytes() for path in before} == before

    write_prices("prices.csv", 50)
    scenario = probed().update({"data.prices": "prices.csv"})
    table = foible.sweep(scenario, workers=1, out="out")
    before = {path: path.read_bytes() for path in (probes.folder / "out").glob("[!.]*")}
    again = foible.Scenario.load("out/scenario.toml").update({"planner.threads": 2})
    pd.testing.assert_frame_equal(foible.sweep(again, out="out"), table)
    assert probes.sizes_dispatched() == [1, 2, 3, 4]

    assert_refused("differs in finance.discount_rate", scenario.update({"finance.discount_rate": 0.1}))
    assert_refused("differs in the seeds", scenario, seeds=2)
    assert_refused("differs in their values", scenario, vary={"battery.capacity_kwh": [1, 2, 3, 5]})
    write_prices("prices.csv", 51)
    assert_refused("differs in the content of prices.csv", scenario)
    write_prices("prices.csv", 50)
    probes.file.write_text(probes.file.read_text().replace("0.06", "0.07"))
    assert_refused("differs in the content of Probe", scenario)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("scenario.toml", "seed = 1", "would replace"),
        ("summary.json", "{}", "a run or comparison"),
        ("sweep.json", "[1", "damaged"),
        ("sweep.json", json.dumps({"format_version": sweep_folder.FORMAT_VERSION + 1}), "Upgrade"),
    ],
)
def test_other_files_are_never_replaced(small, tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(foible.FoibleError, match=words):
        foible.sweep(small, seeds=2, out=tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: text}
