"""The points of a sweep: a grid over the listed values, crossed with a sample of the spans; or rows."""

import json
import math
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...environment.errors import InputError
from ...scenarios.scenario import Scenario
from ...scenarios.sweep import MAX_RUNS, UNSET, Sweep, columns_of, span

FIXED_SECTIONS = ("format_version", "report", "sweep")


class Design:
    """Run number `point * len(seeds) + i` is that point on the i-th seed. Points are made on demand."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.settings = scenario.sweep
        self.base = scenario.model_copy(update={"sweep": Sweep()})
        vary = dict(self.settings.vary)
        if self.settings.as_rows:
            _check_columns(vary)
        self.seeds = self._seeds(vary.pop("seed", None))
        self.keys = list(vary)
        self.columns = vary if self.settings.as_rows else {}
        self.lists = {
            key: values for key, values in vary.items() if isinstance(values, list) and not self.columns
        }
        self.spans = {key: span(text) for key, text in vary.items() if isinstance(text, str)}
        self._check_keys()
        self.sampled = [*self.spans, *self.columns]
        """The keys that are on no grid."""
        rows = max(map(len, self.columns.values()), default=1)
        self._shape = [*map(len, self.lists.values()), self.settings.samples or rows]
        self.points = math.prod(self._shape)
        self.runs = self.points * len(self.seeds)
        if self.runs > MAX_RUNS:
            raise _too_many(f"{self.points:,} points on {len(self.seeds):,} seeds")

    @classmethod
    def of(cls, scenario: Scenario, vary: Any = None, **given: Any) -> "Design":
        """The scenario's own design, with whatever is given here in place of its parts."""
        settings = scenario.sweep.model_dump()
        if vary is not None:
            settings["as_rows"] = not isinstance(vary, Mapping)
            settings["vary"] = _checked(vary=columns_of(vary) if settings["as_rows"] else vary).vary
            if not any(isinstance(values, str) for values in settings["vary"].values()):
                settings["samples"] = None
        settings |= {name: value for name, value in given.items() if value is not None}
        return cls(scenario.model_copy(update={"sweep": _checked(**settings)}))

    def values(self, point: int) -> dict[str, Any]:
        """Each varied key's value at a point."""
        *places, sample = np.unravel_index(point, self._shape)
        chosen = {key: values[place] for (key, values), place in zip(self.lists.items(), places, strict=True)}
        chosen |= {key: drawn[sample].item() for key, drawn in self.samples.items()}
        chosen |= {key: column[sample] for key, column in self.columns.items()}
        return {key: None if chosen[key] == UNSET else chosen[key] for key in self.keys}

    def at(self, point: int, seed: int) -> Scenario:
        values = self.values(point)
        try:
            return self.base.update(values | {"seed": seed})
        except InputError as error:
            raise refusal(values, error) from error.__cause__

    def spot_check(self) -> None:
        """Build a spread of the points, which finds most faults at once."""
        for point in np.unique(np.linspace(0, self.points - 1, 100).round().astype(int)):
            self.at(point, self.seeds[0])

    def _seeds(self, listed: list[Any] | str | None) -> Sequence[int]:
        count = self.settings.seeds
        first = self.scenario.seed
        if count > MAX_RUNS:
            raise _too_many(f"{count:,} seeds")
        if listed is None:
            self.base.update({"seed": first + count - 1})
            return range(first, first + count)
        if count > 1 or isinstance(listed, str):
            raise InputError(
                "seed: either list the seeds, like seed=1,2,3, or give their number with --seeds."
            )
        return _distinct("seed", [self.base.update({"seed": seed}).seed for seed in listed])

    def _check_keys(self) -> None:
        for key in self.keys:
            if key.partition(".")[0] in FIXED_SECTIONS:
                raise InputError(f"{key} changes no result, so it cannot be varied. Give it with --set.")
        for key, values in self.lists.items():
            _distinct(key, values)
        if self.spans and not self.settings.samples:
            key, (low, high) = next(iter(self.spans.items()))
            raise InputError(
                f"{key}: the span {low:g}:{high:g} needs a step, like {low:g}:{high:g}:{(high - low) / 4:g}, "
                "or a number of points to draw from it, like --samples 32."
            )
        if self.settings.samples and not self.spans:
            raise InputError(
                "sweep.samples has no span to draw from. Vary a key as low:high, or leave it out."
            )

    @cached_property
    def samples(self) -> dict[str, np.ndarray]:
        """The values drawn for each span. They follow from the scenario's seed."""
        if not self.spans:
            return {}
        from scipy.stats import qmc

        kind = qmc.Sobol if self.settings.method == "sobol" else qmc.LatinHypercube
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")
            unit = kind(len(self.spans), rng=self.scenario.seed).random(self.settings.samples)
        return {key: self._scaled(key, shares) for key, shares in zip(self.spans, unit.T, strict=True)}

    def _scaled(self, key: str, shares: np.ndarray) -> np.ndarray:
        """Spread shares from 0 to 1 over a span; over its whole numbers, if the setting is a count."""
        low, high = self.spans[key]
        if self._is_count(key):
            return np.floor(math.ceil(low) + shares * (math.floor(high) - math.ceil(low) + 1)).astype(int)
        return low + shares * (high - low)

    def _is_count(self, key: str) -> bool:
        for end in self.spans[key]:
            try:
                return isinstance(self.base.update({key: end}).get(key), int)
            except InputError:
                continue
        return False


def refusal(values: Mapping[str, Any], error: InputError) -> InputError:
    """The fault, with the point at which it shows."""
    point = ", ".join(f"{key}={as_text(value)}" for key, value in values.items())
    return InputError(f"{error}\nThis is at the sweep's point {point}. Nothing was run.") if point else error


def as_text(value: Any) -> str:
    if value is None:
        return "unset"
    if isinstance(value, bool | list | dict):
        return json.dumps(value, default=str, ensure_ascii=False)
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _checked(**settings: Any) -> Sweep:
    return Scenario(sweep=settings).sweep


def _check_columns(vary: dict[str, Any]) -> None:
    if "seed" in vary:
        raise InputError("seed cannot be a column, as each row runs on every seed. Give seeds their number.")
    if any(isinstance(column, str) for column in vary.values()) or len(set(map(len, vary.values()))) > 1:
        raise InputError("sweep.as_rows needs a list for each key of sweep.vary, and all of one length.")


def _distinct(key: str, values: list[Any]) -> list[Any]:
    seen: set[str] = set()
    for text in map(as_text, values):
        if text in seen:
            raise InputError(f"{key}: {text or 'the empty value'} is listed twice. List each value once.")
        seen.add(text)
    return values


def _too_many(what: str) -> InputError:
    return InputError(f"{what} are over the limit of {MAX_RUNS:,} runs. Take fewer values, samples or seeds.")
