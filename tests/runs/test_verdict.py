"""The range of futures, and the verdict that follows from it."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import foible
from foible.runs import backtest
from foible.runs.finance.business_case import Project
from foible.runs.finance.futures import RANGE
from foible.runs.finance.spread import MARKETS, Spread, swing
from foible.runs.report import write_report
from foible.runs.results.decision import verdict_for, why_cannot_say
from foible.runs.results.summary import figures
from foible.runs.results.verdict import Verdict


def under(result, changes=None, days=slice(None), **fields):
    """The books of some of a run's days, on other terms."""
    flows = result.community.set_index("timestamp", drop=False).loc[days].reset_index(drop=True)
    return replace(result.books, scenario=result.scenario.update(changes or {}), community=flows, **fields)


def width(years, days=365, incomes=None):
    incomes = np.exp(0.73 * np.resize([1, -1], years)) if incomes is None else np.array(incomes)
    low, high = swing(np.arange(years), np.full(years, days), incomes).at(np.array(RANGE))
    return high / low


def test_one_year_has_the_range_of_students_t():
    assert np.log(width(1)) == pytest.approx(2 * MARKETS.between_years * stats.t.ppf(0.9, 5))


def test_more_years_and_more_days_narrow_it_and_ones_own_years_take_over():
    assert width(1, 84) > width(1, 200) > width(1) > width(3) > width(7)
    assert width(7, incomes=[1.0] * 7) < width(7) < width(7, incomes=[0.1, 5] * 3 + [1])


def test_a_few_days_say_no_less_of_their_year_than_one_day_does():
    a_day = 2 * np.hypot(MARKETS.between_years, MARKETS.one_day) * stats.t.ppf(0.9, 5)
    assert np.log(width(1, 4)) == pytest.approx(a_day) and width(1, 4) > width(1, 28)


@pytest.mark.parametrize("years", [1, 6])
def test_the_range_holds_four_times_in_five_in_markets_that_follow_the_model(years):
    rng, spread, hits = np.random.default_rng(0), Spread(0.6, 0.0, 0.3), []
    for deviation in spread.between_years * np.sqrt(5 / rng.chisquare(5, 2000)):
        logs = rng.normal(0, deviation, years)
        low, high = swing(np.arange(years), np.full(years, 365), np.exp(logs), spread=spread).at(
            np.array(RANGE)
        )
        hits.append(low <= np.exp(-logs.mean()) <= high)
    assert np.mean(hits) == pytest.approx(0.8, abs=0.025)


def test_the_spread_is_what_the_markets_show_and_holds_on_each_left_out(reference):
    recent = "NEM_2024-12_2025-10_5min.parquet"
    files = {
        "NSW1": ["NSW1_2018_2022_30min.parquet", "PRICE_AND_DEMAND_2024*", recent],
        **{region: [f"{region}_*", recent] for region in ("VIC1", "QLD1", "SA1")},
        "DE": ["DE_2020_2026_day_ahead.parquet"],
    }
    markets = {
        name: pd.concat(backtest.daily_income(name, str(reference / "prices" / file)) for file in own)
        .groupby(level=0)
        .first()
        for name, own in files.items()
    }
    assert backtest.years_of(markets["NSW1"]).income[[2018, 2022]].tolist() == pytest.approx(
        [6395, 25110], abs=1
    )
    assert backtest.measured_spread(markets) == pytest.approx(MARKETS, abs=0.005)
    hits, tried, mean_width = re.search(
        r"all \|  \| (\d+) of (\d+) \| ([\d.]+)", "".join(backtest.backtest_tables(markets))
    ).groups()
    assert 0.7 < int(hits) / int(tried) < 0.9 and float(mean_width) < 10


def test_the_margins_range_swings_the_trading_alone(two_years):
    summary, lines = two_years.summary, two_years.books.battery_lines
    trading = 0.97 * (lines["market_sales"] + lines["wholesale_cost"] + lines["throughput_cost"])
    low, high = (
        1 + (summary[f"battery_margin_{end}"] - summary["battery_margin"]) / trading
        for end in ("low", "high")
    )
    assert low * high == pytest.approx(1, rel=1e-4) and 3 < high / low < 7
    paid = figures(under(two_years, {"network.discharging_per_kwh": -0.5}))
    assert paid["battery_margin"] > summary["battery_margin"] + 10_000
    assert paid["battery_margin_high"] - paid["battery_margin_low"] == pytest.approx((high - low) * trading)


def test_the_chance_is_even_at_break_even_and_a_tenth_at_the_ranges_end(two_years):
    summary = figures(under(two_years, lean := {"finance.upkeep_per_kwh_year": 0}))
    cost = summary["installed_cost"]
    for figure, chance, verdict in (("battery_npv", 0.5, "too_close"), ("battery_npv_high", 0.1, "no")):
        even = figures(
            under(two_years, lean | {"finance.battery_cost_per_kwh": (cost + summary[figure] + 1) / 300})
        )
        assert even["chance_of_paying"] == pytest.approx(chance, abs=1e-3) and even["verdict"] == verdict


