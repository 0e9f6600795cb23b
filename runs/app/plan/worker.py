"""The process of one job. It works in the job's folder, so no message of its own names a server's path."""

import gc
import os
import pickle
import traceback
from collections.abc import Iterable, Iterator
from itertools import count
from threading import Thread
from typing import Any, BinaryIO

from ....environment.errors import FoibleError
from ....environment.support.progress import shown_by
from ...sweeps.processes import answer, parents_pipes
from .jobs import Progress, unforeseen


def serve() -> None:
    gc.set_threshold(100_000)
    requests, answers = parents_pipes()
    folder, work, arguments = pickle.load(requests)
    Thread(target=_end_with_the_server, args=[requests], daemon=True).start()
    os.chdir(folder)
    parts = count(1)

    def counted(items: Iterable[Any], _label: str, total: int) -> Iterator[Any]:
        part = next(parts)
        for done, item in enumerate(items):
            if done % (total // 100 + 1) == 0:
                answer(Progress(part, done / total), answers)
            yield item
        answer(Progress(part, 1), answers)

    try:
        with shown_by(counted):
            outcome = work(*arguments)
    except FoibleError as error:
        outcome = FoibleError(str(error))
    except Exception as error:
        traceback.print_exc()
        outcome = unforeseen(error)
    answer(outcome, answers)


def _end_with_the_server(requests: BinaryIO) -> None:
    while os.read(requests.fileno(), 4096):
        pass
    os._exit(0)


if __name__ == "__main__":
    serve()
