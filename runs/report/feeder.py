"""The report's section on the feeder's voltages."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...environment.data.phrases import counted
from .. import figures
from ..results.result import Result
from ..results.voltage import cable_warning, voltage_warning
from ..results.wording import in_money, worded
from .page import Table
from .parts import MONEY, Item, chart

CASES = {"without_battery": "No battery", "with_battery": "With the battery"}
DUTIES = {
    "none": "Ignores the voltage",
    "do_no_harm": "Never worsens the voltage",
    "relieve": "Relieves the voltage",
}
HOSTS = {
    "without_battery": "With no battery",
    "with_battery": "With the battery, as it ran",
    "devoted_battery": "With a battery that did nothing else",
}
DEFAULT_AMPS = 400
"""OpenDSS's, for a cable whose model gives no rating."""


def voltages(result: Result) -> list[Item]:
    if "feeder_cases" not in result.details:
        return []
    figure = result.summary.__getitem__
    return [
        *filter(None, [voltage_warning(result.scenario.feeder, figure), cable_warning(figure)]),
        *_cases(result),
        *chart(
            figures.feeder_tree,
            result,
            "Each dot is a home, coloured by the voltage that came nearest a limit.",
        ),
        *chart(
            figures.voltage_profile, result, "The homes' voltages when the street's was highest, and lowest."
        ),
        *_assumptions(result),
        *_curtailment(result),
        *_duties(result),
        *_sites(result),
        *_hosting(result),
        _homes(result),
    ]


