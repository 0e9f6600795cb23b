"""Homes that affect one another, and homes that leave the scheme."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import foible
from foible.runs.app.live import LiveRun
from foible.runs.app.panels import draw
from foible.runs.sweeps import stages
from foible.runs.sweeps.sharing import sharing_keys
from foible.scenarios.world import World

SHOCK = {"billing_days": 1, "tolerance": 1, "least_rise": 1}


@pytest.fixture(scope="module")
def names(small):
    return foible.build_model(small).households.get("name")


@pytest.fixture(scope="module")
def spiking(small, tmp_path_factory):
    """Three days, of which the second has a spike in the evening."""
    times = pd.date_range("2021-06-30", "2021-07-05", freq="30min", tz="+10:00", inclusive="left")
    price = np.where((times.day == 2) & (times.hour >= 19), 15_000, 80)
    path = tmp_path_factory.mktemp("prices") / "prices.csv"
    pd.DataFrame({"timestamp": times, "price_per_mwh": price}).to_csv(path, index=False)
    changes = {"data.prices": path, "period.end": "2021-07-03", "households.solar_share": 0.25}
    return small.update(changes | {"behaviours.bill_shock": SHOCK, "behaviours.credit_awareness": {}})


def test_a_behaviour_reads_its_neighbours_across_groups(small, names):
    a, b, c, d = names
    seen = []

    class Nosy(foible.Behaviour):
        def learn(self, outcome):
            seen.append(outcome.neighbour_mean(outcome.street.consumption_kwh)[:, 0])

    group = {"homes": [a, d], "behaviours": {"nosy": {"class": Nosy}}}
    model = foible.CommunityModel(
        small, **{"neighbours.edges": [(a, b), (c, a)], "households.groups.g": group}
    )
    homes = list(model.households)
    model.step()
    assert seen[-1][0] == pytest.approx((homes[1].consumption_kwh + homes[2].consumption_kwh) / 2)
    assert np.isnan(seen[-1][1])
    homes[1].remove()
    model.space.add_connection(homes[3].cell, homes[0].cell)
    model.step()
    use = [home.consumption_kwh for home in homes]
    assert seen[-1] == pytest.approx([(use[2] + use[3]) / 2, use[0]])


def test_the_generated_network_is_a_ring_until_it_is_rewired(small):
    def graph(rewiring):
        settings = {"households.count": 12, "neighbours": {"count": 2, "rewiring": rewiring}}
        return foible.CommunityModel(small, **settings, **{"households.as_metered": True}).space.G

    assert nx.is_isomorphic(graph(0), nx.cycle_graph(12)) and not nx.is_isomorphic(graph(1), graph(0))
    assert graph(1).edges == graph(1).edges and len(graph(1).edges) == 12


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("from,to\n{0},{1}\n{1}, {2}\n", "utf-8-sig"),
        ("{0};{1};\r\n\r\n{1};{2};", "utf-16"),
        ("{0} {1}\n{2} {1}", "ascii"),
    ],
)
def test_a_file_of_edges(small, names, tmp_path, text, encoding):
    (file := tmp_path / "edges.csv").write_bytes(text.format(*names).encode(encoding))
    model = foible.CommunityModel(small, **{"neighbours.file": file})
    assert [len(home.neighbours) for home in model.households] == [1, 2, 1, 0]
    file.write_text(f"{names[0]},{names[1]}\n{names[0]},nobody")
    with pytest.raises(foible.FoibleError, match=r"edges\.csv, line 2: the community has no home 'nobody'"):
        foible.CommunityModel(small, **{"neighbours.file": file})


def test_a_home_tries_about_as_hard_as_its_neighbour(small, names):
    a, b, c, _ = names
    groups = {"rigid": {"homes": [b], "flexibility": 0}}
    scenario = small.update(
        {"households.groups": groups, "neighbours.edges": [(a, b)], "operator.policy": "none"}
    )

    def effort(**imitation):
        homes = foible.run(scenario.update({"behaviours.imitation": imitation})).households
        return (homes.planned_kwh - homes.expected_kwh).abs()[-4 * 48 :].groupby(homes.household).sum()

    alone, half, whole = effort(enabled=False), effort(conformity=0.5), effort(conformity=1)
    assert whole[a] < 0.15 * alone[a] and half[a] == pytest.approx(0.5 * alone[a], rel=0.3)
    assert whole[c] == pytest.approx(alone[c])


def test_a_bill_shock_drives_homes_to_their_retailer(spiking):
    result = foible.run(spiking)
    loyal = foible.run(spiking.update({"behaviours.bill_shock.tolerance": 1e6}))
    flows, left = result.community, result.summary["homes_left_scheme"]
    assert loyal.summary["homes_left_scheme"] == 0 and left == 4
    assert flows.retailer_homes.tolist() == [0] * 96 + [4] * 48 and flows[:96].equals(loyal.community[:96])
    assert flows.consumption_kwh[96:].min() > 0 == flows.credits_used_kwh[96:].sum()
    assert "4 homes had left the scheme" in result.summary["notes"][0]

    # The third day by hand: the retailer's bill, less the wholesale price that it pays the operator.
    last = flows[96:]
    bills = 0.32 * last.import_kwh.sum() - 0.05 * last.export_kwh.sum() + 4 * 1.10
    assert result.books.receipts["retailers"] * 3 / 365 == pytest.approx(bills - 0.08 * last.net_kwh.sum())


def test_a_home_that_is_never_on_the_scheme_has_its_retailers_bill_and_no_guarantee(small):
    aware = small.update({"behaviours.credit_awareness": {}})
    model = foible.CommunityModel(aware)
    model.households.set("in_scheme", False)
    model.run_model()
    bills, own = model.result().books.yearly_bills, foible.run(aware.update({"retail.offer": "own_retailer"}))
    assert bills.scheme.to_numpy() == pytest.approx(own.books.yearly_bills.scheme)
    assert not bills.guarantee.any()


def test_there_is_no_scheme_to_leave_under_an_own_retailer(spiking):
    with pytest.raises(foible.FoibleError, match="no scheme to leave"):
        foible.build_model(spiking.update({"retail.offer": "own_retailer"}))


def test_a_sweep_of_the_credit_charge_lets_the_bills_decide_who_leaves(spiking):
    scenario = spiking.update({"behaviours.credit_awareness.enabled": False, "operator.policy": "hindsight"})
    scenario = scenario.update({"households.solar_share": 1, "households.solar_scale": 20})
    free, dear = (scenario.update({"retail.credit_charge_per_kwh": charge}) for charge in (0, 20))
    assert sharing_keys(free)[0] != sharing_keys(dear)[0]
    world, left = World.load(scenario), set()
    for one in (free, dear):
        operation = stages.dispatch(world, one, stages.simulate_homes(world, one, []))
        shared, alone = stages.value(world, [one], operation)[0], foible.run(one).summary
        assert shared == {name: alone[name] for name in shared}
        left.add(alone["homes_left_scheme"])
    assert len(left) == 2


def test_the_app_shows_who_has_left(spiking):
    run = LiveRun(spiking)
    for steps, leavers in ((95, 0), (1, 4)):
        for _ in range(steps):
            run.step()
        assert draw(run, 0)["neighbourhood"].count("has left the scheme") == leavers
