"""The work behind each rule. Each imports only what it needs, since a job can be shorter than some imports."""

import hashlib
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from deffcube.config.settings import Scheduler
from deffcube.errors import InputError
from deffcube.files import write_whole
from deffcube.ingest.store import Store
from deffcube.notes import verbatim
from deffcube.pipeline import paths
from deffcube.pipeline.inventory import Inventory
from deffcube.recipe.keys import digest
from deffcube.recipe.model import Recipe
from deffcube.versions import fingerprint, versions


class Tabulation(Struct, frozen=True):
    """What the tables and the provenance depend on."""

    cube_keys: list[str]
    input_paths: list[list[str]]  # of each cube's inputs. All paths here are relative to the output folder
    configuration: dict[str, Any]
    plugins: dict[str, str]
    notes: list[str]

    @property
    def key(self) -> str:
        return digest([fingerprint("tables"), self])


def ingest(recipe: Recipe, cycle: str, output: Path, cores: int) -> None:
    from deffcube.ingest import split
    from deffcube.pipeline.stamps import Stamps

    store, stamps = Store(output / paths.PARQUET.format(cycle=cycle)), Stamps(output, cycle)
    split.ingest(recipe.sources, store, cores)
    store.keep_only(recipe.sources)
    for source in recipe.sources:
        if manifest := store.manifest(source):
            stamps.note(source, manifest)
    stamps.save()


def replicate(recipe: Recipe, parquet: Path, cube: Path, scheduler: Scheduler, cores: int) -> None:
    from deffcube.cube.netcdf import write_cube
    from deffcube.estimation.build import build_cube
    from deffcube.statistics.registry import load_plugins

    load_plugins(recipe.plugins)
    write_cube(build_cube(recipe, Store(parquet), scheduler, cores), cube)


def tabulate(tabulation: Tabulation, cube_files: Iterable[str | Path], output: Path, cores: int = 1) -> None:
    from deffcube.cube.netcdf import read_cube
    from deffcube.effects.csv_table import csv_text
    from deffcube.effects.tables import notes_of, tables_of
    from deffcube.provenance.record import provenance_of, provenance_text, this_processor

    cubes = {path: read_cube(Path(path)) for path in cube_files}
    for (path, cube), key in zip(cubes.items(), tabulation.cube_keys, strict=True):
        if cube.about.key != key:
            raise InputError(f"{path} was computed from other data or another configuration. Delete it, and run again.")
    tables = tables_of([*cubes.values()])
    with ThreadPoolExecutor(cores) as pool:  # Arrow spells the numbers outside the global lock
        files = dict(zip((paths.TABLES[name] for name in tables), pool.map(csv_text, tables.values()), strict=True))
    abouts, notes = (
        [cube.about for cube in cubes.values()],
        [*notes_of([*cubes.values()]), *map(verbatim, tabulation.notes)],
    )
    inputs = (
        replace(file, path=path, within=file.path)
        for about, input_paths in zip(abouts, tabulation.input_paths, strict=True)
        for file, path in zip(about.inputs, input_paths, strict=True)
    )
    provenance = replace(
        provenance_of(abouts, notes=notes, configuration=tabulation.configuration),
        key=tabulation.key,
        inputs=list(dict.fromkeys(inputs)),
        plugins=tabulation.plugins,
        tables={path: hashlib.sha256(content).hexdigest() for path, content in files.items()},
        versions=versions(),
        code=fingerprint("tables"),
        processor=this_processor(),
    )
    _write(output, files | {paths.PROVENANCE: provenance_text(provenance)})


def workbook(output: Path) -> None:
    from deffcube.provenance.record import read_results
    from deffcube.writers import workbook

    write_whole(output / paths.WORKBOOK, workbook.workbook(*read_results(output / paths.PROVENANCE)))


def report(output: Path) -> None:
    from deffcube.provenance.record import read_results
    from deffcube.writers.documents import documents

    files = documents(*read_results(output / paths.PROVENANCE))
    Inventory(output).claim([path for path in files if path.startswith("figures/")])  # whose names no rule foresees
    _write(output, files)


def _write(output: Path, files: Mapping[str, str | bytes]) -> None:
    """All of them or none."""
    try:
        for path, content in files.items():
            write_whole(output / path, content)
    except OSError:
        for path in files:
            (output / path).unlink(missing_ok=True)
        raise
