"""A design under a weighting."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from deffcube import limits
from deffcube.arrays import Floats, Indices
from deffcube.designs.base import Design
from deffcube.designs.steps import Adjustment
from deffcube.designs.supplied import ExplicitWeights
from deffcube.errors import InputError

_WEIGHTS_AT_ONCE = 2**20


def check_size(design: Design) -> None:
    """Refuse to reweight a design whose replicate weights would not fit in memory."""
    if len(design.weight) * design.replicates > limits.MODEL_VALUES:
        raise InputError(
            f"a weighting keeps a weight for each of {len(design.weight):,} rows in {design.replicates:,} replicates, "
            f"and the limit is {limits.MODEL_VALUES:,} weights. Set `design.cluster`, or merge clusters into fewer."
        )


class Reweighted(ExplicitWeights):
    """The `former` design with its weights adjusted in every replicate. Rows that no adjustment has keep theirs."""

    def __init__(self, former: Design, adjustments: Sequence[Adjustment]) -> None:
        self._former, count = former, len(former.weight)
        self._of_rows, self._cell = np.ones(count), np.zeros(count, dtype=np.intp)
        factors = [np.ones((1 + former.replicates, 1))]
        for adjustment in adjustments:
            self._of_rows[adjustment.rows] = adjustment.of_rows
            self._cell[adjustment.rows] = adjustment.cell + sum(part.shape[1] for part in factors)
            factors.append(adjustment.of_cells)
        self._of_cells = np.hstack(factors)  # (full sample then each replicate, cell)
        super().__init__(former.weight * self._of_rows * self._of_cells[0, self._cell], former.scale, former.fixed_df)
        self.lonely = former.lonely
        self.has_undefined_replicates = any(adjustment.has_undefined_replicates for adjustment in adjustments)

    @cached_property
    def _by_row(self) -> Floats:
        count, step = len(self.weight), max(1, _WEIGHTS_AT_ONCE // self.replicates)
        by_row = np.empty((count, 1 + self.replicates))
        by_row[:, 0] = self.weight
        for start in range(0, count, step):
            rows = np.arange(start, min(start + step, count))
            by_row[start : start + step, 1:] = self.replicate_weights(rows, np.arange(self.replicates)).T
        return by_row

    def replicate_weights(self, rows: Indices, replicates: Indices) -> Floats:
        weights = self._of_cells[1 + replicates].take(self._cell[rows], axis=1)
        weights *= self._of_rows[rows]
        weights *= self._former.replicate_weights(rows, replicates)
        return weights

    def by_zone(self, squares: Floats) -> Floats:
        return self._former.by_zone(squares)
