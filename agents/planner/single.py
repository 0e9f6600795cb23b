"""Planning one home from plain lists, with no model around it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...behaviours.loss_aversion import discomfort_terms
from ...behaviours.runtime.kernels import fault_in
from ...environment.errors import InputError
from ...environment.household_problem import Problem
from .base import Commitments, rebound_target
from .fast import FastPlanner


@dataclass(frozen=True)
class HouseholdPlan:
    """One home's optimal plan. Read a field as an attribute, or by name: `plan["imports"]`.

    Each array is in kWh, with one value for each interval of the horizon.

    Attributes:
        objective: The bill plus the discounted discomfort, in the prices' currency (paper, eq. 1a and 2).
        consumption: What the home uses.
        imports: What it takes through its meter.
        exports: What it sends out. Each kWh earns a credit.
        credits_used: The part of the imports that credits offset.
        spill: The solar that is curtailed.
        proven: False if the search met its limit. The plan is then feasible, but may not be optimal.
    """

    objective: float
    consumption: np.ndarray
    imports: np.ndarray
    exports: np.ndarray
    credits_used: np.ndarray
    spill: np.ndarray
    proven: bool

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]


def plan_household(
    *,
    expected: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    solar: ArrayLike,
    price: ArrayLike,
    import_charge: ArrayLike,
    export_charge: ArrayLike,
    elasticity: ArrayLike,
    discount: ArrayLike = 1.0,
    rebound_intervals: int,
    carried: float = 0.0,
    credits: float = 0.0,
    export_limit: float | None = None,
) -> HouseholdPlan:
    """Solve one home's problem over one horizon exactly (paper, eq. 1 and 2).

    docs/model.md states the problem, and docs/planner.md derives the method. Each argument from `lower` to
    `discount` is one number, or one for each interval.

    Args:
        expected: What the home would use if prices did not matter, in kWh. Its length sets the horizon.
        lower: The least that it may use, in kWh an interval.
        upper: The most that it may use, in kWh an interval.
        solar: What its panels can make, in kWh an interval.
        price: The wholesale price per kWh, paid on imports that no credit offsets.
        import_charge: The network's charge per kWh imported.
        export_charge: The network's charge per kWh exported. A reward is negative.
        elasticity: The price elasticity of demand, which is negative (eq. 1b).
        discount: The weight on each interval's discomfort (eq. 2).
        rebound_intervals: How many of the first intervals must together use their expected energy, plus
            `carried` (eq. 1c).
        carried: The rebound debt: the kWh put off earlier. It is negative if use was brought forward.
        credits: The opening balance of credits, in kWh.
        export_limit: The most that it may export, in kWh an interval. Unset: no limit.

    Returns:
        The flows in kWh an interval, and their cost.

    Raises:
        FoibleError: An argument is out of range, or the bounds cannot meet the rebound equation.
    """
    series = {"expected": expected, "lower": lower, "upper": upper, "solar": solar, "price": price}
    series |= {"import_charge": import_charge, "export_charge": export_charge}
    series |= {"elasticity": elasticity, "discount": discount}
    problem, commitments = state_problem(
        rebound_intervals=rebound_intervals,
        carried=carried,
        credits=credits,
        export_limit=export_limit,
        **series,
    )
    plans = FastPlanner(1, problem.terms.shape[2]).solve(problem, commitments)
    flows = {name: getattr(plans, name)[0] for name in plans._fields[:5]}
    return HouseholdPlan(objective=float(plans.objective[0]), proven=bool(plans.proven[0]), **flows)


def state_problem(
    *, rebound_intervals: int, carried: float, credits: float, export_limit: float | None, **series: Any
) -> tuple[Problem, Commitments]:
    """Check the inputs of `plan_household`, and put them as the planners take them."""
    horizon = np.size(series["expected"])
    given = {name: _series(name, values, horizon) for name, values in series.items()}
    limit = np.inf if export_limit is None else export_limit
    _require(rebound_intervals in range(1, horizon + 1), f"rebound_intervals must be from 1 to {horizon}")
    _require(np.isfinite([credits, carried]).all(), "credits and carried must be finite")
    _require(credits >= 0 and limit >= 0, "credits and export_limit must not be negative")
    _require(
        given["expected"].min() >= 0 and given["solar"].min() >= 0, "expected and solar must not be negative"
    )
    _require(given["elasticity"].max() < 0, "elasticity must be negative")

    energy = {f"{name}_kwh": given.pop(name) for name in ("expected", "lower", "upper", "solar")}
    elasticity = given.pop("elasticity")
    problem = Problem(Problem.stack(1, horizon, energy | given), slice(0, horizon), np.zeros(horizon), 0.5)
    discomfort_terms(problem, elasticity)
    _require((fault := fault_in(problem)) is None, str(fault))

    window = int(rebound_intervals)
    target = rebound_target(problem, window, np.array([carried]))
    owed = energy["expected_kwh"][:window].sum() + carried
    _require(
        abs(target[0] - owed) < 1e-6, f"the bounds leave no way to use {owed:g} kWh in the rebound window"
    )
    return problem, Commitments(window, target, np.array([float(credits)]), limit)


def _series(name: str, values: ArrayLike, horizon: int) -> np.ndarray:
    try:
        numbers = np.broadcast_to(np.asarray(values, dtype=float), horizon)
    except (TypeError, ValueError):
        raise InputError(f"plan_household: {name} must be one number, or {horizon} as in expected.") from None
    _require(np.isfinite(numbers).all(), f"{name} holds NaN or infinity")
    return numbers


def _require(holds: bool | np.bool_, otherwise: str) -> None:
    if not holds:
        raise InputError(f"plan_household: {otherwise}.")
