"""Steps of five minutes: everything runs, and keeps the meaning that it has at half hours."""

import numpy as np
import pandas as pd
import pytest

import foible
from foible.agents.policies.hindsight import best_schedule, whole_problem
from foible.behaviours.runtime.catalogue import BUILT_IN
from foible.environment.errors import InputError
from foible.runs import real_batteries
from foible.runs.benchmark.years import TRADING_ALONE
from foible.runs.sweeps.sharing import sharing_keys
from foible.scenarios.world import World

FIVE = {"period.interval_minutes": 5}


def write_prices(path, minutes, start="2021-07-01", days=3):
    times = pd.date_range(start, periods=days * 1440 // minutes, freq=f"{minutes}min", tz="Etc/GMT-10")
    price = 80 + 60 * np.sin(times.hour * np.pi / 6) + np.random.default_rng(0).uniform(0, 30, len(times))
    pd.DataFrame({"timestamp": times, "price_aud_per_mwh": price}).to_parquet(path)
    return str(path)


def test_synthetic_homes_and_prices_add_up_to_their_half_hours(small):
    coarse, fine = (World.load(one).inputs for one in (small, small.update(FIVE)))
    for name in ("consumption_kwh", "solar_kwh"):
        summed = getattr(fine, name)[:, fine.timeline.steps].reshape(4, -1, 6).sum(axis=2)
        assert summed == pytest.approx(getattr(coarse, name)[:, coarse.timeline.steps])
    means = fine.price[fine.timeline.steps].reshape(-1, 6).mean(axis=1)
    assert means == pytest.approx(coarse.price[coarse.timeline.steps])


@pytest.mark.parametrize("behaviour", ["hyperbolic_discounting", "present_bias"])
def test_homes_put_off_as_much_as_they_do_at_half_hours(small, tmp_path, behaviour):
    off = {f"behaviours.{name}.enabled": False for name in ("gp_randomness", "hyperbolic_discounting")}
    base = small.update(
        off | {"data.prices": write_prices(tmp_path / "p.parquet", 30), "operator.policy": "none"}
    )
    shifted = []
    for minutes in (30, 5):
        changes = {"period.interval_minutes": minutes, f"behaviours.{behaviour}.enabled": True}
        shifted.append(
            foible.run(base.update(changes)).community.eval("planned_kwh - expected_kwh").to_numpy()
        )
    assert np.abs(shifted[1].reshape(-1, 6).sum(axis=1) - shifted[0]).sum() < 0.15 * np.abs(shifted[0]).sum()


def test_white_noise_leaves_a_half_hour_with_the_same_variance(small):
    noisy = {"behaviours.gp_randomness.noise": 3, "period.end": "2021-07-30", "operator.policy": "none"}
    for minutes in (30, 5):
        model = foible.build_model(
            small.update(noisy | {"households.count": 1, "period.interval_minutes": minutes})
        )
        process = next(one.behaviour for one in model.homes.components if one.name == "gp_randomness")
        scores = (process.draws_kwh / process.sigma_kwh)[0, model.timeline.steps]
        assert scores.reshape(-1, 30 // minutes).mean(axis=1).var() == pytest.approx(1 + 3**2, rel=0.1)


@pytest.mark.parametrize(
    "changes",
    [
        {f"behaviours.{name}.enabled": True for name in BUILT_IN} | {"forecast.households": "noisy"},
        {
            "households.preset": "field_trial",
            "retail.offer": "local_sharing",
            "forecast.operator": "day_ahead",
        },
        {"retail.offer": "virtual_storage", "forecast.households": "yesterday"},
    ],
    ids=["every behaviour", "calibrated", "virtual storage"],
)
def test_behaviours_devices_and_offers_run_and_balance(small, changes):
    devices = {"ev": {"share": 1, "charging": "smart"}, "home_battery": {"share": 0.5, "operation": "prices"}}
    day = {
        "households.count": 2,
        "period.end": "2021-07-01",
        "operator.policy": "stochastic",
        "devices": devices,
    }
    result = foible.run(small.update(FIVE | day | changes))
    result.books.check()
    assert result.summary["steps"] == 288 and result.community.home_battery_kwh.abs().max() <= 5 / 12 + 1e-9


@pytest.mark.parametrize("method", ["perfect", "yesterday", "noisy", "day_ahead"])
def test_a_page_of_forecasts_is_a_part_of_the_whole(small, method):
    scenario = small.update(FIVE | {"forecast": {"households": method, "operator": method}})
    market = World.load(scenario).market(scenario)
    for step in (0, 255, 256, 575, 3):
        assert np.array_equal(market.publish(step).operator_price, market.operator_forecast[step])
        assert np.array_equal(market.publish(step).household_price, market.household_forecast[step])


def test_a_run_says_when_its_steps_are_not_those_of_the_prices(small, tmp_path):
    def notes(given, minutes):
        changes = {
            "data.prices": write_prices(tmp_path / "p.parquet", given),
            "period.interval_minutes": minutes,
        }
        return " ".join(World.load(small.update(changes)).inputs.notes)

    assert "told each step's mean" in notes(5, 30) and "period.interval_minutes = 5" in notes(5, 30)
    assert "repeated over the 5-minute steps" in notes(30, 5)
    assert not any("minute steps" in notes(minutes, minutes) for minutes in (15, 30, 60))


def test_a_sweep_keeps_no_plans_that_would_take_gigabytes():
    year = foible.Scenario().update({"period.days": "all"})
    assert sharing_keys(year)[0] and sharing_keys(year.update(FIVE | {"operator.policy": "stochastic"}))[0]
    assert sharing_keys(year.update(FIVE))[0] is None


def test_a_real_year_has_the_hindsight_of_two_other_programmes(reference):
    prices = {"data.prices": reference / "prices/QLD1_2023_5min.parquet", "period.days": "all"}
    homes = {"households": {"count": 1, "as_metered": True}}
    scenario = foible.Scenario().update(TRADING_ALONE | FIVE | prices | homes)
    world = World.load(scenario)
    steps = world.inputs.timeline.steps
    price, nothing = world.inputs.price[steps], np.zeros(len(steps))
    problem = whole_problem(scenario.battery, world.contract(scenario), steps, price, nothing, nothing)
    assert -best_schedule(problem).cost == pytest.approx(32_197, abs=1)


def test_real_batteries_are_compared_on_their_own_months(reference, tmp_path):
    table = pd.read_csv(reference / "batteries/real_monthly.csv").query(
        "duid == 'RESS1' and month == '2025-02'"
    )
    table.to_csv(tmp_path / "one.csv")
    earnings = real_batteries.read_earnings(str(tmp_path / "one.csv"))
    found = real_batteries.compared(earnings, str(reference / "prices/NEM_2024-12_2025-10_5min.parquet"))
    assert found.hindsight[0] == pytest.approx(table.perfect_5min_aud.sum(), rel=0.002)
    assert 0.3 < found.stochastic[0] / found.hindsight[0] < 0.9
    assert "| RESS1 | NSW1 | 60 | 120 | 1 | 1.2 | 0.51 |" in real_batteries.comparison_table(found)


@pytest.mark.parametrize("text", ["", "duid,month\nA,2025-01\n"])
def test_a_table_that_is_not_of_earnings_is_refused(tmp_path, text):
    (tmp_path / "other.csv").write_text(text)
    with pytest.raises(InputError, match="a row for each battery and month"):
        real_batteries.read_earnings(str(tmp_path / "other.csv"))
