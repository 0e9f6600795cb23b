"""Made-up files in the layouts of a NEM12 download and of AEMO's monthly prices."""

import numpy as np
import pandas as pd
import pytest

from foible.runs.app.plan.reading import read
from foible.runs.app.plan.uploads import FOLDERS


@pytest.fixture
def reading_of(tmp_path, monkeypatch):
    """Read some files, given as their content by name, laid out as for a job."""
    monkeypatch.chdir(tmp_path)

    def reading(meters, prices=None, settings=None, subject=None):
        texts = {"meters": meters, "prices": prices or {}}
        for kind, own in texts.items():
            (tmp_path / FOLDERS[kind]).mkdir(exist_ok=True)
            for name, text in own.items():
                (tmp_path / FOLDERS[kind] / name).write_bytes(
                    text.encode() if isinstance(text, str) else text
                )
        return read({kind: list(own) for kind, own in texts.items()}, settings or {}, subject)

    return reading


@pytest.fixture(scope="session")
def nem12():
    """The text of a file of so many homes. Every other one has solar, the first among them."""

    def text(homes, days, first=0):
        random, hours = np.random.default_rng(0), np.arange(48) / 2
        lines = ["100,NEM12,202201010000,MDP,RETAILER"]
        for home in range(first, first + homes):
            use = (0.2 + 0.5 * np.exp(-(((hours - 18.5) / 2) ** 2))) * random.uniform(
                0.6, 1.4, (len(days), 48)
            )
            solar = 0 if home % 2 else 1.6 * np.exp(-(((hours - 12) / 3) ** 2))
            for suffix, kwh in (("E1", (use - solar).clip(0)), ("B1", (solar - use).clip(0))):
                lines.append(f"200,NMI{home:07},E1B1,1,{suffix},N1,M1,kWh,30,")
                for day, row in zip(days, kwh, strict=True):
                    lines.append(f"300,{day:%Y%m%d},{','.join(f'{one:.3f}' for one in row)},A,,,,")
        return "\n".join([*lines, "900\n"])

    return text


@pytest.fixture(scope="session")
def aemo():
    """The text of each month's file, by its name."""

    def texts(days):
        starts = pd.date_range(days[0], periods=48 * len(days), freq="30min")
        hours, noise = starts.hour.to_numpy(), np.random.default_rng(1).lognormal(0, 0.4, len(starts))
        table = pd.DataFrame(
            {
                "REGION": "NSW1",
                "SETTLEMENTDATE": (starts + pd.Timedelta("30min")).strftime("%Y/%m/%d %H:%M:%S"),
                "TOTALDEMAND": 7000,
                "RRP": (noise * (40 + 400 * np.exp(-(((hours - 18) / 2) ** 2)))).round(2),
                "PERIODTYPE": "TRADE",
            }
        )
        months = table.groupby(starts.strftime("%Y%m"))
        return {f"PRICE_AND_DEMAND_{month}_NSW1.csv": rows.to_csv(index=False) for month, rows in months}

    return texts
