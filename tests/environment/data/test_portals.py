"""Made-up files in the layouts of real portals, against the values that they were made from."""

import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from foible import Scenario
from foible.environment.data.inspection import inspect
from foible.environment.data.layouts.maps import portals
from foible.environment.data.meanings import meaning_of
from foible.environment.data.places import site_for
from foible.environment.data.settings import Data
from foible.environment.errors import InputError
from foible.environment.period import Site

PORTALS = Path(__file__).parents[2] / "fixtures/portals"
EXPECTED = json.loads((PORTALS / "expected.json").read_text(encoding="utf-8"))
NET_CHANNELS = {"consumption_kwh": "import_kwh", "solar_kwh": "export_kwh"}


def inspected(path, name, **changes):
    scenario = Scenario().update(dict(setting.split("=") for setting in EXPECTED[name]["set"]) | changes)
    return inspect(str(path), scenario.data, scenario.site)


def assert_gives(found, expected):
    renamed = NET_CHANNELS if expected.get("either_channel") else {}
    figures = {renamed.get(key, key): value for key, value in expected.items() if re.search("_[km]wh$", key)}
    assert {key: found[key] for key in found if re.search("_kwh$|^mean", key)} == pytest.approx(
        figures, abs=1e-3
    )
    assert pd.Timestamp(found["start"]) == pd.Timestamp(expected["start"])
    for key in ("kind", "interval_minutes", "homes"):
        assert found.get(key) == expected.get(key)
    assert not found["problems"]


@pytest.mark.parametrize("name", EXPECTED)
def test_each_file_gives_its_values_and_so_does_the_map_that_it_was_read_by(name):
    found = inspected(PORTALS / name, name)
    assert_gives(found, EXPECTED[name])
    prefix = f"data.{found['kind'].removesuffix('s')}"
    maps = {f"{prefix}_{part}": found[part] for part in ("columns", "labels") if found[part]}
    assert_gives(inspected(PORTALS / name, name, **maps), EXPECTED[name])


@pytest.mark.parametrize("name", [name for name in EXPECTED if name.endswith(".csv")])
def test_the_case_of_the_header_and_the_order_of_the_rows_do_not_matter(name, saved):
    header, *rows = (PORTALS / name).read_text(encoding="utf-8-sig").splitlines()
    path = saved("\r\n".join([header.upper(), *rows[::-1]]), encoding="utf-16")
    assert_gives(inspected(path, name), EXPECTED[name])


def test_every_portals_map_is_one_that_a_user_could_write():
    for portal in portals():
        for part in ("columns", "labels"):
            for text in getattr(portal, part).values():
                assert str(meaning_of(text, f"{portal.kind.removesuffix('s')}_{part}")) == text
        assert Site(timezone=portal.site or "UTC")


@pytest.mark.parametrize(
    ("name", "timezone", "latitude"),
    [
        ("init_zone_from_offsets.csv", "Europe/London", 51.5),
        ("init_zone_from_area.csv", "Europe/Helsinki", 60.17),
        ("entsoe_nl_utc.csv", "Europe/Amsterdam", 52.37),
        ("channel_rows_kw_in_label.csv", "Europe/Dublin", 53.33),
        ("channel_rows_usage_type.csv", "Australia/Sydney", -33.87),
    ],
)
def test_the_site_follows_the_market_the_portal_or_the_offsets(name, timezone, latitude):
    kind = EXPECTED.get(name, {"kind": "prices"})["kind"]
    assert site_for(Data(**{kind: str(PORTALS / name)})) == Site(timezone=timezone, latitude=latitude)


@pytest.mark.parametrize("name", ["returned_is_export.csv", "green_button.xml", "day_rows_plain.csv"])
def test_files_that_show_no_place_ask_for_it(name):
    with pytest.raises(InputError, match=r"--set site\.timezone="):
        site_for(Data(meters=str(PORTALS / name)))


def test_a_main_nem12_channel_that_stops_leaves_a_gap(load):
    path = str(PORTALS / "nem12_e1_stops.csv")
    assert "import from 2024-01-21 00:00 to 2024-02-10 00:00" in inspect(path, Data(), Site())["problems"][0]
    with pytest.raises(InputError, match="long gaps"):
        load(meters=path, start="2024-01-01", end="2024-02-01")


def test_a_gap_in_a_second_nem12_channel_keeps_the_first(load):
    path = PORTALS / "nem12_e2_gap.csv"
    records = [line.split(",") for line in path.read_text().splitlines() if line.startswith("300")]
    found = inspect(str(path), Data(), Site())
    assert found["import_kwh"] == pytest.approx(sum(float(cell) for one in records for cell in one[2:50]))
    assert "E2 has no readings for 480 hours" in found["problems"][0]
    assert found["problems"][0] in load(meters=str(path), start="2024-01-01", end="2024-02-08").notes


def test_nem12_controlled_load_is_left_out_once_it_is_named(load):
    settings = {
        "meters": str(PORTALS / "nem12_e2_controlled.csv"),
        "start": "2024-01-01",
        "end": "2024-01-02",
    }
    with pytest.raises(InputError, match=r"data\.meter_labels\.E2"):
        load(**settings, controlled_load=False)
    for key in ("E2", "4100000001 E2"):
        named = settings | {"meter_labels": {key: "controlled_load"}}
        np.testing.assert_allclose(load(**named, controlled_load=False).consumption_kwh, 0.25)
        np.testing.assert_allclose(load(**named).consumption_kwh, load(**settings).consumption_kwh)
    with pytest.raises(InputError, match=r"has no label 'E3'.*'E1', 'E2'"):
        load(**settings, meter_labels={"E3": "controlled_load"})


