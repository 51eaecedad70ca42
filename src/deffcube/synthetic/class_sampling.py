"""Drawing schools by size within strata and several whole classes in each, with plausible values that know both."""

import numpy as np
import pandas as pd

from deffcube.arrays import Floats, Indices
from deffcube.synthetic.measurement import ERROR_SD
from deffcube.synthetic.population import STUDENT_SD, Population
from deffcube.synthetic.sampling import draw_schools

_VALUES = 5
SCORES = [f"SCORE{pv:02}" for pv in range(1, _VALUES + 1)]


def draw_classes(population: Population, rng: np.random.Generator, schools: Indices, classes: int) -> pd.DataFrame:
    """A sample of so many schools in each stratum, and of `classes` in each school that has as many."""
    sampled, school_weight = draw_schools(population, rng, schools)
    available = np.diff(population.first_class)[sampled]
    taken = np.minimum(available, classes)
    # A school's classes are in random order, so neighbours from a random start are a random choice.
    school = np.repeat(np.arange(len(sampled)), taken)
    place = (rng.integers(available)[school] + _counts_within(taken)) % available[school]
    classroom = population.first_class[sampled][school] + place
    sizes = np.diff(population.first_student)[classroom]
    room = np.repeat(np.arange(len(sizes)), sizes)
    student = population.first_student[classroom][room] + _counts_within(sizes)
    values = _plausible_values(population, student, room, school, rng)
    of_classes = {
        "SCHOOL": school,
        "STRATUM": population.stratum[sampled][school],
        "CLASS_FACTOR": (available / taken)[school],
        "WEIGHT": (school_weight * available / taken)[school],
    }
    columns = {name: column[room] for name, column in of_classes.items()}
    return pd.DataFrame(columns | {"CLASS": room} | dict(zip(SCORES, values, strict=True)))


def _counts_within(sizes: Indices) -> Indices:
    """0, 1, … within each of some runs of these sizes."""
    return np.asarray(np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes))


def _plausible_values(
    population: Population, student: Indices, room: Indices, school: Indices, rng: np.random.Generator
) -> Floats:
    """(pv, row), from the posterior of a noisy test: the country's mean, then schools, classes and students.

    `room` is each row's class, and `school` each class's school.
    """
    expected = population.expected[student]
    observed = population.score[student] - expected + rng.normal(0, ERROR_SD, len(student))
    var_school, var_class = (population.class_sd * np.array(population.loadings)) ** 2
    sizes = np.bincount(room)
    class_means, class_noise = np.bincount(room, observed) / sizes, (STUDENT_SD**2 + ERROR_SD**2) / sizes
    school_noise = 1 / np.bincount(school, 1 / (var_class + class_noise))
    school_means = school_noise * np.bincount(school, class_means / (var_class + class_noise))
    precision = 1 / (var_school + school_noise)
    mean = rng.normal(school_means @ precision / precision.sum(), precision.sum() ** -0.5, (_VALUES, 1))

    def posterior(prior: Floats, variance: float, seen: Floats, noise: Floats | float) -> Floats:
        reliability = variance / (variance + noise)
        centre = prior + reliability * (seen - prior)
        return np.asarray(centre + np.sqrt(reliability * noise) * rng.standard_normal(centre.shape))

    of_schools = posterior(mean, var_school, school_means, school_noise)
    of_classes = posterior(of_schools[:, school], var_class, class_means, class_noise)
    return np.asarray(expected + posterior(of_classes[:, room], STUDENT_SD**2, observed, ERROR_SD**2))
