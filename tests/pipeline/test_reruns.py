"""A rerun does what a change requires, no more and no less. Snakemake decides, so each test starts it."""

import os
import re
import shutil

import pyreadstat
import pytest
import yaml
from kit import contents, read_table

from deffcube.cli.run import run_workflow
from deffcube.config.load import load_config
from deffcube.pipeline.direct import run_directly
from deffcube.pipeline.project import Project

pytestmark = pytest.mark.slow

MATHS = {"maths": {"variables": "ASMMAT", "by": "ITSEX"}}
NOTHING = (set(), [])


def rerun(project, *passed, tables_only=True, **keys):
    """The jobs that ran, and the files that were read."""
    (project / "config.yaml").write_text(yaml.safe_dump({"data": "data", "analyses": MATHS} | keys))
    shutil.rmtree(logs := project / "results/logs", ignore_errors=True)
    run_workflow(project / "config.yaml", None, 2, tables_only, passed=passed)
    read = re.findall(r"read (\S+)", "".join(log.read_text() for log in logs.glob("ingest*")))
    return {log.stem for log in logs.iterdir()} - {"snakemake"}, read


@pytest.fixture(scope="module")
def original(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    shutil.copytree(release, folder / "data")
    jobs, read = rerun(folder, tables_only=False)
    assert (jobs, len(read)) == ({"ingest-current", "replicate-maths", "tabulate", "workbook", "report"}, 3)
    return folder


@pytest.fixture
def finished(original, tmp_path):
    """A copy of a finished project, as `cp -r` makes it: with new dates, in any order."""
    return shutil.copytree(original, tmp_path / "finished", copy_function=shutil.copy)


def assert_as_from_scratch(project):
    shutil.rmtree(project / "scratch", ignore_errors=True)
    run_directly(load_config(project / "config.yaml", {"output": "scratch"}))
    assert contents(project / "results", "tables/*") == contents(project / "scratch", "tables/*")


def test_a_project_that_is_copied_or_moved_with_its_data_verifies_and_computes_nothing(finished, deffcube):
    os.utime(finished / "results/report.html", (0, 0))
    assert rerun(finished, tables_only=False) == NOTHING
    moved = finished.rename(finished.with_name("moved"))
    assert rerun(moved, tables_only=False) == NOTHING
    assert deffcube("verify", moved / "results", "--cores", 1)[0] == 0

    shutil.rmtree(moved / "results/parquet")  # the rows of data, which a shared folder must lose
    assert not rerun(moved)[0] - {"ingest-current"}


def test_each_change_of_the_analyses_redoes_what_depends_on_it(finished, monkeypatch, capfd):
    before = contents(finished / "results", "tables/*")
    assert rerun(finished, "--dry-run", analyses={"other": {"variables": "ASSSCI"}}) == NOTHING
    assert contents(finished / "results", "tables/*") == before
    assert "deff3" not in capfd.readouterr().out

    analyses = MATHS | {"spread": {"statistic": "sd", "variables": "ASMMAT"}}
    assert rerun(finished, "--keep-going", analyses=analyses) == ({"replicate-spread", "tabulate"}, [])
    said = capfd.readouterr()
    assert ("deff3" in said.out, "rule tabulate" in said.err) == (True, True)
    with monkeypatch.context() as patch:  # nor is a file opened for its metadata
        patch.setattr("deffcube.formats.datafile.DataFile.open", lambda file: pytest.fail(f"{file.name} was opened"))
        assert Project(load_config(finished / "config.yaml")).recipes

    # A new column, an edited analysis and a dropped one, all at once.
    jobs, read = rerun(finished, analyses={"spread": {"statistic": "total", "variables": "ACBG05B"}})
    assert jobs == {"ingest-current", "replicate-spread", "tabulate"}
    assert {name[:3] for name in read} == {"acg"}
    assert not (finished / "results/cubes/maths.nc").exists()
    assert_as_from_scratch(finished)


def test_a_changed_file_is_read_again_alone_even_with_its_old_date_and_size(finished):
    assert rerun(finished) == NOTHING
    before, path = read_table(finished / "results"), finished / "data/asgxabm7.sav"
    status, old = path.stat(), pyreadstat.read_sav(path)[0].loc[0, "ASMMAT01"]
    path.write_bytes(path.read_bytes().replace(old.tobytes(), (old + 100).tobytes()))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert rerun(finished)[1] == ["asgxabm7.sav"]
    changed = read_table(finished / "results")["estimate"] != before["estimate"]
    assert set(before.loc[changed, "country"]) == {"XAB", "average"}


def test_new_labels_reach_the_tables_and_read_no_data_file(finished):
    labels = {"countries": {"XAA": "Ours"}, "variables": {"ASMMAT": "Sums"}, "values": {"ITSEX": {1: "Lass"}}}
    assert rerun(finished, labels=labels, title="New") == ({"replicate-maths", "tabulate"}, [])
    first = read_table(finished / "results").iloc[0]
    assert list(first[["country_name", "variable_label", "group_label"]]) == ["Ours", "Sums", "Lass"]


def test_installing_a_new_style_sheet_reads_no_data_file_and_computes_no_cube(finished, edit_code):
    edit_code("writers/templates/report.css")
    for path in (finished / "results").rglob("*"):
        os.utime(path, (1e9, 1e9))  # older than the workflow's files, as after any install
    assert rerun(finished, tables_only=False) == ({"workbook", "report"}, [])
