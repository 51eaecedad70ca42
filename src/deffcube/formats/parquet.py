"""Parquet files."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from deffcube.arrays import Column
from deffcube.errors import InputError, cause_of
from deffcube.formats.datafile import Chunk, DataFile, Metadata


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
