"""`foible sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...environment.errors import FoibleError, InputError, SimulationError
from ..console import errors, say
from .compare import CHANCE, FEEDER_COLUMNS, Workers, over_seeds, say_means, say_unproven
from .options import Changes, Out, ScenarioName, default_folder, key_and_text, scenario_from
from .run import say_origin, say_verdict

if TYPE_CHECKING:
    import pandas as pd

    from ..sweeps.design import Design
    from ..sweeps.plan import Plan

Vary = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=VALUES",
        help="A list a,b,c, a range start:stop:step or a span low:high. May be repeated.",
    ),
]
Seeds = Annotated[int | None, typer.Option(metavar="N", min=1, help="Seeds for each point. Unset: 1.")]
Samples = Annotated[int | None, typer.Option(metavar="N", min=1, help="Points to draw from the spans.")]
Method = Annotated[str | None, typer.Option(metavar="sobol|lhs", help="How to draw them. Unset: sobol.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")]

COLUMNS = {
    "battery_npv": ("Battery's NPV", ",.0f"),
    "chance_of_paying": ("Chance it pays", CHANCE),
    "battery_margin": ("Its yearly earnings", ",.0f"),
    "peak_reduction_kw": ("Peak cut, kW", ",.1f"),
    "operating_margin": ("Scheme's yearly margin", ",.0f"),
}
HOME_COLUMNS = {"home_payback_years": ("Payback, years", ".1f"), "home_bill": ("Yearly bill", ",.0f")}
MOST_LINES = 20
RESUME = "Finished runs are saved: the same command resumes."


def sweep(
    scenario: ScenarioName = "paper",
    changes: Changes = None,
    vary: Vary = None,
    seeds: Seeds = None,
    samples: Samples = None,
    method: Method = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Out = None,
) -> None:
    """Run a scenario over a grid or sample of settings. The same command resumes a broken sweep."""
    from ..sweeps.design import Design

    design = Design.of(
        scenario_from(scenario, changes), _varied(vary), seeds=seeds, samples=samples, method=method
    )
    design.spot_check()
    from ..sweeps.api import run_sweep

    out = out or default_folder(scenario, "-sweep")
    origin = {}

    def announce(plan: "Plan", saved: int, outdated: int) -> None:
        origin.update(plan.origin)
        say_origin(origin)
        say(f"\n{plan.size}." + (f" Resuming: {saved:,} saved already." if saved else ""))
        if outdated:
            say(f"An earlier release saved {outdated:,} whose figures are outdated: those are run again.")

    try:
        table = run_sweep(design, out, workers, scheduler, announce)
    except KeyboardInterrupt:
        errors.print(f"Stopped. {RESUME}" if origin else "Stopped.")
        raise typer.Exit(130) from None
    except OSError as error:
        cause = f"{error.filename or out}: {error.strerror or error}"
        advice = f"Check the path, its permissions and the free space. {RESUME if origin else ''}"
        raise FoibleError(f"{cause}. {advice.strip()}") from None
    except SimulationError as error:
        raise SimulationError(f"{error}\n{RESUME}") from None
    _say_results(table, design, origin, out)


def _varied(pairs: list[str] | None) -> dict[str, str] | None:
    vary: dict[str, str] = {}
    for key, text in (key_and_text(pair, "--vary") for pair in pairs or ()):
        if key in vary:
            raise InputError(f"--vary names {key} twice. Give all its values in one list.")
        vary[key] = text
    return vary or None


def _say_results(table: "pd.DataFrame", design: "Design", origin: dict[str, Any], out: Path) -> None:
    from ..sweeps.answers import best_point, has_battery, has_other_income, means, other_npvs, withheld
    from ..sweeps.table import FAILED

    failed = table[table.status == FAILED]
    if len(failed) < len(table):
        points = means(table, design.keys)
        shown = points.head(MOST_LINES)
        labels = {key: [_label(value) for value in shown[key]] for key in design.keys}
        say(f"\n{over_seeds(len(design.seeds), origin)}. Money is in {origin['currency']}.")
        retails = has_other_income(table)
        others = other_npvs(table)
        columns = {name: look for name, look in COLUMNS.items() if retails or name != "operating_margin"}
        columns = columns if has_battery(table) or not others else {}
        columns |= {name: (words, ",.0f") for name, words in others.items()}
        columns |= {name: look for name, look in FEEDER_COLUMNS.items() if name in table}
        say_means(shown, labels, columns | (HOME_COLUMNS if "home_npv" in others else {}))
        if len(points) > len(shown):
            say(f"... and {len(points) - len(shown):,} more in means.csv")
        say_unproven(table)
        for sentence in withheld(table):
            say(sentence)
        if best := best_point(design, table, origin):
            if best.sentences:
                say("\n" + " ".join(best.sentences))
            say_verdict(best.verdict.sentences())
    say(f"\nResults are in {out}")
    if len(failed):
        raise SimulationError(
            f"{len(failed):,} of {len(table):,} runs failed, and the same command tries them again. "
            f"Their rows hold the errors. The first: {failed.error.iloc[0]}"
        )


def _label(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)
