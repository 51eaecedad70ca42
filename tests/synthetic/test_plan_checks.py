"""So few samples show only gross faults; `make validate` has the measured figures."""

import numpy as np
import pytest

from deffcube.synthetic.class_sampling import draw_classes
from deffcube.synthetic.plan_checks import class_plans
from deffcube.synthetic.population import make_population
from deffcube.synthetic.sampling import schools_by_stratum
from deffcube.synthetic.trial import Trial


def test_the_weights_of_a_sample_of_classes_add_up_to_the_population():
    rng = np.random.default_rng(1)
    population = make_population(rng, 3000)
    sample = draw_classes(population, rng, schools_by_stratum(200), 2)
    assert sample.groupby("SCHOOL")["CLASS"].nunique().max() == 2
    assert sample["WEIGHT"].sum() == pytest.approx(len(population.score), rel=0.02)


@pytest.mark.slow
@pytest.mark.long
def test_plans_in_classes_and_allocations_roughly_keep_their_promise():
    checks = [check for check in class_plans(Trial(25, 1, 150)) if check.expected]
    assert len(checks) == 12
    for check in checks:
        low, high = (0.55, 1) if "power" in check.quantity else (0.65, 1.35)
        assert low <= check.measured <= high, check
