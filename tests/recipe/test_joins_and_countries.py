"""Levels, joins and the choice of countries."""

import numpy as np
import pandas as pd
import pytest
from input_kit import SCORES, found, pupils, recipe, refusal, table, timss_mean, write
from kit import JK2, school_file

from deffcube.errors import InputError

COUNTRIES = {"AUT": 40, "NOR": 578}
SIZE = {"first": {"variables": "SIZE"}}


def schools(country=40):
    """Identifiers are the same in every country, and sizes are not."""
    return school_file(country % 3, 8).assign(IDCNTRY=country, SIZE=lambda frame: frame["IDSCHOOL"] ** 2 + country)


def size_of_pupils_schools(country=40, known=None):
    known = schools(country) if known is None else known
    return timss_mean(pupils(country).merge(known[["IDSCHOOL", "SIZE"]], "left", "IDSCHOOL"), ["SIZE"])


@pytest.fixture
def data(tmp_path):
    for country, number in COUNTRIES.items():
        write(pupils(number), tmp_path / "data" / f"asg{country}m7.sav")
        write(schools(number)[::-1], tmp_path / "data" / f"acg{country}m7.sav")
    return tmp_path / "data"


@pytest.mark.slow
@pytest.mark.parametrize("merged", ["", "asg", "acg", "asg acg"])
def test_a_school_variable_is_joined_unasked_within_each_country(data, merged):
    for kind in merged.split():
        for path in data.glob(f"{kind}*"):
            path.unlink()
        write(pd.concat(map(pupils if kind == "asg" else schools, COUNTRIES.values())), data / f"{kind}allm7.sav")
    effects = table(data.parent, analyses=SIZE)
    for country, number in COUNTRIES.items():
        assert found(effects, country=country) == size_of_pupils_schools(number)
    assert effects.attrs["notes"] == ""


def test_identifiers_match_as_text_in_one_file_and_numbers_in_the_other(data):
    frame = schools().assign(IDSCHOOL=lambda frame: frame["IDSCHOOL"].map("{:04.0f}".format))
    write(pd.concat([frame, frame[:1].assign(IDSCHOOL="other")]), data / "acgAUTm7.sav")
    assert found(table(data.parent, analyses=SIZE), country="AUT") == size_of_pupils_schools()


def test_students_without_a_partner_are_counted_and_stay_in_other_analyses(data):
    write(known := schools()[2:], data / "acgAUTm7.sav")
    (data / "acgNORm7.sav").unlink()
    effects = table(data.parent, analyses={"first": {"variables": ["SIZE", "ASMMAT"]}})
    assert found(effects, country="AUT", variable="SIZE") == size_of_pupils_schools(known=known)
    assert found(effects, country="AUT", variable="ASMMAT") == timss_mean(pupils())
    assert effects.query("country == 'NOR' and variable == 'SIZE'")["flags"].item() == "no_data"
    lacking = (pupils()["IDSCHOOL"] <= 2).sum()
    assert f"AUT: {lacking} of {len(pupils())} rows have no partner in acgAUTm7.sav" in effects.attrs["notes"]


def test_a_missing_key_matches_nothing(data):
    write(pupils().replace({"IDSCHOOL": {1: np.nan}}), data / "asgAUTm7.sav")
    write(schools().replace({"IDSCHOOL": {1: np.nan, 2: np.nan}}), data / "acgAUTm7.sav")
    assert found(table(data.parent, analyses=SIZE), country="AUT") == size_of_pupils_schools(known=schools()[2:])


def test_a_key_that_repeats_on_the_joined_side_is_refused(data):
    write(pd.concat([schools(), schools()[2:3]]), data / "acgAUTm7.sav")
    assert "acgAUTm7.sav has several rows with IDSCHOOL=3" in refusal(data.parent, analyses=SIZE)


def test_a_variable_comes_from_the_levels_own_file_first(data):
    write(frame := pupils().eval("SIZE = ASDAGE"), data / "asgAUTm7.sav")
    assert found(table(data.parent, analyses=SIZE, countries="AUT")) == timss_mean(frame, ["ASDAGE"])


def test_schools_have_their_own_design(data):
    expected = timss_mean(schools(), ["SIZE"], ("SCHWGT", "JKCZONE", "JKCREP"))
    assert found(table(data.parent, level="school", analyses=SIZE), country="AUT") == expected


