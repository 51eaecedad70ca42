"""Data frames among the keys. Each goes the way of a file, so that it gets the same checks."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq


def with_files(keys: Mapping[str, Any], folder: Path, stem: str = "dataframe") -> dict[str, Any]:
    """The keys with a file in `folder` for each data frame, be it under `data`, `join` or `earlier`."""
    located = dict(keys)
    if isinstance(frame := keys.get("data"), pd.DataFrame):
        folder.mkdir(parents=True, exist_ok=True)
        located["data"] = path = Path(tempfile.mkdtemp(dir=folder), f"{stem}.parquet")
        _write(frame, path)
    for key in keys.keys() & {"join", "earlier"}:
        sections = [keys[key]] if isinstance(keys[key], Mapping) else keys[key]
        if isinstance(sections, list | tuple):  # else the configuration's check says what is wrong
            located[key] = [
                with_files(section, folder, f"{key}-{number}") if isinstance(section, Mapping) else section
                for number, section in enumerate(sections, 1)
            ]
    return located


def _write(frame: pd.DataFrame, path: Path) -> None:
    arrays = []
    for _, column in frame.items():
        if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.dtype.kind == "O":
            column = column.cat.rename_categories(str)  # such as the intervals of pd.cut
        try:
            arrays.append(pa.array(column))
        except pa.ArrowException:  # numbers and text in one column
            arrays.append(pa.array(column.astype("string")))
    # By this label, a message speaks of a data frame and does not name the file.
    table = pa.Table.from_arrays(arrays, names=list(map(str, frame.columns)), metadata={"label": "data frame"})
    pq.write_table(table, path, compression="none")
