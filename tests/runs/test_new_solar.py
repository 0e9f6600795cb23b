"""New solar on homes and at the battery: it counts wherever solar does."""

import numpy as np
import pytest

import foible
from foible.environment.data.sunshine import Sunshine


@pytest.fixture(scope="module")
def street():
    return foible.Scenario.load("street").update(
        {
            "households.count": 8,
            "period.start": "2021-01-25",
            "period.end": "2021-01-27",
            "report.enabled": False,
        }
        | {"devices.ev.share": 0, "devices.home_battery.share": 0, "households.as_metered": True}
        | {"battery.capacity_kwh": 40, "battery.power_kw": 20, "operator.policy": "hindsight"}
    )


def solar_by_home(result):
    return result.households.groupby("household", observed=True).solar_kwh.sum().to_numpy()


def test_its_share_is_of_the_homes_that_have_none(street):
    before, result = (
        solar_by_home(foible.run(street)),
        foible.run(street.update({"devices.solar.share": 0.5})),
    )
    after = solar_by_home(result)
    assert after[before > 0] == pytest.approx(before[before > 0]) and (after[before == 0] > 0).sum() == 2
    assert (result.summary["solar_homes"], result.summary["homes_buying"]) == (6, 2)
    assert "synthetic" in result.summary["data"]["weather"].lower()


def test_size_direction_and_the_inverter_each_count(street):
    def output_kw(**solar):
        bare = {"households.solar_share": 0, "households.count": 1, "devices.solar": {"share": 1, **solar}}
        return 2 * foible.run(street.update(bare)).community.solar_kwh.to_numpy()

    usual, hours = output_kw(), np.arange(144) % 48 / 2
    assert output_kw(size_kw=13.2) == pytest.approx(2 * usual) and output_kw(
        inverter_kw=2
    ).max() == pytest.approx(2)
    east, west = (
        np.average(hours, weights=output_kw(azimuth_degrees=way, tilt_degrees=40)) for way in (90, 270)
    )
    assert east + 0.5 < np.average(hours, weights=usual) < west - 0.5


@pytest.mark.parametrize("as_metered", [True, False])
def test_an_export_limit_spills_new_solar_but_none_that_was_metered(street, as_metered):
    limited = {
        "devices.solar.share": 1,
        "households.export_limit_kw": 0.5,
        "households.as_metered": as_metered,
    }
    homes = foible.run(street.update(limited)).households.groupby("household", observed=True)
    is_limited = [not as_metered] * 4 + [True] * 4
    assert list(homes.export_kwh.max() <= 0.25 + 1e-6) == list(homes.spill_kwh.sum() > 0) == is_limited


def test_a_device_of_ones_own_may_still_be_called_solar(street):
    class Panel(foible.Device):
        def step(self, ahead):
            return np.full(ahead.net_kwh.shape, -0.1)

    flows = foible.run(street.update({"devices.solar": {"class": Panel}})).community
    assert flows.other_devices_kwh.to_numpy() == pytest.approx(-0.8)


@pytest.mark.parametrize("policy", ["hindsight", "stochastic", "la"])
def test_the_shared_array_keeps_to_the_transformer_and_its_worth_is_its_own(street, policy):
    street = street.update(
        {"shared_solar.size_kw": 40, "network.export_limit_kw": 25, "operator.policy": policy}
    )
    both, alone = foible.run(street), foible.run(street.update({"battery.capacity_kwh": 0}))
    flows, summary = alone.community, both.summary
    assert flows.grid_export_kwh.max() == pytest.approx(12.5) == both.community.grid_export_kwh.max()
    assert flows.shared_spill_kwh.sum() > 5 and not flows.shared_solar_kwh[flows.price < 0].any()
    margin = 365 / 3 * (flows.price @ flows.shared_solar_kwh) - 15 * 40
    assert summary["shared_solar_margin"] == pytest.approx(margin) == alone.summary["operating_margin"]
    yearly = (margin + 600) * 0.995 ** np.arange(25) - 600
    assert summary["shared_solar_npv"] == pytest.approx(yearly @ 1.05 ** -np.arange(1.0, 26) - 40_000)
    assert summary["battery_margin"] == pytest.approx(summary["operating_margin"] - margin)
    assert summary["total_npv"] == pytest.approx(summary["battery_npv"] + summary["shared_solar_npv"])
    saved = both.community.shared_recovered_kwh
    assert (saved.any() or policy == "stochastic") and (saved <= both.community.charge_kwh + 1e-9).all()


@pytest.mark.parametrize("offer", ["wholesale", "virtual_storage", "local_sharing"])
def test_the_shared_array_counts_under_every_offer(street, offer, tmp_path):
    street = street.update({"retail.offer": offer, "households.solar_share": 0.125})
    without = foible.run(street.update({"battery.capacity_kwh": 0}))
    result = foible.run(street.update({"shared_solar.size_kw": 10, "report.enabled": True}), tmp_path / "out")
    books = result.books
    assert books.without_battery().operating_margin - without.summary["operating_margin"] == pytest.approx(
        result.summary["shared_solar_margin"]
    )
    assert books.homes_pay == pytest.approx(sum(books.receipts.values()))
    assert result.community.shared_local_kwh.any() == (offer == "local_sharing")
    assert "What the battery adds" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_sweep_of_the_transformers_limit_spills_the_array_afresh(street):
    street = street.update({"shared_solar.size_kw": 40})
    table = foible.sweep(street, {"network.export_limit_kw": [25, 100]}, workers=1)
    runs = [foible.run(street.update({"network.export_limit_kw": limit})).summary for limit in (25, 100)]
    assert list(table.shared_solar_kwh) == pytest.approx([one["shared_solar_kwh"] for one in runs])
    assert runs[0]["shared_solar_kwh"] < runs[1]["shared_solar_kwh"]


def test_new_solar_is_worked_out_once_for_each_scenario(street, monkeypatch):
    sizes, output_kwh = [], Sunshine.output_kwh
    monkeypatch.setattr(
        Sunshine, "output_kwh", lambda own, size, *rest: sizes.append(size) or output_kwh(own, size, *rest)
    )
    scenario = street.update({"devices.solar": {"share": 0.5, "size_kw": 3}})
    model = foible.CommunityModel(scenario)
    model.run_model()
    model.result()
    foible.CommunityModel(scenario.update({"devices.solar.size_kw": 5}), world=model.world)
    assert sizes == [3, 5]
