"""Domains: some rows of a sample, with the whole sample's design. They are all that a statistic sees of a design."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from deffcube.arrays import Floats, Indices, centre, weighted_mean, without_rounding
from deffcube.codes import renumbered
from deffcube.designs.base import Design
from deffcube.grouping import Cells, Grouping, Summer

_WEIGHTS_AT_ONCE = 2**16  # few enough to stay in the processor's cache


class Domains:
    """Weighted sums over many cells at once.

    Values have the axes (…, entry). An *entry* is one row in one cell, and the cells come one after the other.
    """

    def __init__(
        self,
        design: Design,
        cells: Cells,
        cases: Floats | None = None,
        cluster: Indices | None = None,
        *,
        portion: Floats | None = None,
        wants_srs: bool = True,
    ) -> None:
        """The cells under this design. `cluster` has a number for each row of the sample.

        Where a person has several rows, `cases` is each cell's n, and `portion` each entry's share of a case.
        """
        self.design, self.cells, self.cluster, self.wants_srs = design, cells, cluster, wants_srs
        self._portion = portion
        self.cases = cells.lengths.astype(float) if cases is None else cases
        self.weight = design.weight[cells.rows]
        self.sums = design.summer(cells)  # (…, entry) to (…, cell, full sample then each replicate)
        self.sizes = self.sums(np.ones(len(cells.rows)))
        self.size = self.sizes[:, 0]
        self.has_weight = self.sizes > 1e-12 * self.size[:, None]
        self._divisors = np.where(self.has_weight, self.sizes, np.nan)

    @cached_property
    def _by_cell(self) -> Grouping:
        return Grouping(self.cells.cell, self.cells.count, self.weight)

    def mean(self, values: Floats) -> Floats:
        """E[x] in the full sample, (…, cell)."""
        return self._by_cell.sum(values) / self.size

    def means(self, values: Floats) -> Floats:
        """E[x] in the full sample and then in each replicate; NaN where a replicate leaves no weight."""
        means = self.sums(values)
        means /= self._divisors
        return means

    def centre(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """E[x], how each replicate shifts it, and x − E[x]."""
        # Starting from the first value leaves a constant at exactly zero, and keeps the digits of large values.
        first = values[..., self.cells.bounds[:-1]]
        self.cells.subtract(values, first, out=(centred := np.empty_like(values)))
        means = self.means(centred)
        self.cells.subtract(centred, means[..., 0], out=centred)
        return first + means[..., 0], means[..., 1:] - means[..., :1], centred

    def one_by_one(self) -> Iterator[tuple[slice, "Domain"]]:
        """Each cell's entries, and its domain."""
        for entries, cases in zip(self.cells.slices(), self.cases.tolist(), strict=True):
            rows, portion = self.cells.rows[entries], None if self._portion is None else self._portion[entries]
            yield entries, Domain(self.design, rows, cases, self.cluster, portion=portion, wants_srs=self.wants_srs)


class Domain:
    """One cell under its design, for statistics that need more than sums. Values have the axes (…, row)."""

    def __init__(
        self,
        design: Design,
        rows: Indices,
        cases: float | None = None,
        cluster: Indices | None = None,
        *,
        portion: Floats | None = None,
        wants_srs: bool = True,
    ) -> None:
        self._design, self._rows, self._portion = design, rows, portion
        self._domains = Domains(design, Cells(rows))
        self.n, self.cases = len(rows), cases or len(rows)
        self.weight, self.size = self._domains.weight, float(self._domains.size[0])
        self.replicates = design.replicates
        self.df = design.fixed_df or np.inf
        self.cluster = None if cluster is None else renumbered(cluster[rows])[0]  # of each row, without gaps
        self.wants_srs = wants_srs  # if not, only the replicates of a fit are used

    def cluster_sizes(self) -> Floats:
        """Each cluster's number of cases, which is less than its rows where a person has several."""
        assert self.cluster is not None
        return np.bincount(self.cluster, self._portion).astype(float).round(9)

    def cluster_summer(self) -> Summer:
        """A function from values to Σwx in each cluster, (…, cluster, full sample then each replicate)."""
        assert self.cluster is not None
        order = np.argsort(self.cluster, kind="stable")
        sums = self._design.summer(Cells(self._rows[order], np.bincount(self.cluster)))
        return lambda values: sums(values.take(order, axis=-1))

    def sums(self, values: Floats) -> Floats:
        """Σwx in the full sample and then in each replicate."""
        return self._domains.sums(values)[..., 0, :]

    def centre(self, values: Floats) -> tuple[Floats, Floats]:
        """E[x] and x − E[x], which is 0 for an x that is constant but for rounding."""
        mean, centred = centre(values, self.weight)
        return mean, without_rounding(mean, centred)

    def mean(self, values: Floats) -> Floats:
        """E[x] in the full sample."""
        return weighted_mean(values, self.weight)

    def means(self, values: Floats) -> Floats:
        return self._domains.means(values)[..., 0, :]

    def replicate_weights(self, order: Indices | None = None) -> Iterator[tuple[Indices, Floats]]:
        """The replicates' numbers and weights (replicate, row), a few at a time, with the rows in the given order."""
        rows = self._rows if order is None else self._rows[order]
        step = max(4, _WEIGHTS_AT_ONCE // self.n)
        for start in range(0, self.replicates, step):
            replicates = np.arange(start, min(start + step, self.replicates))
            yield replicates, self._design.replicate_weights(rows, replicates)

    def variance_of_mean(self, values: Floats) -> Floats:
        """The sampling variance of E[x] under the design."""
        _, shifts, centred = self._domains.centre(values)
        deviations = self._design.deviations(self._domains.cells, shifts, lambda: centred / self.size)
        variance: Floats = np.nan_to_num(deviations[..., 0, :]) ** 2 @ self._design.scale
        return variance
