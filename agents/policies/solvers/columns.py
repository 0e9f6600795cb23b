"""The columns of the operator's programme, and what its flows cost. Compiled, as it happens in every step."""

import numpy as np

from ....environment.support.compiling import cached

LOCAL_CHARGE, GRID_CHARGE, DISCHARGE, IMPORT, OPENING_STORE, OVER_INWARD, OVER_OUTWARD = range(7)
COST, LOWER, UPPER = range(3)


@cached
def price_flows(
    columns: np.ndarray,
    charge: np.ndarray,
    grid_charge: np.ndarray,
    discharge: np.ndarray,
    grid_import: np.ndarray,
    grid_export: np.ndarray,
    load_kwh: np.ndarray,
    local_solar_kwh: np.ndarray,
    limit_kwh: float,
) -> float:
    """From the `Rates`, fill in the flows' costs and the most of each kind of charging, by lead.

    The export is the import less the load and the flow, so its rate falls on those. Returns the cost that the
    battery cannot change: a margin beyond the homes' exports pays the grid charge whatever it does.
    """
    fixed_cost, spare = 0.0, len(load_kwh)
    for t in range(spare):
        columns[COST, LOCAL_CHARGE, t] = charging = charge[t] - grid_export[t]
        columns[COST, GRID_CHARGE, t] = charging + grid_charge[t]
        columns[COST, DISCHARGE, t] = discharge[t] + grid_export[t]
        columns[COST, IMPORT, t] = grid_import[t] + grid_export[t]
        columns[UPPER, LOCAL_CHARGE, t] = local = min(max(local_solar_kwh[t], 0.0), limit_kwh)
        columns[UPPER, GRID_CHARGE, t] = limit_kwh - local
        fixed_cost += grid_charge[t] * max(-local_solar_kwh[t], 0.0) - grid_export[t] * load_kwh[t]
    for flow in range(IMPORT):
        columns[COST, flow, spare] = columns[COST, flow, spare - 1]
    return fixed_cost
