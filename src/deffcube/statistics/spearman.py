from collections.abc import Sequence

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.domain import Domain
from deffcube.language import phrase, say
from deffcube.statistics.base import Fit, Input
from deffcube.statistics.correlation import Correlation


class Spearman(Correlation, name="spearman"):
    """Pearson's r of the cell's unweighted mid-ranks, which stay fixed over replicates, as in the IDB Analyzer."""

    title = phrase("Spearman correlations")

    def conventions(self, analysis: str, *, replicated: bool) -> list[str]:
        return [say("Spearman correlations use unweighted mid-ranks, which were taken as fixed.")]

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        return super().fit([np.apply_along_axis(_mid_ranks, -1, array) for array in values], inputs, domain)


def _mid_ranks(values: Floats) -> Floats:
    _, position, ties = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Floats = (ties.cumsum() - (ties - 1) / 2)[position]
    return ranks
