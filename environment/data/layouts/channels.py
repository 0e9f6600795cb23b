"""Which of one home's streams hold which channel. Words propose, and values confirm or raise a doubt."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from ..meanings import CHANNELS, IGNORE, Meaning
from ..physics.relations import (
    ROUNDING,
    balances,
    gives_way,
    is_often_idle,
    is_part,
    is_proportional,
    is_signed,
    repeats,
    take_turns,
    together,
)
from ..physics.sun import is_sunny
from ..series import Series, aligned
from .streams import UNKNOWN, Stream

USE = ("consumption", "import", "net")
SUN = ("solar", "export")
AT_THE_METER = {"consumption": "import", "solar": "export"}
"""What a retailer may mean by each, as it sees only what crosses the meter."""


@dataclass(eq=False)
class Flow:
    """A stream, or the registers that make up one, and what it is taken for so far."""

    streams: list[Stream]
    meaning: Meaning

    @property
    def first(self) -> Stream:
        return self.streams[0]

    @property
    def role(self) -> str:
        return self.meaning.role

    @property
    def is_given(self) -> bool:
        return any(one.given for one in self.streams)

    @cached_property
    def power_kw(self) -> Series:
        if len(self.streams) == 1:
            return self.first.power_kw
        start, step, rows = aligned([one.power_kw for one in self.streams], outside=np.nan)
        return Series(start, step, np.where(np.isnan(rows).all(axis=0), np.nan, np.nansum(rows, axis=0)))

    @property
    def is_sunny(self) -> bool:
        return all(one.is_sunny or one.is_empty for one in self.streams) and not self.is_empty

    @property
    def is_empty(self) -> bool:
        return all(one.is_empty for one in self.streams)

    def take_for(self, role: str, doubt: str = "", borne_out: bool = False, reverse: bool = False) -> None:
        self.meaning = Meaning(role, reversed=reverse, doubt=doubt, is_borne_out=borne_out)


def channel_meanings(streams: Sequence[Stream], notes: list[str]) -> dict[Hashable, Meaning]:
    """The meaning of each stream that no map gives, by its key."""
    flows = _by_words(streams)
    if len(flows) > 1:
        flows = [
            one for one in flows if one.is_given or one.first.said.is_plain or not one.is_empty
        ] or flows[:1]
        flows = _without_repeats(_with_registers_summed(_without_repeats(flows)))
        _note_overlaps([one for one in streams if one.given], notes)
        if not _by_balance(flows, notes):
            _by_exports(flows)
            _by_turns(flows, notes)
        _one_for_each_channel(flows)
    _explain_the_rest(flows)
    found = {one.key: flow.meaning for flow in flows for one in flow.streams}
    return {one.key: found.get(one.key, IGNORE) for one in streams if not one.given}


def _by_words(streams: Sequence[Stream]) -> list[Flow]:
    """Known words that name no channel, such as "Energy (kWh)", are consumption if nothing else is."""
    roles = {
        one.given.role if one.given else one.said.channel for one in streams if not one.said.is_appliance
    }
    flows = []
    for one in streams:
        may_be_use = one.said.is_plain and not (roles & {*USE} or (one.said.is_grid and "solar" in roles))
        if one.given:
            meaning = Meaning(one.given.role if one.given.role in CHANNELS else "consumption")
        elif one.said.channel and not one.said.is_appliance:
            meaning = Meaning(one.said.channel)
        else:
            meaning = Meaning("consumption") if may_be_use else UNKNOWN
        flows.append(Flow([one], meaning))
    return sorted(flows, key=_trust)


def _trust(flow: Flow) -> tuple[bool, ...]:
    said = flow.first.said
    return (
        not flow.is_given,
        flow.meaning == UNKNOWN,
        not flow.first.unit,
        not said.is_plain,
        not said.channel,
    )


def _without_repeats(flows: list[Flow]) -> list[Flow]:
    """Energy counts once, whether it comes by the interval, as power or as a register."""
    kept: list[Flow] = []
    for flow in flows:
        twin = None if flow.is_given else next((one for one in kept if _is_repeat(flow, one)), None)
        if twin is None:
            kept.append(flow)
        elif flow.role == twin.role and not twin.is_given and _detail(flow) > _detail(twin):
            kept[kept.index(twin)] = flow
    return kept


def _is_repeat(flow: Flow, other: Flow) -> bool:
    """Imports may equal consumption, and one phase or inverter another, and still be flows of their own."""
    if flow.role not in (other.role, UNKNOWN.role):
        return False
    if len(flow.streams) != len(other.streams):
        return repeats(flow.power_kw, other.power_kw)
    one, another = flow.first, other.first
    if one.said.registers and another.said.registers and one.said.registers != another.said.registers:
        return False
    if _detail(flow) != _detail(other):
        return repeats(flow.power_kw, other.power_kw)
    is_renamed = one.said.name == another.said.name or one.said.is_plain or another.said.is_plain
    return is_renamed and repeats(flow.power_kw, other.power_kw, ROUNDING)


def _detail(flow: Flow) -> tuple[bool, int, bool]:
    """A register lacks its first interval, and power may be a sample rather than a mean."""
    return (not flow.first.is_register, -flow.power_kw.step, not flow.first.is_power)


def _with_registers_summed(flows: list[Flow]) -> list[Flow]:
    """A channel's tariff registers, its phases, and the columns that a map gives it, are one flow."""
    summed: list[Flow] = []
    for flow in flows:
        if whole := next((one for one in summed if _is_register_of(flow, one)), None):
            summed[summed.index(whole)] = Flow([*whole.streams, flow.first], whole.meaning)
        else:
            summed.append(flow)
    return summed


