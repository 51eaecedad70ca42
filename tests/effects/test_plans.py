"""Plans and allocations, against plain loops over the schools."""

import math

import numpy as np
import pytest
from class_kit import IN_CLASSES, classes
from kit import JK2, tables

import deffcube
from deffcube import InputError

Q = 1.959963985 + 0.841621234


def planned(rows=None, design=IN_CLASSES, **keys):
    return tables(classes() if rows is None else rows, "SCORE", design=design, **keys)


@pytest.mark.parametrize("knows_factors", [True, False])
def test_a_plan_in_classes_takes_no_more_than_a_school_has(knows_factors):
    rows, plan = classes(), {"se": 3, "classes": [1, 3], "response": 0.8, "cost": {"school": 100, "class": 10}}
    found = planned(design=IN_CLASSES if knows_factors else JK2 | {"class": "IDCLASS"}, by="SEX", plan=plan)
    parts, girls = found["decomposition"].iloc[0], rows[rows["SEX"] == 1]
    var_rep = found["variance_components"]["var_rep"][0]
    for row in found["plan"].query("group == 'SEX=1'").itertuples():
        variance, taken, students = var_rep, 0, 0
        for code, school in girls.groupby("IDSCHOOL"):
            now = school["IDCLASS"].nunique()
            then = min(row.classes_per_school, 1 + (code - 1) % 4 if knows_factors else 9)
            of_one_class = parts["var_class"] + parts["var_student"] * now / len(school)
            variance += (school["TOTWGT"].sum() / girls["TOTWGT"].sum()) ** 2 * of_one_class * (1 / then - 1 / now)
            taken, students = taken + then, students + len(school) * then / now
        assert row.clusters == math.ceil(40 * variance / 9)
        assert (row.classes, row.n) == (math.ceil(row.clusters * taken / 40), math.ceil(row.clusters * students / 40))
        assert (row.clusters_to_draw, row.cost) == (
            math.ceil(row.clusters / 0.8),
            100 * row.clusters + 10 * row.classes,
        )
    of_three = "part_of_sample" if knows_factors else "extrapolated;part_of_sample"
    assert found["plan"]["flags"].tolist() == ["part_of_sample", of_three] * 2


def test_the_present_design_plans_a_trend_for_a_group_and_a_test_for_a_difference():
    keys = {"statistic": "sd", "by": "REGION", "reference": {"REGION": 2}, "where": "REGION < 3"}
    found = planned(**keys, plan={"detect": 30, "link_error": 2})
    variance, plan = found["variance_components"]["var_total"].to_numpy(), found["plan"]
    assert plan["reference"].tolist() == ["", "REGION=2", ""]
    target = (30 / Q) ** 2 - (variance + 4) * [1, 0, 1]
    assert plan["clusters"].tolist() == np.ceil([24, 36, 12] * variance / target).tolist()
    assert plan["detectable"].tolist() == pytest.approx([30] * 3)


@pytest.mark.parametrize("design", [{}, {"classes": 1}, {"cluster_sizes": 20}], ids=str)
def test_a_change_below_this_cycles_error_is_unreachable(design):
    plan = planned(plan={"detect": 5, "cost": {"school": 1}} | design)["plan"]
    assert "unreachable" in plan["flags"][0]
    assert plan[["target_se", "deff3", "n", "clusters", "classes", "detectable", "cost"]].isna().all(axis=None)


def test_with_one_class_in_every_school_only_that_design_can_be_planned():
    found = planned(classes(most=1), plan={"se": 3, "classes": [1, 2]})
    assert found["decomposition"][["var_school", "var_class", "var_student"]].isna().all(axis=None)
    assert found["plan"]["clusters"][0] == math.ceil(40 * found["variance_components"]["var_total"][0] / 9)
    assert np.isnan(found["plan"]["clusters"][1])
    assert found["plan"]["flags"].str.contains("few_classes").all()


def test_a_missing_class_empties_the_plan_with_a_warning():
    rows = classes().assign(IDCLASS=lambda rows: rows["IDCLASS"].mask(rows.index == 3))
    cube = deffcube.estimate(rows, "SCORE", design=IN_CLASSES, plan={"se": 3, "classes": 1})
    assert "IDCLASS is missing in 1 row" in cube.attrs["notes"]
    (row,) = deffcube.tabulate(cube)["plan"].itertuples()
    assert (np.isnan(row.clusters), row.flags) == (True, "few_classes")


