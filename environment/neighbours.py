"""Who knows whom: a Mesa network space with one cell for each home."""

import csv
import hashlib
import inspect
from collections.abc import Sequence
from copy import copy
from functools import cached_property
from pathlib import Path
from random import Random
from typing import TYPE_CHECKING, Self

import numpy as np
from pydantic import model_validator

from .errors import InputError, suggest
from .support.settings import Settings, setting
from .support.streams import stream
from .support.text import read_text

if TYPE_CHECKING:
    from mesa import Agent
    from mesa.discrete_space import Network

Edges = tuple[tuple[str, str], ...]
MAX_BYTES = 20_000_000


class Neighbours(Settings):
    """Who knows whom, for behaviours such as `imitation`. Without `edges` or `file` it is generated."""

    count: int = setting(
        4, "Each home knows this many of the nearest on a ring: an even number.", ge=0, le=100, multiple_of=2
    )
    rewiring: float = setting(0.1, "The chance that a link goes to a random home instead.", ge=0, le=1)
    edges: Edges | None = setting(None, "Your own links, as pairs of homes' names. Each holds both ways.")
    file: str | None = setting(None, "Or a text file of them, with two names on each line.")

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        is_tuned = any(getattr(self, key) != Neighbours.model_fields[key].default for key in GENERATED)
        if is_tuned + (self.edges is not None) + (self.file is not None) > 1:
            raise ValueError("give only one of edges, file, and count with rewiring")
        return self


GENERATED = ("count", "rewiring")


def read_edges(path: Path, homes: Sequence[str]) -> tuple[Edges, dict[str, str]]:
    """The file's pairs, and its hash by name. A first line that names no home is a heading."""
    if not path.is_file():
        raise InputError(f"neighbours.file: there is no file {path}. Check the path.")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over the limit of 20 MB for a list of neighbours. List fewer links.")
    lines = [(number, line) for number, line in enumerate(read_text(path).splitlines(), 1) if line.strip()]
    edges = []
    known = set(homes)
    for number, line in lines:
        separator = next((mark for mark in "\t;," if mark in lines[-1][1]), " ")
        cells = next(csv.reader([line.strip()[:10_000]], delimiter=separator, skipinitialspace=True))
        names = [name.strip() for name in cells if name.strip()]
        if number == lines[0][0] and not known.intersection(names):
            continue
        if len(names) != 2:
            raise InputError(f"{path}, line {number}: a link needs two names. Give one pair on each line.")
        edges.append(_checked((names[0], names[1]), known, f"{path}, line {number}"))
    if not edges:
        raise InputError(f"{path} links no homes. Give two names on each line, such as {homes[0]}.")
    return tuple(edges), {path.name: hashlib.sha256(path.read_bytes()).hexdigest()}


class Links:
    """The network over the homes' rows. It follows any change to the cells' connections.

    Few runs use it, and NetworkX is slow to import, so the Mesa `space` is built when it is first wanted.
    """

    def __init__(
        self, settings: Neighbours, from_file: Edges | None, homes: Sequence[str], seed: int, random: Random
    ) -> None:
        """The user's links, or else a small world (Watts and Strogatz) over the homes in their order."""
        self.homes, self._settings, self._seed, self._random = homes, settings, seed, random
        self._edges = from_file or settings.edges
        known = set(homes)
        for edge in self._edges or ():
            _checked(edge, known, "neighbours.edges")
        self._waiting: list[tuple[str, Agent]] = []
        self._seen: list[tuple] = []

    @cached_property
    def space(self) -> "Network":
        import networkx as nx
        from mesa.discrete_space import Network

        homes, edges, settings = self.homes, self._edges, self._settings
        if edges is None:
            draws = int(stream(self._seed, "neighbours").integers(2**32))
            ring = nx.watts_strogatz_graph(
                len(homes), min(settings.count, len(homes)), settings.rewiring, draws
            )
            edges = tuple((homes[one], homes[other]) for one, other in ring.edges)
        graph = nx.empty_graph(homes)
        graph.add_edges_from(edges)
        # Mesa 3.5 would work out a spring layout, which takes seconds for a large community.
        layout = {"layout": nx.circular_layout} if "layout" in inspect.signature(Network).parameters else {}
        space = Network(graph, random=self._random, **layout)
        self._cells = [space[home] for home in homes]
        for name, agent in self._waiting:
            space[name].add_agent(agent)
        self._waiting = []
        return space

    def place(self, name: str, agent: "Agent") -> None:
        """Put the agent in the cell of this name."""
        if "space" in vars(self):
            self.space[name].add_agent(agent)
        else:
            self._waiting.append((name, agent))

    def with_home(self, name: str, beside: str) -> "Links":
        """Give a new home a cell, linked to the home `beside` and to that one's neighbours."""
        space = self.space
        near = self.space[beside]
        cell = space.cell_klass(name, random=space.random)
        if hasattr(near, "position"):
            cell.position = 0.9 * near.position
        space.add_cell(cell)
        for other in [near, *near.connections.values()]:
            space.add_connection(cell, other)
        wider = copy(self)
        wider.homes, wider._cells = [*self.homes, name], [*self._cells, cell]
        return wider

    def mean(self, values: np.ndarray, present: np.ndarray) -> np.ndarray:
        """For each home, the mean over its neighbours who are present. NaN if it has none."""
        _ = self.space  # It makes the cells.
        if (now := [tuple(cell.connections.values()) for cell in self._cells]) != self._seen:
            row_of = {cell: row for row, cell in enumerate(self._cells)}
            pairs = [(row, row_of[cell]) for row, cells in enumerate(now) for cell in cells if cell in row_of]
            self._seen, self._pairs = now, np.array(pairs, dtype=int).reshape(-1, 2).T
        home, other = self._pairs[:, present[self._pairs[1]]]
        total, count = (np.bincount(home, weights, len(values)) for weights in (values[other], None))
        return np.divide(total, count, out=np.full(len(values), np.nan), where=count > 0)


def _checked(edge: tuple[str, str], homes: set[str], place: str) -> tuple[str, str]:
    for name in edge:
        if name not in homes:
            advice = suggest(name, sorted(homes), always=True)
            raise InputError(f"{place}: the community has no home {name!r:.80}. {advice}")
    if edge[0] == edge[1]:
        raise InputError(f"{place}: {edge[0]} cannot be its own neighbour. Leave that link out.")
    return edge
