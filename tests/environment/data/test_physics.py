"""Made-up homes whose words and values disagree, in one table or in several files."""

import numpy as np
import pandas as pd
import pytest

from foible.environment.data.questions import UnsureError
from foible.environment.errors import InputError

ZONE = "Europe/Berlin"


def home(seed=0, start="2024-05-14", days=6):
    """Half hours in kWh. The sun keeps UTC, whatever the clocks do."""
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    times = pd.date_range(start, end, freq="30min", tz=ZONE, inclusive="left")
    rng, utc = np.random.default_rng(seed), times.tz_convert("UTC")
    height = np.cos((utc.hour + utc.minute / 60 - 11) * np.pi / 13).to_numpy().clip(0)
    fridge = (rng.random(len(times)) < 0.4) * rng.uniform(0.1, 0.3, len(times))
    use, solar = rng.uniform(0.1, 0.4, len(times)) + fridge, 2 * height * rng.uniform(0.7, 1, len(times))
    flows = {"use": use, "solar": solar, "fridge": fridge, "net": use - solar}
    flows |= {"imports": flows["net"].clip(0), "exports": (-flows["net"]).clip(0)}
    return pd.DataFrame(flows, index=times.rename("Start")).round(3)


def table(flows, **columns):
    return pd.DataFrame({f"{name} (kWh)": flows[flow] for name, flow in columns.items()}).reset_index()


def totals(found):
    return {
        f"{name} {channel}": pytest.approx(series.total)
        for name, channels in found.homes.items()
        for channel, series in channels.items()
    }


def answered(error, *labels):
    """The `data` settings of a choice for each question, picked by the start of its label."""
    settings = {}
    for question, label in zip(error.value.questions, labels, strict=True):
        (choice,) = [one for one in question.choices if one.label.startswith(label)]
        for key, value in choice.settings.items():
            _, name, *entry = key.split(".", 2)
            settings[name] = settings.get(name, {}) | {entry[0]: value} if entry else value
    return settings


@pytest.fixture
def folder(saved, tmp_path):
    """Save a file of consumption for each series, named for it."""

    def save(**files):
        for name, series in files.items():
            saved(series.rename("Consumption (kWh)").reset_index(), f"meters/{name}.csv")
        return tmp_path / "meters"

    return save


def test_use_that_follows_the_sun_is_asked_about_and_the_answer_obeyed(saved, meters):
    flows = home()
    path = saved(table(flows, Consumption="solar"))
    with pytest.raises(UnsureError, match="peaks at noon") as error:
        meters(path, ZONE)
    assert '"Consumption (kWh)" = "?"' in str(error.value)
    found, _ = meters(path, ZONE, **answered(error, "What its solar makes"))
    assert totals(found) == {"data solar": flows.solar.sum()}
    found, notes = meters(path, ZONE, **answered(error, "What the home uses"))
    assert totals(found) == {"data consumption": flows.solar.sum()}
    assert "peaks at noon" in notes


@pytest.mark.parametrize(
    "columns",
    [
        {"Consumption": "solar", "Solar": "use"},
        {"Import": "exports", "Export": "imports"},
        {"Consumption": "use", "Solar": "imports"},
    ],
)
def test_swapped_columns_are_asked_about(saved, meters, columns):
    with pytest.raises(UnsureError):
        meters(saved(table(home(), **columns)), ZONE)


def test_net_flow_of_the_wrong_sign_is_asked_about(saved, meters):
    flows = home()
    path = saved(table(flows.assign(net=-flows.net), Net="net"))
    with pytest.raises(UnsureError) as error:
        meters(path, ZONE)
    found, _ = meters(path, ZONE, **answered(error, "Sent to the grid, and negative"))
    assert totals(found) == {"data import": flows.imports.sum(), "data export": flows.exports.sum()}


def test_a_balance_overrules_words_only_by_asking(saved, meters):
    flows = home()
    path = saved(table(flows, Consumption="use", Solar="exports", Import="imports", Export="solar"))
    with pytest.raises(UnsureError, match=r'"Export \(kWh\)" = "solar"  # unsure'):
        meters(path, ZONE)


def test_solar_in_the_wrong_unit_is_out_of_balance(saved, meters):
    flows = home()
    path = saved(
        table(flows.assign(solar=flows.solar / 4), Solar="solar", Import="imports", Export="exports")
    )
    with pytest.raises(UnsureError, match="far from solar and imports"):
        meters(path, ZONE)


