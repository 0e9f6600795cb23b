"""The tables that a run keeps for its figures."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import foible
from foible.agents.homes.outlook import Outlook
from foible.environment.period import Period, Site
from foible.environment.timeline import Timeline
from foible.runs.results.forecast_log import ForecastLog


@pytest.fixture
def two_blocks():
    """7 January and 1 February by the hour, with every forecast N(1, lead) about a planned net of 10."""
    period = Period(
        start=date(2021, 1, 7), end=date(2021, 2, 1), days="first_week_of_month", interval_minutes=60
    )
    log, flat = ForecastLog(Timeline(period, Site())), np.ones(24)
    for step in range(48):
        log.keep(step, Outlook(12 * flat, 12 * flat, 2 * flat, flat, np.arange(1.0, 25)))
    return log


def metered(beyond_plan_kwh):
    return pd.DataFrame(
        {"planned_kwh": 12, "consumption_kwh": 12 + beyond_plan_kwh, "net_kwh": 10 + beyond_plan_kwh}
    )


def test_coverage_counts_the_intervals_under_each_quantile(two_blocks):
    beyond = np.zeros(48)
    beyond[[10, 11, 24]] = 1 + 2.0, 1 + 3.2, 1 + 50
    table = two_blocks.tables(metered(beyond))["coverage"].set_index(["lead_hours", "promised"])
    assert list(table.achieved[1][[0.975, 0.99, 0.999]]) == pytest.approx([45 / 48, 46 / 48, 46 / 48])
    # No forecast is held against a day that lies beyond a gap, so step 24 counts at lead 1 alone.
    assert list(table.achieved[2][[0.8, 0.9, 0.95]]) == pytest.approx([44 / 46, 45 / 46, 1])
    assert table.intervals[6, 0.5] == 2 * 19
    assert two_blocks.import_coverage(metered(beyond), 0.99) == pytest.approx(46 / 48)


def test_a_band_opens_at_nine_on_the_local_clock(two_blocks):
    bands = two_blocks.tables(metered(np.arange(48.0)))["bands"]
    first = bands.dropna(subset="deviation_kwh").iloc[0]
    assert first.timestamp.isoformat() == "2021-01-07T08:00:00+10:00"
    assert (first.season, first.deviation_kwh, first.beyond_plan_kwh) == ("summer", 1, 8)
    assert bands.beyond_plan_kwh.max() == 23


def test_drawn_randomness_meets_its_nominal_coverage(small):
    run = foible.run(
        small.update({"period.end": "2021-07-14", "households.count": 8, "operator.policy": "none"})
    )
    achieved = run.details["coverage"].query("lead_hours == 0.5").set_index("promised").achieved
    assert list(achieved[[0.5, 0.9]]) == pytest.approx([0.5, 0.9], abs=0.06)
    assert run.summary["import_coverage"] > 0.99


def test_the_day_on_its_own_repeats_a_run_of_that_day(small):
    run = foible.run(small.update({"period.end": "2021-07-01"}))
    real = run.details["plans"].query("behaviours != 'loss_aversion'")
    assert list(real.lead_0_kwh) == pytest.approx(list(run.community.planned_kwh))


def test_the_day_is_a_weekday_with_its_own_data(small):
    run = foible.run(small.update({"period.start": "2021-07-03", "period.end": "2021-07-05"}))
    both = run.details["plans"].merge(run.community, on="timestamp")
    assert set(both.timestamp.dt.day_name()) == {"Monday"}
    assert both.price_x.equals(both.price_y)
    assert list(both.expected_kwh_x) == pytest.approx(list(both.expected_kwh_y))


def test_time_inconsistent_homes_revise_their_plans_more(finished):
    plans = finished.details["plans"]
    revision = (plans.lead_0_kwh - plans.lead_2_kwh).abs().groupby(plans.behaviours).median()
    assert revision["hyperbolic_discounting loss_aversion"] > 3 * revision["loss_aversion"]


def test_the_planned_day_shows_the_price_that_the_homes_meet(small):
    flat = small.update({"retail.offer": "own_retailer", "retailer.price_per_kwh": 0.41})
    assert set(foible.run(flat).details["plans"].price) == {0.41}
