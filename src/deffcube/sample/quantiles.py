"""National quarters, or other parts of equal weight, which each replicate cuts anew."""

from collections.abc import Iterator

import numpy as np

from deffcube.arrays import Floats, Indices, Mask, quantiles
from deffcube.codes import renumbered
from deffcube.designs.base import Design
from deffcube.designs.domain import Domain
from deffcube.notes import Note, noted

_HEAVY_TIE, _FEWEST_TIED_ROWS = 0.03, 10  # one value's share of the weight, and its rows


class QuantileCuts:
    """Cuts of x into k parts, of which the j-th has Q((j − 1)/k) < x ≤ Q(j/k). `x` and `selected` are (pv, row)."""

    def __init__(self, name: str, count: int, x: Floats, selected: Mask, design: Design) -> None:
        self.name, self._design = name, design
        self._x = np.where(selected, x, np.nan)
        # (pv, full sample then each replicate, the lower end of each part and then the top)
        self._ends = np.full((len(self._x), 1 + design.replicates, count + 1), np.inf)
        self._ends[..., 0] = -np.inf
        shares = np.arange(1, count) / count
        for values, ends in zip(self._x, self._ends, strict=True):
            rows = np.argsort(values, kind="stable")[: np.count_nonzero(~np.isnan(values))]
            if len(rows):
                ends[0, 1:-1] = quantiles(values[rows], design.weight[rows].cumsum()[None], shares)
                for numbers, weights in Domain(design, rows).replicate_weights():
                    ends[1 + numbers, 1:-1] = quantiles(values[rows], weights.cumsum(axis=-1), shares)

    def parts(self) -> tuple[Indices, list[str]]:
        """Each row's position among the full sample's parts, and their numbers from 1. Ties may leave a part out."""
        part = np.array([np.searchsorted(ends[0], x) for x, ends in zip(self._x, self._ends, strict=True)])
        known, index = ~np.isnan(self._x), np.full(part.shape, -1)
        index[known], numbers = renumbered(part[known])
        return index, list(map(str, numbers.tolist()))

    def notes(self) -> Iterator[Note]:
        """A warning if a replicate moves a value that many rows share into another part."""
        x, ends = self._x[0], self._ends[0]
        known = ~np.isnan(x)
        values, index, counts = np.unique(x[known], return_inverse=True, return_counts=True)
        weights = np.bincount(index, self._design.weight[known])
        heavy = values[(weights > _HEAVY_TIE * weights.sum()) & (counts >= _FEWEST_TIED_ROWS)]
        parts = (heavy > ends[..., None]).sum(axis=1)  # (full sample then each replicate, value)
        if (parts != parts[0]).any():
            yield noted(
                "a cut of {name} lies at a value that many rows share, and replicates move them all into another "
                "part. So its parts' errors and design effects are erratic. `quantile_group()` keeps the cuts fixed.",
                name=self.name,
            )

    def replicated(self, part: int, pv: int, rows: Indices) -> tuple[Indices, Floats]:
        """Those of `rows` that are in the part in any replicate, and their weights (full sample then each, row)."""
        x, ends = self._x[pv % len(self._x)], self._ends[pv % len(self._x)]
        lower, upper = ends[:, part - 1, None], ends[:, part, None]
        rows = rows[(x[rows] > np.nanmin(lower)) & (x[rows] <= np.nanmax(upper))]
        replicates = self._design.replicate_weights(rows, np.arange(self._design.replicates))
        return rows, np.vstack([self._design.weight[rows], replicates]) * ((x[rows] > lower) & (x[rows] <= upper))