def test_teacher_rows_are_links_with_the_variables_of_both_subjects_teachers_and_of_homes(tmp_path):
    links = pd.concat([pupils().assign(IDLINK=1), pupils().assign(IDLINK=2)], ignore_index=True)
    links = links.eval("IDTEACH = IDSCHOOL * 100\nTCHWGT = TOTWGT / 2").drop(columns=["TOTWGT", "ASDAGE"])
    teachers = links[["IDCNTRY", "IDTEACH", "IDLINK"]].drop_duplicates().eval("YEARS = IDTEACH / 50 + IDLINK ** 3")
    homes = pupils()[["IDCNTRY", "IDSTUD"]].eval("ROOMS = IDSTUD % 7")[::2]
    files = {"st": links, "tm": teachers.query("IDLINK == 1"), "ts": teachers.query("IDLINK == 2")}
    for kind, frame in (files | {"sg": pupils(), "sh": homes}).items():
        write(frame, tmp_path / "data" / f"b{kind}autm7.sav")
    effects = table(tmp_path, level="teacher", analyses={"first": {"variables": ["YEARS", "ASDAGE", "ROOMS"]}})
    joined = links.merge(teachers, "left").merge(pupils()[["IDSTUD", "ASDAGE"]], "left").merge(homes, "left")
    for name in ("YEARS", "ASDAGE", "ROOMS"):
        links, *estimates = timss_mean(joined, [name], ("TCHWGT", "JKZONE", "JKREP"))
        assert found(effects, variable=name) == (links / 2, *estimates)  # n counts students
    assert "It is in btmautm7.sav: set `level: teacher`" in refusal(tmp_path, analyses={"a": {"variables": "YEARS"}})


def test_a_level_without_its_files_is_refused(data):
    assert "there is no teacher file" in refusal(data.parent, level="teacher")


def test_an_explicit_join_is_within_each_country(data):
    write(pd.concat(map(schools, COUNTRIES.values())).rename(columns={"SIZE": "OWN"}), data.parent / "register.csv")
    join = {"data": "register.csv", "key": "idschool"}
    effects = table(data.parent, join=join, analyses={"first": {"variables": "OWN"}})
    for country, number in COUNTRIES.items():
        assert found(effects, country=country) == size_of_pupils_schools(number)


def test_a_joined_file_without_countries_serves_them_all_with_a_warning(data):
    write(schools().drop(columns="IDCNTRY"), data.parent / "register.csv")
    effects = table(data.parent, join={"data": "register.csv", "key": "IDSCHOOL"}, analyses=SIZE)
    assert found(effects, country="NOR") == size_of_pupils_schools(578, known=schools())
    assert "register.csv names no country" in effects.attrs["notes"]


def test_a_survey_joins_a_file_of_its_folder_only_when_told(tmp_path):
    write(pupils().drop(columns="IDCNTRY").rename(columns={"TOTWGT": "W"}), tmp_path / "data" / "people.xpt")
    write(schools()[["IDSCHOOL", "SIZE"]], tmp_path / "data" / "places.xpt")
    keys = {"design": JK2 | {"weight": "W"}, "analyses": SIZE}
    assert "It is in places.xpt: add that file under `join`" in refusal(tmp_path, **keys)
    join = {"data": "data/places.xpt", "key": "IDSCHOOL"}
    assert found(table(tmp_path, join=join, **keys)) == size_of_pupils_schools()
    assert "places.xpt: there is no IDSTUD" in refusal(tmp_path, join=join | {"key": "IDSTUD"}, **keys)


@pytest.mark.parametrize("second", ["copy/asgautm7.sav", "asgautm7 (1).sav", "asgallm7.sav"])
def test_the_same_country_in_two_files_is_refused(data, second):
    write(pd.concat([pupils(), pupils(276)]) if "all" in second else pupils(), data / second)
    message = refusal(data.parent)
    assert "AUT is in both" in message
    assert second in message


def test_two_files_that_no_country_tells_apart_are_refused(tmp_path):
    for name in ("a.csv", "b.csv"):
        write(pupils().drop(columns="IDCNTRY"), tmp_path / "data" / name)
    assert "a.csv and b.csv both have rows" in refusal(tmp_path, design=JK2, analyses=SCORES)


@pytest.mark.parametrize("wanted", ["nor", 578])
def test_files_of_other_countries_are_not_opened(data, wanted):
    (data / "asgAUTm7.sav").write_bytes(b"")
    assert [source.file.name for source in recipe(data.parent, countries=wanted).sources] == ["asgNORm7.sav"]


def test_countries_are_selected_from_a_merged_file(tmp_path):
    write(pd.concat(map(pupils, COUNTRIES.values())), tmp_path / "data" / "asgallm7.sav")
    assert found(table(tmp_path, countries="NOR", analyses=SCORES)) == timss_mean(pupils(578))


@pytest.mark.parametrize("key", ["countries", "average"])
def test_each_unknown_country_is_refused_with_the_nearest(data, key):
    wanted = ["AUS", "Norway"]
    with pytest.raises(InputError) as caught:
        recipe(data.parent, **{key: wanted if key == "countries" else {"exclude": wanted}})
    first, second = str(caught.value).splitlines()
    assert "no country AUS. Did you mean AUT (Austria)?" in first
    assert "no country NORWAY. Did you mean NOR?" in second
