"""A study that is opened once."""

import gc
import inspect
import json
import warnings
from collections import Counter

import pandas as pd
import pyreadstat
import pytest
from kit import JK2, run, school_file, students

import deffcube
from deffcube.config.analysis import analysis_keys
from deffcube.config.model import Config
from deffcube.formats import readstat
from deffcube.synthetic.release import write_file


@pytest.fixture(scope="module")
def study(release):
    return deffcube.open_study(release)


@pytest.fixture
def columns_read(monkeypatch):
    """How often each column of each file has been read."""
    counts, read_chunk = Counter(), readstat.read_chunk

    def counting(file, metadata, names, rows):
        counts.update((file.name, name) for name in names)
        return read_chunk(file, metadata, names, rows)

    monkeypatch.setattr(readstat, "read_chunk", counting)
    return counts


def test_opening_showing_and_listing_the_variables_read_no_column(release, columns_read):
    study = deffcube.open_study(release, countries=["XAA", "XAB"])
    assert "TIMSS 2019" in repr(study)
    assert "XAA, XAB" in study._repr_html_()
    assert len(study.variables)
    assert not columns_read


def test_rows_that_the_metadata_shows_to_be_too_many_are_refused_before_any_is_read(release, columns_read, monkeypatch):
    monkeypatch.setattr("deffcube.api.rows.free_memory", lambda: 50_000)
    with pytest.raises(deffcube.InputError, match=r"rows of 5 columns would take .* a few `countries`"):
        deffcube.open_study(release).rows("ASMMAT")
    assert not columns_read


def test_each_column_is_read_once_when_it_is_first_needed(release, columns_read):
    study = deffcube.open_study(release, countries="XAA")
    study.table("ASMMAT")
    assert ("asgxaam7.sav", "ITSEX") not in columns_read
    study.table("ASMMAT", by="ITSEX")
    study.rows(["ASDAGE", "ITSEX", "ACBG05B"])
    assert {count for (_, name), count in columns_read.items() if name != "IDCNTRY"} == {1}
    before = columns_read.copy()
    study.table("ASDAGE", by="ACBG05B")
    assert columns_read == before


@pytest.mark.slow
def test_a_studys_table_is_the_workflows(study, release, tmp_path):
    analysis = {"variables": "ASMMAT", "by": "ACBG05B", "reference": {"ACBG05B": 1}, "where": "OLD"}
    study.table("ASSSCI")
    table = study.table(**analysis, derive={"OLD": "ASDAGE > 10"}, name="gap")
    expected = run(tmp_path, data=release, derive={"OLD": "ASDAGE > 10"}, analyses={"gap": analysis})
    assert list(table) == list(expected)
    columns = ["country", "group", "reference", "n", "estimate", "se", "deff3", "deff5", "flags"]
    pd.testing.assert_frame_equal(table[columns], expected[columns], check_dtype=False, rtol=1e-9)


def test_a_questions_keys_add_to_the_studys_for_that_question_alone():
    frame = students()
    study = deffcube.open_study(frame, design=JK2, derive={"OLD": "ASDAGE > 10", "K": "1"}, where="ITSEX == 1")
    table = study.table("BOTH", derive={"BOTH": "OLD * K", "k": "3"}, where="ASBG04 > 2")
    chosen = frame.query("ITSEX == 1 and ASBG04 > 2")
    share = chosen["TOTWGT"][chosen["ASDAGE"] > 10].sum() / chosen["TOTWGT"].sum()
    assert table["estimate"].item() == pytest.approx(3 * share)
    with pytest.raises(deffcube.InputError, match="no variable BOTH"):
        study.table("BOTH")


def test_the_variables_have_labels_kinds_and_codes_and_a_set_is_one_row(release):
    variables = deffcube.open_study(release, derive={"OLD": "ASDAGE > 10"}).variables.set_index("name")
    assert variables.loc["ASMMAT", ["label", "plausible_values"]].tolist() == ["Mathematics", 5]
    assert "ASMMAT01" not in variables.index
    assert variables.loc["ACBG05B", "codes"] == {1: "City", 2: "Town", 3: "Rural"}
    kinds = {"ASMMAT": "plausible values", "ITSEX": "labelled", "ASDAGE": "numeric", "OLD": "derived"}
    assert variables.loc[list(kinds), "kind"].to_dict() == kinds


def test_a_label_for_a_missing_code_alone_makes_no_variable_labelled(tmp_path):
    labels = {"ASDAGE": {99: "Omitted or invalid"}, "ITSEX": {1: "Girl", 2: "Boy", 7: "Other", 8: "Left out"}}
    path = tmp_path / "students.sav"
    pyreadstat.write_sav(students(), path, variable_value_labels=labels, missing_ranges={"ITSEX": [8]})
    variables = deffcube.open_study(path, design=JK2).variables.set_index("name").loc[list(labels)]
    assert variables["kind"].tolist() == ["numeric", "labelled"]
    assert variables["codes"].tolist() == [{}, {1: "Girl", 2: "Boy", 7: "Other"}]


