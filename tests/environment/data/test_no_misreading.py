"""One made-up home in random layouts, with columns that mislead: it gives its totals, or a question."""

import random
import tomllib

import numpy as np
import pandas as pd

from foible.environment.data.choice import homes_of
from foible.environment.data.questions import UnsureError
from foible.environment.data.settings import Data

ZONE = "Europe/Berlin"
SEEDS = 150
NAMES = {
    "consumption": ["Consumption", "Load", "Home", "Gesamtverbrauch", "Total consumption", "Fogyasztás"],
    "solar": ["Solar", "PV production", "Erzeugung", "Inverter", "Termelés"],
    "import": ["Import", "Grid import", "Netzbezug", "Bought", "Vételezés"],
    "export": ["Export", "Feed-in", "Einspeisung", "Sent back", "Betáplálás"],
    "net": ["Grid", "Net", "Netz", "Hálózat"],
    "charge": ["Battery charge", "Akku Ladung", "Töltés"],
    "discharge": ["Battery discharge", "Akku Entladung", "Kisütés"],
    "battery": ["Battery", "Powerwall", "Tároló"],
    "direct": ["Direct consumption", "Solar used on site", "Közvetlen"],
    "appliance": ["Dishwasher", "Heat pump", "Circuit 3", "Mosógép"],
    "gas": ["Gas", "Gas consumption"],
}
"""The last of most is in a language that the readers do not know."""
SETS = [
    ["consumption"],
    ["consumption", "solar"],
    ["import", "export"],
    ["import", "export", "solar"],
    ["consumption", "solar", "import", "export"],
    ["consumption", "solar", "net"],
    ["consumption", "solar", "import", "export", "net"],
    ["consumption", "solar", "import", "export", "direct"],
    ["consumption", "solar", "net", "battery"],
    ["consumption", "solar", "import", "export", "charge", "discharge"],
    ["consumption", "solar", "import", "export", "charge", "discharge", "direct"],
]


def known_home(seed, start, minutes, has_battery):
    """Four days of each flow, in kWh an interval. The sun keeps UTC, whatever the clocks do."""
    rng, hours = np.random.default_rng(seed), minutes / 60
    end = pd.Timestamp(start) + pd.Timedelta("4D")
    times = pd.date_range(start, end, freq=f"{minutes}min", tz=ZONE, inclusive="left")
    utc = times.tz_convert("UTC")
    height = np.cos((utc.hour + utc.minute / 60 + hours / 2 - 11.3) * np.pi / 13).to_numpy().clip(0)
    solar = 4 * height * rng.uniform(0.6, 1, len(times)) * hours
    appliance = (rng.random(len(times)) < 0.15) * rng.uniform(0.5, 1.5, len(times)) * hours
    use = (rng.uniform(0.15, 0.5, len(times)) + 0.5 * (times.hour >= 18)) * hours + appliance
    stored, battery = 0, np.zeros(len(times))
    for step, spare in enumerate(solar - use if has_battery else ()):
        battery[step] = np.clip(spare, -stored, min(4 - stored, 2 * hours))
        stored += battery[step]
    net = use - solar + battery
    return times, {
        "consumption": use,
        "solar": solar,
        "import": net.clip(0),
        "export": (-net).clip(0),
        "net": net,
        "battery": battery,
        "charge": battery.clip(0),
        "discharge": (-battery).clip(0),
        "direct": np.minimum(use, solar),
        "appliance": appliance,
        "gas": rng.uniform(0, 3, len(times)) * hours,
    }


def laid_out(pick, times, flows, kinds):
    """The flows in a random layout, beside columns that are not more energy."""
    step, unit = times[1] - times[0], pick.choice(["kWh", "Wh", "kW", "W"])
    scale = (1 if unit.startswith("k") else 1000) * (1 if unit.endswith("h") else pd.Timedelta("1h") / step)
    columns = {}
    for kind in [*kinds, *pick.sample(["appliance", "gas"], pick.randint(0, 2))]:
        name = pick.choice(NAMES[kind])
        sign = pick.choice([1, -1]) if kind in ("net", "battery") else 1
        if kind in ("import", "consumption") and pick.random() < 0.2:
            by_day = (times.hour >= 7) & (times.hour < 22)
            for register, rows in (("T1", by_day), ("T2", ~by_day)):
                columns[f"{name} {register} ({unit})"] = flows[kind] * rows * scale
            if pick.random() < 0.5:
                continue
        columns[f"{name} ({unit})"] = sign * flows[kind] * scale
        if kind in NAMES and sign * flows[kind].min() >= 0 and kind != "gas" and pick.random() < 0.2:
            register = pick.choice([f"{name} meter reading", f"{name} total", f"Óraállás {len(columns)}"])
            columns[f"{register} (kWh)"] = pick.randint(0, 9000) + flows[kind].cumsum()
    clock = pick.choice(
        [
            {"timestamp": times},
            {"Start (UTC)": times.tz_convert(None)},
            {"Start": times.tz_localize(None)},
            {"Interval end": times + step},
        ]
    )
    columns = {name: values.round(3 if "(k" in name else 0) for name, values in columns.items()}
    table = pd.DataFrame(clock | columns)
    if pick.random() < 0.2:
        table = table.melt(list(clock), var_name="Series", value_name="Value")
    else:
        extras = {"Cost": 0.3 * flows["import"], "Temperature": 9 + flows["solar"], "Fok": 9 + flows["gas"]}
        table = table.assign(**{name: extras[name] for name in pick.sample(list(extras), pick.randint(0, 2))})
    return table[pick.sample(list(table), table.shape[1])][:: pick.choice([1, 1, -1])]


def misreadings(found, flows, kinds):
    """Each channel must be the flow of its name, and together they must give the home's use and solar."""
    if len(found.homes) != 1:
        return list(found.homes)
    (channels,) = found.homes.values()
    totals = {str(channel): series.total for channel, series in channels.items()}
    (home,) = homes_of(found, Data(), 0, [])
    right = {name: flows[name].sum() for name in totals}
    totals["use"], totals["made"] = home.consumption_kw.total, home.solar_kw.total if home.solar_kw else 0
    use, made = ("import", "export") if kinds == ["import", "export"] else ("consumption", "solar")
    right["use"], right["made"] = flows[use].sum(), flows[made].sum() if made in kinds else 0
    return [name for name in totals if abs(totals[name] - right[name]) > 0.02 * right[name] + 0.01]


def test_a_home_in_any_layout_gives_its_totals_or_a_question(saved, meters):
    asked = 0
    for seed in range(SEEDS):
        pick = random.Random(seed)
        kinds = pick.choice(SETS)
        start = pick.choice(["2024-05-14", "2024-03-29", "2024-10-25"])
        has_battery = bool({"battery", "charge"} & set(kinds))
        times, flows = known_home(seed, start, pick.choice([5, 15, 30, 60]), has_battery)
        table = laid_out(pick, times, flows, kinds)
        path, maps = saved(table), {}
        for _ in range(2):
            try:
                found, _ = meters(path, timezone=ZONE, **maps)
            except UnsureError as error:
                asked += not maps
                suggested = [part for part in str(error).split("\n\n") if part.startswith("[data.")]
                maps = tomllib.loads("\n".join(suggested)).get("data", {})
            else:
                assert not misreadings(found, flows, kinds), (seed, list(table))
                break
    assert asked < 0.4 * SEEDS
