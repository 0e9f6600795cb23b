import numpy as np
import pandas as pd
import pytest

from foible.environment.data.load import load_inputs
from foible.environment.data.reading import read_meters, read_prices
from foible.environment.data.settings import Data, Selection
from foible.environment.period import Period, Site


@pytest.fixture
def readings():
    """A long table of made-up readings on UTC+10, in whole watt-hours. Home A has solar."""

    def make(start="2021-07-01", days=3, homes="AB", minutes=30):
        times = pd.date_range(start, periods=days * 1440 // minutes, freq=f"{minutes}min", tz="Etc/GMT-10")
        rng = np.random.default_rng(1)
        daylight = (times.hour >= 8) & (times.hour < 16)
        return pd.concat(
            pd.DataFrame(
                {
                    "timestamp": times,
                    "household": home,
                    "consumption_kwh": rng.integers(50, 1500, len(times)) / 1000,
                    "pv_kwh": rng.integers(1, 900, len(times)) / 1000 * (daylight if home == "A" else 0),
                }
            )
            for home in homes
        ).reset_index(drop=True)

    return make


@pytest.fixture
def saved(tmp_path):
    """Write a table, text or bytes to a file, and return its path."""

    def save(content, name="data.csv", **options):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".feather":
            content.reset_index(drop=not options.get("index")).to_feather(path)
        elif isinstance(content, pd.DataFrame):
            write = {".csv": content.to_csv, ".parquet": content.to_parquet, ".xlsx": content.to_excel}
            write[path.suffix](path, **{"index": False} | options)
        else:
            path.write_bytes(content.encode(**options) if isinstance(content, str) else content)
        return str(path)

    return save


def _reader(read):
    def run(path, timezone="Australia/Sydney", **data):
        notes = []
        return read(str(path), Data(**data), Site(timezone=timezone), notes)[0], " ".join(notes)

    return run


@pytest.fixture
def meters():
    """Read meter data, and return it with its notes."""
    return _reader(read_meters)


@pytest.fixture
def prices():
    """Read prices, and return them with their notes."""
    return _reader(read_prices)


@pytest.fixture
def load():
    """Load inputs, with each keyword going to the section that has it."""

    def run(**settings):
        sections = [
            section(**{key: settings.pop(key) for key in section.model_fields if key in settings})
            for section in (Data, Selection, Period, Site)
        ]
        assert not settings
        return load_inputs(*sections)

    return run
