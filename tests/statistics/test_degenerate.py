"""What cannot be computed is flagged and left empty, and the rest is complete. Any numpy warning fails a test."""

import naive
import numpy as np
import pandas as pd
import pytest
from kit import JK2, results, students

import deffcube
from deffcube.synthetic.release import Shape, sample_country
from deffcube.synthetic.sampling import fay_weights

TAYLOR = {"method": "taylor", "weight": "TOTWGT", "stratum": "IDSTRATE", "cluster": "IDSCHOOL"}


def flags(row):
    return set(row["flags"].split(";"))


@pytest.mark.parametrize("design", [JK2, TAYLOR, TAYLOR | {"method": "jkn"}], ids=lambda design: design["method"])
@pytest.mark.parametrize("name", naive.OPTIONS)
def test_no_awkward_group_gives_infinity_or_a_negative_variance(name, design):
    frame = students().assign(G=9)
    frame.loc[0, "G"], frame.loc[[30, 90], "G"], frame.loc[frame["IDSCHOOL"] == 7, "G"] = 1, 2, 3
    constant = frame["IDSCHOOL"].isin([9, 12])
    frame.loc[constant, [f"ASMMAT0{pv}" for pv in range(1, 6)] + ["ASBG04", "G"]] = 4
    keys = {"by": "G", "reference": {"G": 9}, "derive": {"HIGH": "ASMMAT >= 500"}} | naive.OPTIONS[name]
    cube = deffcube.estimate(frame, naive.VARIABLES.get(name, "ASMMAT"), statistic=name, design=design, **keys)
    tables = deffcube.tabulate(cube)
    for table in tables.values():
        assert not np.isinf(table.select_dtypes("number")).any(axis=None)
    assert not (tables["variance_components"].filter(like="var_") < 0).any(axis=None)
    rows = tables["design_effects"]
    assert (rows.loc[rows[["estimate", "se", "deff3", "deff4"]].isna().any(axis=1), "flags"] != "").all()
    assert rows.loc[rows["group"] == "G=9", "deff5"].notna().all()


def test_a_group_of_one_case_has_an_estimate_but_no_error():
    frame = students()
    row = results(frame, "ASDAGE", where="IDSTUD == 101", design=JK2).iloc[0]
    assert row["estimate"] == frame.loc[0, "ASDAGE"]
    assert row[["se", "ci_low", "deff3"]].isna().all()
    assert flags(row) >= {"few_cases", "few_clusters", "zero_variance"}


def test_a_constant_has_no_design_effect():
    row = results(students().assign(C=0.1), "C", design=JK2).iloc[0]
    assert (row["estimate"], row["se"], row["flags"]) == (0.1, 0, "zero_variance")
    assert row[["deff1", "deff3", "deff5", "n_eff3"]].isna().all()


def test_shares_of_0_and_100_percent_are_flagged():
    rows = results(students(), "ASMMAT", statistic="benchmark", cuts=[0, 500, 2000], design=JK2)
    assert rows["estimate"].tolist()[::2] == [100, 0]
    assert rows["flags"].tolist() == ["zero_variance", "", "zero_variance"]


def test_a_group_inside_one_school_shows_no_sampling_variance_and_says_so():
    row = results(students(), "ASDAGE", where="IDSCHOOL == 3", design=JK2).iloc[0]
    assert row["var_rep"] == 0
    assert flags(row) >= {"few_clusters", "undefined_replicates", "zero_variance"}
    assert row[["n_eff3", "ci_low"]].isna().all()


def test_a_selection_of_nobody_is_a_no_data_row():
    rows = results(students(), "ASMMAT", where="ASDAGE > 99", by="ITSEX", design=JK2)
    assert rows[["group", "n", "flags"]].to_numpy().tolist() == [["all", 0, "no_data"]]


