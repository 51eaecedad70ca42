"""Two-level models against the likelihood written out with each school's covariance matrix."""

import numpy as np
import pandas as pd
import pytest
from input_kit import zone_weights
from kit import JK2, countries, results, students, tables
from scipy.optimize import minimize

import deffcube

JK1 = {"method": "jk1", "weight": "W", "cluster": "SCHOOL"}


def schools(count=12, size=8, between=1.0, slopes=0.0):
    random = np.random.default_rng(5)
    school = np.arange(count).repeat(size)
    x, weight = random.normal(3, 2, len(school)), random.uniform(1, 5, count)[school]
    y = between * random.normal(size=count)[school] + (0.5 + slopes * random.normal(size=count)[school]) * x
    columns = {"SCHOOL": school, "X": x, "Y": y + random.normal(size=len(school)), "SCHOOL_W": weight}
    return pd.DataFrame(columns | {"W": weight * random.uniform(1, 2, len(school))})


def two_level(frame, design=JK1, **keys):
    return results(frame, "Y", statistic="two_level", design=design, **keys).set_index("term")


def naive_fit(frame, predictors=(), random=(), school_weight=None):
    """The coefficients, the covariance of the schools' effects, and the variance within schools."""
    parts = []
    for _, rows in frame[frame["W"] > 0].assign(ONE=1.0).groupby("SCHOOL"):
        root = np.sqrt(rows["W"] / rows["W"].mean()).to_numpy()[:, None]  # as if its error had the variance σ²/v
        x, z, y = (rows[list(names)].to_numpy() * root for names in (["ONE", *predictors], ["ONE", *random], "Y"))
        parts.append((rows[school_weight].iloc[0] if school_weight else rows["W"].sum(), x, z, y))
    cases = sum(weight * len(y) for weight, *_, y in parts)

    def given(theta):
        lower = np.zeros((1 + len(random),) * 2)
        lower[np.tril_indices(len(lower))] = theta
        moments, log_det = 0, 0
        for weight, x, z, y in parts:
            covariance, columns = np.eye(len(y)) + z @ lower @ lower.T @ z.T, np.hstack([x, y])
            moments += weight * columns.T @ np.linalg.solve(covariance, columns) / cases
            log_det += weight * np.linalg.slogdet(covariance)[1] / cases
        coefficients = np.linalg.solve(moments[:-1, :-1], moments[:-1, -1])
        within = moments[-1, -1] - moments[-1, :-1] @ coefficients
        return np.log(within) + log_det, coefficients, lower @ lower.T * within, within

    start = [1, 0, 0.3] if random else [1]
    return given(minimize(lambda theta: given(theta)[0], start, method="BFGS", jac="3-point", tol=1e-9).x)[1:]


def naive_terms(frame, **keys):
    coefficients, between, within = naive_fit(frame, ["X"], **keys)
    _, empty_between, empty_within = naive_fit(frame, **keys)
    between, empty_between = between.item(), empty_between.item()
    shares = [between / (between + within), 1 - between / empty_between, 1 - within / empty_within]
    return np.r_[coefficients, between, within, shares]


def test_balanced_schools_give_the_closed_form_of_maximum_likelihood():
    frame = schools().assign(W=1)
    by_school = frame.groupby("SCHOOL")["Y"]
    within = by_school.var().mean()
    between = by_school.mean().var(ddof=0) - within / 8
    found = two_level(frame)["estimate"]
    assert found.to_dict() == pytest.approx(
        {
            "intercept": frame["Y"].mean(),
            "var_between": between,
            "var_within": within,
            "icc": between / (between + within),
        },
        rel=1e-9,
    )


@pytest.mark.parametrize("school_weight", [None, "SCHOOL_W"])
def test_unequal_schools_and_weights_maximise_the_pseudo_likelihood(school_weight):
    frame = schools().sample(frac=0.8, random_state=1)
    found = two_level(frame, predictors="X", cluster_weight=school_weight)
    assert list(found.index) == ["intercept", "X", "var_between", "var_within", "icc", "r2_between", "r2_within"]
    np.testing.assert_allclose(found["estimate"], naive_terms(frame, school_weight=school_weight), rtol=1e-5)


