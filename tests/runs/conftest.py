import os

import pandas as pd
import pytest

import foible
from foible.runs.benchmark.app import PATIENCE_MS, chromium, obstacle

SOLAR_HOME, OTHER_HOME = "<script>alert(1)</script>", "=1+1"

POLICY = """
import foible

class Scripted(foible.Policy):
    def decide(self, situation):
        return {2: 2.0, 12: 5.0, 18: -4.0}.get(situation.step, 0.0)
"""

SCENARIO = """
data = { meters = "meters.csv", prices = "prices.csv", meter_stamps = "start", price_stamps = "start" }
period = { start = 2021-07-01, end = 2021-07-01, interval_minutes = 60 }
households = { flexibility = 0, solar_scale = 1 }
behaviours.gp_randomness.enabled = false
tariff = { preset = "none", import_per_kwh = 0.10, export_per_kwh = -0.01 }
retail = { credit_charge_per_kwh = 0.40, credit_refund_per_kwh = 0.05 }
network = { grid_charging_per_kwh = 0.02, peak_incentive_per_kw_day = 0.50, fixed_charge_per_kw_day = 0.05 }
battery = { capacity_kwh = 10, round_trip_efficiency = 0.8, throughput_cost_per_kwh = 0.01 }
finance = { battery_cost_per_kwh = 100, lifetime_years = 2, discount_rate = 0.10 }
operator.policy = "scripted.py:Scripted"
report.enabled = false
"""


@pytest.fixture(scope="session")
def by_hand(tmp_path_factory):
    """A finished run of two homes for one day, in which three hours matter. Copy its folder to change it.

    hour   price   solar home    other home   battery         from the grid
    02     0.10    -             uses 2       charges 2       4
    12     0.05    exports 4     uses 1       charges 5       2
    18     0.30    uses 3        uses 5       discharges 4    4
    """
    folder = tmp_path_factory.mktemp("by_hand")
    times = pd.date_range("2021-07-01", periods=48, freq="h", tz="+10:00")

    def by_hour(values, otherwise=0.0):
        return [values.get(hour, otherwise) for hour in range(len(times))]

    homes = {SOLAR_HOME: ({18: 3}, {12: 4}), OTHER_HOME: ({2: 2, 12: 1, 18: 5}, {})}
    pd.concat(
        pd.DataFrame(
            {
                "timestamp": times,
                "household": home,
                "consumption_kwh": by_hour(used),
                "solar_kwh": by_hour(solar),
            }
        )
        for home, (used, solar) in homes.items()
    ).to_csv(folder / "meters.csv", index=False)
    prices = by_hour({2: 100, 12: 50, 18: 300}, 80)
    pd.DataFrame({"timestamp": times, "price (AUD/MWh)": prices}).to_csv(folder / "prices.csv", index=False)
    (folder / "scripted.py").write_text(POLICY)
    (folder / "hand.toml").write_text(SCENARIO)
    return foible.run(folder / "hand.toml", folder / "out")


@pytest.fixture(scope="session")
def street_years():
    """`street`'s battery with hindsight, by the hour, beside two synthetic homes, through 2021 and 2022."""
    homes = {
        "households": {"as_metered": True, "count": 2},
        "devices": {"ev.share": 0, "home_battery.share": 0},
    }
    period = {"start": "2021-01-01", "end": "2022-12-31", "interval_minutes": 60}
    operator = {"policy": "hindsight", "counts_wear": False}
    return foible.Scenario.load("street").update(
        homes | {"period": period, "operator": operator, "report.enabled": False}
    )


@pytest.fixture(scope="session")
def two_years(street_years, tmp_path_factory):
    """Its run. Copy its folder to change it."""
    return foible.run(street_years, tmp_path_factory.mktemp("two_years") / "out")


@pytest.fixture(scope="session")
def finished(small, tmp_path_factory):
    """A run of the small synthetic community, with no report. Copy its folder to change it."""
    return foible.run(small, tmp_path_factory.mktemp("finished") / "out")


@pytest.fixture(scope="module")
def browser():
    if reason := obstacle():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    from playwright.sync_api import expect

    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as browser:
        yield browser
