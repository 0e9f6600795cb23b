"""Two questions about the header of any table that may hold meter readings."""

from ..layouts.homes import home_column
from ..layouts.words import wording
from ..tables.headers import is_price

__all__ = ["home_column", "speaks_of_meters"]


def speaks_of_meters(header: str) -> bool:
    return not is_price(header) and bool(wording(header).unit or wording(header).channel)
