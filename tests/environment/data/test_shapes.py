"""Made-up tables that are not one header over dated rows, against the values that they were made from."""

import csv
import io
import re
from datetime import datetime, time
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from foible.environment.data import workbooks
from foible.environment.data.questions import UnsureError
from foible.environment.data.sessions import read_sessions
from foible.environment.data.settings import Data
from foible.environment.errors import InputError
from foible.environment.period import Site

TRAPS = Path(__file__).parents[2] / "fixtures/traps"
BERLIN, AUCKLAND, MADRID = "Europe/Berlin", "Pacific/Auckland", "Europe/Madrid"


def starts(first, days, zone, minutes=30):
    last = pd.Timestamp(first) + pd.Timedelta(days=days)
    return pd.date_range(first, last, freq=f"{minutes}min", tz=zone, inclusive="left")


def drawn(times, seed=0):
    return (np.random.default_rng(seed).integers(50, 900, len(times)) / 1000).tolist()


def assert_energy(series, times, kwh):
    assert series.start == times[0].timestamp()
    np.testing.assert_allclose(series.values * series.step / 3600, kwh)


def only_home(found):
    (channels,) = found.homes.values()
    return channels


def as_csv(rows, delimiter=",", decimal="."):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def as_xlsx(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    book.save(file)
    return file.getvalue()


def as_xls(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Readings")
    styles = {datetime: xlwt.easyxf(num_format_str="d/m/yy h:mm"), time: xlwt.easyxf(num_format_str="h:mm")}
    for line, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(line, place, cell, styles.get(type(cell), xlwt.Style.default_style))
    hidden = book.add_sheet("Workings")
    hidden.visibility = 1
    hidden.write(0, 0, "Not for reading")
    book.save(file)
    return file.getvalue()


WRITERS = {
    ".csv": as_csv,
    ".txt": lambda rows: as_csv(rows, ";", ","),
    ".xlsx": as_xlsx,
    ".xls": as_xls,
}


@pytest.fixture(params=WRITERS)
def written(request, saved):
    """Save rows in each container in turn."""
    return lambda rows, stem="data": saved(WRITERS[request.param](rows), stem + request.param)


TIMES = starts("2024-05-14", 2, BERLIN)
USE = drawn(TIMES)
ROWS = [[moment.tz_localize(None).to_pydatetime(), kwh] for moment, kwh in zip(TIMES, USE, strict=True)]
HEADED = {
    "plain": [["Time", "Use kWh"], *ROWS],
    "units": [["Time", "Use", "Outside"], ["[local]", "[kWh]", "[°C]"], *([*row, 21] for row in ROWS)],
    "caption": [["Time", "Use kWh"], ["Meter: AT0012", ""], *ROWS],
    "captions of two cells": [
        ["Time", "Use kWh", "Status"],
        ["Meter", 12345, ""],
        ["Tariff", "Basic", ""],
        *([*row, "ok"] for row in ROWS),
    ],
    "units and a caption": [["Time", "Use"], ["", "kWh"], ["Meter: AT0012", ""], *ROWS],
    "a caption and units": [["Time", "Use"], ["Meter: AT0012", ""], ["", "kWh"], *ROWS],
    "a caption as wide as the header": [["Time", "Use kWh"], ["Meter", "Export kiosk 7"], *ROWS],
    "a dated caption": [
        ["Time", "Use kWh", "Status"],
        ["Since", "14.05.2024"],
        *([*row, "ok"] for row in ROWS),
    ],
    "a wide title": [
        ["Report", "Site 4", "Bonn"],
        ["Time", "Use kWh", ""],
        *([*row, "read"] for row in ROWS),
    ],
    "a title like a header": [["kWh by date", "Site 4"], ["Moment", "Use kWh"], *ROWS],
    "midnight closes its date": [
        ["Date", "Time", "Use kWh"],
        *([f"{at:%d.%m.%Y}", f"{at + TIMES.freq:%H:%M}", kwh] for at, kwh in ROWS),
    ],
    "late remarks": [["Time", "Use kWh", ""], *ROWS[:-3], *([*row, "estimated"] for row in ROWS[-3:])],
    "remarks throughout": [["Time", "Use kWh", ""], *([*row, "read"] for row in ROWS)],
    "date in parts": [
        ["Day", "Month", "Year", "Time", "Use kWh"],
        *([at.day, at.month, at.year, at.time(), kwh] for at, kwh in ROWS),
    ],
    "a column for each time": [["Channel", "Unit", *(at for at, _ in ROWS)], ["Use", "kWh", *USE]],
}


@pytest.mark.parametrize("rows", HEADED.values(), ids=HEADED)
def test_each_shape_of_header_gives_the_same_readings(written, meters, rows):
    assert_energy(only_home(meters(written(rows), BERLIN)[0])["consumption"], TIMES, USE)


def test_a_number_under_a_blank_header_is_not_dropped(saved, meters):
    text = as_csv([["Time", "Use kWh", ""], *ROWS]).replace("0.", "0,")
    with pytest.raises(InputError, match="line 2 has 3 cells under a header of 2"):
        meters(saved(text))


def test_the_order_of_dates_is_the_units_rows_or_is_asked(saved, meters):
    rows = [[f"05.06.2024 {hour}:00", 0.5] for hour in range(24)]
    for pattern, day in (("[dd.MM.yyyy HH:mm]", "2024-06-05"), ("[MM.dd.yyyy HH:mm]", "2024-05-06")):
        found, _ = meters(saved(as_csv([["Time", "Use"], [pattern, "[kWh]"], *rows])), "UTC")
        assert only_home(found)["consumption"].start == pd.Timestamp(day).timestamp()
    with pytest.raises(UnsureError) as asked:
        meters(saved(as_csv([["Time", "Use kWh"], *rows])))
    choices = {one.label[:10]: one.settings for one in asked.value.questions[0].choices}
    assert choices == {
        "2024-06-05": {"data.date_order": "day_first"},
        "2024-05-06": {"data.date_order": "month_first"},
    }


@pytest.mark.parametrize("word", ["N. D.", "no data", "?", "#DIV/0!", "欠測"])
def test_a_word_among_numbers_is_a_counted_gap(written, meters, word):
    kwh = [word if place in (0, 7, 8) else value for place, value in enumerate(USE)]
    rows = [["Time", "Use kWh"], *([at, value] for (at, _), value in zip(ROWS, kwh, strict=True))]
    found, notes = meters(written(rows), BERLIN)
    assert_energy(
        only_home(found)["consumption"], TIMES[1:], [np.nan if one == word else one for one in kwh[1:]]
    )
    assert f"{word!r} in 3 rows" in notes


def test_a_column_that_opens_with_a_long_gap_is_still_read(saved, meters):
    times = starts("2024-05-01", 14, "UTC")
    kwh = ["N. D."] * 240 + drawn(times)[240:]
    found, _ = meters(saved(pd.DataFrame({"time": times, "A": drawn(times), "B": kwh})), meter_unit="kWh")
    assert_energy(found.homes["B"]["consumption"], times[240:], kwh[240:])


@pytest.mark.parametrize("cell", ["0.5x", "1..2", "O.5", "<0.1", "a remark that is far too long for a flag"])
def test_a_malformed_number_is_no_gap(saved, meters, cell):
    with pytest.raises(InputError, match=f"line 4: '{re.escape(cell)}'"):
        meters(saved(as_csv([["Time", "Use kWh"], *ROWS[:2], [ROWS[2][0], cell], *ROWS[3:]])))


def hours_of(columns, delimiter=";"):
    rows = zip([f"2024-05-14 {hour}:00" for hour in range(24)], *columns.values(), strict=False)
    return as_csv([["Time", *columns], *rows], delimiter)


@pytest.mark.parametrize("delimiter", ";,")
@pytest.mark.parametrize("mark", [",", ".", " ", "'"])
def test_grouped_thousands_show_beside_hundreds_or_in_another_column(saved, meters, mark, delimiter):
    use, solar = [210, 340, 1250, 180, 95, 2400, 760, 300] * 3, [0] * 10 + [2500, 3021, 1774] + [0] * 11
    columns = {"Use W": use, "Solar W": solar}
    text = hours_of(
        {name: [f"{w:,}".replace(",", mark) for w in columns[name]] for name in columns}, delimiter
    )
    channels = only_home(meters(saved(text), BERLIN)[0])
    np.testing.assert_allclose(channels["consumption"].values * 1000, use)
    np.testing.assert_allclose(channels["solar"].values * 1000, solar)


def test_averages_among_whole_numbers_are_not_thousands(saved, meters):
    watts = [210, 340, 283.333, 180, 95, 246.667, 760, 300] * 3
    found, _ = meters(saved(hours_of({"Use W": watts}, ",")))
    np.testing.assert_allclose(only_home(found)["consumption"].values * 1000, watts)


def test_a_decimal_mark_that_nothing_shows_is_asked(saved, meters):
    path = saved(hours_of({"Use W": ["850", "1,234"] * 12}))
    with pytest.raises(UnsureError, match=r"line 3.*data\.decimal_mark") as asked:
        meters(path)
    watts = {}
    for choice in asked.value.questions[0].choices:
        found, _ = meters(path, decimal_mark=choice.settings["data.decimal_mark"])
        watts[choice.label] = only_home(found)["consumption"].values[1] * 1000
    assert watts == pytest.approx({"1234": 1234, "About 1.2": 1.234})


def day_by_ends(times, kwh):
    ends = (times + times.freq).strftime("%H:%M")
    return [["", "Use kWh"], *map(list, zip(ends, kwh, strict=True))]


@pytest.mark.parametrize(
    "stem",
    [
        "Balance_2024_05_14",
        "20240514",
        "use 14.05.2024 (1)",
        "05-14-2024",
        "meter_12345678_14052024",
        "14 May 2024",
        "May_14_2024",
        "2024-05-14_2024-05-14",
        "2024-05-14T00-00",
    ],
)
def test_the_date_may_be_in_the_name_alone(written, meters, stem):
    found, notes = meters(written(day_by_ends(TIMES[:48], USE[:48]), stem), BERLIN)
    assert_energy(only_home(found)["consumption"], TIMES[:48], USE[:48])
    assert "the date is taken from the file's name" in notes


def test_numbered_hours_take_the_date_in_the_name(written, prices):
    rows = [["Hour", "Price EUR/MWh"], *([hour, hour + 0.5] for hour in range(1, 26)), ["Mean", 13.5]]
    found = prices(written(rows, "prices_20241027"), BERLIN)[0].per_kwh
    assert found.start == pd.Timestamp("2024-10-27", tz=BERLIN).timestamp()
    np.testing.assert_allclose(found.values * 1000, np.arange(1, 26) + 0.5)


@pytest.mark.parametrize("first", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_folder_of_days_kept_as_text_runs_through_a_clock_change(saved, meters, tmp_path, first, order):
    times = starts(first, 3, BERLIN)
    kwh = np.array(drawn(times))
    for day in set(times.date):
        ends = (times[times.date == day] + pd.Timedelta("30min")).strftime('="%H:%M"')
        rows = [f"{end};{value}" for end, value in zip(ends, kwh[times.date == day], strict=True)]
        saved("\n".join([" ;Use kWh", *rows[::order]]), f"days/{day:%d.%m.%Y}.csv")
    assert_energy(only_home(meters(tmp_path / "days", BERLIN)[0])["consumption"], times, kwh)


@pytest.mark.parametrize(
    ("stem", "days", "title", "message"),
    [
        ("balance", 1, [], "no dates. Put its day"),
        ("24-05-14", 1, [], "no dates. Put its day"),
        ("2024-05-14_2024-05-20", 1, [], "several: 2024-05-14, 2024-05-20"),
        ("export_2024-05-20_153012", 1, [], "when it was downloaded"),
        ("2024-05-14", 2, [], "run into a second day"),
        ("05-06-2024", 1, [], "could be 2024-06-05 or 2024-05-06"),
        ("2024-05-20", 1, [["Day", "14.05.2024"]], "says 2024-05-20, but its title '14.05.2024'"),
    ],
)
def test_a_name_that_leaves_the_day_in_doubt_is_refused(saved, meters, stem, days, title, message):
    rows = day_by_ends(TIMES[: 48 * days], USE[: 48 * days])
    with pytest.raises(InputError, match=message):
        meters(saved(as_csv(title + rows), f"{stem}.csv"))


def test_a_column_for_each_day_closes_at_its_own_midnight(written, meters):
    times = starts("2024-05-13", 7, BERLIN)
    kwh = np.reshape(drawn(times), (7, 48))
    ends = (times[:48] + times.freq).strftime("%H:%M")
    rows = [
        ["kWh", *map(str, times.date[::48])],
        *([end, *row] for end, row in zip(ends, kwh.T.tolist(), strict=True)),
    ]
    assert_energy(only_home(meters(written(rows), BERLIN)[0])["consumption"], times, kwh.ravel())


def test_home_assistants_tariffs_are_summed_and_its_other_rows_left_out(written, meters):
    times = starts("2024-10-26", 2, BERLIN, 60)
    kwh = np.array(drawn(times))
    rows = [
        ["entity_id", "type", "unit", *times.tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%S.000Z")],
        ["sensor.low", "grid_consumption", "kWh", *(kwh * (times.hour < 7)).tolist()],
        ["sensor.high", "grid_consumption", "kWh", *(kwh * (times.hour >= 7)).tolist()],
        ["sensor.high_cost", "grid_consumption_cost", "EUR", *drawn(times, 1)],
        ["sensor.boiler", "gas_consumption", "kWh", *drawn(times, 2)],
        ["sensor.tap", "water_consumption", "L", *drawn(times, 3)],
        ["sensor.fridge", "device_consumption", "kWh", "", *(kwh[1:] / 10).tolist()],
        ["", "calculated_consumed_grid", "kWh", *kwh.tolist()],
    ]
    channels = only_home(meters(written(rows), BERLIN)[0])
    assert list(channels) == ["import"]
    assert_energy(channels["import"], times, kwh)


def test_a_fault_in_a_transposed_table_is_placed_on_its_line(saved, meters):
    header, row = HEADED["a column for each time"]
    with pytest.raises(InputError, match=r"line 3: '0\.5x'"):
        meters(saved(as_csv([["My home"], header, [*row[:9], "0.5x", *row[10:]]])))
    with pytest.raises(InputError, match=r"line 2 has 194 cells under a header of 98"):
        meters(saved(as_csv([header, row]).replace("0.", "0,")))


def test_sections_are_told_apart_by_market_and_caption(written, prices):
    times = starts("2025-11-10 23:00", 1, "UTC")
    rows, truth = [["Auction", "SEM-DA"], ["Auction date time", "2025-11-10T11:00:00Z"], ["FX rates"]], {}
    for market in ("NI-DA", "ROI-DA"):
        rows.append(["Market", market])
        for caption in (["Index prices", 30, "EUR"], ["Index prices", 30, "GBP"], ["Net position", 30]):
            truth[market, caption[-1]] = [round(200 * value, 2) for value in drawn(times, len(rows))]
            rows += [caption, list(times.strftime("%Y-%m-%dT%H:%M:%SZ")), truth[market, caption[-1]]]
        rows += [["Default blocks", 2], ["Block names", "Base", "Peak"], ["Block prices", "EUR", 90.5, 99.5]]
    path = written(rows)
    for market, currency in (("ROI-DA", "EUR"), ("NI-DA", "EUR"), ("NI-DA", "GBP")):
        labels = {"Index prices GBP": "price"} if currency == "GBP" else None
        found, _ = prices(path, "Europe/Dublin", region=market, price_labels=labels)
        assert (found.currency, found.per_kwh.start) == (currency, times[0].timestamp())
        np.testing.assert_allclose(found.per_kwh.values * 1000, truth[market, currency])
    with pytest.raises(InputError, match="NI-DA, ROI-DA"):
        prices(path, "Europe/London")


def eiep(times, kwh, register="UN", adjustment=""):
    def row(start, value):
        span = [f"{start:%d/%m/%Y %H:%M}:01", f"{start + pd.Timedelta('30min'):%d/%m/%Y %H:%M:%S}"]
        return [
            "DET",
            "",
            "0000000001XX000",
            "000",
            adjustment,
            9001,
            "X",
            register,
            24,
            *span,
            "RD",
            value,
            "",
        ]

    return list(map(row, times, kwh))


EIEP_HEADER = [
    "HDR",
    "ICPCONS",
    "1.1",
    "TEST",
    "TEST",
    "CUST",
    "17/10/2024",
    "",
    9,
    "01/04/2024",
    "01/10/2024",
]


@pytest.mark.parametrize("first", ["2024-04-06", "2024-09-28", "2024-01-02"])
@pytest.mark.parametrize("adjustment", ["", "NZST"])
def test_eiep13a_sums_its_registers_on_either_clock(written, meters, first, adjustment):
    times = starts(first, 2, AUCKLAND)
    shown = times.tz_convert("Etc/GMT-12") if adjustment else times
    one, other = drawn(times), drawn(times, 1)
    rows = [EIEP_HEADER, *eiep(shown, one, "UN", adjustment), *eiep(shown, other, "CN", adjustment)]
    assert_energy(only_home(meters(written(rows), AUCKLAND)[0])["import"], times, np.add(one, other))


def test_eiep13a_totals_of_a_month_are_not_half_hours(saved, meters):
    times = starts("2024-05-14", 1, AUCKLAND)
    (month,) = eiep(starts("2024-04-14", 1, AUCKLAND)[:1], [412.0])
    month[10] = "14/05/2024 00:00:00"
    found, notes = meters(saved(as_csv([EIEP_HEADER, month, *eiep(times, drawn(times))])), AUCKLAND)
    assert_energy(only_home(found)["import"], times, drawn(times))
    assert "Skipped 1 row of over two hours (data.csv, line 2)" in notes
    with pytest.raises(InputError, match="only the totals"):
        meters(saved(as_csv([EIEP_HEADER, month])), AUCKLAND)


def omie(day, minutes):
    times = starts(day, 1, MADRID, minutes)
    rows = [
        [*map(int, day.split("-")), number, number + 0.5, number + 0.25]
        for number in range(1, len(times) + 1)
    ]
    return [["MARGINALPDBC", ""], *([*row, ""] for row in rows), ["*"]], times


@pytest.mark.parametrize(
    ("day", "minutes", "periods"),
    [("2024-03-31", 60, 23), ("2024-10-27", 60, 25), ("2025-10-26", 15, 100), ("2026-03-29", 15, 92)],
)
def test_omie_counts_spains_periods_for_both_countries(written, prices, day, minutes, periods):
    rows, times = omie(day, minutes)
    path = written(rows)
    for zone, fraction in ((MADRID, 0.25), ("Europe/Lisbon", 0.5)):
        found = prices(path, zone)[0].per_kwh
        assert (found.start, found.step) == (times[0].timestamp(), 60 * minutes)
        np.testing.assert_allclose(found.values * 1000, np.arange(1, periods + 1) + fraction)
    with pytest.raises(InputError, match=r"Portugal.*Spain.*data\.region"):
        prices(path, BERLIN)


def test_omies_move_to_quarter_hours(saved, prices, tmp_path):
    days = [omie("2025-09-30", 60)[0], omie("2025-10-01", 15)[0]]
    for place, rows in enumerate(days):
        saved(as_csv(rows, ";"), f"omie/marginalpdbc_{place}.1")
    found = prices(tmp_path / "omie", MADRID)[0].per_kwh
    np.testing.assert_allclose(found.values * 1000 - 0.25, [*np.arange(1, 25).repeat(4), *range(1, 97)])
    with pytest.raises(InputError, match="changes its periods a day"):
        prices(saved(as_csv(days[0] + days[1], ";")), MADRID)


def test_an_old_workbook_has_the_limit_of_a_new_one(saved, meters, monkeypatch):
    content = as_xls(HEADED["plain"])
    with pytest.raises(InputError, match=r"data\.xls is a locked or damaged workbook"):
        meters(saved(content[:2000], "data.xls"))
    monkeypatch.setattr(workbooks, "MAX_WORKBOOK_BYTES", len(content) - 1)
    with pytest.raises(InputError, match=r"over the limit of .* for a workbook"):
        meters(saved(content, "data.xls"))


@pytest.mark.parametrize("names", [("plug_in", "plug_out"), ("Arrival", "Departure"), ("Start", "Stop")])
@pytest.mark.parametrize(
    "spell",
    [
        lambda at: (at.tz_localize(None) - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D"),
        lambda at: int(at.timestamp()),
        lambda at: f"{at:%Y%m%d%H%M}",
        lambda at: f"{at:%d %b %Y %I:%M %p}",
    ],
    ids=["serial", "unix", "digits", "words"],
)
def test_sessions_take_the_spellings_of_meters(saved, names, spell):
    arrivals = pd.date_range("2024-05-13 17:20", periods=9, freq="D", tz=BERLIN)
    rows = [["A", spell(at), spell(at + pd.Timedelta("12h")), 25000] for at in arrivals]
    path = saved(as_csv([["user", *names, "energy to car Wh"], *rows]))
    found = read_sessions(path, Data(), Site(timezone=BERLIN), {}, []).by_driver["A"]
    days = (arrivals.tz_localize(None) - pd.Timestamp(0)) / pd.Timedelta("1D")
    np.testing.assert_allclose(found, [days, days + 0.5, [25] * 9], rtol=0, atol=1e-6)


def test_sunny_portals_days_give_their_totals_by_a_map(meters):
    columns = {f"#{place}": "ignore" for place in range(2, 10)}
    columns |= {"#4": "import", "#5": "consumption", "#6": "export", "#9": "solar"}
    channels = only_home(meters(TRAPS / "sunny_portal_en", BERLIN, meter_columns=columns)[0])
    totals = {"consumption": 34.692, "solar": 77.624, "import": 5.65, "export": 48.858}
    assert {name: one.total for name, one in channels.items()} == pytest.approx(totals, abs=1e-3)
    assert channels["solar"].start == TIMES[0].timestamp()
