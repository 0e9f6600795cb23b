"""Writing Parquet tables that say when they are synthetic, and streaming the homes' readings out."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ...environment.billing.ledger import Readings
from ...environment.timeline import Timeline


def labelled(table: pa.Table, data: dict[str, str]) -> pa.Table:
    """The table with its data sources in its metadata."""
    sources = {f"foible.{kind}": description for kind, description in data.items()}
    return table.replace_schema_metadata((table.schema.metadata or {}) | sources)


def write_parquet(frame: pd.DataFrame, path: Path, data: dict[str, str]) -> None:
    pq.write_table(labelled(pa.Table.from_pandas(frame, preserve_index=False), data), path)


class HouseholdLog:
    """Takes the ledger's pages as they fill, and writes them to a file or to memory while the run goes on."""

    def __init__(self, timeline: Timeline, data: dict[str, str], path: Path | None) -> None:
        self._times = pa.array(timeline.step_times)
        self._data = data
        self._sink = path or pa.BufferOutputStream()
        self._writer: pq.ParquetWriter | None = None
        self._thread = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None

    def __call__(self, steps: slice, page: Readings, homes: Sequence[str], **more: np.ndarray) -> None:
        """Any `more` columns are steps by homes too."""
        copied = {name: values.flatten() for name, values in (page._asdict() | more).items()}
        if self._writing:
            self._writing.result()
        self._writing = self._thread.submit(self._write, steps.start, copied, homes)

    def close(self) -> bytes | None:
        """Finish the table, and return it if it was kept in memory."""
        self._thread.shutdown()
        if self._writer:
            self._writer.close()
        if self._writing:
            self._writing.result()
        return None if isinstance(self._sink, Path) else self._sink.getvalue().to_pybytes()

    def _write(self, first_step: int, readings: dict[str, np.ndarray], homes: Sequence[str]) -> None:
        step, home = np.divmod(np.arange(len(readings["solar_kwh"])), len(homes))
        keys = {"timestamp": self._times.take(first_step + step), "household": pa.array(homes).take(home)}
        table = labelled(pa.table(keys | readings), self._data)
        self._writer = self._writer or pq.ParquetWriter(
            self._sink, table.schema, use_dictionary=["household"]
        )
        self._writer.write_table(table)
