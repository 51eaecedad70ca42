"""The sums per zone and the matrix product against a hand calculation and a loop over explicit weights."""

import naive
import numpy as np
import pandas as pd
import pytest
from input_kit import zone_weights
from kit import JK2, results, students
from scipy import stats

from deffcube.synthetic.release import Shape, sample_country
from deffcube.synthetic.sampling import fay_weights

HAND = pd.DataFrame(
    {"zone": [1, 1, 2, 2], "half": [0, 1, 0, 1], "w": [1, 1, 1, 1], "s1": [2, 4, 6, 12], "s2": [4, 4, 8, 12]}
)
HAND_KEYS = {"plausible_values": {"s": ["s1", "s2"]}}
HAND_DESIGN = {"method": "jk2_half", "weight": "w", "zone": "zone", "half": "half"}


def test_four_students_give_the_hand_computed_effects():
    # Means 6 and 7. Replicates move them by (0.5, 1.5) and (0, 1). Squared deviations sum to 56 and 44.
    row = results(HAND, "s", design=HAND_DESIGN, **HAND_KEYS).iloc[0]
    rep, srs, imp = (2.5 + 1) / 2, (56 + 44) / 2 / 3 / 4, 1.5 * 0.5
    assert row[["n", "estimate", "var_rep", "var_srs", "var_imp"]].tolist() == pytest.approx([4, 6.5, rep, srs, imp])
    assert row[["deff1", "deff2", "deff3", "deff4", "deff5"]].tolist() == pytest.approx(
        [1.18, 30 / 59, 0.42, 10 / 7, 0.6]
    )
    assert row[["se", "n_eff3", "n_eff5"]].tolist() == pytest.approx([2.5**0.5, 4 / 0.42, 4 / 0.6])


def test_four_students_give_the_hand_computed_intervals():
    row = results(HAND, "s", design=HAND_DESIGN, **HAND_KEYS).iloc[0]
    df_rep = (3.16 - 2.77 / 2**0.5) * 1.75**2 / (0.125**2 + 1.625**2)
    df = 2.5**2 / (1.75**2 / df_rep + 0.75**2)
    assert row[["df_rep", "df"]].tolist() == pytest.approx([df_rep, df])
    assert row[["ci_low", "ci_high"]].tolist() == pytest.approx(stats.t.interval(0.95, df, 6.5, 2.5**0.5))
    assert row[["deff3_high", "deff3_low"]].tolist() == pytest.approx(
        0.42 * df_rep / np.array(stats.chi2.interval(0.95, df_rep))
    )


def test_pv_variance_first_takes_sampling_variances_from_the_first_value_only():
    row = results(HAND, "s", design=HAND_DESIGN | {"pv_variance": "first"}, **HAND_KEYS).iloc[0]
    assert row[["estimate", "var_rep", "var_srs", "var_imp"]].tolist() == pytest.approx([6.5, 2.5, 56 / 12, 0.75])


