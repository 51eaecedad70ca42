"""A:B against the products made by hand."""

import numpy as np
import pytest
from kit import JK2, results, students

import deffcube

NUMBERS = ["estimate", "se", "n"]
DERIVE = {"HIGH": "ASMMAT >= 500", "BOY": "ITSEX == 2", "BOTH": "BOY * ASSSCI"}


def model(statistic="regression", frame=None, **keys):
    variable, frame = "HIGH" if statistic == "logistic" else "ASMMAT", students() if frame is None else frame
    return results(frame, variable, statistic=statistic, design=JK2, derive=DERIVE, **keys).set_index("term")


@pytest.mark.parametrize("statistic", ["regression", "logistic", "two_level"])
def test_an_interaction_is_the_product_of_its_factors_under_each_plausible_value(statistic):
    found = model(statistic, predictors=["ITSEX", "ASSSCI", "ITSEX:ASSSCI"], categorical="ITSEX")
    by_hand = model(statistic, predictors=["BOY", "ASSSCI", "BOTH"])
    assert list(found.index[:4]) == ["intercept", "ITSEX=2", "ASSSCI", "ITSEX=2:ASSSCI"]
    np.testing.assert_allclose(found[NUMBERS], by_hand[NUMBERS], rtol=1e-6)


def test_two_categorical_factors_give_a_difference_of_differences():
    frame = students().assign(BOOKS=lambda rows: rows["ASBG04"].clip(2, 4))
    names = ["ITSEX", "BOOKS"]
    found = model(frame=frame, predictors=[*names, "ITSEX:BOOKS"], categorical={"ITSEX": 2, "BOOKS": 3})["estimate"]
    means = results(frame, "ASMMAT", by=names, design=JK2)["estimate"].to_numpy().reshape(2, 3)
    gap = means[0] - means[1]
    assert found[["ITSEX=1:BOOKS=2", "ITSEX=1:BOOKS=4"]].tolist() == pytest.approx(gap[[0, 2]] - gap[1])


@pytest.mark.parametrize("name", ["sex=girl", "a:b"])
def test_a_predictor_may_have_the_signs_of_terms_in_its_name(name):
    frame = students().assign(**{name: students()["ITSEX"] - 1})
    found, plain = model(frame=frame, predictors=[name]), model(predictors="BOY")
    np.testing.assert_allclose(found[NUMBERS], plain[NUMBERS])


def test_a_factor_that_no_file_has_is_refused():
    with pytest.raises(deffcube.InputError, match="ITSEXX"):
        model(predictors=["ASDAGE", "ITSEXX:ASDAGE"])


def test_a_category_outside_a_quantile_group_takes_none_of_its_variance():
    """A replicate's new cut lets in rows of a category that the group's own model has no term for."""
    frame = students().assign(X=lambda rows: np.random.default_rng(2).normal(size=len(rows)))
    keys = {"predictors": "KIND", "categorical": "KIND", "by": "X", "quantiles": {"X": 2}}
    upper = frame["X"] > np.quantile(frame["X"], 0.5, weights=frame["TOTWGT"], method="inverted_cdf")
    plain = model(frame=frame.assign(KIND=frame["ITSEX"]), **keys).query("group == 'X=1'")
    found = model(frame=frame.assign(KIND=frame["ITSEX"].mask(upper, 3)), **keys).query("group == 'X=1'")
    assert found.loc["KIND=2", "estimate"] == pytest.approx(plain.loc["KIND=2", "estimate"])
    assert found.loc["KIND=2", "se"] == pytest.approx(plain.loc["KIND=2", "se"], rel=0.1)
    assert "undefined_replicates" not in found.loc["KIND=2", "flags"]


def least_squares(rows, columns):
    x = np.column_stack([np.ones(len(rows)), *columns]).astype(float)
    root = np.sqrt(rows["TOTWGT"].to_numpy())
    return np.linalg.lstsq(x * root[:, None], rows["Y"] * root)[0]


def crossed():
    rows, random = students(), np.random.default_rng(5)
    a, b, x = random.integers(1, 3, len(rows)), random.integers(1, 4, len(rows)), random.normal(size=len(rows))
    return rows.assign(A=a, B=b, X=x, Y=a * x + b + random.normal(size=len(rows)))


def fitted(rows, predictors, **keys):
    categorical = [name for name in "AB" if name in "".join(predictors)]
    keys = {"statistic": "regression", "categorical": categorical, "design": JK2} | keys
    return results(rows, "Y", predictors=predictors, **keys).set_index("term").drop("r2")


