"""The feeder during a run: it keeps the homes' loads, holds the battery to its limits, and curtails solar."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..billing.readings import Readings
from ..errors import InputError
from ..timeline import Timeline
from .circuit import Circuit, Loads, Solution
from .inverters import Inverters
from .limits import Limits, voltage_limits
from .settings import Feeder

MOST_READINGS = 30_000_000
"""Homes by steps. A study of so many takes about 4 GB."""


class LiveFeeder:
    """In each interval the battery runs first, on the load before curtailment, and the inverters answer."""

    def __init__(
        self, circuit: Circuit, settings: Feeder, timeline: Timeline, solar_kwh: np.ndarray, power_kw: float
    ) -> None:
        """`solar_kwh` is homes by slots, and `power_kw` is what the battery may use."""
        self.circuit, self.settings, self.timeline, self._power_kw = circuit, settings, timeline, power_kw
        shape = len(timeline), len(solar_kwh)
        if math.prod(shape) > MOST_READINGS:
            raise InputError(
                f"With a feeder, homes times steps may be at most {MOST_READINGS:,}, and not "
                f"{math.prod(shape):,}. Shorten the period, or lengthen period.interval_minutes."
            )
        self.inverters = Inverters.of(settings.inverters, solar_kwh.max(axis=1) / timeline.interval_hours)
        self.loads = Loads(np.zeros(shape, complex), np.zeros(shape), np.zeros(len(timeline)))
        """The real homes', by step, as far as their ledger has handed them on."""
        self.curtailed_kwh = np.zeros(shape)
        self.run_battery: Callable[[float, Limits | None], float] | None = None
        """Takes the street's net load in kWh and any limits, and gives the kWh charged. Unset: it is idle."""
        self._battery_kw = 0.0

    def keep(self, steps: slice, page: Readings, _: Sequence[str]) -> None:
        """A reader of the real homes' ledger."""
        self.loads.demand_kva[steps], self.loads.solar_kw[steps], _shared = self.loads_at(steps, page, 0.0)

    def loads_at(self, steps: slice | int, readings: Readings, shared_solar_kwh: float) -> Loads:
        """From the real homes' readings, with the solar as it was before any was curtailed."""
        loads = self._loads_of(readings, shared_solar_kwh)
        return loads._replace(
            solar_kw=loads.solar_kw + self.curtailed_kwh[steps] / self.timeline.interval_hours
        )

    def _loads_of(self, readings: Readings, shared_solar_kwh: float) -> Loads:
        """For one interval's readings, or a page's."""
        solar_kwh = readings.solar_kwh - readings.spill_kwh
        hours = self.timeline.interval_hours
        kvarh = readings.consumption_kwh * math.tan(math.acos(self.settings.power_factor))
        demand = readings.import_kwh - readings.export_kwh + solar_kwh + 1j * kvarh
        return Loads(
            np.atleast_2d(demand) / hours,
            np.atleast_2d(solar_kwh) / hours,
            np.array([shared_solar_kwh / hours]),
        )

    def limits(self, loads: Loads) -> Limits:
        return voltage_limits(self.circuit, loads, self.settings, self._power_kw)

    def binding(self, loads: Loads) -> Limits | None:
        """The limits that the battery's duty holds it to, if it has one."""
        duty = self.settings.battery_duty
        return self.limits(loads).under(duty) if duty != "none" and self._power_kw else None

    def curtail(self, step: int, readings: Readings, shared_solar_kwh: float, is_real: bool) -> np.ndarray:
        """The solar that each home loses.

        Copies of the homes follow the real ones, and meet the same battery.
        """
        loads = self._loads_of(readings, shared_solar_kwh)
        hours = self.timeline.interval_hours
        if is_real and self.run_battery:
            net_kwh = float((readings.import_kwh - readings.export_kwh).sum()) - shared_solar_kwh
            self._battery_kw = self.run_battery(net_kwh, self.binding(loads)) / hours
        if not (self.inverters and loads.solar_kw.any()):
            return np.zeros(0)
        lost_kwh = hours * (loads.solar_kw - self.solved(loads, self._battery_kw, step).solar_kva.real)[
            0
        ].clip(0)
        if is_real:
            self.curtailed_kwh[step] = lost_kwh
        return lost_kwh

    def solved(self, loads: Loads, battery_kw: np.ndarray | float, first_step: int = 0) -> Solution:
        """The power flow from a step on. It must converge."""
        solution = self.circuit.solve(loads, battery_kw, self.inverters)
        if len(failed := np.flatnonzero(np.isnan(solution.volts[:, 0]))):
            row = failed[0]
            homes_kw = (loads.demand_kva.real - loads.solar_kw)[row].sum()
            own_kw = np.resize(battery_kw, row + 1)[row]
            remedy = 'Move the battery, or set feeder.battery_duty = "do_no_harm".'
            if np.isnan(self.circuit.solve(loads.take(slice(row, row + 1)), 0.0, self.inverters).volts).any():
                remedy = "Check the size of its transformer and cables, and the meters' unit."
            raise InputError(
                "The power flow does not converge at "
                f"{self.timeline.step_times[first_step + row]:%Y-%m-%d %H:%M}, when the homes draw "
                f"{homes_kw:,.0f} kW and the battery at bus {self.circuit.bus} draws {own_kw:,.0f} kW. The "
                f"feeder cannot carry that. {remedy}"
            )
        return solution
