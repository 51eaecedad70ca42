"""Designs whose replicate weights come with the data."""

from abc import abstractmethod
from functools import cached_property, reduce

import numpy as np
from scipy.sparse import csr_array

from deffcube.arrays import Floats, Indices
from deffcube.designs.base import Design
from deffcube.grouping import Cells, Summer

_ROWS_AT_ONCE = 2**16  # whose weights are copied at a time, since those of pooled countries take hundreds of megabytes


class ExplicitWeights(Design):
    """A design that sums by a matrix product with all its weights."""

    @cached_property
    @abstractmethod
    def _by_row(self) -> Floats:
        """All weights, as (row, full sample then each replicate)."""

    def summer(self, cells: Cells) -> Summer:
        is_small = cells.count == 1 and len(cells.rows) <= _ROWS_AT_ONCE
        weights = self._by_row.take(cells.rows, axis=0) if is_small else None

        def sums(values: Floats) -> Floats:
            flat = values.reshape(-1, len(cells.rows))
            if weights is not None:
                summed = flat @ weights
            elif len(flat) == 1:  # not worth copying the cells' weights for
                summed = csr_array((flat[0], cells.rows, cells.bounds), (cells.count, len(self.weight))) @ self._by_row
            else:
                summed = np.stack([self._sum(flat[:, cell], cells.rows[cell]) for cell in cells.slices()], axis=1)
            return summed.reshape(*values.shape[:-1], cells.count, -1)

        return sums

    def _sum(self, values: Floats, rows: Indices) -> Floats:
        runs = (slice(start, start + _ROWS_AT_ONCE) for start in range(0, len(rows), _ROWS_AT_ONCE))
        return reduce(np.add, (values[:, run] @ self._by_row.take(rows[run], axis=0) for run in runs))


class SuppliedWeights(ExplicitWeights):
    """Fay's method, BRR, the bootstrap and jackknives that differ only in c. `weights` is (replicate, row)."""

    def __init__(self, weight: Floats, weights: Floats, method: str, fay: float = 0.0) -> None:
        count = len(weights)
        scale = {
            "fay": 1 / (count * (1 - fay) ** 2),
            "brr": 1 / count,
            "bootstrap": 1 / count,
            "jk1": (count - 1) / count,
            "jk2_half": 1.0,
            "jk2_full": 0.5,
        }[method]
        super().__init__(weight, np.full(count, scale))
        self._weights = weights
        self._mirrored = method == "jk2_full"

    @cached_property
    def _by_row(self) -> Floats:
        by_row = np.empty((len(self.weight), 1 + self.replicates))
        by_row[:, 0], by_row[:, 1:] = self.weight, self._weights.T
        return by_row

    def replicate_weights(self, rows: Indices, replicates: Indices) -> Floats:
        return self._weights[replicates].take(rows, axis=1)

    def by_zone(self, squares: Floats) -> Floats:
        # A zone's two replicates are one degree of freedom, not two.
        return np.add(*np.split(squares, 2, axis=-1)) if self._mirrored else squares
