"""What sampling whole clusters costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from deffcube.arrays import Floats, Indices
from deffcube.formulas.arguments import Cases, Deviations, at_least, deviations, numbered, numbers, of_one_cell, ratio
from deffcube.grouping import Grouping


class ClusterSizes(NamedTuple):
    clusters: int
    b_mean: float
    b_holt: float
    b_weighted: float


def cluster_sizes(weights: ArrayLike, clusters: ArrayLike) -> ClusterSizes:
    """The count, n/count (Kish), Σb²/n (Holt) and Σ(Σw in a cluster)²/Σw² (Gabler, Häder and Lahiri)."""
    cases = Cases.of(weights)
    count, *sizes = Clusters(cases, numbered(clusters, len(cases.weight), "clusters")[0]).sizes().values()
    return ClusterSizes(int(count[0]), *(float(size[0]) for size in sizes))


class Clusters:
    """The clusters of many cells. Results end with the axis of the cells."""

    def __init__(self, cases: Cases, cluster: Indices) -> None:
        self._cases, self._crossing = cases, cases.cells.by(cluster, int(cluster.max()) + 1)
        self.b = self._crossing.tally(cases.portion)  # (cell, cluster)
        self._n, self._count = self.b.sum(axis=1), np.count_nonzero(self.b, axis=1)
        self._b_holt = np.vecdot(self.b, self.b) / self._n

    def sizes(self) -> dict[str, Floats]:
        totals = self._crossing.tally(self._cases.weight)
        b_weighted = np.vecdot(totals, totals) / self._cases.cells.total(self._cases.squared)
        sizes = (self._count.astype(float), self._n / self._count, self._b_holt, b_weighted)
        return dict(zip(ClusterSizes._fields, sizes, strict=True))

    def icc(self, y: Deviations) -> Floats:
        cases, n, count = self._cases, self._n, self._count
        sums = self._crossing.summer(cases.portion)(y.values)
        explained = np.vecdot(sums, sums / np.where(self.b > 0, self.b, 1))
        squares = Grouping(cases.cells.cell, cases.cells.count, cases.portion).sum(y.squares)
        between = ratio(explained - sums.sum(axis=-1) ** 2 / n, count - 1)
        within = ratio(np.maximum(squares - explained, 0), np.round(n - count, 6))
        return ratio(between - within, between + (ratio(n - self._b_holt, count - 1) - 1) * within)


def clustering_effect(roh: ArrayLike, cluster_size: ArrayLike) -> Floats:
    """1 + (b − 1) roh (Kish)."""
    return 1 + (at_least(cluster_size, 1, "cluster_size") - 1) * numbers(roh)


def roh(deff: ArrayLike, cluster_size: ArrayLike, kish: ArrayLike = 1.0) -> Floats:
    """The rate of homogeneity (deff/K − 1) / (b − 1) that a design effect implies (Kish)."""
    return ratio(ratio(at_least(deff, 0, "deff"), kish) - 1, at_least(cluster_size, 1, "cluster_size") - 1)


def icc(y: ArrayLike, clusters: ArrayLike) -> Floats:
    """The intraclass correlation by unweighted one-way analysis of variance."""
    cases = Cases.of(np.ones(n := numbers(y).shape[-1]))
    return of_one_cell(Clusters(cases, numbered(clusters, n, "clusters")[0]).icc(deviations(y, cases)))


def ghl_effect(kish: ArrayLike, b_weighted: ArrayLike, icc: ArrayLike) -> Floats:
    """K (1 + (b* − 1) icc), the design effect that Gabler, Häder and Lahiri's model predicts."""
    return numbers(kish) * (1 + (numbers(b_weighted) - 1) * numbers(icc))


def crossclass_effect(kish: ArrayLike, roh: ArrayLike, n: ArrayLike, clusters: ArrayLike) -> Floats:
    """K (1 + 1.2 roh (n/clusters − 1)): Kish's rule for a group of n that is spread over all of a sample's clusters."""
    return numbers(kish) * (1 + 1.2 * numbers(roh) * (ratio(n, clusters) - 1))
