"""Names, folders, zips and strays."""

import os
import re
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from input_kit import SCORES, found, pupils, recipe, refusal, table, timss_mean, write
from kit import JK2, run

from deffcube.errors import InputError
from deffcube.files import WINDOWS
from deffcube.formats.datafile import FORMATS
from deffcube.formats.discovery import find_files


def allowed(name):
    """The name without the marks that this system forbids in one."""
    return re.sub('["*?]', "", name) if WINDOWS else name


def assert_both_countries(effects):
    assert found(effects, country="AUT", variable="ASMMAT") == timss_mean(pupils(40))
    assert found(effects, country="NOR", variable="ASMMAT") == timss_mean(pupils(578))


@pytest.fixture
def release(tmp_path):
    """Nested, in mixed letter case, and with strays."""
    data = tmp_path / "data"
    write(pupils(40).rename(columns=str.lower), data / "ASGAUTM7.SAV")
    write(pupils(578).rename(columns=str.title), data / "Part 2" / "SPSS" / "AsgNorM7.Sav")
    (data / "__MACOSX").mkdir()
    for stray in ("._ASGAUTM7.SAV", "__MACOSX/asgdeum7.sav", "~$codes.csv", "notes.csv", "readme.txt", ".DS_Store"):
        (data / stray).write_bytes(b"\0\5\26\7")
    return data


def test_letter_case_nesting_and_strays_change_nothing(release):
    (release / "Part 2" / "loop").symlink_to(release)
    assert_both_countries(table(release.parent, analyses={"first": {"variables": "asmMat"}}))


@pytest.mark.slow
@pytest.mark.parametrize("data", ["T19.ZIP", ["data", "T19.ZIP"], "data/**/asg*.sav", ["data", "data/ASGAUTM7.SAV"]])
def test_a_zip_a_glob_or_a_file_named_twice_gives_each_country_once(release, data):
    with zipfile.ZipFile(release.parent / "T19.ZIP", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in release.rglob("*"):
            archive.write(path, path.relative_to(release))
    assert_both_countries(table(release.parent, data=data))


@pytest.mark.slow
def test_a_glob_does_not_take_an_earlier_runs_results_for_data(tmp_path):
    write(pupils(), tmp_path / "data" / "mine.parquet")
    first, second = (run(tmp_path, data="**/*.parquet", design=JK2, analyses=SCORES) for _ in range(2))
    assert second.equals(first)


@pytest.mark.slow
def test_a_read_only_data_folder_is_left_as_it_is(release):
    def listing():
        return {path: path.stat().st_mtime_ns for path in [release, *release.rglob("*")]}

    before = listing()
    for path in before:
        path.chmod(0o555)
    try:
        assert_both_countries(run(release.parent, data="data"))
        assert listing() == before
    finally:
        for path in before:
            path.chmod(0o755)


@pytest.mark.slow
@pytest.mark.parametrize("name", [allowed('données d\'été "19" {x} $HOME [1]'), allowed("~ *?;%s")])
def test_odd_characters_in_paths_change_nothing(tmp_path, name):
    write(pupils(), tmp_path / name / name / "asgautm7.sav")
    assert found(run(tmp_path / name, data=f"./{name}"), variable="ASMMAT") == timss_mean(pupils())


@pytest.mark.skipif(WINDOWS, reason="Windows names files in Unicode, and not in bytes")
def test_a_path_that_is_no_utf_8_is_refused(tmp_path):
    path = write(pupils(), tmp_path / "data" / "asgautm7.sav")
    try:
        os.renames(path, path.parent / os.fsdecode(b"donn\xe9es") / path.name)
    except OSError:
        pytest.skip("this file system has no such names")
    assert "not UTF-8. Rename it" in refusal(tmp_path)
    assert "not UTF-8. Rename it" in refusal(next(path.parent.iterdir()), data="asgautm7.sav")


def test_files_of_one_name_in_two_folders_are_both_read(tmp_path):
    write(pupils(40), tmp_path / "data" / "austria" / "pupils.sav")
    write(pupils(578), tmp_path / "data" / "norway" / "pupils.csv")
    assert_both_countries(table(tmp_path, study="timss-2019-g4"))


def test_a_name_that_only_looks_like_the_ieas_gives_no_country(tmp_path):
    write(pupils(), tmp_path / "data" / "stratum1.csv")
    assert set(table(tmp_path, design=JK2, analyses=SCORES)["country"]) == {"AUT"}


@pytest.mark.parametrize(
    ("data", "cause"),
    [("date", "Did you mean data?"), ("data/.DS_Store", "not in a known format"), ("data/*.txt", "holds no data file")],
)
def test_a_wrong_path_is_refused(release, data, cause):
    assert cause in refusal(release.parent, data=data)


STEMS = ["asgautm7", "ASGAUTM7", "asgautm7 (1)", "acgautm7", "bsgnorb7", "._a", "x", "a[1]", "*", "é $", "sub/asgnorm7"]
NAMES = st.tuples(
    st.sampled_from([stem for stem in STEMS if stem == allowed(stem)]),
    st.sampled_from([*FORMATS, ".SAV", ".zip", ".sas7bcat", ".txt", ""]),
)
CONTENTS = st.sampled_from([b"", b"TOTWGT,X\n1,2\n", b"PK\5\6" + bytes(18), b"$FL2" + bytes(200)]) | st.binary()


@pytest.mark.slow
@settings(max_examples=150)
@given(st.dictionaries(NAMES.map("".join), CONTENTS, max_size=5), st.text("asg*?[]!-/7 é", max_size=6), st.booleans())
def test_any_folder_and_pattern_give_files_or_a_refusal(files, pattern, zipped):
    with tempfile.TemporaryDirectory() as scratch:
        (data := Path(scratch, "data", "sub")).mkdir(parents=True)
        data = data.parent
        with zipfile.ZipFile(Path(scratch, "data.zip"), "w") as archive:
            for name, content in files.items():
                (data / name).write_bytes(content)
                archive.writestr(name, content)
        with suppress(InputError):
            paths = [Path(file.path) for file in find_files([Path(f"{data}/{pattern}")])]
            assert len(set(paths)) == len(paths) > 0
            assert all(path.is_file() and not path.name.startswith("._") for path in paths)
        with pytest.raises(InputError):  # none of them is a whole study
            recipe(scratch, data="data.zip" if zipped else "data")
