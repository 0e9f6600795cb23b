"""Made-up price tables whose words, or whose lack of them, could mislead."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from foible import Scenario
from foible.environment.data.inspection import inspect
from foible.environment.data.questions import UnsureError
from foible.environment.errors import InputError

TRAPS = Path(__file__).parents[2] / "fixtures/traps"
TIMES = pd.date_range("2024-05-14", periods=72, freq="h")
PER_MWH = np.random.default_rng(0).uniform(40, 120, len(TIMES)).round(2)
SUN = np.sin((TIMES.hour - 6) * np.pi / 12).to_numpy().clip(0).round(3)


@pytest.fixture
def table(saved):
    return lambda columns: saved(pd.DataFrame({"time": TIMES} | columns))


def inspected(path, settings=None):
    scenario = Scenario().update(settings or {})
    return inspect(str(path), scenario.data, scenario.site, "prices")


def choices(path, settings=None):
    with pytest.raises(UnsureError) as error:
        inspected(path, settings)
    assert "--set" not in str(error.value)
    (question,) = error.value.questions
    assert "data." not in question.text.replace("data.csv", "")
    return question.choices


def assert_reads(path, per_mwh, settings=None):
    """By these settings, and again by the maps that `inspect` then prints."""
    found = inspected(path, settings)
    maps = {f"data.price_{part}": found[part] for part in ("columns", "labels") if found[part]}
    for one in (found, inspected(path, dict(settings or {}) | maps)):
        assert one["mean_price_per_mwh"] == pytest.approx(np.mean(per_mwh), abs=1e-3)
    return " ".join(found["notes"])


OTHERS = [
    "Emissions Intensity - kgCO₂e/MWh",
    "gCO2eq/kWh",
    "Marginal rate (lbs/MWh)",
    "Gas price (EUR/MWh)",
    "Spot volume (MWh)",
    "Day-ahead load forecast",
    "TOTALDEMAND",
    "renewables",
    "Turnover EUR",
    "Heat rate (Btu/kWh)",
]


@pytest.mark.parametrize("other", OTHERS)
def test_the_price_is_told_from_what_stands_beside_it(table, other):
    assert_reads(table({other: PER_MWH[::-1] + 30, "Volume weighted price ($/MWh)": PER_MWH}), PER_MWH)


@pytest.mark.parametrize("other", OTHERS)
def test_another_quantity_is_a_price_only_by_the_users_word(table, other):
    path = table({other: PER_MWH})
    with pytest.raises(InputError, match=r"seems to hold|holds meter data"):
        inspected(path)
    assert "but seems to hold" in assert_reads(
        path, PER_MWH, {f"data.price_columns.{other}": "price per_MWh"}
    )


@pytest.mark.parametrize(
    ("columns", "doubt"),
    [
        ({"value": 0.9 * SUN}, "like solar"),
        ({"value": PER_MWH.cumsum() / 10}, "running total"),
        ({"value": PER_MWH, "unit": "kgCO2/MWh"}, "emissions"),
        ({"metric": "carbon intensity", "value": PER_MWH}, "emissions"),
        ({"value": PER_MWH, "unit": "MW"}, "energy or power"),
    ],
)
def test_a_column_with_no_telling_name_goes_by_its_shape_and_unit(table, columns, doubt):
    with pytest.raises(InputError, match=doubt):
        inspected(table(columns))


def test_a_column_is_not_the_price_just_because_the_others_are_not(table):
    path = table({"temperature": 20 + SUN, "xyz": PER_MWH})
    (only,) = choices(path)
    assert_reads(path, PER_MWH, only.settings)


@pytest.mark.parametrize(
    ("header", "factor", "zone", "to_local"),
    [
        ("spotPerKwh", 0.1, "Australia/Brisbane", 1),
        ("price_per_kwh", 0.001, "Australia/Brisbane", 1),
        ("Price (JPY/kWh)", 0.15, "Australia/Sydney", 150),
        ("Rs/kWh", 0.08, "Asia/Kolkata", 80),
        ("pris per kWh", 0.5, "Europe/Stockholm", 5),
        ("price", 10, "Europe/Stockholm", 10),
        ("Price (COP/kWh)", 4, "America/Bogota", 4000),
    ],
)
def test_size_is_judged_in_the_prices_own_money(table, header, factor, zone, to_local):
    notes = assert_reads(table({header: PER_MWH * factor}), PER_MWH * to_local, {"site.timezone": zone})
    assert "unusual" not in notes


@pytest.mark.parametrize(
    ("header", "factor", "zone", "to_local"),
    [
        ("Price (EUR/kWh)", 1, "Europe/Berlin", 1),
        ("Price (EUR/kWh)", 0.1, "Europe/Berlin", 1),
        ("Price (EUR/MWh)", 0.001, "Europe/Berlin", 1),
        ("Preis (Rp./kWh)", 0.1, "Europe/Zurich", 1),
        ("price", 0.1, "Europe/Helsinki", 1),
        ("pris", 1, "Europe/Stockholm", 10),
        ("price", 1.3, "Asia/Seoul", 1300),
        ("price_per_kwh", 0.13, "Asia/Tokyo", 130),
    ],
)
def test_a_doubtful_unit_is_asked_for_with_the_likeliest_first(table, header, factor, zone, to_local):
    path, site = table({header: PER_MWH * factor}), {"site.timezone": zone}
    assert_reads(path, PER_MWH * to_local, site | choices(path, site)[0].settings)


def test_prices_that_are_mostly_zero_are_not_taken_for_those_of_a_kwh(table):
    assert choices(table({"price": np.where(np.arange(72) % 5 < 3, 0, PER_MWH)}))


def test_a_crisis_and_a_users_unit_are_read_with_a_note(table):
    assert "unusual" in assert_reads(table({"$/MWh": PER_MWH * 100}), PER_MWH * 100)
    assert "unusual" in assert_reads(
        table({"$/MWh": PER_MWH}), PER_MWH * 1000, {"data.price_unit": "per_kWh"}
    )


def test_a_code_for_a_missing_price_is_refused_and_a_spike_is_not(table):
    spiky = np.r_[17_500, -1000, PER_MWH[2:]]
    assert_reads(table({"$/MWh": spiky}), spiky)
    with pytest.raises(InputError, match="line 3: -9999 is past"):
        inspected(table({"$/MWh": np.r_[80, -9999, PER_MWH[2:]]}))


def long_table(saved, series):
    rows = [pd.DataFrame({"time": TIMES, "series": name, "value": values}) for name, values in series.items()]
    return saved(pd.concat(rows))


def test_a_rows_label_tells_the_price_and_its_unit(saved):
    path = long_table(saved, {"Carbon intensity": 3 * PER_MWH, "Price (ct/kWh)": PER_MWH / 10})
    assert_reads(path, PER_MWH)


def test_each_market_is_a_choice_that_gives_its_own_prices(saved, table):
    markets = {"North": PER_MWH, "South": PER_MWH + 9}
    rows = pd.concat(pd.DataFrame({"time": TIMES, "zone": zone, "price": markets[zone]}) for zone in markets)
    paths = (
        lambda: long_table(saved, markets | {"Demand": 90 * PER_MWH}),
        lambda: table({f"{name} EUR/MWh": values for name, values in markets.items()}),
        lambda: saved(rows),
    )
    for write in paths:
        path = write()
        for choice, per_mwh in zip(choices(path), markets.values(), strict=True):
            assert_reads(path, per_mwh, choice.settings)


def test_two_columns_of_one_name_are_asked_about(saved):
    frame = pd.DataFrame({"time": TIMES, "a": PER_MWH, "b": PER_MWH + 9})
    path = saved(frame, header=["time", "EUR/MWh", "EUR/MWh"])
    assert_reads(path, PER_MWH + 9, choices(path)[1].settings)


def test_the_spot_price_is_offered_before_the_retail_price():
    path = TRAPS / "amber_prices.csv"
    assert_reads(path, pd.read_csv(path)["spotPerKwh"] * 10, choices(path)[0].settings)


def test_a_markets_volume_in_kwh_is_no_meter(table):
    path, scenario = (
        table({"Traded (kWh)": 13_000_000 + 50 * np.arange(72), "JPY/kWh": PER_MWH / 8}),
        Scenario(),
    )
    assert inspect(path, scenario.data, scenario.site)["kind"] == "prices"


@pytest.mark.parametrize("other", ["hour_ahead_price", "Day-ahead price forecast"])
def test_a_forecast_is_not_taken_for_the_day_ahead_price(table, other):
    assert len(choices(table({other: PER_MWH + 9, "Actual price": PER_MWH}))) == 2


def test_a_unit_shared_with_allowances_is_still_that_of_a_price(table):
    unit = "Price (EUR/MWh, EUR/tCO2)"
    assert_reads(table({f"CO2 allowances {unit}": PER_MWH + 9, f"Auction {unit}": PER_MWH}), PER_MWH)
