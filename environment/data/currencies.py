"""The money of each country that has a wholesale market, and its rough size."""

from ..period import Site
from .zones import cities

EURO_AREA = "DE FR IT ES NL BE AT PT FI IE GR SK HR LT SI LV EE LU"
CURRENCIES = {"AU": "AUD", "NZ": "NZD", "GB": "GBP", "US": "USD", "CA": "CAD", "CH": "CHF", "JP": "JPY"}
CURRENCIES |= {"NO": "NOK", "SE": "SEK", "DK": "DKK", "PL": "PLN", "CZ": "CZK", "HU": "HUF", "ZA": "ZAR"}
CURRENCIES |= {"RO": "RON", "RS": "RSD", "UA": "UAH", "IS": "ISK", "TR": "TRY", "IN": "INR", "KR": "KRW"}
CURRENCIES |= {"CN": "CNY", "SG": "SGD", "PH": "PHP", "BR": "BRL", "MX": "MXN", "CO": "COP", "CL": "CLP"}
CURRENCIES |= dict.fromkeys(EURO_AREA.split(), "EUR")
"""By country."""
PER_DOLLAR = dict.fromkeys(("AUD", "NZD", "GBP", "USD", "CAD", "CHF", "EUR", "SGD", "BGN"), 1)
PER_DOLLAR |= {"PLN": 4, "RON": 4, "BRL": 5, "DKK": 7, "CNY": 7, "NOK": 10, "SEK": 10, "ZAR": 20, "MXN": 20}
PER_DOLLAR |= {"CZK": 20, "TRY": 30, "UAH": 40, "PHP": 50, "INR": 80, "RSD": 100, "ISK": 130, "JPY": 130}
PER_DOLLAR |= {"HUF": 350, "CLP": 900, "KRW": 1300, "COP": 4000}
"""Only close enough to tell a price's unit from its size. Nothing is converted by these."""


def currency_at(site: Site) -> str | None:
    city = cities().get(site.timezone)
    return CURRENCIES.get(city.country) if city else None
