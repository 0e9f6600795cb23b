"""Settings that say where the data is and how to read it."""

from ..settings import Settings, setting

MAX_HOMES = 20_000


class Data(Settings):
    """The meter and price files. Without them a run uses the synthetic community."""

    meters: str | None = setting(None, "Meter data: a file, folder or glob. Unset: synthetic homes.")
    prices: str | None = setting(None, "Wholesale prices: a file, folder or glob. Unset: synthetic prices.")
    seed: int = setting(
        0, "Seeds the synthetic community, and the choice of homes when the files hold more.", ge=0
    )


class Selection(Settings):
    """Which homes take part. The `households` section adds how they behave."""

    count: int | None = setting(
        None,
        "How many homes. Unset: 50 of the synthetic or Ausgrid homes, else all that the files hold.",
        ge=1,
        le=MAX_HOMES,
    )
    solar_share: float | None = setting(
        None,
        "The share of homes with solar. Unset: half of the synthetic or Ausgrid homes, else as metered.",
        ge=0,
        le=1,
    )
    solar_scale: float | None = setting(
        None,
        "Multiplies every home's solar. Unset: 3 for the synthetic and Ausgrid homes, "
        "whose systems are of 2012's size, else 1.",
        ge=0,
        le=100,
    )
