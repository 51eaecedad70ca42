"""Inputs that would give a wrong number without a word."""

import numpy as np
import pandas as pd
import pytest
from input_kit import MATH, SCORES, found, pupils, recipe, refusal, table, timss_mean, write
from kit import JK2, school_file

SCORES_FILE = {"join": {"data": "scores.sav", "key": "IDSTUD"}, "analyses": SCORES}


def test_a_stem_means_its_plausible_values_even_beside_a_column_of_its_name(tmp_path):
    write(pupils().assign(ASMMAT=1), tmp_path / "data" / "asgautm7.sav")
    effects = table(tmp_path, analyses=SCORES)
    assert found(effects) == timss_mean(pupils())
    assert "ASMMAT stands for the plausible values ASMMAT01 to ASMMAT05, not for the column" in effects.attrs["notes"]


def test_numbered_questions_do_not_hide_a_column(tmp_path):
    write(pupils().eval("INCOME = ASDAGE\nINCOME01 = 1\nINCOME02 = 2"), tmp_path / "data" / "mine.csv")
    effects = table(tmp_path, design=JK2, analyses={"first": {"variables": "INCOME"}})
    assert found(effects) == timss_mean(pupils(), ["ASDAGE"])
    assert "INCOME stands for the column of that name. If INCOME01 to INCOME02" in effects.attrs["notes"]


def test_a_student_in_two_rows_is_refused_unless_one_is_picked_or_has_no_weight(tmp_path):
    again = pupils()[:5].assign(COPY=2)
    write(pd.concat([pupils().assign(COPY=1), again]), path := tmp_path / "data" / "asgautm7.sav")
    message = refusal(tmp_path)
    assert f"IDSTUD={again['IDSTUD'][0]:.0f} is in several rows, and 5 rows" in message
    assert "set `level: teacher`" in message
    assert found(table(tmp_path, where="COPY == 1", analyses=SCORES)) == timss_mean(pupils())
    write(pd.concat([pupils(), again.assign(TOTWGT=0)]), path)
    assert found(table(tmp_path, analyses=SCORES)) == timss_mean(pupils())


def test_a_school_in_two_rows_is_refused(tmp_path):
    write(pd.concat([school_file()] * 2), tmp_path / "data" / "acgautm7.csv")
    message = refusal(tmp_path, level="school", analyses={"first": {"variables": "ACBG05B"}})
    assert "IDSCHOOL=" in message
    assert "set `level: student`" in message


def test_identifiers_may_repeat_across_countries_and_in_early_pisa_across_schools(tmp_path):
    weights = dict.fromkeys(["W_FSTUWT", *(f"W_FSTR{number}" for number in range(1, 81))], 1.0)
    ids = {"CNT": ["AUT"] * 3 + ["NOR"], "SCHOOLID": [1, 1, 2, 1], "STIDSTD": [1, 2, 1, 1], "X": [1, 2, 6, 4]}
    write(frame := pd.DataFrame(ids | weights), path := tmp_path / "data" / "INT_STU12_DEC03.csv")
    assert list(table(tmp_path, analyses={"first": {"variables": "X"}})["estimate"][:2]) == [3, 4]
    write(frame.assign(STIDSTD=1), path)
    assert "AUT: SCHOOLID=1, STIDSTD=1 is in several rows" in refusal(tmp_path, analyses={"a": {"variables": "X"}})


def test_a_join_fills_the_gaps_of_one_country_and_says_nothing_of_the_others(tmp_path):
    unscored = pupils(578).assign(**dict.fromkeys(MATH, np.nan))
    write(pd.concat([pupils(40), unscored]), tmp_path / "data" / "asgintm7.sav")
    write(pupils(578)[["IDCNTRY", "IDSTUD", *MATH]][::-1], tmp_path / "scores.sav")
    effects = table(tmp_path, **SCORES_FILE)
    assert found(effects, country="AUT") == timss_mean(pupils(40))
    assert found(effects, country="NOR") == timss_mean(pupils(578))
    assert effects.attrs["notes"] == ""


def test_where_a_join_differs_the_main_files_values_stay_with_a_warning(tmp_path):
    write(pupils(), tmp_path / "data" / "asgautm7.sav")
    write(pupils()[["IDCNTRY", "IDSTUD", "ASMMAT02"]][:7].assign(ASMMAT02=0), tmp_path / "scores.sav")
    effects = table(tmp_path, **SCORES_FILE)
    assert found(effects) == timss_mean(pupils())
    assert "ASMMAT02 differs between asgautm7.sav and scores.sav in 7 rows" in effects.attrs["notes"]


def test_text_has_one_unicode_form_and_near_twins_stay_apart_with_a_warning(tmp_path):
    places = {"aut": ["S\u00fcd", "Su\u0308d", "South", "1.5"], "nor": ["SOUTH", "North-East", "North East", "15"]}
    for country, spellings in places.items():
        write(pupils().assign(PLACE=np.resize(spellings, len(pupils()))), tmp_path / "data" / f"asg{country}m7.csv")
    effects = table(tmp_path, analyses={"first": {"variables": "ASMMAT", "by": "PLACE"}})
    assert found(effects, country="AUT", group="PLACE=S\u00fcd") == timss_mean(pupils()[pupils().index % 4 < 2])
    assert {"PLACE=South", "PLACE=SOUTH"} <= set(effects["group"])
    assert 'apart: "North East" and "North-East", "SOUTH" and "South". If' in effects.attrs["notes"]


