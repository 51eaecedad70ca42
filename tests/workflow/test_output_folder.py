"""Whose files the product touches, and what is left when writing fails."""

import errno
import os
from pathlib import Path

import pytest
from kit import contents, run

from deffcube.config.load import load_config
from deffcube.errors import InputError
from deffcube.pipeline.failures import explain
from deffcube.pipeline.prepare import prepare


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


def test_the_data_folder_is_never_written_to(project):
    before = contents(project / "data")
    run(project, data="data", tables_only=False)
    (project / "link").symlink_to(project / "data")
    for data, output in (
        ("data", "data/out"),
        ("data", "link/out"),
        ("data/asgxaam7.sav", "data"),
        ("data/*.sav", "data"),
    ):
        with pytest.raises(InputError, match="in the data's folder"):
            run(project, data=data, output=output)
    assert contents(project / "data") == before


def test_a_folder_in_use_is_refused_and_free_again_afterwards(project, monkeypatch):
    monkeypatch.setattr("deffcube.pipeline.folder._GRACE", 0)
    _, lock = prepare(load_config(project / "config.yaml"))
    with lock, pytest.raises(InputError, match="in use by another run"):
        run(project, data="data")
    assert len(run(project, data="data"))


def test_an_output_folder_that_cannot_be_made_is_refused(project):
    with pytest.raises(InputError, match=r"cannot write in .*config\.yaml/results"):
        run(project, data="data", output="config.yaml/results")


def test_a_faulty_configuration_leaves_no_folder(project):
    with pytest.raises(InputError):
        run(project, data="data", where="NOSUCH > 1")
    assert not (project / "results").exists()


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
