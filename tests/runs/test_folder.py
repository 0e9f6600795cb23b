"""A run's folder: what it holds, that it repeats, and that nothing in it is lost."""

import errno
import json
import shutil
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

import foible
from foible.environment.errors import InputError
from foible.runs.report import write_report
from foible.runs.results.publishing import publishing

COMMUNITY = {"timestamp", "price", "net_kwh", "charge_kwh", "discharge_kwh", "stored_kwh", "grid_import_kwh"}
HOUSEHOLDS = {"timestamp", "household", "credits_used_kwh", "credit_balance_kwh"} | {
    f"{flow}_kwh" for flow in ("expected", "planned", "consumption", "solar", "spill", "import", "export")
}


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished.folder, tmp_path / "out")


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_files_and_columns(finished):
    community, homes = (
        pd.read_parquet(finished.folder / f"{name}.parquet") for name in ("community", "households")
    )
    assert COMMUNITY.issubset(community) and HOUSEHOLDS.issubset(homes)
    assert (len(community), len(homes)) == (96, 4 * 96)
    assert community.timestamp[0].isoformat() == "2021-07-01T00:00:00+10:00"
    net = (homes.import_kwh - homes.export_kwh).groupby(homes.timestamp).sum()
    assert list(net) == pytest.approx(list(community.net_kwh))
    assert not (finished.folder / "report.html").exists()


def test_the_summary_is_strict_json(by_hand):
    summary = json.loads((by_hand.folder / "summary.json").read_text(), parse_constant=pytest.fail)
    assert summary == by_hand.summary
    assert (summary["format_version"], summary["synthetic"]) == (2, False)
    assert list(summary["input_hashes"]["meters"]) == ["meters.csv"]


def test_every_table_says_that_it_is_synthetic(finished):
    paths = list(finished.folder.rglob("*.parquet"))
    assert len(paths) == 11
    assert all(b"synthetic" in pq.read_schema(path).metadata[b"foible.meters"].lower() for path in paths)


def test_the_stored_scenario_gives_the_same_numbers(finished):
    again = foible.run(finished.folder / "scenario.toml")
    assert again.summary == finished.summary
    pd.testing.assert_frame_equal(again.households, finished.households, check_exact=True)


def test_load_gives_back_the_result(finished):
    loaded = foible.load(finished.folder)
    assert loaded.books.cash_lines == finished.books.cash_lines
    assert list(loaded.details) == list(finished.details)
    pd.testing.assert_frame_equal(loaded.details["coverage"], finished.details["coverage"])


def test_earlier_results_are_kept_with_their_report(folder, small):
    (folder / "report.html").write_text("the old report")
    before = contents(folder)
    (folder / "notes.txt").write_text("mine")
    foible.run(small.update({"seed": 1}), folder)
    assert contents(folder / "earlier" / "1") == {
        path: data for path, data in before.items() if path.name != ".lock"
    }
    assert (folder / "notes.txt").read_text() == "mine"
    assert foible.load(folder).scenario.seed == 1
    assert not (folder / "report.html").exists()


def test_an_interrupted_run_changes_nothing(folder):
    before = contents(folder)
    with pytest.raises(KeyboardInterrupt), publishing(folder) as stage:
        (stage / "summary.json").write_text("half")
        raise KeyboardInterrupt
    assert contents(folder) == before


def publish(folder):
    with publishing(folder) as stage:
        for name in ("summary.json", "community.parquet", "report.html"):
            (stage / name).write_text(f"new {name}")


@pytest.mark.parametrize("failing", range(1, 10))
def test_a_move_that_fails_loses_neither_the_old_results_nor_the_new(folder, monkeypatch, failing):
    before, rename, moves = contents(folder), Path.rename, []

    def rename_unless_open_in_excel(source, target):
        moves.append(source)
        if len(moves) == failing:
            raise PermissionError(errno.EACCES, "The file is in use", str(source))
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", rename_unless_open_in_excel)
    with pytest.raises(foible.FoibleError, match=r"in use.*They are in .*unplaced.1"):
        publish(folder)
    new = contents(folder / "unplaced/1")
    assert sorted(new.values()) == [b"new community.parquet", b"new report.html", b"new summary.json"]
    shutil.rmtree(folder / "unplaced")
    assert contents(folder) | {Path(".lock"): b""} == before | {Path(".lock"): b""}


def test_a_disk_without_locks_takes_the_results(folder, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", no_locks)
    publish(folder)
    assert (folder / "summary.json").read_text() == "new summary.json"
    assert foible.load(folder / "earlier/1").summary["steps"] == 96


def test_a_failed_report_leaves_the_results(tmp_path, small, monkeypatch):
    monkeypatch.setattr("foible.runs.report.write_report", lambda folder: 1 / 0)
    with pytest.raises(foible.FoibleError, match="their report failed"):
        foible.run(small.update({"report.enabled": True}), tmp_path)
    assert len(foible.load(tmp_path).community) == 96


def test_a_file_is_refused_as_the_folder(tmp_path, small):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="is a file"):
        foible.run(small, tmp_path / "out")


@pytest.mark.parametrize("harm", ["removed", "cut short", "swapped"])
@pytest.mark.parametrize(
    "name",
    ["summary.json", "scenario.toml", "community.parquet", "accounts.parquet", "details/bands.parquet"],
)
def test_a_damaged_file_is_named(folder, name, harm):
    path = folder / name
    if harm == "removed":
        path.unlink()
    elif harm == "cut short":
        path.write_bytes(path.read_bytes().partition(b" = ")[0][:900])
    else:
        shutil.copy(folder / "details/sigma.parquet", path)
    with pytest.raises(InputError, match=path.name):
        write_report(folder)
    assert not (folder / "report.html").exists()


def test_the_wider_range_that_an_earlier_release_gave_a_few_days_is_no_edit(folder, finished):
    (folder / "summary.json").write_text(json.dumps(finished.summary | {"battery_npv_high": 16e6}))
    assert "16,000,000" in write_report(folder).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 99}, "Upgrade foible"),
        ({"data": "x"}, "damaged"),
        ({"npv": 1e6}, "no longer give the npv"),
        ({"irr": "high"}, "no longer give the irr"),
    ],
)
def test_an_edited_summary_is_refused(folder, finished, change, message):
    (folder / "summary.json").write_text(json.dumps(finished.summary | change))
    with pytest.raises(InputError, match=message):
        write_report(folder)


@pytest.mark.parametrize(
    "change", [{"finance.battery_cost_per_kwh": 1}, {"battery.round_trip_efficiency": 0.5}]
)
def test_an_edited_scenario_is_refused(folder, finished, change):
    (folder / "scenario.toml").write_text(finished.scenario.update(change).to_toml())
    with pytest.raises(InputError, match="changed since the run"):
        write_report(folder)


@pytest.mark.parametrize("text", ["", "seed,policy\n0,la\n"])
def test_a_damaged_comparison_is_named(folder, text):
    (folder / "compare.csv").write_text(text)
    with pytest.raises(InputError, match=r"compare\.csv"):
        write_report(folder)
