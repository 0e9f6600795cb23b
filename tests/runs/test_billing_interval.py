"""Demand is billed on the network's interval, whatever the step.

One home draws 0.1 kWh every five minutes of 1 July, but 1.3 kWh at 18:25, and 0.7 kWh at 18:30 and 18:35.
"""

import numpy as np
import pandas as pd
import pytest

import foible
from foible.agents.policies import hindsight
from foible.environment.errors import InputError
from foible.runs.results.summary import figures

EVENING = 18 * 12


class Scripted(foible.Policy):
    def decide(self, situation):
        return {24: 0.4, 25: 0.2, EVENING: -0.1, EVENING + 6: -0.1}.get(situation.step, 0.0)


@pytest.fixture(scope="module")
def spiky(small, tmp_path_factory):
    use = np.full(288, 0.1)
    use[EVENING + 5 : EVENING + 8] = 1.3, 0.7, 0.7
    times = pd.date_range("2021-07-01", periods=288, freq="5min", tz="Etc/GMT-10")
    path = tmp_path_factory.mktemp("spiky") / "home.parquet"
    pd.DataFrame({"timestamp": times, "consumption_kwh": use}).to_parquet(path)
    homes = {"data.meters": path, "households": {"count": 1, "as_metered": True}}
    return small.update(homes | {"period": {"end": "2021-07-01", "interval_minutes": 5}})


@pytest.mark.parametrize(
    ("minutes", "homes_kw", "street_kw", "charging_kw", "late_kw"),
    [
        (5, 15.6, 15.6, 4.8, 1.2),
        (10, 8.4, 8.4, 3.6, 1.2),
        (None, 3.6, 3.4, 1.2, 3.6),
        (60, 3.6, 3.4, 0.6, 3.6),
    ],
)
def test_each_peak_is_a_billing_intervals_mean(spiky, minutes, homes_kw, street_kw, charging_kw, late_kw):
    late = {"per_kw_month": 31, "start": "18:50", "end": "20:00"}
    charges = {"network.demand_charges": [{"per_kw_month": 31}], "tariff.demand_charges": [late]}
    result = foible.run(
        spiky.update(charges | {"period.billing_minutes": minutes, "operator.policy": Scripted})
    )
    summary, lines = result.summary, result.books.cash_lines
    assert summary["metered_peak_kw"] == pytest.approx(homes_kw)
    assert summary["peak_without_battery_kw"] == pytest.approx(homes_kw)
    assert summary["peak_with_battery_kw"] == pytest.approx(street_kw)
    rate = spiky.network.peak_incentive_per_kw_day
    assert lines["peak_service"] == pytest.approx(365 * rate * (homes_kw - street_kw))
    assert lines["demand_charge"] == pytest.approx(-365 * charging_kw)
    assert result.accounts.query("offer == 'scheme'").demand_charges.sum() == pytest.approx(late_kw)


def test_hindsight_spreads_a_spike_over_its_half_hour(spiky):
    # At 1.2 kW the battery takes 0.6 kWh off each of the two half hours of 1.8 kWh, but little off a spike.
    best = spiky.update({"operator.policy": "hindsight", "battery.power_kw": 1.2})
    assert foible.run(best).summary["peak_with_battery_kw"] == pytest.approx(3.6 - 1.2)
    by_step = foible.run(best.update({"period.billing_minutes": 5}))
    assert by_step.summary["peak_with_battery_kw"] == pytest.approx(15.6 - 1.2)


def test_over_a_long_period_hindsight_comes_close_to_the_whole_programme(small, monkeypatch):
    terms = {"households.as_metered": True, "operator": {"policy": "hindsight", "sells_to_market": True}}
    charges = [{"per_kw_month": 2}, {"per_kw_month": 5, "on": "street", "start": "16:10"}]
    period = {"end": "2021-07-06", "interval_minutes": 5}
    scenario = small.update(terms | {"period": period, "network.demand_charges": charges})

    def gain():
        return foible.run(scenario).books.battery_by_interval.drop(columns="fixed_charge").sum().sum()

    exact = gain()
    monkeypatch.setattr(hindsight, "MOST_STEPS", 1000)
    assert 0.97 * exact < gain() < exact


@pytest.mark.parametrize("policy", ["la_ti", "adaptive", "stochastic"])
def test_a_policy_cuts_the_half_hours_peak_as_well_as_at_half_hours(small, policy):
    terms = {"households.as_metered": True, "operator": {"policy": policy, "follow_meter": True}}
    peaks = {}
    for minutes in (30, 15):
        period = {"start": "2021-06-28", "interval_minutes": minutes}
        flows = foible.run(small.update(terms | {"period": period})).community.set_index("timestamp")
        peaks[minutes] = (
            flows.loc["2021-06-29":, ["net_kwh", "grid_import_kwh"]].resample("30min").sum().max()
        )
    assert peaks[15].grid_import_kwh < min(1.1 * peaks[30].grid_import_kwh, 0.9 * peaks[15].net_kwh)


def test_results_from_before_the_key_keep_their_quarter_hours(small, tmp_path, command):
    period = {"interval_minutes": 15, "billing_minutes": 15}
    stored = foible.run(small.update({"period": period, "households.as_metered": True}), tmp_path / "old")
    path = tmp_path / "old/scenario.toml"
    path.write_text(path.read_text().replace("billing_minutes = 15\n", ""))
    again = figures(foible.load(tmp_path / "old").books)
    for name in ("peak_with_battery_kw", "operating_margin"):
        assert again[name] == pytest.approx(stored.summary[name])
    assert foible.run(path).summary["peak_without_battery_kw"] < stored.summary["peak_without_battery_kw"]
    assert command("report", "old").returncode == 0


@pytest.mark.parametrize(("step", "billing"), [(15, 5), (15, 20), (60, 15), (5, 45)])
def test_an_interval_that_cannot_be_billed_is_refused(small, step, billing):
    with pytest.raises(InputError, match="billing_minutes"):
        small.update({"period": {"interval_minutes": step, "billing_minutes": billing}})


def test_too_many_billing_intervals_are_refused_before_the_run(spiky, monkeypatch):
    monkeypatch.setattr(hindsight, "MOST_BILLING_INTERVALS", 100)
    scenario = spiky.update({"operator.policy": "stochastic"})
    foible.build_model(scenario)
    with pytest.raises(InputError, match=r"288 billing intervals.*period.billing_minutes = 30"):
        foible.build_model(scenario.update({"period.billing_minutes": 5}))
