"""Delimited text under other names, and in the code pages where participants work."""

import numpy as np
import pytest
from input_kit import found, pupils, read, refusal, table, timss_mean, write

from deffcube.config.document import read_document
from deffcube.formats.discovery import is_data

BY_PLACE = {"first": {"variables": "ASMMAT", "by": "PLACE"}}


def save(tmp_path, name, text, encoding="utf-8"):
    (tmp_path / "data").mkdir(exist_ok=True)
    (path := tmp_path / "data" / name).write_bytes(text.encode(encoding))
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("txt", lambda frame: frame.to_csv(sep="\t", index=False)),
        ("DAT", lambda frame: frame.to_csv(sep=";", decimal=",", index=False)),
        ("txt", lambda frame: frame.assign(T="a, b").to_csv(sep=" ", na_rep="NA", index_label=False)),  # as R does
        ("dat", lambda frame: frame.to_string(index=False, na_rep=".", float_format="{:.12f}".format) + "\n"),
    ],
)
def test_txt_and_dat_are_read_with_any_delimiter_and_prose_is_not(tmp_path, suffix, text):
    save(tmp_path, f"asgautm7.{suffix}", text(pupils()))
    save(tmp_path, "readme.txt", "The files, by country.\nSee the guide, chapter 2.\nVersion 1, of 2020\n")
    effects = table(tmp_path)
    assert found(effects, variable="ASMMAT") == timss_mean(pupils())
    assert effects.attrs["notes"] == ""


def test_a_configuration_saved_as_txt_is_not_taken_for_data(tmp_path):
    assert not is_data(save(tmp_path, "config.txt", "study: pirls-2016\ndata: files\n", "utf-16"))
    assert is_data(save(tmp_path, "rows.txt", "data\tW\n1\t2\n"))


@pytest.mark.parametrize("suffix", [".csv", ".sav"])
def test_n_a_is_missing_among_numbers_and_with_a_warning_among_words(tmp_path, suffix):
    gaps = pupils().index % 7 == 0
    ages = np.where(gaps, np.where(pupils().index % 2, "n/a", "#N/A"), pupils()["ASDAGE"].astype(str))
    write(pupils().assign(AGE=ages, PLACE=np.where(gaps, "N/A", "Town")), tmp_path / "data" / f"asgautm7{suffix}")
    effects = table(tmp_path, analyses=BY_PLACE | {"age": {"variables": "AGE"}})
    assert found(effects, variable="AGE") == timss_mean(pupils()[~gaps], ["ASDAGE"])
    assert set(effects["group"]) == {"PLACE=Town", "all"}
    assert effects.attrs["notes"] == 'PLACE: the text "N/A" counts as a missing answer.'


@pytest.mark.slow
@pytest.mark.parametrize(("encoding", "word"), [("cp1251", "Юг"), ("Windows-1256", "جنوب"), ("shift_jis", "ポ表")])
def test_the_encoding_key_names_a_code_page_and_the_warning_names_the_key(tmp_path, encoding, word):
    save(tmp_path, "asgautm7.csv", pupils().assign(PLACE=word).to_csv(index=False, sep="|"), encoding)
    save(tmp_path, "asgnorm7.csv", pupils().assign(PLACE=word).to_csv(index=False))
    effects = table(tmp_path, encoding=encoding, analyses=BY_PLACE)
    for country in ("AUT", "NOR"):
        assert found(effects, country=country, group=f"PLACE={word}") == timss_mean(pupils())
    assert effects.attrs["notes"] == ""


def test_text_that_is_no_utf_8_gets_a_warning_that_names_the_key(tmp_path):
    assert "`encoding: " in str(read(save(tmp_path, "x.csv", "A,B\nЮг,1\n", "cp1251")).warnings[0])


@pytest.mark.parametrize(("encoding", "word"), [("cp1251", "Юг"), ("euc_kr", "남"), ("iso8859_6", "شم")])
def test_the_encoding_key_mends_labels_that_a_file_declares_wrongly(tmp_path, encoding, word):
    labels = {"ITSEX": {1: "QQ", 2: "Boy"}}
    path = write(pupils(), tmp_path / "data" / "asgautm7.sav", variable_value_labels=labels)
    path.write_bytes(path.read_bytes().replace(b"\2QQ", b"\2" + word.encode(encoding), 1))
    effects = table(tmp_path, encoding=encoding, analyses={"first": {"variables": "ASMMAT", "by": "ITSEX"}})
    assert word in set(effects["group_label"])
    assert effects.attrs["notes"] == ""


@pytest.mark.parametrize("encoding", ["cyrilic", "base64"])
def test_an_unknown_encoding_is_refused(tmp_path, encoding):
    assert f"encoding: {encoding} is not a known encoding" in refusal(tmp_path, encoding=encoding)


def test_a_configuration_may_be_in_the_code_page_that_it_names(tmp_path):
    path = save(tmp_path, "config.yaml", "encoding: cp1251\nwhere: PLACE == 'Юг'\n", "cp1251")
    assert read_document(path)["where"] == "PLACE == 'Юг'"


def test_a_typographic_minus_is_a_minus_and_a_row_of_totals_gets_a_warning(tmp_path):
    chunk = read(save(tmp_path, "x.csv", "ID;X\na;\u22121,5\nb;2\nTotal;0,5\n"))
    assert list(chunk.columns["X"]) == [-1.5, 2, 0.5]
    assert "the last row looks like a total" in str(chunk.warnings[0])
