"""The explaining tables against the formulas applied to the rows by hand."""

import numpy as np
import pandas as pd
import pytest
from kit import JK2, students

import deffcube
from deffcube import formulas

SCORES = [f"ASMMAT0{pv}" for pv in range(1, 6)]
DESIGN = JK2 | {"base_weight": ["WGTFAC1", "WGTFAC2", "WGTFAC3"]}


def tables(design=DESIGN, **keys):
    return deffcube.tabulate(deffcube.estimate(students(), "ASMMAT", design=design, **keys))


def test_a_groups_parts_come_from_its_own_rows_and_are_averaged_over_the_values():
    girls = students().query("ITSEX == 1")
    y, w = girls[SCORES].to_numpy().T, girls["TOTWGT"]
    row = tables(by="ITSEX")["decomposition"].iloc[0]
    assert row["deff_weights"] == pytest.approx(1 + w.var(ddof=0) / w.mean() ** 2)
    assert row["deff_base_weights"] == pytest.approx(formulas.kish_effect(w / girls["WGTADJ3"]))
    assert row["b_mean"] == pytest.approx(girls.groupby("IDSCHOOL").size().mean())
    assert row["icc"] == pytest.approx(np.mean([formulas.icc(values, girls["IDSCHOOL"]) for values in y]))


def test_roh_is_what_clustering_adds_for_each_further_row_of_a_school():
    # Two schools with totals 4 and 12 around a mean of 4: var_rep = 2 (4² + 4²) / 4² and var_srs = (20/3) / 4.
    frame = pd.DataFrame({"school": [1, 1, 2, 2], "y": [1, 3, 5, 7]})
    design = {"method": "taylor", "weight": "none", "cluster": "school"}
    row = deffcube.tabulate(deffcube.estimate(frame, "y", design=design))["decomposition"].iloc[0]
    assert row[["deff3", "deff_weights", "b_mean", "roh"]].tolist() == pytest.approx([2.4, 1, 2, 1.4])


def test_roh_leaves_out_what_unequal_weights_add():
    # The mean is 5, and the schools' linearised totals are ∓6/8. Σw(y − 5)² = 32, and K = 4 · 20 / 8².
    frame = pd.DataFrame({"school": [1, 1, 2, 2], "y": [1, 3, 5, 7], "w": [1, 1, 3, 3]})
    design = {"method": "taylor", "weight": "w", "cluster": "school"}
    row = deffcube.tabulate(deffcube.estimate(frame, "y", design=design))["decomposition"].iloc[0]
    deff3 = 4 * 0.75**2 / (32 / 8 / 3)
    assert row[["deff_clustering", "roh"]].tolist() == pytest.approx([deff3 / 1.25, deff3 / 1.25 - 1])


def test_the_crossclass_prediction_uses_the_whole_countrys_roh():
    whole, girls = tables()["decomposition"].iloc[0], tables(by="ITSEX")["decomposition"].iloc[0]
    size = (students()["ITSEX"] == 1).sum() / whole["clusters"]
    assert girls["deff_crossclass"] == pytest.approx(girls["deff_weights"] * (1 + 1.2 * whole["roh"] * (size - 1)))
    assert np.isnan(whole["deff_crossclass"])


def test_columns_stay_empty_where_their_inputs_are_unknown():
    row = tables({"method": "taylor", "weight": "TOTWGT"})["decomposition"].iloc[0]
    assert row["deff_weights"] > 1
    assert row[["clusters", "roh", "icc", "deff_base_weights", "deff_chen_rust", "deff_spencer"]].isna().all()


def test_differences_are_not_decomposed_and_only_ungrouped_means_have_strata():
    grouped = tables(by="ITSEX", reference={"ITSEX": 2})
    assert (len(grouped["design_effects"]), len(grouped["decomposition"]), len(grouped["strata"])) == (3, 2, 0)
    assert tables()["strata"].set_index("stratum")["n"].to_dict() == {
        f"{zone:.0f}": count for zone, count in students().groupby("JKZONE").size().items()
    }


def test_a_plan_for_the_present_error_and_cluster_size_is_the_present_sample():
    present = tables()
    row, size = present["design_effects"].iloc[0], present["decomposition"]["b_mean"].item()
    plan = tables(plan={"se": row["se"] * (1 + 1e-9), "cluster_sizes": [size, 5]})["plan"]
    assert plan.loc[0, ["deff3", "n"]].tolist() == pytest.approx([row["deff3"], row["n"]])
    assert plan.loc[1, "n"] < row["n"]
    assert plan.loc[1, "clusters"] == np.ceil(plan.loc[1, "n"] / 5) > 20


def test_a_plan_without_clusters_is_refused():
    with pytest.raises(deffcube.InputError, match=r"design\.cluster"):
        tables({"method": "taylor", "weight": "TOTWGT"}, plan={"se": 1, "cluster_sizes": 10})
