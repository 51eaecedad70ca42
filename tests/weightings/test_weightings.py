"""Weightings against a plain loop over the rows, and with all else that an analysis can ask for."""

import kit
import numpy as np
import pandas as pd
import pytest

import deffcube
from deffcube.synthetic.release import write_file

ROLES = {"weight": "TOTWGT", "cluster": "IDSCHOOL"}
DESIGNS = {"paired": kit.JK2, "jkn": ROLES | {"method": "jkn", "stratum": "JKZONE"}}
BOOKS = {1: 15, 2: 20, 3: 30, 4: 20, 5: 15}
RAKE = {"rake": {"margins": {"ITSEX": {1: 45, 2: 55}, "ASBG04": BOOKS}}}
TRIM = {"trim": {"times_median": 1.1}}
RESPOND = {"respond": {"who": "ANSWERED", "within": ["ITSEX"]}}
TO_TOTAL = {"rake": {"margins": {"ITSEX": {1: 1, 2: 1}}, "total": 5000}}


@pytest.fixture(scope="module")
def frame():
    rows = kit.countries((20, 16)).drop(columns="IDCNTRY")
    return rows.assign(ANSWERED=(np.arange(len(rows)) % 7 > 4 - rows["ASBG04"].fillna(3)) * 1, Y=rows["ASMMAT01"])


def under(steps, data, variables="Y", design=kit.JK2, **keys):
    return kit.tables(data, variables, design=design, weightings={"w": steps}, weighting="w", **keys)


def plainly(steps, rows):
    """The weights (row, full sample then each replicate) of one country's rows after the steps."""
    weights = rows.filter(regex="^(weight|replicate_)")
    for ((kind, keys),) in (step.items() for step in steps):
        total = weights.sum()
        if kind == "trim":
            full = weights["weight"]
            weights = weights.mul((keys["times_median"] * full[full > 0].median() / full).clip(upper=1), axis=0)
            weights = weights * total / weights.sum()
        elif kind == "respond":
            kept = weights.mul(rows["ANSWERED"], axis=0)
            weights = (
                kept * weights.groupby(rows["ITSEX"]).transform("sum") / kept.groupby(rows["ITSEX"]).transform("sum")
            )
        else:
            start = weights
            for name, shares in [*keys["margins"].items()] * 60:
                codes, unknown = rows[name].fillna(0), start[rows[name].isna()].sum() / total
                wanted = pd.DataFrame(
                    {0: unknown} | {c: s / sum(shares.values()) * (1 - unknown) for c, s in shares.items()}
                )
                wanted = (wanted.T * keys.get("total", total)).loc[codes].to_numpy()
                weights = (weights * wanted / weights.groupby(codes).transform("sum")).fillna(0)
    return weights


def rows_of(data, design, **keys):
    study = deffcube.open_study(data, design=design)
    return study.rows(["Y", "ITSEX", "ASBG04", "ANSWERED"], replicates=True, **keys)


def means(rows, weights):
    return (rows["Y"] @ weights / weights.sum()).to_numpy()


def error(estimates, scales):
    return np.sqrt((estimates[1:] - estimates[0]) ** 2 @ scales)


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
@pytest.mark.parametrize("steps", [[RESPOND, TRIM, RAKE], [TO_TOTAL, TRIM, RESPOND]], ids=["usual", "reversed"])
def test_each_step_is_done_anew_in_every_replicate(frame, design, steps):
    one = frame[frame["CNT"] == "XAA"]
    rows = rows_of(one, design, where="ASDAGE > 9.8")
    weights, scales = plainly(steps, rows), rows.attrs["scales"]["XAA"]
    kept = weights["weight"] > 0
    after, before = means(rows, weights), means(rows[kept], plainly([], rows)[kept])

    study = deffcube.open_study(one, design=design, where="ASDAGE > 9.8", weightings={"w": steps})
    found = deffcube.tabulate(study.estimate("Y", weighting="w"))["weighting"].iloc[0]
    expected = [after[0], error(after, scales), before[0], error(before, scales), error(after - before, scales)]
    assert found[["estimate", "se", "estimate_before", "se_before", "shift_se"]].tolist() == pytest.approx(expected)
    handed_out = study.rows("Y", weighting="w", replicates=True)
    np.testing.assert_allclose(handed_out[weights.columns], weights[kept], rtol=1e-9)


