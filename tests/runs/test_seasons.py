"""Charges that hold in a part of the year, on a home that draws 1 kW at all times."""

import pandas as pd
import pytest

import foible

SUMMER = {"start": "15:00", "end": "21:00", "months": [12, 1, 2]}
PERIODS = {
    "a summer": {"start": "2021-12-01", "end": "2022-02-28"},
    "a week of it": {"start": "2022-02-07", "end": "2022-02-13"},
    "two summers and a winter": {"start": "2021-12-01", "end": "2023-02-28", "days": "first_week_of_month"},
}


class Sawing(foible.Policy):
    """Charges 1 kW from 15:00 and gives it back from 18:00."""

    reads_plans = False

    def decide(self, situation):
        return {5: 1.0, 6: -1.0}.get(situation.local_hour[0] // 3, 0.0)


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    path = tmp_path_factory.mktemp("steady") / "meters.csv"
    times = pd.date_range("2021-01-01", "2022-01-01", freq="h", tz="+10:00", inclusive="left")
    pd.DataFrame({"timestamp": times, "household": "a", "consumption_kwh": 1.0}).to_csv(path, index=False)
    return foible.Scenario(
        data={"meters": path, "meter_stamps": "start"},
        period={"interval_minutes": 60},
        households={"as_metered": True},
        battery={"capacity_kwh": 10, "round_trip_efficiency": 1},
        operator={"policy": Sawing},
        tariff={"preset": "none"},
        report={"enabled": False},
    )


@pytest.mark.parametrize("period", PERIODS)
@pytest.mark.parametrize(("offer", "section"), [("own_retailer", "retailer"), ("wholesale", "tariff")])
def test_a_summer_charge_counts_for_one_summer(steady, period, offer, section):
    demand, windows = [SUMMER | {"per_kw_month": 10}], [SUMMER | {"per_kwh": 0.5}]
    rate = "price" if section == "retailer" else "import"
    terms = {f"{rate}_per_kwh": 0.2, f"{rate}_windows": windows, "demand_charges": demand}
    network = {"demand_charges": demand, "charging_per_kwh": 0.2, "charging_windows": windows}
    changes = {"period": PERIODS[period], "retail.offer": offer, section: terms, "network": network}
    books = foible.run(steady.update(changes)).books
    bill = books.bills.query("offer == 'scheme'").sum(numeric_only=True)
    energy = bill.energy_cost if section == "retailer" else bill.import_charges
    assert (bill.demand_charges, books.cash_lines["demand_charge"]) == pytest.approx((30, -30), rel=1e-3)
    assert energy == pytest.approx(0.2 * 8760 + 0.3 * 6 * 90, rel=1e-3)
    assert books.battery_lines["network_charging"] == pytest.approx(-0.2 * 3 * 365 - 0.3 * 3 * 90, rel=2e-3)
    if section == "retailer":
        assert bill.present_bill == pytest.approx(bill.bill)


def test_an_unseen_season_is_named(steady):
    winter = {"period": {"start": "2021-07-01", "end": "2021-07-02"}, "retail.offer": "own_retailer"}
    for months, is_named in (([12, 1, 2], True), ([6, 7], False)):
        charges = {"retailer.demand_charges": [{"per_kw_month": 10, "months": months}]}
        notes = " ".join(foible.run(steady.update(winter | charges)).summary["notes"])
        assert ("retailer.demand_charges is unseen" in notes and "December, January" in notes) == is_named


@pytest.mark.parametrize(
    ("end", "days", "years"), [("2021-07-03", "all", 1), ("2023-06-30", "first_week_of_month", 2)]
)
def test_a_dated_event_counts_once(steady, end, days, years):
    event = {"date": "2021-07-02", "start": "18:00", "end": "20:00", "discharging_per_kwh": -3}
    period = {"start": "2021-07-01", "end": end, "days": days}
    result = foible.run(steady.update({"period": period, "network.events": [event]}))
    assert result.books.battery_lines["critical_peak"] == pytest.approx(6 / years, rel=1e-3)
    assert any("counts once" in note for note in result.summary["notes"])


def test_a_daily_charge_is_no_saving_just_because_the_scheme_has_none(steady):
    day = steady.update({"period": {"start": "2021-07-01", "end": "2021-07-01"}})
    none, dearer, network = (
        foible.run(day.update(changes))
        for changes in ({}, {"retailer.supply_charge_per_day": 3}, {"tariff.supply_charge_per_day": 0.4})
    )
    assert dearer.summary["home_saving"] == pytest.approx(none.summary["home_saving"])
    assert network.summary["home_saving"] - none.summary["home_saving"] == pytest.approx(365 * (1.1 - 0.4))
    assert network.books.receipts["network"] - none.books.receipts["network"] == pytest.approx(365 * 0.4)
    assert network.summary["operating_margin"] == pytest.approx(none.summary["operating_margin"])
