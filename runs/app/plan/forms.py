"""The settings that the page offers, in planners' words."""

from collections.abc import Sequence
from typing import NamedTuple

from ....environment.data.currencies import CURRENCIES
from ....environment.data.places import site_question
from ....scenarios.form import Form
from ....scenarios.starter import BATTERY_KWH_PER_HOME
from .fields import Day, Field, Number, Plans, Select, Switch, windows
from .reading import Subject


class Group(NamedTuple):
    title: str
    fields: Sequence[Field]
    is_folded: bool = False


MONEY, A_KWH, A_KW = "{money}", "{money} a kWh", "{money} a kW"
A_DAY, A_YEAR, A_KW_DAY = "{money} a day", "{money} a year", "{money} a kW a day"
RATE = Number("per_kwh", "Rate", unit=A_KWH)
DEMAND_RATE = Number("per_kw_month", "Rate", unit="{money} a kW a month")
ZONES = dict(
    sorted(
        ((choice.settings["site.timezone"], choice.label) for choice in site_question().choices),
        key=lambda zone: zone[1],
    )
)
ZONES |= {f"Etc/GMT{-hours:+}": f"UTC{hours:+} all year" for hours in range(-12, 15) if hours}
CLOCKS = {None: "As the files show", "UTC": "UTC"} | ZONES
STAMPS = {None: "As the files show", "start": "The start of the interval", "end": "The end of the interval"}
METER_UNITS = {None: "As the files show"} | {unit: unit for unit in ("kWh", "Wh", "kW", "W")}
PRICE_UNITS = {None: "As the files show", "per_MWh": "A MWh", "per_kWh": "A kWh"}
PRICE_UNITS |= {"cents_per_kWh": "Cents a kWh"}
DATE_ORDERS = {None: "As the files show", "day_first": "Day first", "month_first": "Month first"}
DECIMAL_MARKS = {None: "As the files show", "point": "A point", "comma": "A comma"}

PLACE = Group(
    "Where the homes are",
    [Select("site.timezone", "Time zone", ZONES, hint="Choose a city that keeps the same clock.")],
)
READING = Group(
    "Dates, clocks and units",
    [
        Day("period.start", "First day"),
        Day("period.end", "Last day"),
        Select(
            "period.interval_minutes",
            "Length of a step",
            {minutes: f"{minutes} minutes" for minutes in (5, 15, 30, 60)},
            hint="A longer step is quicker, but averages the prices.",
        ),
        Number("data.max_gap_hours", "Longest gap to fill", unit="hours"),
        Select("data.meter_timezone", "Clock of the readings", CLOCKS),
        Select("data.meter_stamps", "A reading's time marks", STAMPS),
        Select("data.meter_unit", "Unit of the readings", METER_UNITS),
        Select("data.date_order", "Order of day and month", DATE_ORDERS),
        Select("data.decimal_mark", "Decimals follow", DECIMAL_MARKS),
        Select("data.price_timezone", "Clock of the prices", CLOCKS),
        Select("data.price_stamps", "A price's time marks", STAMPS),
        Select("data.price_unit", "Unit of the prices", PRICE_UNITS),
        Field("data.region", "Market region", hint="If the prices hold several, such as NSW1."),
        Number("households.count", "Number of homes", hint="Empty: all that there are."),
    ],
    is_folded=True,
)
FOR_THE_FILES = (PLACE, READING)
"""A change to any of these means reading the files again."""

DISCOUNT_RATE = Number(
    "finance.discount_rate",
    "Discount rate",
    unit="% a year",
    hint="What the money could earn instead, after inflation.",
)
CURRENCY = Select(
    "finance.currency",
    "Currency",
    {None: "As the prices show"} | {code: code for code in sorted(set(CURRENCIES.values()))},
    hint="That of the sums in this form. Nothing is converted.",
)
GROWTH = Number("finance.price_escalation_per_year", "Growth of all prices", unit="% a year")
PRICE = Number("retailer.price_per_kwh", "Price of electricity", unit=A_KWH, hint="With tax; not in cents.")
FEED_IN = Number("retailer.feed_in_per_kwh", "Feed-in tariff", unit=A_KWH)
DAILY_CHARGE = Number("retailer.supply_charge_per_day", "Daily supply charge", unit=A_DAY)
TIME_OF_USE = windows(
    "retailer.price_windows", "Time-of-use prices", RATE, "In place of the price, at these times."
)
TIMED_FEED_IN = windows("retailer.feed_in_windows", "Feed-in by time of day", RATE)
STORES, SHARES = ("retail.offer", "Daily virtual storage"), ("retail.offer", "Local sharing")

