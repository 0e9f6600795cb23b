"""The rolling-horizon problem, for the policies that solve one at every step."""

from collections.abc import Sequence

import numpy as np

from ..base import Policy, Situation
from .problem import DispatchProblem, Headroom, Peak


def horizon_problem(
    policy: Policy,
    situation: Situation,
    load_kwh: np.ndarray,
    floors_kwh: Sequence[float],
    daily: bool = False,
) -> DispatchProblem:
    """State the contract over the horizon as a dispatch problem (paper, eq. 9).

    A peak of the street weighs what its whole billing period charges. A peak of the battery's own charging,
    once paid for, serves every day that is left, so the horizon bears only its share.

    Args:
        policy: Gives the battery and the length of an interval.
        situation: Gives the contract, the forecast prices, the homes' planned exports and the stored energy.
        load_kwh: The homes' net load to plan for, in each interval.
        floors_kwh: For each of the contract's peak charges, the kWh an interval below which it is free.
        daily: Weigh a peak of the street at what one day charges instead.

    Returns:
        The problem, with one period for each peak.
    """
    contract = situation.contract
    slots = situation.slots
    hours = policy.interval_hours
    peaks = []
    so_far = situation.billing_interval_kwh or [0.0] * len(floors_kwh)
    for charge, floor_kwh, so_far_kwh in zip(contract.peak_charges, floors_kwh, so_far, strict=True):
        now = slots.start
        on_import = charge.flow == "grid_import_kwh"
        price = charge.per_kw_day[now] * charge.billed_days[now] / hours
        if not on_import:
            left = np.searchsorted(charge.period, charge.period[now], side="right") - now
            whole = charge.billed_days[now] * 24 / hours
            simulated = left + now - np.searchsorted(charge.period, charge.period[now])
            price *= min(policy.horizon / left, 1) * min(simulated / whole, 1)
        elif daily:
            price /= charge.billed_days[now]
        peaks.append(
            Peak(
                on_import, charge.counts[slots] - 1, np.array([price]), np.array([floor_kwh]), 0.0, so_far_kwh
            )
        )
    return DispatchProblem(
        policy.battery,
        hours,
        situation.rates,
        load_kwh,
        contract.local_solar_kwh(situation.outlook.net_kwh, situation.outlook.export_kwh),
        situation.stored_kwh,
        tuple(peaks),
        Headroom.left_by(contract, load_kwh, load_kwh),
        billing_steps=contract.billing.steps,
        elapsed_steps=contract.billing.elapsed.item(slots.start),
    )
