"""The workflow's stages for a notebook: data and a design in, a cube out."""

import tempfile
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xarray as xr

from deffcube.config.analysis import Analysis
from deffcube.config.load import parse_config
from deffcube.cube.build import build_cube
from deffcube.errors import InputError
from deffcube.formats.metadata_cache import MetadataCache
from deffcube.ingest.split import ingest
from deffcube.ingest.store import Store
from deffcube.recipe.resolve import resolve

Location = str | PathLike[str]
_NOT_HERE = ("analyses", "dask", "output")


def estimate(
    data: pd.DataFrame | Location | Sequence[Location],
    variables: str | Sequence[str],
    *,
    statistic: str = "mean",
    by: str | Sequence[str] = (),
    design: Mapping[str, Any] | None = None,
    study: str | None = None,
    name: str = "analysis",
    **keys: Any,
) -> xr.Dataset:
    """The cube of one analysis. `tabulate` turns it into tables.

    `data` is a data frame, or what the configuration's `data` takes. `keys` are further keys of an analysis
    (`reference`, `where`, `predictors`, …) or of the configuration (`derive`, `countries`, `join`, …).
    Raises InputError for a fault in them or in the data.
    """
    if refused := [key for key in _NOT_HERE if key in keys]:
        raise InputError(f"{refused[0]} is a key of the workflow only. Use `deffcube run` for it.")
    analysis = {key: keys.pop(key) for key in list(keys) if key in Analysis.model_fields}
    analysis |= {"statistic": statistic, "variables": variables, "by": by}
    with tempfile.TemporaryDirectory() as scratch:
        files = _as_file(data, Path(scratch)) if isinstance(data, pd.DataFrame) else data
        document = {"data": files, "study": study, "design": dict(design or {}), "analyses": {name: analysis}}
        config = parse_config(document | keys | {"output": Path(scratch, "results")}, Path.cwd())
        recipe, store = resolve(config, MetadataCache()), Store(Path(scratch, "parquet"))
        ingest(recipe.sources, store)
        cube = build_cube(recipe, store)
    return cube.assign_attrs(inputs="[]") if isinstance(data, pd.DataFrame) else cube


def _as_file(frame: pd.DataFrame, folder: Path) -> Path:
    """A data frame goes the way of a file, so that it gets the same checks."""
    arrays = []
    for _, column in frame.items():
        try:
            arrays.append(pa.array(column))
        except pa.ArrowException:  # numbers and text in one column
            arrays.append(pa.array(column.astype("string")))
    path = folder / "dataframe.parquet"
    pq.write_table(pa.Table.from_arrays(arrays, names=list(map(str, frame.columns))), path, compression="none")
    return path
