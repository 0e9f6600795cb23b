"""The operator's cash as it falls due, one interval at a time. It adds up to the books' margin."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...environment.billing.contract import FLOWS, LOCAL_SALE, metered_flows
from ...scenarios.build import LiveModel
from .books import yearly_upkeep
from .retailing import offer_lines, retail_lines


class RunningMargin:
    """A charge on a peak falls due as the peak rises, for its whole billing period.

    Only the bill guarantee is left out, as it is not known before the end.
    """

    def __init__(self, model: LiveModel) -> None:
        self._model, self._contract = model, model.operator.contract
        steps = model.timeline.steps
        self._per_kwh = [
            np.bincount(peak.period[steps], peak.per_kw_day[steps]) / 24
            for peak in self._contract.peak_charges
        ]
        """For each charge on a peak, by billing period."""
        self._highest: dict[tuple[str, int, int], float] = defaultdict(float)
        self._upkeep = yearly_upkeep(model.config) / model.timeline.yearly_scale / len(steps)

    def peaks_kwh(self, slot: int) -> list[float]:
        """For each charge on a peak, the peak so far in the billing period of this slot."""
        peaks = enumerate(self._contract.peak_charges)
        return [self._highest["battery", place, peak.period[slot]] for place, peak in peaks]

    def add_step(self) -> dict[str, float]:
        """The income of the step just made, by cash line."""
        model, scenario, metered = self._model, self._model.config, self._model.homes.metered
        flows = {flow: getattr(model.operator, flow) for flow in FLOWS}
        lines = self._lines("battery", flows | {LOCAL_SALE: metered.local_sale_kwh})
        if scenario.battery.capacity_kwh and scenario.finance.availability < 1:
            idle = self._lines(
                "idle", metered_flows(metered.net_kwh, metered.export_kwh, 0.0) | {LOCAL_SALE: 0.0}
            )
            gain = sum(
                lines[line] - idle[line] for line in lines if line not in self._contract.standing_lines
            )
            lines["downtime"] = -(1 - scenario.finance.availability) * gain
        if self._upkeep:
            lines["upkeep"] = -self._upkeep
        if scenario.retail.by_operator:
            lines |= retail_lines(metered, scenario.retail)
        lines |= {line: income for line, income in offer_lines(metered).items() if income}
        return {line: float(income) + 0.0 for line, income in lines.items()}

    def _lines(self, case: str, flows: dict[str, Any]) -> dict[str, float]:
        model, contract, metered = self._model, self._contract, self._model.homes.metered
        slot, lines = model.timeline.steps[model.clock - 1], defaultdict[str, float](float)
        for charge in contract.charges:
            lines[charge.line] -= charge.cost(flows, metered.price, contract.interval_hours, int(slot))
        for place, peak in enumerate(contract.peak_charges):
            period, counts = peak.period[slot], peak.counts[slot]
            rise_kwh = self._rise((case, place, period), counts * flows[peak.flow])
            if peak.less_homes:
                rise_kwh -= self._rise((f"homes beside {case}", place, period), counts * metered.net_kwh)
            lines[peak.line] -= self._per_kwh[place][period] * rise_kwh
        return lines

    def _rise(self, key: tuple[str, int, int], flow_kwh: float) -> float:
        rise_kwh = max(flow_kwh - self._highest[key], 0.0)
        self._highest[key] += rise_kwh
        return rise_kwh