def test_a_life_that_its_owner_cuts_short_is_explained(two_years):
    def words(upkeep):
        books = under(two_years, {"finance": {"upkeep_per_kwh_year": upkeep, "stops_at_a_loss": True}})
        return Verdict(books.scenario, pd.DataFrame([figures(books)]), two_years.summary).financials()

    assert "Over 1 year" in words(1000) and "retired early" in words(1000)
    assert "retired early" not in words(0)


def test_a_cost_may_be_a_range(two_years):
    idle = {"finance": {"availability": 0, "battery_cost_per_kwh": [1000, 600], "stops_at_a_loss": False}}
    books = under(two_years, idle)
    summary = figures(books)
    assert summary["installed_cost"] == 800 * 300
    ends = [summary[f"battery_npv_{end}"] - summary["battery_npv"] for end in ("low", "high")]
    assert ends == pytest.approx([-160 * 300, 160 * 300], rel=5e-3)
    assert "battery_cost_per_kwh = [\n    600.0,\n    1000.0," in books.scenario.to_toml()
    assert books.scenario.update({"seed": 1}).finance.ranges == {"battery_cost_per_kwh": (600, 1000)}
    assert not books.scenario.update({"finance.battery_cost_per_kwh": 800}).finance.ranges
    for wrong in ([1, 2, 3], [-5, 10]):
        with pytest.raises(foible.FoibleError, match="battery_cost_per_kwh"):
            books.scenario.update({"finance.battery_cost_per_kwh": wrong})


def test_a_view_of_the_market_moves_the_trading_alone(two_years):
    steady = {
        "finance": {"capacity_fade_per_year": 0, "capacity_fade_per_cycle": 0, "stops_at_a_loss": False}
    }
    plain, falling, ordered = (
        Project.of(under(two_years, steady | view))
        for view in ({}, {"finance.trading_change_per_year": -0.1}, {"finance.prices_are_future": True})
    )
    lost = plain.trading * (1 - 0.9 ** np.arange(15))
    assert plain.yearly_flows - falling.yearly_flows == pytest.approx(lost, abs=1e-6)
    first, second = (Project.of(under(two_years, days=year)).trading for year in ("2021", "2022"))
    assert ordered.yearly_flows - plain.margin + plain.trading == pytest.approx([first] + [second] * 14)


@pytest.mark.parametrize(
    ("chance", "verdict"),
    [
        (0.9, "yes"),
        (0.89, "likely"),
        (0.66, "too_close"),
        (0.34, "too_close"),
        (0.33, "unlikely"),
        (0.1, "no"),
    ],
)
def test_the_thresholds(chance, verdict):
    assert verdict_for(chance) == verdict


@pytest.mark.parametrize(
    ("changes", "days", "currency", "reason"),
    [
        ({}, slice("2021-05-01", "2021-05-07"), "AUD", "7 days, which is under twelve weeks"),
        ({}, slice("2021-01-01", "2021-09-03"), "AUD", "under a week of spring"),
        ({}, slice("2021-02-20", "2021-09-10"), "AUD", None),
        ({}, slice(None), "JPY", "prices are in JPY, but the costs are still"),
        ({}, slice(None), "$", None),
        ({"finance.battery_cost_per_kwh": 90_000}, slice(None), "JPY", None),
        ({"finance.currency": "eur"}, slice(None), "EUR", None),
        ({"finance.currency": "USD"}, slice(None), "EUR", "converts no currency"),
        ({"finance.price_escalation_per_year": 1}, slice(None), "AUD", "If you meant 1%, write 0.01"),
        ({"finance.capacity_fade_per_cycle": 0.004}, slice(None), "AUD", "write 4e-05"),
    ],
)
def test_what_withholds_a_verdict(two_years, changes, days, currency, reason):
    found = why_cannot_say(under(two_years, changes, days, currency=currency), 0.95)
    assert found is None if reason is None else reason in found


def test_with_no_verdict_the_figures_are_still_given(by_hand):
    summary = by_hand.summary
    assert summary["verdict"] == "cannot_say" and summary["battery_npv_low"] < summary["battery_npv_high"]
    headline, money, _ = Verdict(by_hand.scenario, by_hand.seeds, summary).sentences()
    assert headline.startswith("Cannot say") and "whole year" in headline and "80% range" in money


