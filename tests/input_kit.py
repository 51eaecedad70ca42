"""For the tests of inputs: files in each format, and an estimate by a plain loop to compare with."""

import json
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from kit import students

from deffcube.config.document import parse_document
from deffcube.config.load import parse_config
from deffcube.effects.tables import tables_of
from deffcube.errors import InputError
from deffcube.estimation.build import build_cube
from deffcube.formats.discovery import find_files
from deffcube.formats.metadata_cache import MetadataCache
from deffcube.formats.reader import read_chunk, read_metadata
from deffcube.ingest.meaning import interpret
from deffcube.ingest.split import ingest
from deffcube.ingest.store import Store
from deffcube.recipe.resolve import resolve

MATH = [f"ASMMAT{number:02}" for number in range(1, 6)]
SCORES = {"first": {"variables": "ASMMAT"}}
_WRITERS = {
    ".sav": pyreadstat.write_sav,
    ".zsav": lambda frame, path, **options: pyreadstat.write_sav(frame, path, compress=True, **options),
    ".por": pyreadstat.write_por,
    ".dta": pyreadstat.write_dta,
    ".xpt": pyreadstat.write_xport,
    ".parquet": pd.DataFrame.to_parquet,
    ".csv": lambda frame, path, **options: frame.to_csv(path, index=False, **options),
    ".tsv": lambda frame, path: frame.to_csv(path, index=False, sep="\t"),
}


def write(frame, path, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    _WRITERS[path.suffix.lower()](frame.reset_index(drop=True), path, **options)
    return path


def read(path):
    """All of a file: its columns and their labels as they are understood, and its reader's warnings."""
    (file,) = find_files([path])
    metadata = read_metadata(file)
    chunk = read_chunk(file, metadata, list(metadata.names))
    meanings = {name: interpret(name, values, chunk.facts[name]) for name, values in chunk.columns.items()}
    return SimpleNamespace(
        columns={name: meaning.values for name, meaning in meanings.items()},
        value_labels={name: meaning.labels for name, meaning in meanings.items() if meaning.labels},
        warnings=chunk.warnings,
    )


def pupils(country=40):
    """A student file of eight schools, with the ISO number of Austria or another country."""
    return students(country % 3, schools=8).assign(IDCNTRY=float(country))


def recipe(folder, **keys):
    return resolve(parse_config({"data": "data"} | keys, Path(folder)), MetadataCache())


def table(folder, name="design_effects", **keys):
    """A table of the files in `folder`/data, with the warnings as attrs["notes"]. Saves no cube, and so is quick."""
    resolved, store = recipe(folder, **keys), Store(folder / "results" / "parquet")
    ingest(resolved.sources, store)
    cubes = [build_cube(resolved.narrowed([analysis]), store) for analysis in resolved.analyses]
    effects = tables_of(cubes, [name])[name]
    effects.attrs["notes"] = "\n".join(dict.fromkeys(str(note) for cube in cubes for note in cube.about.notes))
    return effects


def refusal(folder, **keys):
    with pytest.raises(InputError) as caught:
        table(folder, **keys)
    return str(caught.value)


def offered(message):
    """The keys that a message offers as ways out, each as a configuration would hold it."""
    return [parse_document(keys) for keys in re.findall(r"`(\w+: [^`]*)`", message)]


def provenance(folder):
    return json.loads((folder / "results" / "provenance.json").read_bytes())


def zone_weights(weight, zone, half, *, full=True):
    weight, zone, half = map(np.asarray, (weight, zone, half))
    return [
        weight * np.where(zone == number, 2 * (half == doubled), 1)
        for number in np.unique(zone)
        for doubled in ((1, 0) if full else (1,))
    ]


def looped_mean(values, weight, replicates, factor, *, first=False):
    """n, the mean and its standard error, one replicate and one plausible value (a column of `values`) at a time."""
    used = (values.notna().all(axis=1) & (weight > 0)).to_numpy()
    weight, replicates = np.asarray(weight), list(map(np.asarray, replicates))
    means, variances = [], []
    for y in values[used].to_numpy(float).T:
        means.append(np.average(y, weights=weight[used]))
        variances.append(factor * sum((np.average(y, weights=w[used]) - means[-1]) ** 2 for w in replicates))
    imputation = (1 + 1 / len(means)) * np.var(means, ddof=1) if len(means) > 1 else 0
    return used.sum(), np.mean(means), np.sqrt((variances[0] if first else np.mean(variances)) + imputation)


def timss_mean(frame, columns=MATH, design=("TOTWGT", "JKZONE", "JKREP")):
    weight, zone, half = (frame[name] for name in design)
    return looped_mean(frame[columns], weight, zone_weights(weight, zone, half), 0.5)


def found(effects, **keys):
    """n, estimate and se of the one row with these keys, to compare with a looped mean."""
    for key, value in keys.items():
        effects = effects[effects[key] == value]
    (row,) = effects[["n", "estimate", "se"]].itertuples(index=False)
    return pytest.approx(tuple(row), rel=1e-9)
