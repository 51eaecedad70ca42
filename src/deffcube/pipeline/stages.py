"""The work behind each rule. Each imports only what it needs, since a job is shorter than some imports."""

import hashlib
from pathlib import Path

from deffcube.ingest.store import Store
from deffcube.pipeline.folder import OutputFolder
from deffcube.pipeline.schedule import PROVENANCE, TABLES, Schedule, cube_path, cube_step


def run_job(schedule: Schedule, job: str, cores: int = 1) -> None:
    rule, _, batch = job.partition("-")
    match rule:
        case "ingest":
            _ingest(schedule, int(batch), cores)
        case "replicate":
            _replicate(schedule, cores)
        case "tabulate":
            _tabulate(schedule)
        case _:
            _report(schedule)


def _ingest(schedule: Schedule, batch: int, cores: int) -> None:
    from deffcube.ingest.split import ingest

    ingest(schedule.batch(batch), Store(Path(schedule.output)), cores)
    OutputFolder(Path(schedule.output)).vouch(f"ingest-{batch}", "", [])


def _replicate(schedule: Schedule, cores: int) -> None:
    from deffcube.cube.build import build_cubes
    from deffcube.cube.netcdf import save_cube
    from deffcube.statistics.registry import load_plugins

    output, recipe = Path(schedule.output), schedule.recipe
    load_plugins(recipe.plugins)
    recipe = recipe.narrowed([analysis for analysis in recipe.analyses if analysis.name in schedule.to_replicate])
    for name, cube in build_cubes(recipe, Store(output), schedule.scheduler, cores):
        save_cube(cube, output / cube_path(name))
        OutputFolder(output).vouch(cube_step(name), schedule.cube_keys[name], [cube_path(name)])


def _tabulate(schedule: Schedule) -> None:
    from deffcube.cube.netcdf import about, open_cube
    from deffcube.effects.tables import tabulate
    from deffcube.report.csv_table import csv_text
    from deffcube.report.provenance import provenance_of, provenance_text

    output = Path(schedule.output)
    cubes = [open_cube(output / cube_path(name), without=["replicate_estimate"]) for name in schedule.cube_keys]
    files = {TABLES[name]: csv_text(table) for name, table in tabulate(cubes).items()}
    hashes = {path: hashlib.sha256(content).hexdigest() for path, content in files.items()}
    provenance = provenance_of(list(map(about, cubes)), schedule.configuration, schedule.recipe.plugins, hashes)
    OutputFolder(output).write("tabulate", schedule.key, files | {PROVENANCE: provenance_text(provenance)})


def _report(schedule: Schedule) -> None:
    from deffcube.cube.netcdf import open_cube
    from deffcube.effects.tables import tabulate
    from deffcube.report.documents import documents
    from deffcube.report.provenance import read_provenance

    output = Path(schedule.output)
    tables = tabulate(
        open_cube(output / cube_path(name), without=["replicate_estimate"]) for name in schedule.cube_keys
    )
    OutputFolder(output).write("report", schedule.key, documents(tables, read_provenance(output / PROVENANCE)))
