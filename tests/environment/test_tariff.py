import pandas as pd
import pytest

import foible
from foible.scenarios.world import World


def charges(when, minutes=30, **tariff):
    times = pd.DatetimeIndex([when], tz="Australia/Sydney")
    return tuple(float(charge[0]) for charge in foible.Scenario(tariff=tariff).tariff.charges(times, minutes))


@pytest.mark.parametrize(
    ("preset", "when", "expected"),
    [
        ("paper", "2021-01-04 09:30", (0.0386, 0)),
        ("paper", "2021-01-04 13:30", (0.0386, 0.02)),
        ("paper", "2021-01-04 14:00", (0.2726, -0.2658)),
        ("paper", "2021-01-04 20:00", (0.0386, 0)),
        ("ausgrid_2025", "2025-07-01 14:30", (0.051535, 0.0123)),
        ("ausgrid_2025", "2025-07-01 15:00", (0.29245, 0)),
        ("ausgrid_2025", "2026-03-01 20:30", (0.29245, -0.0385)),
        ("ausgrid_2025", "2026-04-01 20:30", (0.051535, -0.0385)),
    ],
)
def test_the_presets(preset, when, expected):
    assert charges(when, preset=preset) == expected


def test_windows_by_weekday_through_midnight_and_within_an_interval():
    night = {"per_kwh": 0.5, "start": "22:30", "end": "6:00", "weekdays": ["Saturday"]}
    own = {"preset": "none", "import_per_kwh": 0.1, "import_windows": [night]}
    assert charges("2021-07-03 05:30", **own) == (0.5, 0)
    assert charges("2021-07-03 22:00", 60, **own) == (0.3, 0)
    assert charges("2021-07-02 23:00", **own) == (0.1, 0)


def test_windows_follow_daylight_saving():
    scenario = foible.Scenario(households={"count": 1})
    market = World.load(scenario).market(scenario)
    peak = market.timeline.times[market.import_charge > 0.2]
    assert (peak[peak.month == 1].hour.min(), peak[peak.month == 7].hour.min()) == (13, 14)


def test_changing_the_preset_replaces_the_whole_tariff():
    assert foible.Scenario().update({"tariff.preset": "ausgrid_2025"}).tariff.import_per_kwh == 0.051535
