"""The model with live homes: what its households ask of it, and when they may change."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from ..behaviours.base import Behaviour
from ..behaviours.runtime.catalogue import Table, behaviour_class
from ..behaviours.runtime.hooks import hooks_of
from ..environment.errors import InputError, suggest
from ..environment.model import REBUILD, Engine
from ..environment.support.plugins import Sources
from ..environment.support.streams import stream
from .homes.attributes import own_flexibility, usual_flexibility
from .homes.changes import Register
from .homes.cohort import Cohort
from .homes.outlook import Beliefs
from .homes.views import Roll
from .household import Household
from .operator import Operator
from .policies.base import Policy
from .policies.hindsight import Hindsight

if TYPE_CHECKING:
    from mesa.discrete_space import Network


class Community(Engine[Cohort, Operator]):
    """`model.agents` holds the households, the operator and the user's own agents.

    Copies of the homes are no agents: the `shadows` whose plans an operator believes, and the `rivals`,
    who are on a pass-through offer.
    """

    FIXED: ClassVar = {
        **Engine.FIXED,
        **dict.fromkeys(("rivals", "shadows", "operators", "register", "world", "changed_by_hand"), REBUILD),
        "households": "To add a home, call foible.Household(model); to take one away, home.remove().",
        "space": "Set the scenario's neighbours, or call space.add_connection and remove_connection.",
    }

    households: Roll
    operators: Roll
    rivals: Cohort | None
    """None where no other bill is needed: the offer is not `wholesale`, or passes prices through."""
    shadows: Mapping[Beliefs, Cohort]
    register: Register

    _groups: list[str | None]
    """By row."""
    _policy: Policy
    _seated = 0
    changed_by_hand = False
    """Whether the homes are no longer just as the scenario describes them."""

    @property
    def space(self) -> "Network":
        """Who knows whom. Each home has a cell, whose coordinate is its name."""
        return self.homes.premises.links.space

    def tables_of(self, group: str | None, enabled_only: bool = True) -> dict[str, Table]:
        """The scenario's behaviours for a group."""
        raise NotImplementedError

    def table_for(
        self, behaviour: str | type[Behaviour], group: str | None, parameters: Mapping[str, Any]
    ) -> tuple[str, Table]:
        """The name and the table of a behaviour that is to be given. A new class is named in snake case."""
        known = self.tables_of(group, enabled_only=False)
        if "enabled" in parameters:
            raise InputError("enabled is not a parameter. Call add_behaviour or remove_behaviour.")
        if isinstance(behaviour, str) and ":" not in behaviour:
            return behaviour, {**known.get(behaviour, {}), **parameters, "enabled": True}
        if not isinstance(behaviour, str | type):
            raise InputError(f"Name a behaviour, or give its class, and not an object: {behaviour!r}.")
        kind = behaviour_class("", {"class": behaviour})
        named = (name for name, table in known.items() if behaviour_class(name, table) is kind)
        name = next(named, re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", kind.__name__).lower())
        own = known[name] if name in known and behaviour_class(name, known[name]) is kind else {}
        return name, {**own, "class": behaviour, **parameters, "enabled": True}

    def allow_change(self, refusal: str, responds: bool = False) -> None:
        """Raise, with the reason after `refusal`, unless the homes can change. `responds`: to prices."""
        if isinstance(self._policy, Hindsight):
            reason = "hindsight has planned the whole period already. Choose another operator.policy"
        elif responds and self.homes.premises.settings.as_metered:
            reason = "the homes do just what their meters show. Set households.as_metered = false"
        elif self.mid_step:
            reason = "the homes are in the middle of an interval. Do it in step or learn, or between steps"
        elif self.clock == len(self.timeline):
            reason = "the period is over"
        else:
            self.__dict__["changed_by_hand"] = True
            return
        raise InputError(f"{refusal}: {reason}.")

    def make_room(
        self, kind: type[Household], like: Household | str | None, name: str | None
    ) -> tuple[int, str, str | None]:
        """The row, name and group of a household that is being made: the scenario's next, or a new one."""
        homes, row = self.homes.premises.inputs.homes, self._seated
        if hooks := hooks_of(kind, Household, ("shape", "disturb")):
            self.allow_change(f"{kind.__name__} cannot have {' and '.join(sorted(hooks))}", responds=True)
        if row == len(homes):
            self.allow_change("No home can join")
            name = self._new_name(homes) if name is None else str(name)
            if name in homes:
                raise InputError(f"The community has had a home {name!r} already. Choose another name.")
            if like is None:
                like = homes[stream(self.register.seed, name, "like").integers(len(homes))]
            if (like := like.name if isinstance(like, Household) else like) not in homes:
                advice = suggest(str(like), homes, always=True)
                raise InputError(f"like: the community has no home {like!r}. {advice}")
            group = self._groups[homes.index(like)]
            usual = usual_flexibility(self.homes.premises.settings, group)
            flexibility = own_flexibility(usual, self.register.seed, name)
            self.register.add(name, homes.index(like), flexibility, self.tables_of(group))
            self._groups.append(group)
        self._seated += 1
        return row, self.homes.premises.inputs.homes[row], self._groups[row]

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        """A pickle holds the users' files that it needs, so that it loads in another process."""
        kinds: list[type] = [one.kind for cohort in self.cohorts for one in cohort.components]
        kinds += [one.kind for one in self.homes.premises.fittings]
        kinds += [type(self.operator.policy), type(self.homes.scheme.offer)]
        return _blank, (Sources(kinds), type(self)), vars(self)

    def _new_name(self, homes: tuple[str, ...]) -> str:
        return next(name for number in range(1, len(homes) + 2) if (name := f"new-{number}") not in homes)

    def _open(self) -> None:
        super()._open()
        self.register.apply()

    def _close(self) -> None:
        homes = self.homes
        self.register.close_step()
        if homes.own_hooks.homes["learn"]:
            battery = self.operator.battery_state
            homes.own_hooks.learn(homes.street(), homes.horizon.slots.start, homes.metered.price, battery)
        super()._close()


def _blank(_: object, kind: type) -> Any:
    return object.__new__(kind)
