"""What a verdict must say of a policy. Results keep it, so that they open without a user's class."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ...environment.support.hooks import promised
from ...environment.support.plugins import anchored
from .base import BUILT_IN, Policy, policy_class
from .hindsight import Hindsight

Foresight = Literal["none", "own_forecast", "given_forecast", "hindsight"]
POLICY_TRAITS = "policy_traits"
"""Their key in `summary.json` and `sweep.json`."""


class Traits(NamedTuple):
    """The defaults serve for a user's policy in results that kept no traits."""

    description: str = ""
    foresight: Foresight = "given_forecast"
    """What it knows of the prices ahead."""
    reads_plans: bool = False


def traits_of(kind: type[Policy]) -> Traits:
    foresight: Foresight = "given_forecast"
    if issubclass(kind, Hindsight):
        foresight = "hindsight"
    elif kind.forecasts_prices:
        foresight = "own_forecast"
    elif "forecast.operator" in (promised(kind, "ignored_keys") or ()):
        foresight = "none"
    description = promised(kind, "description")
    return Traits(description if isinstance(description, str) else "", foresight, bool(kind.reads_plans))


def traits_to_keep(policy: str) -> dict[str, dict[str, Any]]:
    """A user's policy's traits, by the name that a stored scenario gives it. foible's own need none kept."""
    if policy in BUILT_IN:
        return {}
    return {anchored(policy, Path.cwd()): traits_of(policy_class(policy))._asdict()}


def kept_traits(policy: str, origin: Mapping[str, Any]) -> Traits:
    """A policy's traits, from a summary if need be, with none of a user's code run."""
    if policy in (*BUILT_IN, *BUILT_IN.values()):
        return traits_of(policy_class(policy))
    kept = origin.get(POLICY_TRAITS, {})
    own = kept.get(policy) or kept.get(anchored(policy, Path.cwd()), {})
    return Traits(**{name: own[name] for name in Traits._fields if name in own})
