"""A local worker: reads tasks from its standard input, and writes their outcomes to its standard output."""

import os
import pickle
import sys
import traceback
from queue import SimpleQueue
from threading import Thread
from typing import Any, BinaryIO

from .processes import answer, parents_pipes


def serve() -> None:
    requests, answers = parents_pipes()
    from ...environment.errors import FoibleError
    from .stages import perform

    waiting: SimpleQueue[Any] = SimpleQueue()
    Thread(target=_listen, args=(requests, waiting), daemon=True).start()
    world = None
    while True:
        plugins, stage, new_world, arguments = waiting.get()
        world = new_world or world
        try:
            outcome = perform(plugins, stage, world, *arguments)
        except FoibleError as error:
            outcome = error
        sys.stdout.flush()
        answer(outcome, answers)


def _listen(requests: BinaryIO, waiting: SimpleQueue[Any]) -> None:
    """The pipe closes when the client ends, even by `kill -9`. The worker then ends too, in mid-task."""
    try:
        while True:
            waiting.put(pickle.load(requests))
    except (EOFError, pickle.UnpicklingError):
        os._exit(0)
    finally:
        traceback.print_exc()
        os._exit(1)


if __name__ == "__main__":
    serve()