@pytest.mark.parametrize(
    "keys",
    [
        {"statistic": "percentile", "percentiles": [50]},
        {"statistic": "correlation", "variables": ["Y", "ASDAGE", "ITSEX"]},
        {"statistic": "logistic", "variables": "HIGH", "predictors": "ASBG04", "categorical": "ASBG04"},
        {"statistic": "two_level", "predictors": "CONTEXT"},
        {"statistic": "percentage", "variables": "QUARTER"},
        {"variables": "ASMMAT", "by": "ASDAGE", "quantiles": {"ASDAGE": 3}, "reference": {"ASDAGE": 1}},
        {"variables": "Z", "by": "ITSEX", "tests": "groups", "pool": "equal"},
        {"statistic": "total", "pool": "population"},
    ],
    ids=lambda keys: keys.get("statistic", keys.get("variables")),
)
def test_a_weighting_gives_what_its_weights_give_when_they_come_with_the_data(frame, keys):
    steps, derive = [TRIM, RAKE], {"HIGH": "Y > 520", "CONTEXT": "school_mean(ASDAGE)", "Z": "standardize(Y)"}
    keys = {"variables": "Y", "derive": derive | {"QUARTER": "quantile_group(Y, 4)"}} | keys
    half = kit.JK2 | {"method": "jk2_half"}
    weights = rows_of(frame, half, weightings={"w": steps}, weighting="w").filter(regex="^(weight|replicate_)")
    supplied = {"method": "jk2_half", "weight": "WEIGHT", "replicate_weights": "REPLICATE_#", "cluster": "IDSCHOOL"}
    expected = kit.tables(frame.join(weights), design=supplied, **keys)
    former = kit.tables(frame, design=half, **keys)["design_effects"]

    found = under(steps, frame, design=half, **keys)
    for table, columns in {
        "design_effects": ["estimate", "se", "deff3", "sum_w"],
        "decomposition": ["deff_weights"],
    }.items():
        np.testing.assert_allclose(found[table][columns], expected[table][columns], rtol=1e-7, atol=1e-10)
    np.testing.assert_allclose(*(tables["tests"]["f"].astype(float) for tables in (found, expected)), rtol=1e-7)
    before = found["weighting"][["estimate_before", "se_before", "deff3_before"]]
    np.testing.assert_allclose(before, former[["estimate", "se", "deff3"]], rtol=1e-7, atol=1e-10)


def test_derived_means_take_the_new_weights(frame):
    found = under([RESPOND, RAKE], frame, "Z", derive={"Z": "standardize(Y)"})["weighting"]
    assert found[["estimate", "estimate_before"]].abs().max().max() < 1e-12


def test_pooled_countries_are_each_raked_to_the_total_in_every_replicate(frame):
    found = under([TO_TOTAL], frame, design=DESIGNS["jkn"], pool="population")["design_effects"].set_index("country")
    assert found.loc["pooled", ["sum_w", "sum_w_se"]].tolist() == pytest.approx([10_000, 0], abs=1e-6)


def test_the_averages_shift_is_that_of_independent_countries(frame):
    found = under([RAKE], frame)["weighting"].set_index("country")
    assert found.loc["average", "shift"] == pytest.approx(found["shift"][:2].mean())
    assert found.loc["average", "shift_se"] == pytest.approx(np.hypot(*found["shift_se"][:2]) / 2)


