"""One country's students, in classes, schools and strata."""

from dataclasses import dataclass

import numpy as np

from deffcube.arrays import Floats, Indices

STRATUM_SHARES = np.array([0.35, 0.25, 0.2, 0.12, 0.08])  # of the schools
_STRATUM_EFFECTS = np.array([12.0, 4.0, -6.0, -14.0, -25.0])
_BOOKS_EFFECT, _GIRLS_EFFECT = 14.0, -6.0
STUDENT_SD = 62.0  # of true scores within a class, beyond what sex and books explain


@dataclass(frozen=True)
class Population:
    """Schools, their classes and the classes' students are each in order, so that a start and a count find them."""

    stratum: Indices  # (school,)
    first_class: Indices  # (school + 1,)
    first_student: Indices  # (class + 1,)
    sex: Indices  # (student,): 1 girl, 2 boy
    books: Indices  # 1 to 5
    expected: Floats  # the score that stratum, sex and books predict
    score: Floats  # the true one
    class_sd: float  # of a class's effect, its school's included
    loadings: tuple[float, float]  # on it, of the school and of the class within the school; their squares add up to 1

    @property
    def enrolment(self) -> Indices:
        return np.diff(self.first_student[self.first_class])

    @property
    def icc(self) -> float:
        """The share of the scores' variance that lies between classes, by analysis of variance."""
        sizes = np.diff(self.first_student)
        means = np.add.reduceat(self.score, self.first_student[:-1]) / sizes
        within = np.square(self.score - means.repeat(sizes)).sum() / (sizes - 1).sum()
        between = means.var(ddof=1) - (within / sizes).mean()
        return float(between / (between + within))


def make_population(
    rng: np.random.Generator,
    schools: int = 6000,
    mean: float = 500,
    class_sd: float = 30,
    loadings: tuple[float, float] = (0.8, 0.6),
) -> Population:
    stratum = np.sort(rng.choice(len(STRATUM_SHARES), schools, p=STRATUM_SHARES))
    classes = 1 + rng.binomial(4, 0.45 - 0.08 * stratum)
    school_of_class = np.repeat(np.arange(schools), classes)
    sizes = rng.integers(18, 33, len(school_of_class))
    class_of = np.repeat(np.arange(len(sizes)), sizes)
    school_of = school_of_class[class_of]

    wealth = 0.5 * rng.normal(size=schools)[school_of] + rng.normal(size=len(class_of))
    books = 1 + np.searchsorted([-1.2, -0.4, 0.5, 1.2], wealth)
    sex = rng.integers(1, 3, len(class_of))
    expected = mean + _STRATUM_EFFECTS[stratum[school_of]] + _BOOKS_EFFECT * (books - 3) + _GIRLS_EFFECT * (1.5 - sex)
    of_schools = rng.normal(size=schools)[school_of_class]
    effect = class_sd * (loadings[0] * of_schools + loadings[1] * rng.normal(size=len(sizes)))
    score = expected + effect[class_of] + rng.normal(0, STUDENT_SD, len(class_of))
    return Population(
        stratum, np.r_[0, classes.cumsum()], np.r_[0, sizes.cumsum()], sex, books, expected, score, class_sd, loadings
    )
