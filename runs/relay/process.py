"""The second process, which holds the operator's side."""

import pickle

from ..imports import importing
from ..processes import answer, parents_pipes


def serve() -> None:
    """Any fault ends it. The first process then runs the study alone, and meets the fault itself."""
    requests, answers = parents_pipes()
    with importing():
        _compile_for_the_homes()
        from ...agents.policies import paper, warm  # noqa: F401
        from .operator import OperatorSide

    side = OperatorSide()
    while True:
        answer(side.ask(pickle.load(requests)), answers)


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
