"""The workflow's stages for a notebook: data and a design in, a cube out."""

import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xarray as xr
from msgspec.structs import replace

from deffcube.config.analysis import AnalysisSpec
from deffcube.config.load import parse_config
from deffcube.cube.cube import Cube
from deffcube.cube.dataset import as_dataset, cubes_in
from deffcube.effects.tables import notes_of, tables_of
from deffcube.errors import InputError
from deffcube.estimation.build import build_cube
from deffcube.formats.metadata_cache import MetadataCache
from deffcube.ingest.split import ingest
from deffcube.ingest.store import Store
from deffcube.recipe.cycles import lack_notes
from deffcube.recipe.resolve import resolve_cycles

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
    analysis = {key: keys.pop(key) for key in list(keys) if key in AnalysisSpec.model_fields}
    analysis |= {"statistic": statistic, "variables": variables, "by": by}
    with tempfile.TemporaryDirectory() as scratch:
        frames: set[str] = set()

        def located(given: Any, stem: str) -> Any:
            if not isinstance(given, pd.DataFrame):
                return given
            frames.add(os.path.realpath(path := _as_file(given, Path(scratch, "frames", f"{stem}.parquet"))))
            return path

        if cycles := keys.get("earlier"):
            keys["earlier"] = [
                {**one, "data": located(one.get("data"), f"earlier-{number}")} if isinstance(one, Mapping) else one
                for number, one in enumerate(cycles if isinstance(cycles, list | tuple) else [cycles], 1)
            ]
        document = {"data": located(data, "dataframe"), "study": study, "design": dict(design or {})}
        document |= keys | {"analyses": {name: analysis}, "output": Path(scratch, "results")}
        recipes, cubes = resolve_cycles(parse_config(document, Path.cwd()), MetadataCache()), []
        for cycle, recipe in recipes.items():
            if recipe.analyses:
                ingest(recipe.sources, store := Store(Path(scratch, "parquet", cycle)))
                cubes.append(build_cube(recipe, store))
    abouts = [replace(cube.about, inputs=[f for f in cube.about.inputs if f.path not in frames]) for cube in cubes]
    abouts[0] = replace(abouts[0], notes=notes_of(cubes) + lack_notes([*recipes.values()]))
    return as_dataset([Cube(about, cube.arrays, cube.replicates) for about, cube in zip(abouts, cubes, strict=True)])


def tabulate(cubes: xr.Dataset | Iterable[xr.Dataset]) -> dict[str, pd.DataFrame]:
    """The tables of a cube, or of several one below the other, by name. An earlier cycle's cube gives trends.

    These are design_effects, variance_components, decomposition, strata, summary, plan, comparisons, trends and
    typical.
    """
    return tables_of([cube for one in ([cubes] if isinstance(cubes, xr.Dataset) else cubes) for cube in cubes_in(one)])


def _as_file(frame: pd.DataFrame, path: Path) -> Path:
    """A data frame goes the way of a file, so that it gets the same checks."""
    arrays = []
    for _, column in frame.items():
        try:
            arrays.append(pa.array(column))
        except pa.ArrowException:  # numbers and text in one column
            arrays.append(pa.array(column.astype("string")))
    path.parent.mkdir(exist_ok=True)
    pq.write_table(pa.Table.from_arrays(arrays, names=list(map(str, frame.columns))), path, compression="none")
    return path