def test_watt_hours_called_kilowatt_hours_are_asked_about(saved, meters):
    flows = home()
    path = saved(table(flows * 1000, Consumption="use"))
    with pytest.raises(UnsureError, match="averages") as error:
        meters(path, ZONE)
    assert totals(meters(path, ZONE, **answered(error, "Wh"))[0]) == {"data consumption": flows.use.sum()}


@pytest.mark.parametrize("other", ["register", "fridge"])
def test_a_map_that_counts_energy_twice_is_obeyed_with_a_note(saved, meters, other):
    flows = home()
    path = saved(table(flows.assign(register=flows.use.cumsum()), A="use", B=other))
    found, notes = meters(path, ZONE, meter_columns={"A": "consumption", "B": "consumption"})
    assert found.homes["data"]["consumption"].total > 1.1 * flows.use.sum()
    assert "may count twice" in notes


def test_utc_with_no_offset_shows_in_solar_at_night(saved, meters):
    flows = home().shift(-10, freq="h").tz_convert(None)
    path = saved(table(flows, Consumption="use", Solar="solar"))
    with pytest.raises(UnsureError, match="far from noon") as error:
        meters(path, "Australia/Brisbane")
    found, notes = meters(path, "Australia/Brisbane", **answered(error, "UTC"))
    assert found.homes["data"]["solar"].start == flows.index[0].tz_localize("UTC").timestamp()
    assert "noon" not in notes


def test_a_noon_that_moves_shows_a_log_of_daylight_in_standard_time(saved, meters):
    flows = home(start="2024-03-25", days=12).tz_convert("Etc/GMT-1").tz_localize(None).query("solar > 0")
    path = saved(table(flows, Solar="solar"))
    with pytest.raises(UnsureError, match="noon moves by an hour on 2024-03-31") as error:
        meters(path, ZONE)
    solar = meters(path, ZONE, **answered(error, "Standard time"))[0].homes["data"]["solar"]
    assert solar.end == flows.index[-1].tz_localize("Etc/GMT-1").timestamp() + 1800


def test_the_channels_of_a_table_keep_one_clock(saved, meters):
    flows = home(start="2024-03-28").tz_convert("Etc/GMT-1").tz_localize(None)
    rows = table(flows, Import="imports", Export="exports").melt("Start", var_name="Kind", value_name="Value")
    channels = meters(saved(rows), ZONE)[0].homes["data"]
    assert channels["import"].end == channels["export"].end
    np.testing.assert_allclose(channels["export"].values / 2, flows.exports)


def test_a_total_that_restarts_each_day_is_a_register(saved, meters):
    flows = home().resample("h").sum()
    so_far = (
        flows.solar.groupby(flows.index.date).cumsum().shift(1, fill_value=0).mask(flows.index.hour == 0, 0)
    )
    found, _ = meters(saved(table(flows.assign(solar=so_far), Solar="solar")), ZONE)
    assert totals(found) == {"data solar": flows.solar.sum()}


def test_gas_in_kilowatt_hours_keeps_in_step_with_its_volume(saved, meters):
    rows = table(home(), Consumption="use")
    with pytest.raises(InputError, match="no readings of electricity"):
        meters(saved(rows.assign(**{"Volume (m3)": (rows["Consumption (kWh)"] / 11.2).round(4)})), ZONE)


def test_a_file_of_exports_joins_its_namesake(folder, meters):
    smith, jones = home(1), home(2)
    path = folder(smith_import=smith.imports, smith_export=smith.exports, jones=jones.use)
    assert totals(meters(path, ZONE)[0]) == {
        "smith_import import": smith.imports.sum(),
        "smith_import export": smith.exports.sum(),
        "jones consumption": jones.use.sum(),
    }


def test_a_sunny_meter_among_homes_is_asked_about(folder, meters):
    smith, jones = home(1), home(2)
    path = folder(smith=smith.use, jones=jones.use, roof=jones.solar)
    with pytest.raises(UnsureError, match="'roof' rests every night") as error:
        meters(path, ZONE)
    assert totals(meters(path, ZONE, **answered(error, "jones: What its solar"))[0]) == {
        "smith consumption": smith.use.sum(),
        "jones consumption": jones.use.sum(),
        "jones solar": jones.solar.sum(),
    }


