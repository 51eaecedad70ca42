"""What sampling whole clusters costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from deffcube.arrays import Floats, Grouping
from deffcube.formulas._arguments import at_least, codes, numbers, positive, ratio


class ClusterSizes(NamedTuple):
    clusters: int
    b_mean: float
    b_holt: float
    b_weighted: float


def cluster_sizes(weights: ArrayLike, clusters: ArrayLike) -> ClusterSizes:
    """The count, n/count (Kish), Σb²/n (Holt) and Σ(Σw in a cluster)²/Σw² (Gabler, Häder and Lahiri)."""
    w = positive(weights)
    b, totals = Grouping(codes(clusters, len(w), "clusters")).sum(np.stack([np.ones(len(w)), w]))
    return ClusterSizes(len(b), len(w) / len(b), float(b @ b / len(w)), float(totals @ totals / (w @ w)))


def clustering_effect(roh: ArrayLike, cluster_size: ArrayLike) -> Floats:
    """1 + (b − 1) roh (Kish)."""
    return 1 + (at_least(cluster_size, 1, "cluster_size") - 1) * numbers(roh)


def roh(deff: ArrayLike, cluster_size: ArrayLike, kish: ArrayLike = 1.0) -> Floats:
    """The rate of homogeneity (deff/K − 1) / (b − 1) that a design effect implies (Kish)."""
    return ratio(ratio(at_least(deff, 0, "deff"), kish) - 1, at_least(cluster_size, 1, "cluster_size") - 1)


def icc(y: ArrayLike, clusters: ArrayLike) -> Floats:
    """The intraclass correlation by unweighted one-way analysis of variance."""
    values = numbers(y)
    n = values.shape[-1]
    grouping = Grouping(codes(clusters, n, "clusters"))
    b = grouping.sum(np.ones(n))
    values = values - values[..., :1]  # keeps the digits of large values
    sums = grouping.sum(values)
    explained = sums**2 @ (1 / b)
    between = ratio(explained - sums.sum(axis=-1) ** 2 / n, len(b) - 1)
    within = ratio(np.maximum(np.vecdot(values, values) - explained, 0), n - len(b))
    return ratio(between - within, between + (ratio(n - b @ b / n, len(b) - 1) - 1) * within)


def ghl_effect(kish: ArrayLike, b_weighted: ArrayLike, icc: ArrayLike) -> Floats:
    """K (1 + (b* − 1) icc), the design effect that Gabler, Häder and Lahiri's model predicts."""
    return numbers(kish) * (1 + (numbers(b_weighted) - 1) * numbers(icc))


def crossclass_effect(kish: ArrayLike, roh: ArrayLike, n: ArrayLike, clusters: ArrayLike) -> Floats:
    """K (1 + 1.2 roh (n/clusters − 1)): Kish's rule for a group of n that is spread over all of a sample's clusters."""
    return numbers(kish) * (1 + 1.2 * numbers(roh) * (ratio(n, clusters) - 1))
