"""The work behind each rule. Each imports only what it needs, since a job can be shorter than some imports."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from deffcube.config.presentation import Presentation
from deffcube.config.settings import Scheduler
from deffcube.errors import InputError
from deffcube.ingest.store import Store
from deffcube.pipeline import paths
from deffcube.provenance.folder import Inventory, write_files
from deffcube.recipe.keys import digest
from deffcube.recipe.model import Reading, Recipe
from deffcube.versions import fingerprint, versions


class Tabulation(Struct, frozen=True):
    """What the tables and the provenance depend on."""

    cube_keys: list[str]
    input_paths: list[list[str]]  # of each cube's inputs. All paths here are relative to the output folder
    configuration: dict[str, Any]
    plugins: dict[str, str]
    uses: list[str]
    margin_files: dict[str, str] = {}  # paths to their SHA-256
    presentation: Presentation = Presentation()

    @property
    def key(self) -> str:
        return digest([fingerprint("tables"), self])


def ingest(reading: Reading, cycle: str, output: Path, cores: int) -> None:
    from deffcube.ingest import split
    from deffcube.pipeline.stamps import Stamps

    store, stamps = Store(output / paths.PARQUET.format(cycle=cycle)), Stamps(output, cycle)
    split.ingest(reading.sources, store, cores)
    store.keep_only(reading.sources)
    for source in reading.sources:
        if manifest := store.manifest(source):
            stamps.note(source, manifest)
    stamps.save()


def replicate(recipe: Recipe, parquet: str | Path, cube: str | Path, scheduler: Scheduler, cores: int) -> None:
    from deffcube.cube.netcdf import write_cube
    from deffcube.estimation.build import build_cube
    from deffcube.statistics.registry import load_plugins

    load_plugins(recipe.plugins)
    store = Store(Path(parquet).absolute())  # dask's workers may have been started in any folder
    write_cube(build_cube(recipe, store, scheduler, cores), Path(cube))


def tabulate(tabulation: Tabulation, cube_files: Iterable[str | Path], output: Path, cores: int = 1) -> None:
    from deffcube.cube.netcdf import read_cube
    from deffcube.provenance.assembly import assemble
    from deffcube.provenance.record import provenance_text, this_processor

    cubes = {path: read_cube(Path(path)) for path in cube_files}
    for (path, cube), key in zip(cubes.items(), tabulation.cube_keys, strict=True):
        if cube.about.key != key:
            raise InputError(f"{path} was computed from other data or another configuration. Delete it, and run again.")
    files, provenance = assemble([*cubes.values()], tabulation.configuration, cores, tabulation.presentation)
    inputs = (
        replace(file, path=path, within=file.path)
        for cube, input_paths in zip(cubes.values(), tabulation.input_paths, strict=True)
        for file, path in zip(cube.about.inputs, input_paths, strict=True)
    )
    provenance = replace(
        provenance,
        key=tabulation.key,
        inputs=list(dict.fromkeys(inputs)),
        plugins=tabulation.plugins,
        margin_files=tabulation.margin_files,
        uses=tabulation.uses,
        versions=versions(),
        code=fingerprint("tables"),
        processor=this_processor(),
    )
    write_files(output, files | {paths.PROVENANCE: provenance_text(provenance)})


def workbook(output: Path) -> None:
    from deffcube.provenance.record import read_results
    from deffcube.writers import workbook

    write_files(output, {paths.WORKBOOK: workbook.workbook(*read_results(output / paths.PROVENANCE))})


def report(output: Path) -> None:
    from deffcube.provenance.record import read_results
    from deffcube.writers.documents import documents

    files, inventory = documents(*read_results(output / paths.PROVENANCE)), Inventory(output)
    inventory.keep_only([path for path in inventory.paths if not path.startswith(paths.UNFORESEEN)])
    inventory.claim([path for path in files if path.startswith(paths.UNFORESEEN)])
    write_files(output, files)
