"""One interval at the homes' meters, compiled as it happens in every step."""

import numpy as np

from ..support.compiling import in_place
from .readings import Readings

_, _, USE, SOLAR, SPILL, IMPORT, EXPORT, USED, BALANCE, REFUNDED, FIRST_DEVICE, _, _ = range(
    len(Readings._fields)
)


@in_place
def meter(
    line: np.ndarray,
    credits_kwh: np.ndarray,
    members: np.ndarray,
    earns: bool,
    closes_season: bool,
    export_limit_kwh: float,
    retailed: np.ndarray,
    left_kwh: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Complete a `line` of `Readings` by homes, and fill in the credits that are left (paper, eq. 3).

    The line comes with the use, the solar and the devices, and with the spill and credits as planned. Its
    rows are added to `sums`, and after them the imports and the exports of the `retailed` homes.
    """
    for home in range(len(credits_kwh)):
        devices = 0.0
        for row in range(FIRST_DEVICE, len(line)):
            devices += line[row, home]
        load, solar = line[USE, home] + devices, line[SOLAR, home]
        line[SPILL, home] = spill = max(line[SPILL, home], solar - load - export_limit_kwh)
        net = load - solar + spill
        line[IMPORT, home] = imports = max(net, 0.0)
        line[EXPORT, home] = exports = imports - net
        line[USED, home] = used = min(line[USED, home], imports, credits_kwh[home]) * members[home]
        line[BALANCE, home] = balance = credits_kwh[home] - used + exports * (earns and members[home])
        line[REFUNDED, home] = refunded = balance * (closes_season or not members[home])
        left_kwh[home] = balance - refunded
        for row in range(len(line)):
            sums[row] += line[row, home]
        sums[-2] += imports * retailed[home]
        sums[-1] += exports * retailed[home]
