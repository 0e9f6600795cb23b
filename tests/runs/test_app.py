"""The app's parts, with no browser."""

import re
import socket
import subprocess
import sys

import numpy as np
import pytest

import foible
from foible.runs.app import controls
from foible.runs.app.charts import Chart
from foible.runs.app.horizon import Window
from foible.runs.app.live import MAX_HOMES, LiveRun
from foible.runs.app.panels import draw
from foible.runs.results.verdict import Verdict

CALM = {"behaviours.gp_randomness.enabled": False}


def played(scenario, steps):
    run = LiveRun(scenario)
    for _ in range(steps):
        run.step()
    return run


@pytest.mark.parametrize(
    "changes",
    [
        {},
        CALM
        | {"period.end": "2022-07-02", "period.days": "first_week_of_month", "period.interval_minutes": 60},
    ],
    ids=["two days", "two billing years"],
)
def test_totals_end_at_the_summary_of_a_run(small, changes):
    scenario = small.update(changes)
    result = foible.run(scenario)
    run = played(scenario, result.summary["steps"] + 2)
    totals, summary = run.totals(), result.summary

    assert not run.running and run.model.clock == summary["steps"]
    for name in ("peak_without_battery_kw", "peak_with_battery_kw", "annual_revenue"):
        assert totals[name] == pytest.approx(summary[name])
    assert totals["arbitrage_revenue"] * 365 / summary["days"] == pytest.approx(summary["arbitrage_revenue"])
    assert totals["spill_kwh"] / totals["solar_kwh"] == pytest.approx(summary["solar_spilled_share"])
    assert run.verdict == Verdict(result.scenario, result.seeds, summary).sentences()
    assert run.verdict[0] in draw(run, 0)["totals"].replace("&#39;", "'")


def test_the_bill_so_far_is_what_the_meter_has_run_up(small):
    run, bill = LiveRun(small), 0.0
    market, home = run.model.market, next(iter(run.model.households))
    for _ in range(60):
        run.step()
        bill += market.price[run.slot] * (home.import_kwh - home.credits_used_kwh)
        bill += (
            market.import_charge[run.slot] * home.import_kwh
            + market.export_charge[run.slot] * home.export_kwh
        )
        bill += small.retail.credit_charge_per_kwh * home.credits_used_kwh
        assert run.bill_so_far(home.name) == pytest.approx(bill)


def test_the_shaded_gap_comes_from_discounting(small):
    def gap_kw(discounting):
        changes = CALM | {"behaviours.hyperbolic_discounting.enabled": discounting}
        low, high = Window(played(small.update(changes), 44)).dropped_cuts_kw()
        return np.nansum(high - low)

    assert gap_kw(True) > 5 * gap_kw(False)


def test_the_sentence_quotes_the_plan_of_six_hours_before(small):
    model = foible.build_model(small)
    for step in range(35):
        model.step()
        if step == 22:
            promised_kwh = model.homes.outlook.consumption_kwh[12]
    metered = model.homes.metered
    expected = (6, 2 * promised_kwh, 2 * metered.planned_kwh, 2 * metered.consumption_kwh)
    assert Window(played(small, 35)).promise() == pytest.approx(expected)


def test_the_past_is_bounded_and_does_not_cross_skipped_days(small):
    weeks = {"period.start": "2021-07-06", "period.end": "2021-08-01", "period.days": "first_week_of_month"}
    run = played(small.update(weeks), 96)
    assert len(run.trail) < 96
    run.step()
    assert len(run.trail) == 1
    assert "1 Aug 2021" in draw(run, 0)["totals"]


