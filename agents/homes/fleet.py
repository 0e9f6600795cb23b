"""The devices of one cohort at work: planned before the rest of each home, and metered with it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...environment.billing.balances import TOLERANCE
from ...environment.billing.bills import DEVICE_COLUMNS
from ...environment.billing.ledger import CONTROLLED, TWO_WAY
from ...environment.errors import InputError
from ...environment.household_problem import TERMS, Problem
from ...environment.retail import Retail
from ...environment.support.compiling import cached
from ...environment.support.hooks import hooks_of
from ...environment.support.parameter import parameters_of
from ...environment.support.plugins import blamed_on
from ..devices.base import HOOKS, Ahead, Device
from ..devices.catalogue import COLUMNS
from ..devices.home_battery import HomeBattery
from ..devices.ownership import Ownership
from ..planner.base import Plans
from .attributes import HouseholdAttributes

READ = ("expected_kwh", "solar_kwh", "price", "import_charge", "export_charge")
LAYERS = np.array([TERMS.index(name) for name in READ])


class Unit:
    """A device's object for its owners, with its parameters drawn. It is named when it goes wrong."""

    def __init__(self, ownership: Ownership) -> None:
        self.name, kind, _, homes = ownership
        self.rows = homes.rows
        self.column = DEVICE_COLUMNS.index(kind.column)
        self.follows = "follow" in hooks_of(kind, Device, HOOKS)
        self.is_new = True
        self.present: np.ndarray | None = None
        """A column that is false for the homes that have been removed, if any have."""
        with blamed_on(f"The device {self.name} failed in start"):
            self.device = ownership.device()
            self.device.start(homes)

    def ask(self, hook: str, argument: Any, shape: tuple[int, ...]) -> np.ndarray:
        """Its kWh, with none for the homes that have been removed."""
        with blamed_on(f"The device {self.name} failed in {hook}"):
            kwh = getattr(self.device, hook)(argument)
            if np.shape(kwh) != shape:
                raise ValueError(f"it must return kWh of shape {shape}, not {np.shape(kwh)}")
            if not np.isfinite(kwh := np.array(kwh, dtype=float, order="C")).all():
                raise ValueError("its kWh hold NaN or infinity")
        return kwh if self.present is None else kwh * self.present

    def values(self, place: int) -> dict[str, Any]:
        """One home's parameters, and the state that the device shows."""
        names = (*parameters_of(type(self.device)), *self.device.shown)
        held = {name: getattr(self.device, name) for name in names}
        return {
            name: np.ravel(value)[place].item() if np.ndim(value) else value for name, value in held.items()
        }


class Fleet:
    """Cars come first and home batteries last, and each sees the load of those before it."""

    def __init__(self, attributes: HouseholdAttributes, retail: Retail) -> None:
        self._attributes, self._retail = attributes, retail
        self.units: list[Unit] = []
        self.planned_kwh: list[np.ndarray] = []
        """The latest plan of each unit."""
        self.circuits: np.ndarray | None = None
        """For the latest interval, as `Ledger.settle` takes them."""
        self._undelivered_kwh = 0.0
        self.enrol()

    def enrol(self) -> None:
        """Take on the homes that have gone or joined."""
        present = self._attributes.present
        retail = self._retail
        rewards = [retail.exports_at_spot, retail.credit_refund_per_kwh if retail.credits else 0.0]
        self._export_terms = np.outer(~self._attributes.left, np.array(rewards, dtype=float))
        """What an export is sure to earn by home: a share of the wholesale price, and a credit's refund."""
        self.units += map(Unit, self._attributes.devices[len(self.units) :])
        self.units.sort(key=lambda unit: COLUMNS.index(unit.device.column))
        for unit in self.units:
            unit.present = None if present[unit.rows].all() else present[unit.rows, None]
        self._undelivered_kwh = self._undelivered_so_far()

    def owners(self, column: str) -> np.ndarray:
        """For each home, whether it has a device of this column."""
        owned = np.zeros(len(self._attributes.present), bool)
        for unit in self.units:
            owned[unit.rows] |= unit.device.column == column
        return owned

    def plan(self, problem: Problem, opens_block: bool) -> np.ndarray:
        """The load of all the devices, homes by the horizon. No behaviour has shaped `problem` yet."""
        terms = problem.terms
        usual = self._attributes.usual_net_kwh
        slot = problem.slots.start
        self.planned_kwh, load_kwh = [], np.zeros(terms.shape[1:])
        for unit in self.units:
            shape = len(unit.rows), terms.shape[2]
            seen = np.empty((4, *shape))
            is_fresh = opens_block or unit.is_new
            unit.is_new = False
            _look_ahead(terms, LAYERS, self._export_terms, usual, slot, load_kwh, unit.rows, seen)
            arrays = (problem.local_hour, seen[0], seen[1], seen[2], seen[3])
            kwh = unit.ask("step", Ahead(slot, problem.interval_hours, is_fresh, *arrays), shape)
            self.planned_kwh.append(kwh)
            _add_rows(load_kwh, unit.rows, kwh)
        return load_kwh

    def act(self, slot: int, use_kwh: np.ndarray, solar_kwh: np.ndarray) -> np.ndarray:
        """What the devices draw beside this use and solar: `DEVICE_COLUMNS` by homes. It sets `circuits`."""
        drawn = np.zeros((len(DEVICE_COLUMNS), len(use_kwh), 1))
        net_kwh = (use_kwh - solar_kwh)[:, None]
        if detail := self._attributes.inputs.meter_detail:
            self.circuits = circuits = np.zeros((2, len(use_kwh)))
            controlled_kwh = detail.controlled_kwh[:, slot] * self._attributes.has_circuit
            circuits[CONTROLLED] = np.minimum(controlled_kwh, use_kwh)
            net_kwh[:, 0] -= circuits[CONTROLLED]
            meters = detail.import_kwh[:, slot], detail.export_kwh[:, slot], circuits[TWO_WAY]
            is_open = self._attributes.present.copy()  # Until a battery meets the home's two-way flow.
        for unit, kwh in zip(self.units, self.planned_kwh, strict=True):
            if detail and isinstance(unit.device, HomeBattery):
                _two_way(*meters, net_kwh, is_open)
                carried, lost = unit.device.bridge(circuits[TWO_WAY, unit.rows])
                circuits[TWO_WAY, unit.rows] -= carried
                is_open[unit.rows] = False
                _add_rows(drawn[unit.column], unit.rows, lost[:, None])
                _add_rows(net_kwh, unit.rows, lost[:, None])
            if unit.follows:
                kwh = unit.ask("follow", net_kwh.take(unit.rows, axis=0), (len(unit.rows), 1))
            _add_rows(drawn[unit.column], unit.rows, kwh)
            _add_rows(net_kwh, unit.rows, kwh)
        if detail:
            _two_way(*meters, net_kwh, is_open)
        limit_kwh = self._attributes.export_limit_kwh
        if limit_kwh < np.inf and (net_kwh[:, 0] + solar_kwh).min() < -limit_kwh - TOLERANCE:
            raise InputError(
                "A device exported more than households.export_limit_kw allows. Keep it within "
                "homes.export_limit_kwh, or raise the limit."
            )
        return drawn[:, :, 0]

    def newly_undelivered_kwh(self) -> float:
        """Since this was last asked."""
        before = self._undelivered_kwh
        self._undelivered_kwh = self._undelivered_so_far()
        return self._undelivered_kwh - before

    def _undelivered_so_far(self) -> float:
        total = 0.0
        for unit in self.units:
            if (kwh := unit.device.undelivered_kwh) is not None:
                total += float((kwh if unit.present is None else kwh.ravel() * unit.present[:, 0]).sum())
        return total


