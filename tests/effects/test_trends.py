"""Earlier cycles, from the configuration to the trends."""

import json

import numpy as np
import pandas as pd
import pytest
from input_kit import provenance, write
from kit import JK2, read_table, results, run, students
from scipy import stats

import deffcube
from deffcube.pipeline.direct import run_directly
from deffcube.provenance.verify import verify

SEXES = {"ITSEX": {1: "Girl", 2: "Boy"}}


def cycle(*codes, start=0):
    return pd.concat([students(start + number, schools=12).assign(IDCNTRY=code) for number, code in enumerate(codes)])


NOW, THEN = cycle(40, 152, 792), cycle(40, 152, 578, start=3)


def trends(variables="ASMMAT", then=None, **keys):
    cube = deffcube.estimate(NOW, variables, design=JK2, earlier={"data": THEN} | (then or {}), **keys)
    return deffcube.tabulate(cube)["trends"], json.loads(cube.attrs["notes"])


def test_a_trend_adds_both_variances_and_the_link_error_which_an_average_does_not_divide():
    rows, notes = trends(then={"link_error": {"ASMMAT": 3}})
    now, then = (results(frame, "ASMMAT", design=JK2, countries=["AUT", "CHL"]) for frame in (NOW, THEN))
    variance, ratio = now["var_total"] + then["var_total"] + 9, now["deff3"] / then["deff3"]
    expected = {
        "estimate": now["estimate"] - then["estimate"],
        "se": variance**0.5,
        "df": variance**2 / (now["var_total"] ** 2 / now["df"] + then["var_total"] ** 2 / then["df"]),
        "deff3_ratio": ratio,
        "deff3_ratio_low": ratio / stats.f.ppf(0.975, now["df_rep"], then["df_rep"]),
        "deff3_ratio_high": ratio / stats.f.ppf(0.025, now["df_rep"], then["df_rep"]),
    }
    assert rows["country"].tolist() == ["AUT", "CHL", "average"]
    pd.testing.assert_frame_equal(rows[list(expected)], pd.DataFrame(expected))
    assert [note for note in notes if "no trend" in note and "for TUR," in note]


@pytest.mark.parametrize(
    ("keys", "errors", "omitted"),
    [
        ({"by": "ITSEX", "reference": {"ITSEX": 2}}, [3, 0, 3], False),
        ({"statistic": "percentile", "percentiles": 50, "gaps": [10, 90]}, [3, 0], False),
        ({"statistic": "sd"}, [0], True),
        ({"variables": "HIGH", "derive": {"HIGH": "ASMMAT > 500"}}, [0], True),
        ({"variables": "ASSSCI"}, [0], True),
        ({"variables": "ASDAGE"}, [0], False),
        ({"variables": "ASDAGE", "statistic": "regression", "predictors": "ASMMAT"}, [0, 0, 0], True),
        ({"where": "ASMMAT > 450"}, [0], True),
        ({"variables": "ASDAGE", "where": "ASMMAT01 > 450"}, [0], True),
        ({"variables": "ASDAGE", "where": "HIGH", "derive": {"HIGH": "ASSSCI02 > 450"}}, [0], True),
        ({"by": "HIGH", "derive": {"HIGH": "ASMMAT > 450"}}, [0, 0], True),
        ({"where": "ITSEX == 1"}, [3], False),
    ],
)
@pytest.mark.slow
def test_the_link_error_applies_cancels_or_is_flagged_as_omitted(keys, errors, omitted):
    rows = trends(then={"link_error": {"ASMMAT": 3}}, **keys)[0].query("country == 'AUT'")
    assert rows["link_error"].tolist() == errors
    assert set(rows["flags"].str.contains("link_error_omitted")) == {omitted}


@pytest.mark.slow
def test_a_variable_that_a_cycle_lacks_gives_no_row_and_one_warning_unless_it_is_derived_there():
    then = THEN.rename(columns={"ASDAGE": "AGE"})
    rows, notes = trends(["ASMMAT", "ASDAGE"], {"data": then})
    assert set(rows["variable"]) == {"ASMMAT"}
    assert sum("has no variable ASDAGE" in note for note in notes) == 1
    assert trends("ASMMAT", {"data": then}, by="ASDAGE")[0].empty
    renamed = trends("ASDAGE", {"data": then, "derive": {"ASDAGE": "AGE"}})[0]
    pd.testing.assert_frame_equal(renamed, trends("ASDAGE")[0])


