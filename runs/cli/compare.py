"""`foible compare`."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...environment.errors import InputError
from ..console import say
from ..results.publishing import holds_results
from .options import Changes, Out, default_folder, scenario_from, settings_from
from .run import plainly, say_folder, say_origin, say_verdict

if TYPE_CHECKING:
    import pandas as pd

CHANCE = ".0%"
"""The format of a column that holds a chance."""
Scenarios = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[SCENARIO]...", help="TOML files, or bundled names. Several are compared as options."
    ),
]
Policies = Annotated[
    str | None,
    typer.Option(
        metavar="A,B",
        help="Unset: the paper's three; for a battery that trades, its own policy and the yardsticks.",
    ),
]
Seeds = Annotated[
    int | None,
    typer.Option(
        metavar="N", min=1, help="How many seeds. Unset: 5, or 1 for homes as metered and for options."
    ),
]
Workers = Annotated[int | None, typer.Option(metavar="N", min=1, help="Processes. Unset: one for each core.")]

COLUMNS = {
    "battery_npv": ("Battery's NPV", ",.0f"),
    "peak_reduction_kw": ("Peak cut, kW", ",.1f"),
    "peak_revenue": ("Peak payment", ",.0f"),
    "arbitrage_revenue": ("Wholesale trade", ",.0f"),
    "annual_revenue": ("Both", ",.0f"),
    "captured_share": ("Captured share", ".2f"),
}
FEEDER_COLUMNS = {
    "hours_over_volts_with_battery": ("Hours over volts", ",.1f"),
    "hours_under_volts_with_battery": ("Hours under", ",.1f"),
}


def compare(
    scenarios: Scenarios = None,
    changes: Changes = None,
    policies: Policies = None,
    seeds: Seeds = None,
    workers: Workers = None,
    out: Out = None,
) -> None:
    """Set one scenario's policies side by side, over several seeds; or several scenarios, as options."""
    scenario, *others = scenarios or ["paper"]
    if others and policies:
        raise InputError("--policies is for one scenario. With several, give each its own operator.policy.")
    if others:
        _compare_options([scenario, *others], changes, seeds, workers, out or default_folder("options"))
    else:
        _compare_policies(
            scenario, changes, policies, seeds, workers, out or default_folder(scenario, "-compare")
        )


def _compare_policies(
    scenario: str,
    changes: list[str] | None,
    policies: str | None,
    seeds: int | None,
    workers: int | None,
    out: Path,
) -> None:
    settings = scenario_from(scenario, changes)
    for policy in filter(str.strip, (policies or "").split(",")):
        settings.update({"operator.policy": policy.strip()})
    from .. import comparison
    from ..results.result import read_summary
    from ..results.verdict import Verdict

    had_results = holds_results(out)
    table = comparison.compare(settings, policies, seeds=seeds, out=out, workers=workers)
    _say_comparison(table, summary := read_summary(out))
    lead = comparison.lead_policy(settings, list(table.policy.unique()))
    seeds_of_lead = table[table.policy == lead]
    say_verdict(Verdict(settings.update({"operator.policy": lead}), seeds_of_lead, summary).sentences())
    say_folder(out, had_results)


def _compare_options(
    names: list[str], changes: list[str] | None, seeds: int | None, workers: int | None, out: Path
) -> None:
    from ..options import compare_options, named
    from ..results.options import read_options

    options = {name: scenario.update(settings_from(changes)) for name, scenario in named(names).items()}
    had_results = holds_results(out)
    compare_options(options, seeds=seeds, out=out, workers=workers)
    stored, _, shown = read_options(out)
    say_origin(stored)
    say(f"\nMoney is in {stored['currency']}{', on synthetic data' if stored['synthetic'] else ''}.")
    _say_columns(
        [[plainly(str(heading)), *map(plainly, column)] for heading, column in shown.items()], labels=1
    )
    say("\n" + plainly("\n".join(stored["sentences"])))
    say_folder(out, had_results)


def say_means(means: "pd.DataFrame", labels: Mapping[str, Sequence[str]], columns: Mapping[str, Any]) -> None:
    """A table of `labels` and, for each figure in `columns`, its mean and interval."""
    cells = [[heading, *texts] for heading, texts in labels.items()]
    for name, (heading, spec) in columns.items():
        pairs = zip(means[name], means[f"{name}_half_width"], strict=True)
        cells.append([heading, *(_interval(*pair, spec) for pair in pairs)])
    _say_columns(cells, len(labels))


def _say_columns(columns: list[list[str]], labels: int) -> None:
    """So many columns of `labels` come first and are set to the left, and the figures to the right."""
    cells = [
        _padded(texts, str.ljust if place < labels else str.rjust) for place, texts in enumerate(columns)
    ]
    for line in zip(*cells, strict=True):
        say("  ".join(line))


def over_seeds(count: int, origin: Mapping[str, Any]) -> str:
    """What a table's numbers are."""
    what = f"Means over {count:,} seeds, with 95% intervals" if count > 1 else "One seed, so no intervals"
    return what + (", on synthetic data" if origin["synthetic"] else "")


def say_unproven(table: "pd.DataFrame") -> None:
    if count := (table.unproven_plans > 0).sum():
        say(f"In {count:,} of the runs some plans are feasible but not proven optimal: see unproven_plans.")


def _say_comparison(table: "pd.DataFrame", summary: dict[str, Any]) -> None:
    from ..sweeps.answers import differences, means

    has_shares = table.captured_share.notna().any()
    left_out = [] if has_shares else ["captured_share"]
    if not table.peak_revenue.any():
        left_out += ["peak_revenue", "annual_revenue"]
    columns = {name: look for name, look in COLUMNS.items() if name not in left_out}
    columns |= {name: look for name, look in FEEDER_COLUMNS.items() if name in table}
    say_origin(summary)
    say(
        f"\n{over_seeds(table.seed.nunique(), summary)}. "
        f"Money is in {summary['currency']}, yearly but for the NPV."
    )
    each = means(table, ["policy"])
    say_means(each, {"Policy": list(each.policy)}, columns)
    if len(each) > 1:
        say("\nDifferences on the same seeds:")
        pairs = differences(table, ["policy"], "policy")
        say_means(pairs, {"Pair": list(pairs.policy + " - " + pairs.baseline)}, columns)
    if has_shares:
        say("\nThe captured share is of the margin that perfect hindsight adds to an idle battery's.")
    else:
        say("\nNo captured share: it needs a battery that can gain, and homes that do not react to it.")
    say_unproven(table)


def _interval(mean: float, half_width: float, spec: str) -> str:
    from ..results.verdict import chance_in_words

    if math.isnan(mean):
        return "none"
    mean_text = chance_in_words(mean) if spec == CHANCE else format(mean, f"z{spec}")
    return mean_text if math.isnan(half_width) else f"{mean_text} +/- {half_width:{spec}}"


def _padded(texts: list[str], justify: Any) -> list[str]:
    return [justify(text, max(map(len, texts))) for text in texts]
