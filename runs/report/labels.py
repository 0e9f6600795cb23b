"""A setting's key in plain words."""

UNITS = {
    "_per_kw_day": "a kW a day",
    "_per_kwh_year": "a kWh a year",
    "_per_kwh": "a kWh",
    "_per_kw": "a kW",
    "_per_day": "a day",
    "_per_year": "a year",
    "_per_cycle": "a cycle",
    "_half_hours": "(half hours)",
    "_kwh": "(kWh)",
    "_kw": "(kW)",
    "_hours": "(hours)",
    "_minutes": "(minutes)",
    "_years": "(years)",
}
NAMES = {
    "households.count": "number of homes",
    "battery.c_rate": "battery power, in kW a kWh",
    "operator.policy": "operator's policy",
    "forecast.operator": "operator's price forecast",
    "forecast.households": "homes' price forecast",
    "data.meters": "meter data",
    "data.prices": "price data",
    "devices.ev.share": "share of homes with a car",
    "devices.ev.charging": "way of charging cars",
    "devices.home_battery.share": "share of homes with a battery",
}
UNSPOKEN = ("behaviours", "devices", "finance", "groups", "households", "operator", "retail")
"""Parts of a key that its words do not need."""


def plain_name(key: str, unit: bool = True) -> str:
    """`battery.capacity_kwh` is "Battery capacity (kWh)"."""
    ending = next((ending for ending in UNITS if key.endswith(ending)), "")
    parts = [part for part in key.removesuffix(ending).split(".") if part not in UNSPOKEN] or [key]
    name = NAMES.get(key) or " ".join(parts).replace("_", " ")
    suffix = UNITS.get(ending, "") if unit else ""
    return f"{name[0].upper()}{name[1:]} {suffix}".strip()
