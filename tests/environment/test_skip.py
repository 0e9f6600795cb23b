"""Days that a period leaves out, and the period that `init` writes for data with gaps."""

import tomllib
from datetime import date

import numpy as np
import pandas as pd
import pytest

import foible
from foible.environment.errors import InputError
from foible.environment.period import Period, Site
from foible.environment.timeline import Timeline
from foible.scenarios.starter import starter


def write(path, start, days, minutes=30, column="price_aud_per_mwh", without=()):
    times = pd.date_range(start, periods=days * 1440 // minutes, freq=f"{minutes}min", tz="Etc/GMT-10")
    values = np.random.default_rng(0).uniform(0.2, 1, len(times)) * (200 if "price" in column else 1)
    path.parent.mkdir(exist_ok=True)
    pd.DataFrame({"timestamp": times, column: values})[~times.day.isin(without)].to_parquet(path)
    return str(path)


def started(tmp_path, given):
    text, inputs = starter({"households.count": 1} | given, tmp_path)
    (tmp_path / "scenario.toml").write_text(text)
    return tomllib.loads(text)["period"], " ".join(inputs.notes)


@pytest.fixture
def two_julys(tmp_path):
    write(tmp_path / "prices/old.parquet", "2021-07-01", 3)
    write(tmp_path / "prices/new.parquet", "2023-07-01", 2, minutes=5)
    return {"data.prices": str(tmp_path / "prices")}


@pytest.mark.parametrize(("given", "minutes"), [(5, 5), (15, 15), (30, 30), (60, 30)])
def test_init_takes_the_prices_interval(tmp_path, given, minutes):
    prices = {"data.prices": write(tmp_path / "p.parquet", "2021-07-01", 2, given)}
    period, notes = started(tmp_path, prices)
    assert period["interval_minutes"] == minutes and "skip" not in period
    assert (f"trades in {minutes}-minute steps" in notes) == (minutes < 30)
    assert started(tmp_path, prices | {"period.interval_minutes": 60})[0]["interval_minutes"] == 60


def test_init_keeps_to_half_hours_where_five_minutes_would_be_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("foible.environment.data.inputs.MAX_FIVE_MINUTE_READINGS", 100_000)
    prices = {"data.prices": write(tmp_path / "p.parquet", "2021-07-01", 2, 5)}
    period, notes = started(tmp_path, prices)
    assert period["interval_minutes"] == 30 and "would not fit in memory" in notes
    with pytest.raises(InputError, match=r"or set period\.interval_minutes = 30"):
        started(tmp_path, prices | {"period.interval_minutes": 5})


def test_init_skips_a_gap_and_says_so(tmp_path, two_julys):
    period, notes = started(tmp_path, two_julys)
    assert period["skip"] == [{"start": date(2021, 7, 4), "end": date(2023, 6, 30)}]
    assert period["interval_minutes"] == 30 and "Only some months have 5-minute prices" in notes
    assert "leaves out 727 days (period.skip): 2021-07-04 to 2023-06-30" in notes
    assert started(tmp_path, two_julys | {"period.start": "2023-07-01"})[0]["interval_minutes"] == 5


@pytest.mark.parametrize("forecast", ["perfect", "yesterday", "noisy", "day_ahead"])
def test_a_run_has_just_the_days_with_prices(tmp_path, two_julys, forecast):
    started(tmp_path, two_julys | {"operator.policy": "la_ti", "forecast.operator": forecast})
    flows = foible.run(
        foible.Scenario.load(tmp_path / "scenario.toml").update({"report.enabled": False})
    ).community
    files = [
        pd.read_parquet(tmp_path / f"prices/{name}.parquet").price_aud_per_mwh for name in ("old", "new")
    ]
    assert 1000 * flows.price.to_numpy() == pytest.approx(
        [*files[0], *files[1].groupby(files[1].index // 6).mean()]
    )
    assert flows.billing_year.value_counts().to_dict() == {0: 3 * 48, 1: 2 * 48}
    assert flows.notna().all(axis=None) and flows.discharge_kwh[-48:].sum() > 0


def test_a_period_over_a_gap_is_refused_with_the_skip_that_mends_it(tmp_path, two_julys):
    started(tmp_path, two_julys)
    scenario = foible.Scenario.load(tmp_path / "scenario.toml")
    with pytest.raises(InputError, match="long gaps") as error:
        foible.run(scenario.update({"period.skip": None}))
    remedy = tomllib.loads(str(error.value).rpartition("with ")[2].removesuffix("."))
    assert scenario.update({"period.skip": None}).update(remedy) == scenario


def test_days_that_the_meters_lack_are_skipped_in_every_year(tmp_path, two_julys):
    meters = write(tmp_path / "home.parquet", "2021-06-25", 20, column="consumption_kwh", without=[2])
    own = {"period.skip": [{"start": "2021-07-01", "end": "2021-07-01"}]}
    period, notes = started(tmp_path, two_julys | {"data.meters": meters})
    assert [str(one["start"]) for one in period["skip"]] == ["2021-07-02", "2021-07-04"]
    assert "data.max_gap_hours = 24" in notes
    assert str(started(tmp_path, two_julys | {"data.meters": meters} | own)[0]["start"]) == "2021-07-03"


def test_of_too_many_years_init_keeps_the_latest(tmp_path):
    prices = write(tmp_path / "p.parquet", "2010-01-01", 4383, minutes=60)
    period, notes = started(tmp_path, {"data.prices": prices, "period.interval_minutes": 60})
    assert (period["start"], period["end"]) == (date(2012, 1, 1), date(2021, 12, 31))
    assert "the days before 2012-01-01 are left out" in notes


def test_a_billing_year_opens_afresh_after_a_gap():
    skip = [{"start": "2013-01-01", "end": "2023-12-31"}]
    timeline = Timeline(Period(start="2011-07-01", end="2025-12-31", days="all", skip=skip), Site())
    assert np.bincount(timeline.billing_year).tolist() == [48 * days for days in (366, 184, 366, 365)]
    assert timeline.closes_season[48 * (366 + 184) - 1] and timeline.opens_block.sum() == 2


@pytest.mark.parametrize(
    ("period", "words"),
    [
        ({"skip": [{"start": "2021-07-02", "end": "2021-07-01"}]}, "swap them"),
        ({"skip": [{"start": "July", "end": "2021-07-01"}]}, "YYYY-MM-DD"),
        ({"skip": [{"start": "2021-01-01", "end": "2021-12-31"}]}, "no day to simulate"),
        ({"end": "2033-01-01", "skip": [{"start": "2022-01-01", "end": "2022-12-31"}]}, "at most 10 years"),
    ],
)
def test_a_skip_that_cannot_be_is_refused(small, period, words):
    with pytest.raises(InputError, match=words):
        foible.run(small.update({"period": period}))


def test_a_skip_outside_the_period_is_noted(small):
    idle = {"operator.policy": "none", "period.skip": [{"start": "2020-01-01", "end": "2020-01-01"}]}
    assert (
        "period.skip has no effect outside the period: 2020-01-01."
        in foible.run(small.update(idle)).summary["notes"]
    )
