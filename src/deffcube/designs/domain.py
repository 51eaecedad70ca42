"""A domain: some rows of a sample, with the whole sample's design. It is all that a statistic sees of a design."""

from collections.abc import Iterator

import numpy as np

from deffcube.arrays import Floats, Indices, centre, weighted_mean
from deffcube.designs.base import Design

_BLOCK = 2**16  # explicit weights at a time: few enough to stay in the processor's cache


class Domain:
    """Weighted sums over the rows of one cell. Values have the axes (…, row)."""

    def __init__(self, design: Design, rows: Indices) -> None:
        self._design, self._rows = design, rows
        self.n = len(rows)
        self.weight = design.weight[rows]
        self.size = float(self.weight.sum())
        self.replicates = design.replicates
        self.df = design.fixed_df or np.inf
        self.sums = design.summer(rows)  # (…, row) to (…, full sample then each replicate)
        sizes = self.sums(np.ones(self.n))
        self._sizes = np.where(sizes > 1e-12 * self.size, sizes, np.nan)

    def centre(self, values: Floats) -> tuple[Floats, Floats]:
        """E[x] and x − E[x]."""
        return centre(values, self.weight)

    def mean(self, values: Floats) -> Floats:
        """E[x] in the full sample."""
        return weighted_mean(values, self.weight)

    def means(self, values: Floats) -> Floats:
        """E[x] in the full sample and then in each replicate; NaN where a replicate leaves no weight."""
        return self.sums(values) / self._sizes

    def replicate_weights(self, order: Indices | None = None) -> Iterator[tuple[Indices, Floats]]:
        """Blocks of replicate numbers with their weights (replicate, row), the rows in the given order."""
        rows = self._rows if order is None else self._rows[order]
        step = max(4, _BLOCK // self.n)
        for start in range(0, self.replicates, step):
            replicates = np.arange(start, min(start + step, self.replicates))
            yield replicates, self._design.replicate_weights(rows, replicates)

    def variance_of_mean(self, values: Floats) -> Floats:
        """The sampling variance of E[x] under the design."""
        _, centred = self.centre(values)
        deviations = self._design.deviations(self._rows, self.means(centred)[..., 1:], lambda: centred / self.size)
        variance: Floats = np.nan_to_num(deviations) ** 2 @ self._design.scale
        return variance
