"""Running totals, at the same cost each step. At the period's end they are those of `summary.json`."""

import numpy as np

from ...environment.billing.contract import FLOWS, LOCAL_SALE, metered_flows
from ...environment.period import DAYS_PER_YEAR
from ...scenarios.build import LiveModel


class Totals:
    """Sums over the steps so far. Nothing is scaled to a year but `annual_revenue`."""

    def __init__(self, model: LiveModel) -> None:
        self.model = model
        self.arbitrage_revenue = self.solar_kwh = self.spill_kwh = 0.0
        years = int(model.timeline.billing_year[-1]) + 1
        self._steps = np.zeros(years)
        self._peaks_kwh = np.zeros((years, 2))
        """By billing year, without and with the battery."""

    def add_step(self) -> None:
        model = self.model
        metered, year = model.homes.metered, model.timeline.billing_year[model.clock - 1]
        without, with_battery = max(metered.net_kwh, 0.0), model.operator.grid_import_kwh
        self._steps[year] += 1
        self._peaks_kwh[year] = np.maximum(self._peaks_kwh[year], (without, with_battery))
        idle = metered_flows(metered.net_kwh, metered.export_kwh, 0.0)
        spared = {flow: idle[flow] - getattr(model.operator, flow) for flow in FLOWS}
        spared[LOCAL_SALE] = -metered.local_sale_kwh
        for charge in model.operator.contract.charges:
            self.arbitrage_revenue += charge.wholesale * metered.price * spared.get(charge.quantity, 0)
        self.solar_kwh += metered.solar_kwh
        self.spill_kwh += metered.spill_kwh

    @property
    def days(self) -> float:
        return self._steps.sum() / self.model.timeline.per_day

    @property
    def peaks_kw(self) -> np.ndarray:
        """Without and with the battery. Several billing years are averaged by their simulated lengths."""
        return np.average(self._peaks_kwh, axis=0, weights=self._steps) / self.model.timeline.interval_hours

    @property
    def peak_revenue(self) -> float:
        """The present cut in the peak, paid for the days so far."""
        without, with_battery = self.peaks_kw
        return (
            (without - with_battery) * self.model.operator.contract.peak_charges[0].per_kw_day[0] * self.days
        )

    @property
    def revenue(self) -> float:
        return self.peak_revenue + self.arbitrage_revenue

    @property
    def annual_revenue(self) -> float:
        return self.revenue * DAYS_PER_YEAR / self.days
