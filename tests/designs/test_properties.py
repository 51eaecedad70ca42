"""Identities and invariances, on seeded random samples."""

import naive
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kit import results

from deffcube.synthetic.release import Shape, sample_country

DEFFS = [f"deff{number}" for number in range(1, 6)]
VARIANCES = ["var_srs", "var_rep", "var_imp"]
DESIGNS = st.sampled_from(
    [
        {"method": "jk2_full", "weight": "TOTWGT", "zone": "JKZONE", "half": "JKREP"},
        {"method": "jk2_half", "weight": "TOTWGT", "zone": "JKZONE", "half": "JKREP", "pv_variance": "first"},
        {"method": "jkn", "weight": "TOTWGT", "stratum": "IDSTRATE", "cluster": "IDSCHOOL"},
        {"method": "taylor", "weight": "TOTWGT", "stratum": "IDSTRATE", "cluster": "IDSCHOOL"},
    ]
)
STATISTICS = st.sampled_from(list(naive.OPTIONS))
FRAMES = st.builds(
    lambda seed, schools: sample_country(0, Shape(schools=schools, seed=seed))[0],
    st.integers(0, 999),
    st.integers(12, 24),
)
few = settings(max_examples=10)

pytestmark = pytest.mark.slow


def table(frame, name, design):
    keys = {"derive": {"HIGH": "ASMMAT >= 500"}} | naive.OPTIONS[name]
    return results(frame, naive.VARIABLES.get(name, "ASMMAT"), statistic=name, design=design, **keys)


@few
@given(FRAMES, st.sampled_from(["jk1", "taylor"]))
def test_a_simple_random_sample_loses_precision_through_imputation_alone(frame, method):
    scores = frame[[f"ASMMAT0{pv}" for pv in range(1, 6)]]
    loss = 1 + 1.2 * scores.mean().var() / scores.sem().pow(2).mean()
    design = {"method": method, "weight": "none", "cluster": "ROW"}
    row = results(frame.assign(ROW=range(len(frame))), "ASMMAT", design=design).iloc[0]
    np.testing.assert_allclose(row[DEFFS].to_numpy(float), [loss, 1, 1, loss, loss], rtol=1e-9)


@few
@given(FRAMES, st.sampled_from(["mean", "sd", "benchmark", "correlation"]), DESIGNS, st.integers(2, 4))
def test_copies_of_each_row_multiply_deff3_and_leave_deff4(frame, name, design, copies):
    once, copied = (table(pd.concat([frame] * count), name, design) for count in (1, copies))
    n = once["n"]
    np.testing.assert_allclose(copied["deff3"], once["deff3"] * (copies * n - 1) / (n - 1), rtol=1e-8)
    np.testing.assert_allclose(copied["deff4"], once["deff4"], rtol=1e-8)


@few
@given(FRAMES, STATISTICS, DESIGNS, st.integers(0, 99), st.sampled_from([1e-6, 0.37, 1e7]))
def test_row_order_and_the_weights_scale_change_no_design_effect(frame, name, design, seed, scale):
    changed = frame.sample(frac=1, random_state=seed).assign(TOTWGT=lambda rows: rows["TOTWGT"] * scale)
    columns = ["n", "df", "flags", *DEFFS]
    pd.testing.assert_frame_equal(table(changed, name, design)[columns], table(frame, name, design)[columns], rtol=1e-7)


@few
@given(
    FRAMES,
    st.sampled_from(["mean", "sd", "percentile", "correlation", "regression"]),
    DESIGNS,
    st.sampled_from([-500, 1e9]),
)
def test_a_shift_of_y_changes_no_variance(frame, name, design, shift):
    scores = [f"ASMMAT0{pv}" for pv in range(1, 6)]
    frame[scores] = (frame[scores] * 2**10).round() / 2**10  # so that the shift itself rounds nothing
    shifted = frame.assign(**{score: frame[score] + shift for score in scores})
    np.testing.assert_allclose(
        table(shifted, name, design)[VARIANCES], table(frame, name, design)[VARIANCES], rtol=1e-6
    )


@few
@given(FRAMES, DESIGNS)
def test_without_plausible_values_there_is_one_classical_design_effect(frame, design):
    row = results(frame, "ASDAGE", design=design).iloc[0]
    assert row["deff1"] == row["deff4"] == 1
    assert row["deff2"] == row["deff3"] == row["deff5"]