def test_the_errors_are_those_of_refitting_with_each_replicates_weights():
    frame = schools(count=8).assign(ZONE=lambda rows: rows["SCHOOL"] // 2 + 1, HALF=lambda rows: rows["SCHOOL"] % 2)
    weights = zone_weights(*frame[["W", "ZONE", "HALF"]].to_numpy().T, full=False)
    replicates = [frame.assign(W=weight, SCHOOL_W=frame["SCHOOL_W"] * weight / frame["W"]) for weight in weights]
    full, *others = (naive_terms(rows, school_weight="SCHOOL_W") for rows in (frame, *replicates))
    design = JK1 | {"method": "jk2_half", "zone": "ZONE", "half": "HALF"}
    found = two_level(frame, design, predictors="X", cluster_weight="SCHOOL_W")
    np.testing.assert_allclose(found["var_rep"], ((np.array(others) - full) ** 2).sum(axis=0), rtol=1e-4)


def test_a_random_slope_maximises_the_pseudo_likelihood():
    frame = schools(slopes=0.5)
    coefficients, covariance, within = naive_fit(frame, ["X"], ["X"])
    found = two_level(frame, predictors="X", random="X")["estimate"]
    assert list(found.index[2:]) == ["var_between", "var_within", "var_slope:X", "cov_slope:X"]
    np.testing.assert_allclose(
        found, [*coefficients, covariance[0, 0], within, covariance[1, 1], covariance[0, 1]], 1e-4
    )


def test_plausible_values_on_both_sides_are_fitted_in_pairs():
    keys = {"statistic": "two_level", "design": JK2}
    pairs = [
        students().assign(Y=lambda rows, pv=pv: rows[f"ASMMAT0{pv}"], X=lambda rows, pv=pv: rows[f"ASSSCI0{pv}"])
        for pv in range(1, 6)
    ]
    single = [results(frame, "Y", predictors="X", **keys) for frame in pairs]
    found = results(students(), "ASMMAT", predictors="ASSSCI", **keys)
    np.testing.assert_allclose(found["var_rep"], np.mean([fit["var_rep"] for fit in single], axis=0), rtol=1e-6)
    np.testing.assert_allclose(found["var_imp"], 1.2 * np.var([fit["estimate"] for fit in single], 0, ddof=1), 1e-6)
    assert found["deff4"].notna().all()
    assert found[["var_srs", "deff1", "deff2", "deff3", "deff5"]].isna().all(axis=None)
    assert set(found["flags"]) == {""}


def test_groups_differences_averages_and_comparisons_work_as_for_any_statistic():
    keys = {"statistic": "two_level", "design": JK2 | {"country": "CNT"}}
    found = tables(countries(), "ASMMAT", by="ITSEX", reference={"ITSEX": 1}, compare="countries", **keys)
    icc = found["design_effects"].query("term == 'icc'").set_index(["country", "group", "reference"])["estimate"]
    alone = results(countries().query("CNT == 'XAB' and ITSEX == 2"), "ASMMAT", **keys).set_index("term")["estimate"]
    assert icc["XAB", "ITSEX=2", ""] == pytest.approx(alone["icc"])
    assert icc["XAB", "ITSEX=2", "ITSEX=1"] == pytest.approx(alone["icc"] - icc["XAB", "ITSEX=1", ""])
    assert icc["average", "ITSEX=2", ""] == pytest.approx(icc.drop("average")[:, "ITSEX=2", ""].mean())
    pair = found["comparisons"].query("term == 'icc' and country == 'XAA' and other == 'XAB' and group == 'ITSEX=1'")
    assert pair["estimate"].item() == pytest.approx(icc["XAA", "ITSEX=1", ""] - icc["XAB", "ITSEX=1", ""])


def test_no_variance_between_schools_is_zero_and_flagged():
    frame = schools().assign(W=1, Y=lambda rows: rows["Y"] - rows.groupby("SCHOOL")["Y"].transform("mean"))
    found = two_level(frame)
    assert found.loc[["var_between", "icc"], "estimate"].tolist() == [0, 0]
    assert found.loc["var_within", "estimate"] == pytest.approx(frame["Y"].var(ddof=0))
    assert "on_boundary" in found.loc["icc", "flags"]


@pytest.mark.parametrize("random", [None, "X"])
@pytest.mark.parametrize(
    ("frame", "keys"),
    [
        pytest.param(schools(), {"where": "SCHOOL == 3"}, id="one school"),
        pytest.param(schools(size=1), {}, id="schools of one row"),
        pytest.param(schools().assign(Y=2.0), {}, id="a constant"),
        pytest.param(schools().assign(Y=lambda rows: rows["SCHOOL"] ** 2.0), {}, id="none within schools"),
        pytest.param(schools().assign(Z=lambda rows: 2 * rows["X"]), {"predictors": ["X", "Z"]}, id="singular"),
    ],
)
def test_a_model_that_the_data_cannot_decide_has_a_flag_and_no_number(frame, keys, random):
    found = two_level(frame, **{"predictors": "X", "random": random} | keys)
    assert found.loc[["X", "var_between", "var_within"], "estimate"].isna().all()
    assert (found["flags"] != "").all()


@pytest.mark.parametrize(
    ("design", "keys", "message"),
    [
        ({"method": "jk1", "weight": "W"}, {}, r"design\.cluster"),
        (JK1 | {"method": "taylor"}, {}, "needs replicates"),
        (JK1, {"cluster_weight": "W"}, "varies within 12 of 12 schools"),
        (JK1, {"cluster_weight": "ZERO", "derive": {"ZERO": "SCHOOL > 3"}}, "not positive in 32 rows"),
        (JK1, {"random": "X"}, "not among `predictors`"),
        (JK1, {"random": "X", "predictors": "X", "categorical": "X"}, "no single slope"),
        (JK1, {"by": "X", "quantiles": {"X": 2}}, r"quantile_group\(\)"),
    ],
)
def test_a_model_that_means_nothing_is_refused_with_the_reason(design, keys, message):
    with pytest.raises(deffcube.InputError, match=message):
        two_level(schools(), design, **keys)
