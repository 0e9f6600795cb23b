"""Sensitivity: which of the homes' behaviour parameters move the operator's results?

Usage: python scenarios/behaviour_sensitivity.py [SCENARIO] [FOLDER]
"""

import sys

import foible

SPANS = {
    "households.flexibility": "0.1:0.7",
    "behaviours.loss_aversion.elasticity_peak": "-0.9:-0.2",
    "behaviours.hyperbolic_discounting.degree": "0:1",
    "behaviours.hyperbolic_discounting.asymptote": "0.05:0.8",
    "behaviours.gp_randomness.length_scale_half_hours": "1:4",
}
FIGURES = ["operating_margin", "annual_revenue", "peak_reduction_kw"]


def main(scenario: str = "paper", out: str = "results/behaviour_sensitivity", *, samples: int = 32) -> None:
    runs = foible.sweep(scenario, SPANS, samples=samples, seeds=1, out=out)
    correlations = runs[[*SPANS, *FIGURES]].corr("spearman").loc[list(SPANS), FIGURES]
    ranked = correlations.sort_values("operating_margin", key=abs, ascending=False)

    print(f"Rank correlations over {samples} points{', on synthetic data' * bool(runs.synthetic.any())}:")
    print(ranked.round(2).to_string())
    print(f"The operating margin follows {ranked.index[0]} most closely.")
    print(f"The results are in {out}.")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:3])
    except foible.FoibleError as error:
        sys.exit(str(error))
