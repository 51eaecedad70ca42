"""Wald and Rao–Scott tests. The real cases hold them to R's survey too."""

import numpy as np
import pandas as pd
import pytest
from kit import JK2, students, tables
from scipy import stats

import deffcube

TAYLOR = {"method": "taylor", "weight": "TOTWGT", "stratum": "IDSTRATE", "cluster": "IDSCHOOL"}


@pytest.mark.parametrize("design", [JK2, TAYLOR, TAYLOR | {"method": "jkn"}])
def test_two_groups_have_the_t_test_of_their_difference(design):
    found = tables(students(), "ASMMAT", by="ITSEX", reference={"ITSEX": 1}, tests="groups", design=design)
    difference, test = found["design_effects"].iloc[-1], found["tests"].iloc[0]
    df = found["variance_components"]["df"].iloc[-1]
    assert test[["test", "method", "group"]].tolist() == ["ITSEX", "wald", "all"]
    assert test[["f", "df1", "df2", "p"]].tolist() == pytest.approx([difference["t"] ** 2, 1, df, difference["p"]])


def test_several_groups_have_hotellings_test_of_the_replicates_covariance():
    design = TAYLOR | {"method": "jkn"}
    cube = deffcube.estimate(students(), "ASDAGE", by="ASBG04", tests="groups", design=design)
    frame = students().dropna(subset="ASBG04")
    schools = students().groupby("IDSCHOOL")["IDSTRATE"].first()

    def contrasts(weight):
        means = (frame["ASDAGE"] * weight).groupby(frame["ASBG04"]).sum() / weight.groupby(frame["ASBG04"]).sum()
        return np.diff(means)

    b, covariance = contrasts(frame["TOTWGT"]), 0
    for school, stratum in schools.items():
        peers = (schools == stratum).sum()
        factor = np.where(frame["IDSTRATE"] == stratum, peers / (peers - 1), 1) * (frame["IDSCHOOL"] != school)
        shift = contrasts(frame["TOTWGT"] * factor) - b
        covariance += np.outer(shift, shift) * (peers - 1) / peers
    df = len(schools) - schools.nunique()
    f = b @ np.linalg.solve(covariance, b) * (df - 3) / (4 * df)
    test = deffcube.tabulate(cube)["tests"].iloc[0]
    assert test[["f", "df1", "df2", "p"]].tolist() == pytest.approx([f, 4, df - 3, stats.f.sf(f, 4, df - 3)])


def test_a_categorical_predictor_has_the_test_of_its_groups_means():
    keys = {"statistic": "regression", "predictors": "ASBG04", "categorical": "ASBG04", "tests": "predictors"}
    of_model = tables(students(), "ASMMAT", design=JK2, **keys)["tests"]
    of_groups = tables(students(), "ASMMAT", by="ASBG04", tests="groups", design=JK2)["tests"]
    assert of_model["test"].tolist() == ["ASBG04", "model"]
    np.testing.assert_allclose(of_model[["f", "df1"]], pd.concat([of_groups] * 2)[["f", "df1"]], rtol=1e-7)


def test_each_predictor_and_interaction_is_tested_within_each_group():
    keys = {"predictors": ["ASBG04", "ASDAGE", "ASBG04:ASDAGE"], "categorical": "ASBG04", "tests": "predictors"}
    found = tables(students(schools=60), "ASMMAT", statistic="two_level", by="ITSEX", design=JK2, **keys)["tests"]
    boys = found[found["group"] == "ITSEX=2"]
    assert dict(zip(boys["test"], boys["df1"], strict=True)) == {
        "ASBG04": 4,
        "ASDAGE": 1,
        "ASBG04:ASDAGE": 4,
        "model": 9,
    }


def independence(frame, design=JK2):
    return tables(frame, "ASBG04", statistic="percentage", by="ITSEX", tests="groups", design=design)["tests"].iloc[0]


def test_a_table_of_a_simple_random_sample_has_pearsons_test():
    random, n = np.random.default_rng(3), 20_000
    frame = pd.DataFrame({"ITSEX": random.integers(2, size=n), "ASBG04": random.integers(4, size=n)})
    pearson = stats.chi2_contingency(pd.crosstab(frame["ITSEX"], frame["ASBG04"]))
    test = independence(frame, {"method": "taylor", "weight": "none"})
    assert (test["method"], test["term"]) == ("rao_scott", "")
    assert test["f"] * test["deff"] * 3 == pytest.approx(pearson.statistic)
    assert test[["deff", "df1", "p"]].tolist() == pytest.approx([1, 3, pearson.pvalue], rel=2e-3)


def test_copies_of_each_row_raise_a_tables_design_effect_and_leave_its_test():
    once, thrice = independence(students()), independence(pd.concat([students()] * 3))
    assert thrice[["f", "df1", "df2", "deff"]].tolist() == pytest.approx([*once[["f", "df1", "df2"]], 3 * once["deff"]])


def test_an_empty_cell_is_flagged():
    test = independence(students().query("not (ITSEX == 1 and ASBG04 == 5)"))
    assert "empty_cell" in test["flags"]


def test_more_groups_than_degrees_of_freedom_have_a_flag_and_no_test():
    frame = students().assign(GROUP=lambda rows: np.arange(len(rows)) % 12)
    test = tables(frame, "ASMMAT", by="GROUP", tests="groups", design=JK2)["tests"].iloc[0]
    assert "too_few_df" in test["flags"]
    assert test[["f", "p"]].isna().all()


def test_groups_without_variance_have_a_flag_and_no_test():
    test = tables(students(), "COPY", derive={"COPY": "ITSEX"}, by="ITSEX", tests="groups", design=JK2)["tests"].iloc[0]
    assert "singular_covariance" in test["flags"]
    assert np.isnan(test["p"])


def test_a_test_of_a_suppressed_group_is_suppressed():
    frame = students().assign(GROUP=lambda rows: np.arange(len(rows)) % 20 > 0)
    found = tables(frame, "ASMMAT", by="GROUP", tests="groups", design=JK2, suppress={"cases": 30})["tests"]
    assert "suppressed" in found["flags"].item()


@pytest.mark.parametrize(("tests", "message"), [("groups", "no groups"), ("predictors", "no coefficients")])
def test_a_test_of_nothing_is_refused(tests, message):
    with pytest.raises(deffcube.InputError, match=message):
        tables(students(), "ASMMAT", tests=tests, design=JK2)
