"""Meter and price tables, saved in the ways that people save them."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from foible.environment.data import documents
from foible.environment.data.tables import sheet
from foible.environment.errors import InputError


def assert_holds(found, table, names=None):
    """The readings are the table's, at the table's times."""
    assert len(found.homes) == table["household"].nunique()
    for home, rows in table.groupby("household"):
        channels = found.homes[names[home] if names else home]
        use = channels["consumption"]
        assert use.start == rows["timestamp"].iloc[0].timestamp()
        np.testing.assert_allclose(use.values * use.step / 3600, rows["consumption_kwh"])
        if rows["pv_kwh"].any():
            assert channels["solar"].total == pytest.approx(rows["pv_kwh"].sum())


def naive(table):
    return table.assign(timestamp=table["timestamp"].dt.tz_localize(None))


def zipped(**members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        for name, content in members.items():
            writer.writestr(name, content)
    return archive.getvalue()


RESAVES = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "code page": lambda text: ("Relevé des compteurs\n" + text).encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
    "titles": lambda text: "Meter report,,,\nExported,2024-01-05,,\n\n" + text,
    "blank rows": lambda text: text.replace("\n", "\n\n,,,\n", 9),
    "upper case": lambda text: text.replace("timestamp", "TIMESTAMP").replace("pv_kwh", "PV (KWH)"),
    "padding": lambda text: text.replace(",", " , "),
    "trailing commas": lambda text: text.replace("\n", ",,\n"),
    "footer": lambda text: text + "Total,,123.4,56.7\nEnd of report\n",
    "comments": lambda text: text.replace("\n", "\n# checked, twice, by, hand, again\n", 3),
    "joined twice": lambda text: text + text,
    "units row": lambda text: text.replace("_kwh", "").replace("\n", "\n-,-,kWh,kWh\n", 1),
    "newest first": lambda text: "\n".join([text.split("\n")[0], *text.split("\n")[:0:-1]]),
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip in a zip": lambda text: zipped(inner=zipped(table=text), notes="Read me"),
}


@pytest.mark.parametrize("resave", RESAVES.values(), ids=RESAVES)
def test_a_resaved_table_gives_the_same_readings(readings, saved, meters, resave):
    table = readings()
    assert_holds(meters(saved(resave(naive(table).to_csv(index=False, lineterminator="\n"))))[0], table)


@pytest.mark.parametrize(
    "spelling",
    [
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d.%m.%y %H:%M",
        "%y-%m-%d %H:%M",
        "%d-%b-%y %H:%M",
        "%A, %B %d, %Y %H:%M",
        "%Y%m%d%H%M",
        "%Y%m%dT%H%M%S%z",
        "%Y-%m-%dT%H:%M:%S.000+10:00",
        "%Y-%m-%d %H:%M AEST",
    ],
)
def test_date_spellings(readings, saved, meters, spelling):
    table = readings()
    assert_holds(meters(saved(table, date_format=spelling))[0], table)


def test_times_as_numbers_or_in_two_columns(readings, saved, meters):
    table = readings()
    times, half_hour = naive(table)["timestamp"], pd.Timedelta("30min")
    ends = (times + half_hour).dt.strftime("%H:%M").replace("00:00", "24:00")
    for columns in (
        {"time": (times - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")},
        {"time": table["timestamp"].map(lambda time: int(time.timestamp()))},
        {"Date": times.dt.date, "Time": times.dt.time},
        {"Date": times.dt.date, "Interval end": ends},
        {"Date": times.dt.date, "Time": times.dt.strftime("%H:%M-") + ends},
        {"To": times + half_hour, "From": times},
    ):
        assert_holds(meters(saved(table.drop(columns="timestamp").assign(**columns)))[0], table)


@pytest.mark.parametrize("name", ["data.csv", "data.xlsx", "data.parquet", "data.feather"])
@pytest.mark.parametrize(("unit", "per_kwh"), [("kWh", 1), ("Wh", 1000), ("kW", 2)])
def test_wide_tables_in_each_container_and_unit(readings, saved, meters, name, unit, per_kwh):
    table = readings()
    wide = naive(table).pivot(index="timestamp", columns="household") * per_kwh
    wide.columns = [f"Home {home} {channel.removesuffix('_kwh')} ({unit})" for channel, home in wide.columns]
    wide["Total (kWh)"], wide["Temperature"] = 9.9, 21.5
    found, notes = meters(saved(wide.rename_axis(None), name, index=True))
    assert_holds(found, table, {"A": "Home A", "B": "Home B"})
    assert "not read: 'Total (kWh)', 'Temperature'" in notes


def test_a_folder_has_a_file_a_home_or_one_home_in_parts(readings, saved, meters, tmp_path):
    table = readings()
    for home, rows in table.groupby("household"):
        saved(rows.drop(columns="household"), f"[homes]/{home}.csv")
    saved("Two homes.", "[homes]/README.txt")
    found, notes = meters(tmp_path / "[homes]")
    assert_holds(found, table)
    assert "Skipped: README.txt" in notes
    assert_holds(meters(tmp_path / "[homes]" / "*.csv")[0], table)

    one = table[table["household"] == "A"]
    for day, rows in one.groupby(one["timestamp"].dt.day):
        saved(rows.drop(columns="household"), f"days/{day}.csv")
    assert_holds(meters(tmp_path / "days")[0], one, {"A": "1"})


@pytest.mark.parametrize(
    ("change", "cause", "remedy"),
    [
        (
            lambda table: table.rename(columns=lambda name: name.removesuffix("_kwh")),
            "no unit",
            {"meter_unit": "kWh"},
        ),
        (lambda table: table, "could be 2021-07-01 or 2021-01-07", {"date_order": "day_first"}),
        (lambda table: table.iloc[5:40], "the start or the end", {"meter_stamps": "start"}),
    ],
)
def test_an_ambiguity_names_the_setting_that_resolves_it(readings, saved, meters, change, cause, remedy):
    table = change(readings(days=1, homes="A"))
    path = saved(table, date_format="%d/%m/%Y %H:%M" if "date_order" in remedy else "%Y-%m-%d %H:%M")
    with pytest.raises(InputError, match=rf"data\.csv.*{cause}.*data\.{next(iter(remedy))}"):
        meters(path)
    assert_holds(meters(path, **remedy)[0], table.set_axis(readings().columns, axis=1))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2021-07-01 02:00,A,O.5,0", "line 6: 'O.5' under 'consumption_kwh' is not a number"),
        ("2021-07-01 02:00,A,inf,0", "line 6: 'inf'.*not a finite"),
        ("2021-07-01 02:00,A,-9999,0", "line 6: '-9999'.*is negative"),
        ("2021-07-01 02:00,A,99999,0", "over the limit of 10,000 kW"),
        ("2021-07-01 02:00,A,0,5,0,2", "line 6 has 6 cells"),
        ('2021-07-01 02:00,A,"0,5",0', "line 6: '0,5'.*decimal mark"),
        ('2021-07-01 02:00,"A,0.5,0', "line 6 has a stray or unclosed quotation mark"),
        ("2021-07-01 02:00,,0.5,0", "line 6 names no home"),
        ("2021-02-30 02:00,A,0.5,0", "line 6: '2021-02-30 02:00' is not a valid time"),
        ("2121-07-01 02:00,A,0.5,0", "mistyped date"),
        (",A,0.5,0", "line 6: the time is missing"),
        ("2021-07-01 02:07,A,0.5,0", "line 6: this time is off the 30-minute grid"),
        ("2021-07-01 01:30,A,7.5,0", "line 5 and data.csv, line 6 give different values"),
    ],
)
def test_a_bad_row_is_refused_with_its_place(readings, saved, meters, row, message):
    lines = naive(readings()).to_csv(index=False).splitlines()
    lines[5] = row
    with pytest.raises(InputError, match=message):
        meters(saved("\n".join(lines)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("<html><body>Not found</body></html>", "web page"),
        ("2021-07-01 00:00,0.5\n2021-07-01 00:30,0.5\n", "has no header"),
        ("timestamp,load_kwh\n", "no header with dated rows"),
        ("timestamp,load_kwh\n2021-07-01 00:00,0.5\n", "line 2 holds the only time"),
        ("time,load,pv_kwh\n2021-07-01 00:00,1 kWh,0\n2021-07-01 00:30,1 kWh,0\n", "'1 kWh'.*not a number"),
        ("date,load_kwh\n2021-07-01,9\n2021-07-02,8\n", "1,440 minutes apart"),
        ("timestamp,price_per_mwh\n2021-07-01 00:00,50\n", "holds prices.*data.prices"),
        ("time;load (Wh)\n2021-07-01 00:00;850\n2021-07-01 00:30;1.234\n", "decimal or a thousands mark"),
        (
            "time,kW\n" + "".join(f"2021-07-01 {hour:02}:00,{hour + 900}\n" for hour in range(24)),
            "running total",
        ),
        ("time" + ",H" * 60_000 + "\n2021-07-01 00:00" + ",1" * 60_000, "60,001 columns.*limit of 50,000"),
        (b"ARROW1 and nothing more", "damaged Feather"),
        (b"PAR1 and nothing more", "damaged Parquet"),
        (b"PK\x03\x04 and nothing more", "damaged"),
        (b"\x1f\x8b and nothing more", "damaged"),
        (zipped(**{"xl/workbook.xml": "?"}), "damaged workbook"),
        (zipped(a=zipped(b=zipped(c="x"))), "archive inside 2 others"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "bytes",
)
def test_a_file_that_is_no_meter_table_is_refused_with_the_cause(saved, meters, content, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        meters(saved(content))


def test_limits_apply_to_the_unpacked_size(readings, saved, meters, monkeypatch):
    text = readings().to_csv(index=False)
    monkeypatch.setattr(documents, "MAX_BYTES", len(text) - 1)
    for content in (text, zipped(table=text), gzip.compress(text.encode())):
        with pytest.raises(InputError, match=r"over the limit of .* GB unpacked"):
            meters(saved(content))
    monkeypatch.undo()
    monkeypatch.setattr(sheet, "MAX_CELLS", 1000)
    for name in ("data.csv", "data.parquet"):
        with pytest.raises(InputError, match="over the limit of 1,000 cells"):
            meters(saved(readings(), name))


def price_table(header, values, **options):
    times = pd.date_range("2021-07-01", periods=len(values), freq="h")
    return pd.DataFrame({"time": times, header: values}).to_csv(index=False, **options)


@pytest.mark.parametrize(
    ("header", "per_kwh", "currency"),
    [
        ("price_per_mwh", 1000, None),
        ("Spot ($/kWh)", 1, "AUD"),
        ("Preis [ct/kWh] EUR", 100, "EUR"),
        ("Price (HUF/MWh)", 1000, "HUF"),
        ("£/MWh", 1000, "GBP"),
        ("price", 1000, None),
        ("value", 1, None),
    ],
)
def test_price_units_and_currencies(saved, prices, header, per_kwh, currency):
    truth = np.linspace(-0.02, 0.21, 24)
    found, notes = prices(saved(price_table(header, truth * per_kwh), encoding="cp1252"))
    np.testing.assert_allclose(found.per_kwh.values, truth, atol=1e-12)
    assert found.currency == currency
    assert ("data.price_unit" in notes) == (header in ("price", "value"))


def test_prices_of_a_doubtful_size_need_their_unit(saved, prices):
    path = saved(price_table("price", [8.0] * 24))
    with pytest.raises(InputError, match=r"data\.price_unit"):
        prices(path)
    assert prices(path, price_unit="cents_per_kWh")[0].per_kwh.values[0] == 0.08


def test_prices_as_a_spreadsheet_shows_them(saved, prices):
    found, _ = prices(
        saved(price_table("EUR/MWh", ["1.234,50 €", "(12,5)", "\u22123", "n/e", "15.100"], sep=";"))
    )
    np.testing.assert_allclose(found.per_kwh.values * 1000, [1234.5, -12.5, -3, np.nan, 15100])


def aemo(start, end, minutes, region="NSW1"):
    ends = pd.date_range(start, end, freq=f"{minutes}min")[1:]
    return pd.DataFrame(
        {"REGION": region, "SETTLEMENTDATE": ends, "TOTALDEMAND": 7e3, "RRP": np.arange(len(ends))}
    )


def test_half_hourly_and_five_minute_months_join(saved, load, tmp_path):
    saved(aemo("2021-09-30", "2021-10-01", 30), "aemo/09.csv")
    saved(aemo("2021-10-01", "2021-10-02", 5), "aemo/10.csv")
    inputs = load(prices=str(tmp_path / "aemo"), start="2021-09-30", end="2021-10-01", count=1)
    np.testing.assert_allclose(
        inputs.price[inputs.timeline.steps] * 1000, [*range(48), *np.arange(48) * 6 + 2.5]
    )


def test_a_region_is_the_sites_or_must_be_named(saved, prices):
    south = aemo("2021-07-01", "2021-07-02", 30, "SA1").assign(RRP=77)
    path = saved(pd.concat([aemo("2021-07-01", "2021-07-02", 30), south]))
    assert prices(path, timezone="Australia/Adelaide")[0].per_kwh.values[0] == 0.077
    assert prices(path, region="sa")[0].region == "SA1"
    for settings in ({"timezone": "Australia/Perth"}, {"region": "VIC1"}):
        with pytest.raises(InputError, match=r"NSW1, SA1.*data\.region"):
            prices(path, **settings)


def test_prices_of_another_region_than_the_one_named_are_refused(saved, prices):
    with pytest.raises(InputError, match="NSW1, not 'VIC1'"):
        prices(saved(price_table("RRP_NSW1", [50] * 24)), region="VIC1")


def test_entsoes_newer_export(saved, prices):
    starts = pd.date_range("2024-10-27", periods=100, freq="15min", tz="Europe/Vienna")
    spelling = "%d/%m/%Y %H:%M:%S (%Z)"
    table = pd.DataFrame(
        {
            "MTU (CET/CEST)": starts.strftime(spelling) + " - " + starts.shift(1).strftime(spelling),
            "Area": "BZN|AT",
            "Sequence": "Without Sequence",
            "Day-ahead Price (EUR/MWh)": np.arange(100),
            "Intraday Period (CET/CEST)": "",
            "Intraday Price (EUR/MWh)": "",
        }
    )
    found, _ = prices(saved(table))
    assert (found.region, found.currency, found.per_kwh.start) == ("AT", "EUR", starts[0].timestamp())
    np.testing.assert_allclose(found.per_kwh.values * 1000, np.arange(100))
