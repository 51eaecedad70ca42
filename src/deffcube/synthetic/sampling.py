"""Drawing schools by size within strata, one class in each, and the students who take part."""

from dataclasses import dataclass

import numpy as np

from deffcube.arrays import Floats, Indices
from deffcube.synthetic.population import Population

_ALLOCATION = np.array([0.32, 0.22, 0.18, 0.15, 0.13])  # small strata are oversampled, so weights are unequal


@dataclass(frozen=True)
class Draw:
    """For each student of a sample. `school` counts the sampled schools from 0; neighbours form a zone."""

    student: Indices  # in the population
    school: Indices
    stratum: Indices
    factors: Floats  # (school, class, student; row): inverse selection probabilities
    adjustment: Floats  # for the students who were absent

    @property
    def weight(self) -> Floats:
        base: Floats = self.factors.prod(axis=0)
        return base * self.adjustment


def schools_by_stratum(schools: int) -> Indices:
    """So many schools shared out over the strata in whole pairs, at least one pair each."""
    return np.asarray(2 * np.diff(np.round(np.r_[0, _ALLOCATION.cumsum()] * schools / 2)).astype(int).clip(1))


def draw_schools(population: Population, rng: np.random.Generator, counts: Indices) -> tuple[Indices, Floats]:
    """So many schools of each stratum, drawn systematically by size, with their inverse probabilities."""
    enrolment, chosen, inverse = population.enrolment, [], []
    for stratum, count in enumerate(counts):
        frame = rng.permutation(np.flatnonzero(population.stratum == stratum))
        step = enrolment[frame].sum() / count
        picks = frame[np.searchsorted(enrolment[frame].cumsum(), step * (rng.random() + np.arange(count)))]
        chosen.append(picks)
        inverse.append(step / enrolment[picks])
    return np.concatenate(chosen), np.concatenate(inverse)


def draw_sample(population: Population, rng: np.random.Generator, schools: int = 150, per_school: int = 0) -> Draw:
    """`schools` is rounded to whole pairs, at least one a stratum. `per_school` subsamples those present in a class."""
    sampled, school_weight = draw_schools(population, rng, schools_by_stratum(schools))
    classes = np.diff(population.first_class)[sampled]
    classroom = population.first_class[sampled] + rng.integers(classes)
    sizes = np.diff(population.first_student)[classroom]
    present = rng.binomial(sizes, rng.uniform(0.88, 1, len(sizes))).clip(2)
    taken = np.minimum(present, per_school) if per_school else present
    student = np.concatenate(
        [
            population.first_student[room] + np.sort(rng.permutation(size)[:count])
            for room, size, count in zip(classroom, sizes, taken, strict=True)
        ]
    )
    school = np.repeat(np.arange(len(sampled)), taken)
    factors = np.stack([school_weight, classes, present / taken])[:, school]
    return Draw(student, school, population.stratum[sampled][school], factors, (sizes / present)[school])


def fay_weights(draw: Draw, replicates: int = 80, fay: float = 0.5) -> Floats:
    """(replicate, row), from Paley's Hadamard matrix. It is balanced if replicates − 1 is a prime 4k + 3, as 79 is."""
    prime = next(p for p in range(replicates - 1, 10 * replicates) if p % 4 == 3 and all(p % d for d in range(2, p)))
    residue = np.full(prime, -1)
    residue[np.arange(prime) ** 2 % prime] = 1
    signs = np.vstack([np.full(prime, -1), residue[(np.arange(prime) - np.arange(prime)[:, None]) % prime]])
    zone, half = np.divmod(draw.school, 2)
    weights: Floats = draw.weight * (1 + (1 - fay) * signs[:replicates, zone % prime] * (2 * half - 1))
    return weights