def _is_register_of(flow: Flow, whole: Flow) -> bool:
    if flow.role != whole.role or flow.meaning == UNKNOWN:
        return False
    if flow.is_given or not any(np.isin(flow.first.times, one.times).any() for one in whole.streams):
        return True
    own, others = flow.first.said, [one.said.registers for one in whole.streams]
    if flow.first.is_power != whole.first.is_power:
        return False
    if flow.is_empty or whole.is_empty:
        return bool(own.registers) == all(others)
    if not (own.registers and all(others)) or own.registers in others:
        return take_turns(flow.power_kw, whole.power_kw) and not (flow.is_sunny or whole.is_sunny)
    # "High" and "Low" use that run side by side may be a range, and not two tariffs.
    return flow.role != "consumption" or own.is_circuit or take_turns(flow.power_kw, whole.power_kw)


def _note_overlaps(given: list[Stream], notes: list[str]) -> None:
    for one, other in combinations(given[:10], 2):
        assert one.given and other.given
        if {one.given.role, other.given.role} in ({"net", "import"}, {"net", "export"}):
            notes.append(f"{one.name} is added to {other.name}, as the map says, so a flow may count twice.")
        if one.given.role != other.given.role or (one.said.registers and other.said.registers):
            continue
        for part, whole in ((one, other), (other, one)):
            is_same = repeats(part.power_kw, whole.power_kw)
            if is_same or is_part(part.power_kw, whole.power_kw):
                notes.append(
                    f"{part.name} is added to {whole.name}, as the map says, but it "
                    f"{'has the same energy' if is_same else 'never exceeds it'}, so it may count twice."
                )
                break


def _by_balance(flows: list[Flow], notes: list[str]) -> bool:
    """Use + exports + charge = solar + imports + discharge. Where that holds, it tells which is which."""
    if len(flows) < 3:
        return False
    readings = [
        roles for signs in balances([one.power_kw for one in flows]) if (roles := _roles_in(flows, signs))
    ]
    if not readings:
        return False
    best = min(readings, key=lambda roles: (sum(map(_contradicts, roles, roles.values())), -len(roles)))
    for flow in flows:
        if flow not in best:
            if not flow.is_given and flow.role in {meaning.role for meaning in best.values()}:
                flow.meaning = UNKNOWN
            continue
        meaning = best[flow]
        says = f"is {meaning} by the balance of use, solar and the grid"
        if flow.is_given:
            if _contradicts(flow, meaning):
                notes.append(f"{flow.first.name} is read as its map says, but it {says}.")
        elif _contradicts(flow, meaning):
            flow.meaning = replace(meaning, doubt=says, is_borne_out=True)
        else:
            flow.meaning = meaning
    return True


