"""Which runs can share a simulation of the homes, or a dispatch.

Each key holds the whole scenario less what is known not to matter, so a new setting is safe by default.
"""

from typing import Any

from ...environment.support.cache import fingerprint
from ...scenarios.dependencies import dependencies, depends_on_dispatch
from ...scenarios.scenario import Scenario

NO_EFFECT: dict[str, Any] = {"report": True, "sweep": True, "planner": {"threads"}}
VALUATION: dict[str, Any] = {"finance": True}
RETAIL_PRICES: dict[str, Any] = {
    "retail": {"credit_charge_per_kwh", "credit_refund_per_kwh", "bill_guarantee"}
}
OPERATOR: dict[str, Any] = {"battery": True, "operator": True, "network": True, "forecast": {"operator"}}


def sharing_keys(scenario: Scenario) -> tuple[str | None, str]:
    """One key that is equal where the homes act alike, and one where the battery does too.

    The first is None for homes that react to the operator, or whose bills depend on it, and so cannot be
    simulated without it.
    """
    reads = dependencies(scenario)
    unseen = NO_EFFECT | VALUATION | ({} if "retail" in reads or _has_devices(scenario) else RETAIL_PRICES)
    homes = None if depends_on_dispatch(scenario) else _key(scenario, unseen | OPERATOR)
    return homes, _key(scenario, unseen)


def _has_devices(scenario: Scenario) -> bool:
    """Devices count the refund of a credit."""
    groups = (None, *scenario.households.groups)
    return any(table["share"] for group in groups for table in scenario.devices_of(group).values())


def _key(scenario: Scenario, unseen: dict[str, Any]) -> str:
    return fingerprint(scenario.model_dump(exclude=unseen), scenario.offer_lapses)
