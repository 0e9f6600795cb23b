"""The second process, which holds the operator's side."""

import pickle

from ..imports import importing
from ..sweeps.processes import answer, parents_pipes


def serve() -> None:
    """Any fault ends it. The first process then runs the study alone, and meets the fault itself."""
    requests, answers = parents_pipes()
    with importing():
        from .ahead import ready_code

        ready_code()
        from ...agents.policies import paper, warm  # noqa: F401
        from .operator import OperatorSide

    side = OperatorSide()
    while True:
        answer(side.ask(pickle.load(requests)), answers)


if __name__ == "__main__":
    serve()
