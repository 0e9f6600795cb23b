"""How much of what hindsight would have earned an operator captured, and where the rest went."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ...agents.policies.base import policy_class
from ...agents.policies.hindsight import best_schedule
from ...agents.policies.solvers.problem import whole_problem
from ...environment.billing.contract import LOCAL_SALE, metered_flows
from ...environment.feeder.limits import Limits
from ...environment.shared_solar import recovered_kwh
from ..finance.books import Books
from ..finance.cash import fed_in_kwh
from .earnings import earnings_by_source, trading

SPIKE_MULTIPLE = 5
"""A day has a spike if its price reaches this many times the run's median."""
NEGLIGIBLE_GAIN = 0.01
"""Money a year. When hindsight gains no more than this, there is nothing to take a share of."""


def capture_details(books: Books) -> dict[str, pd.DataFrame]:
    """The table `capture`: yearly earnings from spikes, peaks and the daily spread, beside hindsight's.

    It is made for a policy that forecasts prices itself. Hindsight meets the same metered loads. Downtime,
    running costs and frequency services are left out of both.
    """
    scenario = books.scenario
    is_wanted = policy_class(scenario.operator.policy).forecasts_prices and scenario.battery.capacity_kwh
    return {"capture": capture_table(books)} if is_wanted else {}


def capture_table(books: Books) -> pd.DataFrame:
    flows = books.community
    dearest = flows.price.groupby(flows.timestamp.dt.normalize()).transform("max")
    spiking = dearest >= SPIKE_MULTIPLE * flows.price.abs().median()

    def parts(own: Books) -> list[float]:
        earned = earnings_by_source(own) * own.yearly_scale
        traded = trading(earned)
        return [traded[spiking].sum(), earned.peaks.sum(), traded[~spiking].sum()]

    table = {"part": ["spikes", "peaks", "daily_spread"], "earned": parts(books)}
    return pd.DataFrame(
        table | {"hindsight": parts(replace(books, community=with_hindsight(books, _binding(books))))}
    )


def _binding(books: Books) -> Limits | None:
    """The feeder's limits that the run's battery was held to."""
    if (duty := books.scenario.feeder.battery_duty) == "none":
        return None
    return Limits(*books.what_ifs["voltage_limits"][list(Limits._fields)].to_numpy().T).under(duty)


def with_hindsight(books: Books, limits: Limits | None = None) -> pd.DataFrame:
    """The community's table with the flows that earn most from its metered loads and real prices."""
    flows = books.community
    price, net = flows.price.to_numpy(), flows.net_kwh.to_numpy()
    exports = fed_in_kwh(flows)
    steps = np.arange(len(flows))
    contract = books.contract.foreseen(steps, price, net)
    problem = whole_problem(books.scenario.trading_battery, contract, steps, price, net, exports, limits)
    flow = best_schedule(problem).flow_kwh
    saved = recovered_kwh(price, flows.shared_spill_kwh.to_numpy(), flow)
    best = flows.assign(
        **metered_flows(net - saved, problem.local_solar_kwh + saved, flow), shared_recovered_kwh=saved
    )
    return best.assign(**{LOCAL_SALE: np.minimum(best.discharge_kwh, net.clip(0))})


def capture_figures(details: Mapping[str, pd.DataFrame]) -> dict[str, float | None]:
    """`captured_share`, for a run that has the table."""
    if "capture" not in details:
        return {}
    earned, best = details["capture"][["earned", "hindsight"]].sum()
    return {"captured_share": float(earned / best) if best > NEGLIGIBLE_GAIN else None}