@pytest.mark.parametrize(
    ("key", "value", "meant"),
    [
        ("finance.discount_rate", 5, 0.05),
        ("finance.trading_change_per_year", -3, -0.03),
        ("devices.ev.share", 30, 0.3),
    ],
)
def test_a_percentage_that_is_refused_is_told_what_to_write(key, value, meant):
    with pytest.raises(foible.FoibleError, match=f"If that is a percentage, write {meant}.$"):
        foible.Scenario().update({key: value})


def test_a_percentage_that_is_allowed_is_noted(small):
    notes = foible.run(small.update({"finance.price_escalation_per_year": 1})).summary["notes"]
    assert "finance.price_escalation_per_year = 1 means 100%. If you meant 1%, write 0.01." in notes


def test_seeds_that_disagree_widen_the_range_and_soften_the_verdict(two_years):
    rows = [
        two_years.summary
        | dict.fromkeys(("battery_npv", "battery_npv_low", "battery_npv_high"), npv)
        | {"chance_of_paying": float(npv > 0)}
        for npv in (-100, 300)
    ]
    verdict = Verdict(two_years.scenario, pd.DataFrame(rows), two_years.summary)
    assert verdict.headline().startswith("Too close to call")
    assert verdict.range_of("battery_npv") == pytest.approx(stats.norm.interval(0.8, 100, 200 * 2**0.5))


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_the_first_page_fits_one_sheet_and_names_no_key(two_years, tmp_path):
    from playwright.sync_api import sync_playwright

    path = write_report(shutil.copytree(two_years.folder, tmp_path / "out"))
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(path.as_uri())
        text, pictures = page.inner_text("header"), page.locator("header img").count()
        page.evaluate("document.querySelectorAll('header ~ *').forEach(later => later.remove())")
        sheets = len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))
    assert (sheets, pictures) == (1, 2)
    assert not re.search(r"\w_\w|[a-z]\.[a-z]|hindsight|policy", text)
    for words in (
        "80% range",
        "none of the whole years here (2021, 2022)",
        "Real grid batteries",
        "upkeep (15",
        "the NPV is still negative",
    ):
        assert words in text


def test_the_npv_at_the_real_batteries_share(two_years):
    lines, row = (
        two_years.books.battery_lines,
        two_years.sensitivity.set_index("change").filter(like="real", axis=0),
    )
    traded = sum(
        lines[name] for name in ("market_sales", "wholesale_cost", "throughput_cost", "grid_charging")
    )
    project = Project.of(two_years.books)
    poorer = replace(
        project, first_year={**lines, "market_sales": lines["market_sales"] - 0.6 * 0.97 * traded}
    )
    assert row.iloc[0].tolist() == pytest.approx([poorer.investment.npv, two_years.summary["battery_npv"]])


def test_a_skipped_year_keeps_its_place(two_years):
    flows = two_years.community
    later = flows.assign(timestamp=flows.timestamp + pd.to_timedelta(365 * flows.billing_year, "D"))
    apart = replace(under(two_years, {"finance.prices_are_future": True}), community=later)
    first, second = Project.of(under(two_years, {"finance.prices_are_future": True})).trading_in_order
    assert Project.of(apart).trading_in_order == pytest.approx((first, first, second))


def test_a_last_week_of_future_prices_does_not_stand_for_all_later_years(two_years):
    books = under(two_years, {"finance.prices_are_future": True}, slice(None, "2022-01-07"))
    assert Project.of(books).trading_in_order == pytest.approx((Project.of(books).trading,))


def test_stopping_does_not_help_a_future_that_never_stops(two_years):
    terms = {"capacity_fade_per_year": 0, "lifetime_years": 5}
    stopping, kept = (
        figures(under(two_years, {"finance": terms | {"stops_at_a_loss": stops}})) for stops in (True, False)
    )
    assert stopping["battery_life_years"] == 1
    assert stopping["battery_npv_high"] == pytest.approx(kept["battery_npv_high"])


@pytest.mark.parametrize(
    ("changes", "currency", "times", "reason"),
    [
        ({"finance.battery_cost_per_kwh": [1000, 1400]}, "JPY", 100, "look like dollars"),
        ({"finance.battery_cost_per_kwh": 100_000}, "JPY", 100, None),
        ({"finance.battery_cost_per_kwh": 1000}, "AUD", 100, "may not be AUD"),
        ({"site.timezone": "Asia/Tokyo"}, "AUD", 1, "may not be AUD"),
        ({"site.timezone": "Asia/Tokyo", "finance.currency": "AUD"}, "AUD", 1, None),
        ({"finance.currency": "€"}, "EUR", 1, None),
    ],
)
def test_costs_are_held_against_the_size_and_place_of_the_prices(two_years, changes, currency, times, reason):
    books = under(two_years, changes | {"data.prices": "prices.csv"}, currency=currency)
    books = replace(books, community=books.community.assign(price=times * books.community.price))
    found = why_cannot_say(books, 0.95)
    assert found is None if reason is None else reason in found