def _measures(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    """The usual columns, in words."""
    feeder = result.scenario.feeder
    looks = {
        "max_volts": ("Highest (V)", ".1f"),
        "min_volts": ("Lowest (V)", ".1f"),
        "hours_over": (f"Hours over {feeder.max_volts:g} V", ",.1f"),
        "hours_under": (f"Hours under {feeder.min_volts:g} V", ",.1f"),
        "losses_kwh": ("Losses (kWh)", MONEY),
        **({"curtailed_kwh": ("Solar curtailed (kWh)", MONEY)} if feeder.inverters != "none" else {}),
    }
    return pd.DataFrame(
        {words: [worded(value, spec) for value in table[name]] for name, (words, spec) in looks.items()},
        table.index,
    )


def _with_measures(
    name: str, table: pd.DataFrame, caption: str, labels: dict, result: Result, **look: Any
) -> Table:
    return Table(name, table, caption, shown=pd.DataFrame(labels).join(_measures(table, result)), **look)


def _cases(result: Result) -> Iterator[Item]:
    table, tree = result.details["feeder_cases"], result.details["feeder_tree"]
    has_battery = result.scenario.battery.capacity_kwh > 0
    site = tree[tree.has_battery].iloc[0]
    table = table if has_battery else table[:1]
    place = f"{site.distance_m:,.0f} m from the transformer" if site.parent else "at the transformer"
    cables = [f"{one.cable}: {one.cable_amps:,.0f} A, {one.cable_loading:.0%}" for one in table.itertuples()]
    shown = (
        _measures(table, result).assign(**{"The most loaded cable": cables}).set_axis(table.case.map(CASES)).T
    )
    yield (
        (f"The battery is at bus {site.bus}, {place}. " if has_battery else "")
        + "The hours are those in a year in which some home is past the limit. Each voltage is for a "
        "step's mean power, so briefer extremes are missed. The solver is checked against OpenDSS, and "
        "against no measured voltage."
    )
    yield Table(
        "feeder",
        table,
        f"The feeder in a year, from {counted(result.summary['days'], 'simulated day')}",
        shown=shown.rename_axis(index="Figure", columns=None).reset_index(),
    )
    if ((table.cable_amps / table.cable_loading).round() == DEFAULT_AMPS).any():
        yield f"That cable's rating of {DEFAULT_AMPS} A is OpenDSS's default, so trust the amps alone."


def _assumptions(result: Result) -> Iterator[Item]:
    if (table := result.details.get("feeder_assumptions")) is None:
        return
    sources, placings = (table[table.varied == name] for name in ("source_pu", "placing"))
    low, own, high = (worded(hours, MONEY) for hours in sources.hours_outside)
    text = (
        "The voltage at the source is the assumption that matters most, and only the network can tell you "
        f"it. At {sources.value.iloc[1]:.1%} of its nominal voltage, some home is outside the limits for "
        f"{own} hours a year. That is {low} hours with 2% less, and {high} hours with 2% more."
    )
    if len(placings):
        placings = pd.concat([placings, sources[1:2]])
        text += (
            f" The homes were placed on the feeder by chance. Over {len(placings)} placings the highest "
            f"voltage runs from {placings.max_volts.min():.0f} to {placings.max_volts.max():.0f} V, and the "
            f"hours outside the limits from {placings.hours_outside.min():,.0f} to "
            f"{placings.hours_outside.max():,.0f}."
        )
    yield text
    labels = [
        f"Source at {one.value:.1%}" if one.varied == "source_pu" else f"Placing {one.value:.0f}"
        for one in table.itertuples()
    ]
    yield _with_measures(
        "feeder_assumptions", table, "Other assumptions, as a table", {"With": labels}, result, folded=True
    )


def _curtailment(result: Result) -> Iterator[Item]:
    if result.scenario.feeder.inverters == "none":
        return
    homes = result.details["feeder_homes"].sort_values(
        "curtailed_kwh_with_battery", ascending=False, kind="stable"
    )
    table = homes[homes.filter(like="curtailed").max(axis=1) >= 0.5].filter(regex="household|distance|_kwh")
    yield (
        f"The inverters curtail {homes.curtailed_kwh_with_battery.sum():,.0f} kWh a year. The loss "
        f"falls on {counted(len(table), 'home')}. It is taken off their meters and bills. The operator "
        "does not see it coming, and pays nothing for it: the battery acts on the load as it is before the "
        "inverters answer, and learns only the metered total. Solar that real inverters curtailed already "
        "is missing from the meter data."
    )
    headings = ["Home", "Distance (m)", "Solar (kWh)", "Lost with no battery (kWh)", "Lost with it (kWh)"]
    shown = table.set_axis(headings, axis=1).iloc[:, : 5 if result.scenario.battery.capacity_kwh else 4]
    if len(table):
        yield Table(
            "curtailment",
            table,
            "Who loses solar in a year",
            dict.fromkeys(headings, MONEY),
            shown,
            folded=len(table) > 12,
        )


def _duties(result: Result) -> Iterator[Item]:
    if (table := result.details.get("feeder_duties")) is None:
        return
    limits = result.details["voltage_limits"]
    power_kw = result.scenario.trading_battery.power_kw
    charge, discharge = ((limits[name] < power_kw).mean() for name in ("charge_kw", "discharge_kw"))
    duty = result.scenario.feeder.battery_duty
    cost = table.battery_margin.iloc[0] - table.battery_margin
    yield (
        f"Charging at full power would take some home past a voltage limit {charge:.0%} of the time, and "
        f"discharging {discharge:.0%} of the time. This run's battery {DUTIES[duty].lower()}. With "
        "perfect hindsight, never making the voltage worse would cost "
        f"{in_money(result.summary['currency'], cost.iloc[1])} a year. A real operator learns each limit "
        "only as it comes, and so may lose more and relieve less."
    )
    labels = {"A battery that": table.duty.map(DUTIES), "Costs a year": [worded(one, MONEY) for one in cost]}
    caption = f"What holding it to the voltage would cost, with hindsight ({result.summary['currency']})"
    yield _with_measures("feeder_duties", table.assign(yearly_cost=cost), caption, labels, result)


def _sites(result: Result) -> Iterator[Item]:
    if (table := result.details.get("feeder_sites")) is None:
        return
    yield (
        "The sites are ranked by the hours outside the limits, were the battery to do there just what it "
        "did in this run. A site with no figures cannot carry that power at all. A battery that is held to "
        "the voltage would act otherwise at each site: to rank the sites for it, sweep feeder.battery_bus."
    )
    labels = {"Bus": table.bus, "Distance (m)": [worded(one, MONEY) for one in table.distance_m]}
    yield _with_measures(
        "feeder_sites",
        table,
        "Sites for the battery, the best first. This run's is in bold.",
        labels,
        result,
        bold=list(table.index[table.is_chosen]),
    )


def _hosting(result: Result) -> Iterator[Item]:
    if (table := result.details.get("feeder_hosting")) is None:
        return
    yield (
        "The feeder's hosting capacity is the largest solar system that every home could have, with none "
        f"curtailed, before some home is over {result.scenario.feeder.max_volts:g} V for more than 1% of "
        f"the time. The homes' solar now peaks at {table.present_kw.iloc[0]:,.0f} kW in all."
    )
    shown = pd.DataFrame(
        {"Case": table.case.map(HOSTS), "Each home (kW)": table.kw_a_home, "In all (kW)": table.kw}
    )
    yield Table(
        "feeder_hosting",
        table,
        "The solar that it can host, at its peak",
        {"Each home (kW)": ".1f", "In all (kW)": MONEY},
        shown,
    )


def _homes(result: Result) -> Table:
    table = result.details["feeder_homes"].sort_values("max_volts", ascending=False, kind="stable")
    headings = {
        "household": "Home",
        "load": "Load",
        "bus": "Bus",
        "phases": "Phase",
        "distance_m": "Distance (m)",
    }
    headings |= {
        "max_volts": "Highest (V)",
        "min_volts": "Lowest (V)",
        "hours_over": "Hours over",
        "hours_under": "Hours under",
    }
    shown = table[list(headings)].rename(columns=headings)
    return Table(
        "feeder_homes",
        table,
        "Each home's voltages, the highest first",
        dict.fromkeys(shown, ",.1f"),
        shown,
        folded=True,
    )