def test_an_appliance_is_not_a_home_whatever_its_file_is_called(folder, meters):
    flows = home()
    assert totals(meters(folder(house=flows.use, fridge=flows.fridge), ZONE)[0]) == {
        "house consumption": flows.use.sum()
    }
    with pytest.raises(UnsureError, match="'plug' shows in 'house'"):
        meters(folder(plug=flows.fridge), ZONE, meter_homes={"fridge": "ignore"})


def test_a_smaller_neighbour_is_a_home(folder, meters):
    for seed in range(10):
        assert (
            len(meters(folder(mansion=home(seed).use + 1, cottage=home(seed + 10).use), ZONE)[0].homes) == 2
        )


def test_the_sum_of_the_homes_is_not_one_more(folder, meters):
    homes = {f"H{number}": home(number).use for number in range(4)}
    found, notes = meters(folder(**homes, transformer=sum(homes.values())), ZONE)
    assert list(found.homes) == list(homes)
    assert "'transformer': left out" in notes


def test_downloads_that_overlap_or_repeat_are_one_home(folder, meters, tmp_path):
    use = home().use
    path = folder(spring=use[:200], summer=use[100:])
    assert totals(meters(path, ZONE)[0]) == {"spring consumption": use.sum()}
    folder(**{"usage": use, "usage (1)": use})
    assert totals(meters(path / "usage*", ZONE)[0]) == {"usage consumption": use.sum()}


def test_a_file_named_for_gas_is_asked_about(folder, meters):
    with pytest.raises(UnsureError, match="'gas' is named for gas"):
        meters(folder(power=home(1).use, gas=home(2).use), ZONE)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"c": "ignore"}, "has no home 'c'"),
        ({"a": "part of bb"}, "'bb', which is not a home.*b"),
        ({"*": "ignore"}, "leaves out every meter"),
    ],
)
def test_a_slip_in_the_map_of_meters_is_refused(folder, meters, entries, message):
    with pytest.raises(InputError, match=message):
        meters(folder(a=home(1).use, b=home(2).use), ZONE, meter_homes=entries)


def test_meters_that_a_map_makes_parts_of_one_home_are_summed(folder, meters):
    found, _ = meters(folder(a=home(1).use, b=home(2).use), ZONE, meter_homes={"*": "part of Farm"})
    assert totals(found) == {"Farm consumption": home(1).use.sum() + home(2).use.sum()}


def two_meters(first, second, **descriptions):
    rows = [
        pd.DataFrame({"Meter": f"70{place}", "Usage (kWh)": series})
        .assign(**{header: labels[place] for header, labels in descriptions.items()})
        .reset_index()
        for place, series in enumerate((first, second))
    ]
    return pd.concat(rows)


@pytest.mark.parametrize(
    "description", [{"Commodity": ("Power", "Natural Gas")}, {"Product": ("Elektriciteit", "Gas")}]
)
def test_a_column_of_fuels_is_asked_about_and_leaves_the_gas_out(saved, meters, description):
    power = home().use
    path = saved(two_meters(power, home(1).use, **description))
    with pytest.raises(UnsureError, match="other fuels") as error:
        meters(path, ZONE)
    found, _ = meters(path, ZONE, **answered(error, "The kind of reading"))
    assert totals(found) == {"700 consumption": power.sum()}


def test_how_a_home_heats_is_not_what_its_meter_measures(saved, meters):
    rows = two_meters(home().use, home(1).use, Heating=("Electricity", "Gas"))
    for header in ("Usage (kWh)", "kWh"):
        found, _ = meters(saved(rows.rename(columns={"Usage (kWh)": header})), ZONE)
        assert list(found.homes) == ["700", "701"]


def test_a_meter_that_runs_only_at_night_may_be_a_controlled_load(saved, meters):
    use = home().use
    hot_water = home(1).use * 5 * (use.index.hour < 3)
    path = saved(two_meters(use, hot_water))
    with pytest.raises(UnsureError, match="often idle") as error:
        meters(path, ZONE)
    found, _ = meters(path, ZONE, **answered(error, "700: A controlled load"))
    assert totals(found) == {"700 consumption": use.sum(), "700 controlled_load": hot_water.sum()}


