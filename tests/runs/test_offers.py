"""Each offer against bills worked by hand, on the day that `by_hand` lays out.

The retailer charges 0.30 a kWh, 0.50 from 18:00 and 1.20 a day, and pays 0.05. So the solar home's present
bill is 3 x 0.5 - 4 x 0.05 + 1.2 = 2.5, and the other's 3 x 0.3 + 5 x 0.5 + 1.2 = 4.6.
"""

import pickle

import pytest

import foible
from foible.runs.finance.cash import Cashbook, line_totals
from foible.runs.report.assumptions import assumptions
from foible.runs.report.bills import households
from foible.runs.report.gains import who_gains
from foible.runs.results.gains import gains_by_home

RETAILER = {
    "price_per_kwh": 0.3,
    "price_windows": [{"per_kwh": 0.5, "start": "18:00"}],
    "supply_charge_per_day": 1.2,
}
OWN = """
import numpy as np

import foible

class Flat(foible.Offer):
    operator_retails = True
    price = foible.Parameter(0.2)

    def prices(self, usual):
        return foible.Prices(self.price, 0.02, 1.0)

class Dividend(foible.Offer):
    depends_on = ("operator",)

    def start(self, homes):
        self.intervals = np.zeros(homes)

    def bill(self, interval):
        self.intervals += interval.import_kwh >= 0
        return foible.Bill(fee=0.01, rebate=0.1 * interval.battery.discharge_kwh)
"""


@pytest.fixture(scope="module")
def own_file(tmp_path_factory):
    (file := tmp_path_factory.mktemp("offers") / "own.py").write_text(OWN)
    return file


@pytest.fixture
def books(by_hand):
    def on(offer, changes=()):
        keys = {"retail.offer": offer, "retailer": RETAILER, "operator.sells_to_market": True}
        return foible.run(
            by_hand.scenario.update(keys | {"households.as_metered": True} | dict(changes))
        ).books

    return on


def daily(books, column="bill"):
    """The solar home's, and then the other's."""
    return pytest.approx(list(gains_by_home(books).sort_values("kind", ascending=False)[column] / 365))


def added(books, to):
    return pytest.approx((sum(books.battery_lines.values()) - sum(to.battery_lines.values())) / 365)


@pytest.mark.parametrize(
    ("terms", "rebate"),
    [
        ({}, 3 * 0.45),
        ({"cap_kwh": 2, "fee_per_day": 1, "start": "15:00"}, 2 * 0.45),
        ({"start": "18:30"}, 1.5 * 0.45),
        ({"end": "18:00"}, 0),
    ],
)
def test_virtual_storage(books, terms, rebate):
    on, fee = books("virtual_storage", {"retail.virtual_storage": terms}), terms.get("fee_per_day", 0)
    assert daily(on) == [2.5 + fee - rebate, 4.6] and daily(on, "present_bill") == [2.5, 4.6]
    assert added(on, books("own_retailer")) == fee - rebate


@pytest.mark.parametrize("offsets_earlier", [True, False])
def test_virtual_storage_resets_at_local_midnight(small, offsets_earlier):
    terms = {"cap_kwh": 12, "offsets_earlier_imports": offsets_earlier}
    summer = {"period": {"start": "2021-01-04", "end": "2021-01-06"}, "households.as_metered": True}
    result = foible.run(
        small.update(summer | {"retail": {"offer": "virtual_storage", "virtual_storage": terms}})
    )
    homes, offset = result.households, 0
    for _, day in homes.groupby(["household", homes.timestamp.dt.tz_convert("Australia/Sydney").dt.date]):
        stored = day.export_kwh.cumsum().clip(upper=12)
        shortfall = (day.import_kwh.cumsum() - stored).clip(0)
        offset += day.import_kwh.sum() - (shortfall.iloc[-1] if offsets_earlier else shortfall.max())
    assert result.accounts.offer_rebates.sum() == pytest.approx(offset * (0.32 - 0.05)) and offset > 10


def test_homes_use_less_of_their_own_solar_once_they_can_store_it(small):
    summer = small.update({"period": {"start": "2021-01-04", "end": "2021-01-04"}, "operator.policy": "none"})
    own, storing = (
        foible.run(summer.update({"retail.offer": offer})).community.export_kwh.sum()
        for offer in ("own_retailer", "virtual_storage")
    )
    assert storing > own + 0.5


def test_local_sharing(books):
    """At noon the other home buys 1 kWh of the solar. At 18:00 the battery covers half of each home."""
    on = books("local_sharing")
    assert daily(on) == [2.5 - (0.15 - 0.05) - 1.5 * (0.5 - 0.2), 4.6 - (0.3 - 0.2) - 2.5 * (0.5 - 0.2)]
    assert added(on, books("own_retailer")) == 4 * (0.15 - 0.30) - 0.02  # That kWh is no local solar.
    assert on.receipts["network"] - books("own_retailer").receipts["network"] == pytest.approx(
        365 * (5 * 0.05 + 0.02)
    )


