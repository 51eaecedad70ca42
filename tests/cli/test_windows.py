"""What differs on Windows. `make test-windows` runs these there, and most of them hold on every system."""

import os
import time
import zipfile
from pathlib import Path, PureWindowsPath

import pytest
from kit import JK2, command, contents, run, students

import deffcube
from deffcube.config.document import parse_document
from deffcube.errors import InputError
from deffcube.files import WINDOWS, file_name, is_windows_path, quoted, write_whole
from deffcube.formats.datafile import DataFile
from deffcube.formats.discovery import find_files
from deffcube.pipeline.failures import explain
from deffcube.provenance.pins import foreign_pins
from deffcube.provenance.stored import place_for
from deffcube.starters.draft import config_text

only_windows = pytest.mark.skipif(not WINDOWS, reason="only Windows has drives, and refuses to replace an open file")


@pytest.mark.parametrize(
    ("name", "file"),
    [("con", "con+"), ("AUX", "AUX+"), ("Nul.v2", "Nul+.v2"), ("com1 .a", "com1+ .a"), ("lpt¹", "lpt¹+")],
)
def test_a_devices_name_is_changed_to_one_that_windows_takes_for_a_file(name, file):
    assert file_name(name) == file
    assert PureWindowsPath(f"{name}.nc").is_reserved()
    assert not PureWindowsPath(f"{file}.nc").is_reserved()


def test_other_names_stay():
    names = ["control", "con 2", "aux_1", "com10", "a.con"]
    assert list(map(file_name, names)) == names


@pytest.mark.slow
def test_analyses_cycles_and_countries_may_be_named_as_devices(tmp_path):
    for folder in ("data", "(nul)"):
        (tmp_path / folder).mkdir()
        students().assign(CNT="CON").to_csv(tmp_path / folder / "s.csv", index=False)
    analyses = {"aux": {"variables": "ASMMAT", "by": "ITSEX"}}
    keys = {"design": JK2 | {"country": "CNT"}, "plausible_values": {"ASMMAT": ["ASMMAT01", "ASMMAT02"]}}
    earlier = {"data": "(nul)"}  # whose cycle would be named nul
    table = run(tmp_path, tables_only=False, data="data", analyses=analyses, earlier=earlier, **keys)
    assert set(zip(table["analysis"], table["country"], strict=True)) == {("aux", "CON")}
    written = [path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*")]
    assert {"results/cubes/aux+.nc", "results/markdown/aux+.md"} <= set(written)
    assert [path for path in written if any(PureWindowsPath(part).is_reserved() for part in path.split("/"))] == []


def test_paths_that_windows_cannot_have_are_known():
    assert is_windows_path("data/Jürgen's files/a.b.sav")
    assert not any(map(is_windows_path, ["data/aux.sav", "data/a:b.sav", "data/a?.sav", "data./a", "data /a", "a\\b"]))


def test_a_hint_is_quoted_for_the_systems_shell(monkeypatch):
    monkeypatch.setattr("deffcube.files.WINDOWS", True)
    assert [quoted(r"C:\data\a.sav"), quoted(r"C:\my data\a.sav")] == [r"C:\data\a.sav", r'"C:\my data\a.sav"']
    monkeypatch.setattr("deffcube.files.WINDOWS", False)
    assert quoted("my data") == "'my data'"


def test_a_file_replaced_by_one_of_the_same_size_and_date_has_another_stamp(tmp_path):
    def stamp_with(content):
        (tmp_path / "a.csv").write_bytes(content)
        os.utime(tmp_path / "a.csv", (1e9, 1e9))
        (file,) = find_files([tmp_path])
        assert [again.stamp for again in find_files([tmp_path])] == [file.stamp]
        return file.stamp

    first = stamp_with(b"A,B\n1,2\n")
    time.sleep(0.05)  # a tick of the file system's clock
    assert stamp_with(b"A,B\n3,4\n") != first


def test_a_drives_own_folders_are_no_data(tmp_path):
    for folder in ("$RECYCLE.BIN", "System Volume Information", "data"):
        write_whole(tmp_path / folder / "a.csv", "A,B\n1,2\n")
    assert [(file.within, file.name) for file in find_files([tmp_path])] == [("data/a.csv", "a.csv")]


def test_a_zips_entry_opens_by_either_systems_name_for_it(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("AUT\\a.csv", "A\n1\n")
    for member in ("AUT\\a.csv", "AUT/a.csv"):
        with DataFile(str(tmp_path / "a.zip"), member, 4, "").open() as entry:
            assert entry.read() == b"A\n1\n"


def test_a_path_that_double_quotes_have_garbled_is_explained(tmp_path):
    with pytest.raises(InputError, match="single quotes"):
        find_files([tmp_path / parse_document(r'"data\timss"')])


def test_a_path_near_the_limit_of_260_characters_is_explained(monkeypatch):
    monkeypatch.setattr("deffcube.pipeline.failures.WINDOWS", True)
    assert "limit of 260" in str(explain(FileNotFoundError(2, "No such file", "results/" * 32)))
    assert "limit of 260" not in str(explain(FileNotFoundError(2, "No such file", "/results")))


def test_what_only_windows_needs_is_no_foreign_pin():
    assert foreign_pins(["numpy", "pyreadline3", "left-pad"]) == ["left-pad"]


def test_a_cube_is_saved_and_opened_in_a_folder_with_accents(tmp_path):
    cube = deffcube.estimate(students(), "ASMMAT01", design=JK2)
    deffcube.save_cube(cube, path := tmp_path / "Jürgen Müller Иван" / "é.nc")
    assert deffcube.open_cube(path).equals(cube)


@only_windows
def test_a_package_with_a_name_that_windows_cannot_have_is_refused(tmp_path):
    with pytest.raises(InputError, match="Windows cannot have"):
        place_for("data/a:b.sav", tmp_path)


@only_windows
def test_a_drive_that_is_not_connected_is_named():
    drive = next(f"{letter}:" for letter in "QRSTUV" if not Path(f"{letter}:/").exists())
    with pytest.raises(InputError, match=f"the drive {drive} is not connected"):
        find_files([Path(f"{drive}/data")])


@only_windows
def test_init_writes_a_path_on_another_drive_in_full(release):
    text = config_text([release], Path("Y:/project/config.yaml"))
    assert parse_document(text)["data"] == release.resolve().as_posix()


@only_windows
@pytest.mark.slow
def test_an_open_result_stops_a_run_before_its_work_unless_there_is_none(project):
    (project / "data").rename(project / "данные")  # which no Western code page has
    configuration = "data: данные\ncountries: XAA\nanalyses:\n  итог: {{variables: ASMMAT, by: {}}}\n"
    write_whole(project / "config.yaml", configuration.format("ITSEX"))
    first = command("run", "config.yaml", "--tables-only", cwd=project, encoding="utf-8")
    assert (first.returncode, first.stderr) == (0, "")
    assert "итог" in first.stdout
    before = contents(project / "results", "[ct]*/*")
    with (project / "results/tables/design_effects.csv").open("rb"):  # as Excel holds it
        assert "up to date" in command("run", "config.yaml", "--tables-only", cwd=project, encoding="utf-8").stdout
        write_whole(project / "config.yaml", configuration.format("ASBG04"))
        refused = command("run", "config.yaml", "--tables-only", cwd=project, encoding="utf-8")
    assert refused.returncode == 2
    assert "tables/design_effects.csv open in another program" in refused.stderr
    assert "Close it" in refused.stderr
    assert contents(project / "results", "[ct]*/*") == before
