"""What a file is follows from the level and the design, before any guess from its variables or its name."""

import numpy as np
import pandas as pd
import pytest
from input_kit import found, pupils, refusal, table, timss_mean, write

import deffcube


def pisa_extract():
    rows = pupils()
    scores = {f"PV{number}MATH": rows[f"ASMMAT0{number}"] for number in range(1, 6)}
    return pd.DataFrame({"SCHOOLID": rows["IDSCHOOL"], "W_FSTUWT": rows["TOTWGT"], "W_FSCHWT": 3.0, **scores})


@pytest.mark.parametrize("weight", ["W_FSTUWT", "MINE"])
@pytest.mark.parametrize("study", [{}, {"study": "pisa-2012"}])
def test_an_extract_of_students_may_carry_their_schools_weight(tmp_path, weight, study):
    rows = pisa_extract().rename(columns={"W_FSTUWT": weight})
    write(rows, tmp_path / "data" / "pisa2012.csv")
    design = {"method": "jk1", "weight": weight, "cluster": "SCHOOLID"}
    effects = table(tmp_path, design=design, analyses={"first": {"variables": "MATH"}}, **study)
    right = np.average(rows.filter(like="MATH").mean(axis=1), weights=rows[weight])
    assert effects["estimate"].item() == pytest.approx(right)


def test_an_extract_of_students_may_carry_a_teachers_weight(tmp_path):
    write(pupils().assign(MATWGT=1.0), tmp_path / "data" / "students.csv")
    assert found(table(tmp_path, study="timss-2019-g4"), variable="ASMMAT") == timss_mean(pupils())


def test_a_file_of_schools_is_not_taken_for_students(tmp_path):
    write(pisa_extract()[["SCHOOLID", "W_FSCHWT"]].drop_duplicates(), tmp_path / "data" / "pisa2012.csv")
    assert "Set `level: school`" in refusal(tmp_path, design={"weight": "W_FSCHWT"})


def test_achievement_files_alone_are_the_student_files(tmp_path):
    write(pupils(), tmp_path / "data" / "asaautm8.sav")
    effects = table(tmp_path)
    assert found(effects, variable="ASMMAT") == timss_mean(pupils())
    assert effects.attrs["notes"] == ""


def test_an_achievement_file_whose_country_has_no_student_file_is_named(tmp_path):
    for name, country in {"asgautm8": 40, "asaautm8": 40, "asanorm8": 578}.items():
        write(pupils(country), tmp_path / "data" / f"{name}.sav")
    notes = table(tmp_path).attrs["notes"]
    assert "asanorm8.sav" in notes
    assert "asaautm8.sav" not in notes


@pytest.mark.parametrize("name", ["NOPE", "NOPE*"])
def test_advice_about_a_data_frame_names_no_file(name):
    study = deffcube.open_study(pupils(), study="timss-2019-g4")
    with pytest.raises(deffcube.InputError, match=r"open_study.*variables") as caught:
        study.estimate(name)
    assert "parquet" not in str(caught.value)
    assert "ASMMAT" in study.variables.to_string()
