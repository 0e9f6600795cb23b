"""The unbalanced power flow, for many intervals at once.

The network is linear, so it reduces to the *ports* at which the homes and the battery are connected, each
from a phase to its neutral. With their voltages V0 at no load, and their impedance matrix Z, loads of
constant power S give the fixed point

    V = V0 - Z conj(S / V)
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .inverters import Inverters
from .network import HIGHEST_LOW_VOLTS, Network

TOLERANCE_VOLTS, TOLERANCE_KVA = 1e-3, 1e-4
MOST_ITERATIONS, MOST_DAMPED_ITERATIONS = 100, 2000
ROWS_AT_ONCE = 256
"""So many intervals fit in the processor's cache."""


class Loads(NamedTuple):
    """Intervals by homes, but for the last."""

    demand_kva: np.ndarray
    """What the use and the devices draw, as kW + j kvar."""
    solar_kw: np.ndarray
    """Before any inverter has answered the voltage."""
    shared_solar_kw: np.ndarray
    """By interval, at the battery's bus."""

    def take(self, intervals: np.ndarray | slice) -> "Loads":
        return Loads._make(part[intervals] for part in self)


class Solution(NamedTuple):
    """By interval. Where the feeder cannot carry the load, the volts are NaN."""

    volts: np.ndarray
    """At each of the homes' ports."""
    amps: np.ndarray
    """The phasor of the current that each port draws."""
    solar_kva: np.ndarray
    """What each home's inverter gives, as kW + j kvar."""


