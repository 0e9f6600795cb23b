"""What a copy of the homes takes from its original. For the real homes, each of these changes nothing."""

from collections.abc import Sequence
from copy import copy
from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np

from ...behaviours.runtime.component import Component
from ...behaviours.runtime.hooks import MOVING_HOOKS, is_built_in

if TYPE_CHECKING:
    from .cohort import Cohort


def started(homes: "Cohort", components: Sequence[Component]) -> tuple[list[Component], np.ndarray]:
    """The components that a cohort needs, started, and the expected use that they leave.

    Rivals use the original's own object wherever theirs would be just the same.
    """
    originals = homes.original.components if homes.original and homes.is_rival else []
    if homes.original and homes.is_rival and all(one.is_shareable for one in originals):
        expected_kwh = homes.original.expected_kwh
    else:
        expected_kwh = bare_kwh(homes, homes.original.expected_kwh if homes.original else None)
    kept: list[Component] = []
    for component, original in zip_longest(components, originals):
        if original and all(one.is_shareable or one.expected_kwh is None for one in (*originals, *kept)):
            component = copy(original) if original.is_shareable else component
        if not carries(homes, component):
            continue
        if hasattr(component, "behaviour"):
            component.write_expected(expected_kwh)
        else:
            component.start(expected_kwh, homes.retail, homes.is_copy)
        kept.append(component)
    return [one for one in kept if not (homes.is_copy and one.only_watches)], expected_kwh


def bare_kwh(homes: "Cohort", originals_kwh: np.ndarray | None) -> np.ndarray:
    """The expected use before any behaviour. An operator's shadows expect what the real homes do."""
    is_shadow = originals_kwh is not None and not homes.is_rival
    return np.array(originals_kwh) if is_shadow else homes.premises.inputs.consumption_kwh


def carries(homes: "Cohort", component: Component, originals: Sequence[Component] | None = None) -> bool:
    """A copy has no use for a behaviour that only watches, or that only decides who leaves."""
    if not homes.original:
        return True
    if homes.only is not None and component.name not in homes.only:
        return False
    moves_expected = any(
        one.name == component.name and one.expected_kwh is not None
        for one in originals or homes.original.components
    )
    reads_offer = "start" in component.hooks and "retail" in component.kind.depends_on
    return moves_expected or reads_offer or bool(component.hooks & MOVING_HOOKS - {"leaves_scheme"})


def sees_as_original(homes: "Cohort") -> bool:
    """Whether its problem, before the offer's own terms, is the one that the original has just shaped.

    A user's `forecast` is handed that problem, and might change it while another thread reads it.
    """
    return bool(
        homes.original
        and homes.is_rival
        and homes.expected_kwh is homes.original.expected_kwh
        and _shapers(homes) == _shapers(homes.original)
        and not (homes.fleet.units or homes.scheme.shapes)
        and all(is_built_in(one.kind) for one in homes.original.components if "forecast" in one.hooks)
    )


def _shapers(homes: "Cohort") -> list[tuple[int, bytes]]:
    return [(id(one.behaviour), one.served.tobytes()) for one in homes.components if "shape" in one.hooks]
