"""Settings for the battery's operator."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from ...environment.support.plugins import import_path
from ...environment.support.settings import Settings, setting


class Operation(Settings):
    """How the battery is run."""

    policy: Annotated[str, BeforeValidator(import_path)] = setting(
        "la_ti_br",
        "`none`, `la`, `la_ti`, `la_ti_br`, `adaptive`, `stochastic`, `hindsight`, or your own as "
        "`file.py:Class`.",
    )
    sells_to_market: bool = setting(
        False, "Exports to the grid earn the wholesale price, and pay it when it is negative."
    )
    peak_rate: Literal["yearly", "daily"] = setting(
        "yearly", "The paper's policies weigh a horizon's peak at the incentive for a year, or for a day."
    )
    peak_floor: Literal["planned", "metered", "none"] = setting(
        "planned", "They count no gain below the highest import planned so far, or metered so far."
    )
    import_confidence: float = setting(
        0.999, "For `la_ti_br`: the chance that the planned import covers the real one (eta 1).", ge=0.5, lt=1
    )
    grid_charge_confidence: float = setting(
        0.975, "The same for charging from the grid (eta 2).", ge=0.5, lt=1
    )
    import_ceiling_confidence: float = setting(
        0.999, "The quantile that bounds the planned import from above (eta 3).", ge=0.5, lt=1
    )
    follow_meter: bool = setting(
        False, "Within the interval, the battery follows the street's meter to hold its cap and limits."
    )
    counts_wear: bool = setting(
        False,
        "Policies weigh the later earnings that `finance.capacity_fade_per_cycle` takes, and so trade "
        "only on a wider spread. Nothing more is charged for it.",
    )
    wear_discount_rate: float = setting(
        0.05,
        "The rate at which they discount those earnings. It is not `finance.discount_rate`, so that changing "
        "that leaves the dispatch as it is.",
        ge=0,
        le=1,
    )

    @model_validator(mode="after")
    def _ceiling_is_above_floor(self) -> Self:
        if self.import_ceiling_confidence < self.import_confidence:
            raise ValueError(
                "import_ceiling_confidence is below import_confidence, which can leave no feasible dispatch; "
                f"raise it to {self.import_confidence} or more"
            )
        return self
