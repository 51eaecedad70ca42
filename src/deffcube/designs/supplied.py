"""Designs whose replicate weights come with the data."""

import numpy as np

from deffcube.arrays import Floats, Indices
from deffcube.designs.base import Design, Summer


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

    def summer(self, rows: Indices) -> Summer:
        weights = self._weights.take(rows, axis=1).T
        return lambda values: (values.reshape(-1, len(rows)) @ weights).reshape(*values.shape[:-1], -1)

    def replicate_weights(self, rows: Indices, replicates: Indices) -> Floats:
        return self._weights[1 + replicates].take(rows, axis=1)

    def pieces(self, squares: Floats) -> Floats:
        # A zone's two replicates are one degree of freedom, not two.
        return np.add(*np.split(squares, 2, axis=-1)) if self._mirrored else squares
