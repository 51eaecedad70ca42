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
    for country, own in places.items():
        write(pupils().assign(PLACE=np.resize(own, len(pupils()))), tmp_path / "data" / f"asg{country}m7.csv")
    effects = table(tmp_path, analyses={"first": {"variables": "ASMMAT", "by": "PLACE"}})
    assert found(effects, country="AUT", group="PLACE=S\u00fcd") == timss_mean(pupils()[pupils().index % 4 < 2])
    assert {"PLACE=South", "PLACE=SOUTH"} <= set(effects["group"])
    assert 'apart: "North East" and "North-East", "SOUTH" and "South". If' in effects.attrs["notes"]


@pytest.mark.parametrize(("weight", "warned"), [("TCHWGT", True), ("MATWGT", False)])
def test_a_weight_that_pools_two_subjects_teachers_gets_a_warning(tmp_path, weight, warned):
    write(pupils().assign(TCHWGT=1, MATWGT=1, SCIWGT=1), tmp_path / "data" / "astautm7.sav")
    notes = recipe(tmp_path, level="teacher", design={"weight": weight}).notes
    assert ["`design: {weight: MATWGT}` or SCIWGT" in note for note in notes] == [True] * warned