class Circuit:
    """A network with the homes on some of its loads, and the battery at a bus."""

    def __init__(
        self, network: Network, loads: Sequence[str], bus: str, source_pu: float | None = None
    ) -> None:
        from scipy.sparse.linalg import splu

        self.network, self.loads, self.bus = network, loads, bus
        own = [*(network.loads[name].ports for name in loads), network.ports_at(bus)]
        ports = [port for some in own for port in some]
        phases = np.array(list(map(len, own)))
        self._owner, self._share = np.repeat(np.arange(len(own)), phases), np.repeat(1 / phases, phases)
        """By port: its home's row, with the battery last; and the part of that one's power that it takes."""
        self._dampings: dict[tuple[bytes, bool], float] = {}
        self._homes = slice(0, phases[:-1].sum())
        self._firsts = phases[:-1].cumsum() - phases[:-1]
        drawn = np.zeros((len(network.no_load_volts) + 1, len(ports)), complex)
        np.add.at(drawn, (np.transpose(ports), np.arange(len(ports))), [[1], [-1]])
        scale = source_pu / network.source_pu if source_pu else 1.0
        self._node_volts = np.column_stack(
            [scale * network.no_load_volts, -splu(network.admittance).solve(drawn[:-1])]
        )
        """The nodes' voltages are this times (1, the ports' currents)."""
        at_ports = drawn[:-1].T @ self._node_volts
        self._no_load = at_ports[:, 0]
        self._impedance = np.ascontiguousarray(-at_ports[:, 1:].T)

    @np.errstate(all="ignore")
    def solve(
        self, loads: Loads, battery_kw: np.ndarray | float, inverters: Inverters | None = None
    ) -> Solution:
        """Find the voltages.

        Args:
            loads: The homes' power in each interval.
            battery_kw: What the battery draws in each, evenly on its phases and with no vars.
            inverters: By home. Unset: the solar is as it comes.
        """
        powers = np.column_stack([loads.demand_kva - loads.solar_kw, battery_kw - loads.shared_solar_kw])
        volts = np.empty((len(powers), self._homes.stop))
        amps = np.empty((len(powers), len(self._owner)), complex)
        solar_kva = loads.solar_kw + 0j if inverters else loads.solar_kw
        for first in range(0, len(powers), ROWS_AT_ONCE):
            rows = slice(first, first + ROWS_AT_ONCE)
            va = 1000 * powers[rows][:, self._owner] * self._share
            phasors = self._settled(va)
            if inverters:
                self._respond(phasors, va, solar_kva[rows], inverters)
            volts[rows], amps[rows] = abs(phasors[:, self._homes]), np.conj(va / phasors)
        return Solution(volts, amps, solar_kva)

    def highest(self, volts: np.ndarray) -> np.ndarray:
        """From the homes' ports to the homes, along the last axis."""
        return np.maximum.reduceat(volts, self._firsts, axis=-1)

    def lowest(self, volts: np.ndarray) -> np.ndarray:
        return np.minimum.reduceat(volts, self._firsts, axis=-1)

    @property
    def no_load_volts(self) -> np.ndarray:
        """At the homes' ports."""
        return abs(self._no_load[self._homes])

    @cached_property
    def volts_per_battery_kw(self) -> np.ndarray:
        """What the battery's charging does to each of the homes' ports, at no load."""
        return -(self._rise[:, self._homes.stop :].real @ self._share[self._homes.stop :])

    def losses_kw(self, solution: Solution) -> np.ndarray:
        """By interval, in the transformer and the cables."""
        form = self._node_volts.conj().T @ (self.network.wiring @ self._node_volts)
        state = np.insert(solution.amps, 0, 1, axis=1)
        return np.einsum("ij,ij->i", state.conj(), state @ form.T).real / 1000

    def most_loaded(self, solution: Solution) -> tuple[str, float, float]:
        """The cable that comes nearest to its rating: its name, its highest current, and that as a share."""
        grounded = np.vstack([self._node_volts, np.zeros(self._node_volts.shape[1])])
        cables = self.network.cables
        cables = [
            one
            for one in cables
            if one.rating_amps > 0 and abs(grounded[one.nodes, 0]).max() < HIGHEST_LOW_VOLTS
        ]
        if not cables:
            return "", 0.0, 0.0
        wires = np.concatenate([one.admittance @ grounded[one.nodes] / one.rating_amps for one in cables])
        cable_of = np.repeat(np.arange(len(cables)), [len(one.admittance) for one in cables])
        distinct = np.sort(
            np.unique(wires.round(6) + 0.0, axis=0, return_index=True)[1]
        )  # Many are in series.
        shares = np.zeros(len(distinct))
        for amps in np.array_split(solution.amps, len(solution.amps) // ROWS_AT_ONCE + 1):
            shares = np.maximum(shares, abs(wires[distinct, 0] + amps @ wires[distinct, 1:].T).max(axis=0))
        cable = cables[cable_of[distinct[shares.argmax()]]]
        return cable.name, float(shares.max() * cable.rating_amps), float(shares.max())

    def _iterated(self, phasors: np.ndarray, va: np.ndarray) -> np.ndarray:
        return self._no_load - np.conj(va / phasors) @ self._impedance

    def _settled(self, va: np.ndarray) -> np.ndarray:
        phasors = self._iterated(self._no_load, va)
        for _ in range(MOST_ITERATIONS):
            before = phasors
            phasors = self._iterated(phasors, va)
            if (moves := abs((phasors - before).view(float))).max() < TOLERANCE_VOLTS:
                break
        phasors[~(moves.max(axis=1) < TOLERANCE_VOLTS)] = np.nan
        return phasors

    def _respond(
        self, phasors: np.ndarray, va: np.ndarray, solar_kva: np.ndarray, inverters: Inverters
    ) -> None:
        """Let the inverters settle on their curves, in the intervals in which any would leave its solar."""
        owner, share = self._owner[self._homes], self._share[self._homes]
        by_port = inverters._replace(kva=inverters.kva[owner] * share)
        solar_kw = solar_kva.real[:, owner] * share
        rows = np.flatnonzero(
            (abs(by_port.output(abs(phasors[:, self._homes]), solar_kw) - solar_kw) > 0).any(axis=1)
        )
        if not len(rows):
            return
        if (key := (inverters.kva.tobytes(), inverters.has_vars)) not in self._dampings:
            self._dampings[key] = by_port.damping(self._rise[:, self._homes])
        damping = self._dampings[key]
        own, load, solar_kw = phasors[rows], va[rows], solar_kw[rows]
        given = solar_kw + 0j
        for _ in range(MOST_DAMPED_ITERATIONS):
            gap = by_port.output(abs(own[:, self._homes]), solar_kw) - given
            given += damping * gap
            load[:, self._homes] -= 1000 * damping * gap
            before = own
            own = self._iterated(own, load)
            is_settled = (
                np.maximum(
                    abs(gap).max(axis=1) / TOLERANCE_KVA, abs(own - before).max(axis=1) / TOLERANCE_VOLTS
                )
                < 1
            )
            if is_settled.all():
                break
        own[~is_settled] = np.nan
        phasors[rows], va[rows], solar_kva[rows] = own, load, np.add.reduceat(given, self._firsts, axis=1)

    @cached_property
    def _rise(self) -> np.ndarray:
        """At no load, what a kW (real) and a kvar (imaginary) given at each port add to each home's volts."""
        angles = self._no_load / abs(self._no_load)
        return (1000 * self._impedance.T / np.conj(self._no_load) * np.conj(angles)[:, None])[self._homes]
