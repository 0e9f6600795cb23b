"""Agent-based simulation of energy communities whose households behave like people."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .agents.devices.base import Device
    from .agents.household import Household
    from .agents.operator import Operator
    from .agents.planner.single import plan_household
    from .agents.policies.base import Policy
    from .behaviours.base import Behaviour, Forecast, Parameter
    from .environment.errors import FoibleError
    from .environment.offers.base import Bill, Offer, Prices
    from .runs.battery_env import BatteryEnv as BatteryEnv
    from .runs.comparison import compare
    from .runs.fit.api import fit
    from .runs.model import CommunityModel, build_model
    from .runs.options import compare_options
    from .runs.results.result import load
    from .runs.simulate import run
    from .runs.sweeps.api import sweep
    from .scenarios.scenario import Scenario

__all__ = [
    "Behaviour",
    "Bill",
    "CommunityModel",
    "Device",
    "FoibleError",
    "Forecast",
    "Household",
    "Offer",
    "Operator",
    "Parameter",
    "Policy",
    "Prices",
    "Scenario",
    "build_model",
    "compare",
    "compare_options",
    "fit",
    "load",
    "plan_household",
    "run",
    "sweep",
]

# In a checkout the five folders lie beside this one, not within it. Python may be started there.
if not Path(__file__).with_name("runs").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

# Names load on first use, so that the command line answers before the heavy libraries are in.
_MODULES = {
    "BatteryEnv": "runs.battery_env",  # It needs an extra, so `import *` leaves it out.
    "Behaviour": "behaviours.base",
    "Bill": "environment.offers.base",
    "CommunityModel": "runs.model",
    "Device": "agents.devices.base",
    "FoibleError": "environment.errors",
    "Forecast": "behaviours.base",
    "Household": "agents.household",
    "Offer": "environment.offers.base",
    "Operator": "agents.operator",
    "Parameter": "behaviours.base",
    "Policy": "agents.policies.base",
    "Prices": "environment.offers.base",
    "Scenario": "scenarios.scenario",
    "build_model": "runs.model",
    "compare": "runs.comparison",
    "compare_options": "runs.options",
    "fit": "runs.fit.api",
    "load": "runs.results.result",
    "plan_household": "agents.planner.single",
    "run": "runs.simulate",
    "sweep": "runs.sweeps.api",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _MODULES:
        raise AttributeError(f"module 'foible' has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