def _contradicts(flow: Flow, meaning: Meaning) -> bool:
    if flow.is_given:
        return flow.role != meaning.role or (meaning.role == "net" and meaning.reversed)
    is_worded = flow.first.said.channel and flow.meaning != UNKNOWN
    is_net_use = flow.role in USE and meaning.role == "net"
    return bool(is_worded and meaning.role not in (flow.role, AT_THE_METER.get(flow.role)) and not is_net_use)


def _roles_in(flows: list[Flow], signs: np.ndarray) -> dict[Flow, Meaning] | None:
    """The balance as a home's, if it can be one in just one way. Solar is its largest sunny flow."""
    members = {flow: int(sign) for flow, sign in zip(flows, signs, strict=True) if sign}
    roles = {flow: IGNORE for flow in members if flow.first.said.is_battery}
    signed = [flow for flow in members if flow not in roles and is_signed(flow.power_kw)]
    one_way = [flow for flow in members if flow not in roles and flow not in signed]
    solar = max((flow for flow in one_way if flow.is_sunny), key=lambda one: one.power_kw.total, default=None)
    if solar is None:
        return None
    sources = [flow for flow in one_way if members[flow] == members[solar] and flow is not solar]
    sinks = [flow for flow in one_way if members[flow] != members[solar]]
    uses = [flow for flow in sinks if not flow.is_sunny and flow.role != "export"]
    sinks = [flow for flow in sinks if flow not in uses]
    if len(uses) != 1 or not (sources or signed) or not (sinks or signed or roles):
        return None
    if any(flow.is_sunny for flow in sources) or is_often_idle(uses[0].power_kw):
        return None
    roles |= {solar: Meaning("solar"), uses[0]: Meaning("consumption")}
    one_way_grid = any(map(_speaks_of_the_grid, sources))
    for role, rivals in (("import", sources), ("export", sinks), ("net", [] if one_way_grid else signed)):
        named = rivals if len(rivals) < 2 else list(filter(_speaks_of_the_grid, rivals))
        if rivals and len(named) != 1:
            return None
        roles |= {
            flow: Meaning(role, reversed=members[flow] != members[solar] and role == "net") for flow in named
        }
    if signed and not one_way_grid and (sources or sinks):
        # Either the signed flow or the others are a battery's, and only words can tell which.
        if not any(map(_speaks_of_the_grid, signed)):
            return None
        roles |= dict.fromkeys((*sources, *sinks), IGNORE)
    roles = dict.fromkeys(members, IGNORE) | roles
    return {
        flow: replace(meaning, reversed=True) if flow.first.is_negative and meaning != IGNORE else meaning
        for flow, meaning in roles.items()
    }


def _speaks_of_the_grid(flow: Flow) -> bool:
    return flow.first.said.is_grid or flow.role in ("import", "export", "net")


def _by_turns(flows: list[Flow], notes: list[str]) -> None:
    """What drops to nothing while a sunny flow runs is imports, and that flow is exports."""
    held = {flow.role: flow for flow in reversed(flows) if not flow.is_empty}
    unknown = [flow for flow in flows if flow.meaning == UNKNOWN and not flow.first.said.is_appliance]
    sunny = [flow for flow in unknown if _is_measured(flow, flows) and flow.is_sunny]
    others = [flow for flow in unknown if _is_measured(flow, flows) and flow not in sunny]
    use = held.get("import") or held.get("consumption") or (others[0] if len(others) == 1 else None)
    sun = held.get("export") or held.get("solar") or (sunny[0] if len(sunny) == 1 else None)
    if not use or not sun or (use.role, sun.role) == ("import", "export") or is_signed(use.power_kw):
        return
    loose = [flow for flow in (use, sun) if not (flow.is_given or flow.first.said.is_own_name)]
    is_unnamed = use.role == "consumption" and not use.first.said.channel
    is_other_direction = is_unnamed and held.keys() - {"controlled_load", UNKNOWN.role} == {
        "consumption",
        "export",
    }
    if not loose or not (
        (is_other_direction and not (sunny or others))
        or (gives_way(use.power_kw, sun.power_kw) and sun.is_sunny)
    ):
        return
    # All of the solar runs beside imports at dawn and dusk, so what is called solar must keep well clear.
    overlap = 0.02 if re.search(r"(?i)solar|pv", sun.first.name) else 0.2
    if sun.role != "export" and not take_turns(use.power_kw, sun.power_kw, overlap=overlap):
        if sun in loose and (use.role, sun.role) != ("import", "solar"):
            sun.take_for("export", f"may be exports or all the solar, as {use.first.name} looks like imports")
        return
    for flow, role in ((use, "import"), (sun, "export")):
        if flow in loose and flow.role != role:
            flow.take_for(role, reverse=flow.first.is_negative)
            notes.append(f"{flow.first.name} is read as {role}s, as it is one direction of a meter.")


