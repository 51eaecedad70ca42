"""All jobs in this process, one after the other: for `deffcube verify`, which must reuse nothing."""

from deffcube.config.model import Config
from deffcube.pipeline import jobs, paths
from deffcube.pipeline.project import Project
from deffcube.provenance.folder import Inventory


def run_directly(config: Config, *, tables_only: bool = True, cores: int = 1) -> None:
    project, output = Project(config), config.output
    parquet = {cycle: output / paths.PARQUET.format(cycle=cycle) for cycle in project.recipes}
    cubes = {name: output / paths.CUBE.format(cube=name) for name in project.cubes}
    Inventory(output).check(project.files(with_report=not tables_only))
    project.start()
    for cycle in project.recipes:
        jobs.ingest(project.reading(cycle), cycle, output, cores)
    for name, (cycle, recipe) in project.cubes.items():
        jobs.replicate(recipe, parquet[cycle], cubes[name], project.scheduler, cores)
    jobs.tabulate(project.tabulation, cubes.values(), output, cores)
    if not tables_only:
        jobs.workbook(output)
        jobs.report(output)
