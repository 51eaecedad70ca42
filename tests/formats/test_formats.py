"""Every format gives the clean file's result, whole or in chunks, and a damaged one is refused."""

import struct
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from input_kit import found, provenance, pupils, read, recipe, refusal, table, timss_mean, write
from kit import SHARED, command, needs_shared, run
from sas_writer import write_sas7bcat, write_sas7bdat

from deffcube.errors import InputError
from deffcube.ingest import split
from deffcube.ingest.columns import read_columns
from deffcube.ingest.store import Store

FORMS = {
    "plain": (".sav", {}),
    "compressed": (".sav", {"row_compress": True}),
    "zsav": (".zsav", {}),
    "por": (".por", {}),
    "dta": (".dta", {}),
    "xpt5": (".xpt", {"file_format_version": 5}),
    "xpt8": (".xpt", {"file_format_version": 8}),
    "sas7bdat": (".sas7bdat", {}),
    "parquet": (".parquet", {}),
    "csv": (".csv", {}),
    "tsv": (".tsv", {}),
}
BINARY = [form for form in FORMS if form not in ("csv", "tsv")]
BY_SEX = {"first": {"variables": "ASMMAT", "by": "ITSEX"}}


def save(frame, folder, form, stem="asgautm7"):
    suffix, options = FORMS[form]
    path = folder / "data" / f"{stem}{suffix}"
    if form != "sas7bdat":
        return write(frame, path, **options)
    path.parent.mkdir(exist_ok=True)
    write_sas7bdat(frame, path)
    return path


def ingested(folder, cores=1, **keys):
    """Each country's columns."""
    (source,), store = recipe(folder, **keys).sources, Store(folder / "results")
    split.ingest([source], store, cores)
    return {p.country: read_columns(store.folder(source) / p.file) for p in store.manifest(source).partitions}


