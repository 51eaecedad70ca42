import os
import re
import sys
from functools import partial
from pathlib import Path

from deffcube import InputError
from deffcube.config.load import load_config, parse_config
from deffcube.files import file_name, relative
from deffcube.pipeline import jobs, paths, snakemake_insides
from deffcube.pipeline.project import Project
from deffcube.pipeline.resources import Needs, effort, growth, ingest_needs, replicate_needs, table_needs
from deffcube.pipeline.workers import Workers
from deffcube.provenance.folder import Inventory
from deffcube.recipe.cycles import CURRENT
from deffcube.recipe.keys import cube_key

IS_MODULE = snakemake_insides.is_module(workflow)
CONFIG_FILES = snakemake_insides.config_files(workflow)
IS_DEMO = not IS_MODULE and not CONFIG_FILES
WILDCARD = re.compile("[{}<>]")  # Snakemake has no way to quote these in a path


def read_configuration():
    if IS_MODULE:
        return parse_config(config, Path.cwd())
    overrides = snakemake_insides.config_overrides(workflow)
    if IS_DEMO:
        return load_config(Path(workflow.basedir, "config", "config.yaml"), overrides, folder=Path.cwd() / "config")
    if len(CONFIG_FILES) > 1:
        raise InputError("--configfile takes one file.")
    return load_config(CONFIG_FILES[0], overrides)


try:
    project = Project(read_configuration(), workdir=Path.cwd())
    folders = [cycle.data[0] for cycle in (project.config, *project.config.earlier)]
    MISSING_DEMO = [path for path in folders if IS_DEMO and path.name.startswith("demo-data") and not path.exists()]
    if not MISSING_DEMO:
        project.recipes
    inside = Path(os.path.realpath(project.output)).is_relative_to(Path.cwd())
    OUTPUT = os.path.relpath(os.path.realpath(project.output)) if inside else project.output
    if IS_MODULE:
        OUTPUT = os.path.expanduser(config.get("output", OUTPUT))  # as the importing rules spell it
    if WILDCARD.search(str(OUTPUT)):
        raise InputError(f"output: Snakemake cannot name files in {OUTPUT}. Choose another, or use `deffcube run`.")
except InputError as error:
    print(error, file=sys.stderr)
    sys.exit(2)

IS_UNKNOWN = not IS_MODULE and project.has_results and not project.is_on_record
workers = Workers()


def result(path):
    return Path(OUTPUT, path).as_posix()


def log_file(stage, wildcards=()):
    return result(f"logs/{'-'.join([stage, *wildcards])}.log")


def resolved():
    """The project, once there is data to resolve it against."""
    if MISSING_DEMO:
        checkpoints.demo_data.get()
    if IS_UNKNOWN:
        snakemake_insides.force(workflow, [rules.replicate, rules.tabulate, rules.workbook, rules.report])
    return project


def cycle_reading(wildcards):
    return resolved().reading(wildcards.cycle)


def cube_recipe(wildcards):
    return resolved().cubes[wildcards.cube][1]


def source_files(wildcards):
    """A cycle's data files, but for any whose path Snakemake would take for a pattern. The key watches them all."""
    files = [relative(path, Path.cwd()) for path in cycle_reading(wildcards).paths]
    return ancient([path for path in files if not WILDCARD.search(path)])


def dated(files):
    """The files, as ancient in a copied folder, whose dates are in any order.

    That holds only while no job is due, since a new ancient file starts none.
    """
    return ancient(files) if resolved().is_finished_copy else files


def cube_files(wildcards):
    return dated(expand(result(paths.CUBE), cube=resolved().cubes))


def tabulated(wildcards):
    return dated([result(path) for path in (*paths.TABLES.values(), paths.PROVENANCE)])


def ingested_columns(wildcards):
    """A cube's folder of columns, as ancient since other analyses' arrive there too. Its own are in its key."""
    return ancient(checkpoints.ingest.get(cycle=resolved().cubes[wildcards.cube][0]).output[0])


def demo_writer(folder):
    from deffcube.synthetic.release import write_demo

    return partial(write_demo, Path(folder), earlier=folder.endswith("2015"))


def lacks_data():
    return not all(path.exists() for path in MISSING_DEMO)


def needs(stage, wildcards):
    if lacks_data():
        return Needs(threads=1, mem_mb=1000, runtime=10)
    if stage == "ingest":
        return ingest_needs(cycle_reading(wildcards))
    if stage == "replicate":
        return replicate_needs(cube_recipe(wildcards))
    return table_needs(resolved().recipes[CURRENT])


def doubling(stage, resource):
    """A job's memory or time at each attempt."""

    def amount(wildcards, attempt):
        return int(getattr(needs(stage, wildcards), resource) * growth(attempt, Path(log_file(stage, wildcards))))

    return amount