@pytest.mark.parametrize(
    "changes",
    [
        {"period.interval_minutes": 15, "period.horizon_hours": 72},
        {"period.interval_minutes": 60, "period.horizon_hours": 1, "households.rebound_hours": 1},
        {"households.count": 1, "households.solar_share": 0, "battery.capacity_kwh": 0},
        {"operator.policy": "none", "behaviours.loss_aversion.enabled": False},
        {"operator.policy": "hindsight", "forecast.households": "yesterday"},
        {"households.groups.dull": {"share": 0.5, "behaviours": {"inattention": {}}}},
    ],
    ids=lambda changes: " ".join(changes),
)
def test_every_kind_of_scenario_is_drawn_to_its_end(small, changes):
    run = LiveRun(small.update(CALM | {"period.end": "2021-07-01"} | changes))
    while run.running:
        run.step()
        if run.model.clock % 7 == 1 or not run.running:
            panels = draw(run, 0)
            assert not re.search(r"\b(nan|inf)\b", "".join(panels.values()))
            assert panels["neighbourhood"].count("data-row") == len(run.model.households)
            assert 'class="plan" d="M' in panels["horizon"] and "Synthetic data" in panels["totals"]
    assert "The period is over" in panels["horizon"]


def test_a_chart_leaves_gaps_and_puts_higher_values_higher():
    values = np.array([0, 4, np.nan, 2, 1])
    chart = Chart(5, values)
    chart.line("plan", values)
    assert chart.marks[0].path == "M0.00,100.0 25.00,0.0h0M75.00,50.0 100.00,75.0h0"
    assert chart.ticks == [(100, "0"), (75, "1"), (50, "2"), (25, "3"), (0, "4")]


@pytest.mark.parametrize("value", [3, 2.5, 1e-07, 123.456, 2**62 + 1, (-0.7, -0.5), None])
def test_a_value_reads_back_from_its_text(value):
    read = controls.from_text(controls.as_text(value))
    assert (tuple(read) if isinstance(read, list) else read) == value


def test_a_new_start_date_keeps_the_rest_of_the_study():
    paper = foible.Scenario().update(CALM | {"households.count": 1})
    period = LiveRun(paper).model.config.period
    moved = LiveRun(paper.update(controls.changes_for("period.start", "2021-07-01", period)))
    assert moved.model.timeline.days == 6 * 7
    assert controls.changes_for("seed", 1, period) == {"seed": 1}


def test_a_group_has_controls_for_what_it_sets(small):
    group = {"share": 0.5, "behaviours": {"hyperbolic_discounting": {"degree": 2}}}
    scenario = small.update({"households.groups.hasty": group})
    ((switch, main),) = controls.behaviour_controls(scenario, "hasty")
    assert (switch.value, main.value) == (True, 2)
    changed = scenario.update({switch.key: False})
    assert (
        "hyperbolic_discounting" in changed.behaviours_of(None).keys() - changed.behaviours_of("hasty").keys()
    )


def test_too_many_homes_are_refused_before_serving(command, tmp_path):
    (tmp_path / "town.toml").write_text(f"[households]\ncount = {MAX_HOMES + 1}")
    done = command("app", "town.toml", "--port", 0)
    assert done.returncode == 2 and f"at most {MAX_HOMES} homes" in done.stderr


def test_a_busy_port_is_refused_with_the_remedy(command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = command("app", "--port", port)
    assert done.returncode == 2 and f"port {port}" in done.stderr and "another --port" in done.stderr


def test_without_the_extra_it_says_what_to_install():
    script = "import sys; sys.modules['solara'] = None; from foible.runs.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", script, "app"], capture_output=True, text=True)
    assert done.returncode == 2 and 'pip install ".[app]"' in done.stderr


def test_the_operators_bands_stand_beside_what_came(small):
    changes = {"operator.policy": "stochastic", "retail.offer": "own_retailer"}
    run = played(small.update(changes), 30)
    said = run.model.operator.policy.bands()
    for _ in range(12):
        run.step()
    window = Window(run)
    for name in ("price", "net_kwh"):
        drawn = window._bands(name)
        assert drawn[:, window.now] == pytest.approx(getattr(said, name)[:, 12])
        assert drawn[:, -1] == pytest.approx(getattr(run.model.operator.policy.bands(), name)[:, -1])
    assert all(mark.path for mark in window.street_chart().marks[1:])