def test_single_students_keep_their_numbers_where_there_are_classes_and_are_flagged():
    with_classes, without = (planned(design=d, plan={"se": 3, "cluster_sizes": 20})["plan"] for d in (IN_CLASSES, JK2))
    assert with_classes.drop(columns="flags").equals(without.drop(columns="flags"))
    assert (with_classes["flags"][0], without["flags"][0]) == ("ignores_classes", "")


def test_split_schools_and_a_sample_without_variance_between_schools_are_flagged():
    rows = classes().assign(JKREP=lambda rows: rows["SEX"] - 1)
    assert planned(rows, plan={"se": 3, "classes": 1})["plan"]["flags"][0] == "no_between_part;split_schools"


def test_class_codes_may_start_anew_in_each_school_but_one_class_in_two_schools_is_refused():
    plan = {"se": 3, "classes": 1}
    anew = classes().assign(IDCLASS=lambda rows: rows["IDCLASS"] % 100)
    assert planned(anew, plan=plan)["plan"].equals(planned(plan=plan)["plan"])
    stray = classes().assign(IDCLASS=lambda rows: rows["IDCLASS"].mask(rows.index == 0, 200))
    assert "class 200 of IDCLASS lies in several" in deffcube.estimate(stray, "SCORE", design=IN_CLASSES).attrs["notes"]
    with pytest.raises(InputError, match="IDCLASS has 200 in several"):
        planned(stray, plan=plan)


def test_an_allocation_reaches_both_targets_and_a_dear_stratum_gets_fewer_schools():
    even, dear = (
        planned(by="REGION", allocate={"se": 3, "group_se": 12, "cost": cost})["allocation"] for cost in ({}, {1: 4})
    )
    assert dear["group"].tolist() == ["REGION=1", "REGION=2", "REGION=3", "all"]
    assert dear["clusters_now"].tolist() == [24, 12, 4, 40]
    assert dear["clusters"][0] < even["clusters"][0]
    assert 2.95 < dear["se"][3] <= 3
    assert dear["se"].max() <= 12
    assert dear["cost"][3] == dear["clusters"][:3] @ [4, 1, 1]
    assert dear["flags"].tolist() == ["", "", "few_clusters", ""]


def test_an_allocation_is_hidden_with_any_of_its_groups_and_is_not_made_of_some():
    cube = deffcube.estimate(classes(), "SCORE", design=JK2, by="REGION", allocate={"se": 3}, suppress="oecd")
    assert deffcube.tabulate(cube)["allocation"]["flags"].str.contains("suppressed").tolist() == [True] * 4
    assert deffcube.tabulate(cube.isel(group=[0, 1]))["allocation"].empty


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"plan": {"classes": 1}}, "it needs a target"),
        ({"plan": {"se": 3, "detect": 9}}, "two targets"),
        ({"plan": {"se": 3, "classes": 1, "cluster_sizes": 9}}, "Remove one of them"),
        ({"plan": {"se": 3, "cost": {"school": -1}}}, "cost.school: should be greater than or equal to 0"),
        ({"plan": {"se": 3, "response": 85}}, "response: should be less than or equal to 1"),
        ({"plan": {"se": 3, "classes": 1}, "design": JK2}, "this design has none"),
        ({"plan": {"se": 3, "classes": 1}, "statistic": "sd"}, "split the variance of a mean"),
        ({"design": JK2 | {"class": "IDSCHOOL"}}, "classes lie within schools"),
        ({"allocate": {"se": 3}}, "the strata are the groups of `by`"),
        ({"allocate": {"se": 3}, "by": "SEX"}, "cut through 40 of the 40 schools"),
        ({"allocate": {"se": 3}, "by": "REGION", "statistic": "sd"}, "for a mean or a percentage"),
        ({"allocate": {"se": 3, "cost": {4: 2}}, "by": "REGION"}, "no row has REGION=4"),
    ],
)
def test_what_cannot_be_planned_is_refused_with_the_reason(keys, message):
    with pytest.raises(InputError, match=message):
        planned(**keys)
