"""Homes that respond to a change from the usual price, against closed forms and the Pyomo statement."""

import numpy as np
import pandas as pd
import pytest

import foible
from foible.behaviours.reference_price import proportion
from foible.environment.errors import InputError

TIMES = pd.date_range("2021-03-24", "2021-04-14", freq="h", tz="Australia/Sydney", inclusive="left")
"""A Wednesday to a Tuesday, over a change of the clocks."""
EVENT = (TIMES.day == 26) & (TIMES.hour >= 17) & (TIMES.hour < 20)
ALIKE = {
    "behaviours.loss_aversion": {f"elasticity_{band}": -0.1 for band in ("peak", "shoulder", "off_peak")},
    "behaviours.reference_price.rise_weight": 0.5,
    "behaviours.responsive_minority.enabled": False,
    "households.rebound_share": 0,
}


@pytest.fixture
def street(tmp_path):
    """Four homes of the preset, two with solar, on these hourly prices and a feed-in tariff."""

    def on(price, **changes):
        pd.DataFrame({"start": TIMES, "price_per_kwh": price}).to_csv(tmp_path / "prices.csv", index=False)
        return foible.Scenario().update(
            {
                "households": {"preset": "field_trial", "count": 4},
                "period": {"start": "2021-03-25", "end": "2021-03-29", "interval_minutes": 60},
                "data.prices": tmp_path / "prices.csv",
                "tariff.preset": "none",
                "tariff.export_per_kwh": -0.05,
                "retail.credits": False,
                "operator.policy": "none",
            }
            | {key.replace("__", "."): value for key, value in changes.items()}
        )

    return on


def readings(scenario):
    """Each of the real homes' readings, as a table of times by homes."""
    model, rows = foible.build_model(scenario), []
    for step in range(len(model.timeline)):
        horizon = model.market.publish(step)
        model.homes.plan(horizon)
        model.homes.act(horizon)
        rows.append(model.homes.ledger.latest)
    assert model.homes.unproven_plans == 0
    times = model.timeline.local_times[model.timeline.steps]
    found = {name: pd.DataFrame([getattr(row, name) for row in rows], times) for name in rows[0]._fields}
    return found | {"change": found["planned_kwh"] / found["expected_kwh"] - 1}


WEEKDAY_PEAK = np.where((TIMES.day_of_week < 5) & (TIMES.hour >= 14) & (TIMES.hour < 20), 0.6, 0.2)


@pytest.mark.parametrize(
    ("price", "changes"),
    [
        (0.3, {}),
        (0.3, {"retail__credits": True, "tariff__preset": "paper"}),
        (0.3, {"households__export_limit_kw": 0.2, "behaviours__hyperbolic_discounting__degree": 0.4}),
        (0.3, {"behaviours__reference_price": {"usual_price_per_kwh": 0.3, "usual_feed_in_per_kwh": 0.05}}),
        (WEEKDAY_PEAK, {"period__end": "2021-04-11"}),
        (0.1, {"period__end": "2021-04-02", "tariff__preset": "ausgrid_2025"}),
    ],
    ids=["flat", "credits", "limit and discounting", "stated", "time of use", "seasonal"],
)
def test_homes_use_what_their_meters_show_at_the_price_they_are_used_to(street, price, changes):
    scenario = street(price, **changes)
    found, model = readings(scenario), foible.build_model(scenario)
    metered = model.homes.attributes.inputs.consumption_kwh[:, model.timeline.steps]
    assert found["consumption_kwh"].to_numpy() == pytest.approx(metered.T, abs=1e-5)


def test_a_retailers_own_tariff_is_no_news_whatever_the_market_does(street):
    peak = {"per_kwh": 0.5, "start": "15:00", "end": "21:00", "weekdays": ["fri"], "months": [3]}
    scenario = street(np.where(EVENT, 17, 0.08), retail__offer="own_retailer", retailer__price_windows=[peak])
    assert readings(scenario)["change"].abs().to_numpy().max() < 1e-9


@pytest.mark.parametrize(
    ("price", "change"),
    [(0.8, -0.05 * np.log(4)), (0.1, 0.1 * np.log(2)), (0, 0.1 * np.log(8)), (-0.2, 0.1 * np.log(24))],
)
def test_the_response_is_logarithmic_and_weighs_rises(street, price, change):
    found = readings(street(np.where(EVENT, price, 0.2)).update(ALIKE))["change"][3]
    assert found[TIMES[EVENT]].to_numpy() == pytest.approx(change)
    assert found.drop(TIMES[EVENT]).abs().max() < 1e-9


