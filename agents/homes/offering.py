"""Checking a scenario's offer, and making its object."""

from typing import TYPE_CHECKING

import numpy as np

from ...environment.errors import InputError, suggest
from ...environment.offers.base import BUILT_IN, HOOKS, Offer, Prices, offer_class, traits_of
from ...environment.retail import Retail
from ...environment.retail_plans import Retailer
from ...environment.support.hooks import depends_on, hooks_of, refuse_near_misses
from ...environment.support.parameter import Value, parameters_of
from ...environment.support.plugins import blamed_on

if TYPE_CHECKING:
    from ...environment.timeline import Timeline


def checked_offer(retail: Retail) -> Retail:
    """The section with a user's class loaded and checked, and its traits written down."""
    traits = None
    if retail.offer not in BUILT_IN:
        kind = offer_class(retail.offer)
        if name := _built_in_name(kind):
            return retail.model_copy(update={"offer": name, "offer_traits": None})
        refuse_near_misses(kind, Offer, HOOKS, {"settle": "bill", "step": "bill"})
        if not hooks_of(kind, Offer, ("prices", "bill")):
            raise InputError(f"retail.offer: {kind.__name__} would change no bill. Give it prices or bill.")
        if kind.operator_retails and (kind.needs_battery or kind.sells_locally):
            raise InputError(
                f"retail.offer: {kind.__name__} has operator_retails, but needs_battery and sells_locally "
                "are for homes that keep their own retailer. Switch one off."
            )
        depends_on(kind)
        _values(kind, retail)
        traits = traits_of(kind)
    if retail.offer_traits not in (None, traits):
        raise InputError(
            "retail.offer_traits does not match the offer's class, from which foible writes it. Take it out."
        )
    return retail.model_copy(update={"offer_traits": traits})


def made_offer(kind: type[Offer], retail: Retail, timeline: "Timeline") -> Offer:
    with blamed_on(f"The offer {kind.__name__} cannot be made"):
        offer = kind()
    offer.retail = retail.in_force()
    offer.timeline = timeline
    offer.local_hour = timeline.local_hour
    vars(offer).update(_values(kind, retail) if parameters_of(kind) else {})
    return offer


def standing_prices(offer: Offer, retailer: Retailer) -> Prices:
    """What the offer makes of the retailer's prices, with a value for each slot."""
    timeline = offer.timeline
    usual = retailer.prices(timeline.local_clock())
    with blamed_on(f"The offer {type(offer).__name__} failed in prices"):
        given = offer.prices(usual)
        if not isinstance(given, Prices):
            raise TypeError("it must return a foible.Prices")
        if not all(np.isfinite(part).all() for part in given):
            raise ValueError("a price is NaN or infinite")
        paid, feed_in = (np.broadcast_to(part, len(timeline.times)).astype(float) for part in given[:2])
        return Prices(paid, feed_in, *map(float, given[2:]))


def _built_in_name(kind: type[Offer]) -> str | None:
    """The name of the built-in offer that a class is, or extends with nothing of its own."""
    names = {offer_class(name): name for name in BUILT_IN}
    for owner in kind.__mro__:
        if owner in names or any(
            not member.startswith("__") or member == "__init__" for member in vars(owner)
        ):
            return names.get(owner)
    return None


def _values(kind: type[Offer], retail: Retail) -> dict[str, Value]:
    declared = parameters_of(kind)
    given = retail.parameters or {}
    values = {}
    for stranger in given.keys() - declared.keys():
        advice = suggest(stranger, declared) if declared else "It has none."
        raise InputError(f"retail.parameters.{stranger} is not a parameter of {kind.__name__}. {advice}")
    for name, parameter in declared.items():
        try:
            values[name] = parameter.checked(given.get(name, parameter.default))
            if isinstance(values[name], tuple):
                raise ValueError("must be one number and not a range, as all homes get the same offer")
        except ValueError as error:
            raise InputError(f"retail.parameters.{name} {error}.") from None
    return values
