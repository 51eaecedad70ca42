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
