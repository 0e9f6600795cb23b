"""The same readings in many layouts: each gives them back or is refused, and never gives others."""

import random

import numpy as np
import pandas as pd
import pytest

from foible.environment.errors import InputError

ZONE = "Europe/Amsterdam"
WORDS = [
    ("Import", "Export"),
    ("Offtake", "Injection"),
    ("Afname", "Injectie"),
    ("levering", "teruglevering"),
    ("Netzbezug", "Einspeisung"),
    ("Imported from Grid", "Exported to Grid"),
    ("Active energy", "Returned energy"),
    ("Vételezés", "Betáplálás"),
]
"""The last are in a language that the readers do not know."""
UNITS = {"kWh": 1, "Wh": 1000, "watt_hours": 1000, "kilowatt-hours": 1, "kW": None}
EXTRAS = {"Gas": 0.1, "Temperature": 20, "buitentemperatuur": 15, "Cost (EUR)": 0.3, "Hőmérséklet": 25}


def flows(start="2024-05-14", minutes=60, seed=0):
    """Three local days of one home's imports and exports."""
    end = pd.Timestamp(start) + pd.Timedelta("3D")
    times = pd.date_range(start, end, freq=f"{minutes}min", tz=ZONE, inclusive="left")
    rng = np.random.default_rng(seed)
    net = rng.integers(50, 900, len(times)) / 1000 * np.where((times.hour > 9) & (times.hour < 16), -1, 1)
    return times, net.clip(0), (-net).clip(0)


def assert_flows(found, times, imports, exports):
    ((_, channels),) = found.homes.items()
    assert len(channels) == 2
    for series, truth in (
        (channels.get("import") or channels["consumption"], imports),
        (channels["export"], exports),
    ):
        assert series.start == times[0].timestamp()
        np.testing.assert_allclose(series.values * series.step / 3600, truth, atol=1e-9)


def mixed(pick, times, imports, exports):
    """A table in a random mix of layouts."""
    step, words, unit = times[1] - times[0], pick.choice(WORDS), pick.choice(list(UNITS))
    shape = pick.choice(["columns", "registers", "totals", "signed", "labels", "days"])
    unit = "kWh" if shape == "totals" and unit == "kW" else unit
    scale = UNITS[unit] or pd.Timedelta("1h") / step
    values = dict(zip(words, (imports * scale, exports * scale), strict=True))
    if shape == "signed":
        values = {pick.choice(["Usage", "Net", "Verbruik"]): (imports - exports) * scale}
    if shape in ("registers", "totals") or (shape == "labels" and pick.random() < 0.5):
        by_day, idle = (
            (times.hour >= 7) & (times.hour < 22),
            0 if shape == "totals" else pick.choice([0, np.nan]),
        )
        day, night = pick.choice(
            [("T2", "T1"), ("Day", "Night"), ("normaal", "laag"), ("Tariff 1", "Tariff 2")]
        )
        values = {
            f"{name} {tariff}": np.where(rows, column, idle)
            for name, column in values.items()
            for tariff, rows in ((day, by_day), (night, ~by_day))
        }
    if shape == "totals":
        times = times.append(times[-1:] + step)
        values = {
            name: np.append(0, column.cumsum()) + pick.randint(0, 9000) for name, column in values.items()
        }

    wall, dates = times.tz_localize(None), times.strftime("%Y-%m-%d")
    numbers = pd.Series(dates).groupby(dates).cumcount().to_numpy() + 1
    clocks = [{"timestamp": times}, {"Date/time UTC": times.tz_convert(None)}, {"Start": wall}]
    clocks += [{"Datum": dates, "From": times.strftime("%H:%M")}]
    if shape != "totals":
        clocks += [{"Date": dates, "Period": numbers}, {"Interval end": times + step}]
    table = pd.DataFrame({"Date": dates, "Period": numbers} if shape == "days" else pick.choice(clocks))
    if shape in ("labels", "days"):
        place = pick.choice(["label", "column", "header"] if shape == "labels" else ["label", "column"])
        value = f"Volume ({unit})" if place == "header" else "Volume"
        table = pd.concat(
            table.assign(**{"Kind": f"{name} ({unit})" if place == "label" else name, value: column})
            for name, column in values.items()
        ).dropna()
        table = table.sort_index(kind="stable") if pick.random() < 0.5 else table
        if shape == "days":
            table = (
                table.pivot(index=["Date", "Kind"], columns="Period", values=value)
                .rename(columns=str)
                .reset_index()
            )
        table = table.assign(Unit=unit) if place == "column" else table
    else:
        table = table.assign(**{f"{name} ({unit})": column for name, column in values.items()})
    if shape != "days":
        for name in pick.sample(list(EXTRAS), pick.randint(0, 2)):
            table[name] = np.random.default_rng(0).random(len(table)).round(2) * EXTRAS[name]
    for name in pick.sample(["EAN", "Meter Serial Number", "Azonosító"], pick.randint(0, 2)):
        table[name] = 871234567890
    return table[pick.sample(list(table), table.shape[1])].rename(
        columns=pick.choice([str, str.upper, str.lower])
    )