STREET = (
    Group(
        "The battery",
        [
            Number(
                "battery.capacity_kwh",
                "Battery capacity",
                unit="kWh",
                hint=f"At first {BATTERY_KWH_PER_HOME} kWh a home.",
            ),
            Number(
                "battery.power_kw",
                "Battery power",
                unit="kW",
                hint="It follows the capacity until you change it.",
            ),
        ],
    ),
    Group(
        "The street's transformer",
        [
            Number(
                "network.import_limit_kw",
                "Import limit",
                unit="kW",
                hint="At first the homes' own peak. Ask the network for its rating.",
            ),
            Number(
                "network.export_limit_kw",
                "Export limit",
                unit="kW",
                hint="The most that it can carry out of the street.",
            ),
        ],
    ),
    Group(
        "The money",
        [
            Number(
                "finance.battery_cost_per_kwh",
                "Installed cost",
                takes_range=True,
                unit=A_KWH,
                hint="If unsure, write a range: 1000 to 1400.",
            ),
            Number("finance.grant", "Grant", unit=MONEY, hint="Received at the start."),
            DISCOUNT_RATE,
            Number("finance.lifetime_years", "Life of the project", unit="years"),
            Number(
                "finance.upkeep_per_kwh_year",
                "Upkeep",
                takes_range=True,
                unit="{money} a kWh a year",
                hint="For each kWh of capacity.",
            ),
        ],
    ),
    Group(
        "Other spending, and a loan",
        [
            Number("finance.fixed_cost", "Site and connection", takes_range=True, unit=MONEY),
            Number("finance.battery_cost_per_kw", "Spending on power", takes_range=True, unit=A_KW),
            Number("finance.upkeep_per_year", "Insurance, software and lease", takes_range=True, unit=A_YEAR),
            Number("battery.throughput_cost_per_kwh", "Repairs that grow with use", unit=A_KWH),
            Number("finance.replacement_cost", "A replacement part", takes_range=True, unit=MONEY),
            Number("finance.replacement_year", "Year of that replacement", hint="0 for none."),
            Number(
                "finance.end_value",
                "Value at the end",
                takes_range=True,
                unit=MONEY,
                hint="Negative if removing it must be paid for.",
            ),
            GROWTH,
            Number("finance.trading_change_per_year", "Change in trading income", unit="% a year"),
            Number(
                "finance.loan_share",
                "Share that is borrowed",
                unit="%",
                hint="A loan does not change the NPV.",
            ),
            Number("finance.loan_rate", "Interest on the loan", unit="% a year"),
            Number("finance.loan_years", "Term of the loan", unit="years"),
            CURRENCY,
        ],
        is_folded=True,
    ),
    Group(
        "How the battery works and ages",
        [
            Number("battery.round_trip_efficiency", "Round-trip efficiency", unit="%"),
            Number("battery.min_state_of_charge", "Least charge", unit="%"),
            Number("battery.max_state_of_charge", "Most charge", unit="%"),
            Number("battery.standby_kw", "Cooling and controls", unit="kW"),
            Number("finance.availability", "Time that it works", unit="%"),
            Number("finance.capacity_fade_per_year", "Fade with age", unit="% a year"),
            Number("finance.capacity_fade_per_cycle", "Fade with use", unit="% a cycle"),
            Number("finance.end_of_life_capacity", "Retired when faded to", unit="%"),
            Select(
                "operator.policy",
                "Its operator knows",
                {"stochastic": "Only the past, as a real one does", "hindsight": "The future: the best case"},
            ),
            Switch("finance.stops_at_a_loss", "Retire it once it loses money"),
        ],
        is_folded=True,
    ),
    Group(
        "The network's tariff for the battery",
        [
            Number("network.supply_charge_per_day", "Connection charge", unit=A_DAY),
            Number("network.fixed_charge_per_kw_day", "Charge on its power", unit=A_KW_DAY),
            Number("network.charging_per_kwh", "On all charging", unit=A_KWH, hint="A reward is negative."),
            Number(
                "network.grid_charging_per_kwh",
                "Extra on charging from the grid",
                unit=A_KWH,
                hint="Beyond what the homes export.",
            ),
            Number("network.discharging_per_kwh", "On discharging", unit=A_KWH, hint="A reward is negative."),
            Number("network.peak_incentive_per_kw_day", "Payment for a lower peak", unit=A_KW_DAY),
            Number("network.loss_factor", "Loss factor", hint="Multiplies the wholesale price."),
            windows("network.charging_windows", "Charging, by time of day", RATE),
            windows("network.discharging_windows", "Discharging, by time of day", RATE),
            windows("network.demand_charges", "Demand charges", DEMAND_RATE),
        ],
        is_folded=True,
    ),
    Group(
        "The homes' tariff, and an offer to them",
        [
            Select(
                "retail.offer",
                "Offer to the homes",
                {"own_retailer": "None", "virtual_storage": STORES[1], "local_sharing": SHARES[1]},
                hint="With none, the rates below set the homes' bills in the report, and not the verdict.",
            ),
            Number("retail.virtual_storage.cap_kwh", "A home may store", unit="kWh a day", when=STORES),
            Number("retail.virtual_storage.fee_per_day", "Its fee", unit=A_DAY, when=STORES),
            Number("retail.local_sharing.price_per_kwh", "Local price", unit=A_KWH, when=SHARES),
            Number(
                "retail.local_sharing.network_charge_per_kwh", "Local network charge", unit=A_KWH, when=SHARES
            ),
            *(PRICE, FEED_IN, DAILY_CHARGE, TIME_OF_USE, TIMED_FEED_IN),
        ],
        is_folded=True,
    ),
)

