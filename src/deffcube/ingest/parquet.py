"""Parquet: the user's files, and the ingested ones."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from deffcube.arrays import Column
from deffcube.codes import is_text
from deffcube.errors import InputError, cause_of
from deffcube.files import whole
from deffcube.ingest.datafile import Chunk, DataFile, Metadata


def read_metadata(file: DataFile) -> Metadata:
    with file.open() as stream:
        try:
            parquet = pq.ParquetFile(stream)
        except (pa.ArrowException, OSError) as error:
            raise _damaged(error) from None
        return Metadata(Metadata.spellings(parquet.schema_arrow.names), rows=parquet.metadata.num_rows)


def read_chunk(file: DataFile, metadata: Metadata, names: list[str], rows: range | None) -> Chunk:
    with file.open() as stream:
        try:
            parquet = pq.ParquetFile(stream)
            rows, start, batches = rows or range(parquet.metadata.num_rows), 0, []
            for batch in parquet.iter_batches(columns=names):
                if start >= rows.stop:
                    break
                if start + len(batch) > rows.start:
                    batches.append(batch.slice(max(rows.start - start, 0), rows.stop - max(start, rows.start)))
                start += len(batch)
            table = pa.Table.from_batches(batches) if batches else parquet.schema_arrow.empty_table()
            return Chunk({name: _plain(table[name]) for name in names})
        except (pa.ArrowException, OSError) as error:
            raise _damaged(error) from None


def _plain(column: Any) -> Column:
    kind = column.type
    numeric = pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_boolean(kind)
    if numeric or pa.types.is_decimal(kind) or pa.types.is_null(kind):
        try:
            return np.asarray(column.cast(pa.float64()).to_numpy())
        except pa.ArrowInvalid:  # an identifier too long for a float
            pass
    return np.asarray(column.cast(pa.string()).to_numpy())


def _damaged(error: Exception) -> InputError:
    cause = cause_of(error)
    return InputError(f"is cut short, damaged or not what its extension says ({cause}). Write it again.")


# pa.array and to_numpy import pandas, which takes longer than a country does. These two go by the buffers.
def write_columns(path: Path, columns: Mapping[str, Column]) -> None:
    """Text is stored as it stands, and a missing text as an empty one."""
    arrays = []
    for column in columns.values():
        if is_text(column):
            texts = [(text or "").encode(errors="replace") for text in column]
            buffers = [np.cumsum([0, *map(len, texts)], dtype=np.int64), b"".join(texts)]
        else:
            buffers = [np.ascontiguousarray(column)]
        kind = pa.large_string() if is_text(column) else pa.float64()
        arrays.append(pa.Array.from_buffers(kind, len(column), [None, *map(pa.py_buffer, buffers)]))
    table = pa.Table.from_arrays(arrays, names=list(columns))
    with whole(path) as file:
        pq.write_table(table, file, compression="none", use_dictionary=False, write_statistics=False)


def read_columns(path: Path, names: list[str] | None = None) -> dict[str, Column]:
    with path.open("rb") as file:
        table = pq.ParquetFile(pa.BufferReader(file.read())).read(names, use_threads=False)
    columns: dict[str, Column] = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if column.type == pa.float64():
            parts = [np.frombuffer(part.buffers()[1], float, len(part), 8 * part.offset) for part in column.chunks]
            columns[name] = parts[0] if len(parts) == 1 else np.concatenate(parts)
        else:
            columns[name] = np.array(column.to_pylist(), dtype=object)
    return columns
