"""Sobol indices of the homes' parameters. Usage: python behaviour_sensitivity.py [SCENARIO] [FOLDER]"""

import sys

import pandas as pd

import foible

SPANS = {
    "households.flexibility": (0.1, 0.7),
    "behaviours.loss_aversion.elasticity_peak": (-0.9, -0.2),
    "behaviours.hyperbolic_discounting.degree": (0, 1),
    "behaviours.hyperbolic_discounting.asymptote": (0.05, 0.8),
    "behaviours.gp_randomness.length_scale_half_hours": (1, 4),
}


def main(scenario: str = "paper", out: str = "results/behaviour_sensitivity", *, samples: int = 32) -> None:
    """Run `scenario` on a Saltelli design of 7 x `samples` points into `out`, and print Sobol indices."""
    settings = foible.Scenario.load(scenario)
    from SALib import ProblemSpec

    study = ProblemSpec(names=list(SPANS), bounds=list(SPANS.values()))
    study.sample_sobol(samples, calc_second_order=False, seed=0)
    runs = foible.sweep(settings, pd.DataFrame(study.samples, columns=list(SPANS)), seeds=1, out=out)
    for figure in ("annual_revenue", "peak_reduction_kw", "operating_margin"):
        study.set_results(runs[figure].to_numpy()).analyze_sobol(calc_second_order=False, seed=1)
        indices = pd.DataFrame(dict(study.analysis), list(SPANS))[["S1", "S1_conf", "ST", "ST_conf"]]
        print(f"\n{figure}: first-order and total, with 95% half-widths\n{indices.round(2).to_string()}")
    print(f"\n{len(runs)} runs{' on synthetic data' if runs.synthetic.any() else ''} are in {out}.")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:3])
    except foible.FoibleError as error:
        sys.exit(str(error))
    except ModuleNotFoundError as error:
        sys.exit(f'This study needs {error.name}. In a clone of foible, run: pip install ".[research]"')