@pytest.mark.parametrize(("weight", "warned"), [("TCHWGT", True), ("MATWGT", False)])
def test_a_weight_that_pools_two_subjects_teachers_gets_a_warning(tmp_path, weight, warned):
    write(pupils().assign(TCHWGT=1, MATWGT=1, SCIWGT=1), tmp_path / "data" / "astautm7.sav")
    notes = recipe(tmp_path, level="teacher", design={"weight": weight}).notes
    assert ["`weight: MATWGT` or SCIWGT" in str(note) for note in notes] == [True] * warned


def test_a_student_in_two_rows_gets_a_warning_where_there_is_no_study(tmp_path):
    write(pd.concat([pupils(), pupils()[:5]]), tmp_path / "data" / "merged.csv")
    assert "is in several rows. In all, 5 rows" in table(tmp_path, design=JK2, analyses=SCORES).attrs["notes"]


def test_pooled_countries_may_repeat_each_others_identifiers(tmp_path):
    write(both := pd.concat([pupils(40), pupils(578)], ignore_index=True), tmp_path / "data" / "asgintm7.sav")
    assert both["IDSTUD"].duplicated().any()
    assert found(table(tmp_path, design={"country": "none"}, analyses=SCORES)) == timss_mean(both)


def test_a_studys_scale_means_its_plausible_values_under_the_users_own_design_too(tmp_path):
    write(pupils().assign(ASMMAT=1), tmp_path / "data" / "mine.csv")
    effects = table(tmp_path, design=JK2, analyses=SCORES)
    assert found(effects) == timss_mean(pupils())
    assert "not for the column ASMMAT" in effects.attrs["notes"]


def test_a_stem_means_numbered_columns_that_are_labelled_as_plausible_values(tmp_path):
    rows = pupils().eval("SKILL = 1\nSKILL01 = ASMMAT01\nSKILL02 = ASMMAT02")
    labels = {"SKILL01": "1st plausible value", "SKILL02": "2nd plausible value"}
    write(rows, tmp_path / "data" / "mine.sav", column_labels=labels)
    effects = table(tmp_path, design=JK2, analyses={"first": {"variables": "SKILL"}})
    assert found(effects) == timss_mean(pupils(), MATH[:2])


def test_a_stem_means_the_plausible_values_of_a_joined_file_before_a_column_of_the_main_one(tmp_path):
    write(pupils().drop(columns=MATH).assign(ASMMAT=1), tmp_path / "data" / "asgautm7.sav")
    write(pupils()[["IDCNTRY", "IDSTUD", *MATH]], tmp_path / "scores.sav")
    effects = table(tmp_path, **SCORES_FILE)
    assert found(effects) == timss_mean(pupils())
    assert "not for the column ASMMAT that asgautm7.sav has" in effects.attrs["notes"]


@pytest.mark.parametrize("label", ["Omitted/Invalid", "NOT_ADMINISTERED.", "[99] Not reached", "No answer"])
def test_a_lost_missing_code_is_known_by_its_label_in_any_spelling(tmp_path, label):
    gaps = pupils().index % 9 == 0
    rows = pupils().assign(AGE=pupils()["ASDAGE"].mask(gaps, 99))
    write(rows, tmp_path / "data" / "asgautm7.sav", variable_value_labels={"AGE": {99: label}})
    effects = table(tmp_path, analyses={"first": {"variables": "AGE"}})
    assert found(effects) == timss_mean(pupils()[~gaps], ["ASDAGE"])
    assert "AGE: code 99 is not declared missing" in effects.attrs["notes"]


def test_no_file_that_may_hold_rows_is_left_out_without_a_word(tmp_path):
    write(pupils(40), tmp_path / "data" / "asgautm7.sav")
    write(pupils(578), tmp_path / "data" / "asgautm7.csv")
    names = ["asgdeum7.sav.crdownload", "asgfinm7.txt", "asgswem7", "more.dat"]
    for name in [*names, "readme.txt", "LICENSE"]:
        (tmp_path / "data" / name).write_text("Some words.\n")
    notes = "\n".join(map(str, recipe(tmp_path).notes))
    assert [name for name in [*names, "asgautm7.csv", "readme.txt", "LICENSE"] if name in notes] == [
        *names,
        "asgautm7.csv",
    ]


def test_countries_that_are_spelt_nearly_alike_do_not_pass_in_silence(tmp_path):
    keys = {"design": JK2, "analyses": SCORES}
    write(pupils().assign(IDCNTRY=np.resize(["Le Sud", "LeSud"], len(pupils()))), path := tmp_path / "data" / "a.csv")
    assert 'kept apart: "Le Sud" and "LeSud"' in table(tmp_path, **keys).attrs["notes"]
    write(pupils().assign(IDCNTRY=np.resize(["Sud", "SUD"], len(pupils()))), path)
    assert "has the countries SUD and Sud, which differ only in letter case" in refusal(tmp_path, **keys)


def test_the_text_that_keeps_a_variable_from_being_numeric_is_named(tmp_path):
    write(pupils().assign(X=np.resize(["n/a", "1", "#DIV/0!"], len(pupils()))), tmp_path / "data" / "asgautm7.csv")
    assert "has text such as '#DIV/0!'" in refusal(tmp_path, analyses={"first": {"variables": "X"}})
