"""Ingested columns as Parquet files."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from deffcube.arrays import Column
from deffcube.codes import is_text
from deffcube.files import whole


# pa.array and to_numpy import pandas, which takes longer than a country does. These two go by the buffers.
def write_columns(path: Path, columns: Mapping[str, Column]) -> None:
    """Write columns to a Parquet file, with a missing text as an empty one."""
    arrays = []
    for column in columns.values():
        if is_text(column):
            texts = [(text or "").encode(errors="replace") for text in column]
            buffers = [np.cumsum([0, *map(len, texts)], dtype=np.int64), b"".join(texts)]
        else:
            buffers = [np.ascontiguousarray(column)]
        kind = pa.large_string() if is_text(column) else pa.float64()
        arrays.append(pa.Array.from_buffers(kind, len(column), [None, *map(pa.py_buffer, buffers)]))
    fields = [pa.field(name, array.type, nullable=False) for name, array in zip(columns, arrays, strict=True)]
    table = pa.Table.from_arrays(arrays, schema=pa.schema(fields))
    with whole(path) as file:
        pq.write_table(table, file, compression="none", use_dictionary=False, write_statistics=False)


def read_columns(path: Path, names: list[str] | None = None) -> dict[str, Column]:
    with pa.memory_map(os.fsencode(path)) as file:
        table = pq.ParquetFile(file).read(names, use_threads=False)
    columns: dict[str, Column] = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if column.type == pa.float64():
            parts = [np.frombuffer(part.buffers()[1], float, len(part), 8 * part.offset) for part in column.chunks]
            columns[name] = parts[0] if len(parts) == 1 else np.concatenate(parts)
        else:
            columns[name] = np.array([text or None for text in column.to_pylist()], dtype=object)
    return columns
