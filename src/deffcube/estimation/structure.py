"""The cases, clusters and strata of some cells, and the flags and degrees of freedom that follow from them."""

import numpy as np

from deffcube.arrays import Floats, Indices, Mask
from deffcube.config.settings import Suppress
from deffcube.cube.layout import FEW_CASES, FEW_CLUSTERS, Flag
from deffcube.formulas.arguments import Cases
from deffcube.formulas.clustering import Clusters
from deffcube.formulas.stratification import Strata
from deffcube.grouping import Cells
from deffcube.sample.design import Sample


class CellStructure:
    def __init__(self, sample: Sample, cells: Cells, layers: int) -> None:
        self._layers = layers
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

    def df_cap(self, unions: Indices) -> Floats:
        """The most degrees of freedom that clusters and strata allow, for each union (…, group) of some groups.

        A union of fewer groups is filled up with −1.
        """

        def reached(counts: Floats) -> Mask:
            of_groups = counts.reshape(-1, self._layers, counts.shape[1]).sum(axis=1) > 0
            return np.asarray((of_groups[unions] & (unions >= 0)[..., None]).any(axis=-2))

        if self.clusters:
            cap = reached(self.clusters.b).sum(axis=-1) - 1.0
        else:
            cap = (self.cells.lengths.reshape(-1, self._layers).mean(axis=1)[unions] * (unions >= 0)).sum(axis=-1) - 1
        if self.strata and (worth := _df_of_strata(self.sample)) is not None:
            cap = np.minimum(cap, reached(self.strata.n) @ worth)
        capped: Floats = np.maximum(cap, 1)
        return capped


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