def test_a_cycle_without_any_of_the_countries_gives_a_warning_and_no_row():
    rows, notes = trends(countries="TUR")
    assert rows.empty
    assert [note for note in notes if "for TUR," in note]


@pytest.mark.slow
def test_a_saved_cube_keeps_its_earlier_cycles(tmp_path):
    cube = deffcube.estimate(NOW, "ASMMAT", design=JK2, earlier=[{"data": THEN}, {"data": NOW[::2]}])
    deffcube.save_cube(cube, tmp_path / "a.nc")
    rows = deffcube.tabulate(deffcube.open_cube(tmp_path / "a.nc"))["trends"]
    pd.testing.assert_frame_equal(rows, deffcube.tabulate(cube)["trends"])
    assert rows["since"].nunique() == 2


@pytest.fixture
def cycles(tmp_path):
    """TIMSS 2019 as SPSS files, and 2011, which has another jackknife, as Stata files with the sexes swapped."""
    swapped = {"ITSEX": {1: "Boy", 2: "Girl"}}
    write(students(0), tmp_path / "new/asgautm7.sav", variable_value_labels=SEXES)
    write(
        students(1).assign(ITSEX=lambda f: 3 - f["ITSEX"]), tmp_path / "old/asgautm5.sav", variable_value_labels=swapped
    )
    return tmp_path


@pytest.mark.slow
def test_each_cycle_has_its_own_preset_and_other_labels_are_warned_of_until_they_are_recoded(cycles):
    keys = {"data": "new", "analyses": {"a": {"variables": "ASMMAT", "by": "ITSEX"}}}
    run(cycles, earlier={"data": "old"}, **keys)
    (note,) = provenance(cycles)["notes"]
    assert '1 "Boy", 2 "Girl" in asgautm5.sav, but 2 "Boy", 1 "Girl" in asgautm7.sav' in note
    assert "`derive`" in note
    now = run(cycles, earlier={"data": "old", "derive": {"ITSEX": "3 - ITSEX"}}, **keys)
    assert provenance(cycles)["notes"] == []
    then = results(students(1), "ASMMAT", by="ITSEX", design=JK2 | {"method": "jk2_half", "pv_variance": "first"})
    rows = read_table(cycles / "results", "trends")
    np.testing.assert_allclose(rows["estimate"], now["estimate"] - then["estimate"])
    np.testing.assert_allclose(rows["se"], np.hypot(now["se"], then["se"]))
    assert rows[["since", "flags"]].drop_duplicates().to_numpy().tolist() == [["timss-2011-g4", ""]]

    cubes = [deffcube.open_cube(cycles / "results/cubes" / name) for name in ("old/a.nc", "a.nc")]
    np.testing.assert_allclose(deffcube.tabulate(cubes)["trends"]["se"], rows["se"])


@pytest.mark.parametrize(("now", "warnings"), [("Not administered", 0), ("Diverse", 1)])
@pytest.mark.slow
def test_a_missing_code_may_be_worded_anew_but_not_become_an_answer(tmp_path, now, warnings):
    for path, label in (("new/asgautm7.sav", now), ("old/asgautm6.sav", "Omitted")):
        rows = students().assign(ITSEX=lambda rows: rows["ITSEX"].mask(rows.index < 9, 3))
        write(rows, tmp_path / path, variable_value_labels={"ITSEX": SEXES["ITSEX"] | {3: label}})
    run(tmp_path, data="new", earlier={"data": "old"}, analyses={"a": {"variables": "ASDAGE", "by": "ITSEX"}})
    assert sum("as an answer in" in note for note in provenance(tmp_path)["notes"]) == warnings


@pytest.mark.slow
def test_verify_covers_an_earlier_cycles_files(cycles):
    run(cycles, data="new", earlier={"data": "old"})
    assert not verify(cycles / "results", run_directly).differences
    write(students(2), cycles / "old/asgautm5.sav")
    changed, trends, variables = verify(cycles / "results", run_directly).differences
    assert "asgautm5.sav has changed" in changed
    assert "trends.csv differs" in trends
    assert "rows_present was 504 and is 488" in variables


