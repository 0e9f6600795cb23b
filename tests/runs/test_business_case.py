from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from foible.runs.figures import tables
from foible.runs.finance.business_case import Investment, Project, business_case
from foible.runs.finance.cash_flow import cash_flow
from foible.runs.finance.loan import loan_of
from foible.runs.results.summary import figures


def investment(cost, *flows, rate=0.05):
    return Investment(cost, np.array(flows, dtype=float), rate)


def annuity(rate, years):
    return (1 - (1 + rate) ** -years) / rate


RATES = st.floats(-0.3, 2).filter(lambda rate: abs(rate) > 1e-3)


@given(RATES, st.integers(1, 60), st.floats(1, 1e9))
def test_the_irr_of_an_annuity_is_the_rate_that_priced_it(rate, years, flow):
    assert investment(flow * annuity(rate, years), *[flow] * years).irr == pytest.approx(rate, abs=1e-7)


@given(st.floats(0.001, 1), st.integers(1, 60))
def test_the_npv_of_an_annuity(rate, years):
    assert investment(500, *[80] * years, rate=rate).npv == pytest.approx(80 * annuity(rate, years) - 500)


def test_a_cost_at_the_end_leaves_the_irr_of_an_investment_that_gains():
    assert investment(100, 170, -60).irr == pytest.approx(0.2)  # -50% fits too


def test_the_irr_of_one_late_payment():
    assert investment(100, 0, 0, 0, 400, 0).irr == pytest.approx(2**0.5 - 1)


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (investment(0, 10, 10), "nothing is invested"),
        (investment(100, -5, 0), "no year makes money"),
        (investment(100, 0, 0), "no year makes money"),
        (investment(100, 230, -132), "no one rate"),  # both 10% and 20% fit
    ],
)
def test_no_irr_comes_with_its_reason(case, reason):
    assert case.irr is None
    assert reason in case.why_no_irr


@pytest.mark.parametrize(
    ("case", "years"),
    [
        (investment(100, 40, 40, 40), 2.5),
        (investment(100, 50, 50), 2),
        (investment(100, 40, 40), None),
        (investment(100, 150, -60), None),
        (investment(0, 5), 0),
    ],
)
def test_payback(case, years):
    assert case.payback_years == years


def with_finance(result, **finance):
    changes = {f"finance.{key}": value for key, value in finance.items()}
    return replace(result.books, scenario=result.scenario.update(changes))


def test_fade_spares_the_fixed_charge_and_the_retail_lines(by_hand):
    case = business_case(with_finance(by_hand, capacity_fade_per_year=0.5, price_escalation_per_year=0.1))
    second_year = (2.52 + 0.25) * 0.5 - 0.25
    assert case.battery.yearly_flows / 365 == pytest.approx([2.52, 1.1 * second_year])
    assert case.scheme.yearly_flows / 365 == pytest.approx([2.37, 1.1 * (second_year - 0.15)])


def test_at_the_break_even_cost_the_irr_is_the_discount_rate(by_hand):
    cost = by_hand.summary["break_even_battery_cost_per_kwh"]
    again = figures(with_finance(by_hand, battery_cost_per_kwh=cost))
    assert (again["battery_npv"], again["battery_irr"]) == pytest.approx((0, 0.10), abs=1e-9)


def test_a_cell_of_the_irr_grid(by_hand):
    grid = tables.irr_by_cost_and_charge(by_hand).set_index(["battery_cost_per_kwh", "credit_charge_per_kwh"])
    margin = 365 * (2.37 - 3 * 0.30 + 0.45)  # a charge of 0.10, at which no guarantee is due
    assert margin * annuity(grid.irr[50, 0.10], 2) == pytest.approx(500)


def project(by_hand, **finance):
    """It earns 1,000 a year when new, has running costs of 400, and costs 1,000."""
    scenario = by_hand.scenario.update({"finance": {"lifetime_years": 4} | finance})
    return Project(scenario, {"market_sales": 1000.0, "upkeep": -400.0}, {"upkeep"}, 0.0, trading=1000.0)


def test_payback_comes_before_the_battery_is_retired(by_hand):
    """It lasts a year and a half, and earns 600 and then 50 in its last half year."""
    fading = {"capacity_fade_per_year": 0.5, "end_of_life_capacity": 0.5**1.5, "battery_cost_per_kwh": 64}
    assert project(by_hand, **fading).investment.payback_years == pytest.approx(1 + 0.5 * 40 / 50)


def test_a_replacement_and_an_end_value(by_hand):
    case = project(by_hand, replacement_year=2, replacement_cost=900, end_value=-100).investment
    assert list(case.yearly_flows) == [600, -300, 600, 500]
    assert Investment(case.cost, case.yearly_flows, case.irr).npv == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("finance", "flows"),
    [
        ({"trading_change_per_year": -0.5}, [600, 100 + 7, 0, 0]),
        ({"replacement_year": 2, "replacement_cost": 900}, [600, -300, 600, 600 + 7]),
        ({"replacement_year": 4, "replacement_cost": 900}, [600, 600, 600 + 7, 0]),
    ],
)
def test_the_owner_stops_once_every_later_year_would_lose(by_hand, finance, flows):
    stopping = project(by_hand, stops_at_a_loss=True, end_value=7, **finance)
    assert list(stopping.yearly_flows) == flows and stopping.life_years == np.count_nonzero(flows)


def test_a_loan(by_hand):
    terms = {
        "grant": 200,
        "loan_share": 0.5,
        "loan_rate": 0.08,
        "loan_years": 2,
        "trading_change_per_year": -0.2,
    }
    loan, repayment = loan_of(borrowing := project(by_hand, **terms)), 400 / annuity(0.08, 2)
    assert loan.repayments == pytest.approx([repayment, repayment, 0, 0])
    assert loan.cover == pytest.approx([600 / repayment, 400 / repayment])
    table = cash_flow(borrowing)
    assert list(table.owners_cash) == pytest.approx([-400, 600 - repayment, 400 - repayment, 240, 112])
    assert (table.owners_cash / (1 + loan.owners.irr) ** table.year).sum() == pytest.approx(0, abs=1e-9)
    assert table.present_value.sum() == pytest.approx(borrowing.investment.npv)
    assert list(table.earnings + table.running_costs + table.capital) == pytest.approx(table.net_cash)
