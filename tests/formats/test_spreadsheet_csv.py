"""CSV as spreadsheets save it."""

import numpy as np
import pytest
from input_kit import found, pupils, read, refusal, table, timss_mean, write

from deffcube.errors import InputError
from deffcube.formats import delimited

CLEAN = "ID,RÉGION,WEIGHT,SCORE\n1,Kärnten,12.5,512.25\n2,Wien,0.75,\n3,Wien,1250,-4.5\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "one byte of a code page": CLEAN.encode().replace("ä".encode(), b"\xe4"),
    "decimal commas": SEMICOLONS.encode(),
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t").encode(),
    "quoted decimal commas": ('"' + SEMICOLONS.replace(";", '","').replace("\n", '"\n"'))[:-1].encode(),
    "old line ends": CLEAN.replace("\n", "\r").encode(),
    "empty rows": ("\n" + CLEAN.replace("\n2", "\n\n,,,\n2") + ",,,\n\n").encode(),
    "title": f"Pupils, spring 2019\n\n{CLEAN}".encode(),
    "padded title": f"Pupils;;;\n;;;\n{SEMICOLONS}".encode(),
    "separator line": f"sep=;\n{SEMICOLONS}".encode(),
    "spaces": CLEAN.replace(",", " , ").encode(),
    "lower case": CLEAN.replace("WEIGHT", "weight").encode(),
    "empty last column": CLEAN.replace("\n", ",\n").encode(),
} | {blank: CLEAN.replace(",\n", f",{blank}\n").encode() for blank in ("NA", ".", ".A", ".b", "#NULL!", " ")}


def columns_of(tmp_path, content):
    (path := tmp_path / "a.csv").write_bytes(content)
    return read(path).columns


@pytest.mark.parametrize("form", SAVED)
def test_a_spreadsheets_csv_gives_the_clean_values(tmp_path, form):
    columns = columns_of(tmp_path, SAVED[form])
    assert list(columns) == ["ID", "RÉGION", "WEIGHT", "SCORE"]
    assert list(columns["RÉGION"]) == ["Kärnten", "Wien", "Wien"]
    np.testing.assert_equal(columns["WEIGHT"], [12.5, 0.75, 1250])
    np.testing.assert_equal(columns["SCORE"], [512.25, np.nan, -4.5])


def test_a_german_spreadsheet_gives_the_clean_result_and_names_the_guessed_encoding(tmp_path):
    frame = pupils().assign(LAND="Kärnten")
    write(frame, tmp_path / "data" / "asgautm7.csv", sep=";", decimal=",", encoding="cp1252", na_rep="NA")
    effects = table(tmp_path)
    assert found(effects, variable="ASMMAT") == timss_mean(frame)
    assert "read as WINDOWS-1252" in effects.attrs["notes"]


def test_texts_of_an_unknown_code_page_stay_apart(tmp_path):
    assert len(set(columns_of(tmp_path, b"ID,X\n1,\x81\n2,\x8d\n")["X"])) == 2


@pytest.mark.parametrize("head", range(57, 63))
def test_the_header_is_found_wherever_the_first_read_ends(tmp_path, monkeypatch, head):
    monkeypatch.setattr(delimited, "_HEAD", head)
    assert len(columns_of(tmp_path, "ID,RÉGION\n".encode() + "1,ä\n".encode() * 30 + b"2,\xe4\n")["RÉGION"]) == 31


@pytest.mark.parametrize("content", ['ID,N\n1,"1,250"\n2,3\n', "ID;N\n1;1.250\n2;3,5\n"])
def test_what_may_be_a_thousands_separator_is_refused(tmp_path, content):
    with pytest.raises(InputError, match="N may have thousands separators"):
        columns_of(tmp_path, content.encode())


def test_long_identifiers_stay_apart(tmp_path):
    assert len(set(columns_of(tmp_path, b"ID,X\n90071992547409930,1\n90071992547409931,1\n")["ID"])) == 2


def test_a_text_among_numbers_is_shown(tmp_path):
    frame = pupils().astype(str).map(lambda text: text.replace(".", ","), na_action="ignore")
    frame.loc[5, "ASMMAT02"] = "#DIV/0!"
    write(frame, tmp_path / "data" / "asgautm7.csv", sep=";")
    assert "ASMMAT must be numeric, but has text such as '#DIV/0!'" in refusal(tmp_path)


def test_a_cut_inside_a_row_is_refused_and_one_in_its_last_cell_is_warned_of(tmp_path):
    path = write(pupils(), tmp_path / "data" / "asgautm7.csv")
    path.write_bytes(path.read_bytes()[:-3])
    effects = table(tmp_path)
    assert "asgautm7.csv: the last row has no line break" in effects.attrs["notes"]
    path.write_bytes(path.read_bytes()[:-30])
    assert refusal(tmp_path).startswith("asgautm7.csv: is cut short")


def test_a_csv_without_a_header_is_refused(tmp_path):
    with pytest.raises(InputError, match="no row of variable names"):
        columns_of(tmp_path, b"1,2.5\n3,4.5\n")


def test_a_variable_that_is_there_twice_is_refused_only_if_it_is_used(tmp_path):
    write(pupils().assign(asdage=1), tmp_path / "data" / "asgautm7.csv")
    assert found(table(tmp_path), variable="ASMMAT") == timss_mean(pupils())
    assert "has the variable ASDAGE twice" in refusal(tmp_path, analyses={"age": {"variables": "ASDAGE"}})
