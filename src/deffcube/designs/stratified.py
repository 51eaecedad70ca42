"""Designs given by strata and clusters: the delete-one jackknives and Taylor linearisation."""

from collections.abc import Callable

import numpy as np

from deffcube.arrays import Floats, Indices, Mask
from deffcube.designs.base import Design
from deffcube.grouping import Cells, Grouping, Summer


class _ClustersInStrata:
    """Clusters in strata, both counted from 0 without gaps.

    A cluster's peers are the clusters of its stratum or, if it is alone there, all clusters.
    """

    def __init__(self, stratum: Indices, cluster: Indices) -> None:
        self.cluster = cluster
        self.clusters = int(cluster.max()) + 1
        self.stratum = np.zeros(self.clusters, dtype=np.intp)
        self.stratum[cluster] = stratum
        sizes = np.bincount(self.stratum)
        self.df = self.clusters - len(sizes)
        self.lonely = sizes[self.stratum] == 1
        self.peers = np.where(self.lonely, self.clusters, sizes[self.stratum])
        self.growth = self.peers / np.maximum(self.peers - 1, 1)  # a / (a − 1)
        self._by_stratum = Grouping(self.stratum, len(sizes))

    def lonely_rows(self) -> Mask | None:
        """The rows that a lonely cluster affects: all of them, since it is measured against every other cluster."""
        return np.ones(len(self.cluster), dtype=bool) if self.lonely.any() else None

    def centred(self, totals: Floats) -> Floats:
        """Cluster totals (…, cluster) less the mean of their peers."""
        sums = self._by_stratum.sum(totals).take(self.stratum, axis=-1)
        sums[..., self.lonely] = totals.sum(axis=-1, keepdims=True)
        return totals - sums / self.peers


class DeleteOneJackknife(Design):
    """Drop one cluster and scale up its peers: `jkn`, or `jk1` when there is one stratum."""

    def __init__(self, weight: Floats, stratum: Indices, cluster: Indices, *, fixed_df: bool) -> None:
        self._strata = strata = _ClustersInStrata(stratum, cluster)
        # The square makes a lonely cluster add (u − ū)² to the variance of a total, as it does under Taylor.
        scale = np.where(strata.lonely, strata.growth**-2, 1 / strata.growth)
        super().__init__(weight, scale, strata.df if fixed_df else None)
        self.lonely = strata.lonely_rows()

    def summer(self, cells: Cells) -> Summer:
        strata = self._strata
        by_cluster = cells.by(strata.cluster, strata.clusters).summer(self.weight[cells.rows])

        def sums(values: Floats) -> Floats:
            totals = by_cluster(values)
            total = totals.sum(axis=-1, keepdims=True)
            return np.concatenate([total, total - strata.growth * strata.centred(totals)], axis=-1)

        return sums

    def replicate_weights(self, rows: Indices, replicates: Indices) -> Floats:
        strata, dropped = self._strata, replicates[:, None]
        cluster = strata.cluster[rows]
        peer = strata.lonely[dropped] | (strata.stratum[cluster] == strata.stratum[dropped])
        weights: Floats = np.where(peer, strata.growth[dropped], 1.0) * (cluster != dropped) * self.weight[rows]
        return weights


class Taylor(Design):
    """Taylor linearisation: the variance is that of the linearised values' cluster totals within strata."""

    def __init__(self, weight: Floats, stratum: Indices, cluster: Indices) -> None:
        self._strata = strata = _ClustersInStrata(stratum, cluster)
        super().__init__(weight, np.where(strata.lonely, 1.0, strata.growth), strata.df)
        self.lonely = strata.lonely_rows()

    @property
    def replicates(self) -> int:
        return 0

    def summer(self, cells: Cells) -> Summer:
        by_cell = Grouping(cells.cell, cells.count, self.weight[cells.rows])
        return lambda values: by_cell.sum(values)[..., None]

    def replicate_weights(self, rows: Indices, replicates: Indices) -> Floats:
        return np.empty((0, len(rows)))

    def deviations(self, cells: Cells, shifts: Floats, linearised: Callable[[], Floats]) -> Floats:
        strata = self._strata
        return strata.centred(cells.by(strata.cluster, strata.clusters).summer(self.weight[cells.rows])(linearised()))
