"""New solar's output, against closed forms, made-up weather files and a real array."""

import json
import os
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from foible.environment.data.inputs import Source
from foible.environment.data.load import load_inputs
from foible.environment.data.settings import Data, Selection
from foible.environment.data.sunshine import load_sunshine
from foible.environment.errors import FoibleError, InputError
from foible.environment.period import Period, Site
from foible.environment.shared_solar import SYSTEM_LOSSES
from foible.runs import solar_check

pvlib = pytest.importorskip("pvlib")
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::DeprecationWarning:pvlib")

SYDNEY = Site(longitude=151.2)
LONDON = Site(timezone="Europe/London", latitude=51.5, longitude=0)


def inputs_for(site=SYDNEY, start="2021-03-20", end="2021-03-22", **period):
    return load_inputs(Data(), Selection(count=1), Period(start=start, end=end, **period), site)


def sunshine_for(path=None, inputs=None, **data):
    return load_sunshine(Data(weather=path and str(path), **data), inputs or inputs_for(), np.array([False]))


def output(sunshine, tilt=25, azimuth=None):
    return sunshine.output_kwh(1, tilt, azimuth, 1 / 1.2, SYSTEM_LOSSES)


def irradiation(sunshine, inputs):
    """kWh/m2 in each step."""
    sky = sunshine.conditions
    return (sky.ghi * sky.daylight)[inputs.timeline.steps] * sunshine.interval_hours / 1000


def says(sunshine, words):
    return any(words in note for note in sunshine.notes)


def height(times, site):
    """The sine of the sun's elevation, by the textbook's declination and equation of time."""
    utc = times.tz_convert("UTC")
    day = utc.day_of_year.to_numpy() + utc.hour.to_numpy() / 24
    turn = 2 * np.pi * (day - 81) / 365
    minutes = utc.hour.to_numpy() * 60 + utc.minute.to_numpy() + 4 * site.longitude
    minutes = minutes + 9.87 * np.sin(2 * turn) - 7.53 * np.cos(turn) - 1.5 * np.sin(turn)
    declination, latitude = np.radians(23.45) * np.sin(turn), np.radians(site.latitude)
    swing = np.cos(latitude) * np.cos(declination) * np.cos(np.radians(minutes / 4 - 180))
    return np.sin(latitude) * np.sin(declination) + swing


def bright(times, site=SYDNEY):
    return 1000 * height(times, site).clip(0) ** 1.15


