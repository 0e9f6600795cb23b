"""A scenario's data, loaded once however many models are built on it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from operator import getitem
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..agents.homes.offering import made_offer, standing_prices
from ..agents.policies.base import Past, policy_class
from ..environment import forecasts
from ..environment.billing.contract import Contract
from ..environment.data.inputs import Inputs, Source
from ..environment.data.load import load_inputs
from ..environment.data.settings import Selection
from ..environment.errors import InputError
from ..environment.feeder.circuit import Circuit
from ..environment.feeder.settings import GENERATED_KEYS
from ..environment.forecasts import PriceForecast
from ..environment.frequency import SERVICES
from ..environment.market import Market, Markets, OperatorForecast
from ..environment.neighbours import Edges, read_edges
from ..environment.shared_solar import SharedArray
from ..environment.timeline import Timeline
from .scenario import Scenario

if TYPE_CHECKING:
    from ..environment.data.frequency_prices import FrequencyPrices
    from ..environment.data.sessions import Sessions
    from ..environment.data.sunshine import Sunshine
    from ..environment.feeder.network import Network


@dataclass(frozen=True)
class World:
    """Everything that a run reads from files. It pickles, so a worker needs no disk."""

    inputs: Inputs
    forecast_table: np.ndarray | None
    """The user's price forecasts, steps by horizon."""
    input_hashes: dict[str, dict[str, str]]
    """SHA-256 by file name, for each of `meters`, `prices` and `forecast`."""
    edges: Edges | None = None
    """The links in `neighbours.file`."""
    sessions: dict[str, "Sessions"] = field(default_factory=dict)
    """The tables of charging sessions, by path."""
    keys: tuple[str, ...] = ()
    """The `key` of the scenario that it was loaded for, as given and as resolved."""
    frequency: dict[str, "FrequencyPrices"] = field(default_factory=dict)
    """By path. They cannot change a dispatch, so they are no part of the `key`; a sweep may hold several."""
    sunshine: "Sunshine | None" = None
    """The weather, if the scenario has new solar."""
    network: "Network | None" = None
    placing: tuple[str, ...] = ()
    """The feeder, and each home's load on it if `feeder.homes` gives that."""
    new_solar_kwh: dict[str, np.ndarray] = field(default_factory=dict, init=False, compare=False)
    """The output of the homes' new solar that was last worked out, by a description of those arrays."""

    @classmethod
    def load(cls, scenario: Scenario, loaded: "World | None" = None) -> "World":
        """Read the scenario's data, unless the world that is `loaded` already holds just that."""
        if loaded and cls.key(scenario) in loaded.keys:
            return loaded.with_frequency_prices([scenario.frequency.prices], scenario)
        selection = Selection(**{key: getattr(scenario.households, key) for key in Selection.model_fields})
        inputs = load_inputs(
            scenario.data, selection, scenario.period, scenario.site, scenario.households.as_metered
        )
        hashes = {"meters": inputs.meter_source.hashes, "prices": inputs.price_source.hashes, "forecast": {}}
        table = None
        if scenario.forecast.table and _reads_table(scenario):
            from ..environment.data.price_forecasts import read_forecasts

            notes = list(inputs.notes)
            table = read_forecasts(scenario.forecast.table, scenario.data, inputs, hashes["forecast"], notes)
            inputs = replace(inputs, notes=tuple(dict.fromkeys(notes)))
        edges = None
        if scenario.neighbours.file:
            edges, hashes["neighbours"] = read_edges(Path(scenario.neighbours.file), inputs.homes)
        sessions = {}
        for path in _session_paths(scenario):
            from ..environment.data.sessions import read_sessions

            notes = list(inputs.notes)
            digests = hashes.setdefault("sessions", {})
            sessions[path] = read_sessions(path, scenario.data, scenario.site, digests, notes)
            inputs = replace(inputs, notes=tuple(dict.fromkeys(notes)))
        sunshine = None
        if scenario.shared_solar.size_kw or (scenario.adds_solar and inputs.lacks_solar.any()):
            from ..environment.data.sunshine import load_sunshine

            is_gross = ~inputs.lacks_solar & (~inputs.metering.is_net if inputs.metering else True)
            sunshine = load_sunshine(scenario.data, inputs, is_gross)
            hashes["weather"] = sunshine.source.hashes
        world = cls(inputs, table, hashes, edges, sessions, sunshine=sunshine)
        if scenario.feeder.is_given:
            world = world._with_feeder(scenario)
        world = world.with_frequency_prices([scenario.frequency.prices], scenario)
        return replace(world, keys=(cls.key(scenario), cls.key(world.resolve(scenario))))

    @staticmethod
    def key(scenario: Scenario) -> str:
        """Equal for scenarios that load the same world."""
        return repr(
            [_session_paths(scenario), bool(scenario.shared_solar.size_kw), scenario.adds_solar]
        ) + scenario.model_dump_json(
            include={
                "data": True,
                "site": True,
                "period": True,
                "neighbours": {"file"},
                "feeder": {"file", "homes", "length_m", *GENERATED_KEYS},
                "households": {"as_metered", *Selection.model_fields},
                **({"forecast": {"table"}} if _reads_table(scenario) else {}),
            }
        )

    def _with_feeder(self, scenario: Scenario) -> "World":
        from ..environment.feeder.opendss import read_network
        from ..environment.feeder.placing import read_placing

        feeder = scenario.feeder
        homes = self.inputs.homes
        network = read_network(feeder, len(homes))
        hashes = dict(network.source.hashes)
        placing = read_placing(feeder.homes, network, homes, hashes) if feeder.homes else ()
        return replace(
            self, network=network, placing=placing, input_hashes=self.input_hashes | {"feeder": hashes}
        )

    def circuit(self, scenario: Scenario) -> Circuit:
        """The feeder with this scenario's battery and source. Each bus that it names is checked."""
        from ..environment.feeder.placing import placed_by_seed

        network = self.network
        feeder = scenario.feeder
        assert network
        for name in feeder.candidate_buses:
            network.bus_named(name, "feeder.candidate_buses")
        bus = network.bus_named(
            network.head if feeder.battery_bus is None else feeder.battery_bus, "feeder.battery_bus"
        )
        loads = self.placing or placed_by_seed(network, len(self.inputs.homes), scenario.seeds)
        circuit = Circuit(network, loads, bus, feeder.source_pu)
        for volts in (circuit.no_load_volts.min(), circuit.no_load_volts.max()):
            if not 0.85 * feeder.min_volts < volts < 1.15 * feeder.max_volts:
                raise InputError(
                    f"With no load, a home on the feeder has {volts:.0f} V, far from the limits of "
                    f"{feeder.min_volts:g} and {feeder.max_volts:g}. Check the model's transformer and its "
                    "loads' phases, or set feeder.min_volts and feeder.max_volts for its supply."
                )
        return circuit

    def with_frequency_prices(self, paths: Iterable[str | None], scenario: Scenario) -> "World":
        """The same world with just these prices of frequency services. It reads those that it lacks."""
        if (wanted := list(filter(None, paths))) == list(self.frequency):
            return self
        from ..environment.data.frequency_prices import read_frequency_prices

        prices = {}
        digests = dict[str, str]()
        for path in wanted:
            prices[path] = self.frequency.get(path) or read_frequency_prices(path, scenario.data, self.inputs)
            for name, digest in prices[path].hashes.items():
                digests[name] = f"{digests[name]} {digest}" if name in digests else digest
        hashes = {subject: files for subject, files in self.input_hashes.items() if subject != "frequency"}
        return replace(
            self, frequency=prices, input_hashes=hashes | ({"frequency": digests} if prices else {})
        )

    def frequency_prices(self, scenario: Scenario) -> dict[str, np.ndarray]:
        """By column, each frequency service's price in each step, for a MW held for an hour."""
        return self.frequency[path].per_mw_h if (path := scenario.frequency.prices) else {}

    def priced(self, scenario: Scenario, community: pd.DataFrame) -> pd.DataFrame:
        """The community's table with this scenario's frequency prices, so that its books need no file."""
        prices = {name: price[: len(community)] for name, price in self.frequency_prices(scenario).items()}
        return community.drop(columns=[one.column for one in SERVICES], errors="ignore").assign(**prices)

    def resolve(self, scenario: Scenario) -> Scenario:
        """The scenario with what it left to the data filled in."""
        households = scenario.households.model_copy(update=self.inputs.selection.model_dump())
        return scenario.model_copy(update={"period": self.inputs.timeline.period, "households": households})

    def market(self, scenario: Scenario) -> Market:
        timeline = self.inputs.timeline
        price = self.inputs.price
        operators = self.operator_timeline(scenario)
        households, _ = self._forecast(scenario, "households", timeline.horizon)
        operator = OperatorForecast(operators, *self._forecast(scenario, "operator", operators.horizon))
        offer = made_offer(scenario.offer_class(), scenario.retail, timeline)
        prices = standing_prices(offer, scenario.retailer)
        return Market(timeline, scenario.tariff, price, households, operator, prices, offer.operator_retails)

    def markets(self, scenario: Scenario, plan: np.ndarray) -> Markets:
        """The market under the offer on each of the `retail_plans`, for homes that are on these."""
        by_plan = [market := self.market(scenario)]
        for retailer in scenario.plans.values():
            offer = made_offer(scenario.offer_class(), scenario.retail, market.timeline)
            by_plan.append(market.with_prices(standing_prices(offer, retailer), offer.operator_retails))
        return Markets(by_plan, plan)

    def shared_array(self, scenario: Scenario) -> SharedArray | None:
        if not (scenario.shared_solar.size_kw and self.sunshine):
            return None
        output_kwh = scenario.shared_solar.output_kwh(self.sunshine)
        limit_kwh = self.contract(scenario).export_limit_kwh
        return SharedArray(output_kwh, limit_kwh, scenario.offer_class().sells_locally)

    def sources(self, scenario: Scenario) -> dict[str, Source]:
        """Where the `meters`, the `prices` and any `weather` and `feeder` came from, for this scenario."""
        prices = self.inputs.price_source
        if prices.synthetic and not scenario.reads_wholesale_prices:
            prices = Source("not needed, so the tables hold synthetic ones that bear on no figure", False, {})
        others = {
            kind: part.source for kind, part in (("weather", self.sunshine), ("feeder", self.network)) if part
        }
        return {"meters": self.inputs.meter_source, "prices": prices, **others}

    def descriptions(self, scenario: Scenario) -> dict[str, str]:
        return {kind: source.description for kind, source in self.sources(scenario).items()}

    def is_synthetic(self, scenario: Scenario) -> bool:
        return any(source.synthetic for source in self.sources(scenario).values())

    def currency(self, scenario: Scenario) -> str:
        """That of the prices or, where none are needed, that of the costs."""
        has_prices = scenario.data.prices or scenario.reads_wholesale_prices
        return self.inputs.currency if has_prices else scenario.finance.currency or self.inputs.currency

    def operator_timeline(self, scenario: Scenario) -> Timeline:
        """With day-ahead prices the operator looks further ahead than the homes need to."""
        is_day_ahead = _method(scenario, "operator") == "day_ahead"
        return self.inputs.timeline.looking_ahead(forecasts.DAY_AHEAD_HOURS if is_day_ahead else 0)

    def past(self, scenario: Scenario) -> Past:
        timeline = self.operator_timeline(scenario)
        earlier = self.inputs.earlier_price
        step = pd.Timedelta(minutes=timeline.period.interval_minutes)
        times = pd.date_range(
            end=timeline.local_times[timeline.steps[0]] - step, periods=len(earlier), freq=step
        )
        simulated = np.zeros(len(timeline.times), bool)
        simulated[timeline.steps] = True
        has_table = _method(scenario, "operator") == "table"
        return Past(timeline.local_times, simulated, pd.Series(earlier, times), has_table)

    def contract(self, scenario: Scenario) -> Contract:
        """The battery's charges and limits, by slot of the operator's timeline."""
        timeline = self.operator_timeline(scenario)
        return scenario.contract(timeline.times, timeline.slot_billing_year)

    def _forecast(self, scenario: Scenario, reader: str, horizon: int) -> tuple[PriceForecast, np.ndarray]:
        """A reader's prices over a horizon; and by step, how many of them have been published."""
        timeline = self.inputs.timeline
        price = self.inputs.price
        method = _method(scenario, reader)
        settings = scenario.forecast
        known = np.ones(len(timeline), int)
        if method == "table" and self.forecast_table is not None:
            rows: partial[np.ndarray] = partial(getitem, self.forecast_table)
        elif method == "noisy":
            error = forecasts.errors_a_day_ahead(
                timeline, price, settings.error_at_24_hours, scenario.seed, reader
            )
            rows = partial(forecasts.noisy, timeline, price, error)
        elif method == "perfect":
            rows = partial(forecasts.perfect, timeline, price)
        else:
            if method == "day_ahead":
                known = np.minimum(forecasts.published(timeline, settings.published_at), horizon)
            rows = partial(forecasts.persistence, timeline, price, known, horizon)
        return PriceForecast(rows), known


def _method(scenario: Scenario, reader: str) -> str:
    """A policy that forecasts prices is never handed one that was made from prices not yet published."""
    if reader == "operator" and policy_class(scenario.operator.policy).forecasts_prices:
        return scenario.forecast.shown_to_a_forecaster
    return getattr(scenario.forecast, reader)


def _session_paths(scenario: Scenario) -> list[str]:
    tables = (
        table
        for group in (None, *scenario.households.groups)
        for table in scenario.devices_of(group).values()
    )
    return sorted({path for table in tables if isinstance(path := table.get("sessions"), str) and path})


def _reads_table(scenario: Scenario) -> bool:
    return "table" in (_method(scenario, "households"), _method(scenario, "operator"))
