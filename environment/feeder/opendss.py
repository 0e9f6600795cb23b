"""Having OpenDSS build a feeder, and taking the network out of it."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csc_array, diags_array
from scipy.sparse.csgraph import connected_components

from ..data.inputs import Source
from ..data.phrases import listed
from ..errors import InputError, how_to_install
from .generated import street_script
from .network import EARTH, HIGHEST_LOW_VOLTS, Branch, Cable, Load, Network, ports_at
from .script import CONTROLS, Script, complaint
from .settings import Feeder

MOST_NODES, MOST_LOADS = 20_000, 1000
METRES = (1000.0, 1609.344, 304.8, 1000.0, 1.0, 0.3048, 0.0254, 0.01, 0.001)
"""In each of OpenDSS's units of length. Where none is given, its length is taken to be in km."""
SCOPE = "Keep one transformer's feeder."
GENERATION = {"generator", "pvsystem", "storage", "isource"}


def read_network(feeder: Feeder, homes: int) -> Network:
    """Have OpenDSS build the model that `feeder` names or describes, for so many homes."""
    try:
        import dss
    except ImportError:
        raise InputError(f"A feeder needs dss-python. {how_to_install('feeder')}") from None
    path = Path(feeder.file or "the synthetic feeder")
    if feeder.file is not None and not path.is_file():
        raise InputError(f"feeder.file: there is no file {path}. Name the model's master file.")
    if homes > MOST_LOADS:
        raise InputError(
            f"A feeder can have at most {MOST_LOADS:,} homes, not {homes:,}. Lower households.count."
        )
    engine = dss.DSS.NewContext()
    engine.AllowDOScmd = engine.AllowEditor = engine.AllowChangeDir = engine.AllowForms = False
    with TemporaryDirectory() as scratch:
        engine.DataPath, hertz = scratch, 50.0
        for _ in range(2):  # A model that sets its frequency after making its source has no voltage at first.
            engine.Text.Commands(["clear", f"set defaultbasefrequency={hertz}"])
            script = Script(engine)
            if feeder.file:
                script.run_file(path)
            else:
                script.run(street_script(feeder, homes), path)
            if not engine.NumCircuits:
                raise InputError(
                    f"{path} does not compile, as it makes no circuit. Name a model's master file."
                )
            if hertz == (hertz := _frequency(engine, hertz)):
                break
        try:
            return _network(engine, path, _source(feeder, script), script.kinds)
        except dss.DSSException as error:
            raise InputError(
                f"{path} does not compile. {complaint(error)} Name a whole model's master file."
            ) from None


def _frequency(engine: Any, hertz: float) -> float:
    """That of a model that was read at so many `hertz`: the one that it set for all, or else its source's."""
    engine.Text.Command = "get defaultbasefrequency"
    stated = float(engine.Text.Result)
    return stated if stated != hertz else next(iter(engine.ActiveCircuit.Vsources)).Frequency


def _source(feeder: Feeder, script: Script) -> Source:
    if feeder.file:
        return Source(f"OpenDSS model: {Path(feeder.file).name}", False, script.hashes)
    cables = f"{feeder.branches} of {feeder.length_m:g} m and {feeder.cable_mm2:g} square mm"
    return Source(
        f"a synthetic feeder, with a {feeder.transformer_kva:g} kVA transformer and cables: {cables}",
        True,
        {},
    )


def _network(engine: Any, path: Path, source: Source, kinds: set[str]) -> Network:
    circuit = engine.ActiveCircuit
    # A milliwatt each moves no voltage, and keeps the matrix solvable where a load has no supply.
    engine.Text.Commands(["batchedit load..* kw=1e-6 kvar=0", "makebuslist"])
    if circuit.NumNodes > MOST_NODES or circuit.Loads.Count > MOST_LOADS:
        raise InputError(
            f"{path} has {circuit.NumNodes:,} nodes and {circuit.Loads.Count:,} loads, and the limits are "
            f"{MOST_NODES:,} and {MOST_LOADS:,}. {SCOPE}"
        )
    engine.Text.Command = "solve"
    volts = np.asarray(circuit.YNodeVarray).view(complex)
    if not (circuit.Solution.Converged and np.isfinite(volts).all()):
        raise InputError(
            f"{path} does not converge, even with no load. Look for a bus or a neutral that is joined to "
            "nothing."
        )
    nodes: dict[str, dict[int, int]] = {}
    for node, name in enumerate(circuit.YNodeOrder):
        bus, _, number = name.lower().rpartition(".")
        nodes.setdefault(bus, {})[int(number)] = node

    admittance = csc_array(engine.YMatrix.GetCompressedYMatrix(), shape=(len(volts),) * 2).copy()
    _, part = connected_components(abs(admittance) > 0)
    is_dead = ~np.isin(part, part[abs(volts) > 1])
    wiring = admittance - _sources_admittance(circuit, len(volts))
    admittance = csc_array(admittance + diags_array(is_dead * 1.0))  # Earthed, so that it can be solved.

    cables = []
    lengths = {}
    for line, element in _each(circuit, circuit.Lines):
        cables.append(
            Cable(line.Name, _nodes(element), _admittance(element)[: element.NumConductors], line.NormAmps)
        )
        lengths[element.Name] = _length_m(circuit, line)
    is_low = {bus: 1 < abs(volts[list(own.values())]).max() < HIGHEST_LOW_VOLTS for bus, own in nodes.items()}
    tree = _tree(circuit, lengths, is_low)
    every = {load.Name: _load(load, element, nodes, volts) for load, element in _each(circuit, circuit.Loads)}
    if not (
        loads := _supplied(
            {name: load for name, load in every.items() if load.bus in tree}, np.where(is_dead, np.nan, volts)
        )
    ):
        raise InputError(
            f"{path} has no load at low voltage that its source reaches. Check its buses' names."
        )
    heads: dict[str, str] = {}
    for bus, branch in tree.items():
        heads[bus] = heads.get(branch.parent, bus)
    if len(serving := {heads[load.bus] for load in loads.values()}) > 1:
        raise InputError(f"{path} has several transformers with loads at low voltage. {SCOPE}")
    tree = {bus: branch for bus, branch in tree.items() if heads[bus] in serving}
    notes = tuple(_notes(kinds, [name for name in every if name not in loads]))
    source_pu = next(iter(circuit.Vsources)).pu
    return Network(source, notes, admittance, wiring, volts, source_pu, nodes, loads, cables, tree)