@pytest.mark.parametrize(
    ("statistic", "outcome", "predictors"),
    [
        ("regression", "ASMMAT", ["ASDAGE", "MONTHS"]),
        ("regression", "ASMMAT", ["ONE"]),
        ("logistic", "OLD", ["ASDAGE"]),
    ],
)
def test_a_singular_or_separated_model_is_not_converged(statistic, outcome, predictors):
    derive = {"MONTHS": "12 * ASDAGE", "OLD": "ASDAGE > 10.2", "ONE": "1"}
    rows = results(students(), outcome, statistic=statistic, predictors=predictors, derive=derive, design=JK2)
    assert rows["estimate"].isna().all()
    assert set(rows["flags"]) == {"not_converged"}


def test_a_logistic_outcome_other_than_0_and_1_is_refused():
    with pytest.raises(deffcube.InputError, match="must be 0 or 1, but ITSEX has 2"):
        results(students(), "ITSEX", statistic="logistic", predictors="ASDAGE", design=JK2)


def test_without_replacement_is_refused_for_weights_that_do_not_count_the_population():
    frame = students().assign(TOTWGT=lambda rows: rows["TOTWGT"] / rows["TOTWGT"].mean())
    with pytest.raises(deffcube.InputError, match="weights that count the population"):
        results(frame, "ASMMAT", where="TOTWGT > 1", design=JK2 | {"srs": "without_replacement"})


def test_a_reference_that_no_row_has_is_refused_with_the_codes():
    with pytest.raises(deffcube.InputError, match=r"no row has ITSEX=3\. Its codes are 1, 2"):
        results(students(), "ASMMAT", by="ITSEX", reference={"ITSEX": 3}, design=JK2)


def test_coefficients_from_different_base_categories_are_not_subtracted():
    frame = students().query("not (ITSEX == 1 and ASBG04 == 1)")
    keys = {"predictors": "ASBG04", "categorical": "ASBG04", "by": "ITSEX", "reference": {"ITSEX": 2}}
    rows = results(frame, "ASMMAT", statistic="regression", design=JK2, **keys).set_index(
        ["group", "reference", "term"]
    )
    assert rows.loc[("ITSEX=1", "", "ASBG04=3"), "base"] == "ASBG04=2"
    assert rows.loc[("ITSEX=2", "", "ASBG04=3"), "base"] == "ASBG04=1"
    assert rows.loc[("ITSEX=1", "ITSEX=2", "ASBG04=3"), "flags"] == "no_data"
    assert pd.notna(rows.loc[("ITSEX=1", "ITSEX=2", "r2"), "estimate"])


def test_a_chosen_base_is_the_one_that_coefficients_are_measured_from():
    keys = {"statistic": "regression", "predictors": "ASBG04", "design": JK2}
    lowest, chosen = (
        results(students(), "ASMMAT", categorical=given, **keys).set_index("term")
        for given in ("ASBG04", {"ASBG04": 3})
    )
    assert chosen.index.tolist() == ["intercept", "ASBG04=1", "ASBG04=2", "ASBG04=4", "ASBG04=5", "r2"]
    assert chosen.loc["ASBG04=1", ["estimate", "se"]].tolist() == pytest.approx(
        lowest.loc["ASBG04=3", ["estimate", "se"]] * [-1, 1]
    )
    assert chosen.loc["ASBG04=1", "base"] == "ASBG04=3"
    with pytest.raises(deffcube.InputError, match=r"no row has ASBG04=7\. Its codes are 1, 2, 3, 4, 5"):
        results(students(), "ASMMAT", categorical={"ASBG04": 7}, **keys)


def test_a_term_that_the_statistic_lacks_is_refused():
    with pytest.raises(deffcube.InputError, match="should be 'beta', not 'odds'"):
        results(students(), "ASMMAT", statistic="regression", predictors="ASDAGE", also="odds", design=JK2)


def test_replicates_give_no_more_degrees_of_freedom_than_their_variance_strata():
    weights = fay_weights(sample_country(0, Shape(schools=20))[2], 20)
    frame = students().assign(**{f"R{number}": column for number, column in enumerate(weights, 1)})
    design = {"method": "fay", "fay": 0.5, "weight": "TOTWGT", "replicate_weights": "R#", "stratum": "JKZONE"}
    assert results(frame, "ASMMAT", design=design)["df_rep"].tolist() == [10]
    assert results(frame, "ASMMAT", design=design | {"stratum": None})["df_rep"].item() > 10
