"""The sunshine on a run's slots, and what new solar makes of it. Only using it imports pvlib."""

from dataclasses import dataclass, replace

import numpy as np

from ...errors import FoibleError, how_to_install
from ..inputs import Inputs, Source
from ..settings import Data
from .conditions import Conditions


@dataclass(frozen=True)
class Sunshine:
    """The sun and the weather in each slot of a timeline."""

    source: Source
    notes: tuple[str, ...]
    """What the user should know: the source, the place, years moved and gaps filled."""
    latitude: float
    """Where the sun was placed, which is the weather file's own latitude if it states one."""
    interval_hours: float
    conditions: Conditions

    def take(self, slots: np.ndarray) -> "Sunshine":
        """The same, cut to these slots."""
        return replace(self, conditions=self.conditions.take(slots))

    def output_kwh(
        self,
        size_kw: float,
        tilt_degrees: float,
        azimuth_degrees: float | None,
        inverter_kw: float,
        losses: float,
    ) -> np.ndarray:
        """The AC energy of a fixed array in each slot, by the chain in `panels`.

        Args:
            size_kw: The panels' rated DC power.
            tilt_degrees: From the horizontal.
            azimuth_degrees: The way that they face, clockwise from north. None faces the equator.
            inverter_kw: The most AC power.
            losses: The share of the DC power that is lost before the inverter.
        """
        _require_pvlib()
        from .panels import ac_kw, equatorward

        azimuth = equatorward(self.latitude) if azimuth_degrees is None else azimuth_degrees
        lit = np.flatnonzero(self.conditions.ghi)
        output = np.zeros(len(self.conditions.ghi))
        if size_kw > 0 and inverter_kw > 0:
            day = self.conditions.take(lit)
            power_kw = ac_kw(day, size_kw * (1 - losses), tilt_degrees, azimuth, inverter_kw)
            output[lit] = power_kw * day.daylight * self.interval_hours
        return output


def load_sunshine(data: Data, inputs: Inputs, gross_solar: np.ndarray) -> Sunshine:
    """The sunshine from `data.weather`, else from the homes' metered solar, else a synthetic one.

    Args:
        data: Its `weather` names the file, and its `seed` seeds the synthetic sky.
        inputs: The run's timeline and homes.
        gross_solar: For each home, whether its `solar_kwh` is all that it generates, and not just exports.

    Raises:
        InputError: The weather cannot be read, does not fit the sun at the site, or lacks simulated days.
    """
    _require_pvlib()
    from .sources import best_source

    notes: list[str] = []
    conditions, source, place = best_source(data, inputs, np.asarray(gross_solar, dtype=bool), notes)
    hours = inputs.timeline.interval_hours
    return Sunshine(source, tuple(dict.fromkeys(notes)), place.latitude, hours, conditions)


def _require_pvlib() -> None:
    try:
        import pvlib  # noqa: F401
    except ImportError:
        raise FoibleError(f"New solar needs pvlib. {how_to_install('solar')}") from None
