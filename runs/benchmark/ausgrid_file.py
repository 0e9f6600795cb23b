"""A synthetic file in the layout and size of one year of Ausgrid's solar home data."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from ...environment.support.files import atomic
from ...environment.support.streams import stream

HALF_HOURS = 48
CLOCK_CHANGE = [4, 5]
"""The columns 2:30 and 3:00."""
MAX_WATT_HOURS = 4000


def write_ausgrid_file(path: Path, customers: int = 300, year: int = 2012, seed: int = 0) -> dict[str, float]:
    """Write July of `year` to the next June, and return the total kWh of each category.

    Seven customers in 15 have controlled load, so 300 make 270,000 rows. The quirks are those of the
    published files: 2010 spells dates its own way and has no quality column, the skipped hour holds zeros,
    the repeated hour holds double, and customer 2 lacks 12 October to 31 December.
    """
    days = pd.date_range(date(year, 7, 1), date(year + 1, 6, 30))
    dates = np.array([f"{day.day}" + day.strftime("-%b-%y" if year == 2010 else "/%m/%Y") for day in days])
    ends = [f"{index // 2 % 24}:{index % 2 * 30:02}" for index in range(1, HALF_HOURS + 1)]
    quality = [] if year == 2010 else ["Row Quality"]
    header = ["Customer", "Generator Capacity", "Postcode", "Consumption Category", "date", *ends, *quality]
    spelling = np.array(
        [f"{watt_hours / 1000:g}" for watt_hours in range(2 * MAX_WATT_HOURS + 1)], dtype=object
    )
    totals = dict.fromkeys(("CL", "GC", "GG"), 0.0)

    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="\r\n") as file:
        print("Synthetic readings in the layout of the solar home data" + "," * (len(header) - 1), file=file)
        print(",".join(header), file=file)
        for customer in range(1, customers + 1):
            readings = _watt_hours(days, stream(seed, "ausgrid file", year, customer), customer % 15 < 7)
            present = ~((customer == 2) & (days >= f"{year}-10-12") & (days <= f"{year}-12-31"))
            for day in np.flatnonzero(present):
                for category, watt_hours in readings.items():
                    cells = [str(customer), "1.5", "2000", category, dates[day], *spelling[watt_hours[day]]]
                    print(",".join(cells) + "," * len(quality), file=file)
            for category, watt_hours in readings.items():
                totals[category] += int(watt_hours[present].sum()) / 1000
    return totals


def _watt_hours(days: pd.DatetimeIndex, rng: np.random.Generator, controlled: bool) -> dict[str, np.ndarray]:
    """Days by half hours, for each category."""
    hour = (np.arange(HALF_HOURS) + 0.5) / 2
    shape = (len(days), HALF_HOURS)
    readings = {"CL": (hour < 3) * rng.uniform(0, 1200, shape)} if controlled else {}
    readings["GC"] = (150 + 350 * np.exp(-(((hour - 19) / 3) ** 2))) * rng.lognormal(0, 0.5, shape)
    readings["GG"] = 600 * np.cos((hour - 12) * np.pi / 12).clip(0) * rng.uniform(0.2, 1, (len(days), 1))
    first_sundays = (days.day_of_week == 6) & (days.day <= 7)
    for category, values in readings.items():
        readings[category] = whole = values.clip(max=MAX_WATT_HOURS).astype(int)
        whole[np.ix_(first_sundays & (days.month == 10), CLOCK_CHANGE)] = 0
        whole[np.ix_(first_sundays & (days.month == 4), CLOCK_CHANGE)] *= 2
    return readings