def _by_exports(flows: list[Flow]) -> None:
    """Exports are a part of the solar, so a lone sunny flow that always covers them is that."""
    exports = [flow for flow in flows if flow.role == "export"]
    if len(exports) != 1 or any(flow.role == "solar" for flow in flows):
        return
    unknown = [flow for flow in flows if flow.meaning == UNKNOWN and _is_measured(flow, flows)]
    sunny = [flow for flow in unknown if flow.is_sunny and not flow.first.said.is_appliance]
    if len(sunny) == 1 and is_part(exports[0].power_kw, sunny[0].power_kw):
        sunny[0].take_for("solar", reverse=sunny[0].first.is_negative)


def _one_for_each_channel(flows: list[Flow]) -> None:
    """Of flows that claim one channel, the clearest keeps it, and the others must be explained."""
    roles = {flow.role for flow in flows if not flow.is_empty}
    repeated = {"net"} if {"import", "export"} <= roles else {"import", "export"} if "net" in roles else set()
    if any(flow.is_given for flow in flows if flow.role in repeated):
        repeated = {"net", "import", "export"} - repeated
    for flow in flows:
        if flow.role in repeated and not flow.is_given:
            flow.meaning = IGNORE
    for role in CHANNELS:
        rivals = [flow for flow in flows if flow.role == role and not flow.meaning.doubt]
        if len(rivals) < 2:
            continue
        energy = [
            flow for flow in rivals if flow.first.unit and not flow.first.is_power and not flow.is_empty
        ]
        for flow in [one for one in rivals if energy and one.first.is_power and not one.is_given]:
            flow.meaning = IGNORE
            rivals.remove(flow)
        whole = _whole_among(rivals)
        for flow in rivals:
            if whole is None:
                flow.take_for(
                    role, f"is one of {len(rivals)} that look like {role}, and those mapped alike are summed"
                )
            elif flow is not whole:
                flow.meaning = UNKNOWN


def _whole_among(rivals: list[Flow]) -> Flow | None:
    """The one that a map names, that is the sum of others or their total in words, or is the best named."""
    first, *others = rivals
    if first.is_given or not others:
        return first
    largest = max(rivals, key=lambda flow: flow.power_kw.total)
    parts = [flow for flow in rivals if flow is not largest]
    if all(flow.is_empty or is_part(flow.power_kw, largest.power_kw) for flow in parts) and (
        largest.first.said.is_total or balances([flow.power_kw for flow in rivals])
    ):
        return largest
    return first if _trust(first)[:4] < _trust(others[0])[:4] else None


