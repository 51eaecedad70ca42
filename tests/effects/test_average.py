"""The average and the summary over countries."""

import numpy as np
import pandas as pd
import pytest
from kit import JK2, results, students
from scipy import stats

import deffcube


def three():
    return pd.concat([students(number).assign(IDCNTRY=code) for number, code in enumerate((40, 792, 7841))])


def test_the_average_is_the_plain_mean_with_variances_over_k_squared():
    rows = results(three(), "ASMMAT", design=JK2).set_index("country")
    countries, average = rows.drop("average"), rows.loc["average"]
    assert countries.index.tolist() == ["ADU", "AUT", "TUR"]
    assert (average["n"], average["countries"]) == (countries["n"].sum(), 3)
    assert average["estimate"] == pytest.approx(countries["estimate"].mean())
    for name in ("var_srs", "var_rep", "var_imp"):
        assert average[name] == pytest.approx(countries[name].sum() / 9)
    for df, v in (("df_rep", countries["var_rep"]), ("df", countries["var_total"])):
        assert average[df] == pytest.approx(v.sum() ** 2 / (v**2 / countries[df]).sum())
    assert average["ci_low"] == pytest.approx(stats.t.ppf(0.025, average["df"], average["estimate"], average["se"]))


def test_a_named_average_has_its_own_countries_even_excluded_ones():
    average = {"exclude": "ADU", "groups": {"Gulf": ["ADU", "TUR"]}}
    rows = results(three(), "ASMMAT", design=JK2, average=average).set_index("country")["estimate"]
    assert rows["Gulf"] == pytest.approx(rows[["ADU", "TUR"]].mean())
    assert rows["average"] == pytest.approx(rows[["AUT", "TUR"]].mean())


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"Aut": ["ADU", "TUR"]}, "is a country"),
        ({"ALL": ["ADU", "TUR"]}, "already"),
        ({"G": ["TUR", "ATU"]}, "no country ATU"),
    ],
)
def test_a_named_average_needs_a_free_name_and_known_countries(groups, message):
    with pytest.raises(deffcube.InputError, match=message):
        results(three(), "ASMMAT", design=JK2, average={"groups": groups})


def test_an_excluded_region_keeps_its_row_but_is_not_averaged():
    rows = results(three(), "ASMMAT", design=JK2, average={"exclude": "ADU"}).set_index("country")
    assert rows.loc["average", "estimate"] == pytest.approx(rows.loc[["AUT", "TUR"], "estimate"].mean())
    assert pd.notna(rows.loc["ADU", "estimate"])


def test_one_country_has_no_average():
    assert results(three(), "ASMMAT", design=JK2, countries="AUT")["country"].tolist() == ["AUT"]


def test_a_category_that_a_country_lacks_counts_as_0_percent():
    frame = three().query("not (IDCNTRY == 40 and ASBG04 == 5)")
    rows = results(frame, "ASBG04", statistic="percentage", design=JK2).set_index(["term", "country"])
    assert rows.loc[("5", "AUT"), ["estimate", "se", "flags"]].tolist() == [0, 0, "zero_variance"]
    assert rows.loc[("5", "average"), "estimate"] == pytest.approx(
        rows.loc["5"].loc[["ADU", "TUR"], "estimate"].sum() / 3
    )
    assert rows.xs("average", level="country")["estimate"].sum() == pytest.approx(100)


def test_a_country_without_the_variable_is_left_out_of_the_average():
    frame = three().assign(ASBG04=lambda rows: rows["ASBG04"].where(rows["IDCNTRY"] != 40))
    rows = results(frame, "ASBG04", statistic="percentage", design=JK2).set_index("country")
    assert set(rows.loc["AUT", "flags"]) == {"no_data"}
    assert set(rows.loc["average", "countries"]) == {2}
    assert rows.loc["average", "estimate"].sum() == pytest.approx(100)


def test_a_coefficient_is_averaged_over_the_countries_with_the_same_base():
    frame = three().query("not (IDCNTRY == 40 and ASBG04 == 1)")
    rows = results(frame, "ASMMAT", statistic="regression", predictors="ASBG04", categorical="ASBG04", design=JK2)
    rows = rows.set_index(["term", "country"])
    assert rows.loc[("ASBG04=4", "average"), "estimate"] == pytest.approx(
        rows.loc["ASBG04=4"].loc[["ADU", "TUR"], "estimate"].mean()
    )
    assert rows.loc[("r2", "average"), "countries"] == 3


def test_the_summary_pools_each_design_effect_over_the_countries():
    tables = deffcube.tabulate(deffcube.estimate(three(), "ASMMAT", by="ITSEX", design=JK2))
    girls = tables["decomposition"].query("group == 'ITSEX=1'")
    row = tables["summary"].set_index("group").loc["ITSEX=1"]
    assert row["countries"] == 3
    for name in ("deff3", "roh"):
        found = row[[f"{name}_{measure}" for measure in ("min", "median", "mean", "max")]].tolist()
        assert found == pytest.approx([f(girls[name]) for f in (np.min, np.median, np.mean, np.max)])


def test_typical_effects_pool_a_countrys_results_but_for_differences_and_flagged_ones():
    frame = three().assign(G=lambda rows: rows["ASBG04"].mask(rows["IDSCHOOL"] == 1, 9))
    tables = deffcube.tabulate(deffcube.estimate(frame, "ASMMAT", by="G", reference={"G": 1}, design=JK2))
    rows = tables["decomposition"].query("country == 'AUT' and group != 'G=9'")
    found = tables["typical"].set_index("country").loc["AUT", ["results", "deft_mean", "deff3_median", "roh_median"]]
    assert found.tolist() == pytest.approx(
        [5, (rows["deff3"] ** 0.5).mean(), rows["deff3"].median(), rows["roh"].median()]
    )
    assert tables["typical"]["country"].tolist() == ["ADU", "AUT", "TUR"]