def plan_around(devices_kwh: np.ndarray, problem: Problem, solve: Callable[[Problem], Plans]) -> Plans:
    """The homes' plans beside the devices' load. `problem` is left as it was.

    The discomfort depends on a shift from the expected use, so it is the same when both hold the devices.
    The plans' imports and exports then hold them too.
    """
    facts = problem.terms[:4]
    _add_devices(facts, own := facts.copy(), devices_kwh)
    plans = solve(problem)
    consumption = own[0] + (plans.consumption - facts[0])
    facts[:] = own
    return Plans(consumption, *plans[1:])


@cached
def _look_ahead(
    terms: np.ndarray,
    layers: np.ndarray,
    export_terms: np.ndarray,
    usual: np.ndarray,
    slot: int,
    load: np.ndarray,
    rows: np.ndarray,
    seen: np.ndarray,
) -> None:
    """Fill in the four arrays of `Ahead` for the homes at `rows`, whose earlier devices plan this `load`.

    `layers` finds the expected use, the solar, the price and the two charges in a problem's `terms`.
    """
    expected, solar, price = terms[layers[0]], terms[layers[1]], terms[layers[2]]
    import_charge, export_charge = terms[layers[3]], terms[layers[4]]
    for place in range(len(rows)):
        row = rows[place]
        spot, refund = export_terms[row, 0], export_terms[row, 1]
        for t in range(load.shape[1]):
            seen[0, place, t] = price[row, t] + import_charge[row, t]
            seen[1, place, t] = spot * price[row, t] + refund - export_charge[row, t]
            seen[2, place, t] = usual[row, slot + t] + load[row, t]
            seen[3, place, t] = expected[row, t] - solar[row, t] + load[row, t]
        seen[2, place, 0] = seen[3, place, 0]


@cached
def _two_way(
    imports: np.ndarray, exports: np.ndarray, two_way: np.ndarray, net: np.ndarray, wanted: np.ndarray
) -> None:
    """Fill in the energy that goes both ways, for homes that were metered so and whose load is now `net`.

    The interval is taken to import for a time and export for the rest, at one power. A change in the load
    is spread evenly over it, so each kWh of change adds to the one flow and takes from the other.
    """
    for home in range(len(net)):
        gross = imports[home] + exports[home]
        if wanted[home] and gross:
            change = (net[home, 0] - imports[home] + exports[home]) / gross
            two_way[home] = max(min(imports[home] * (1 + change), exports[home] * (1 - change)), 0.0)


@cached
def _add_rows(total: np.ndarray, rows: np.ndarray, kwh: np.ndarray) -> None:
    """Add as many of the first columns of `kwh` as `total` has."""
    for place in range(len(rows)):
        for t in range(total.shape[1]):
            total[rows[place], t] += kwh[place, t]


@cached
def _add_devices(facts: np.ndarray, own: np.ndarray, load: np.ndarray) -> None:
    """What devices draw joins the expected use and its bounds, and what they give joins the solar.

    `facts` and `own` are a problem's expected use, solar and two bounds, each homes by intervals.
    """
    for row in range(len(load)):
        for t in range(load.shape[1]):
            drawn = max(load[row, t], 0.0)
            facts[0, row, t] = own[0, row, t] + drawn
            facts[1, row, t] = own[1, row, t] + (drawn - load[row, t])
            facts[2, row, t] = own[2, row, t] + drawn
            facts[3, row, t] = own[3, row, t] + drawn
