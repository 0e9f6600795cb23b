"""Whole scenarios side by side."""

import pandas as pd
import pytest

import foible


@pytest.fixture
def year(street_years):
    return street_years.update({"period.end": "2021-12-31"})


def test_the_command_sets_options_side_by_side_on_the_same_years(year, command, tmp_path):
    cheap = year.update({"finance.battery_cost_per_kwh": 100})
    options = {
        "cheap": cheap,
        "=dear": year.update({"period.end": "2022-01-31", "seed": 7}),
        "nothing": year.update({"battery.capacity_kwh": 0}),
    }
    for name, scenario in options.items():
        (tmp_path / f"{name}.toml").write_text(scenario.to_toml())
    done = command("compare", *(f"{name}.toml" for name in options), "--out", "out")
    assert done.returncode == 0 and "all are run on 2021-01-01 to 2021-12-31" in done.stdout
    assert "For '=dear': No: at AUD 1,280 a kWh" in done.stdout

    table, alone = pd.read_csv(tmp_path / "out/options.csv").set_index("option"), foible.run(cheap)
    for name in (
        "battery_npv",
        "battery_npv_low",
        "battery_npv_high",
        "peak_with_battery_kw",
        "installed_cost",
    ):
        assert table[name].cheap == pytest.approx(alone.summary[name])
    assert table.home_bill.cheap == pytest.approx(alone.books.yearly_bills.scheme.mean())
    assert table.battery_npv.cheap - table.battery_npv["'=dear"] == pytest.approx(1180 * 300)
    chance = alone.summary["chance_of_paying"]
    assert 0.1 < chance < 0.9 and list(table.chance_best) == pytest.approx([chance, 0, 1 - chance])
    assert foible.load(tmp_path / "out/options/2").scenario.seed == 0

    assert command("report", "out").returncode == 0
    assert "Chance that it is best" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_equal_options_share_the_futures_and_few_days_name_no_best(small, tmp_path):
    table = foible.compare_options({"a": small, "b": small}, seeds=2, out=tmp_path, workers=1)
    assert list(table.chance_best) == [0.5, 0.5] and set(table.verdict) == {"cannot_say"}
    assert "Cannot say which option is best" in (tmp_path / "options.json").read_text()


def test_options_on_other_rates_are_noted(small, tmp_path):
    foible.compare_options(
        {"a": small, "b": small.update({"finance.discount_rate": 0.02})}, out=tmp_path, workers=1
    )
    assert "finance.discount_rate is 0.05 in a, 0.02 in b" in (tmp_path / "options.json").read_text()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"period": {"start": "2021-08-01", "end": "2021-08-02"}}, "share no day"),
        ({"data.prices": "missing.csv"}, "the option option 2"),
    ],
)
def test_options_that_cannot_be_compared_are_refused(small, tmp_path, changes, words):
    with pytest.raises(foible.FoibleError, match=words):
        foible.compare_options([small, small.update(changes)], out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