BUYS_SOLAR, BUYS_BATTERY = ("devices.solar.share", True), ("devices.home_battery.share", True)


def _solar(key: str, name: str, unit: str, hint: str = "") -> Number:
    return Number(f"devices.solar.{key}", name, unit=unit, hint=hint, when=BUYS_SOLAR)


def _battery(key: str, name: str, unit: str, hint: str = "") -> Number:
    return Number(f"devices.home_battery.{key}", name, unit=unit, hint=hint, when=BUYS_BATTERY)


SOLAR_QUOTE = Group(
    "Your quote for solar",
    [
        Switch(BUYS_SOLAR[0], "Buy solar", (0, 1)),
        _solar("size_kw", "Size of the panels", "kW"),
        _solar("cost_per_kw", "Installed cost of the solar", A_KW),
        _solar("fixed_cost", "Other costs of the solar", MONEY, "The part that is the same at any size."),
        _solar("rebate", "Grant or rebate for the solar", MONEY),
    ],
)
HOME = (
    Group("Your electricity plan", [PRICE, FEED_IN, DAILY_CHARGE, TIME_OF_USE]),
    SOLAR_QUOTE,
    Group(
        "Your quote for a battery",
        [
            Switch(BUYS_BATTERY[0], "Buy a battery", (0, 1)),
            _battery("capacity_kwh", "Battery capacity", "kWh"),
            _battery("power_kw", "Battery power", "kW"),
            _battery("cost_per_kwh", "Installed cost of the battery", A_KWH),
            _battery(
                "fixed_cost", "Other costs of the battery", MONEY, "The part that is the same at any size."
            ),
            _battery("rebate", "Grant or rebate for the battery", MONEY),
        ],
    ),
    Group("Your money", [DISCOUNT_RATE, CURRENCY]),
    Group(
        "Other plans to rank beside yours",
        [
            Plans(
                "plans",
                "Other plans",
                (
                    Field("name", "Name"),
                    Number("price_per_kwh", "Price", unit=A_KWH),
                    Number("feed_in_per_kwh", "Feed-in", unit=A_KWH),
                    Number("supply_charge_per_day", "Daily charge", unit=MONEY),
                    Number("per_kwh", "Peak price", unit=A_KWH),
                    Field("start", "Peak from", hint="15:00"),
                    Field("end", "Peak until", hint="21:00"),
                ),
            )
        ],
        is_folded=True,
    ),
    Group(
        "More about your plan",
        [
            Number("retailer.controlled_load_per_kwh", "Off-peak hot water", unit=A_KWH),
            Number(
                "retailer.wholesale_margin_per_kwh",
                "Margin on the wholesale price",
                unit=A_KWH,
                hint="Only for a plan that follows that price.",
            ),
            Number("retailer.wholesale_feed_in_margin_per_kwh", "Margin on wholesale exports", unit=A_KWH),
            Number("retailer.tax", "Tax to add", unit="%", hint="0 if your rates include it."),
            GROWTH,
            TIMED_FEED_IN,
            windows("retailer.demand_charges", "Demand charges", DEMAND_RATE),
            windows("retailer.export_charges", "Charges on exports", RATE),
        ],
        is_folded=True,
    ),
    Group(
        "More about what you buy",
        [
            _solar("tilt_degrees", "Slope of the panels", "degrees"),
            _solar("azimuth_degrees", "Way that they face", "degrees", "90 is east. Empty: the equator."),
            _solar("inverter_kw", "Size of the inverter", "kW"),
            _solar("losses", "Lost to shade, dirt and wiring", "%"),
            _solar("upkeep_per_kw_year", "Upkeep of the solar", "{money} a kW a year"),
            _solar("lifetime_years", "Life of the solar", "years"),
            Number(
                "site.latitude",
                "Latitude",
                unit="degrees north",
                hint="Negative in the south.",
                when=BUYS_SOLAR,
            ),
            Number("households.export_limit_kw", "Export limit", unit="kW", when=BUYS_SOLAR),
            Select(
                "devices.home_battery.operation",
                "The battery charges",
                {"prices": "Whenever that pays", "self_consumption": "From your solar only"},
                when=BUYS_BATTERY,
            ),
            _battery("round_trip_efficiency", "Round-trip efficiency", "%"),
            _battery("lifetime_years", "Life of the battery", "years"),
            _battery("capacity_fade_per_year", "Fade with age", "% a year"),
        ],
        is_folded=True,
    ),
)


def fields_of(groups: Sequence[Group]) -> dict[str, Field]:
    return {field.key: field for group in groups for field in group.fields}


def groups_for(subject: Subject, form: Form) -> Sequence[Group]:
    """As in the file that `init` writes, a home that has solar is not quoted more."""
    if subject == "street":
        return STREET
    return [group for group in HOME if group is not SOLAR_QUOTE or "devices.solar." in form.keys]


FILE_FIELDS = fields_of(FOR_THE_FILES)
ALL_FIELDS = fields_of([*FOR_THE_FILES, *HOME, *STREET])
