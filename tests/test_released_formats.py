"""Files that an earlier release wrote still open, whole."""

import shutil

import pytest

import foible
from foible.runs.results.summary import FIGURES, figures


@pytest.fixture
def format_1(root, tmp_path):
    return shutil.copytree(root / "tests/fixtures/format-1", tmp_path / "format-1")


def test_a_results_folder_opens_and_adds_up(format_1):
    result = foible.load(format_1 / "results")
    assert result.summary["format_version"] == 1 and result.scenario.battery.capacity_kwh == 6
    assert (len(result.community), len(result.households), len(result.comparison)) == (48, 144, 4)
    assert result.households.consumption_kwh.sum() == pytest.approx(74.878056)
    assert result.books.operating_margin == pytest.approx(result.summary["operating_margin"])


@pytest.mark.parametrize("folder", ["results", "sweep"])
def test_its_report_can_be_written(format_1, command, folder):
    assert command("report", format_1 / folder).returncode == 0
    assert "synthetic" in (format_1 / folder / "report.html").read_text(encoding="utf-8").lower()


@pytest.mark.parametrize("file", ["scenario.toml", "results/scenario.toml", "sweep/scenario.toml"])
def test_a_scenario_means_what_it_meant(format_1, file):
    stored, again = foible.load(format_1 / "results"), foible.run(format_1 / file)
    assert again.community.net_kwh.to_numpy() == pytest.approx(stored.community.net_kwh, abs=1e-3)
    assert again.summary["bill_guarantee"] == pytest.approx(stored.summary["bill_guarantee"], rel=1e-3)


@pytest.fixture
def format_2(root, tmp_path):
    return shutil.copytree(root / "tests/fixtures/format-2", tmp_path / "format-2")


def test_results_with_a_contract_and_devices_open_and_add_up(format_2, command):
    result = foible.load(format_2 / "results")
    assert result.summary["format_version"] == 2 and len(result.households) == 4 * 48
    assert result.households.ev_kwh.sum() == pytest.approx(result.community.ev_kwh.sum(), rel=1e-5)
    assert result.books.operating_margin == pytest.approx(result.summary["operating_margin"])
    assert command("report", format_2 / "results").returncode == 0


@pytest.mark.parametrize("file", ["scenario.toml", "results/scenario.toml"])
def test_their_scenario_means_what_it_meant(format_2, file):
    stored, again = foible.load(format_2 / "results"), foible.run(format_2 / file)
    for column in ("net_kwh", "ev_kwh", "home_battery_kwh", "offer_rebates"):
        assert again.community[column].to_numpy() == pytest.approx(stored.community[column], abs=1e-3)
    assert again.books.cash_lines == pytest.approx(stored.books.cash_lines, rel=1e-3)


def test_a_sweep_that_an_earlier_release_left_half_done_ends_as_a_fresh_one(format_1, command):
    folder = format_1 / "sweep"
    (folder / "runs.jsonl").write_text((folder / "runs.jsonl").read_text().splitlines(keepends=True)[0])
    said = [command("sweep", folder / "scenario.toml", "--out", out).stdout for out in (folder, "fresh")]
    assert "An earlier release saved 1 whose figures are outdated" in said[0]
    for name in ("results.csv", "means.csv"):
        assert (folder / name).read_bytes() == (format_1.parent / "fresh" / name).read_bytes()


def test_the_list_of_figures_by_which_a_sweep_knows_an_outdated_run_is_whole(format_2):
    assert tuple(figures(foible.load(format_2 / "results").books)) == FIGURES