def column(rows, term):
    return np.prod([rows.eval(factor.replace("=", "==")) for factor in term.split(":")], axis=0)


@pytest.mark.parametrize(
    ("predictors", "bases"),
    [
        (["A", "A:X"], {"A=2": "A=1", "A=1:X": "", "A=2:X": ""}),
        (["X:A"], {"X:A=1": "", "X:A=2": ""}),
        (["X", "A:X"], {"X": "A=1", "A=2:X": "A=1"}),
        (["A:X", "X"], {"A=2:X": "A=1", "X": "A=1"}),
        (["A", "A:B"], {"A=2": "A=1;B=1"} | dict.fromkeys(["A=1:B=2", "A=1:B=3", "A=2:B=2", "A=2:B=3"], "B=1")),
        (["A:B"], dict.fromkeys(["A=1:B=2", "A=1:B=3", "A=2:B=1", "A=2:B=2", "A=2:B=3"], "A=1;B=1")),
        (["A:X", "B:X"], dict.fromkeys(["A=1:X", "A=2:X", "B=2:X", "B=3:X"], "B=1")),
    ],
)
def test_a_base_category_stays_in_a_product_whose_other_factor_is_no_predictor(predictors, bases):
    rows = crossed()
    found = fitted(rows, predictors)
    assert list(found["base"].items())[1:] == list(bases.items())
    np.testing.assert_allclose(found["estimate"], least_squares(rows, [column(rows, term) for term in bases]))


def test_an_empty_cell_of_a_base_category_leaves_out_the_aliased_term_and_marks_those_it_changes():
    rows = crossed().query("not (A == 1 and B == 3)")
    found = fitted(rows, ["A", "B", "A:B"], also="beta")
    kept = ["A=2", "B=2", "B=3", "A=2:B=2"]
    expected = least_squares(rows, [column(rows, term) for term in kept])
    np.testing.assert_allclose(found.loc[["intercept", *kept], "estimate"], expected)
    assert found.loc[kept, "se"].gt(0).all()
    assert np.isnan(found.loc["A=2:B=3", "estimate"])
    assert list(found.index[found["flags"].str.contains("aliased")]) == ["B=3", "A=2:B=3", "beta:B=3", "beta:A=2:B=3"]


def test_without_the_cell_of_both_bases_the_intercept_is_marked():
    rows = crossed().query("not (A == 1 and B == 1)")
    found, last = fitted(rows, ["A:B"]), rows.query("A == 2 and B == 3")
    assert found.loc["intercept", "estimate"] == pytest.approx(np.average(last["Y"], weights=last["TOTWGT"]))
    assert found["flags"].str.contains("aliased").all()


@pytest.mark.parametrize(
    "expression",
    ["school_mean(X - school_mean(X))", "country_mean(X - country_mean(X)) * B", "(X + 0.1) - X"],
)
def test_a_predictor_that_is_constant_but_for_rounding_gets_no_coefficient(expression):
    found = fitted(crossed(), ["Z"], derive={"Z": expression})
    assert found["estimate"].isna().all()
    assert found["flags"].str.contains("not_converged").all()


def test_a_model_too_large_for_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr("deffcube.limits.MODEL_VALUES", 500)
    with pytest.raises(deffcube.InputError, match="a model of 6 coefficients with 20 replicates needs"):
        fitted(crossed(), ["A:B"])


@pytest.mark.parametrize("statistic", ["regression", "logistic"])
def test_a_large_model_is_solved_in_parts_with_the_same_result(monkeypatch, statistic):
    at_once = model(statistic, predictors=["BOY", "ASSSCI"])
    monkeypatch.setattr("deffcube.statistics.model_matrix._SOLVED_AT_ONCE", 8)
    monkeypatch.setattr("deffcube.statistics.logistic._MOST_PRODUCTS", 8)
    np.testing.assert_allclose(model(statistic, predictors=["BOY", "ASSSCI"])[NUMBERS], at_once[NUMBERS])


@pytest.mark.parametrize("predictors", [["X:B", "B:X"], ["X:X"], ["X:"]])
def test_a_refused_interaction_is_one_fault(predictors):
    with pytest.raises(deffcube.InputError) as refusal:
        fitted(crossed(), predictors)
    assert len(str(refusal.value).splitlines()) == 1
    assert "no variable" not in str(refusal.value)
