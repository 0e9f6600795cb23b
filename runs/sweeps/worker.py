"""A local worker: reads tasks from its standard input, and writes their outcomes to its standard output."""

import os
import pickle
import sys
import traceback
from queue import SimpleQueue
from threading import Thread
from typing import Any, BinaryIO


def serve() -> None:
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a plug-in prints must not mix with the answers.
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
        try:
            pickle.dump(outcome, answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()
        except OSError:
            os._exit(0)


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