def test_any_mix_of_layouts_gives_the_same_readings_or_a_refusal(saved, meters):
    refused_in_known_words = []
    for seed in range(120):
        pick = random.Random(seed)
        truth = flows(
            pick.choice(["2024-05-14", "2024-03-30", "2024-10-26"]), pick.choice([15, 30, 60]), seed
        )
        table = mixed(pick, *truth)
        text = table.to_csv(index=False, **pick.choice([{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}]))
        try:
            found, _ = meters(saved(text, encoding=pick.choice(["utf-8", "utf-16"])), timezone=ZONE)
        except InputError as error:
            if text.isascii():
                refused_in_known_words.append(f"{seed}: {error}")
        else:
            assert_flows(found, *truth)
    assert not refused_in_known_words


def test_a_meters_two_directions_are_known_in_any_language(saved, meters):
    times, imports, exports = flows()
    table = pd.DataFrame(
        {"time": times, "Vételezés (kWh)": imports, "Betáplálás (kWh)": exports, "Fok": 9 + imports}
    )
    assert_flows(meters(saved(table))[0], times, imports, exports)


@pytest.mark.parametrize(
    "names",
    [("Smith", "Jones"), ("H1", "H2", "H3"), ("4100000001", "4100000002"), ("load_1", "load_2"), ("A", "B")],
)
def test_a_plain_wide_table_holds_homes(saved, meters, names):
    times = flows()[0]
    use = np.random.default_rng(0).uniform(0.1, 1, (len(names), len(times)))
    found, _ = meters(
        saved(pd.DataFrame({"time": times} | dict(zip(names, use, strict=True)))), meter_unit="kWh"
    )
    assert [channels["consumption"].total for channels in found.homes.values()] == pytest.approx(
        use.sum(axis=1)
    )


@pytest.mark.parametrize(
    "header",
    [
        "consumption_kwh,ev_kwh",
        "E1 (kWh),B1 (kWh)",
        "Delivered (kWh),Received (kWh)",
        "Import (kWh),Other (kWh)",
    ],
)
def test_a_column_that_is_not_understood_is_neither_a_home_nor_dropped(saved, meters, header):
    times, imports, exports = flows()
    with pytest.raises(InputError, match=r"\[data\.meter_columns\]"):
        meters(
            saved(
                pd.DataFrame(
                    {"time": times} | dict(zip(header.split(","), (imports + 1, exports + 1), strict=True))
                )
            )
        )


