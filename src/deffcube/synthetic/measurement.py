"""A noisy test, and plausible values drawn from the posterior that it leaves."""

import numpy as np

from deffcube.arrays import Floats
from deffcube.synthetic.population import STUDENT_SD, Population
from deffcube.synthetic.sampling import Draw

ERROR_SD = 32.0
_SCALE_CORRELATION = 0.9


def true_scores(population: Population, draw: Draw, rng: np.random.Generator, scale: int) -> Floats:
    """Scale 0 is the population's own score. The others are related to it, with the same variances."""
    score, expected = population.score[draw.student], population.expected[draw.student]
    if scale == 0:
        return score
    class_effect = rng.normal(0, population.class_sd, draw.school.max() + 1)[draw.school]
    specific = class_effect + rng.normal(0, STUDENT_SD, len(score))
    shared = _SCALE_CORRELATION * (score - expected)
    related: Floats = expected + shared + np.sqrt(1 - _SCALE_CORRELATION**2) * specific
    return related


def plausible_values(score: Floats, population: Population, draw: Draw, rng: np.random.Generator, count: int) -> Floats:
    """(pv, row). Each draws the country's mean, the classes' effects and the students, as Rubin's rules need."""
    expected = population.expected[draw.student]
    observed = score - expected + rng.normal(0, ERROR_SD, len(score))
    sizes = np.bincount(draw.school)
    class_means = np.bincount(draw.school, observed) / sizes
    between, within = population.class_sd**2, STUDENT_SD**2 + ERROR_SD**2
    precision = 1 / (between + within / sizes)
    mean = rng.normal(class_means @ precision / precision.sum(), precision.sum() ** -0.5, (count, 1))
    shrinkage = between * precision
    effect = rng.normal(mean + shrinkage * (class_means - mean), np.sqrt(between * (1 - shrinkage)))[:, draw.school]
    reliability = STUDENT_SD**2 / within
    values: Floats = expected + rng.normal(effect + reliability * (observed - effect), np.sqrt(reliability) * ERROR_SD)
    return values
