"""Settings that change how a run is valued and shown, and not what happens in it."""

from ..environment.ageing import Ageing
from ..environment.battery import Battery
from ..environment.support.settings import Settings, setting


class Finance(Settings):
    """The battery as an investment."""

    battery_cost_per_kwh: float = setting(
        800.0, "The part of the installed cost that goes with its capacity, paid at the start.", ge=0, le=1e9
    )
    battery_cost_per_kw: float = setting(0.0, "The part that goes with its power.", ge=0, le=1e9)
    fixed_cost: float = setting(
        0.0, "The part that is the same at any size, such as the site and the connection.", ge=0, le=1e12
    )
    grant: float = setting(0.0, "Received at the start, up to the installed cost.", ge=0, le=1e12)
    upkeep_per_year: float = setting(
        0.0, "Yearly running costs at any size, such as insurance, software and the lease.", ge=0, le=1e12
    )
    upkeep_per_kwh_year: float = setting(0.0, "Yearly running costs for each kWh of capacity.", ge=0, le=1e9)
    availability: float = setting(
        1.0, "The share of the time that it works. It loses the rest of what its dispatch earns.", ge=0, le=1
    )
    lifetime_years: int = setting(10, "How many yearly cash flows follow, at most.", ge=1, le=60)
    discount_rate: float = setting(0.05, "For the net present value; 0.05 is 5% a year.", ge=0, le=1)
    capacity_fade_per_year: float = setting(
        0.0, "The share of its capacity that the battery loses each year, used or not.", ge=0, lt=1
    )
    capacity_fade_per_cycle: float = setting(
        0.0, "The further share that it loses with each equivalent full cycle.", ge=0, lt=1
    )
    end_of_life_capacity: float = setting(
        0.0, "It is retired when its capacity has faded to this share.", ge=0, lt=1
    )
    price_escalation_per_year: float = setting(
        0.0, "The yearly growth of every price and charge.", gt=-1, le=1
    )

    @property
    def ageing(self) -> Ageing:
        return Ageing._make(getattr(self, key) for key in Ageing._fields)

    def upkeep(self, battery: Battery) -> float:
        """For a year. With no battery there is none."""
        by_size = self.upkeep_per_kwh_year * battery.capacity_kwh
        return self.upkeep_per_year + by_size if battery.capacity_kwh else 0.0

    def installed_cost(self, battery: Battery) -> float:
        """Before the grant. With no battery, nothing is built."""
        by_size = (
            self.battery_cost_per_kwh * battery.capacity_kwh + self.battery_cost_per_kw * battery.power_kw
        )
        return self.fixed_cost + by_size if battery.capacity_kwh else 0.0


class Report(Settings):
    """The report that `run`, `compare` and `sweep` write."""

    enabled: bool = setting(True, "Write `report.html` with its figures and tables.")