def test_downloads_of_one_name_and_one_time_may_be_phases(folder, meters):
    first, second = home().use, home(1).use
    path = folder(**{"em_data": first, "em_data (1)": second})
    with pytest.raises(UnsureError, match="may be a phase") as error:
        meters(path, ZONE)
    assert totals(meters(path, ZONE, **answered(error, "em_data: A phase"))[0]) == {
        "em_data consumption": first.sum() + second.sum()
    }
    assert len(meters(path, ZONE, **answered(error, "A home of its own"))[0].homes) == 2


@pytest.mark.parametrize(
    "headers", [("R (kWh)", "S (kWh)", "T (kWh)"), ("Power1 (kW)", "Power2 (kW)", "Power3 (kW)")]
)
def test_lettered_phases_are_not_three_homes(saved, meters, headers):
    columns = pd.DataFrame({header: home(seed).use for seed, header in enumerate(headers)})
    with pytest.raises(UnsureError, match="may be a phase"):
        meters(saved(columns.reset_index()), ZONE)


def test_solar_in_a_smaller_unit_is_asked_about(saved, meters):
    flows = home().assign(solar_wh=lambda flows: flows.solar * 1000)
    path = saved(table(flows, Consumption="use", Solar="solar_wh"))
    with pytest.raises(UnsureError, match="times the use") as error:
        meters(path, ZONE)
    found, _ = meters(path, ZONE, **answered(error, "Wh"))
    assert totals(found) == {"data consumption": flows.use.sum(), "data solar": flows.solar.sum()}


def test_sunshine_on_a_square_metre_is_not_solar(saved, meters):
    flows = home()
    columns = table(flows, Consumption="use").assign(**{"Solar (W/m²)": flows.solar.to_numpy() * 400})
    assert totals(meters(saved(columns), ZONE)[0]) == {"data consumption": flows.use.sum()}


def test_a_register_that_belies_the_readings_is_asked_about(saved, meters):
    flows = home().assign(power=lambda flows: flows.use * 2, dial=lambda flows: 500 + flows.use.cumsum())
    with pytest.raises(UnsureError):
        meters(saved(table(flows, **{"Consumption": "power", "Meter reading": "dial"})), ZONE)


def test_signed_exports_are_offered_as_a_net_flow(saved, meters):
    flows = home().assign(surplus=lambda flows: -flows.net)
    path = saved(table(flows, **{"Net export": "surplus"}))
    with pytest.raises(UnsureError) as error:
        meters(path, ZONE)
    found, _ = meters(path, ZONE, **answered(error, "Sent to the grid"))
    assert totals(found) == {"data import": flows.imports.sum(), "data export": flows.exports.sum()}


def test_a_leap_and_an_outsize_home_are_reported(folder, meters):
    leaping = home().use
    leaping.iloc[5] = 999.9
    _, notes = meters(folder(home1=leaping, home2=home(1).use * 1000, home3=home(2).use), ZONE)
    assert "Home home1 leaps to 2,000 kW at 2024-05-14 00:30 UTC" in notes
    assert "Home home2 uses over 100 times as much as another" in notes


def test_periods_under_an_unknown_header_are_told_by_their_numbers(saved, meters):
    use = home().use
    columns = {"Den": use.index.date, "Pořadí": np.arange(len(use)) % 48 + 1, "kWh": use.to_numpy()}
    found, _ = meters(saved(pd.DataFrame(columns).assign(**{"L2 kWh": "No CT"})), ZONE)
    (series,) = found.homes["data"].values()
    assert series.start == use.index[0].timestamp()
    assert series.values == pytest.approx(use.to_numpy() * 2)


def test_a_unit_for_one_file_does_not_overrule_another_files_header(saved, meters, tmp_path):
    first, second = home().use, home(1).use
    saved(first.rename("Usage").reset_index(), "meters/home1.csv")
    power = saved((2 * second).rename("Usage (kW)").reset_index(), "meters/home2.csv")
    with pytest.raises(UnsureError, match="says kW, but kWh was given") as error:
        meters(tmp_path / "meters", ZONE, meter_unit="kWh")
    (choice,) = (one for one in error.value.questions[0].choices if one.label == "kW")
    assert choice.settings == {"data.meter_columns.Usage (kW)": "consumption kW"}
    columns = {"Usage (kW)": "consumption kW"}
    found, _ = meters(tmp_path / "meters", ZONE, meter_unit="kWh", meter_columns=columns)
    assert totals(found) == {"home1 consumption": first.sum(), "home2 consumption": second.sum()}
    assert "though the file says kW" in meters(power, ZONE, meter_unit="kWh")[1]
