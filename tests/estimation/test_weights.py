"""What a cell weighs and counts."""

import numpy as np
import pandas as pd
import pytest
from input_kit import table, write, zone_weights
from kit import JK2, results, students

TAYLOR = {"method": "taylor", "weight": "TOTWGT", "stratum": "IDSTRATE", "cluster": "IDSCHOOL"}


@pytest.mark.parametrize("design", [JK2, TAYLOR, TAYLOR | {"method": "jkn"}], ids=lambda design: design["method"])
def test_sums_of_weights_and_shares_are_totals_and_percentages_of_the_complete_rows(design):
    frame = students().assign(ONE=1.0, HALF=lambda rows: rows["IDSTUD"] % 2)
    rows = results(frame, "ASBG04", by=["HALF", "ITSEX"], design=design)
    totals = results(frame, "ONE", statistic="total", by=["HALF", "ITSEX"], where="ASBG04 > 0", design=design)
    shares = results(frame, "ITSEX", statistic="percentage", by="HALF", where="ASBG04 > 0", design=design)
    np.testing.assert_allclose(rows[["sum_w", "sum_w_se"]], totals[["estimate", "se"]])
    np.testing.assert_allclose(rows[["share", "share_se"]], shares[["estimate", "se"]])
    np.testing.assert_allclose(
        rows["missing_pct"], 100 - 100 * rows["sum_w"] / frame.groupby(["HALF", "ITSEX"])["TOTWGT"].sum().to_numpy()
    )


def test_the_share_of_a_group_of_plausible_values_has_their_imputation_variance():
    keys = {"derive": {"HIGH": "ASMMAT >= 500"}, "design": JK2}
    rows, shares = (
        results(students(), "ASDAGE", by="HIGH", **keys),
        results(students(), "HIGH", statistic="percentage", **keys),
    )
    np.testing.assert_allclose(rows[["share", "share_se"]], shares[["estimate", "se"]])


def test_much_missing_weight_is_flagged_and_a_difference_has_no_weights():
    frame = students().assign(Y=lambda rows: rows["ASDAGE"].mask((rows["ITSEX"] == 1) & (rows["IDSTUD"] % 4 == 0)))
    rows = results(frame, "Y", by="ITSEX", reference={"ITSEX": 2}, design=JK2)
    assert rows["flags"].tolist() == ["many_missing", "many_missing", ""]
    assert rows["sum_w"].isna().tolist() == [False, True, False]
    assert rows.loc[2, "missing_pct"] == 0


@pytest.mark.parametrize(
    ("rule", "hidden"), [(None, []), ("oecd", ["G=1"]), ("talis", ["G=1", "G=2"]), ({"cases": 120}, ["G=1", "G=2"])]
)
def test_a_reporting_rule_flags_small_groups_and_their_differences_and_keeps_the_values(rule, hidden):
    frame = students().assign(G=lambda rows: np.select([rows["IDSCHOOL"] <= 4, rows["IDSCHOOL"] <= 9], [1, 2], 3))
    rows = results(
        frame.query("G != 2 or IDSTUD % 100 < 20"), "ASMMAT", by="G", reference={"G": 2}, design=JK2, suppress=rule
    )
    expected = rows["group"].isin(hidden) | rows["reference"].isin(hidden)
    assert rows["flags"].str.contains("suppressed").tolist() == expected.tolist()
    assert rows["estimate"].notna().all()


def test_a_second_teacher_adds_no_student_but_for_the_idb_analyzer(tmp_path):
    frame = students().rename(columns={"TOTWGT": "TCHWGT"}).assign(IDTEACH=1.0, IDLINK=1.0)
    shared = frame.query("IDSCHOOL <= 8").assign(TCHWGT=lambda rows: rows["TCHWGT"] / 2)
    write(pd.concat([frame.query("IDSCHOOL > 8"), shared, shared.assign(IDTEACH=2.0)]), tmp_path / "data/astautm7.sav")
    keys = {"level": "teacher", "analyses": {"a": {"variables": "ASMMAT"}}}
    columns = ["n", "estimate", "se", "deff3", "deff5"]
    np.testing.assert_allclose(table(tmp_path, **keys)[columns], results(students(), "ASMMAT", design=JK2)[columns])
    model = {"variables": "ASMMAT", "statistic": "two_level"}
    of_links = table(tmp_path, level="teacher", analyses={"a": model})
    np.testing.assert_allclose(of_links[columns], results(students(), design=JK2, **model)[columns])
    assert table(tmp_path, design={"srs": "idb"}, **keys)["n"].item() == len(frame) + len(shared)


