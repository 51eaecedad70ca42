"""How far the rows of some cells reach in the sample: their cases, clusters and strata, and what those allow."""

from dataclasses import dataclass

import numpy as np

from deffcube.arrays import Floats, Indices, Mask
from deffcube.config.settings import Suppress
from deffcube.cube.layout import FEW_CASES, FEW_CLUSTERS, Flag
from deffcube.formulas.arguments import Cases
from deffcube.formulas.clustering import Clusters
from deffcube.formulas.stratification import Strata
from deffcube.grouping import Cells
from deffcube.sample.design import Sample


class Extent:
    def __init__(self, sample: Sample, cells: Cells) -> None:
        self.sample, self.cells, self.cases = sample, cells, _cases(sample, cells)
        self.n = cells.lengths.astype(float) if self.cases.portion is None else cells.total(self.cases.portion).round()
        self.clusters = None if sample.cluster is None else Clusters(self.cases, sample.cluster)
        self.strata = None if sample.stratum is None else Strata(self.cases, sample.stratum, sample.unit)

    def flags(self, suppress: Suppress | None) -> Indices:
        sample, cells, clusters = self.sample, self.cells, self.n
        if self.clusters:
            clusters = np.count_nonzero(self.clusters.b, axis=1)
        elif sample.unit is not None:
            clusters = np.count_nonzero(cells.by(sample.unit, int(sample.unit.max()) + 1).tally(), axis=1)
        flags: Indices = Flag.few_cases * (self.n < FEW_CASES) + Flag.few_clusters * (clusters < FEW_CLUSTERS)
        if sample.design.lonely is not None:
            flags += Flag.lonely_cluster * np.logical_or.reduceat(sample.design.lonely[cells.rows], cells.bounds[:-1])
        if suppress:  # where no clusters are named, as among schools, each row is one
            schools = clusters if self.clusters else self.n
            flags += Flag.suppressed * ((self.n < suppress.cases) | (schools < suppress.clusters))
        return flags

    def reach(self, layers: int) -> "Reach":
        def anywhere(counts: Floats) -> Mask:
            has: Mask = counts.reshape(-1, layers, counts.shape[1]).sum(axis=1) > 0
            return has

        return Reach(
            self.cells.lengths.reshape(-1, layers).mean(axis=1),
            anywhere(self.clusters.b) if self.clusters else None,
            anywhere(self.strata.n) if self.strata else None,
        )


@dataclass(frozen=True)
class Reach:
    """For each group: its number of rows, and which clusters and strata it has."""

    rows: Floats
    clusters: Mask | None
    strata: Mask | None

    def of_results(self, results: Indices) -> "Reach":
        """A difference reaches as far as both its groups."""
        own, other = results[:, 0], np.where(results[:, 1] < 0, results[:, 0], results[:, 1])
        clusters, strata = (None if has is None else has[own] | has[other] for has in (self.clusters, self.strata))
        return Reach(self.rows[own] + self.rows[other] * (own != other), clusters, strata)

    def df_cap(self, sample: Sample) -> Floats:
        """No more degrees of freedom than its clusters and its strata can give."""
        cap = (self.rows if self.clusters is None else self.clusters.sum(axis=1)) - 1.0
        if self.strata is not None and (worth := _df_of_strata(sample)) is not None:
            cap = np.minimum(cap, self.strata @ worth)
        return np.maximum(cap, 1)


def _df_of_strata(sample: Sample) -> Floats | None:
    assert sample.stratum is not None
    if sample.design.fixed_df is not None and sample.unit is not None:
        owner = np.zeros(sample.unit.max() + 1, dtype=np.intp)
        owner[sample.unit] = sample.stratum
        return (np.bincount(owner) - 1).astype(float)
    # The delete-one jackknife puts all clusters into one stratum, which says nothing of the sample.
    unknown = sample.method == "jk1" and not (sample.spec.stratum or sample.spec.replicate_weights)
    return None if unknown else np.ones(sample.stratum.max() + 1)


def _cases(sample: Sample, cells: Cells) -> Cases:
    weight = sample.design.weight[cells.rows]
    if sample.person is None:
        return Cases(cells, weight, weight * weight)
    key = cells.cell * (sample.person.max() + 1) + sample.person[cells.rows]
    _, person, links = np.unique(key, return_inverse=True, return_counts=True)
    return Cases(cells, weight, weight * np.bincount(person, weight)[person], 1 / links[person])
