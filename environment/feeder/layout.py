"""The feeder as a tree to draw, and the sites along it that are worth trying."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from .network import Network

SITES = 8


def tree_table(network: "Network", buses: Iterable[str]) -> pd.DataFrame:
    """The buses on the way to these: each one's `parent`, `distance_m` and `lane`.

    A bus keeps the lane of its parent if the farthest end lies beyond it, and otherwise opens the next.
    """
    reach = {bus: network.tree[bus].distance_m for bus in buses}
    children: dict[str, list[str]] = {}
    for bus, (parent, _) in reversed(network.tree.items()):
        if bus in reach:
            reach[parent] = max(reach.get(parent, 0.0), reach[bus])
            children.setdefault(parent, []).append(bus)
    rows = []
    waiting = [network.head]
    lane = 0
    while waiting:
        bus = waiting.pop()
        rows.append((bus, *network.tree[bus], lane))
        waiting += sorted(children.get(bus, ()), key=reach.__getitem__)
        lane += bus not in children
    return pd.DataFrame(rows, columns=["bus", "parent", "distance_m", "lane"])


def home_places(tree: pd.DataFrame, buses: Sequence[str]) -> pd.DataFrame:
    """Where to draw a home at each of these buses. Those at one bus stand in a column, about its lane."""
    places = tree.set_index("bus").loc[list(buses), ["distance_m", "lane"]].reset_index()
    sharing = places.groupby("bus").lane
    count = sharing.transform("size")
    return places.assign(
        lane=places.lane + (sharing.cumcount() - (count - 1) / 2) * np.minimum(0.3, 0.9 / count)
    )


def spread_sites(network: "Network", own: str) -> list[str]:
    """The transformer's bus, the battery's `own`, and then each that is farthest by cable from all before it.

    Only those with as many phases as the transformer's are tried.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    buses = list(network.tree)
    tree = network.tree
    place = {bus: at for at, bus in enumerate(buses)}
    spans = [tree[bus].distance_m - tree[tree[bus].parent].distance_m + 1e-9 for bus in buses[1:]]
    parents = [place[tree[bus].parent] for bus in buses[1:]]
    cables = csr_array(
        (spans, (np.arange(1, len(buses), dtype=np.int32), np.array(parents, np.int32))), (len(buses),) * 2
    )
    suits = np.array([len(network.ports_at(bus)) == len(network.ports_at(network.head)) for bus in buses])
    chosen = list(dict.fromkeys([0, place[own]]))
    while len(chosen) < SITES and (away := dijkstra(cables, False, chosen, min_only=True) * suits).max() > 1:
        chosen.append(int(away.argmax()))
    return [buses[at] for at in chosen]
