"""How many cars can the transformer take? Usage: python transformer_cars.py [SCENARIO] [FOLDER]"""

import sys

import foible

SHARE, CHARGING = "devices.ev.share", "devices.ev.charging"


def main(scenario: str = "street", out: str = "results/transformer_cars", *, steps: int = 10) -> None:
    """Print the peak in kW under each way of charging, with and without the battery.

    `scenario` is swept from no cars to one a home in `steps` steps, into the folder `out`.
    """
    model = foible.build_model(scenario)
    homes, limit_kw = len(model.households), model.config.network.import_limit_kw
    if limit_kw is None:
        raise foible.FoibleError("The transformer has no limit. Set network.import_limit_kw in the scenario.")
    counts = sorted({round(homes * step / steps) for step in range(steps + 1)})
    vary = {CHARGING: ["on_arrival", "timer", "smart"], SHARE: [count / homes for count in counts]}
    runs = foible.sweep(scenario, vary, out=out)
    runs["cars"] = (runs[SHARE] * homes).round().astype(int)
    data = ", on synthetic data" if runs.synthetic.any() else ""
    print(f"Peaks in kW, against a limit of {limit_kw:g}{data}:")
    for case, words in (("without_battery", "Without the battery"), ("with_battery", "With the battery")):
        worst = runs.groupby(["cars", CHARGING])[[f"peak_{case}_kw", f"import_over_limit_hours_{case}"]].max()
        peaks, hours = (worst[name].unstack() for name in worst)
        print(f"\n{words}\n{peaks.round(1).to_string()}")
        for charging, fits in (hours == 0).cummin().items():
            most = f"{fits[fits].index.max()} cars fit" if fits.any() else "it is overloaded with no car"
            too_many = f", and {fits.idxmin()} do not" if fits.any() and not fits.all() else ""
            print(f"{charging}: {most}{too_many}")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:3])
    except foible.FoibleError as error:
        sys.exit(str(error))