@pytest.mark.parametrize("method", ["jk2_full", "jk2_half", "fay"])
@pytest.mark.parametrize("name", naive.OPTIONS)
def test_a_group_and_a_difference_match_a_loop_over_replicate_weights(name, method):
    frame = students().assign(ASBG04=lambda frame: frame["ASBG04"].fillna(3))
    design = JK2 | {"method": method}
    if method == "fay":
        weights, scale = fay_weights(sample_country(0, Shape(schools=20))[2], 12), 1 / (12 * 0.25)
        frame = frame.assign(**{f"R{number}": column for number, column in enumerate(weights, 1)})
        design = {"method": "fay", "fay": 0.5, "weight": "TOTWGT", "replicate_weights": "R#"}
    else:
        weights = zone_weights(*frame[["TOTWGT", "JKZONE", "JKREP"]].to_numpy().T, full=method == "jk2_full")
        scale = 0.5 if method == "jk2_full" else 1

    def of_group(sex):  # (pv, full sample then each replicate, term)
        rows = (frame["ITSEX"] == sex).to_numpy()
        every = [frame["TOTWGT"].to_numpy(), *weights]
        return np.array(
            [[naive.statistic(name, *naive.columns(frame[rows], pv), w[rows]) for w in every] for pv in range(1, 6)]
        )

    keys = {"by": "ITSEX", "reference": {"ITSEX": 2}, "derive": {"HIGH": "ASMMAT >= 500"}} | naive.OPTIONS[name]
    found = results(frame, naive.VARIABLES.get(name, "ASMMAT"), statistic=name, design=design, **keys)
    girls = of_group(1)
    for reference, t in (("", girls), ("ITSEX=2", girls - of_group(2))):
        rows = found[(found["group"] == "ITSEX=1") & (found["reference"] == reference)]
        np.testing.assert_allclose(rows["estimate"], t[:, 0].mean(axis=0), rtol=1e-8)
        np.testing.assert_allclose(rows["var_rep"], scale * ((t[:, 1:] - t[:, :1]) ** 2).sum(axis=1).mean(axis=0), 1e-7)
        np.testing.assert_allclose(rows["var_imp"], 1.2 * t[:, 0].var(axis=0, ddof=1), rtol=1e-7, atol=1e-20)


def test_groups_of_plausible_values_are_formed_anew_for_each_value():
    frame = students()
    found = results(frame, "ASDAGE", by="HIGH", derive={"HIGH": "ASMMAT >= 500"}, design=JK2).set_index("group")
    high = [frame[frame[f"ASMMAT0{pv}"] >= 500] for pv in range(1, 6)]
    means = [np.average(rows["ASDAGE"], weights=rows["TOTWGT"]) for rows in high]
    expected = [np.mean(means), 1.2 * np.var(means, ddof=1), round(np.mean([len(rows) for rows in high]))]
    assert found.loc["HIGH=1", ["estimate", "var_imp", "n"]].tolist() == pytest.approx(expected)


def test_where_makes_a_domain_of_the_whole_sample():
    design = {"method": "taylor", "weight": "TOTWGT", "stratum": "IDSTRATE", "cluster": "IDSCHOOL"}
    frame = students().assign(PART=lambda frame: frame["IDSCHOOL"] % 3 > 0)
    selected = results(frame, "ASMMAT", where="PART == 1", design=design)["se"].item()
    assert selected == pytest.approx(results(frame, "ASMMAT", by="PART", design=design)["se"].iloc[1])
    assert selected != pytest.approx(results(frame[frame["PART"]], "ASMMAT", design=design)["se"].item())


def test_a_lonely_cluster_is_centred_on_the_mean_of_all_clusters():
    frame = pd.DataFrame({"h": [1, 1, 2], "y": [1, 3, 8]})
    for method in ("taylor", "jkn"):
        row = results(frame, "y", statistic="total", design={"method": method, "weight": "none", "stratum": "h"}).iloc[
            0
        ]
        assert row["var_rep"] == pytest.approx(2 * (1 + 1) + (8 - 4) ** 2)
        assert "lonely_cluster" in row["flags"]


@pytest.mark.parametrize("statistic", ["mean", "total"])
def test_a_studys_replicates_follow_another_weight(statistic):
    frame = students().rename(columns={"TOTWGT": "W_FSTUWT"}).assign(CNT="XAA")
    weights, factor = fay_weights(sample_country(0, Shape(schools=20))[2]), frame["ITSEX"].to_numpy() / 1.5
    frame = frame.join(pd.DataFrame(weights.T, columns=[f"W_FSTURWT{number}" for number in range(1, 81)]))
    own = frame["W_FSTUWT"] * factor
    row = results(frame.assign(OWN=own), "ASDAGE", statistic=statistic, study="pisa-2018", design={"weight": "OWN"})
    t = np.array([naive.statistic(statistic, frame["ASDAGE"], None, None, w)[0] for w in [own, *weights * factor]])
    assert row["var_rep"].item() == pytest.approx(((t[1:] - t[0]) ** 2).sum() / 20)