def test_a_file_that_changes_is_read_again_with_a_warning(project):
    study = deffcube.open_study(project / "data", countries="XAA")
    before = study.table("ASDAGE")["estimate"].item()
    write_file(students(0, 16).assign(ASDAGE=lambda rows: rows["ASDAGE"] + 1), project / "data/asgxaam7.sav", {})
    with pytest.warns(UserWarning, match="asgxaam7.sav changed"):
        assert study.table("ASDAGE")["estimate"].item() == pytest.approx(before + 1)


def test_a_configuration_file_opens_from_anywhere_and_keywords_override_it(project, monkeypatch):
    with (project / "config.yaml").open("a") as file:
        file.write("countries: XAA\nderive: {OLD: ASDAGE > 10}\noutput: elsewhere\nsuppress: oecd\n")
    monkeypatch.chdir(project / "data")
    study = deffcube.open_study("../config.yaml", countries="XAB")
    monkeypatch.chdir(project.parent)
    assert study.table("OLD")["country"].tolist() == ["XAB"]
    assert not (project / "elsewhere").exists()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"countries": "XZZ"}, "XZZ"),
        ({"design": {"weight": "TOTWGX"}}, "Did you mean TOTWGT"),
        ({"contries": "XAA"}, "Did you mean countries"),
        ({"output": "results"}, "key of the workflow only"),
    ],
)
def test_a_fault_in_the_keys_shows_on_opening(release, keys, message):
    with pytest.raises(deffcube.InputError, match=message):
        deffcube.open_study(release, **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"bye": "ITSEX"}, "^bye is an unknown key. Did you mean by"),
        ({"by": "ITSEY"}, "^by: .* Did you mean ITSEX"),
        ({"data": "other"}, "Open another study"),
    ],
)
def test_a_fault_in_a_question_names_its_keyword(study, keys, message):
    with pytest.raises(deffcube.InputError, match=message):
        study.table("ASDAGE", **keys)


def test_a_study_warns_once_at_the_users_line_and_estimate_stays_quiet(capsys):
    frame = students().assign(TOTWGT=lambda rows: rows["TOTWGT"].mask(rows.index < 3, 0))
    study = deffcube.open_study(frame, design=JK2)
    with pytest.warns(UserWarning, match="3 of .* rows have a weight of 0") as caught:
        study.table("ASDAGE")
    assert caught[0].filename == __file__
    assert "rows have a weight of 0" in study._repr_html_()
    with warnings.catch_warnings(action="error"):
        study.table("ASDAGE", by="ITSEX")
        cube = deffcube.estimate(frame, "ASDAGE", design=JK2)
    assert "weight of 0" in json.loads(cube.attrs["notes"])[0]
    assert capsys.readouterr() == ("", "")


def test_a_data_frame_joins_another_and_rows_warns_of_those_without_a_partner():
    schools = school_file()[["IDCNTRY", "IDSCHOOL", "ACBG05B"]]
    study = deffcube.open_study(students(), design=JK2, join={"data": schools[1:], "key": "IDSCHOOL"})
    with pytest.warns(UserWarning, match="rows have no partner in the data frame of `join` 1"):
        rows = study.rows("ACBG05B")
    pd.testing.assert_series_equal(rows["ACBG05B"], students().merge(schools[1:], how="left")["ACBG05B"])


def test_no_row_stays_on_disk_after_a_study_or_an_estimate(release, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    study = deffcube.open_study(release, countries="XAA")
    study.table("ASDAGE")
    assert list(tmp_path.rglob("*.parquet"))
    del study
    gc.collect()
    deffcube.estimate(students(), "ASDAGE", design=JK2)
    assert not list(tmp_path.iterdir())


def test_the_signatures_list_the_configurations_keys(study):
    top_level = Config.model_fields.keys() - {"analyses", "dask", "output", "language", "template", "report"}
    question = top_level | set(analysis_keys()) | {"name"}
    assert inspect.signature(deffcube.open_study).parameters.keys() == top_level
    assert inspect.signature(deffcube.estimate).parameters.keys() == question
    for method in (study.estimate, study.table):
        assert inspect.signature(method).parameters.keys() == question - {"data"}


def test_the_variables_of_a_data_frame_have_their_kinds():
    frame = students()[[*list(JK2.values())[1:]]].assign(REGION="North")
    kinds = deffcube.open_study(frame, design=JK2).variables.set_index("name")["kind"]
    assert (kinds["TOTWGT"], kinds["REGION"]) == ("numeric", "text")


def test_no_message_about_a_data_frame_names_its_temporary_file():
    frame = students()
    with pytest.raises(deffcube.InputError, match="the data frame of `join` 1 has several rows") as fault:
        deffcube.estimate(frame, "X", design=JK2, join={"data": frame.assign(X=1), "key": "IDSCHOOL"})
    assert ".parquet" not in f"{fault.value} {deffcube.open_study(frame, design=JK2)}"
