"""What sampling whole clusters costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from deffcube.arrays import Floats, Indices
from deffcube.codes import renumbered
from deffcube.formulas.arguments import Deviations, at_least, deviations, numbered, numbers, positive, ratio
from deffcube.grouping import Grouping


class ClusterSizes(NamedTuple):
    clusters: int
    b_mean: float
    b_holt: float
    b_weighted: float


def cluster_sizes(weights: ArrayLike, clusters: ArrayLike) -> ClusterSizes:
    """The count, n/count (Kish), Σb²/n (Holt) and Σ(Σw in a cluster)²/Σw² (Gabler, Häder and Lahiri)."""
    w = positive(weights)
    return sizes_of(w, numbered(clusters, len(w), "clusters")[0])


def sizes_of(w: Floats, cluster: Indices) -> ClusterSizes:
    b, totals = np.bincount(cluster), np.bincount(cluster, w)
    count = int(np.count_nonzero(b))
    return ClusterSizes(count, len(w) / count, float(b @ b / len(w)), float(totals @ totals / (w @ w)))


def clustering_effect(roh: ArrayLike, cluster_size: ArrayLike) -> Floats:
    """1 + (b − 1) roh (Kish)."""
    return 1 + (at_least(cluster_size, 1, "cluster_size") - 1) * numbers(roh)


def roh(deff: ArrayLike, cluster_size: ArrayLike, kish: ArrayLike = 1.0) -> Floats:
    """The rate of homogeneity (deff/K − 1) / (b − 1) that a design effect implies (Kish)."""
    return ratio(ratio(at_least(deff, 0, "deff"), kish) - 1, at_least(cluster_size, 1, "cluster_size") - 1)


def icc(y: ArrayLike, clusters: ArrayLike) -> Floats:
    """The intraclass correlation by unweighted one-way analysis of variance."""
    n = numbers(y).shape[-1]
    return icc_of(deviations(y, np.ones(n)), numbered(clusters, n, "clusters")[0])


def icc_of(y: Deviations, cluster: Indices) -> Floats:
    cluster, n = renumbered(cluster)[0], len(cluster)
    b = np.bincount(cluster)
    if len(b) in (1, n):
        return np.full(y.values.shape[:-1], np.nan)
    sums = Grouping(cluster, len(b)).sum(y.values)
    explained = sums**2 @ (1 / b)
    between = (explained - sums.sum(axis=-1) ** 2 / n) / (len(b) - 1)
    within = np.maximum(y.squares @ np.ones(n) - explained, 0) / (n - len(b))
    return ratio(between - within, between + ((n - b @ b / n) / (len(b) - 1) - 1) * within)


def ghl_effect(kish: ArrayLike, b_weighted: ArrayLike, icc: ArrayLike) -> Floats:
    """K (1 + (b* − 1) icc), the design effect that Gabler, Häder and Lahiri's model predicts."""
    return numbers(kish) * (1 + (numbers(b_weighted) - 1) * numbers(icc))


def crossclass_effect(kish: ArrayLike, roh: ArrayLike, n: ArrayLike, clusters: ArrayLike) -> Floats:
    """K (1 + 1.2 roh (n/clusters − 1)): Kish's rule for a group of n that is spread over all of a sample's clusters."""
    return numbers(kish) * (1 + 1.2 * numbers(roh) * (ratio(n, clusters) - 1))
