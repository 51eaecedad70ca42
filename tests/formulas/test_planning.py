"""The formulas of plans and allocations, against hand calculations."""

import numpy as np
import pytest
from scipy.optimize import minimize

from deffcube import InputError, formulas


def test_a_balanced_design_gives_the_textbooks_nested_variances():
    y = np.random.default_rng(1).normal(size=(6, 3, 4)) + np.arange(18).reshape(6, 3, 1) ** 0.5
    within = y.var(axis=2, ddof=1).mean()
    of_classes, of_schools = y.mean(axis=2).var(axis=1, ddof=1).mean(), y.mean(axis=(1, 2)).var(ddof=1)
    school, class_, _ = np.indices(y.shape).reshape(3, -1)  # the classes' codes start anew in each school
    found = formulas.nested_variances(y.ravel(), school, class_)
    assert found == pytest.approx((of_schools - of_classes / 3, of_classes - within / 4, within))


def test_nested_variances_need_a_school_with_two_classes():
    assert np.isnan(formulas.nested_variances([1, 2, 4, 8], [1, 1, 2, 2], [1, 1, 2, 2])).all()


def test_a_second_class_saves_schools_but_not_half():
    # 1000 + 600 + 5000/20 = 1850 a school, and 1000 + 300 + 125 = 1425.
    assert formulas.schools_needed(3, 1000, 600, 5000, [1, 2], 20).tolist() == [206, 159]
    assert formulas.within_school_variance(8, 40, [1, 3], [1, 2], [10, 20]) == pytest.approx((12 + 9 * 6) / 16)


def test_the_detectable_change_and_the_error_that_detects_it_are_inverses():
    assert formulas.detectable_change(2, 2, 1) == pytest.approx(3 * (1.959964 + 0.841621))
    assert formulas.se_to_detect(3 * (1.959964 + 1.281552), 2, 1, power=0.9) == pytest.approx(2, rel=1e-6)
    assert np.isnan(formulas.se_to_detect(5, se_before=2))


@pytest.mark.parametrize("group_se", [None, 6, 1])
def test_an_allocation_is_the_cheapest_that_a_general_optimiser_finds(group_se):
    shares, variances, costs = np.array([0.6, 0.3, 0.099, 0.001]), np.array([900, 2500, 1600, 400]), [1.0, 2, 4, 1]
    least = np.maximum(2, variances / (group_se or np.inf) ** 2)
    best = minimize(
        lambda schools: schools @ costs,
        least + 100,
        jac=lambda _: costs,
        bounds=[(low, None) for low in least],
        constraints={"type": "ineq", "fun": lambda schools: 9 - shares**2 @ (variances / schools)},
        options={"ftol": 1e-10, "maxiter": 500},
    )
    found = formulas.allocate_schools(3, 100 * shares, variances, group_se, costs)
    assert found.tolist() == np.ceil(best.x - 1e-4).tolist()


def test_a_stratum_borrows_ten_degrees_of_freedom_and_one_of_a_single_school_has_none_of_its_own():
    assert formulas.stratum_variances([10, 30, np.nan], [11, 11, 1]) == pytest.approx([165, 275, 220])


def test_participation_takes_the_adjustments_out_stage_by_stage():
    assert formulas.participation_rates([4, 4], [[2, 1], [1, 2]]) == pytest.approx([75, 100 * 4 / 6])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: formulas.allocate_schools(3, [1, 1], [9, 9], costs=[1, -1]), "costs must be"),
        (lambda: formulas.allocate_schools(0, [1, 1], [9, 9]), "se must be positive"),
        (lambda: formulas.detectable_change(3, power=80), "power must be"),
        (lambda: formulas.schools_needed(3, 1, 1, 1, 0, 20), "classes must be at least 1"),
    ],
)
def test_an_impossible_argument_is_refused_by_name(call, message):
    with pytest.raises(InputError, match=message):
        call()
