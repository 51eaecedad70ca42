"""sample.csv and weight_factors.csv."""

import numpy as np
import pandas as pd
import pytest
from class_kit import IN_CLASSES, STAGES, classes
from kit import JK2, read_table, run, tables

import deffcube

RATES = ["participation_school", "participation_class", "participation_student", "participation"]


def kish(weights):
    return len(weights) * (weights**2).sum() / weights.sum() ** 2


def test_the_sample_is_the_rows_that_pass_the_top_level_where_and_is_described_once(tmp_path):
    classes().to_csv(tmp_path / "rows.csv", index=False)
    analyses = {"girls": {"variables": "SCORE", "where": "SEX == 1"}, "sd": {"statistic": "sd", "variables": "SCORE"}}
    run(tmp_path, data="rows.csv", design=IN_CLASSES, where="REGION < 3", sample={"by": "REGION"}, analyses=analyses)
    sample, factors = (read_table(tmp_path / "results", name) for name in ("sample", "weight_factors"))
    assert sample["group"].tolist() == ["all", "REGION=1", "REGION=2"]
    for found, where in zip(sample.itertuples(), ["REGION < 3", "REGION == 1", "REGION == 2"], strict=True):
        rows = classes().query(where)
        w = rows["TOTWGT"]
        assert (found.clusters, found.classes, found.n) == (*rows[["IDSCHOOL", "IDCLASS"]].nunique(), len(rows))
        assert (found.w_min, found.w_median, found.w_max) == pytest.approx((w.min(), w.median(), w.max()))
        students = 100 * (w / rows["WGTADJ3"]).sum() / w.sum()
        assert [getattr(found, name) for name in RATES] == pytest.approx([80, 100, students, 0.8 * students])
        so_far = rows.filter(regex="^WGT").cumprod(axis=1).apply(kish)
        of_group = factors[factors["group"] == found.group].set_index("factor")["deff_weights"]
        assert of_group.to_dict() == pytest.approx(so_far.to_dict())


@pytest.mark.parametrize("fault", [None, "n/a text", 0, np.nan], ids=str)
def test_a_lacking_or_garbled_factor_empties_what_rests_on_it_and_stops_nothing(fault):
    rows = classes().drop(columns="WGTADJ2")
    if fault is not None:
        rows["WGTADJ2"] = [fault] + ["1" if isinstance(fault, str) else 1] * (len(rows) - 1)
    cube = deffcube.estimate(rows, "SCORE", design=IN_CLASSES)
    found = deffcube.tabulate(cube)
    assert found["sample"][RATES].notna().to_numpy().tolist() == [[True, False, False, False]]
    assert found["weight_factors"]["median"].notna().tolist() == [True, True, True, False, True, True]
    assert found["weight_factors"]["deff_weights"].notna().tolist() == [True] * 3 + [False] * 3
    assert ("the files have no WGTADJ2" in cube.attrs["notes"]) == (fault is None)


def test_stages_count_in_the_order_of_drawing_and_one_that_is_not_named_is_skipped():
    stages = {"student": {"adjustment": "WGTADJ3"}, "school": STAGES["school"]}
    found = tables(classes(), "SCORE", design=JK2 | {"stages": stages})
    assert found["weight_factors"]["factor"].tolist() == ["WGTFAC1", "WGTADJ1", "WGTADJ3"]
    (row,) = found["sample"].itertuples()
    assert np.isnan([row.classes, row.participation_class]).all()
    assert row.participation == pytest.approx(0.8 * row.participation_student)


def test_a_small_group_is_flagged_under_suppress():
    found = tables(classes(), "SCORE", design=IN_CLASSES, sample={"by": "REGION"}, suppress={"clusters": 5})
    assert found["sample"]["flags"].tolist() == ["", "", "", "suppressed"]
    assert set(found["weight_factors"].query("flags != ''")["group"]) == {"REGION=3"}


def test_a_selected_country_is_described_alone_and_a_cube_without_a_description_gives_empty_tables():
    rows = pd.concat([classes().assign(CNT="XAA"), classes(20).assign(CNT="XAB")])
    cube = deffcube.estimate(rows, "SCORE", design=IN_CLASSES, pool="equal")
    assert deffcube.tabulate(cube)["sample"]["clusters"].tolist() == [40, 20]
    assert deffcube.tabulate(cube.sel(country="XAB"))["sample"]["clusters"].tolist() == [20]
    del cube.attrs["description"]
    assert deffcube.tabulate(cube)["sample"].empty
