"""A user who does what a refusal says gets the right result."""

import pandas as pd
from input_kit import MATH, SCORES, found, pupils, refusal, table, timss_mean, write
from kit import JK2

AGE = {"first": {"variables": "ASDAGE"}}


def test_a_half_of_one_and_two_is_derived(tmp_path):
    write(pupils().eval("JKREP = JKREP + 1"), tmp_path / "data" / "asgautm7.csv")
    assert "such as `JKREP == 2`, and name it as `design.half`" in refusal(tmp_path)
    mended = table(tmp_path, derive={"HALF": "JKREP == 2"}, design={"half": "HALF"}, analyses=SCORES)
    assert found(mended) == timss_mean(pupils())


def test_fewer_plausible_values_than_the_study_has_are_listed(tmp_path):
    write(pupils().drop(columns=MATH[3:]), tmp_path / "data" / "asgautm7.csv")
    assert "list them under `plausible_values: {ASMMAT: [..]}`" in refusal(tmp_path, analyses=SCORES)
    mended = table(tmp_path, plausible_values={"ASMMAT": MATH[:3]}, analyses=SCORES)
    assert found(mended) == timss_mean(pupils(), MATH[:3])


def test_two_files_are_told_apart_by_a_country(tmp_path):
    for place in ("North", "South"):
        write(pupils().drop(columns="IDCNTRY").assign(PLACE=place), tmp_path / "data" / f"{place}.csv")
    assert "Set `design.country`" in refusal(tmp_path, design=JK2, analyses=AGE)
    mended = table(tmp_path, design=JK2 | {"country": "PLACE"}, analyses=AGE)
    assert found(mended, country="South") == timss_mean(pupils(), ["ASDAGE"])


def test_a_key_that_repeats_gets_a_second_variable(tmp_path):
    write(pupils(), tmp_path / "data" / "asgautm7.csv")
    pairs = pupils()[["IDCNTRY", "IDSCHOOL", "ITSEX"]].drop_duplicates()
    write(pairs.assign(X=pairs["ITSEX"]), tmp_path / "more.csv")
    analyses = {"a": {"variables": "X"}}
    message = refusal(tmp_path, join={"data": "more.csv", "key": "IDSCHOOL"}, analyses=analyses)
    assert "Add the variable that tells them apart to `key`" in message
    mended = table(tmp_path, join={"data": "more.csv", "key": ["IDSCHOOL", "ITSEX"]}, analyses=analyses)
    assert found(mended) == timss_mean(pupils(), ["ITSEX"])


def test_words_that_are_answers_are_recoded(tmp_path):
    words = pupils()["ITSEX"].map({1: "Girl", 2: "Boy"})
    write(pupils().assign(SEX=words), tmp_path / "data" / "asgautm7.csv")
    assert "give the words numbers with recode()" in refusal(tmp_path, analyses={"a": {"variables": "SEX"}})
    derive = {"CODE": "recode(SEX, {'Girl': 1, 'Boy': 2})"}
    assert found(table(tmp_path, derive=derive, analyses={"a": {"variables": "CODE"}})) == timss_mean(
        pupils(), ["ITSEX"]
    )


def test_near_twins_are_merged(tmp_path):
    towns = pd.Series(["South", "SOUTH", "North"]).sample(len(pupils()), replace=True, random_state=1).to_numpy()
    write(pupils().assign(TOWN=towns), tmp_path / "data" / "asgautm7.csv")
    notes = table(tmp_path, analyses={"a": {"variables": "ASMMAT", "by": "TOWN"}}).attrs["notes"]
    assert "merge them with recode()" in notes
    derive = {"PLACE": "recode(TOWN, {'SOUTH': 'South'}, TOWN)"}
    mended = table(tmp_path, derive=derive, analyses={"a": {"variables": "ASMMAT", "by": "PLACE"}})
    assert mended["n"].tolist() == [(towns == "North").sum(), (towns != "North").sum()]
