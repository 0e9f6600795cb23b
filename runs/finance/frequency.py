"""What the battery earns from contingency frequency services, on the headroom that its dispatch leaves."""

import numpy as np

from ...environment.battery import Battery
from ...environment.billing.contract import Contract, Flows
from ...environment.errors import InputError
from ...environment.frequency import SERVICES, Service
from ...scenarios.scenario import Scenario

FREQUENCY_LINE = "frequency_services"
KW_PER_MW, SECONDS_PER_HOUR = 1000, 3600


def earns_from_frequency(scenario: Scenario) -> bool:
    """Whether there is a battery, and prices to pay it."""
    return bool(scenario.frequency.prices and scenario.battery.capacity_kwh)


def priced_services(flows: Flows) -> list[Service]:
    """The services whose prices these flows hold."""
    return [service for service in SERVICES if service.column in flows]


def headroom_kw(service: Service, flows: Flows, battery: Battery, contract: Contract) -> np.ndarray:
    """The power that the battery can hold ready for a service throughout each interval.

    To raise, it is the least of these, and to lower it is their mirror image:

        the battery's power
        the power less the discharge
        the charging, which can stop, + the least energy it could deliver in the interval / the duration
        the transformer's export limit less the street's net export

    Args:
        service: Its direction, and how long it must be sustained.
        flows: The battery's charge, discharge and closing stored energy, and the street's import and export,
            in kWh an interval.
        battery: With its whole power, any reserve included.
        contract: For the length of an interval, and the transformer's limits.

    Returns:
        kW in each interval, from zero to the battery's power.
    """
    hours = contract.interval_hours
    efficiency = battery.round_trip_efficiency
    charge, discharge, closing = (
        np.asarray(flows[f"{name}_kwh"]) for name in ("charge", "discharge", "stored")
    )
    opening = closing - charge + discharge / efficiency
    net_import = np.asarray(flows["grid_import_kwh"] - flows["grid_export_kwh"])
    if service.direction == "raise":
        in_use, stoppable = discharge, charge
        energy_kwh = (np.minimum(opening, closing) - battery.least_kwh) * efficiency
        transformer_kwh = contract.export_limit_kwh + net_import
    else:
        in_use, stoppable = charge, discharge
        energy_kwh = battery.most_kwh - np.maximum(opening, closing)
        transformer_kwh = contract.import_limit_kwh - net_import
    by_power = battery.power_kw - in_use / hours
    by_energy = stoppable / hours + energy_kwh * SECONDS_PER_HOUR / service.sustain_seconds
    return np.minimum.reduce([by_power, by_energy, transformer_kwh / hours]).clip(0, battery.power_kw)


def market_payment(service: Service, flows: Flows, battery: Battery, contract: Contract) -> np.ndarray:
    """What a service's market pays in each interval: price x headroom in MW x hours."""
    held_mw = headroom_kw(service, flows, battery, contract) / KW_PER_MW
    return np.asarray(flows[service.column]) * held_mw * contract.interval_hours


def kept_share(scenario: Scenario) -> float:
    """The part of the markets' payments that downtime and the aggregator leave to the operator."""
    return scenario.finance.availability * (1 - scenario.frequency.aggregator_share)


def frequency_income(flows: Flows, scenario: Scenario, contract: Contract) -> np.ndarray:
    """The cash line `frequency_services`.

    Args:
        flows: What `headroom_kw` reads, and the services' prices for a MW held for an hour.
        scenario: For the battery, its availability and the aggregator's share.
        contract: For the length of an interval, and the transformer's limits.

    Returns:
        The operator's income in each interval, after downtime and the aggregator's share.
    """
    if not (services := priced_services(flows)):
        raise InputError(
            "frequency.prices is set, but the run's table holds no such prices. Run the scenario again."
        )
    payments = [market_payment(service, flows, scenario.battery, contract) for service in services]
    return kept_share(scenario) * np.sum(payments, axis=0)
