"""Likely slips, and settings with no effect, get a note; sound scenarios get none."""

import pytest

import foible
from foible.scenarios.checks.cautions import cautions
from foible.scenarios.presets import NOTES
from foible.scenarios.world import World

OWN_TARIFF = {"network.grid_charging_per_kwh": 0, "network.fixed_charge_per_kw_day": 0}


@pytest.fixture(scope="module")
def inputs(small):
    return World.load(small).inputs


@pytest.mark.parametrize("name", ["paper", "street"])
def test_the_bundled_scenarios_need_no_note_but_their_presets(inputs, name):
    assert set(cautions(foible.Scenario.load(name), inputs)) <= set(NOTES.values())


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("street", {"retailer.feed_in_per_kwh": 5}, "If that is cents, write 0.05"),
        ("street", {"network.charging_windows": [{"per_kwh": -12}]} | OWN_TARIFF, "write -0.12"),
        ("paper", {"tariff": {"preset": "none", "import_per_kwh": 9}}, "write 0.09"),
        ("paper", {"network.peak_incentive_per_kw_day": 73}, "If that is a yearly rate, write 0.2"),
        ("street", {"network.supply_charge_per_day": 730}, "If that is a yearly rate, write 2"),
        ("street", {"network.demand_charges": [{"per_kw_month": 120}]} | OWN_TARIFF, "yearly rate, write 10"),
        (
            "paper",
            {"tariff.import_per_kwh": 0.1},
            "windows of the preset paper still apply: 0.2726 from 14:00",
        ),
        (
            "street",
            {"network.charging_per_kwh": 0.018},
            "network.grid_charging_per_kwh = 0.016, network.fixed_charge_per_kw_day = 0.05. Set to 0",
        ),
        (
            "paper",
            {"network": {"discharging_per_kwh": -0.1, "grid_charging_per_kwh": 0.03}},
            "charge still applies on top: network.fixed_charge_per_kw_day = 0.05.",
        ),
        ("street", {"retailer.price_per_kwh": 0.25}, "set retailer.price_windows = []"),
        ("street", {"tariff.preset": "ausgrid_2025"}, "no effect, as the homes pay their own retailer"),
        ("paper", {"retail.virtual_storage.cap_kwh": 8}, "no effect, as retail.offer names another"),
        ("paper", {"devices.ev.charging": "smart"}, "no effect, as devices.ev.share is 0"),
        ("street", {"devices.ev.timer_end_hour": 5}, "timer_start_hour is unset"),
        ("street", {"retailer.demand_charges": [{"per_kw_month": 120}]}, "yearly rate, write 10"),
        ("street", {"retail.offer": "virtual_storage", "battery.capacity_kwh": 0}, "needs the battery"),
        ("paper", {"households": {"as_metered": True, "flexibility": 0.123}}, "flexibility has no effect"),
        ("paper", {"forecast.table": "mine.csv"}, "forecast.table has no effect, as neither"),
        ("paper", {"forecast.error_at_24_hours": 0.123}, 'no effect, as no forecast is "noisy"'),
        ("paper", {"operator": {"policy": "adaptive", "peak_rate": "daily"}}, "as the policy is adaptive"),
        ("paper", {"operator.policy": "hindsight", "forecast.operator": "yesterday"}, "policy is hindsight"),
        ("street", {"operator.sells_to_market": False}, "has no buyer"),
        ("street", {"finance.grant": 1e6}, "only 384,000 of it counts"),
    ],
)
def test_a_likely_slip_gets_one_note(inputs, name, changes, words):
    (note,) = set(cautions(foible.Scenario.load(name).update(changes), inputs)) - set(NOTES.values())
    assert words in note


def test_either_measure_of_power_replaces_the_other(tmp_path):
    fixed = foible.Scenario().update({"battery.power_kw": 30})
    assert (fixed.battery.c_rate, fixed.update({"battery.capacity_kwh": 10}).battery.power_kw) == (0.3, 30)
    following = fixed.update({"battery": {"c_rate": 2}}).update({"battery.capacity_kwh": 10})
    assert following.battery.power_kw == 20
    assert fixed.update({"battery.power_kw": None}) == foible.Scenario()
    for scenario in (fixed, following):
        (tmp_path / "kept.toml").write_text(scenario.to_toml())
        assert foible.Scenario.load(tmp_path / "kept.toml") == scenario
    with pytest.raises(foible.FoibleError, match="keep one"):
        fixed.update({"battery.c_rate": 1, "battery.power_kw": 5})


def test_homes_as_metered_are_their_meters(small):
    scenario = small.update({"households.as_metered": True})
    inputs, homes = World.load(scenario).inputs, foible.run(scenario).households
    steps = inputs.timeline.steps
    assert list(homes.consumption_kwh) == list(inputs.consumption_kwh[:, steps].T.ravel())
    assert list(homes.export_kwh) == list(
        (inputs.solar_kwh - inputs.consumption_kwh)[:, steps].T.ravel().clip(0)
    )
    with pytest.raises(foible.FoibleError, match="would spill"):
        scenario.update({"households.export_limit_kw": 1})