def _notes(kinds: set[str], unsupplied: list[str]) -> Iterator[str]:
    if kinds & GENERATION:
        yield "The feeder's own solar and storage are left out: the homes' take their place."
    if kinds & CONTROLS:
        yield "The feeder's taps and capacitors stay as their controls set them with no load."
    if unsupplied:
        yield f"Loads with no supply, or another voltage than the rest, get no home: {listed(unsupplied)}."


def _supplied(loads: dict[str, Load], volts: np.ndarray) -> dict[str, Load]:
    """Those within a fifth of the median voltage. The `volts` of a node with no supply are NaN."""
    earthed = np.append(volts, 0)
    across = {name: abs(np.subtract(*earthed[np.transpose(load.ports)])) for name, load in loads.items()}
    live = {name: own for name, own in across.items() if (own > 1).all()}
    usual = np.median([own[0] for own in live.values()] or [1])
    return {name: loads[name] for name, own in live.items() if np.allclose(own, usual, rtol=0.2)}


def _sources_admittance(circuit: Any, size: int) -> csc_array:
    total = csc_array((size, size), dtype=complex)
    for _, element in _each(circuit, circuit.Vsources):
        live = np.flatnonzero(_nodes(element) != EARTH)
        rows, columns = np.meshgrid(*[_nodes(element)[live]] * 2, indexing="ij")
        total += coo_array(
            (_admittance(element)[np.ix_(live, live)].ravel(), (rows.ravel(), columns.ravel())), total.shape
        )
    return total


def _length_m(circuit: Any, line: Any) -> float:
    """A line with no unit of its own has its code's."""
    if not (unit := line.Units) and line.LineCode:
        circuit.LineCodes.Name = line.LineCode
        unit = circuit.LineCodes.Units
    return 0.0 if line.IsSwitch else line.Length * METRES[unit]


def _each(circuit: Any, kind: Any) -> Iterator[tuple[Any, Any]]:
    """Each enabled object of a kind, as that kind and as an element of the circuit."""
    return ((one, circuit.ActiveCktElement) for one in kind)


def _nodes(element: Any) -> np.ndarray:
    return np.asarray(element.NodeRef) - 1


def _admittance(element: Any) -> np.ndarray:
    return np.asarray(element.Yprim).view(complex).reshape(len(element.NodeRef), -1).T


def _buses(element: Any) -> list[str]:
    return [name.partition(".")[0].lower() for name in element.BusNames]


def _load(load: Any, element: Any, nodes: dict[str, dict[int, int]], volts: np.ndarray) -> Load:
    """One in delta on several phases is taken to be from each to the neutral."""
    (bus,), own = _buses(element), _nodes(element).tolist()
    at_bus = ports_at(nodes[bus], volts)
    neutral = at_bus[0][1] if at_bus and load.IsDelta and element.NumPhases > 1 else own[-1]
    return Load(bus, [(node, neutral) for node in own[: element.NumPhases]])


def _tree(circuit: Any, lengths: dict[str, float], is_low: dict[str, bool]) -> dict[str, Branch]:
    """Breadth first from the source. A loop is drawn open, though it is solved as it is."""
    links: dict[str, list[tuple[str, float]]] = {}
    for _, element in _each(circuit, circuit.PDElements):
        first, *others = _buses(element)
        is_open = any(element.IsOpen(terminal + 1, 0) for terminal in range(element.NumTerminals))
        for other in () if is_open else others:
            links.setdefault(first, []).append((other, lengths.get(element.Name, 0.0)))
            links.setdefault(other, []).append((first, lengths.get(element.Name, 0.0)))
    root = next(_buses(element)[0] for _, element in _each(circuit, circuit.Vsources))
    reached = {root: Branch("", 0.0)}
    waiting = deque([root])
    while waiting:
        bus = waiting.popleft()
        for other, length_m in links.get(bus, ()):
            if other not in reached:
                reached[other] = (
                    Branch(bus, reached[bus].distance_m + length_m) if is_low[bus] else Branch("", 0.0)
                )
                waiting.append(other)
    return {bus: branch for bus, branch in reached.items() if is_low[bus]}
