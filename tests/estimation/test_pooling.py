"""`pool` against the same rows given as one country."""

import numpy as np
import pandas as pd
import pytest
from input_kit import zone_weights
from kit import JK2, countries, read_table, results, run, tables

import deffcube

CLUSTERS = {"weight": "TOTWGT", "stratum": "IDSTRATE", "cluster": "IDSCHOOL"}
FAY = {"method": "fay", "fay": 0.5, "weight": "TOTWGT", "replicate_weights": "R#", "cluster": "IDSCHOOL"}
DESIGN = JK2 | {"country": "CNT"}
NUMBERS = ["n", "estimate", "se", "ci_low", "deff3"]


def with_replicates(frame):
    weights = zone_weights(*frame[["TOTWGT", "JKZONE", "JKREP"]].to_numpy().T, full=False)
    return frame.assign(**{f"R{number}": (weight + frame["TOTWGT"]) / 2 for number, weight in enumerate(weights, 1)})


def as_one_country(frame, pool="equal"):
    nesting = 10_000 * frame["CNT"].factorize()[0]
    factor = 1000 / frame.groupby("CNT")["TOTWGT"].transform("sum") if pool == "equal" else 1
    weights = {name: frame[name] * factor for name in frame.filter(regex=r"^(TOTWGT|R\d+|SCHOOL_W)$")}
    nested = {name: frame[name] + nesting for name in ("IDSCHOOL", "IDSTRATE")}
    return frame.assign(**weights, **nested).drop(columns="IDCNTRY").rename(columns={"CNT": "LAND"})


def pooled(frame, variable="ASMMAT", design=JK2, pool="equal", **keys):
    found = results(frame, variable, design=design | {"country": "CNT"}, pool=pool, **keys)
    return found[found["country"] == "pooled"].reset_index(drop=True)


@pytest.mark.parametrize("pool", ["equal", "population"])
@pytest.mark.parametrize("design", [JK2, FAY, CLUSTERS | {"method": "jkn"}, CLUSTERS | {"method": "taylor"}])
def test_the_pooled_rows_are_those_of_all_countries_as_one_sample(design, pool):
    frame, keys = with_replicates(countries()), {"by": "ITSEX", "reference": {"ITSEX": 1}, "where": "ASBG04 > 1"}
    expected = results(as_one_country(frame, pool), "ASMMAT", design=design, **keys)
    np.testing.assert_allclose(pooled(frame, design=design, pool=pool, **keys)[NUMBERS], expected[NUMBERS], rtol=1e-9)


def test_schools_of_different_countries_stay_apart_and_weigh_as_their_rows():
    frame = countries().assign(SCHOOL_W=lambda rows: rows["WGTFAC1"])
    keys = {"statistic": "two_level", "cluster_weight": "SCHOOL_W"}
    expected = results(as_one_country(frame), "ASMMAT", design=JK2, **keys)
    np.testing.assert_allclose(pooled(frame, **keys)[NUMBERS], expected[NUMBERS], rtol=1e-7)


def test_derived_variables_are_made_within_each_country():
    row = pooled(countries(), "Z", statistic="sd", derive={"Z": "standardize(ASMMAT)"})
    assert row["estimate"].item() == pytest.approx(1)


def test_the_country_is_a_predictor_in_the_pooled_sample_alone():
    keys = {"statistic": "regression", "predictors": ["ITSEX", "CNT"], "categorical": "CNT", "tests": "predictors"}
    found = tables(countries(), "ASMMAT", design=DESIGN, pool="equal", **keys)
    rows = found["design_effects"]
    of_lands = keys | {"predictors": ["ITSEX", "LAND"], "categorical": "LAND"}
    expected = results(as_one_country(countries()), "ASMMAT", design=JK2, **of_lands)
    np.testing.assert_allclose(rows.query("country == 'pooled'")[NUMBERS], expected[NUMBERS], rtol=1e-8)
    assert rows.query("country == 'XAB'")["term"].tolist() == ["intercept", "ITSEX", "r2"]
    assert found["tests"].query("test == 'CNT'")["country"].tolist() == ["pooled"]


def test_excluded_countries_stay_out_of_the_pool_and_the_pool_out_of_the_average():
    keys = {"design": DESIGN, "average": {"exclude": ["XAC"]}, "compare": ["average", "countries"]}
    found, without = (tables(countries(), "ASMMAT", pool=pool, **keys) for pool in ("equal", None))
    rows = found["design_effects"].set_index("country")
    assert rows.loc["pooled", "n"] == rows.loc[["XAA", "XAB"], "n"].sum()
    assert rows.loc["pooled", "estimate"] == pytest.approx(rows.loc["average", "estimate"])
    for name in ("comparisons", "summary"):
        pd.testing.assert_frame_equal(found[name], without[name])


@pytest.mark.parametrize(("earlier", "has_trend"), [(["XAA", "XAB", "XAC"], True), (["XAA", "XAB"], False)])
def test_the_pool_has_a_trend_only_if_it_has_the_same_countries(earlier, has_trend, tmp_path):
    now = countries()
    now.to_parquet(tmp_path / "now.parquet")
    now[now["CNT"].isin(earlier)].assign(ASDAGE=now["ASDAGE"] - 1).to_parquet(tmp_path / "then.parquet")
    cycles = [{"data": "then.parquet", "design": DESIGN}]
    analyses = {"age": {"variables": "ASDAGE", "pool": "equal"}}
    run(tmp_path, data="now.parquet", design=DESIGN, earlier=cycles, analyses=analyses)
    trend = read_table(tmp_path / "results", "trends").query("country == 'pooled'")
    assert trend["estimate"].tolist() == pytest.approx([1] * has_trend)


@pytest.mark.parametrize(
    ("frame", "keys", "message"),
    [
        (countries([20]), {}, "two countries"),
        (countries(), {"statistic": "total"}, "pool: population"),
        (countries().replace({"CNT": {"XAB": "pooled"}}), {}, "called pooled already"),
    ],
)
def test_a_pool_that_means_nothing_is_refused(frame, keys, message):
    with pytest.raises(deffcube.InputError, match=message):
        pooled(frame, **keys)


def test_a_pooled_result_has_no_trend_where_a_country_lacks_its_variable_in_one_cycle():
    now = countries()
    then = now.assign(ASDAGE=now["ASDAGE"].mask(now["CNT"] == "XAC"))
    cube = deffcube.estimate(now, ["ASDAGE", "ITSEX"], design=DESIGN, pool="equal", earlier={"data": then})
    trends = deffcube.tabulate(cube)["trends"].query("country == 'pooled'")
    assert trends[["variable", "estimate"]].to_numpy().tolist() == [["ITSEX", 0]]
    assert "no trend of the pooled countries" in cube.attrs["notes"]


def test_a_slope_for_each_country_needs_no_main_effect_and_has_the_countrys_name():
    keys = {"statistic": "regression", "predictors": ["CNT", "CNT:ASDAGE"], "categorical": "CNT"}
    rows = pooled(countries(), labels={"countries": {"XAB": "Atlantis"}}, **keys).set_index("term")
    alone = results(
        countries().query("CNT == 'XAB'"), "ASMMAT", design=JK2, statistic="regression", predictors="ASDAGE"
    )
    assert rows.at["CNT=XAB:ASDAGE", "estimate"] == pytest.approx(alone["estimate"][1])
    assert rows.at["CNT=XAB:ASDAGE", "term_label"] == "Atlantis × ASDAGE"
