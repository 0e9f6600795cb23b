"""The settings of the built-in offers, under `retail.virtual_storage` and `retail.local_sharing`."""

from typing import Protocol

from ..support.settings import Settings, setting
from ..tariff import LARGEST_CHARGE, Hours


class StorageTerms(Hours):
    """The terms of the offer `virtual_storage`. The hours are those in which imports can be offset."""

    cap_kwh: float = setting(10.0, "The most that a home can store in a day.", ge=0, le=1e6)
    fee_per_day: float = setting(0.0, "What each home with solar pays for it.", ge=0, le=LARGEST_CHARGE)
    offsets_earlier_imports: bool = setting(
        True, "What is left at midnight offsets imports that came before the exports, at their mean price."
    )


class SharingTerms(Settings):
    """The terms of the offer `local_sharing`. The defaults are assumptions."""

    price_per_kwh: float = setting(0.15, "What buyers pay, and sellers get.", ge=0, le=LARGEST_CHARGE)
    network_charge_per_kwh: float = setting(
        0.05, "The reduced charge that buyers pay the network on top.", ge=0, le=LARGEST_CHARGE
    )


class OfferTerms(Protocol):
    """What foible's own offers read of the scenario's `retail` section."""

    @property
    def virtual_storage(self) -> StorageTerms: ...
    @property
    def local_sharing(self) -> SharingTerms: ...