def test_quantile_groups_are_cut_anew_in_each_replicate():
    frame = students().assign(X=lambda rows: rows["ASSSCI01"].mask(rows["IDSTUD"] % 17 == 0))
    rows = results(frame, "ASMMAT01", by=["ITSEX", "X"], quantiles={"X": 3}, reference={"X": 1}, design=JK2)
    known = frame.dropna(subset="X").sort_values("X")

    def of_girls(w):
        cuts = [known["X"].iloc[np.argmax(w.cumsum() >= p * w.sum())] for p in (1 / 3, 2 / 3)]
        girls = known["ITSEX"] == 1
        bottom, top = girls & (known["X"] <= cuts[0]), girls & (known["X"] > cuts[1])
        means = [np.average(known["ASMMAT01"][part], weights=w[part]) for part in (top, bottom)]
        return np.array([means[0], means[0] - means[1], 100 * w[top].sum() / w[girls].sum(), top.sum()])

    full = of_girls(known["TOTWGT"])
    se = np.sqrt(
        sum((of_girls(w) - full) ** 2 for w in zone_weights(known["TOTWGT"], known["JKZONE"], known["JKREP"])) / 2
    )
    top, gap = (row for _, row in rows.query("group == 'ITSEX=1;X=3'").iterrows())
    assert [top["estimate"], gap["estimate"], top["share"], top["n"]] == pytest.approx(full)
    assert [top["se"], gap["se"], top["share_se"]] == pytest.approx(se[:3])
    assert top["group_label"] == "ITSEX=1; Top third of X"


@pytest.mark.parametrize("statistic", ["mean", "sd", "percentile"])
def test_quantiles_of_a_score_are_cut_for_each_plausible_value(statistic):
    keys = {"statistic": statistic, "design": JK2} | ({"percentiles": 50} if statistic == "percentile" else {})
    whole = results(students(), "ASMMAT", by="ASSSCI", quantiles={"ASSSCI": 2}, **keys)
    each = [
        results(students(), f"ASMMAT0{pv}", by=f"ASSSCI0{pv}", quantiles={f"ASSSCI0{pv}": 2}, **keys)
        for pv in range(1, 6)
    ]
    np.testing.assert_allclose(whole[["estimate", "var_rep"]], sum(one[["estimate", "var_rep"]] for one in each) / 5)


@pytest.mark.parametrize(("step", "is_warned"), [(0.001, False), (30, True)])
def test_a_cut_that_replicates_move_past_a_common_value_gets_a_warning(step, is_warned, tmp_path):
    score = students()["ASSSCI01"]
    median = results(students(), "ASSSCI01", statistic="percentile", percentiles=50, design=JK2)["estimate"].item()
    write(students().assign(X=np.ceil((score - median) / step)), tmp_path / "data/s.parquet")
    rows = table(tmp_path, design=JK2, analyses={"a": {"variables": "ASMMAT", "by": "X", "quantiles": {"X": 2}}})
    assert ("a cut of X lies at a value that many rows share" in rows.attrs["notes"]) == is_warned


def test_under_taylor_the_cuts_stay_fixed_and_a_warning_says_so(tmp_path):
    write(students(), tmp_path / "data/s.parquet")
    rows = table(
        tmp_path, design=TAYLOR, analyses={"a": {"variables": "ASMMAT", "by": "ASDAGE", "quantiles": {"ASDAGE": 2}}}
    )
    median = results(students(), "ASDAGE", statistic="percentile", percentiles=50, design=TAYLOR)["estimate"].item()
    fixed = results(students(), "ASMMAT", by="OLD", derive={"OLD": f"ASDAGE > {median}"}, design=TAYLOR)
    np.testing.assert_allclose(rows["se"], fixed["se"])
    assert "holds the cuts of ASDAGE fixed" in rows.attrs["notes"]


@pytest.mark.parametrize(
    "keys",
    [
        {"by": "G", "reference": {"G": 1}},
        {"by": "ITSEX", "by_each": "G"},
        {"by": "G", "quantiles": {"G": 2}},
        {"by": "HIGH", "derive": {"HIGH": "ASMMAT + G >= 500"}},
    ],
)
def test_the_weight_that_passes_where_but_is_in_no_group_is_given_and_flagged(keys):
    frame = students().assign(G=lambda rows: np.resize([1, 2, np.nan], len(rows)))
    chosen = frame.query("JKZONE > 2")
    rows = results(frame, "ASMMAT", design=JK2, where="JKZONE > 2", **keys)
    lost = 100 * np.average(chosen["G"].isna(), weights=chosen["TOTWGT"])
    np.testing.assert_allclose(rows["ungrouped_pct"], np.where(rows["reference"] == "", lost, np.nan))
    assert rows["flags"].str.contains("many_ungrouped").all()


def test_groups_that_hold_everybody_are_not_flagged_and_the_whole_sample_has_no_such_share():
    groups, whole = (results(students(), "ASMMAT", design=JK2, by=by) for by in ("ITSEX", []))
    assert groups["ungrouped_pct"].tolist() == [0, 0]
    assert not groups["flags"].str.contains("many_ungrouped").any()
    assert whole["ungrouped_pct"].isna().all()
