"""Wider bounds than in `make validate`, since 300 samples leave the true variance itself uncertain by 8%."""

import pytest

from deffcube.synthetic import interval_checks, model_checks
from deffcube.synthetic.checks import markdown
from deffcube.synthetic.trial import Trial

pytestmark = [pytest.mark.slow, pytest.mark.long]
JACKKNIFE = ("Paired jackknife",)


def assert_within(checks, count, bounds):
    checks = list(checks)
    assert len(checks) == count
    for check in checks:
        low, high = next(pair for word, pair in bounds.items() if word in check.quantity)
        assert low <= check.measured <= high, markdown(checks)


def test_variances_and_intervals_are_true_with_few_schools_under_fay_too():
    checks = interval_checks.means(Trial(300, 1, 40, (*JACKKNIFE, "Fay's method")), sizes=[10])
    bounds = {"of Deff3": (0.88, 1), "Group": (0.88, 0.98), "coverage": (0.92, 0.98), "true": (0.8, 1.2)}
    assert_within(checks, 14, bounds)


def test_plans_keep_their_promise():
    assert_within(interval_checks.plans(Trial(300, 1, 40, JACKKNIFE)), 2, {"Plan": (0.88, 1.12)})


def test_about_one_in_twenty_true_nulls_is_rejected():
    assert_within(interval_checks.true_nulls(Trial(300, 1, 20, JACKKNIFE)), 2, {"nulls": (0.02, 0.085)})


def test_the_icc_is_found_and_true_nulls_are_mostly_kept():
    """So few samples show only gross faults, such as a test that is run on real differences."""
    checks = list(model_checks.models(Trial(25, 1, 40, JACKKNIFE)))
    large = [check for check in checks if check.expected]
    assert_within(large, 6, {"estimated / true": (0.8, 1.1), "coverage": (0.75, 1), "nulls": (0, 0.2)})
    assert sum("nulls" in check.quantity for check in checks) == 13
