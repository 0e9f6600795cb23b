"""The paper's study: what does an operator earn by believing in more of its homes' behaviour?

Usage: python scenarios/paper_study.py [SCENARIO] [FOLDER]
"""

import sys

import foible

FIGURES = ["peak_reduction_kw", "peak_revenue", "arbitrage_revenue", "annual_revenue", "captured_share"]


def main(scenario: str = "paper", out: str = "results/paper_study", *, seeds: int = 5) -> None:
    """Print each policy's mean peak cut in kW and yearly revenues (paper, table IV).

    Args:
        scenario: A scenario's file, or the name of a bundled one.
        out: The folder for the results and their report.
        seeds: How many seeds each mean is over.
    """
    runs = foible.compare(scenario, ["la", "la_ti", "la_ti_br"], seeds=seeds, out=out)
    means = runs.groupby("policy")[FIGURES].mean()

    print(f"Means over {seeds} seeds{', on synthetic data' if runs.synthetic.any() else ''}:")
    print(means.round(2).to_string())
    winners = runs.pivot(index="seed", columns="policy", values="annual_revenue").idxmax(axis=1)
    best = means.annual_revenue.idxmax()
    print(f"{best} earns the most on average, and on {(winners == best).sum()} of the {seeds} seeds.")
    print(f"The results are in {out}.")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:3])
    except foible.FoibleError as error:
        sys.exit(str(error))
