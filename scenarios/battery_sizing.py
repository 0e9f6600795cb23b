"""Battery sizing: which capacity has the highest net present value?

Usage: python scenarios/battery_sizing.py [SCENARIO] [FOLDER]
"""

import sys

import foible

SHARES_OF_PLANNED_SIZE = (0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2)
FIGURES = ["battery_npv", "peak_reduction_kw", "break_even_battery_cost_per_kwh"]


def main(scenario: str = "paper", out: str = "results/battery_sizing", *, seeds: int = 3) -> None:
    """Sweep 0.1 to 2 times the scenario's capacity in kWh, and print each size's mean NPV.

    Args:
        scenario: A scenario's file, or the name of a bundled one.
        out: The folder for the results and their report.
        seeds: How many seeds each mean is over.
    """
    planned_kwh = foible.Scenario.load(scenario).battery.capacity_kwh or 100
    sizes = [round(share * planned_kwh, 6) for share in SHARES_OF_PLANNED_SIZE]
    runs = foible.sweep(scenario, {"battery.capacity_kwh": sizes}, seeds=seeds, out=out)
    means = runs.groupby("battery.capacity_kwh")[FIGURES].mean()

    print(f"Means over {seeds} seeds{', on synthetic data' if runs.synthetic.any() else ''}:")
    print(means.round(1).to_string())
    best_kwh = means.battery_npv.idxmax()
    npv = means.battery_npv.max()
    print(f"The highest mean net present value is {npv:,.0f}, at {best_kwh:g} kWh.")
    print(f"The results are in {out}. Their report gives the verdict on whether that size pays.")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:3])
    except foible.FoibleError as error:
        sys.exit(str(error))
