"""A rerun does what a change requires, no more and no less. Snakemake decides, so each run starts it."""

import os
import re
import shutil

import pyreadstat
import pytest
import yaml
from kit import command, contents, read_table

from deffcube import versions
from deffcube.config.load import load_config, parse_config
from deffcube.pipeline.direct import run_directly
from deffcube.pipeline.project import Project

MATHS = {"maths": {"variables": "ASMMAT", "by": "ITSEX"}}


def rerun(project, *arguments, **keys):
    """The jobs that ran, and the files that were read."""
    (project / "config.yaml").write_text(yaml.safe_dump({"data": "data", "analyses": MATHS} | keys))
    shutil.rmtree(logs := project / "results/logs", ignore_errors=True)
    done = command("run", project / "config.yaml", "--tables-only", *arguments)
    assert done.returncode == 0, done.stderr
    read = re.findall(r"read (\S+)", "".join(log.read_text() for log in logs.glob("ingest*")))
    return {log.stem for log in logs.iterdir()} - {"snakemake"}, read


def assert_as_from_scratch(project):
    shutil.rmtree(project / "scratch", ignore_errors=True)
    run_directly(load_config(project / "config.yaml", {"output": "scratch"}))
    for pattern in ("tables/*", "cubes/*", "provenance.json"):
        assert contents(project / "results", pattern) == contents(project / "scratch", pattern)


def test_each_change_of_the_configuration_redoes_what_depends_on_it(project, monkeypatch):
    assert rerun(project)[0] == {"ingest-current", "replicate-maths", "tabulate"}
    before = contents(project / "results", "tables/*")
    assert rerun(project, "--", "--dry-run", analyses={"other": {"variables": "ASSSCI"}}) == (set(), [])
    assert contents(project / "results", "tables/*") == before
    assert rerun(project) == (set(), [])

    analyses = MATHS | {"spread": {"statistic": "sd", "variables": "ASMMAT"}}
    assert rerun(project, analyses=analyses) == ({"replicate-spread", "tabulate"}, [])
    with monkeypatch.context() as patch:  # nor is a file opened for its metadata
        patch.setattr("deffcube.formats.datafile.DataFile.open", lambda file: pytest.fail(f"{file.name} was opened"))
        assert Project(load_config(project / "config.yaml")).recipes

    # A new column, an edited analysis and a dropped one, all at once.
    analyses = {"spread": {"statistic": "total", "variables": "ASMMAT"}, "place": {"variables": "ACBG05B"}}
    jobs, read = rerun(project, analyses=MATHS | analyses)
    assert jobs == {"ingest-current", "replicate-spread", "replicate-place", "tabulate"}
    assert {name[:3] for name in read} == {"acg"}
    assert_as_from_scratch(project)
    assert rerun(project) == ({"ingest-current", "tabulate"}, [])
    assert_as_from_scratch(project)


def test_a_changed_file_is_read_again_alone_even_with_its_old_date_and_size(project):
    rerun(project)
    before, path = read_table(project / "results"), project / "data/asgxabm7.sav"
    status, old = path.stat(), pyreadstat.read_sav(path)[0].loc[0, "ASMMAT01"]
    path.write_bytes(path.read_bytes().replace(old.tobytes(), (old + 100).tobytes()))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert rerun(project)[1] == ["asgxabm7.sav"]
    changed = read_table(project / "results")["estimate"] != before["estimate"]
    assert set(before.loc[changed, "country"]) == {"XAB", "average"}

    shutil.rmtree(project / "results/parquet")  # as the manual advises before sharing
    assert not rerun(project)[0] - {"ingest-current"}


def test_with_snakemakes_own_arguments_the_results_are_printed_only_if_they_were_made(project):
    (project / "config.yaml").write_text("data: data\n")
    done = command("run", project / "config.yaml", "--tables-only", "--", "--keep-going")
    assert "deff3" in done.stdout
    assert "rule tabulate" in done.stderr
    graph = command("run", project / "config.yaml", "--", "--dag").stdout
    assert (graph.split()[0], graph.split()[-1]) == ("digraph", "}")


def keys_of(project, **keys):
    found = Project(parse_config({"data": "data", "analyses": MATHS} | keys, project))
    return found.recipes["current"].columns_key, found.cubes["maths"][1].key, found.tabulation.key


@pytest.mark.parametrize(
    "change",
    [
        {"countries": ["XAA", "XAC"]},
        {"design": {"method": "jk2_half"}},
        {"where": "ASDAGE > 10"},
        {"average": {"exclude": "XAB"}},
        {"analyses": {"maths": {"variables": "ASMMAT", "plan": {"se": 3, "cluster_sizes": 9}}}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_key_that_bears_on_a_cube_changes_its_parameters(project, change):
    (_, cube, tables), (_, other_cube, other_tables) = keys_of(project), keys_of(project, **change)
    assert cube != other_cube
    assert tables != other_tables


def test_adding_a_cycle_changes_the_parameters_of_no_other(project):
    for year, suffix in ((2015, "m6"), (2011, "m5")):
        (project / str(year)).mkdir()
        shutil.copy(project / "data/asgxaam7.sav", project / f"{year}/asgxaa{suffix}.sav")

    def keys(*years):
        found = Project(parse_config({"data": "data", "earlier": [{"data": year} for year in years]}, project))
        cubes = {name: recipe.key for name, (_, recipe) in found.cubes.items()}
        return (cubes | {cycle: recipe.columns_key for cycle, recipe in found.recipes.items()}).items()

    assert keys() < keys(2015) < keys(2011, 2015)


def test_the_scheduler_and_the_output_folder_bear_on_nothing(project):
    assert keys_of(project) == keys_of(project, output="elsewhere", dask={"scheduler": "processes"})


def test_another_version_of_the_package_changes_every_parameter(project, monkeypatch):
    before, later = keys_of(project), versions.versions() | {"deffcube": "9.9"}
    with monkeypatch.context() as patch:
        patch.setattr(versions, "versions", lambda: later)
        versions.fingerprint.cache_clear()
        after = keys_of(project)
    versions.fingerprint.cache_clear()
    assert not set(before) & set(after)


def test_an_edited_plugin_changes_the_cubes_parameters(project):
    cubes = set()
    for text in ("", "# edited"):
        (project / "own.py").write_text(text)
        cubes.add(keys_of(project, plugins="own.py")[1])
    assert len(cubes) == 2
