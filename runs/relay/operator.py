"""The second process: it is told what the homes did, some steps at a time, and answers with the dispatch."""

import pickle

from ..processes import answer, importing, parents_pipes


def serve() -> None:
    """Any fault ends it. The first process then runs the study alone, and meets the fault itself."""
    requests, answers = parents_pipes()
    with importing():
        from ...agents.planner.ahead import compile_planner

        compile_planner()  # In a first run, while the other process calibrates the homes.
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


if __name__ == "__main__":
    serve()