def test_demand_charges(books):
    """One day of July pays 1/31 of the month's charge."""
    charges = [{"per_kw_month": 31}, {"per_kw_month": 6.2, "end": "13:00"}]
    assert daily(books("own_retailer", {"retailer.demand_charges": charges})) == [2.5 + 3, 4.6 + 5 + 0.4]
    plain, charged = (books("wholesale", {"tariff.demand_charges": some}) for some in ([], charges))
    assert list((charged.yearly_bills - plain.yearly_bills).scheme / 365) == pytest.approx([3, 5.4])


def test_a_demand_charge_starts_afresh_each_month(small):
    keys = {"period": {"start": "2021-06-29", "end": "2021-07-01"}, "households.as_metered": True}
    result = foible.run(
        small.update(
            keys | {"retail.offer": "own_retailer", "retailer.demand_charges": [{"per_kw_month": 9}]}
        )
    )
    homes = result.households
    peaks_kw = 2 * homes.pivot_table("import_kwh", "household", homes.timestamp.dt.month, "max")
    assert result.accounts.demand_charges.to_numpy() == pytest.approx(9 * peaks_kw @ [2 / 30, 1 / 31])


def test_offers_of_ones_own(books, own_file):
    flat = books(f"{own_file}:Flat", {"retail.parameters.price": 0.25})
    assert daily(flat) == [3 * 0.35 - 4 * 0.03 + 1, 8 * 0.35 + 1]  # With the network's tariff on top.
    dividend = books(f"{own_file}:Dividend")
    assert daily(dividend) == [2.5 + 0.24 - 0.4, 4.6 + 0.24 - 0.4]
    assert added(dividend, books("own_retailer")) == -0.8  # The fees would come with no battery too.


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"retail.offer": "virtual"}, "Did you mean virtual_storage"),
        ({"retail.parameters.prise": 1}, "Did you mean price"),
        ({"retail.offer_traits": []}, "does not match"),
        ({"devices.ev.charging": "night"}, "must be one of on_arrival"),
    ],
)
def test_a_bad_key_is_refused(small, own_file, changes, words):
    with pytest.raises(foible.FoibleError, match=words):
        small.update({"retail.offer": f"{own_file}:Flat"}).update(changes)


def test_a_report_runs_no_offer(by_hand, tmp_path):
    (file := tmp_path / "own.py").write_text(OWN)
    result = foible.run(by_hand.scenario.update({"retail.offer": f"{file}:Flat"}), tmp_path / "out")
    file.write_text("raise SystemExit('the plug-in ran')")
    assert foible.load(result.folder).books.cash_lines == result.books.cash_lines
    stored = foible.load(result.folder)
    assert all(section(stored) for section in (who_gains, households, assumptions))


@pytest.mark.parametrize("offer", ["wholesale", "virtual_storage", "local_sharing", ":Flat", ":Dividend"])
def test_money_balances_as_homes_leave_and_join(small, own_file, offer):
    demand = [{"per_kw_month": 10}]
    keys = {
        "retailer.demand_charges": demand,
        "tariff.demand_charges": demand,
        "retail.virtual_storage.fee_per_day": 1,
    }
    keys |= {"households.as_metered": True, "devices.ev.share": 0.5, "operator.sells_to_market": True}
    keys |= {
        "finance.availability": 0.9,
        "operator.policy": "la_ti",
        "retail.offer": offer.replace(":", f"{own_file}:"),
    }
    model = foible.build_model(small.update(keys))
    contract = model.config.contract(model.timeline.step_times, model.timeline.billing_year)
    cashbook, earned, paid = Cashbook(model.config, contract), 0, 0
    for step in range(96):
        if step == 30:
            gone, leaver, *_ = model.households
            foible.Household(model, like=gone)
            gone.remove()
            leaver.in_scheme = False
        model.step()
        flows = model.community().tail(1)
        earned += sum(line_totals(cashbook.book(flows), flows, model.config.retail).values())
        paid += model.homes.ledger.latest_bill().sum()
    books = pickle.loads(pickle.dumps(model)).result().books
    assert books.homes_left_scheme == 1 and 182.5 * paid == pytest.approx(books.yearly_bills.scheme.sum())
    assert 182.5 * earned + books.cash_lines.get("bill_guarantee", 0) == pytest.approx(books.operating_margin)


def test_sweeps_give_the_numbers_of_separate_runs_and_hindsight_is_best(small, own_file):
    keys = {"households.as_metered": True, "devices.ev.share": 0.5, "operator.sells_to_market": True}
    street = small.update(keys | {"network.peak_incentive_per_kw_day": 0})
    vary = {
        "retail.offer": ["virtual_storage", "local_sharing", f"{own_file}:Dividend"],
        "battery.capacity_kwh": [0, 10],
        "operator.policy": ["la_ti", "hindsight"],
    }
    runs = foible.sweep(street, vary, workers=1)
    for run in runs.to_dict("records")[2::5]:
        alone = foible.run(street.update({key: run[key] for key in vary})).summary
        assert all(alone[name] == run[name] for name in ("operating_margin", "battery_npv", "home_saving"))
    margins = runs.operating_margin.to_numpy().reshape(3, 2, 2)
    assert not margins[0, 0].any() and margins[1, 1, 1] > margins[1, 1, 0]
