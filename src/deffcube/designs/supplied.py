"""Designs whose replicate weights come with the data."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from deffcube.arrays import Floats, Indices
from deffcube.designs.base import Design, Summer
from deffcube.grouping import Cells


class SuppliedWeights(Design):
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
        self._weights = np.vstack([weight, weights])
        self._mirrored = method == "jk2_full"

    @cached_property
    def _by_row(self) -> Floats:
        return np.ascontiguousarray(self._weights.T)

    def summer(self, cells: Cells) -> Summer:
        alone = self._by_row.take(cells.rows, axis=0) if cells.count == 1 else None

        def sums(values: Floats) -> Floats:
            flat = values.reshape(-1, len(cells.rows))
            if alone is not None:
                summed = flat @ alone
            elif len(flat) == 1:  # not worth copying the cells' weights for
                summed = csr_array((flat[0], cells.rows, cells.bounds), (cells.count, len(self.weight))) @ self._by_row
            else:
                summed = np.stack([flat[:, own] @ self._by_row.take(cells.rows[own], 0) for own in cells.slices()], 1)
            return summed.reshape(*values.shape[:-1], cells.count, -1)

        return sums

    def replicate_weights(self, rows: Indices, replicates: Indices) -> Floats:
        return self._weights[1 + replicates].take(rows, axis=1)

    def pieces(self, squares: Floats) -> Floats:
        # A zone's two replicates are one degree of freedom, not two.
        return np.add(*np.split(squares, 2, axis=-1)) if self._mirrored else squares
