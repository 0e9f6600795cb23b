"""The threads on which homes are planned."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache


def pool(purpose: str) -> ThreadPoolExecutor:
    """Work that waits for other work needs a pool of its own, or it could take the last free thread."""
    return _pool(purpose, os.getpid())


@cache
def _pool(purpose: str, process: int) -> ThreadPoolExecutor:
    """One for each process: threads do not survive a fork."""
    return ThreadPoolExecutor(thread_name_prefix=f"foible-{purpose}-{process}")
