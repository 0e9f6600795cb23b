"""Made-up Green Button feeds of one known home."""

import re

import numpy as np
import pandas as pd
import pytest

from foible.environment.data.places import site_for
from foible.environment.data.questions import UnsureError
from foible.environment.data.settings import Data
from foible.environment.errors import InputError

START = int(pd.Timestamp("2024-07-15T07:00Z").timestamp())
HOURS = np.arange(72)
FORWARD = np.random.default_rng(0).integers(100, 900, 72)
REVERSE = 1500 * ((HOURS % 24 > 9) & (HOURS % 24 < 15))
NET = FORWARD - REVERSE


def tags(**values):
    return "".join(f"<e:{name}>{value}</e:{name}>" for name, value in values.items())


def entry(content, **links):
    heads = "".join(f'<link rel="{rel}" href="https://example.com/{to}"/>' for rel, to in links.items())
    return f"<entry>{heads}<content>{content}</content></entry>"


def channel(values, direction=1, point=1, start=START, step=3600, duration=None, **described):
    """The entries of one meter reading, whose reading type is in Wh unless it is described otherwise."""
    described = {"flowDirection": direction, "uom": 72} | described
    number = "-".join(map(str, (point, *described.values())))
    own, kind = f"RetailCustomer/7/UsagePoint/{point}/MeterReading/{number}", f"ReadingType/{number}"
    block = ""
    for place, value in enumerate(values):
        period = tags(duration=step if duration is None else duration, start=start + step * place)
        block += tags(IntervalReading=tags(timePeriod=period, value=value))
    return (
        entry(tags(IntervalBlock=block), self=f"{own}/IntervalBlock/1")
        + entry(tags(MeterReading=""), self=own, related=kind)
        + entry(tags(ReadingType=tags(**described)), self=kind)
    )


def register(values, direction=1, dial=400_000, **options):
    return channel((dial + values.cumsum()) % 10**8, direction, accumulationBehaviour=1, **options)


def feed(*entries):
    return (
        f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{"".join(entries)}</feed>'
    )


@pytest.fixture
def totals_wh(saved, meters):
    def read(*entries):
        (home,) = meters(saved(feed(*entries)))[0].homes.values()
        return [round(1000 * home[name].total) if name in home else None for name in ("import", "export")]

    return read


def test_links_give_each_block_its_direction_and_unit(saved, meters):
    text = feed(
        channel([500_000] * 24, powerOfTenMultiplier=-3),
        channel([2] * 24, 19, powerOfTenMultiplier=3),
        channel([9] * 24, uom=169),
    )
    found, notes = meters(saved(text))
    assert {name: series.total for name, series in found.homes["7-1"].items()} == {"import": 12, "export": 48}
    assert "24 readings of other fuels" in notes


@pytest.mark.parametrize(
    "entries",
    [
        (channel(FORWARD), channel(NET, 4)),
        (channel(REVERSE, 19), channel(NET, 4)),
        (channel(FORWARD), channel(REVERSE, 19), channel(NET, 4), channel(FORWARD + REVERSE, 20)),
        (channel(FORWARD.repeat(4) / 4, step=900), channel(NET, 4)),
        (register(FORWARD), channel(FORWARD), channel(REVERSE, 19), register(REVERSE, 19)),
        (channel(FORWARD), register(np.r_[0, NET], 4, start=START - 3600)),
        (register(np.r_[0, FORWARD], duration=0), register(np.r_[0, REVERSE], 19, duration=0)),
        (channel(FORWARD, accumulationBehaviour=9), channel(REVERSE, 19)),
        (channel(FORWARD), channel(REVERSE, 19), channel(2 * FORWARD, accumulationBehaviour=12)),
        (channel(FORWARD), register(np.full(3, 9000), 19, step=86400, duration=0), channel(NET, 4)),
    ],
    ids=lambda _: "",
)
def test_any_way_to_give_both_flows_gives_the_same_totals(totals_wh, entries):
    assert totals_wh(*entries) == [FORWARD.sum(), REVERSE.sum()]


def test_a_net_register_runs_both_ways_and_may_roll_over(totals_wh):
    assert totals_wh(register(NET, 4)) == [NET[1:].clip(0).sum(), (-NET[1:]).clip(0).sum()]
    assert totals_wh(register(np.full(41, 100), 4, dial=10**8 - 2050)) == [3900, 0]


def test_net_readings_may_take_over_from_forward_ones(totals_wh):
    later = channel(NET[24:], 4, start=START + 86400)
    expected = [FORWARD[:24].sum() + NET[24:].clip(0).sum(), (-NET[24:]).clip(0).sum()]
    assert totals_wh(channel(FORWARD[:24]), later) == expected


def test_gas_in_watt_hours_is_no_home(totals_wh):
    points = [
        entry(
            tags(UsagePoint=tags(ServiceCategory=tags(kind=kind))),
            self=f"RetailCustomer/7/UsagePoint/{point}",
        )
        for point, kind in ((1, 0), (2, 1))
    ]
    gas = channel(3 * FORWARD, point=2), channel(3 * FORWARD, point=3, commodity=7)
    assert totals_wh(*points, channel(FORWARD), *gas) == [FORWARD.sum(), None]


def clocked(hours, start, end, saving=3600):
    local = tags(tzOffset=hours * 3600, dstOffset=saving, dstStartRule=start, dstEndRule=end)
    return feed(entry(tags(LocalTimeParameters=local)), channel(FORWARD))


@pytest.mark.parametrize(
    ("clock", "zone"),
    [
        ((-8, "360E2000", "B40E2000"), "America/Los_Angeles"),
        ((-5, "328E2000", "B21E2000"), "America/New_York"),
        ((-6, "", "junk"), "America/Chicago"),
        ((1, "3E0E2000", "AE0E3000"), "Europe/Brussels"),
        ((10, "A40E2000", "440E3000"), "Australia/Sydney"),
        ((-7, "FFFFFFFF", "FFFFFFFF"), "Etc/GMT+7"),
        ((-7, "360E2000", "B40E2000", 0), "Etc/GMT+7"),
    ],
)
def test_the_site_keeps_the_feeds_daylight_saving(saved, clock, zone):
    assert site_for(Data(meters=saved(clocked(*clock)))).timezone == zone


def test_the_days_of_the_change_tell_zones_of_one_offset_apart(saved):
    assert site_for(Data(meters=saved(clocked(2, "4E0A0000", "AE097000")))).timezone == "Africa/Cairo"


def test_a_clock_that_no_zone_keeps_is_asked_about(saved):
    with pytest.raises(UnsureError, match="fit no one zone"):
        site_for(Data(meters=saved(clocked(8, "360E2000", "B40E2000"))))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE feed [<!ENTITY n "5">]>' + feed(channel(["&n;"])), "entities"),
        (feed(channel(FORWARD))[:-9], "damaged XML"),
        (feed(channel(["five"])), "faulty reading"),
        (feed(channel(FORWARD, uom=169)), "no electricity"),
        (re.sub("<link[^>]*>", "", feed(channel(FORWARD), channel(REVERSE, 19))), "does not link"),
        (feed(channel(FORWARD), channel(2 * FORWARD, 4)), "cannot give"),
        (feed(channel(NET, 4, accumulationBehaviour=1)), "could be either"),
        (feed(channel(FORWARD.cumsum(), accumulationBehaviour=4)), "running total"),
    ],
    ids=lambda text: text[:12],
)
def test_a_faulty_feed_is_refused(saved, meters, text, message):
    with pytest.raises(InputError, match=message):
        meters(saved(text))