@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_same_result(tmp_path, form):
    save(pupils(), tmp_path, form)
    effects = table(tmp_path, analyses={"first": {"variables": ["ASMMAT", "ASBG04"]}})
    assert found(effects, variable="ASMMAT") == timss_mean(pupils())
    assert found(effects, variable="ASBG04") == timss_mean(pupils(), ["ASBG04"])
    assert effects.attrs["notes"] == ""


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_every_format_is_read_from_a_zip(tmp_path, form):
    path = save(pupils(), tmp_path, form)
    with zipfile.ZipFile(path.with_name("release.zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, f"T19/Data/{path.name}")
    path.unlink()
    np.testing.assert_allclose(ingested(tmp_path)["AUT"]["ASMMAT05"], pupils()["ASMMAT05"], rtol=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_chunks_give_each_row_once_and_in_order(tmp_path, monkeypatch, form):
    merged = pd.concat([pupils(40), pupils(276)]).sample(frac=1, random_state=1)
    save(merged, tmp_path, form, "asgallm7")
    monkeypatch.setattr(split, "CHUNK_CELLS", 1000)
    columns = ingested(tmp_path)
    for country, number in (("AUT", 40), ("DEU", 276)):
        expected = merged.loc[merged["IDCNTRY"] == number, "ASMMAT01"]
        np.testing.assert_allclose(columns[country]["ASMMAT01"], expected, rtol=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize(("form", "usual", "last"), [("compressed", "1", "x"), ("parquet", 1, 2**60 + 1)])
def test_chunks_read_side_by_side_keep_codes_that_are_numbers_in_only_some(tmp_path, monkeypatch, form, usual, last):
    frame = pupils()
    frame["TRACK"] = [usual] * (len(frame) - 1) + [last]
    save(frame, tmp_path, form)
    monkeypatch.setattr(split, "CHUNK_CELLS", 1000)
    columns = ingested(tmp_path, cores=2, analyses={"first": {"variables": "ASMMAT", "by": "TRACK"}})
    assert list(columns["AUT"]["TRACK"]) == list(map(str, frame["TRACK"]))


@pytest.mark.slow
def test_ingesting_an_spss_file_does_not_import_pandas(tmp_path):
    save(pupils(), tmp_path, "compressed")
    script = """
import sys
from pathlib import Path
from deffcube.config.load import parse_config
from deffcube.formats.reader import read_metadata
from deffcube.ingest.split import Store, ingest
from deffcube.recipe.resolve import resolve
ingest(resolve(parse_config({"data": "data"}, Path.cwd()), read_metadata).sources, Store(Path("results")))
print("pandas" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True) == "False\n"


@pytest.mark.slow
def test_the_same_data_as_spss_and_sas_is_read_once(tmp_path):
    for form in ("plain", "sas7bdat", "xpt5"):
        save(pupils(), tmp_path, form)
    assert found(run(tmp_path, data="data"), variable="ASMMAT") == timss_mean(pupils())
    assert [file["path"][-4:] for file in provenance(tmp_path)["inputs"]] == [".sav"]


def test_two_formats_of_one_name_with_other_rows_are_refused(tmp_path):
    save(pupils(), tmp_path, "plain")
    save(pupils()[:50], tmp_path, "sas7bdat")
    assert "same name but not the same rows" in refusal(tmp_path)


def test_spss_missing_values_and_ranges_are_missing_in_numbers_and_text(tmp_path):
    frame = pd.DataFrame({"N": [1, -5, 99, 0.5], "SHORT": ["a", "zz", "b", "c"], "LONG": ["a" * 12, "b", "zz", "c"]})
    missing = {"N": [{"lo": -np.inf, "hi": 0}, 99], "SHORT": ["zz"], "LONG": ["zz"]}
    columns = read(write(frame, tmp_path / "a.sav", missing_ranges=missing)).columns
    np.testing.assert_equal(columns["N"], [1, np.nan, np.nan, 0.5])
    assert list(columns["SHORT"]) == ["a", None, "b", "c"]
    assert list(columns["LONG"]) == ["a" * 12, "b", None, "c"]


def test_special_missing_values_of_sas_and_stata_are_missing(tmp_path):
    write_sas7bdat(pd.DataFrame({"X": [1, "A", "Z", 0]}), tmp_path / "a.sas7bdat")
    write(pd.DataFrame({"X": [1, "a", "z", 0]}), tmp_path / "a.dta", missing_user_values={"X": ["a", "z"]})
    transport = write(pd.DataFrame({"X": [1, np.nan, np.nan, 0]}), tmp_path / "a.xpt", file_format_version=5)
    point = b"." + bytes(7)
    assert transport.read_bytes().count(point * 2) == 1
    transport.write_bytes(transport.read_bytes().replace(point * 2, b"A" + bytes(7) + b"_" + bytes(7)))
    for name in ("a.sas7bdat", "a.dta", "a.xpt"):
        np.testing.assert_equal(read(tmp_path / name).columns["X"], [1, np.nan, np.nan, 0])  # 0, and not 5.4e-79


def test_a_variable_without_a_name_is_left_out(tmp_path):
    path = write(pd.DataFrame({"X": [1.0], "NAMELESS": [2.0]}), tmp_path / "a.xpt", file_format_version=5)
    path.write_bytes(path.read_bytes().replace(b"NAMELESS", b" " * 8))
    assert read(path).columns == {"X": [1]}


def test_dates_stay_numbers(tmp_path):
    path = write(pd.DataFrame({"BORN": [1.3e10]}), tmp_path / "a.sav", variable_format={"BORN": "DATE11"})
    assert read(path).columns["BORN"] == [1.3e10]


def test_parquet_categories_truth_values_and_long_identifiers_keep_their_values(tmp_path):
    frame = pd.DataFrame({"C": pd.Categorical(["b", None]), "T": [True, False], "ID": [2**60, 2**60 + 1]})
    columns = read(write(frame, tmp_path / "a.parquet")).columns
    assert [list(column) for column in columns.values()] == [["b", None], [1, 0], [str(2**60), str(2**60 + 1)]]


@pytest.mark.parametrize("style", ["SEX", "sex8."])
def test_sas_labels_come_from_the_catalog_beside_the_file(tmp_path, style):
    (data := tmp_path / "data").mkdir()
    write_sas7bdat(pupils(), data / "asgautm7.sas7bdat", {"ITSEX": style})
    write_sas7bcat({"SEX": {1: "Girl", 2: "Boy"}}, data / "FORMATS.SAS7BCAT")
    assert list(table(tmp_path, analyses=BY_SEX)["group_label"]) == ["Girl", "Boy"]


def test_a_catalog_that_cannot_be_read_costs_only_the_labels(tmp_path):
    save(pupils(), tmp_path, "sas7bdat").with_name("formats.sas7bcat").write_bytes(b"of another version" * 99)
    effects = table(tmp_path)
    assert found(effects, variable="ASMMAT") == timss_mean(pupils())
    assert "formats.sas7bcat cannot be read" in effects.attrs["notes"]


@pytest.mark.parametrize("labelled", ["variable_value_labels", "column_labels"])
def test_labels_that_do_not_fit_the_encoding_keep_the_numbers_and_warn_once(tmp_path, monkeypatch, labelled):
    labels = {"variable_value_labels": {1: "M#dchen", 2: "Bub"}, "column_labels": "M#dchen"}[labelled]
    path = write(pupils(), tmp_path / "data" / "asgautm7.sav", **{labelled: {"ITSEX": labels}})
    path.write_bytes(path.read_bytes().replace(b"M#dchen", "Mädchen".encode("cp1252")))
    monkeypatch.setattr(split, "CHUNK_CELLS", 1000)
    effects = table(tmp_path, analyses=BY_SEX | {"sex": {"statistic": "percentage", "variables": "ITSEX"}})
    girls = pupils()
    girls.loc[girls["ITSEX"] == 2, "ASMMAT01"] = np.nan
    assert found(effects, group="ITSEX=1") == timss_mean(girls)
    assert "Mädchen" in effects.to_csv()
    (note,) = effects.attrs["notes"].splitlines()
    assert note.startswith("asgautm7.sav: the text does not fit the file's encoding, and was read as WINDOWS-1252.")
    assert "`encoding: " in note


@pytest.mark.slow
@pytest.mark.parametrize("form", BINARY)
def test_a_file_cut_anywhere_is_refused(tmp_path, form):
    # Rows of 136 bytes. Version 5 of .xpt shows no cut between two rows that is also between two records.
    path = save(pupils().iloc[:9, :17], tmp_path, form)
    content = path.read_bytes()
    for length in [*range(80, len(content) - 80, 240), len(content) // 2 + 1]:
        path.write_bytes(content[:length])
        with pytest.raises(InputError, match="cut short"):
            read(path)


@pytest.mark.parametrize("form", ["compressed", "zsav"])
def test_a_cut_in_a_later_chunk_is_refused(tmp_path, monkeypatch, form):
    path = save(pupils(), tmp_path, form)
    path.write_bytes(path.read_bytes()[:-900])
    monkeypatch.setattr(split, "CHUNK_CELLS", 1000)
    assert refusal(tmp_path).startswith(f"{path.name}: is cut short")
    assert not (tmp_path / "results" / "tables").exists()


def with_row_count(path, count):
    content = path.read_bytes()
    path.write_bytes(content[:80] + struct.pack("=i", count) + content[84:])


def test_an_spss_file_too_small_for_its_rows_is_refused_before_they_are_read(tmp_path):
    with_row_count(save(pupils(), tmp_path, "compressed"), 100_000)
    with pytest.raises(InputError, match=r"asgautm7\.sav: is cut short: it should have 100,000 rows"):
        recipe(tmp_path)


def test_an_spss_file_that_does_not_count_its_rows_is_read_with_a_warning(tmp_path):
    with_row_count(save(pupils(), tmp_path, "compressed"), -1)
    effects = table(tmp_path)
    assert found(effects, variable="ASMMAT") == timss_mean(pupils())
    assert f"Check that {len(pupils())} is right." in effects.attrs["notes"]


@pytest.mark.parametrize("form", ["xpt5", "xpt8"])
def test_a_second_data_set_in_a_transport_file_is_not_read_as_rows(tmp_path, form):
    path = save(pupils().iloc[:, :10], tmp_path, form)
    path.write_bytes(path.read_bytes() + path.read_bytes()[240:])
    with pytest.raises(InputError, match="several data sets"):
        read(path)


@pytest.mark.parametrize("suffix", sorted({suffix for suffix, _ in FORMS.values()}))
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\n<!DOCTYPE html><html>404</html>", "is a web page"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "git lfs pull"),
        (b"PK\x03\x04" + bytes(90), "zip or a workbook"),
        (bytes(range(256)) * 5, "extension says"),
    ],
    ids=["empty", "page", "pointer", "workbook", "noise"],
)
def test_a_file_that_is_no_data_is_refused_by_name(tmp_path, suffix, content, cause):
    (tmp_path / f"asgautm7{suffix}").write_bytes(content)
    message = refusal(tmp_path, data=f"asgautm7{suffix}")
    assert message.startswith(f"asgautm7{suffix}: ")
    assert cause in message
    assert "\n" not in message


@pytest.mark.parametrize("form", ["plain", "xpt5", "parquet", "csv"])
def test_a_file_without_rows_is_refused(tmp_path, form):
    path = save(pupils()[:0], tmp_path, form)
    assert refusal(tmp_path).startswith(f"{path.name}: has no rows")


@pytest.mark.parametrize("damage", [lambda zipped: zipped[:-300], lambda zipped: zipped[:-900] + b"x" + zipped[-899:]])
def test_a_damaged_zip_is_refused(tmp_path, damage):
    with zipfile.ZipFile(path := tmp_path / "release.zip", "w") as archive:
        archive.write(save(pupils(), tmp_path, "plain"), "asgautm7.sav")
    path.write_bytes(damage(path.read_bytes()))
    assert "release.zip" in refusal(tmp_path, data="release.zip")


@pytest.mark.slow
def test_the_command_refuses_a_cut_file_with_status_2_and_no_traceback(tmp_path):
    path = save(pupils(), tmp_path, "xpt5")
    path.write_bytes(path.read_bytes()[:-1001])
    (tmp_path / "config.yaml").write_text("data: data")
    done = command("run", "config.yaml", cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr == "asgautm7.xpt: is cut short: its length is not a multiple of 80. Download it again.\n"


@needs_shared
def test_a_real_sas_file_is_the_same_in_chunks(tmp_path, monkeypatch):
    path = SHARED / "data" / "timss1999" / "BSGCHLM2.SAS7BDAT"
    monkeypatch.setattr(split, "CHUNK_CELLS", 3000)
    np.testing.assert_equal(ingested(tmp_path, data=path)["CHL"]["BSMMAT01"], pd.read_sas(path)["BSMMAT01"].to_numpy())


@needs_shared
@pytest.mark.parametrize("name", ["nhanes/BMX_J.XPT", "timss1999/BSGCHLM2.SAS7BDAT", "timss2019/bcgnzlm7.sav"])
def test_a_real_file_that_is_cut_is_refused(tmp_path, name):
    source = SHARED / "data" / name
    (path := tmp_path / source.name).write_bytes(source.read_bytes()[:-4000])
    with pytest.raises(InputError, match="cut short"):
        read(path)
