"""Users' text is no formula in a CSV, and no path out of the output folder."""

import csv
import zipfile

import pytest
from input_kit import SCORES, found, pupils, refusal, timss_mean, write
from kit import JK2, command, read_table, run


def files_outside(folder, output):
    return {path for path in folder.rglob("*") if not path.is_relative_to(output)}


@pytest.mark.slow
def test_no_cell_of_a_table_is_a_formula(tmp_path):
    texts = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=2+2", 'a",=3+3', "b;=4+4", "c\r=5+5"]
    frame = pupils().assign(TEXT=lambda frame: [texts[row % len(texts)] for row in range(len(frame))], IDCNTRY="=A1")
    labels = {"variable_value_labels": {"IDSCHOOL": dict(enumerate(texts, 1))}, "column_labels": {"ASDAGE": "=B1"}}
    write(frame, tmp_path / "data" / "mine.sav", **labels)
    analyses = {
        "terms": {"statistic": "percentage", "variables": ["TEXT", "IDSCHOOL", "-1+2"]},
        "groups": {"variables": "ASDAGE", "by": "IDSCHOOL", "reference": {"IDSCHOOL": 1}},
        "strata": {"variables": "ASDAGE"},
    }
    run(tmp_path, data="data", design=JK2 | {"zone": "TEXT"}, derive={"-1+2": "-ITSEX"}, analyses=analyses)
    cells = set()
    for path in (tmp_path / "results" / "tables").iterdir():
        with path.open(encoding="utf-8", newline="") as file:
            cells.update(*csv.reader(file))
    assert {"'=1+1", "'=A1", "'=B1", "'-1+2", 'a",=3+3', "-2"} <= cells
    for cell in cells:
        if cell.lstrip().startswith(("=", "+", "-", "@")):
            assert float(cell) < 0


@pytest.mark.parametrize("name", ["../x", "/tmp/x", "a/b", "a\\b", "..", ".x", "{x}", "$(x)", "x\n", "", "𝒳" * 60])
def test_an_analysis_name_that_is_no_plain_file_name_is_refused(tmp_path, name):
    assert "name an analysis with" in refusal(tmp_path, analyses={name: {"variables": "X"}})
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("entry", ["../../asgautm7.sav", "..\\..\\asgautm7.sav", "{root}/asgautm7.sav"])
def test_a_zip_entry_leads_nowhere(tmp_path, entry):
    folder = tmp_path / "a" / "b"
    content = write(pupils(), folder / "source.sav").read_bytes()
    with zipfile.ZipFile(folder / "release.zip", "w") as archive:
        archive.writestr(zipfile.ZipInfo(entry.format(root=tmp_path)), content)
    before = files_outside(tmp_path, folder / "results")
    assert found(run(folder, data="release.zip", analyses=SCORES)) == timss_mean(pupils())
    assert files_outside(tmp_path, folder / "results") == before
    assert not list((folder / "results").rglob("*.sav"))


@pytest.mark.slow
def test_odd_paths_reach_no_shell_and_no_wildcard(tmp_path):
    folder = tmp_path / "é {x} $(touch made) `touch made` 'a' \"b\""
    write(pupils(), folder / "data {y} $HOME" / "asgautm7.sav")
    (folder / "c {z}.yaml").write_text(
        "data: data {y} $HOME\noutput: out {w} $PWD\nanalyses: {é 1.a: {variables: ASMMAT}}", "utf-8"
    )
    before = files_outside(tmp_path, output := folder / "out {w} $PWD")
    done = command("run", folder / "c {z}.yaml", "--tables-only", "--cores", 1, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert found(read_table(output), analysis="é 1.a") == timss_mean(pupils())
    assert files_outside(tmp_path, output) == before
    assert not list(output.rglob("made"))


def test_a_country_code_or_a_files_name_leads_nowhere(tmp_path):
    folder = tmp_path / "a" / "b"
    write(pupils().assign(IDCNTRY="../../../../x"), folder / "data" / "a\\..\\{x} $y.csv")
    before = files_outside(tmp_path, folder / "results")
    assert found(run(folder, data="data", design=JK2, analyses=SCORES), country="../../../../x") == timss_mean(pupils())
    assert files_outside(tmp_path, folder / "results") == before
