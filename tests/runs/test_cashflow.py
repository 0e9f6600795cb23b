"""Every cash line and bill against the day that the `by_hand` fixture lays out."""

from dataclasses import replace

import pytest

import foible
from foible.environment.errors import SimulationError
from foible.runs.figures import tables
from foible.runs.results.summary import figures

SOLAR_HOME, OTHER_HOME = "<script>alert(1)</script>", "=1+1"
A_DAY = {
    "energy_sold": 2 * 0.10 + 1 * 0.05 + 5 * 0.30,  # the solar home pays for its 3 kWh in credits
    "wholesale_cost": -(4 * 0.10 + 2 * 0.05 + 4 * 0.30),
    "grid_charging": -(2 + 1) * 0.02,  # 4 of the 5 kWh at noon are the homes' exports
    "throughput_cost": -(2 + 5) * 0.01,
    "peak_service": (8 - 4) * 0.50,
    "fixed_charge": -5 * 0.05,
    "credit_charges": 3 * 0.40,
    "refunds": -1 * 0.05,
    "bill_guarantee": -(1.41 - 0.96),
}


def yearly(daily):
    return pytest.approx({name: 365 * amount for name, amount in daily.items()})


def test_every_cash_line(by_hand):
    assert by_hand.books.cash_lines == yearly(A_DAY)


def test_with_no_battery_only_the_retail_lines_are_left(by_hand):
    gone = dict.fromkeys(("grid_charging", "throughput_cost", "peak_service", "fixed_charge"), 0)
    expected = A_DAY | gone | {"wholesale_cost": -(2 * 0.10 + 8 * 0.30)}
    assert by_hand.books.without_battery().cash_lines == yearly(expected)


def test_bills_on_both_offers(by_hand):
    bills = by_hand.books.yearly_bills
    network = 3 * 0.10 - 4 * 0.01
    scheme, pass_through = network + 3 * 0.40 - 1 * 0.05, network + 3 * 0.30 - 4 * 0.05
    assert dict(bills.loc[SOLAR_HOME]) == yearly(
        {"scheme": scheme, "pass_through": pass_through, "guarantee": 0.45, "saving": 0}
    )
    other = 1.75 + 8 * 0.10
    assert dict(bills.loc[OTHER_HOME]) == yearly(
        {"scheme": other, "pass_through": other, "guarantee": 0, "saving": 0}
    )


def test_what_homes_pay_is_what_the_others_receive(by_hand):
    network = 11 * 0.10 - 4 * 0.01 + 0.06 + 0.25 - 2.00
    assert by_hand.books.receipts == yearly(
        {"market": 1.70, "network": network, "upkeep": 0.07, "operator": 2.37}
    )
    assert by_hand.books.homes_pay == pytest.approx(365 * (0.96 + 2.55))


def test_the_summary(by_hand):
    scheme, battery, annuity = 365 * 2.37, 365 * 2.52, 1 / 1.1 + 1 / 1.1**2
    expected = {
        "peak_reduction_kw": 4,
        "arbitrage_revenue": 365 * 0.90,
        "annual_revenue": 365 * 2.90,
        "operating_margin": scheme,
        "battery_margin": battery,
        "lifetime_profit": 2 * scheme - 1000,
        "npv": annuity * scheme - 1000,
        "battery_npv": annuity * battery - 1000,
        "payback_years": 1000 / scheme,
        "battery_irr": (battery + (battery**2 + 4000 * battery) ** 0.5) / 2000 - 1,
        "break_even_battery_cost_per_kwh": annuity * battery / 10,
        "equivalent_cycles_per_year": 365 * (4 / 0.8) / 10,
        "bill_guarantee": 365 * 0.45,
        "homes_needing_guarantee": 1,
        "solar_home_saving": 0,
        "solar_home_saving_before_guarantee": -365 * 0.45,
        "import_coverage": None,
    }
    assert {name: by_hand.summary[name] for name in expected} == pytest.approx(expected)


def test_the_table_of_cash_lines_sums_to_the_profit(by_hand):
    table = tables.cash_lines(by_hand).set_index("line")
    assert dict(table.scheme_first_year[list(A_DAY)]) == yearly(A_DAY)
    for column, daily in (("scheme_lifetime", 2.37), ("battery_lifetime", 2.52)):
        parts = table[column][[*A_DAY, "battery_cost"]]
        assert (
            parts.sum() == pytest.approx(table[column].lifetime_profit) == pytest.approx(730 * daily - 1000)
        )


def test_a_home_that_gains_needs_no_guarantee(by_hand):
    cheaper = figures(by_hand.books.at_credit_charge(0.10))
    assert cheaper["solar_home_saving"] == pytest.approx(365 * 0.45)
    assert (cheaper["bill_guarantee"], cheaper["homes_needing_guarantee"]) == (0, 0)


def test_without_the_guarantee_the_home_bears_its_loss(by_hand):
    scenario = by_hand.scenario.update({"retail.bill_guarantee": False})
    bare = figures(replace(by_hand.books, scenario=scenario))
    assert bare["solar_home_saving"] == pytest.approx(-365 * 0.45)
    assert bare["operating_margin"] == pytest.approx(365 * (2.37 + 0.45))
    assert bare["homes_needing_guarantee"] == 1


def test_pricing_the_flows_again_equals_simulating_again(finished):
    again = foible.run(finished.scenario.update({"retail.credit_charge_per_kwh": 0.03}))
    assert finished.books.at_credit_charge(0.03).cash_lines == pytest.approx(again.books.cash_lines)
    assert again.books.cash_lines != pytest.approx(finished.books.cash_lines)


@pytest.mark.parametrize(
    ("table", "column", "subject"),
    [
        ("community", "stored_kwh", "battery's energy"),
        ("community", "grid_import_kwh", "community's energy"),
        ("community", "network_charges", "money"),
        ("community", "credits_refunded_kwh", "money"),
        ("accounts", "energy_cost", "money"),
        ("accounts", "credits_used_kwh", "money"),
    ],
)
def test_doctored_books_do_not_balance(finished, table, column, subject):
    doctored = getattr(finished, table).copy()
    doctored.loc[0, column] += 0.01
    with pytest.raises(SimulationError, match=subject):
        figures(replace(finished.books, **{table: doctored}))
