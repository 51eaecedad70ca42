"""The rows that an analysis sees, as one data frame."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from deffcube.arrays import Column, Floats, Indices
from deffcube.codes import alike, factorize
from deffcube.designs.base import Design
from deffcube.errors import InputError, counted
from deffcube.estimation.build import file_notes
from deffcube.estimation.country import LoadedCountry, load_country, weighting_of
from deffcube.ingest.store import Store
from deffcube.notes import Note
from deffcube.recipe.model import Recipe
from deffcube.sample.coding_cautions import notes_between_files
from deffcube.sample.parts import Country, countries_of, manifests_of, with_country_keys
from deffcube.sample.readings import codings_in_use

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def check_request(recipe: Recipe, *, replicates: bool) -> None:
    """Refuse what the metadata already shows to be impossible, so that no file is read in vain."""
    if replicates and recipe.design.method == "taylor":
        raise InputError('method taylor has no replicate weights. Ask with `design={"method": "jkn"}`, which has.')
    (analysis,) = recipe.analyses
    if recipe.countries or recipe.where or analysis.where:  # only the rows can tell how many of them remain
        return
    rows = sum(source.metadata.rows or 0 for source in recipe.tables[0].sources if not source.population)
    columns = sum(len(recipe.plausible_values.get(name, [name])) for name in analysis.variables)
    _check_memory(rows, columns, len(recipe.design.replicate_weights) if replicates else 0)


def rows_frame(recipe: Recipe, store: Store, *, replicates: bool) -> tuple[pd.DataFrame, list[Note]]:
    """The rows of a recipe's one analysis, and the warnings about them.

    The countries are loaded one at a time, and twice: first to learn the frame's size.
    """
    manifests = manifests_of(recipe, store)
    files = [manifests[store.folder(source).name] for source in recipe.sources]
    recipe = with_country_keys(recipe, store, manifests)
    countries = countries_of(recipe, store, manifests)
    notes = [*file_notes(recipe, files), *notes_between_files(recipe, codings_in_use(recipe, files))]
    count, width, scales = 0, 0, dict[str, list[float]]()
    for code, loaded, rows in _chosen_rows(recipe, countries):
        count, width = count + len(rows), len(_columns(code, loaded, rows, recipe))
        scales[code] = loaded.sample.design.scale.tolist()
        notes += [note.at(code) for note in [*(note for _, note in loaded.notes), *loaded.warnings]]
    if not scales:
        raise InputError(f"no row has a positive {recipe.design.weight}. Is that the right weight?")
    most = max(map(len, scales.values())) if replicates else 0
    _check_memory(count, width, most)

    pieces, weights, start = [], np.empty((most, count)), 0
    for code, loaded, rows in _chosen_rows(recipe, countries):
        pieces.append(_columns(code, loaded, rows, recipe))
        _fill_weights(weights[:, start : start + len(rows)], loaded.sample.design, rows)
        start += len(rows)
    frame = pd.DataFrame({name: np.concatenate(alike(*(piece[name] for piece in pieces))) for name in pieces[0]})
    if replicates:
        names = [f"replicate_{number}" for number in range(1, most + 1)]
        frame = pd.concat([frame, pd.DataFrame(weights.T, columns=names, copy=False)], axis=1)
        frame.attrs["scales"] = {code: scale + [0.0] * (most - len(scale)) for code, scale in scales.items()}
    return frame, notes


def _chosen_rows(recipe: Recipe, countries: list[Country]) -> Iterator[tuple[str, LoadedCountry, Indices]]:
    """Each country's code, its rows that have a weight, and those of them that pass `where`."""
    for country in countries:
        if loaded := load_country(recipe, country):
            if weighting := weighting_of(recipe, country, loaded):
                loaded = loaded.after(weighting)
            selected = loaded.selected & loaded.variables.selection(recipe.analyses[0].where)
            if (selected != selected[0]).any():
                raise InputError(
                    "`where` chooses other rows for each plausible value, and a data frame has one set of rows. "
                    "Put the condition under `derive`, and ask for that variable."
                )
            yield country.main.country, loaded, np.flatnonzero(selected[0])


def _columns(code: str, loaded: LoadedCountry, rows: Indices, recipe: Recipe) -> dict[str, Column]:
    columns = {
        "country": np.full(len(rows), code, dtype=object),
        "weight": loaded.sample.design.weight[rows],
        "cluster": _clusters(loaded)[rows],
    }
    variables = recipe.analyses[0].variables
    for name in variables:
        values = loaded.variables.get(name)[:, rows]
        numbered = [f"{name}{pv:02}" for pv in range(1, len(values) + 1)] if len(values) > 1 else [name]
        if name in recipe.derive and len(values) > 1 and (taken := set(numbered).intersection(variables)):
            raise InputError(f"{min(taken)} would also name a plausible value of {name}. Give {name} another name.")
        columns |= zip(recipe.plausible_values.get(name, numbered), values, strict=True)
    return columns


def _clusters(loaded: LoadedCountry) -> Column:
    """Each row's cluster, in the data's own codes unless they repeat from stratum to stratum."""
    name, numbers = loaded.sample.spec.cluster, loaded.sample.cluster
    if name is None:
        return np.full(loaded.variables.count, np.nan)
    codes: Column = loaded.variables.get(name)[0]
    return codes if numbers is None or len(factorize(codes)[1]) == numbers.max() + 1 else numbers + 1.0


def _fill_weights(weights: Floats, design: Design, rows: Indices) -> None:
    """Write the replicate weights, as (replicate, row). The full weight fills up a country with fewer replicates."""
    weights[design.replicates :] = design.weight[rows]
    for replicate in range(min(len(weights), design.replicates)):
        weights[replicate] = design.replicate_weights(rows, np.array([replicate]))[0]


def _check_memory(rows: int, columns: int, replicates: int) -> None:
    """Refuse a frame that would not fit in memory. Putting it together takes up to twice its size."""
    needed, free = 2 * 8 * rows * (columns + replicates), free_memory()
    if needed > free:
        weights = f" and {replicates:,} replicate weights" if replicates else ""
        fewer = "fewer variables, leave out `replicates`" if replicates else "fewer variables"
        raise InputError(
            f"{rows:,} rows of {counted(columns, 'column')}{weights} would take {needed / 2**30:,.1f} GiB, and "
            f"{free / 2**30:,.1f} GiB are free. Take {fewer}, or ask for a few `countries` at a time."
        )


def free_memory() -> int:
    free: int = psutil.virtual_memory().available
    with suppress(OSError, ValueError):  # the file is Linux's, and says "max" where there is no limit
        free = min(free, int(_CONTAINER_LIMIT.read_text()) - psutil.Process().memory_info().rss)
    return free
