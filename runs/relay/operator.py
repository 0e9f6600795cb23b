"""The second process: it is told what the homes did, some steps at a time, and answers with the dispatch."""

import pickle

from ..processes import answer, importing, parents_pipes


def serve() -> None:
    """Any fault ends it. The first process then runs the study alone, and meets the fault itself."""
    requests, answers = parents_pipes()
    with importing():
        _compile_for_the_homes()
        from ...agents.policies import paper  # noqa: F401
        from ...scenarios.build import Replay

    scenario, world, recording = pickle.load(requests)
    model = Replay(scenario, world, recording)
    while True:
        first = model.clock
        for _ in recording.metered:
            model.step()
        answer((model.dispatch_since(first), model.operator.unproven_plans), answers)
        model.homes.go_on(recording := pickle.load(requests))


def _compile_for_the_homes() -> None:
    """In a first run the other process has the homes to calibrate, and this one has time to spare."""
    from ...agents.planner.ahead import compile_planner, is_compiled

    if not is_compiled():
        compile_planner()
        from ...scenarios.build import build_model
        from ...scenarios.scenario import Scenario

        build_model(
            Scenario(households={"count": 1}, period={"start": "2021-01-01", "end": "2021-01-01"})
        ).step()


if __name__ == "__main__":
    serve()
