"""Degrees of freedom, intervals and tests."""

import numpy as np
import pandas as pd
import pytest
from kit import JK2, results, students
from scipy import special, stats

TAYLOR = {"method": "taylor", "weight": "TOTWGT", "stratum": "IDSTRATE", "cluster": "IDSCHOOL"}


def test_a_group_has_no_more_degrees_of_freedom_than_its_zones_and_a_difference_those_of_both():
    frame = students(schools=60).assign(G=lambda rows: np.select([rows["JKZONE"] <= 2, rows["JKZONE"] == 3], [1, 2], 3))
    rows = results(frame, "ASMMAT", by="G", reference={"G": 1}, design=JK2).set_index(["group", "reference"])["df_rep"]
    assert (rows["G=1", ""], rows["G=2", ""], rows["G=2", "G=1"]) == (2, 1, 3)


def test_under_taylor_the_cap_is_that_of_the_groups_strata_and_clusters():
    frame = students()
    first = frame.query("IDSTRATE == 1")["IDSCHOOL"].nunique()
    assert results(frame, "ASMMAT", design=TAYLOR)["df_rep"].item() == 20 - 5
    assert results(frame, "ASMMAT", where="IDSTRATE == 1", design=TAYLOR)["df_rep"].item() == first - 1
    assert results(frame, "ASMMAT", where="IDSCHOOL in [1, 2, 20]", design=TAYLOR)["df_rep"].item() == 2


def test_a_jackknife_without_strata_is_capped_by_its_clusters_alone():
    design = {"method": "jk1", "weight": "TOTWGT", "cluster": "IDSCHOOL"}
    assert results(students(), "ASMMAT", where="IDSCHOOL <= 4", design=design)["df_rep"].item() == 3


def test_a_rare_percentages_interval_stays_above_0_unless_intervals_are_normal():
    frame = students().assign(RARE=lambda rows: 1.0 * (rows.index < 3))
    row = results(frame, "RARE", statistic="percentage", design=JK2).iloc[1]
    share = row["estimate"] / 100
    reach = stats.t.ppf(0.975, row["df"]) * row["se"] / (100 * share * (1 - share))
    assert row[["ci_low", "ci_high"]].tolist() == pytest.approx(
        100 * special.expit(special.logit(share) + np.r_[-reach, reach])
    )
    normal = results(frame, "RARE", statistic="percentage", design=JK2 | {"intervals": "normal"}).iloc[1]
    assert normal["ci_low"] == pytest.approx(row["estimate"] - 1.96 * row["se"])
    assert normal[["df", "deff3_low"]].tolist() == row[["df", "deff3_low"]].tolist()


@pytest.mark.parametrize("intervals", ["t", "normal"])
def test_differences_and_coefficients_are_tested_and_odds_take_their_coefficients_interval(intervals):
    keys = {"derive": {"HIGH": "ASMMAT >= 500"}, "design": JK2 | {"intervals": intervals}}
    rows = results(
        students(), "HIGH", statistic="logistic", predictors="ASBG04", also=["odds", "r2"], **keys
    ).set_index("term")
    b, ends = rows.loc["ASBG04"], ["ci_low", "ci_high"]
    assert b["p"] == pytest.approx(
        2 * stats.t.sf(abs(b["estimate"] / b["se"]), b["df"] if intervals == "t" else np.inf)
    )
    assert rows.loc["odds:ASBG04", ends].tolist() == pytest.approx(np.exp(b[ends].tolist()))
    assert rows["p"].notna().tolist() == [True, True, False, False, False]
    gaps = results(students(), "ASMMAT", by="ITSEX", reference={"ITSEX": "each"}, **keys)
    assert gaps["reference"].tolist() == ["", "ITSEX=2", "", "ITSEX=1"]
    np.testing.assert_allclose(
        gaps["t"], np.array([np.nan, 1, np.nan, -1]) * gaps.loc[1, "estimate"] / gaps.loc[1, "se"]
    )


def test_a_replicated_percentile_is_rough_and_woodruffs_is_not():
    keys = {"statistic": "percentile", "percentiles": 50, "gaps": [10, 90]}
    rough, smooth, linearised = (
        results(students(), "ASMMAT", **keys, **more)
        for more in ({"design": JK2}, {"design": JK2, "percentile_variance": "woodruff"}, {"design": TAYLOR})
    )
    assert rough[["term", "flags"]].to_numpy().tolist() == [["50", "rough_percentile"], ["90-10", "rough_percentile"]]
    assert rough["deff3_low"].isna().all()
    assert pd.concat([smooth, linearised])["deff3_low"].notna().all()
    assert smooth["estimate"].tolist() == rough["estimate"].tolist()


def test_a_gaps_srs_variance_is_that_of_a_normal_samples_quartiles():
    y = np.random.default_rng(1).normal(size=100_000)
    frame = students().iloc[np.arange(len(y)) % 400][list(JK2.values())[1:]].assign(Y=y, TOTWGT=1)
    row = results(frame, "Y", statistic="percentile", gaps=[25, 75], percentile_variance="woodruff", design=JK2).iloc[0]
    assert row["var_srs"] == pytest.approx(0.25 / stats.norm.pdf(stats.norm.ppf(0.75)) ** 2 / len(y), rel=0.2)


def test_the_idb_analyzers_srs_divides_by_n_and_takes_all_plausible_values():
    usual = results(students(), "ASMMAT", design=JK2).iloc[0]
    idb = results(students(), "ASMMAT", design=JK2 | {"srs": "idb", "pv_variance": "first"}).iloc[0]
    assert idb["var_srs"] == pytest.approx(usual["var_srs"] * (usual["n"] - 1) / usual["n"])
