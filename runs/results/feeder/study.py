"""The power flow of a finished run, with its battery and without."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....environment.feeder.circuit import Circuit, Solution
from ....environment.feeder.layout import spread_sites, tree_table
from ....environment.feeder.live import LiveFeeder
from ....environment.feeder.placing import placed_by_seed
from ...finance.books import Books
from ..capture import with_hindsight
from .hosting import hosting_capacity

SOURCE_CHANGES = (-0.02, 0.0, 0.02)
DUTIES = ("none", "do_no_harm", "relieve")


class FeederStudy:
    """Each method but `volts` gives a table. Hours and energy are for a year."""

    def __init__(self, feeder: LiveFeeder, books: Books) -> None:
        self._feeder = feeder
        self._books = books
        self._settings = feeder.settings
        self._circuit = feeder.circuit
        flows = books.community
        self._hours = feeder.timeline.interval_hours
        self._yearly_hours = self._hours * books.yearly_scale
        self._loads = feeder.loads._replace(shared_solar_kw=flows.shared_solar_kwh.to_numpy() / self._hours)
        self._battery_kw = self._drawn_kw(flows)
        without = feeder.solved(self._loads, 0.0)
        self._with = feeder.solved(self._loads, self._battery_kw) if self._battery_kw.any() else without
        self._cases = {"without_battery": without, "with_battery": self._with}

    def tables(self) -> dict[str, pd.DataFrame]:
        """All that a run keeps. Those that only its report needs are left out if that is switched off."""
        scenario = self._books.scenario
        tables = {"feeder_cases": self.cases(), "feeder_homes": self.homes()}
        buses = [self._circuit.bus, *tables["feeder_homes"].bus]
        tree = tree_table(self._circuit.network, buses)
        tables["feeder_tree"] = tree.assign(has_battery=tree.bus == self._circuit.bus)
        has_battery = scenario.trading_battery.limit_kwh(1) > 0
        if has_battery and (scenario.report.enabled or self._settings.battery_duty != "none"):
            self._limits = self._feeder.limits(self._loads)
            tables["voltage_limits"] = pd.DataFrame(
                {"timestamp": self._books.community.timestamp, **self._limits._asdict()}
            )
        if scenario.report.enabled:
            tables["feeder_assumptions"] = pd.DataFrame(self.assumptions())
            tables["feeder_hosting"] = hosting_capacity(
                self._feeder, self._loads, self._battery_kw, scenario.trading_battery
            )
        if scenario.report.enabled and has_battery:
            tables |= {"feeder_sites": self.sites(), "feeder_duties": pd.DataFrame(self.duties())}
        return {name: table for name, table in tables.items() if len(table)}

    def volts(self) -> np.ndarray:
        """Steps by homes, with the battery.

        A home on several phases shows the one that is nearest a limit.
        """
        volts = self._with.volts
        return self._settings.worse(self._circuit.lowest(volts), self._circuit.highest(volts))

    def cases(self) -> pd.DataFrame:
        rows = []
        for case, solution in self._cases.items():
            cable = dict(
                zip(
                    ("cable", "cable_amps", "cable_loading"), self._circuit.most_loaded(solution), strict=True
                )
            )
            rows.append({"case": case, **self._measures(self._circuit, solution), **cable})
        return pd.DataFrame(rows)

    def homes(self) -> pd.DataFrame:
        """Each home's place, extremes and curtailed solar, and its volts at the street's worst times."""
        circuit = self._circuit
        network = self._circuit.network
        times = self._books.community.timestamp
        highest, lowest = circuit.highest(self._with.volts), circuit.lowest(self._with.volts)
        buses = [network.loads[name].bus for name in circuit.loads]
        phase_of = {node: number for bus in buses for number, node in network.nodes[bus].items()}
        table = {
            "household": self._books.yearly_bills.index,
            "load": circuit.loads,
            "bus": buses,
            "phases": [
                "".join(str(phase_of.get(node, 0)) for node, _ in network.loads[name].ports)
                for name in circuit.loads
            ],
            "distance_m": [network.tree[bus].distance_m for bus in buses],
            "max_volts": highest.max(axis=0),
            "min_volts": lowest.min(axis=0),
            "hours_over": self._yearly_hours * (highest > self._settings.max_volts).sum(axis=0),
            "hours_under": self._yearly_hours * (lowest < self._settings.min_volts).sum(axis=0),
            "solar_kwh": self._yearly_hours * self._loads.solar_kw.sum(axis=0),
        }
        for case, solution in self._cases.items():
            table[f"curtailed_kwh_{case}"] = self._curtailed_kwh(solution)
        for name, volts, step in (
            ("highest", highest, highest.max(axis=1).argmax()),
            ("lowest", lowest, lowest.min(axis=1).argmin()),
        ):
            table |= {f"{name}_time": times[step], f"volts_at_{name}": volts[step]}
        return pd.DataFrame(table)

    def assumptions(self) -> Iterator[dict[str, Any]]:
        """With the battery: another voltage at the source and, if chance placed the homes, other placings."""
        network = self._circuit.network
        own = self._circuit
        settings = self._settings
        for change in SOURCE_CHANGES:
            source_pu = (settings.source_pu or network.source_pu) * (1 + change)
            circuit = Circuit(network, own.loads, own.bus, source_pu)
            yield {"varied": "source_pu", "value": source_pu, **self._tried(circuit, self._battery_kw)}
        for number in range(1, 1 + (0 if settings.homes else settings.placings)):
            loads = placed_by_seed(network, len(own.loads), self._books.scenario.seeds, number)
            circuit = Circuit(network, loads, own.bus, settings.source_pu)
            yield {"varied": "placing", "value": number, **self._tried(circuit, self._battery_kw)}

    def sites(self) -> pd.DataFrame:
        """The run's own dispatch at each candidate bus, the best first.

        One that it would collapse comes last.
        """
        network = self._circuit.network
        own = self._circuit
        rows = []
        named = [network.bus_named(name, "feeder.candidate_buses") for name in self._settings.candidate_buses]
        for bus in dict.fromkeys([own.bus, *named]) if named else spread_sites(network, own.bus):
            circuit = Circuit(network, own.loads, bus, self._settings.source_pu)
            place = {"bus": bus, "distance_m": network.tree[bus].distance_m, "is_chosen": bus == own.bus}
            rows.append(place | self._tried(circuit, self._battery_kw))
        return pd.DataFrame(rows).sort_values(
            ["hours_outside", "curtailed_kwh", "losses_kwh"], ignore_index=True
        )

    def duties(self) -> Iterator[dict[str, Any]]:
        """What a battery with hindsight would earn under each duty, and do to the voltage."""
        for duty in DUTIES:
            flows = with_hindsight(self._books, None if duty == "none" else self._limits.under(duty))
            margin = sum(replace(self._books, community=flows).battery_lines.values())
            yield {
                "duty": duty,
                "battery_margin": margin,
                **self._tried(self._circuit, self._drawn_kw(flows)),
            }

    def _drawn_kw(self, flows: pd.DataFrame) -> np.ndarray:
        return (flows.charge_kwh - flows.discharge_kwh - flows.shared_recovered_kwh).to_numpy() / self._hours

    def _tried(self, circuit: Circuit, battery_kw: np.ndarray) -> dict[str, float]:
        return self._measures(circuit, circuit.solve(self._loads, battery_kw, self._feeder.inverters))

    def _measures(self, circuit: Circuit, solution: Solution) -> dict[str, float]:
        """They are all NaN if the feeder cannot carry some interval's load."""
        highest, lowest = solution.volts.max(axis=1), solution.volts.min(axis=1)
        over, under = highest > self._settings.max_volts, lowest < self._settings.min_volts
        measures = {
            "max_volts": highest.max(),
            "min_volts": lowest.min(),
            "hours_over": self._yearly_hours * over.sum(),
            "hours_under": self._yearly_hours * under.sum(),
            "hours_outside": self._yearly_hours * (over | under).sum(),
            "losses_kwh": self._yearly_hours * circuit.losses_kw(solution).sum(),
            "curtailed_kwh": self._curtailed_kwh(solution).sum(),
        }
        return dict.fromkeys(measures, np.nan) if np.isnan(highest).any() else measures

    def _curtailed_kwh(self, solution: Solution) -> np.ndarray:
        return self._yearly_hours * (self._loads.solar_kw - solution.solar_kva.real).clip(0).sum(axis=0)
