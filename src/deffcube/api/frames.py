"""Data frames among the keys. Each goes the way of a file, so that it gets the same checks."""

import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from deffcube.formats.datafile import DATA_FRAME


def with_files(keys: Mapping[str, Any], folder: Path, stem: str = "dataframe") -> dict[str, Any]:
    """The keys with a file in `folder` for each data frame, be it under `data`, `join` or `earlier`."""
    located = dict(keys)
    if isinstance(frame := keys.get("data"), pd.DataFrame):
        folder.mkdir(parents=True, exist_ok=True)
        located["data"] = path = Path(tempfile.mkdtemp(dir=folder), f"{stem}.parquet")
        _write(frame, path)
    if isinstance(weightings := keys.get("weightings"), Mapping):
        located["weightings"] = {name: _with_margin_files(steps, folder) for name, steps in weightings.items()}
    for key in keys.keys() & {"join", "earlier"}:
        sections = [keys[key]] if isinstance(keys[key], Mapping) else keys[key]
        if isinstance(sections, list | tuple):  # else the configuration's check says what is wrong
            located[key] = [
                with_files(section, folder, f"{key}-{number}") if isinstance(section, Mapping) else section
                for number, section in enumerate(sections, 1)
            ]
    return located


def naming_frames(text: str, folder: Path) -> str:
    """A message in which each data frame is called one, and not by the file in `folder` that stands for it."""
    for path in folder.glob("*/*.parquet"):
        key, _, number = path.stem.partition("-")
        name = f"the data frame of `{key}` {number}" if number else "the data frame"
        text = re.sub(rf"{re.escape(str(path))}|(?<![\w./-]){re.escape(path.name)}", name, text)
    return text


def _with_margin_files(keys: Any, folder: Path) -> Any:
    """A weighting's steps, or a part of them, with a CSV file for each data frame of margins."""
    if isinstance(keys, pd.DataFrame):
        folder.mkdir(parents=True, exist_ok=True)
        keys.to_csv(path := Path(tempfile.mkdtemp(dir=folder), "margins.csv"), index=False)
        return path
    if isinstance(keys, Mapping):
        return {key: _with_margin_files(value, folder) for key, value in keys.items()}
    return [_with_margin_files(step, folder) for step in keys] if isinstance(keys, list | tuple) else keys


def _write(frame: pd.DataFrame, path: Path) -> None:
    arrays = []
    for _, column in frame.items():
        if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.dtype.kind == "O":
            column = column.cat.rename_categories(str)  # such as the intervals of pd.cut
        try:
            arrays.append(pa.array(column))
        except pa.ArrowException:  # numbers and text in one column
            arrays.append(pa.array(column.astype("string")))
    # By this label, advice is given as Python and not as a command on the file.
    table = pa.Table.from_arrays(arrays, names=list(map(str, frame.columns)), metadata={"label": DATA_FRAME})
    pq.write_table(table, path, compression="none")
