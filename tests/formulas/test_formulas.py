"""The formulas on numbers small enough to check by hand."""

import numpy as np
import pytest

from deffcube import InputError, formulas


def test_kish_is_one_plus_the_weights_relative_variance():
    assert formulas.kish_effect([1, 1, 4]) == pytest.approx(3 * 18 / 36)
    assert formulas.kish_effect([7, 7]) == 1


def test_cluster_sizes_follow_their_definitions():
    assert formulas.cluster_sizes([1, 1, 1, 3], ["b", "a", "b", "b"]) == pytest.approx((2, 2, 10 / 4, 26 / 12))


def test_roh_and_the_clustering_effect_undo_each_other():
    assert formulas.clustering_effect(0.2, 21) == pytest.approx(5)
    assert formulas.roh(6, 21, kish=1.2) == pytest.approx(0.2)
    assert np.isnan(formulas.roh(1.5, 1))


def test_icc_is_the_analysis_of_variance_estimate():
    # Between clusters the mean square is 16, and within them 2.
    assert formulas.icc([1, 3, 5, 7], [1, 1, 2, 2]) == pytest.approx((16 - 2) / (16 + 2))


def test_stratification_is_the_share_of_variance_within_strata():
    assert formulas.stratification_effect([1, 3, 5, 7], [2, 2, 2, 2], [1, 1, 2, 2]) == pytest.approx(4 / 20)


def test_allocation_costs_nothing_at_equal_rates_and_is_kishs_effect_otherwise():
    assert formulas.allocation_effect([0.8, 0.2], [0.01, 0.01]) == pytest.approx(1)
    assert formulas.allocation_effect([80, 20], [1, 4]) == pytest.approx(formulas.kish_effect([4] * 20 + [1] * 20))


def test_the_predictions_follow_their_formulas():
    assert formulas.ghl_effect(1.5, 11, 0.1) == pytest.approx(3)
    assert formulas.crossclass_effect(1.5, 0.1, 600, 100) == pytest.approx(1.5 * 1.6)


def test_sample_size_is_the_smallest_that_reaches_the_error():
    assert formulas.sample_size(5, 100**2) == 400
    assert formulas.sample_size(0.1, 1, deff=3, imputation=0.005) == 301
    assert formulas.effective_sample_size(4000, 5) == 800


def test_chen_rust_in_one_stratum_is_the_taylor_design_effect():
    # Units' totals of w(y − 4)/N are ∓1, so the variance is 4; that of a simple random sample is 20/3/4 · (1 − 4/40).
    factors = formulas.chen_rust([1, 3, 5, 7], [10] * 4, [1] * 4, [1, 1, 2, 2])
    assert [factors.deff, *factors.deff_s, *factors.deff_w] == pytest.approx([4 / 1.5, 1, 1])
    assert factors.rho == pytest.approx([4 / 1.5 - 1])


def test_a_stratum_with_one_unit_has_deff_c_1_and_no_rho():
    factors = formulas.chen_rust([1, 3, 5, 7, 2, 9], [10] * 6, [1, 1, 1, 1, 2, 2], [1, 1, 2, 2, 1, 1])
    assert factors.deff_c[1] == 1
    assert np.isnan(factors.rho[1])


def single_stage():
    rng = np.random.default_rng(3)
    size = rng.lognormal(size=60)
    return 5 + 3 * size + rng.normal(size=60) * size**0.5, size.sum() * 10 / size / 60, size


def test_model_effects_are_1_with_equal_weights():
    y, _, _ = single_stage()
    for effect in (formulas.spencer_effect, formulas.spencer_short_effect, formulas.park_lee_effect):
        assert effect(y, np.full(60, 3)) == pytest.approx(1)


def test_spencers_full_effect_is_the_weighted_residual_variance_that_it_derives_from():
    y, w, _ = single_stage()
    slope, alpha = np.polyfit(1 / (60 * w), y, 1, w=w**0.5)
    u, variance = y - slope / (60 * w), np.cov(y, aweights=w, ddof=0)
    expected = (60 * np.average(w * u**2, weights=w) / w.sum() - alpha**2) / variance
    assert formulas.spencer_effect(y, w) == pytest.approx(expected)


def test_henrys_effect_does_not_depend_on_the_unit_of_y_but_practools_does():
    y, w, size = single_stage()
    assert formulas.henry_effect(y * 1000, w, size) == pytest.approx(formulas.henry_effect(y, w, size))
    practools = [formulas.henry_effect(y * unit, w, size, practools=True) for unit in (1, 1000)]
    assert practools[0] != pytest.approx(practools[1], rel=1e-3)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (formulas.kish_effect, ([1, 0],), "positive"),
        (formulas.kish_effect, ([1, np.nan],), "positive"),
        (formulas.cluster_sizes, ([1, 1], [1, np.nan]), "a code for each"),
        (formulas.stratification_effect, ([1, 2, 3], [1, 1], [1, 2]), "one value for each"),
        (formulas.allocation_effect, ([0.5, 0.5], [1]), "rates"),
        (formulas.clustering_effect, (0.1, 0.5), "at least 1"),
        (formulas.sample_size, (0, 1), "positive"),
    ],
)
def test_senseless_arguments_are_refused(function, arguments, cause):
    with pytest.raises(InputError, match=cause):
        function(*arguments)


def test_weights_that_count_no_population_give_no_deff_c_in_any_stratum():
    factors = formulas.chen_rust([1, 3, 5, 7, 2, 9], [1.1] * 4 + [0.8] * 2, [1, 1, 1, 1, 2, 2], [1, 1, 2, 2, 1, 2])
    assert np.isnan([factors.deff, *factors.deff_c, *factors.rho]).all()
