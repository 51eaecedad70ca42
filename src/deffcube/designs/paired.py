"""The paired jackknife of the IEA studies, from zones and halves."""

import numpy as np

from deffcube.arrays import Floats, Indices
from deffcube.designs.base import Design
from deffcube.grouping import Cells, Summer


class PairedJackknife(Design):
    """In one zone at a time, double half 1 and drop half 0; if `full`, also the other way round.

    `zone` counts from 0 without gaps. The replicates are the zones in order, then their mirror images.
    """

    def __init__(self, weight: Floats, zone: Indices, half: Indices, *, full: bool) -> None:
        self._zones = int(zone.max()) + 1
        self._unit = 2 * zone + half
        self._full = full
        super().__init__(weight, np.full(2 * self._zones, 0.5) if full else np.ones(self._zones))
        lonely = (np.bincount(self._unit, minlength=2 * self._zones).reshape(-1, 2) == 0).any(axis=1)
        self.lonely = lonely[zone] if lonely.any() else None

    def summer(self, cells: Cells) -> Summer:
        by_unit = cells.by(self._unit, 2 * self._zones).summer(self.weight[cells.rows])

        def sums(values: Floats) -> Floats:
            halves = by_unit(values)
            total = halves.sum(axis=-1, keepdims=True)
            swing = halves[..., 1::2] - halves[..., 0::2]
            return np.concatenate([total, total + swing, total - swing] if self._full else [total, total + swing], -1)

        return sums

    def replicate_weights(self, rows: Indices, replicates: Indices) -> Floats:
        mirrored, zone = np.divmod(replicates, self._zones)
        factors = np.ones((len(replicates), 2 * self._zones))
        factors[np.arange(len(replicates)), 2 * zone + 1 - mirrored] = 2
        factors[np.arange(len(replicates)), 2 * zone + mirrored] = 0
        weights = factors.take(self._unit[rows], axis=1)
        weights *= self.weight[rows]
        return weights

    def by_zone(self, squares: Floats) -> Floats:
        return squares[..., : self._zones] + squares[..., self._zones :] if self._full else squares
