import pandas as pd
import pytest

from foible.runs.cli.charts import BLOCKS, PLAIN_BLOCKS, blocks_for, day_chart, use_by_home


def heights(lines):
    """Each hour's bar in eighths of a row, read back from the text."""
    rows = [line.partition("|")[2].ljust(48) for line in lines if "|" in line]
    return [sum(BLOCKS.index(row[2 * hour]) for row in rows) for hour in range(24)]


def test_bars_are_in_proportion_and_stand_over_their_hours():
    lines = day_chart("Solar", [0] * 10 + [0.5, 1, 2, 1.5] + [0] * 10, BLOCKS)
    assert heights(lines) == [0] * 10 + [8, 16, 32, 24] + [0] * 10
    assert lines[1].index("█") == lines[-1].index("12:00")
    assert lines[0] == "Solar, highest from 12:00"


def test_negative_prices_set_the_foot_of_the_scale():
    lines = day_chart("Price", [-20] * 8 + [0] * 8 + [60] * 8, BLOCKS)
    assert heights(lines)[::8] == [0, 8, 32]
    assert [line.split()[0] for line in (lines[1], lines[-2])] == ["60", "-20"]


def test_an_hour_with_no_reading_is_told_from_zero():
    assert day_chart("Use", [None, 0] + [1] * 22, BLOCKS)[-2].endswith("|??  " + "█" * 44)
    assert day_chart("Solar", [0] * 24, BLOCKS) == ["Solar: always zero"]


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_a_code_page_gets_plain_characters(encoding):
    assert (blocks_for(encoding), blocks_for("utf-8")) == (PLAIN_BLOCKS, BLOCKS)


def test_many_homes_are_cut_to_the_least_and_the_most():
    lines = use_by_home({f"home{number}": 300.0 - number for number in range(300)})
    assert lines[0].split()[:2] == ["home299", "1.0"]
    assert lines[-1].split()[-2:] == ["home0", "300.0"]
    assert "270 between, with a median of 150.5" in "".join(lines)
    assert len(lines) < 12
    assert max(map(len, lines)) <= 80


def test_inspect_draws_each_channel_and_gives_each_homes_use(command, tmp_path):
    times = pd.date_range("2021-07-01", periods=48, freq="h")
    solar = 2.0 * (times.hour == 12) + 1.0 * times.hour.isin([10, 11, 13, 14])
    homes = [
        pd.DataFrame({"time": times, "home": home, "consumption_kwh": kwh, "solar_kwh": solar})
        for home, kwh in (("Ash", 0.5), ("Elm", 0.25))
    ]
    pd.concat(homes).to_csv(tmp_path / "homes.csv", index=False)
    said = command("data", "inspect", tmp_path / "homes.csv", PYTHONIOENCODING="ascii:strict").stdout
    assert "Solar in kW a home, highest from 12:00\n        2 |" + " " * 24 + "##\n" in said
    assert "Elm 6.0 Ash 12.0" in " ".join(said.split())
