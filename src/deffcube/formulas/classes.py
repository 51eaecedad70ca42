"""The variance between schools, between the classes of a school, and between the students of a class."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from deffcube.arrays import Floats, Indices
from deffcube.formulas.arguments import Cases, Deviations, deviations, numbered, numbers, of_one_cell, ratio
from deffcube.grouping import Grouping


class NestedVariances(NamedTuple):
    var_school: Floats
    var_class: Floats
    var_student: Floats


def nested_variances(y: ArrayLike, schools: ArrayLike, classes: ArrayLike) -> NestedVariances:
    """The three variances by Henderson's unweighted analysis of variance for classes within schools.

    They need a school with two classes. An estimate may be negative: average over plausible values, then raise it to 0.
    """
    cases = Cases.of(np.ones(n := numbers(y).shape[-1]))
    school, code = numbered(schools, n, "schools")[0], numbered(classes, n, "classes")[0]
    class_ = np.unique(school * n + code, return_inverse=True)[1]
    return NestedVariances(*map(of_one_cell, Classes(cases, school, class_).variances(deviations(y, cases))))


class Classes:
    """The classes of many cells. `class_` numbers the rows' classes across the schools."""

    def __init__(self, cases: Cases, school: Indices, class_: Indices) -> None:
        school_of_class = np.zeros(int(class_.max()) + 1, dtype=np.intp)
        school_of_class[class_] = school
        self._cases, self._crossing = cases, cases.cells.by(class_, len(school_of_class))
        self._schools = Grouping(school_of_class, int(school.max()) + 1)
        self.sizes = self._crossing.tally(cases.portion)  # (cell, class)

    def by_school(self, values: Floats) -> Floats:
        """Sums of values (…, class), as (…, school)."""
        return self._schools.sum(values)

    def variances(self, y: Deviations) -> NestedVariances:
        """The variances (…, cell), from each level's sum of squares and what that is expected to be."""
        cases, sizes = self._cases, self.sizes
        school_sizes, squared_sizes = self.by_school(np.stack([sizes, sizes**2]))
        n, classes, schools = sizes.sum(axis=1), np.count_nonzero(sizes, axis=1), np.count_nonzero(school_sizes, axis=1)
        per_class, per_school = (1 / np.where(counts > 0, counts, 1) for counts in (sizes, school_sizes))

        class_sums = self._crossing.summer(cases.portion)(y.values)
        of_classes = np.vecdot(class_sums**2, per_class)
        of_schools = np.vecdot(self.by_school(class_sums) ** 2, per_school)
        of_mean = class_sums.sum(axis=-1) ** 2 / n
        squares = y.squares if cases.portion is None else y.squares * cases.portion
        of_students = np.add.reduceat(squares, cases.cells.bounds[:-1], axis=-1)

        size_in_school, size_in_all = np.vecdot(squared_sizes, per_school), squared_sizes.sum(axis=1) / n
        student = ratio(np.maximum(of_students - of_classes, 0), np.round(n - classes, 6) * (classes > schools))
        class_ = ratio(of_classes - of_schools - (classes - schools) * student, n - size_in_school)
        between = of_schools - of_mean - (schools - 1) * student - (size_in_school - size_in_all) * class_
        school = ratio(between, (n - np.vecdot(school_sizes, school_sizes) / n) * (schools > 1))
        return NestedVariances(school, class_, student)
