"""Variables that look at their school or country, from the files to the table."""

import numpy as np
import pandas as pd
import pytest
from input_kit import MATH, found, pupils, recipe, table, timss_mean, write

from deffcube.errors import InputError

STRATIFIED = {"method": "taylor", "weight": "W", "stratum": "STRATUM", "cluster": "SCHOOL"}


def weighted_means(frame, column, by, weight="TOTWGT"):
    groups = [frame[name] for name in by]
    total = (frame[column] * frame[weight]).groupby(groups).transform("sum")
    return total / (frame[column].notna() * frame[weight]).groupby(groups).transform("sum")


def test_a_school_mean_is_of_all_weighted_rows_before_any_where_and_for_each_plausible_value(tmp_path):
    frame = pupils()
    frame.loc[::7, "TOTWGT"] = 0
    write(frame, tmp_path / "data" / "asgautm7.sav")
    analyses = {"peers": {"variables": "PEERS", "where": "school_mean(ASBG04) > country_mean(ASBG04)"}}
    effects = table(tmp_path, derive={"PEERS": "school_mean(ASMMAT)"}, where="ITSEX == 1", analyses=analyses)
    books = [weighted_means(frame, "ASBG04", [level]) for level in ("IDSCHOOL", "IDCNTRY")]
    kept = (frame["ITSEX"] == 1) & (books[0] > books[1])
    peers = {name: weighted_means(frame, name, ["IDSCHOOL"]).where(kept) for name in MATH}
    assert found(effects) == timss_mean(frame.assign(**peers))


def test_each_country_is_standardized_and_cut_on_its_own(tmp_path):
    write(pd.concat([pupils(), pupils(276).eval("ASDAGE = 3 * ASDAGE")]), tmp_path / "data" / "both.sav")
    derive = {"Z": "standardize(ASDAGE)", "Z2": "Z ** 2", "TOP": "quantile_group(ASMMAT, 4) == 4"}
    effects = table(tmp_path, study="timss-2019-g4", derive=derive, analyses={"a": {"variables": list(derive)}})
    for country in ("AUT", "DEU"):
        mean, square, top = effects.loc[effects["country"] == country, "estimate"]
        assert (mean, square) == pytest.approx((0, 1))
        assert 0.23 < top <= 0.25


def test_schools_with_one_number_in_two_strata_are_two_schools(tmp_path):
    frame = pd.DataFrame({"STRATUM": np.repeat([1, 2], 4), "SCHOOL": [1, 1, 2, 2] * 2, "W": 1, "Y": np.arange(8)})
    write(frame, tmp_path / "data" / "rows.csv")
    analyses = {"a": {"statistic": "percentage", "variables": "M"}}
    effects = table(tmp_path, design=STRATIFIED, derive={"M": "school_mean(Y)"}, analyses=analyses)
    assert list(effects["term"]) == ["0.5", "2.5", "4.5", "6.5"]


@pytest.mark.parametrize(
    ("design", "where", "cause"),
    [
        ({"cluster": "none"}, None, "derive.M: school_mean.. needs to know the schools. Set `design.cluster`"),
        ({"cluster": "none"}, "school_mean(W) > 1", "where: school_mean.. needs to know the schools"),
        ({"weight": "HOUSE"}, None, "derive.MEAN: country_mean.. needs the weights and schools"),
        ({"cluster": "M"}, None, "derive.M: school_mean.. needs the weights and schools"),
    ],
)
def test_what_the_design_cannot_tell_is_refused_before_reading(tmp_path, design, where, cause):
    write(pd.DataFrame({"STRATUM": [1], "SCHOOL": [1], "W": [1]}), tmp_path / "data" / "rows.csv")
    derive = {"M": "school_mean(W)", "MEAN": "country_mean(W)", "HOUSE": "W / MEAN"}
    with pytest.raises(InputError, match=cause):
        recipe(tmp_path, design=STRATIFIED | design, derive=derive, where=where, analyses={"a": {"variables": "M"}})


def test_a_joined_variable_is_standardized_over_the_students_and_forms_groups(tmp_path):
    schools = pupils()[["IDCNTRY", "IDSCHOOL"]].drop_duplicates().eval("SIZE = IDSCHOOL ** 2")[1:]
    write(pupils(), tmp_path / "data" / "asgautm7.sav")
    write(schools, tmp_path / "data" / "acgautm7.sav")
    derive = {"Z": "standardize(SIZE)", "LARGE": "SIZE > country_mean(SIZE)", "BOTH": "row_count(SIZE, ASMMAT)"}
    analyses = {"z": {"variables": "Z", "by": "LARGE"}, "both": {"variables": "BOTH"}}
    effects = table(tmp_path, derive=derive, analyses=analyses)
    frame = pupils().merge(schools, how="left")
    frame["GAP"] = frame["SIZE"] - weighted_means(frame, "SIZE", ["IDCNTRY"])
    frame["Z"] = frame["GAP"] / weighted_means(frame.eval("SQUARE = GAP ** 2"), "SQUARE", ["IDCNTRY"]) ** 0.5
    assert found(effects, group="LARGE=1") == timss_mean(frame.assign(Z=frame["Z"].where(frame["GAP"] > 0)), ["Z"])
    assert found(effects, variable="BOTH") == timss_mean(frame.assign(BOTH=1.0 + frame["SIZE"].notna()), ["BOTH"])