@pytest.mark.parametrize(
    ("name", "message"),
    [("asgautr4", "no earlier cycle of"), ("bsgautm6", "no earlier cycle of"), ("asgautm8", "comes after")],
)
def test_another_study_or_grade_or_a_later_cycle_is_refused(cycles, name, message):
    stem = {"asgautr4": "ASRREA", "bsgautm6": "BSMMAT"}.get(name, "ASMMAT")
    write(students(1).rename(columns=lambda column: column.replace("ASMMAT", stem)), cycles / f"other/{name}.sav")
    with pytest.raises(deffcube.InputError, match=message):
        run(cycles, data="new", earlier={"data": "other"})


@pytest.mark.parametrize(
    ("earlier", "message"),
    [
        ({"data": "new"}, "files of the current cycle"),
        ([{"data": "old"}, {"data": "old/asgautm5.sav"}], "timss-2011-g4 is listed twice"),
        ({"data": "old", "link_error": {"ASMAT": 1}}, "no scale ASMAT. Did you mean ASMMAT"),
        ({"data": "old", "derive": {"X": "NONE + 1"}}, "derive.X: .* no variable NONE"),
    ],
)
def test_a_faulty_cycle_is_refused(cycles, earlier, message):
    with pytest.raises(deffcube.InputError, match=message):
        run(cycles, data="new", earlier=earlier)


def test_a_trend_is_suppressed_if_the_earlier_result_is():
    rows = trends(then={"data": THEN.query("IDCNTRY != 40 or IDSCHOOL <= 4")}, suppress="oecd")[0]
    assert rows["flags"].str.contains("suppressed").tolist() == [True, False, False]


def trend_table(folder, **keys):
    run(folder, **{"data": "new", "earlier": {"data": "old"}} | keys)
    return read_table(folder / "results", "trends").set_index("country")


@pytest.mark.parametrize(("link_error", "flags"), [({"ASMMAT": 2}, "link_error_omitted"), ({}, "")])
@pytest.mark.slow
def test_a_top_level_where_on_a_scale_is_flagged_only_if_the_scale_has_a_link_error(cycles, link_error, flags):
    keys = {"where": "ASMMAT > 300", "analyses": {"age": {"variables": "ASDAGE"}}}
    assert trend_table(cycles, earlier={"data": "old", "link_error": link_error}, **keys)["flags"].item() == flags


def test_a_countrys_rows_for_new_and_lost_categories_do_not_depend_on_the_other_countries():
    def shares(**keys):
        cube = deffcube.estimate(now, "X", statistic="percentage", design=JK2, earlier={"data": then}, **keys)
        return deffcube.tabulate(cube)["trends"]

    # Austria loses 1 and gains 3. Chile has both throughout, and 4 besides.
    now = NOW.assign(X=np.where(NOW["IDCNTRY"] == 40, 2 + NOW.index % 2, 1 + NOW.index % 4))
    then = THEN.assign(X=np.where(THEN["IDCNTRY"] == 40, 1 + THEN.index % 2, 1 + THEN.index % 4))
    alone, together = shares(countries="AUT"), shares()
    pd.testing.assert_frame_equal(alone, together.query("country == 'AUT'"), check_dtype=False)
    assert alone["term"].tolist() == ["1", "2", "3"]
    austria = now.query("IDCNTRY == 40")
    assert alone["estimate"].iloc[2] == pytest.approx(100 * np.average(austria["X"] == 3, weights=austria["TOTWGT"]))
    fourth = together.query("term == '4'").set_index("country")["estimate"]
    assert fourth["average"] == pytest.approx(fourth["CHL"] / 2)


@pytest.mark.slow
def test_a_change_of_grade_is_flagged_where_the_study_knows_of_it_or_the_data_shows_it(tmp_path):
    grades = {"aut": (4, 4), "nor": (np.nan, np.nan), "tur": (5, 4), "chl": (4, np.nan)}
    for country, (grade, grade_then) in grades.items():
        write(students(0, 8).assign(IDGRADE=grade), tmp_path / f"new/asg{country}m6.csv")
        write(students(1, 8).assign(IDGRADE=grade_then), tmp_path / f"old/asg{country}m5.csv")
    rows = trend_table(tmp_path, analyses={"a": {"variables": "ASMMAT"}}, average={"groups": {"same": ["AUT", "CHL"]}})
    assert list(rows.index[rows["flags"].str.contains("population_changed")]) == ["NOR", "TUR", "average"]
    assert "most are in grade 5, and were in grade 4" in provenance(tmp_path)["notes"][-1]
