"""Array types and the two array operations that every layer needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Column = NDArray[Any]  # floats with NaN for missing, or objects: text with None for missing


def centre(values: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The weighted mean over the last axis, and the values less that mean."""
    # Starting from the first value leaves a constant at exactly zero, and keeps the digits of large values.
    centred = values - values[..., :1]
    offset = centred @ weight / weight.sum()
    centred -= offset[..., None]
    return values[..., 0] + offset, centred


class Grouping:
    """Sums rows by their code. Any order of rows works; it is fastest when equal codes are adjacent."""

    def __init__(self, codes: Column) -> None:
        self._starts = _run_starts(codes)
        runs = codes[self._starts]
        self._order = np.argsort(runs, kind="stable")
        self._merges = _run_starts(runs[self._order])
        self._sorted = bool(np.all(runs[1:] > runs[:-1]))
        self.first_rows: Indices = self._starts[self._order[self._merges]]
        self.codes: Column = codes[self.first_rows]

    def sum(self, values: Floats) -> Floats:
        """(…, row) to (…, code), with the codes in ascending order."""
        sums: Floats = np.add.reduceat(values, self._starts, axis=-1)
        return sums if self._sorted else np.add.reduceat(sums.take(self._order, axis=-1), self._merges, axis=-1)


def _run_starts(codes: Column) -> Indices:
    starts = np.ones(len(codes), dtype=bool)
    starts[1:] = codes[1:] != codes[:-1]
    return np.flatnonzero(starts)