def weather(site=SYDNEY, start="2021-03-18", days=7, minutes=60):
    """Clear days as means over intervals, by their starts on the site's standard time."""
    times = pd.date_range(start, periods=days * 1440 // minutes, freq=f"{minutes}min", tz=site.standard_time)
    ghi = np.mean(
        [bright(times + pd.Timedelta(minutes=minutes * (n + 0.5) / 6), site) for n in range(6)], axis=0
    )
    return pd.DataFrame({"ghi": ghi.round(2), "temp_air": 20.0}, times.rename("timestamp"))


@pytest.fixture
def saved(tmp_path):
    def save(content, name="weather.csv", **options):
        path = tmp_path / name
        path.write_text(content) if isinstance(content, str) else content.to_csv(path, **options)
        return path

    return save


@pytest.fixture
def expected(saved):
    """The output from the plainest table of those clear days."""
    return output(sunshine_for(saved(weather(), "plain.csv")))


def assert_alike(found, expected, share=0.02):
    assert np.abs(found - expected).sum() < share * expected.sum()


# The array


def test_a_flat_panel_under_diffuse_light_gives_pvwatts_closed_form(saved):
    table, inputs = weather(minutes=30).assign(dhi=lambda table: table.ghi, wind_speed=3.0), inputs_for()
    found = sunshine_for(saved(table)).output_kwh(5, 0, None, 5, 0.1)
    noon = pd.Timestamp("2021-03-21 12:00+10:00")
    ghi = table.ghi[noon]
    dc_kw = 5 * 0.9 * ghi / 1000 * (1 - 0.0037 * (20 + ghi / (25 + 6.84 * 3) - 25))
    load = dc_kw / (5 / 0.96)
    efficiency = 0.96 / 0.9637 * (0.9858 - 0.0162 * load - 0.0059 / load)
    assert found[inputs.timeline.times.get_loc(noon)] == pytest.approx(dc_kw * efficiency / 2, rel=1e-3)


def test_output_scales_with_the_system_and_keeps_under_the_inverter():
    sunshine = sunshine_for()
    assert sunshine.output_kwh(7, 25, None, 7 / 1.2, SYSTEM_LOSSES) == pytest.approx(7 * output(sunshine))
    for inverter_kw in (2, 0.001):
        assert sunshine.output_kwh(10, 25, None, inverter_kw, 0).max() == pytest.approx(inverter_kw / 2)
    assert not sunshine.output_kwh(0, 25, None, 0, 0).any()


@pytest.mark.parametrize(("site", "equator"), [(SYDNEY, 0), (LONDON, 180)])
def test_direction_and_tilt_matter(site, equator):
    inputs = inputs_for(site, "2021-01-01", "2021-12-31", days="first_week_of_month")
    sunshine, hours = sunshine_for(inputs=inputs), inputs.timeline.times.hour + 0.5
    assert np.array_equal(output(sunshine), output(sunshine, azimuth=equator))
    assert output(sunshine).sum() > output(sunshine, 0).sum() > output(sunshine, 25, 180 - equator).sum()
    east, west = (np.average(hours, weights=output(sunshine, 40, azimuth)) for azimuth in (90, 270))
    assert east < 11.5 < 12.5 < west


@pytest.mark.parametrize("latitude", [-90, 0, 69.6, 90])
def test_output_is_finite_at_any_latitude(latitude):
    inputs = inputs_for(
        Site(timezone="UTC", latitude=latitude), "2021-01-01", "2021-12-31", days="first_week_of_month"
    )
    found = output(sunshine_for(inputs=inputs), 90)
    assert len(found) == len(inputs.timeline.times) and (found >= 0).all() and found.any()


def test_it_pickles_and_is_cut_to_slots():
    sunshine, slots = sunshine_for(), np.arange(60, 90)
    assert output(pickle.loads(pickle.dumps(sunshine.take(slots)))) == pytest.approx(output(sunshine)[slots])


def test_pvlib_is_imported_only_when_needed_and_named_when_missing(monkeypatch):
    code = "import sys, foible.environment.data.sunshine; sys.exit('pvlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], env=os.environ).returncode == 0
    monkeypatch.setitem(sys.modules, "pvlib", None)
    with pytest.raises(FoibleError, match=r"needs pvlib.*\[solar\]"):
        sunshine_for()


# Tables


@pytest.mark.parametrize("minutes", [5, 30, 60])
def test_hourly_light_is_kept_and_follows_the_sun_within_the_hour(saved, minutes):
    inputs, table = inputs_for(interval_minutes=minutes), weather()
    found = irradiation(sunshine_for(saved(table), inputs), inputs)
    assert found.sum() == pytest.approx(table.ghi["2021-03-20":"2021-03-22"].sum() / 1000, rel=2e-3)
    assert_alike(
        found, weather(start="2021-03-20", days=3, minutes=minutes).ghi.to_numpy() * minutes / 60_000, 0.01
    )
    starts = inputs.timeline.step_times
    highest = np.maximum(height(starts, SYDNEY), height(starts + pd.Timedelta(minutes=minutes), SYDNEY))
    assert not found[highest < -0.01].any()


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("Global Horizontal Irradiance (W/m²)", 1),
        ("shortwave_radiation", 1),
        ("GHI [kW/m2]", 1e-3),
        ("ghi_wh_m2", 0.5),
        ("Irradiation (kWh/m^2)", 0.5e-3),
        ("ssrd (J m-2)", 1800),
        ("Solar exposure MJ/m2", 1800e-6),
        ("Globalstrahlung (J/cm2)", 0.18),
    ],
)
def test_irradiance_is_read_in_its_unit(saved, expected, header, scale):
    table = weather(minutes=30)
    table[header] = table.pop("ghi") * scale
    assert_alike(output(sunshine_for(saved(table))), expected, 0.01)


