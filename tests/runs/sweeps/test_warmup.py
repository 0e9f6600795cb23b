from concurrent.futures import ThreadPoolExecutor

import foible
from foible.behaviours.randomness import calibration
from foible.runs.sweeps.warmup import warm_up
from foible.scenarios.world import World


def test_workers_that_start_together_calibrate_each_home_once(small, tmp_path, monkeypatch):
    foible.build_model(small).step()
    scenario = small.update({"households.count": 11})
    world, decomposed = World.load(scenario), []

    def decompose(consumption_kwh, per_day):
        decomposed.extend(home.sum() for home in consumption_kwh)
        return consumption_kwh - consumption_kwh.mean()

    monkeypatch.setenv("FOIBLE_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(calibration, "decomposed", decompose)
    with ThreadPoolExecutor(3) as workers:
        list(workers.map(warm_up, [scenario] * 3, [world] * 3))
    assert sorted(decomposed) == sorted(home.sum() for home in world.inputs.history.consumption_kwh)