def test_a_home_that_exports_answers_to_its_feed_in_tariff(street):
    noon = (TIMES.day == 26) & (TIMES.hour == 12)
    scenario = street(np.where(noon, 0.8, 0.2), households__solar_scale=20).update(ALIKE)
    assert readings(scenario)["change"].loc[TIMES[noon][0]].tolist() == pytest.approx(
        [0, 0, -0.05 * np.log(4), -0.05 * np.log(4)], abs=1e-9
    )
    at_spot = readings(scenario.update({"retail.exports_at_spot": True}))["change"]
    assert at_spot.loc[TIMES[noon][0]].to_numpy() == pytest.approx(-0.05 * np.log(4))


def test_homes_used_to_one_price_keep_responding_to_a_new_tariff(street):
    scenario = street(WEEKDAY_PEAK, behaviours__reference_price__usual_price_per_kwh=0.3).update(ALIKE)
    found = readings(scenario)["change"][3]
    assert found["2021-03-29 15:00"] == pytest.approx(-0.05 * np.log(2))
    assert found["2021-03-29 03:00"] == pytest.approx(0.1 * np.log(1.5))


def test_a_lasting_rise_becomes_the_usual_price(street):
    price = np.where(TIMES < "2021-04-02", 0.2, 0.4)
    scenario = street(price, period__end="2021-04-12", behaviours__reference_price__memory_days=7)
    found = readings(scenario.update(ALIKE))["change"][3]
    assert found["2021-04-02 12:00"] == pytest.approx(-0.05 * np.log(2))
    assert found["2021-04-12 12:00"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("share", [0, 0.4, 1])
def test_only_the_rebounds_share_of_a_cut_comes_back(street, share):
    scenario = street(np.where(EVENT, 0.8, 0.2)).update(ALIKE)
    found = readings(scenario.update({"households": {"rebound_share": share, "rebound_hours": 6}}))
    cut = 0.05 * np.log(4) * found["expected_kwh"].loc[TIMES[EVENT], 3].sum()
    assert (found["expected_kwh"] - found["planned_kwh"])[3].sum() == pytest.approx(
        (1 - share) * cut, abs=1e-5
    )


def test_the_minority_responds_more_and_the_total_stays(street):
    scenario = street(np.where(EVENT, 0.3, 0.2), households__solar_share=0).update(ALIKE)
    found = readings(scenario.update({"behaviours.responsive_minority": {"enabled": True, "share": 0.25}}))
    changes = found["change"].loc[TIMES[EVENT][0]]
    assert sorted(changes / changes.max()) == pytest.approx([1, 1, 1, 7])
    assert np.average(changes, weights=found["expected_kwh"].sum()) == pytest.approx(
        -0.05 * np.log(1.5), rel=0.05
    )


@pytest.mark.parametrize("retail", [{"credits": True}, {"exports_at_spot": True}])
def test_wild_prices_spill_nothing_and_never_raise_use_in_a_spike(street, retail):
    price = np.random.default_rng(0).choice([-1, 0, 0.08, 0.3, 17], len(TIMES), p=[0.1, 0.1, 0.65, 0.1, 0.05])
    found = readings(street(price, retail=retail, tariff__preset="paper", households__rebound_share=0))
    spikes = pd.Series(price, TIMES)[found["change"].index] == 17
    assert found["spill_kwh"].to_numpy().max() < 1e-9 < found["export_kwh"].to_numpy().max()
    assert found["change"][spikes].to_numpy().max() < 1e-5 and found["change"][spikes][3].median() < -0.02


def test_credits_are_spent_only_where_they_save_money(street):
    price = np.where(TIMES.hour >= 18, 0.3, 0.1)
    used = readings(street(price, retail__credits=True))["credits_used_kwh"].sum(axis=1)
    assert used[used.index.hour < 18].max() < 1e-9 < used[used.index.hour >= 18].min()


def test_the_pyomo_statement_gives_the_same_plan(street):
    scenario = street(
        np.where(EVENT, 0.8, 0.2), households={"preset": "field_trial", "count": 1, "solar_share": 0}
    )
    plans = []
    for method in ("exact", "pyomo"):
        model = foible.build_model(scenario.update({"planner.method": method}))
        model.homes.plan(model.market.publish(30))
        plans.append(model.homes.plans.consumption)
    assert plans[1] == pytest.approx(plans[0], abs=0.004)
    assert np.abs(plans[0] - model.homes.problem.expected_kwh).max() > 0.01


def test_a_felt_price_falls_smoothly_through_zero():
    change = np.linspace(-30, 30, 60_001)
    assert np.diff(proportion(change)).min() > 0 and np.diff(proportion(change)).max() < 0.004
    assert proportion(change[change > -0.75]) == pytest.approx(np.log1p(change[change > -0.75]))


def test_a_reference_price_needs_loss_aversion(street):
    with pytest.raises(InputError, match="takes its elasticity from loss_aversion"):
        street(0.2, behaviours__loss_aversion__enabled=False)
