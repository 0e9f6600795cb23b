"""Feather files, which are Arrow tables on disk."""

import pyarrow as pa
import pyarrow.feather

from ...errors import InputError
from ..context import UnrecognisedError
from ..documents import Document
from .parquet import is_plain
from .sheet import Part, Sheet, as_text, require_few_cells


def feather_sheet(document: Document) -> Sheet:
    """One column is unpacked first, to learn the size of the whole."""
    try:
        if document.content.startswith(b"ARROW1"):
            width = len(pa.ipc.open_file(pa.BufferReader(document.content)).schema)
            first = pyarrow.feather.read_table(pa.BufferReader(document.content), [0], use_threads=False)
            require_few_cells(document.name, len(first), width)
        table = pyarrow.feather.read_table(pa.BufferReader(document.content), use_threads=False)
        table.validate(full=True)
        table = table.select([index for index, field in enumerate(table.schema) if is_plain(field.type)])
        sample = tuple(as_text(column[:1])[0].as_py() for column in table.columns if len(table))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(
            f"{document.name} is a damaged Feather file ({error}). Write or copy it again."
        ) from None
    if not sample:
        raise UnrecognisedError(f"{document.name} has no rows. Check that it was written in full.")
    header = tuple("" if name.startswith("__index_level_") else name for name in table.column_names)
    return Sheet(
        header, sample, "", ",", (Part(document.name, document.stem, len(table), None, table.column),)
    )