def test_a_shift_that_is_only_rounding_has_no_test(frame):
    found = under([TO_TOTAL], frame, "ASMMAT", by="ITSEX")["weighting"]
    assert (found[["shift", "shift_se"]] == 0).all(axis=None)
    assert found["p"].isna().all()


def test_a_raked_share_has_no_variance(frame):
    found = under([RAKE], frame, "ITSEX", statistic="percentage", countries="XAA")["design_effects"]
    assert found["estimate"].tolist() == pytest.approx([45, 55])
    assert found["flags"].tolist() == ["zero_variance"] * 2


def test_a_category_that_a_country_lacks_has_no_shift(frame):
    data = frame.assign(KIND=np.where((frame["CNT"] == "XAA") & (frame["Y"] > 550), 3, frame["ITSEX"]))
    found = under([RAKE], data, "KIND", statistic="percentage")["weighting"].set_index(["country", "term"])
    assert found.loc[("XAB", "3"), ["estimate_before", "shift", "shift_se"]].tolist() == [0, 0, 0]


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
@pytest.mark.parametrize(
    "step", [{"rake": {"margins": {"FIRST": {0: 9, 1: 1}}}}, {"respond": {"who": "FIRST", "within": "ITSEX"}}]
)
def test_a_step_that_fails_in_a_replicate_alone_is_flagged(frame, design, step):
    found = under([step], frame, design=design, derive={"FIRST": "IDSCHOOL == 1"})["design_effects"]
    assert found["flags"].str.contains("undefined_replicates").all()


def test_a_few_rows_that_miss_a_class_and_did_not_answer_are_lost_with_a_warning(frame):
    data = frame[frame["CNT"] == "XAA"].copy()
    data.loc[0, ["ITSEX", "ANSWERED"]] = np.nan, 0
    cube = deffcube.estimate(data, "Y", design=kit.JK2, weightings={"w": [RESPOND]}, weighting="w")
    found = deffcube.tabulate(cube)["design_effects"].iloc[0]
    assert (found["sum_w"], found["flags"]) == (pytest.approx(data["TOTWGT"][1:].sum()), "")
    assert "among those with (ITSEX=missing)" in cube.attrs["notes"]


def test_an_earlier_cycle_may_have_its_own_margins(frame):
    earlier = {"data": frame.copy(), "weightings": {"w": [TO_TOTAL]}}
    trends = under([RAKE], frame, "GIRL", derive={"GIRL": "ITSEX == 1"}, earlier=earlier)["trends"]
    assert trends["estimate"].tolist() == pytest.approx([-0.05] * 3)


def test_an_earlier_cycle_without_a_steps_variable_gives_no_trend(frame):
    earlier = {"data": frame.drop(columns="ASBG04")}
    cube = deffcube.estimate(frame, "Y", design=kit.JK2, weightings={"w": [RAKE]}, weighting="w", earlier=earlier)
    assert deffcube.tabulate(cube)["trends"].empty
    assert "has no variable ASBG04" in cube.attrs["notes"]


def rake(**margins):
    return {"rake": {"margins": margins}}