@pytest.mark.parametrize(
    ("header", "value"), [("Temperature (°F)", 68), ("t2m", 293.15), ("temp_k", 293.15), ("Dry bulb", 20)]
)
def test_temperature_is_read_in_its_unit(saved, header, value):
    table = weather()[["ghi"]].assign(**{"Dew point temperature": 3, header: value, "Wind speed (km/h)": 18})
    sky = sunshine_for(saved(table.assign(clearsky_ghi=9))).conditions
    assert sky.temperature_c == pytest.approx(20) and sky.wind_m_per_s == pytest.approx(5)


@pytest.mark.parametrize(
    ("column", "scale"),
    [("ghi", 3600), ("ghi", 3.6), ("ghi", 0.5), ("ghi", 1e-3), ("temp_air", 3.4), ("temp_air", 2.5)],
)
def test_a_unit_that_is_not_stated_is_never_guessed(saved, column, scale):
    table = weather(days=20)
    table[column] *= scale
    with pytest.raises(InputError, match=r"data\.weather: weather\.csv.*Name its unit in the header"):
        sunshine_for(saved(table))


def test_other_spellings_and_formats_read_alike(saved, expected, tmp_path):
    table = weather().tz_localize(None)
    table.to_excel(tmp_path / "weather.xlsx")
    weather().tz_convert("UTC").to_parquet(tmp_path / "weather.parquet")
    german = saved(table, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M", encoding="utf-16")
    for path in (german, tmp_path / "weather.xlsx", tmp_path / "weather.parquet"):
        assert output(sunshine_for(path, weather_timezone="Etc/GMT-10")) == pytest.approx(expected)


@pytest.mark.parametrize("parts", [("Year", "Month", "Day", "Hour", "Minute"), ("YEAR", "MO", "DY", "HR")])
def test_a_time_may_be_spread_over_columns(saved, expected, parts):
    table = weather()
    times = table.index.year, table.index.month, table.index.day, table.index.hour, table.index.minute
    text = pd.DataFrame(dict(zip(parts, times, strict=False)), table.index).join(table).to_csv(index=False)
    path = saved(f"Source,Latitude\nMade up,-33.87\n{text}")
    assert output(sunshine_for(path, weather_timezone="Etc/GMT-10")) == pytest.approx(expected)


def test_the_sun_shows_whether_times_are_ends_or_instants(saved, expected):
    ends = sunshine_for(saved(weather().shift(freq="1h")))
    assert output(ends) == pytest.approx(expected) and says(ends, "mark the end")
    instants = sunshine_for(saved(weather().assign(ghi=lambda table: bright(table.index))))
    assert says(instants, "mark the middle")
    assert_alike(output(instants), expected)


def test_readings_by_the_minute_and_without_nights_are_read(saved, expected):
    table = weather(minutes=1)
    assert_alike(output(sunshine_for(saved(table[table.ghi > 0]))), expected)


def test_utc_read_as_local_time_is_refused_with_its_remedy(saved, expected):
    path = saved(weather().tz_convert(None))
    with pytest.raises(InputError, match=r"noon is 1\d\.\d hours before.*data\.weather_timezone"):
        sunshine_for(path)
    assert output(sunshine_for(path, weather_timezone="UTC")) == pytest.approx(expected)


def test_beam_and_diffuse_columns_are_used(saved):
    table = weather(minutes=30)
    beam = sunshine_for(
        saved(table.assign(dni=0.5 * table.ghi / height(table.index.shift(1, "15min"), SYDNEY).clip(0.01)))
    )
    for sky in (beam.conditions, sunshine_for(saved(table.assign(dhi=table.ghi / 2))).conditions):
        assert sky.dhi.sum() / sky.ghi.sum() == pytest.approx(0.5, abs=0.01)


def test_a_table_without_irradiance_is_refused_with_its_columns(saved):
    with pytest.raises(InputError, match=r"no global horizontal irradiance.*poa_global"):
        sunshine_for(saved(weather().rename(columns={"ghi": "poa_global"})))


# Dates and gaps


def test_a_short_gap_is_filled_and_a_missing_day_is_refused(saved, expected):
    table = weather()
    table.loc["2021-03-21 10:00":"2021-03-21 11:00", "ghi"] = -999
    filled = sunshine_for(saved(table))
    assert says(filled, "1 gap in the irradiance, of 2.0 hours")
    assert_alike(output(filled), expected, 0.005)
    with pytest.raises(
        InputError, match=r"weather\.csv does not cover.*1 day, first from 2021-03-21 06.*Add"
    ):
        sunshine_for(saved(table.drop(table.loc["2021-03-21"].index)))
    with pytest.raises(InputError, match="lacks irradiance on 3 days"):
        sunshine_for(saved(weather(start="2021-05-01")))


def test_the_lead_in_and_look_ahead_need_no_weather_of_their_own(saved, expected):
    assert_alike(output(sunshine_for(saved(weather(start="2021-03-20", days=3)))), expected)


def test_another_year_is_laid_on_by_date_with_a_leap_day(saved):
    table, inputs = weather(start="2015-02-25", days=9), inputs_for(SYDNEY, "2024-02-27", "2024-03-02")
    table["ghi"] *= np.where(table.index.day == 28, 0.2, np.where(table.index.day == 2, 0.5, 1))
    sunshine = sunshine_for(saved(table), inputs)
    days = table.ghi.groupby(table.index.day).sum()[[27, 28, 28, 1, 2]] / 1000
    assert irradiation(sunshine, inputs).reshape(5, -1).sum(axis=1) == pytest.approx(
        days.to_numpy(), rel=0.01
    )
    assert says(sunshine, "2015-02-27 stands for 2024-02-27")


# EPW and PVGIS


def typical_year(minutes_past):
    """A year's hours in UTC, a year for each one's month, and Sydney's light at an instant of each."""
    times = pd.date_range("2021", periods=8760, freq="h", tz="UTC")
    return times, 2005 + times.month * 5 % 12, bright(times + pd.Timedelta(minutes=minutes_past))


def epw(times, years, ghi, comment="", place="-33.87,151.2,10"):
    head = [f"LOCATION,Somewhere,-,-,Made up,0,{place},5", "DESIGN CONDITIONS,0", "TYPICAL/EXTREME PERIODS,0"]
    head += [
        "GROUND TEMPERATURES,0",
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        "COMMENTS 1,",
        f"COMMENTS 2,{comment}",
    ]
    rows = [
        f"{year},{time.month},{time.day},{time.hour + 1},60,?,20,9,50,101000,0,0,0,{light:.1f},9999,9999,"
        f"0,0,0,0,0,999{',0' * 13}"
        for time, year, light in zip(times, years, ghi, strict=True)
    ]
    return "\n".join([*head, "DATA PERIODS,1,1,Data,Sunday,1/1,12/31", *rows])


def pvgis_csv(table, *lines):
    head = ["Latitude (decimal degrees):\t-33.870", "Longitude (decimal degrees):\t151.200", *lines]
    return "\r\n".join(
        [*head, table.to_csv(index=False), "T2m: 2-m air temperature", "PVGIS (c) European Union"]
    )


def pvgis_json(table, kind, location=None, **inputs):
    location = {"latitude": -33.87, "longitude": 151.2} | (location or {})
    return json.dumps(
        {"inputs": {"location": location} | inputs, "outputs": {kind: table.to_dict("records")}}
    )


def test_an_epw_year_is_read_as_hours_that_end_on_its_own_clock(saved, expected):
    table = weather(start="2021-01-01", days=365)
    path = saved(epw(table.index, 1965 + 3 * table.index.month, table.ghi), "sydney.epw")
    sunshine = sunshine_for(path, inputs_for(Site()))
    assert output(sunshine) == pytest.approx(expected, abs=1e-3)
    assert says(sunshine, "typical year") and not says(sunshine, "longitude")
    assert not sunshine.source.synthetic and list(sunshine.source.hashes) == ["sydney.epw"]


@pytest.mark.parametrize("form", ["csv", "json", "epw"])
def test_a_pvgis_typical_year_is_read_in_utc_with_its_offset(saved, form):
    times, years, ghi = typical_year(minutes_past=12)
    stamps = [f"{year}{time:%m%d:%H%M}" for year, time in zip(years, times, strict=True)]
    table = pd.DataFrame({"time(UTC)": stamps, "T2m": 20, "G(h)": ghi, "Gd(h)": ghi / 5, "WS10m": 2})
    text = {
        "csv": pvgis_csv(table, "Irradiance Time Offset (h): 0.2", "month,year", "1,2010"),
        "json": pvgis_json(table, "tmy_hourly", {"irradiance_time_offset": 0.2}),
        "epw": epw(times, years, ghi, "Irradiance Time Offset (h):-0.8"),
    }
    inputs = inputs_for(SYDNEY, "2024-01-01", "2024-12-31")
    sunshine = sunshine_for(saved(text[form], f"tmy.{form}"), inputs)
    assert_alike(
        irradiation(sunshine, inputs), weather(start="2024", days=366, minutes=30).ghi.to_numpy() / 2000
    )
    assert not says(sunshine, "gap")


@pytest.mark.parametrize("form", ["csv", "json"])
def test_pvgis_hourly_data_is_read_on_the_horizontal_only(saved, expected, form):
    times = pd.date_range("2021-03-17 00:10", periods=240, freq="h", tz="UTC")
    table = pd.DataFrame({"time": times.strftime("%Y%m%d:%H%M"), "G(i)": bright(times), "T2m": 20})
    parts = table.drop(columns="G(i)").assign(**{"Gb(i)": 0.8 * bright(times), "Gd(i)": 0.2 * bright(times)})

    def read(table, slope):
        mounting = {"fixed": {"slope": {"value": slope}}}
        csv, json = (
            pvgis_csv(table, f"Slope: {slope} deg. "),
            pvgis_json(table, "hourly", mounting_system=mounting),
        )
        return sunshine_for(saved(csv if form == "csv" else json, f"series.{form}"))

    assert_alike(output(read(table, 0)), expected)
    sky = read(parts, 0).conditions
    assert sky.dhi.sum() / sky.ghi.sum() == pytest.approx(0.2, abs=0.01)
    with pytest.raises(InputError, match=r"slope of 35 degrees.*slope of 0"):
        read(table, 35)


@pytest.mark.parametrize("text", ['{"outputs": {}}', "{", "LOCATION,x\nDESIGN CONDITIONS,0\n", ""])
def test_a_damaged_file_is_refused_by_name(saved, text):
    with pytest.raises(InputError, match=r"data\.weather: weather\.csv (cannot be read|is empty)"):
        sunshine_for(saved(text))


# The place


def test_a_file_from_elsewhere_is_noted_or_refused(saved):
    table = weather(LONDON)
    path = saved(epw(table.index, table.index.year, table.ghi, place="51.5,0,0"), "london.epw")
    with pytest.raises(InputError, match=r"london\.epw is for 51\.5 N.*site\.timezone"):
        sunshine_for(path)
    unset = sunshine_for(path, inputs_for(Site(timezone="Europe/London")))
    assert unset.latitude == 51.5 and says(unset, "still Sydney's") and not says(unset, "km from")
    assert says(
        sunshine_for(path, inputs_for(Site(timezone="Europe/Madrid", latitude=40.4))), "km from the site"
    )


def test_sydneys_latitude_under_a_far_clock_is_replaced_or_refused():
    sunshine = sunshine_for(inputs=inputs_for(Site(timezone="Europe/London")))
    assert sunshine.latitude == 51.5 and says(sunshine, "still Sydney's") and says(sunshine, "(-0.12)")
    with pytest.raises(InputError, match=r"set site\.latitude"):
        sunshine_for(inputs=inputs_for(Site(timezone="Etc/GMT+7")))
    with pytest.raises(InputError, match="negative to the west"):
        sunshine_for(inputs=inputs_for(Site(timezone="America/Denver", latitude=40, longitude=105)))


def test_fifteen_degrees_west_is_an_hour_later():
    def noon(longitude):
        inputs = inputs_for(LONDON.model_copy(update={"longitude": longitude}), interval_minutes=5)
        lit = irradiation(sunshine_for(inputs=inputs), inputs) > 0
        return inputs.timeline.local_hour[inputs.timeline.steps][lit].mean()

    assert noon(-15) - noon(0) == pytest.approx(1, abs=0.05)


# Neighbours and the synthetic sky


def street(inputs, *solar_kwh):
    return replace(inputs, solar_kwh=np.array(solar_kwh), meter_source=Source("meters", False, {}))


def test_neighbours_of_any_size_and_direction_show_the_same_sky(saved):
    table, inputs = weather(minutes=30), inputs_for()
    table.loc["2021-03-21", "ghi"] *= 0.3
    truth = sunshine_for(saved(table))
    homes = street(inputs, 6 * output(truth, 30, 300), np.ones(len(inputs.timeline.times)))
    followed = load_sunshine(Data(), homes, np.array([True, False]))
    assert not followed.source.synthetic and says(followed, "metered solar of 1 home")
    for azimuth, share in ((0, 0.1), (270, 0.1), (90, 0.2)):  # A west roof shows little of the morning.
        assert_alike(output(followed, 25, azimuth), output(truth, 25, azimuth), share)
    larger = load_sunshine(Data(), street(inputs, 9 * homes.solar_kwh[0]), np.array([True]))
    assert output(larger) == pytest.approx(output(followed))
    assert load_sunshine(Data(), homes, np.array([False, False])).source.synthetic


def test_neighbours_that_generate_at_night_are_refused(expected):
    with pytest.raises(InputError, match=r"sun is down.*data\.meter_timezone"):
        load_sunshine(Data(), street(inputs_for(), np.roll(expected, 20)), np.array([True]))


def test_the_synthetic_sky_is_seeded_labelled_and_shared_with_synthetic_homes():
    inputs = inputs_for(SYDNEY, "2021-03-01", "2021-03-31")
    sunshine = load_sunshine(Data(), inputs, np.array([True]))
    assert sunshine.source.synthetic and says(sunshine, "synthetic")
    assert (
        np.corrcoef(
            *(one[48:-47].reshape(31, 48).sum(axis=1) for one in (output(sunshine), inputs.solar_kwh[0]))
        )[0, 1]
        > 0.95
    )
    assert np.array_equal(output(sunshine_for())[48:96], output(sunshine)[20 * 48 : 21 * 48])
    assert not np.allclose(output(sunshine_for(seed=1)), output(sunshine_for()))


@pytest.mark.parametrize(("zone", "quoted"), [("Europe/London", 950), ("Australia/Sydney", 1400)])
def test_a_synthetic_year_is_near_what_installers_quote(zone, quoted):
    years = solar_check.synthetic_years(zone, seeds=4)
    assert years == pytest.approx(quoted, rel=0.12) and years.mean() == pytest.approx(quoted, rel=0.08)


def test_the_nrel_array_scaled_on_2012_is_within_5_percent_on_2013(reference):
    array = str(reference / "solar" / "nrel_serf_east_30min.parquet")
    found = solar_check.array_figures(array)
    assert abs(found["error"]) < 0.05 and found["half_hourly"] > 0.95
    both = solar_check.array_as_neighbour(array, 25, None)
    assert both.neighbour.sum() == pytest.approx(both.weather.sum(), rel=0.15)
    assert both.neighbour.corr(both.weather) > 0.9
