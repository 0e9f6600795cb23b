"""Settings for the homes and their planner."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from ...behaviours.runtime.catalogue import Table
from ...environment.data.settings import Selection
from ...environment.support.parameter import Parameter
from ...environment.support.settings import Settings, setting

Flexibility = Annotated[float | tuple[float, float], BeforeValidator(Parameter(0.5, ge=0, le=1).checked)]


class Group(Settings):
    """Some of the homes, with behaviours, devices, parameters or a retail plan of their own."""

    share: float | None = setting(
        None, "The share of all homes in the group, chosen by `data.seed`.", ge=0, le=1
    )
    homes: tuple[str, ...] | None = setting(None, "Or the homes in the group, by name.")
    flexibility: Flexibility | None = setting(None, "Replaces `households.flexibility`.")
    behaviours: dict[str, Table] = setting(
        {}, "Tables like those under `behaviours`; their keys replace those."
    )
    devices: dict[str, Table] = setting({}, "The same for `devices`. A `share` here is of the group's homes.")
    plan: str | None = setting(
        None, "The retail plan that they are on, by its name in `plans`. Unset: `retailer`."
    )

    @model_validator(mode="after")
    def _has_members(self) -> Self:
        if (self.share is None) == (self.homes is None):
            raise ValueError("give the group either a share or a list of homes")
        return self


class Households(Selection):
    """The homes."""

    preset: Literal["paper", "field_trial"] = setting(
        "paper",
        "The behaviours, rebound and randomness of the paper, or those fitted to a price trial in London. "
        "Other keys override it. A change by `--set` or `update` keeps those that differ from the old one.",
    )
    as_metered: bool = setting(
        False, "Homes do just what their meters show: no response, draws, spill or calibration."
    )
    flexibility: Flexibility = setting(
        0.5, "How far a home can move its use in an interval, as a share: a number, or a range to draw from."
    )
    rebound_hours: int = setting(6, "The time within which shifted energy is made up.", ge=1)
    rebound_share: float = setting(
        1.0, "The share of a cut, or of extra use, that is made up at other times.", ge=0, le=1
    )
    export_limit_kw: float | None = setting(
        None,
        "The most that a home may export. With `as_metered` it holds for new solar alone. Unset: no limit.",
        ge=0,
    )
    groups: dict[str, Group] = setting({}, "Groups by name. Homes in none take the common settings.")

    @model_validator(mode="after")
    def _groups_fit(self) -> Self:
        if (total := sum(group.share or 0 for group in self.groups.values())) > 1 + 1e-9:
            raise ValueError(f"the groups' shares add up to {total:g}; they may reach 1 at most")
        return self

    def export_limit_kwh(self, hours: float) -> float:
        """The most that a home may export in an interval."""
        return math.inf if self.export_limit_kw is None else self.export_limit_kw * hours


class Planning(Settings):
    """How the homes' problems are solved."""

    method: Literal["exact", "pyomo"] = setting(
        "exact", "The compiled planner, or the Pyomo statement on HiGHS, which is thousands of times slower."
    )
    threads: int | None = setting(
        None,
        "For the exact planner. Unset: one for each 100 homes, up to [the cores](performance.md#cores).",
        ge=1,
        le=256,
    )
