"""Parquet and Feather files, the two ways of keeping an Arrow table on disk."""

import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq

from ...errors import InputError
from ..context import UnrecognisedError
from ..documents import Document
from .sheet import Part, Sheet, as_text, require_few_cells


def parquet_sheet(document: Document) -> Sheet:
    """It is read a column at a time."""

    def damaged(error: Exception) -> InputError:
        return InputError(f"{document.name} is a damaged Parquet file ({error}). Write or copy it again.")

    def column(index: int) -> pa.ChunkedArray:
        try:
            return file.read([names[index]], use_threads=False).column(0)
        except (pa.ArrowException, OSError) as error:
            raise damaged(error) from None

    try:
        fields = [
            field
            for field in pq.read_schema(pa.BufferReader(document.content))
            if _can_hold_readings(field.type)
        ]
        names = [field.name for field in fields]
        labels = [field.name for field in fields if field.type in (pa.string(), pa.large_string())]
        file = pq.ParquetFile(pa.BufferReader(document.content), read_dictionary=labels)
        require_few_cells(document.name, file.metadata.num_rows, len(names))
        first = next(file.iter_batches(batch_size=1, columns=names, use_threads=False), None)
        sample = () if first is None else tuple(as_text(cell)[0].as_py() for cell in first.columns)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise damaged(error) from None
    if not sample:
        raise UnrecognisedError(f"{document.name} has no rows. Check that it was written in full.")
    header = tuple("" if name.startswith("__index_level_") else name for name in names)
    part = Part(document.name, document.stem, file.metadata.num_rows, None, column)
    return Sheet(header, sample, "", ",", (part,))


def feather_sheet(document: Document) -> Sheet:
    """One column is unpacked first, to learn the size of the whole."""
    try:
        if document.content.startswith(b"ARROW1"):
            width = len(pa.ipc.open_file(pa.BufferReader(document.content)).schema)
            first = pyarrow.feather.read_table(pa.BufferReader(document.content), [0], use_threads=False)
            require_few_cells(document.name, len(first), width)
        table = pyarrow.feather.read_table(pa.BufferReader(document.content), use_threads=False)
        table.validate(full=True)
        table = table.select(
            [index for index, field in enumerate(table.schema) if _can_hold_readings(field.type)]
        )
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


def _can_hold_readings(kind: pa.DataType) -> bool:
    """Lists, structures and blobs hold no readings."""
    opaque = isinstance(kind, pa.BaseExtensionType) or pa.types.is_binary(kind) or pa.types.is_null(kind)
    return not (opaque or pa.types.is_nested(kind))
