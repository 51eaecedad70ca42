"""Parquet files."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from deffcube.arrays import Column
from deffcube.errors import InputError, cause_of
from deffcube.formats.datafile import Chunk, ColumnFacts, DataFile, Metadata


def read_metadata(file: DataFile) -> Metadata:
    with file.open() as stream:
        try:
            parquet = pq.ParquetFile(stream)
        except (pa.ArrowException, OSError) as error:
            raise _damaged(error) from None
        label = (parquet.schema_arrow.metadata or {}).get(b"label", b"").decode(errors="replace")
        return Metadata(
            Metadata.spellings(parquet.schema_arrow.names), rows=parquet.metadata.num_rows, file_label=label
        )


def read_facts(file: DataFile) -> dict[str, ColumnFacts]:
    with file.open() as stream:
        empty = pq.read_schema(stream).empty_table()
    return {name: _facts(column) for name, column in zip(empty.column_names, empty.columns, strict=True)}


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
            columns = {name: _plain(table[name]) for name in names}
            return Chunk(columns, {name: _facts(table[name]) for name in names})
        except (pa.ArrowException, OSError) as error:
            raise _damaged(error) from None


def _facts(column: Any) -> ColumnFacts:
    facts = ColumnFacts(is_text=not _is_numeric(column.type))
    if pa.types.is_float32(column.type):
        facts.precision = "single"
    if pa.types.is_dictionary(column.type):  # a category of pandas
        texts = (text for part in column.chunks for text in part.dictionary.cast(pa.string()).to_pylist() if text)
        facts.categories = list(dict.fromkeys(texts))
    return facts


def _is_numeric(kind: Any) -> bool:
    tests = (pa.types.is_floating, pa.types.is_integer, pa.types.is_boolean, pa.types.is_decimal, pa.types.is_null)
    return any(test(kind) for test in tests)


def _plain(column: Any) -> Column:
    if _is_numeric(column.type):
        try:
            return np.asarray(column.cast(pa.float64()).to_numpy())
        except pa.ArrowInvalid:  # an identifier too long for a float
            pass
    return np.asarray(column.cast(pa.string()).to_numpy())


def _damaged(error: Exception) -> InputError:
    cause = cause_of(error)
    return InputError(f"is cut short, damaged or not what its extension says ({cause}). Write it again.")
