"""The credit charge: what the operator gains by it, and what the homes with solar lose.

Usage: python scenarios/credit_charge.py [SCENARIO] [FOLDER]
"""

import sys

import foible

KEY = "retail.credit_charge_per_kwh"
FIGURES = ["operating_margin", "solar_home_saving", "homes_needing_guarantee", "bill_guarantee"]


def main(scenario: str = "paper", out: str = "results/credit_charge", *, seeds: int = 3) -> None:
    """Sweep the charge from 0 to 0.2 a kWh, and print the yearly margin and savings (paper, fig. 9).

    Args:
        scenario: A scenario's file, or the name of a bundled one.
        out: The folder for the results and their report.
        seeds: How many seeds each mean is over.
    """
    runs = foible.sweep(scenario, {KEY: "0:0.2:0.025"}, seeds=seeds, out=out)
    means = runs.groupby(KEY)[FIGURES].mean()

    print(f"Means over {seeds} seeds{', on synthetic data' if runs.synthetic.any() else ''}, for a year:")
    print(means.round(1).to_string())
    fair = means[means.homes_needing_guarantee == 0]
    if len(fair):
        print(f"Up to {fair.index.max():g} a kWh, no home pays more than it would on wholesale prices.")
    else:
        print("Even with no charge, some homes pay more than they would on wholesale prices.")
    print(f"The results are in {out}.")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:3])
    except foible.FoibleError as error:
        sys.exit(str(error))
