"""Settings that change how a run is valued and shown, and not what happens in it."""

from ..environment.settings import Settings, setting


class Finance(Settings):
    """The battery as an investment."""

    battery_cost_per_kwh: float = setting(800.0, "The installed cost, paid at the start.", ge=0, le=1e9)
    lifetime_years: int = setting(10, "How many yearly cash flows follow.", ge=1, le=60)
    discount_rate: float = setting(0.05, "For the net present value; 0.05 is 5% a year.", ge=0, le=1)
    capacity_fade_per_year: float = setting(
        0.0, "The share of its capacity that the battery loses each year.", ge=0, lt=1
    )
    price_escalation_per_year: float = setting(
        0.0, "The yearly growth of every price and charge.", gt=-1, le=1
    )


class Report(Settings):
    """The report that `run`, `compare` and `sweep` write."""

    enabled: bool = setting(True, "Write `report.html` with its figures and tables.")
