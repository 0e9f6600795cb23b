"""Made-up NEM12 and Ausgrid files."""

import zipfile

import numpy as np
import pandas as pd
import pytest

from foible.environment.errors import InputError
from foible.runs.benchmark.ausgrid_file import write_ausgrid_file


def channel(suffix="E1", unit="kWh", minutes=30, nmi="N1"):
    return f"200,{nmi},E1B1,1,{suffix},,M1,{unit},{minutes},\n"


def day(date, value, count=48, tail="A,,,,"):
    return f"300,{date},{f'{value},' * count}{tail}\n"


def test_nem12_imports_and_exports_stand_for_consumption_and_solar(saved, load):
    text = channel() + day(20210701, 0.5) + channel("E2", "Wh", 15) + day(20210701, 100, 96)
    text += channel("B1", minutes=5) + day(20210701, 0.01, 288) + channel("Q1", "kVArh") + day(20210701, 9)
    inputs = load(meters=saved(text), start="2021-07-01", end="2021-07-01")
    np.testing.assert_allclose(inputs.consumption_kwh, 0.5 + 2 * 0.1)
    np.testing.assert_allclose(inputs.solar_kwh, 6 * 0.01)
    assert any("imports stand for consumption" in note for note in inputs.notes)


def test_nem12_files_join_and_the_latest_revision_stands(saved, meters, tmp_path):
    saved(channel() + day(20210701, 2, tail="A,,,20210709000000,"), "nem/a.csv")
    saved(channel() + day(20210701, 1, tail="E52,,,20210702000000,") + day(20210702, 1), "nem/b.csv")
    saved((channel(minutes=5) + day(20210703, 0.5, 288)).replace(",", ";").replace(".", ","), "nem/c.csv")
    found, notes = meters(tmp_path / "nem")
    imports = found.homes["N1"]["import"]
    assert imports.start == pd.Timestamp("2021-07-01T00:00+10:00").timestamp()
    np.testing.assert_allclose(imports.means(86_400) * 24, [96, 48, 144])
    assert "N1 E1 on 2021-07-01" in notes


def test_nem12_null_readings_are_gaps_not_zeros(saved, meters):
    text = channel() + day(20210701, 0, tail="V,,,,") + "400,1,10,A,,\n400,11,12,N,,\n400,13,48,A,,\n"
    values = meters(saved(text + day(20210702, 0, tail="N,,,,")))[0].homes["N1"]["import"].values
    assert np.flatnonzero(np.isnan(values)).tolist() == [10, 11, *range(48, 96)]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (channel() + day(20210701, 1, 47), "line 3: it holds 47 values"),
        (channel() + day(20210701, 1, 49), "line 3: it holds 49 values"),
        (channel() + day(20210701, 1).replace(",1,", ",x,", 1), "line 3: 'x' is not a number"),
        (channel() + day(20210231, 1), "line 3: '20210231' is not a date"),
        (channel() + day(20210701, -1), "line 3: a reading is negative"),
        (channel() + day(20210701, 1) + "400,1,49,A,,", "line 4: a 400 record"),
        (channel(unit="kW") + day(20210701, 1), "line 2: channel E1 is in 'kW'"),
        (channel(minutes=0), "line 2: a 200 record needs"),
        (day(20210701, 1), "line 2: a 300 record comes before"),
        ("250,N1,11,1,11,11,M1,E,100,20210701", "NEM13"),
        (channel("Q1", "kVArh") + day(20210701, 1), "no E or B channel"),
    ],
    ids=lambda value: value[:28],
)
def test_a_malformed_nem12_file_is_refused(saved, meters, lines, message):
    with pytest.raises(InputError, match=message):
        meters(saved("100,NEM12,202107090000,A,B\n" + lines))


@pytest.fixture(scope="module")
def ausgrid(tmp_path_factory):
    """An archive like the published one, of six customers and two years, with each year's totals."""
    folder = tmp_path_factory.mktemp("ausgrid")
    totals = [write_ausgrid_file(folder / f"{year}.csv", customers=6, year=year) for year in (2010, 2011)]
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        for year in (2010, 2011):
            archive.write(folder / f"{year}.csv", f"data/Solar home {year}.csv")
        archive.writestr("data/monthly.csv", "Customer,date,kWh\n1,1/07/2010,400\n1,1/08/2010,380\n")
        archive.writestr("data/notes.pdf", "%PDF")
    return folder, totals


def test_ausgrid_keeps_all_energy_through_its_years_and_clock_changes(ausgrid, meters):
    folder, totals = ausgrid
    found, notes = meters(folder / "all.zip")
    for category, name in {"GC": "consumption", "CL": "controlled_load", "GG": "solar"}.items():
        total = sum(channels[name].total for channels in found.homes.values())
        assert total == pytest.approx(totals[0][category] + totals[1][category])
    assert not np.isnan(found.homes["1"]["consumption"].values).any()
    assert "monthly.csv" in notes


@pytest.mark.parametrize(
    ("date", "column", "standard_time", "share"),
    [
        ("5/07/2011", "0:00", "2011-07-05 23:30", 1),
        ("5/01/2012", "18:30", "2012-01-05 17:00", 1),
        ("2/10/2011", "3:30", "2011-10-02 02:00", 1),
        ("1/04/2012", "2:30", "2012-04-01 01:00", 0.5),
        ("1/04/2012", "2:30", "2012-04-01 02:00", 0.5),
    ],
)
def test_ausgrid_columns_are_interval_ends_on_sydneys_clock(
    ausgrid, load, date, column, standard_time, share
):
    path = ausgrid[0] / "2011.csv"
    rows = (
        pd.read_csv(path, skiprows=1)
        .query("Customer == 1 and date == @date")
        .set_index("Consumption Category")
    )
    for controlled_load, categories in ((True, ["GC", "CL"]), (False, ["GC"])):
        history = load(meters=str(path), controlled_load=controlled_load).history
        found = history.consumption_kwh[0, history.times.get_loc(standard_time)]
        assert found == pytest.approx(share * rows.loc[categories, column].sum())


def test_ausgrid_homes_are_a_seeded_choice_of_the_complete_ones(ausgrid, load):
    path = str(ausgrid[0] / "2011.csv")
    everyone = load(meters=path)
    assert everyone.homes == ("1", "3", "4", "5", "6")
    assert everyone.selection.model_dump() == {"count": 5, "solar_share": 0.5, "solar_scale": 3}
    assert everyone.solar_kwh.any(axis=1).sum() == 3
    choices = {load(meters=path, count=2, seed=seed).homes for seed in range(4)}
    assert len(choices) > 1
    assert all("2" not in homes for homes in choices)


def test_ausgrid_categories_are_read_in_any_case_and_others_refused(ausgrid, saved, meters):
    text = "\n".join((ausgrid[0] / "2011.csv").read_text().splitlines()[:11])
    clean, mixed = (meters(saved(one))[0].homes["1"] for one in (text, text.replace(",GC,", ",gc,", 1)))
    np.testing.assert_array_equal(mixed["consumption"].values, clean["consumption"].values)
    with pytest.raises(InputError, match=r"line 4: 'XX'.*not GC, CL or GG"):
        meters(saved(text.replace(",GC,", ",XX,", 1)))
