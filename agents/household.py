"""One home, as a Mesa agent. Its numbers are a row of its cohort's arrays."""

import mesa
import numpy as np

from ..behaviours.base import Behaviour
from ..environment.ledger import Readings
from ..environment.model import CommunityModel
from .cohort import Cohort


class Household(mesa.Agent):
    """A home with its own mix of behaviours.

    The latest interval's readings are attributes, named as the columns of `households.parquet`:
    `consumption_kwh`, `import_kwh`, `credit_balance_kwh` and so on.
    """

    model: CommunityModel

    def __init__(self, model: CommunityModel, cohort: Cohort, row: int, group: str | None) -> None:
        super().__init__(model)
        self.cohort, self.row, self.group = cohort, row, group
        self.name = cohort.premises.inputs.homes[row]
        self.has_solar = bool(cohort.premises.inputs.solar_kwh[row].any())
        self.flexibility = float(cohort.premises.flexibility[row, 0])

    def __repr__(self) -> str:
        return f"<Household {self.name}>"

    def __getattr__(self, name: str) -> float:
        if name not in Readings._fields:
            raise AttributeError(f"a Household has no {name!r}")
        return float(getattr(self.cohort.ledger.latest, name)[self.row])

    @property
    def behaviours(self) -> tuple[Behaviour, ...]:
        """The components that it carries, each shared with the other homes of its group."""
        return tuple(
            component.behaviour for component in self.cohort.components if self.row in component.rows
        )

    @property
    def parameters(self) -> dict[str, dict[str, float | bool]]:
        """Its own value of each parameter, by behaviour."""
        return {
            component.name: {
                key: value if isinstance(value, bool) else value[component.rows == self.row].item()
                for key, value in component.parameters.items()
            }
            for component in self.cohort.components
            if self.row in component.rows
        }

    @property
    def plan_kwh(self) -> np.ndarray:
        """Its planned consumption over the latest horizon; empty before the first step."""
        return self.cohort.plans.consumption[self.row] if self.model.clock else np.empty(0)
