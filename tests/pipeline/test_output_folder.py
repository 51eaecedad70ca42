"""Whose files the product touches, and what is left when writing fails."""

import errno
import os
from contextlib import nullcontext
from pathlib import Path

import pytest
from kit import contents, run

from deffcube.config.load import parse_config
from deffcube.errors import InputError
from deffcube.pipeline import jobs
from deffcube.pipeline.failures import RunError, explain, job
from deffcube.pipeline.launch import taken
from deffcube.pipeline.project import Project
from deffcube.pipeline.resources import growth


@pytest.mark.slow
def test_the_users_files_in_the_output_folder_survive_every_rerun(project):
    mine = [
        "notes.txt",
        "tables/mine.csv",
        "cubes/mine.nc",
        "parquet/mine/a",
        "figures/achievement/mine.svg",
        "logs/x.log",
    ]
    run(project, data="data", tables_only=False)
    for name in mine:
        (project / "results" / name).parent.mkdir(exist_ok=True)
        (project / "results" / name).write_text("mine")
    run(project, data="data", countries="XAA", analyses={"other": {"variables": "ASDAGE"}})
    assert {name for name, content in contents(project / "results").items() if content == b"mine"} == set(mine)
    assert not (project / "results/cubes/achievement.nc").exists()


def test_somebody_elses_file_is_not_overwritten(project):
    (project / "results").mkdir()
    (project / "results/report.html").write_text("mine")
    with pytest.raises(InputError, match=r"report\.html, which .* did not write"):
        run(project, data="data", tables_only=False)
    assert (project / "results/report.html").read_text() == "mine"


@pytest.mark.slow
def test_the_data_folder_is_never_written_to(project):
    before = contents(project / "data")
    run(project, data="data")
    (project / "link").symlink_to(project / "data")
    for data, output in (
        ("data", "data"),
        ("data", "link"),
        ("data/asgxaam7.sav", "data"),
        ("data/*.sav", "data"),
    ):
        with pytest.raises(InputError, match="in the data's folder"):
            run(project, data=data, output=output)
    assert contents(project / "data") == before


@pytest.mark.slow
def test_a_folder_in_use_is_refused_and_free_again_afterwards(project, deffcube):
    with taken(project / "results"):
        status, _, errors = deffcube("run", project / "config.yaml")
    assert (status, "in use by another run" in errors) == (2, True)
    with taken(project / "results"):
        assert not (project / "results/tables").exists()


def test_a_file_system_without_locks_can_be_used(project, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    (project / "results/logs").mkdir(parents=True)
    with taken(project / "results"), job(str(project / "results/logs/a.log")):
        print("working")
    assert (project / "results/logs/a.log").read_text() == "working\n"


def test_an_output_folder_that_cannot_be_made_is_refused(project):
    with (
        pytest.raises(InputError, match=r"cannot write in .*config\.yaml/results"),
        taken(project / "config.yaml/results"),
    ):
        pass


def test_a_faulty_configuration_leaves_no_folder(project):
    with pytest.raises(InputError):
        run(project, data="data", where="NOSUCH > 1")
    assert not (project / "results").exists()


@pytest.mark.slow
def test_tables_only_removes_the_report_of_an_earlier_configuration(project):
    run(project, data="data", tables_only=False)
    run(project, data="data")
    assert (project / "results/report.html").exists()
    run(project, data="data", countries="XAA")
    left = {path.partition("/")[0] for path in contents(project / "results")}
    assert left == {".deffcube", "cubes", "parquet", "provenance.json", "tables"}


@pytest.mark.slow
def test_a_failed_run_leaves_no_table_of_the_run_before(project):
    run(project, data="data")
    with pytest.raises(InputError, match="no row has ITSEX=7"):
        run(project, data="data", analyses={"a": {"variables": "ASMMAT", "by": "ITSEX", "reference": {"ITSEX": 7}}})
    assert not contents(project / "results", "tables/*")


@pytest.mark.slow
def test_a_removed_file_takes_its_country_and_its_columns_with_it(project):
    run(project, data="data")
    (project / "data/asgxabm7.sav").unlink()
    assert "XAB" not in set(run(project, data="data")["country"])
    assert not list((project / "results/parquet").glob("*/asgxab*"))


def test_no_report_is_made_from_an_edited_table(project):
    run(project, data="data")
    table = project / "results/tables/design_effects.csv"
    table.write_text(table.read_text().replace("5", "6", 2))
    with pytest.raises(InputError, match=r"design_effects\.csv has changed since it was written"):
        jobs.report(project / "results")


def test_no_table_is_made_from_a_cube_of_another_configuration(project):
    run(project, data="data")
    other = Project(parse_config({"data": "data", "where": "ITSEX == 1"}, project))
    with pytest.raises(InputError, match=r"achievement\.nc was computed from other data or another configuration"):
        jobs.tabulate(other.tabulation, [project / "results/cubes/achievement.nc"], project / "results")


@pytest.mark.parametrize(
    ("error", "again"), [(InputError("a bad weight"), False), (ZeroDivisionError(), False), (MemoryError(), True)]
)
def test_only_a_job_that_ran_out_of_memory_or_said_nothing_is_tried_again(tmp_path, error, again):
    (log := tmp_path / "logs/job.log").parent.mkdir()
    assert growth(3, log) == 4
    with pytest.raises(SystemExit), job(str(log)):
        raise error
    assert growth(1, log) == 1
    with nullcontext() if again else pytest.raises(RunError, match=r"weight|ZeroDivision"):
        assert growth(2, log) == 2


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["manifest.json", "achievement.nc", "strata.csv", "provenance.json"])
def test_a_full_disk_is_named_and_leaves_no_table(project, monkeypatch, victim):
    replace = Path.replace

    def full(partial, path):
        if path.name == victim:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return replace(partial, path)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space") as caught:  # noqa: PT012
        patch.setattr(Path, "replace", full)
        run(project, data="data")
    assert f"{victim}: No space left on device. Free some space" in str(explain(caught.value))
    assert not [name for name in contents(project / "results") if name.startswith("tables") or "partial" in name]
    assert len(run(project, data="data"))