def test_rows_of_gas_are_not_electricity(saved, meters):
    times, imports, _ = flows()
    gas = pd.DataFrame({"TYPE": "Natural gas usage", "time": times, "USAGE (kWh)": 9.5})
    with pytest.raises(InputError, match="no readings of electricity"):
        meters(saved(gas))
    found, _ = meters(
        saved(pd.concat([gas, gas.assign(**{"TYPE": "Electric usage", "USAGE (kWh)": imports})]))
    )
    assert found.homes["data"]["consumption"].total == pytest.approx(imports.sum())


def test_running_totals_survive_resets_and_dropouts(saved, meters):
    times, use = flows()[0], np.random.default_rng(0).uniform(0.1, 1, 71)
    totals = np.append(0, use.cumsum()) + 4000
    totals[30:] -= totals[29]
    totals[50:] += 7000
    totals[60] = 0
    series = meters(saved(pd.DataFrame({"time": times, "Import kWh": totals})))[0].homes["data"]["import"]
    use[[49, 59, 60]] = np.nan
    np.testing.assert_allclose(series.values, use)


def test_net_use_that_is_negative_at_night_needs_its_sign_named(saved, meters):
    times, imports, exports = flows()
    path = saved(pd.DataFrame({"time": times, "Usage (kWh)": exports - imports}))
    with pytest.raises(InputError, match="net reversed"):
        meters(path)
    assert_flows(meters(path, meter_columns={"Usage": "net reversed"})[0], times, imports, exports)


@pytest.mark.parametrize("start", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("by_the_clock", [False, True])
def test_numbered_hours_keep_their_place_when_clocks_change(saved, prices, start, by_the_clock):
    times = flows(start)[0]
    counted = pd.Series(times.date).groupby(times.date).cumcount() + 1
    table = pd.DataFrame({"Date": times.date, "Hour Ending": times.hour + 1 if by_the_clock else counted})
    found, _ = prices(saved(table.assign(**{"EUR/MWh": range(len(times))})), timezone=ZONE)
    assert found.per_kwh.start == times[0].timestamp()
    np.testing.assert_allclose(found.per_kwh.values * 1000, range(len(times)))


def test_a_fiftieth_period_needs_a_zone_whose_clocks_went_back(saved, prices):
    times = flows("2024-10-26", 30)[0]
    periods = pd.Series(times.date).groupby(times.date).cumcount() + 1
    with pytest.raises(InputError, match="2024-10-27 has no period 50 in Australia/Sydney"):
        prices(saved(pd.DataFrame({"Date": times.date, "Period": periods, "GBP/MWh": 50})))


def test_a_market_and_a_price_column_are_chosen_apart(saved, prices):
    times = flows()[0]
    rows = [
        pd.DataFrame({"time": times, "Where": zone, "Price EUR/MWh": price, "Price NOK/MWh": 11 * price})
        for zone, price in (("NO1", 50), ("NO2", 70))
    ]
    path = saved(pd.concat(rows))
    found, _ = prices(path, region="NO2", price_columns={"price n": "price"})
    assert (found.region, found.currency, found.per_kwh.values[0]) == ("NO2", "NOK", 0.77)
    with pytest.raises(InputError, match="'Price' opens 'Price EUR/MWh', 'Price NOK/MWh'"):
        prices(path, region="NO2", price_columns={"Price": "price"})
    with pytest.raises(InputError, match=r"several markets or auctions: 'NO1', 'NO2'"):
        prices(path, price_columns={"Price EUR": "price"})


def test_a_key_that_names_no_column_is_refused(readings, saved, meters):
    with pytest.raises(InputError, match=r"has no column 'Gas'. Its columns are 'timestamp', 'household'"):
        meters(saved(readings()), meter_columns={"Gas": "ignore"})


def test_a_tariff_of_one_hour_a_day_joins_the_others(saved, meters):
    times, imports, _ = flows()
    rates = np.where(times.hour == 18, "Import peak", "Import off-peak")
    found, _ = meters(saved(pd.DataFrame({"time": times, "Rate": rates, "kWh": imports})))
    np.testing.assert_allclose(found.homes["data"]["import"].values, imports)
