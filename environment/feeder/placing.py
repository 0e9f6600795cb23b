"""Which of the feeder's loads is which home."""

import csv
import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..data.phrases import counted, listed
from ..errors import InputError, suggest
from ..support.streams import stream
from ..support.text import read_text
from .network import Network

COLUMNS = ("household", "load")
MOST_BYTES = 1_000_000


def placed_by_seed(network: Network, homes: int, seeds: tuple[int, int], number: int = 0) -> tuple[str, ...]:
    """A load for each home, by the scenario's `seed` and `data.seed`. Each `number` gives another placing."""
    loads = list(network.loads)
    if homes > len(loads):
        raise InputError(
            f"There are {homes:,} homes, and the feeder has only {counted(len(loads), 'load')} at low "
            f"voltage. Set households.count = {len(loads)}, or add loads to the model."
        )
    return tuple(
        np.take(loads, stream(seeds[0], "placing", seeds[1], number).permutation(len(loads))[:homes]).tolist()
    )


def read_placing(
    path: str, network: Network, homes: Sequence[str], hashes: dict[str, str]
) -> tuple[str, ...]:
    """Each home's load, from a table that may list other homes too."""
    file = Path(path)
    if not file.is_file() or file.stat().st_size > MOST_BYTES:
        raise InputError(f"feeder.homes: {path} is no file, or is over the limit of 1 MB. Check the path.")
    hashes[file.name] = hashlib.sha256(file.read_bytes()).hexdigest()
    lines = [
        (number, line) for number, line in enumerate(read_text(file).splitlines(), 1) if line.strip(" \t,;")
    ]
    separator = next((mark for mark in "\t;|" if lines and mark in lines[-1][1]), ",")
    rows = [
        (number, [cell.strip() for cell in next(csv.reader([line[:10_000]], delimiter=separator))])
        for number, line in lines
    ]
    headers = ((at, [cell.lower() for cell in cells]) for at, (_, cells) in enumerate(rows))
    first, header = next((one for one in headers if set(COLUMNS) <= set(one[1])), (0, []))
    if not header:
        raise InputError(
            f"feeder.homes: {path} has no columns household and load. Save it as CSV, with those."
        )
    load_of: dict[str, str] = {}
    for number, cells in rows[first + 1 :]:
        home, name = (dict(zip(header, cells, strict=False)).get(column, "") for column in COLUMNS)
        place = f"{path}, line {number}"
        load = name.lower().removeprefix("load.")
        if load not in network.loads:
            advice = suggest(load, network.loads, always=True)
            raise InputError(f"{place}: the feeder has no low-voltage load {name!r:.80}. {advice}")
        if home in load_of or load in load_of.values():
            raise InputError(
                f"{place}: the home {home} or the load {name} is listed twice. Keep one row for each."
            )
        load_of[home] = load
    if missing := [home for home in homes if home not in load_of]:
        raise InputError(
            f"feeder.homes: {path} gives no load for home {listed(missing)}. Add a row for each."
        )
    return tuple(load_of[home] for home in homes)