def test_a_nem12_meter_swap_is_a_whole_day(saved, meters):
    def channel(suffix, value, flags):
        day = f"200,N1,E1E2,1,{suffix},,M,kWh,30,\n300,20240101,{f'{value},' * 48}V,,,,\n"
        return day + f"400,1,20,{flags[0]},,\n400,21,48,{flags[1]},,\n"

    found, _ = meters(saved(channel("E1", 0.5, "AN") + channel("E2", 1, "NA")), controlled_load=False)
    assert found.homes["N1"]["import"].values.tolist() == [1] * 20 + [2] * 28


def test_a_map_with_full_stops_survives_the_command_line_and_the_file():
    scenario = Scenario().update({"data.meter_columns.1.8.0": "import", "data.meter_columns.Gas": "ignore"})
    assert tomllib.loads(scenario.to_toml())["data"]["meter_columns"] == {"1.8.0": "import", "Gas": "ignore"}
    with pytest.raises(InputError, match=r"data\.meter_columns: for 'A', 'improt'.*Did you mean import"):
        scenario.update({"data.meter_columns.A": "improt"})


def local_days(zone, start, minutes):
    """Three days round a change of clock, and each interval's number in its day."""
    end = pd.Timestamp(start) + pd.Timedelta("3D")
    times = pd.date_range(start, end, freq=f"{minutes}min", tz=zone, inclusive="left")
    values = np.random.default_rng(0).integers(1, 999, len(times)) / 1000
    return times, pd.Series(times.date).groupby(times.date).cumcount().to_numpy() + 1, values


@pytest.mark.parametrize("start", ["2024-03-30", "2024-10-26"])
def test_spanish_hours_count_to_23_or_25(saved, meters, start):
    times, hours, kwh = local_days("Europe/Madrid", start, 60)
    columns = {"CUPS": "ES01", "Fecha": times.strftime("%d/%m/%Y"), "Hora": hours, "AE_kWh": kwh, "AS_KWh": 0}
    path = saved(pd.DataFrame(columns | {"AE_AUTOCONS_kWh": 0.1, "REAL/ESTIMADO": "R"}), sep=";", decimal=",")
    imports = meters(path, timezone="Europe/Madrid")[0].homes["ES01"]["import"]
    assert (imports.start, imports.values.tolist()) == (times[0].timestamp(), kwh.tolist())


def test_smart_meter_texas_names_its_channel_in_each_row(saved, meters):
    times, _, kwh = local_days("America/Chicago", "2024-11-02", 15)
    rows = pd.DataFrame({"ESIID": "'1001", "USAGE_DATE": times.strftime("%m/%d/%Y")}).assign(
        REVISION_DATE="11/09/2024 07:18:06",
        USAGE_START_TIME=times.strftime("%H:%M"),
        USAGE_END_TIME=times.shift(1).strftime("%H:%M"),
        USAGE_KWH=kwh,
        CONSUMPTION_SURPLUSGENERATION="Consumption",
    )
    table = pd.concat(
        [rows, rows.assign(USAGE_KWH=kwh / 2, CONSUMPTION_SURPLUSGENERATION="Surplus Generation")]
    )
    home = meters(saved(table), timezone="America/Chicago")[0].homes["1001"]
    np.testing.assert_allclose([home["import"].values, home["export"].values], [4 * kwh, 2 * kwh])


@pytest.mark.parametrize("start", ["2024-03-09", "2024-11-02"])
def test_american_markets_by_hour_and_interval_or_by_component(saved, prices, start):
    times, _, per_kwh = local_days("America/Chicago", start, 15)
    ercot = pd.DataFrame({"DeliveryDate": times.strftime("%m/%d/%Y"), "DeliveryHour": times.hour + 1}).assign(
        DeliveryInterval=times.minute // 15 + 1,
        SettlementPointName="HB_WEST",
        SettlementPointPrice=per_kwh * 1000,
    )
    caiso = pd.DataFrame({"INTERVALSTARTTIME_GMT": times.tz_convert("UTC"), "OPR_HR": times.hour + 1}).assign(
        NODE="N1", LMP_TYPE="LMP", MW=per_kwh * 1000
    )
    for table in (ercot, pd.concat([caiso.assign(LMP_TYPE="MCC", MW=1), caiso])):
        found = prices(saved(table), timezone="America/Chicago")[0]
        assert (found.per_kwh.start, found.currency) == (times[0].timestamp(), "USD")
        np.testing.assert_allclose(found.per_kwh.values, per_kwh)


@pytest.mark.parametrize("names", ["starts", "ends", "ends at 24:00", "hours"])
def test_a_row_a_day_of_prices_under_any_names(saved, prices, names):
    header = {
        "starts": [f"{hour}:00" for hour in range(24)],
        "ends": [f"{hour % 24}:00" for hour in range(1, 25)],
        "ends at 24:00": [f"{hour:02}:00" for hour in range(1, 25)],
        "hours": [f"Hour {hour}" for hour in range(1, 25)],
    }[names]
    table = pd.DataFrame(np.arange(48).reshape(2, 24) + 30, columns=header)
    found = prices(saved(table.assign(Date=["2024-05-14", "2024-05-15"], Average=50)), timezone="UTC")[0]
    assert found.per_kwh.start == pd.Timestamp("2024-05-14T00:00Z").timestamp()
    np.testing.assert_allclose(found.per_kwh.values * 1000, np.arange(48) + 30)
