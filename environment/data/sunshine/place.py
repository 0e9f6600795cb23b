"""Where to place the sun, from the site's settings, its time zone and a weather file's header."""

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...period import Site
from ..calendar import standard_offset
from ..series import HOUR
from ..zones import cities

EARTH_RADIUS_KM = 6371
NEAR_KM = 200
FAR_KM = 1000
"""A clock whose city is within this of Sydney may be Sydney's own choice, as Brisbane's is for the market."""
WIDEST_ZONE_DEGREES = 50
"""No place's longitude is further than this from the meridian of its clock."""


class Place(NamedTuple):
    latitude: float
    longitude: float

    def __str__(self) -> str:
        north, east = "N" if self.latitude >= 0 else "S", "E" if self.longitude >= 0 else "W"
        return f"{abs(self.latitude):.1f} {north}, {abs(self.longitude):.1f} {east}"

    def km_from(self, other: "Place") -> float:
        (north, east), (other_north, other_east) = np.radians([self, other])
        cosine = np.sin(north) * np.sin(other_north)
        cosine += np.cos(north) * np.cos(other_north) * np.cos(east - other_east)
        return float(EARTH_RADIUS_KM * np.arccos(min(cosine, 1)))


def place_of(site: Site, notes: list[str]) -> Place:
    """The site's place, with what its settings leave out taken from its time zone."""
    city = cities().get(site.timezone)
    latitude = site.latitude
    longitude = _longitude(site)
    if not _fits_clock(longitude, site):
        raise InputError(
            f"site.longitude ({longitude:g}) is far from site.timezone ({site.timezone}), so the sun would "
            "not be up at noon. Give it in degrees east, negative to the west, and set the site's own clock."
        )
    if _latitude_is_unset(site):
        if city is None:
            raise InputError(
                f"site.latitude is still Sydney's ({latitude:g}), which does not fit site.timezone "
                f"({site.timezone}). New solar needs the sun's place: set site.latitude and site.longitude."
            )
        latitude = city.latitude
        notes.append(
            f"site.latitude is still Sydney's, so new solar takes that of {site.timezone} ({latitude:g}). "
            "Set it, as the seasons and any synthetic homes follow it too."
        )
    elif city and latitude == Site().latitude and abs(city.latitude - latitude) > 1:
        notes.append(f"New solar is at Sydney's latitude, not that of {site.timezone} (site.latitude).")
    elif city and latitude * city.latitude < 0 and abs(city.latitude - latitude) > 30:
        notes.append(
            f"site.latitude ({latitude:g}) is across the equator from {site.timezone}. Check its sign."
        )
    if site.longitude is None:
        notes.append(
            f"New solar takes its longitude ({longitude:g}) from the {'city' if city else 'meridian'} of "
            f"{site.timezone}. Each degree is four minutes of the sun's time (site.longitude)."
        )
    return Place(latitude, longitude)


def place_of_file(stated: Place, name: str, site: Site, notes: list[str]) -> Place:
    """A file's own place, since its irradiance fits no other sun. One far from the site is refused."""
    if not (abs(stated.latitude) <= 90 and abs(stated.longitude) <= 180):
        raise InputError(f"{name} is for {stated}, which is no place on Earth. Correct its header.")
    unset = _latitude_is_unset(site)
    own = Place(
        stated.latitude if unset else site.latitude,
        stated.longitude if site.longitude is None else site.longitude,
    )
    other_seasons = own.latitude * stated.latitude < 0 and abs(own.latitude - stated.latitude) > 30
    if other_seasons or not _fits_clock(stated.longitude, site):
        raise InputError(
            f"{name} is for {stated}, whose {'seasons' if other_seasons else 'days'} do not fit "
            f"site.timezone ({site.timezone}) and site.latitude ({site.latitude:g}). Set those for the "
            "community, or give weather from near it."
        )
    if unset:
        notes.append(
            f"site.latitude is still Sydney's, so new solar takes that of {name} ({stated.latitude:g}). "
            "Set it, as the seasons and any synthetic homes follow it too."
        )
    city_km = Place(own.latitude, _longitude(site)).km_from(stated)
    if (km := city_km if city_km > FAR_KM else own.km_from(stated)) > NEAR_KM:
        notes.append(
            f"{name} is for {stated}, about {round(km, -1):,.0f} km from the site. New solar has that "
            "place's sun and weather. Check the file, site.latitude and site.longitude."
        )
    return stated


def _meridian(site: Site) -> float:
    return (15 * standard_offset(site) / HOUR + 180) % 360 - 180


def _longitude(site: Site) -> float:
    if site.longitude is not None:
        return site.longitude
    city = cities().get(site.timezone)
    return city.longitude if city else _meridian(site)


def _fits_clock(longitude: float, site: Site) -> bool:
    """A site that keeps UTC may be anywhere."""
    apart = abs((longitude - _meridian(site) + 180) % 360 - 180)
    return apart <= WIDEST_ZONE_DEGREES or site.timezone.endswith("UTC")


def _latitude_is_unset(site: Site) -> bool:
    """Whether it is the default, under a clock or at a longitude that is far from Sydney."""
    sydney = Place(Site().latitude, _longitude(Site()))
    city = cities().get(site.timezone)
    latitude = city.latitude if city and site.longitude is None else site.latitude
    return site.latitude == sydney.latitude and Place(latitude, _longitude(site)).km_from(sydney) > FAR_KM