def _explain_the_rest(flows: list[Flow]) -> None:
    """A flow with no channel is passed over if it cannot be more energy, and is otherwise in doubt."""
    unknown = [flow for flow in flows if flow.meaning == UNKNOWN]
    held = [flow for flow in flows if flow.role in CHANNELS]
    measured = [flow for flow in unknown if _is_measured(flow, flows)] or unknown
    if not held and len(measured) == 1 and not measured[0].first.said.is_appliance:
        measured[0].take_for("consumption")
        held = [unknown.pop(unknown.index(measured[0]))]
    has_grid = any(flow.role in ("import", "export", "net") for flow in held)
    for flow in unknown:
        if _adds_nothing(flow, held, flows):
            flow.meaning = IGNORE
        elif flow.first.said.is_appliance:
            flow.take_for("ignore", "is not a known channel, nor a part of one")
        elif (
            flow.first.said.is_grid
            and not has_grid
            and is_signed(flow.power_kw)
            and (sign := _sign_of_imports(flow))
        ):
            flow.take_for("net", reverse=sign < 0)
        elif is_signed(flow.power_kw):
            flow.take_for("net", "flows both ways, as a battery does, or imports less exports")
        elif flow.is_sunny:
            flow.take_for("solar", "follows the sun, as solar and exports do")
        else:
            flow.take_for(
                flow.first.said.channel or "consumption", "is not a known channel, nor a part of one"
            )


def _sign_of_imports(flow: Flow) -> int:
    """Exports follow the sun. Zero if neither direction does."""
    for sign in (1, -1):
        if is_sunny(replace(flow.power_kw, values=-sign * flow.power_kw.values), flow.first.sample.shifts):
            return sign
    return 0


def _is_measured(flow: Flow, flows: list[Flow]) -> bool:
    """Beside readings that name their unit, numbers that do not are something else. So is a constant."""
    known = [one for one in flows if one.meaning != UNKNOWN and one.role != "ignore"]
    units = [one.first.said.unit for one in known or flows]
    units_are_named = all(units) if known else any(units)
    return bool(
        flow.first.said.unit or (not units_are_named and np.ptp(np.nan_to_num(flow.first.values)) > 0)
    )


def _adds_nothing(flow: Flow, held: list[Flow], flows: list[Flow]) -> bool:
    said, by_role = flow.first.said, {one.role: one for one in held}
    lacks_sun = not any(role in by_role for role in (*SUN, "net"))
    if not _is_measured(flow, flows):
        return not (lacks_sun and flow.is_sunny and "import" in by_role)
    if not held:
        return False
    if said.is_battery and any(role in by_role for role in USE):
        return True
    if (
        said.is_plain
        and flow.first.is_power
        and not said.is_grid
        and not any(one.first.is_power for one in held)
    ):
        return True
    if (
        not said.unit
        and not flow.is_sunny
        and any(is_proportional(*together(flow.power_kw, one.power_kw)) for one in held)
    ):
        return True
    if any(signs[0] for signs in balances([flow.power_kw, *(one.power_kw for one in held)])):
        return True
    use = _use(by_role)
    if flow.is_sunny and not said.is_appliance:
        # Solar that is used at home is a part of both. Anything else may be more solar, or exports.
        may_be_exports = not by_role.keys() & {"consumption", "export", "net"}
        if may_be_exports or not (use and is_part(flow.power_kw, use)):
            return False
        if "solar" in by_role:
            return is_part(flow.power_kw, by_role["solar"].power_kw)
        parts = [one.power_kw for one in flows if one.role not in CHANNELS and one is not flow]
        return any(signs[0] and signs[1] for signs in balances([use, flow.power_kw, *parts]))
    may_be_imports = "export" in by_role and not by_role.keys() & {"import", "net"} and not said.is_appliance
    # The meter's own register must agree with the readings, or one of their units is wrong.
    is_the_meter = said.is_plain and flow.first.is_register and not said.registers
    return bool(use and not (may_be_imports or is_the_meter) and is_part(flow.power_kw, use))


def _use(by_role: dict[str, Flow]) -> Series | None:
    """A home's consumption or, failing that, what the grid and its solar gave it."""
    if "consumption" in by_role:
        return by_role["consumption"].power_kw
    signs = {"import": 1, "net": 1, "solar": 1, "export": -1 if "solar" in by_role else 0}
    terms = {
        role: sign for role, sign in signs.items() if role in by_role and sign and not by_role[role].is_empty
    }
    if not terms.keys() & {*USE}:
        return None
    start, step, rows = aligned([by_role[role].power_kw for role in terms], outside=np.nan)
    return Series(start, step, np.array(list(terms.values())) @ rows)