@pytest.mark.parametrize(
    ("step", "keys", "message"),
    [
        (rake(ITSEX={1: 1, 2: 1, 3: 1}), {}, "XAA: .*ITSEX=3 has a share, but no rows"),
        (rake(ITSEX={1: 1}), {}, r"XAA: .*ITSEX=2 has \d+ rows, but no share"),
        (rake(ITSEX={1: 1, 2: -1}), {}, "ITSEX.2: the share -1 is negative"),
        (rake(ITSEX={1: 0, 2: 0}), {}, "shares of ITSEX are all 0"),
        (rake(ITSEX={1: 1, 2: 1}, COPY={1: 1, 2: 3}), {}, "XAA: .*no weights give ITSEX=[12] its share .* COPY"),
        (rake(ITSEX={1: 1, 2: 1}, PART={0: 1, 1: 1}), {}, "XAA: .*no weights give ITSEX"),  # met only in the limit
        (rake(ITSEXX={1: 1}), {}, "Did you mean ITSEX"),
        (rake(HIGH={0: 1, 1: 1}), {}, "HIGH has plausible values"),
        ({"respond": {"who": "ASBG04 > 1", "within": "ASBG04"}}, {}, r"XAA: .*\(ASBG04=missing\), \(ASBG04=1\)"),
        ({"respond": {"who": "not missing(ASBG04)", "within": "ASBG04"}}, {}, r"XAA: .*\(ASBG04=missing\)"),
        ({"respond": {"who": "ITSEX > 5"}}, {}, "XAA: .*no row passes `who`"),
        ({"trim": {"at": 0.001}}, {}, "XAA: .*cap of 0.001 lies below the least weight"),
        ({"trim": {"at": 3, "times_median": 3}}, {}, "either `at` or `times_median`"),
        ({"trim": {"time_median": 3}}, {}, "Did you mean times_median"),
        (TRIM | RAKE, {}, "a step is one of respond, trim and rake"),
        (TRIM, {"weighting": "other"}, "no weighting other. There are: w"),
        (TRIM, {"design": ROLES | {"method": "taylor"}}, "method taylor has none"),
        (TRIM, {"statistic": "two_level", "cluster_weight": "IDSCHOOL"}, "would keep the schools' former weights"),
    ],
)
def test_bad_input_is_refused_by_name(frame, step, keys, message):
    derive = {"COPY": "ITSEX", "HIGH": "ASMMAT > 500", "PART": "ITSEX == 1 and ASDAGE > 10.2"}
    usual = {"design": kit.JK2, "countries": "XAA", "derive": derive, "weightings": {"w": [step]}, "weighting": "w"}
    with pytest.raises(deffcube.InputError, match=message):
        deffcube.estimate(frame, "Y", **usual | keys)


def test_a_top_level_selection_by_plausible_values_is_refused(frame):
    study = deffcube.open_study(frame, design=kit.JK2, where="ASMMAT > 400", weightings={"w": [TRIM]})
    with pytest.raises(deffcube.InputError, match="Move that condition to the analysis's own `where`"):
        study.estimate("Y", weighting="w")


@pytest.mark.parametrize("design", [{}, {"srs": "idb"}], ids=["n counts students", "n counts links"])
def test_links_to_teachers_are_weighted_as_their_students_are(tmp_path, design):
    students = kit.students()
    teachers = 1 + np.arange(len(students)) % 3
    links = students.assign(TCHWGT=students["TOTWGT"] / teachers).loc[students.index.repeat(teachers)]
    links = links.drop(columns="TOTWGT").assign(IDTEACH=links.groupby(level=0).cumcount() + 1.0, IDLINK=1.0)
    write_file(links, tmp_path / "astautm7.sav", {})
    steps = [{"respond": {"who": "ASBG04 > 1", "within": ["ITSEX"]}}, TRIM, TO_TOTAL]
    of_links = under(steps, tmp_path, "ASMMAT", design, level="teacher")["weighting"]
    columns = ["estimate", "se", "shift", "shift_se"]
    np.testing.assert_allclose(of_links[columns], under(steps, students, "ASMMAT")["weighting"][columns], rtol=1e-7)


@pytest.mark.parametrize(("later", "too_small"), [(RAKE, True), (TO_TOTAL, False)])
def test_lost_weight_makes_totals_too_small_unless_a_raking_sets_them(frame, later, too_small):
    absent = np.arange(len(frame)) == 0
    rows = frame.assign(ITSEX=frame["ITSEX"].mask(absent), ANSWERED=frame["ANSWERED"].mask(absent, 0))
    notes = deffcube.estimate(rows, "Y", design=kit.JK2, weightings={"w": [RESPOND, later]}, weighting="w").attrs[
        "notes"
    ]
    assert "no row passes" in notes
    assert ("totals are too small" in notes) == too_small
