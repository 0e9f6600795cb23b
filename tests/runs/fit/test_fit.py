"""`foible fit` on trials whose truth is known, and on tables that it must refuse."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import foible
from foible.environment.errors import InputError
from foible.runs.cli import cli
from foible.runs.fit.regression import Regression, summary_terms
from foible.runs.fit.table import read_table
from foible.runs.fit.trial import Trial

TIMES = pd.date_range("2021-02-01", periods=24 * 7 * 12, freq="h", tz="UTC")
TRUTH = {
    "behaviours.loss_aversion.elasticity_peak": -0.15,
    "behaviours.loss_aversion.elasticity_shoulder": -0.1,
    "behaviours.loss_aversion.elasticity_off_peak": -0.05,
    "behaviours.reference_price.rise_weight": 0.7,
    "behaviours.responsive_minority.share": 0.25,
    "behaviours.responsive_minority.contrast": 3,
    "households.rebound_share": 0.6,
    "households.rebound_hours": 6,
}
HELD = {key: value for key, value in TRUTH.items() if "rebound" in key}


def schedule(rng, prices=(0.05, 0.45)):
    """An event of 3 to 6 hours on half of the days."""
    price = np.full(len(TIMES), 0.15)
    for day in np.flatnonzero(rng.random(len(TIMES) // 24) < 0.5):
        start = 24 * day + rng.integers(24)
        price[start : start + rng.integers(3, 7)] = rng.choice(prices)
    return price


def formula_trial(seed=0, prices=(0.05, 0.45), elasticity=-0.1):
    """A group's mean use with a constant elasticity, weather that a control group shares, and noise."""
    rng = np.random.default_rng(seed)
    price, weather = schedule(rng, prices), np.exp(rng.normal(0, 0.1, len(TIMES) // 24)).repeat(24)
    control = (1.3 + np.sin(TIMES.hour.to_numpy() * np.pi / 12)) * weather
    use = control * (price / 0.15) ** elasticity * rng.lognormal(0, 0.01, len(TIMES))
    return pd.DataFrame(
        {"timestamp": TIMES, "price_per_kwh": price, "consumption_kwh": use, "control_kwh": control}
    )


def simulated_trial(folder, seed, truth=TRUTH):
    """Single homes' use, as a run of the whole model gives it."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"timestamp": TIMES, "price_per_kwh": schedule(rng)})
    table.to_csv(folder / "prices.csv", index=False)
    routine = 1.3 + np.sin(TIMES.hour.to_numpy() * np.pi / 12)
    meters = {f"home {number} kWh": routine for number in range(40)}
    pd.DataFrame({"timestamp": TIMES, **meters}).to_csv(folder / "meters.csv", index=False)
    files = {"prices": folder / "prices.csv", "meters": folder / "meters.csv"}
    scenario = foible.Scenario().update(
        {"households.preset": "field_trial", "data": files, "site.timezone": "UTC", "operator.policy": "none"}
        | {"period": {"start": "2021-02-01", "end": "2021-04-24", "interval_minutes": 60}}
        | {"tariff.preset": "none", "retail.credits": False, **truth}
    )
    model, use = foible.build_model(scenario), []
    for step in range(len(model.timeline)):
        model.homes.plan(horizon := model.market.publish(step))
        model.homes.act(horizon)
        use.append(model.homes.ledger.latest.consumption_kwh)
    use = pd.DataFrame(use * rng.lognormal(0, 0.1, np.shape(use)), TIMES[: len(use)].rename("timestamp"))
    long = use.melt(var_name="household", value_name="consumption_kwh", ignore_index=False)
    long.reset_index().merge(table).to_parquet(folder / "trial.parquet")
    return folder / "trial.parquet"


def measured(path, **settings):
    scenario = foible.Scenario().update(settings)
    trial = Trial.of(read_table(str(path), scenario.data, scenario.site, False, []), 0, 28, [])
    regression = Regression(trial)
    return regression.estimate(regression.usable(summary_terms(trial))).params


def saved(table, folder, **options):
    table.to_csv(folder / "trial.csv", index=False, **options)
    return folder / "trial.csv"


def test_known_parameters_are_recovered_within_their_intervals(tmp_path):
    found = foible.fit(simulated_trial(tmp_path, 0)).parameters
    for key, value in TRUTH.items():
        assert found.low[key] <= value <= found.high[key], key
        assert found.high[key] - found.low[key] < 1.2 * abs(value), key


def test_the_command_writes_a_scenario_of_homes_alone_and_a_page(tmp_path):
    path, out = saved(formula_trial(prices=[0.45]), tmp_path), tmp_path / "homes.toml"
    held = ["--set", "households.rebound_share=0", "--set", "households.rebound_hours=6"]
    done = CliRunner().invoke(cli, ["fit", str(path), *held, "--out", str(out)])
    assert done.exit_code == 0, done.exception
    assert "rise_weight cannot be told apart from the elasticities" in done.output
    assert "placebo check" not in done.output and "Price \N{MULTIPLICATION SIGN} 3 " in done.output

    scenario, default = foible.Scenario.load(out), foible.Scenario()
    assert scenario.get("behaviours.loss_aversion.elasticity_peak") == pytest.approx(
        (3**-0.1 - 1) / np.log(3), rel=0.06
    )
    assert scenario.households.rebound_share == 0
    assert (
        scenario.model_copy(update={"households": default.households, "behaviours": default.behaviours})
        == default
    )
    assert "round an event" in (tmp_path / "homes-fit/report.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="exists already"):
        foible.fit(path, out=out)


def test_a_trial_with_no_response_is_called_so(tmp_path):
    found = foible.fit(saved(formula_trial(elasticity=0), tmp_path), HELD)
    assert sum("shows no response" in doubt for doubt in found.doubts) == 2
    assert (found.response.placebo > found.response.measured.abs())[["rise", "fall"]].all()


def test_every_layout_gives_the_formulas_response(tmp_path):
    table = formula_trial()
    plain = measured(saved(table, tmp_path))
    assert list(plain[["rise", "fall", "after rise"]]) == pytest.approx(
        [-0.1 * np.log(3), 0.1 * np.log(3), 0], abs=0.004
    )

    german = table.assign(timestamp=TIMES.strftime("%d.%m.%Y %H:%M"), price_per_kwh=100 * table.price_per_kwh)
    german.columns = ["Zeit UTC", "Preis ct/kWh", "Verbrauch kWh", "control kWh"]
    arms = {
        "treated": table.drop(columns="control_kwh"),
        "flat": table.assign(consumption_kwh=table.control_kwh, price_per_kwh=0.2).drop(
            columns="control_kwh"
        ),
    }
    long = pd.concat(arms, names=["group"]).reset_index("group")
    assert list(measured(saved(german, tmp_path, sep=";", decimal=",", encoding="utf-16"))) == pytest.approx(
        list(plain)
    )
    assert list(measured(saved(long, tmp_path))) == pytest.approx(list(plain))
    alternate = measured(saved(table[np.arange(len(table)) // 168 % 2 == 0], tmp_path))
    assert alternate["rise"] == pytest.approx(plain["rise"], abs=0.01)


PEAK = (TIMES.hour >= 16) & (TIMES.hour < 20)


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda table: table.assign(price_per_kwh=0.2), {}, "never varies apart from the time of day"),
        (
            lambda table: table.assign(
                price_per_kwh=0.2 + PEAK * (TIMES.day_of_week < 5) * (TIMES.month / 10)
            ),
            {},
            "never varies apart from the time of day",
        ),
        (lambda table: table[: 24 * 20], {}, "for 20 days, and a fit needs 28"),
        (lambda table: table.assign(price_per_kwh="High"), {}, "no column of prices in figures"),
        (lambda table: table[["timestamp", "price_per_kwh"]], {}, "no column of use"),
        (lambda table: table.assign(consumption_kwh=-1), {}, "line 2: '-1' .* is negative"),
        (lambda table: table, {"battery.capacity_kwh": 5}, "has no part in a fit"),
    ],
)
def test_a_table_that_cannot_show_a_response_is_refused(tmp_path, change, settings, message):
    with pytest.raises(InputError, match=message):
        foible.fit(saved(change(formula_trial()), tmp_path), settings, tmp_path / "homes.toml")
    assert [path.name for path in tmp_path.iterdir()] == ["trial.csv"]


def test_the_preset_responds_as_the_london_trials_homes_did(reference):
    from foible.runs.fit.validation import LONDON, PLAIN_PRICE, PRESET, band_changes, use_against_meters

    files = {"meters": reference / "london/homes_2013.parquet", "prices": reference / "london/trial_2013.csv"}
    period = {"start": "2013-01-02", "end": "2013-02-28"}
    scenario = foible.Scenario().update(LONDON | PLAIN_PRICE | PRESET | {"data": files, "period": period})
    high, low, after = band_changes(use_against_meters(scenario))
    assert (high, low) == pytest.approx((-0.066, 0.075), abs=0.02)
    assert after == pytest.approx(0.005, abs=0.015)
