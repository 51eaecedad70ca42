"""Sums of rows by group."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from deffcube.arrays import Floats, Indices

Summer = Callable[[Floats], Floats]

_LARGE_CELL = 20_000  # values, from which a loop over the cells is faster than a copy


class Grouping:
    """Weighted sums by a group number from 0, in one pass over rows in any order.

    It is fastest when a row's values are adjacent in memory, as they are in a stack of variables.
    """

    def __init__(self, group: Indices, groups: int, weight: Floats | None = None) -> None:
        from scipy.sparse import csc_array  # which checking a configuration does not need

        weight = np.ones(len(group)) if weight is None else weight
        self._matrix = csc_array((weight, group, np.arange(len(group) + 1)), shape=(groups, len(group)))

    def sum(self, values: Floats) -> Floats:
        """(…, row) to (…, group), with 0 for a group that has no row."""
        sums: Floats = self._matrix @ values.reshape(-1, values.shape[-1]).T
        return sums.T.reshape(*values.shape[:-1], -1)


class Cells:
    """The rows of several cells, one cell after the other. A row that lies in two cells is an entry of each."""

    def __init__(self, rows: Indices, lengths: Indices | None = None) -> None:
        self.rows = rows
        self.lengths = np.array([len(rows)]) if lengths is None else lengths
        self.count = len(self.lengths)
        self.bounds = np.concatenate([[0], self.lengths.cumsum()])

    @cached_property
    def cell(self) -> Indices:
        """Of each entry."""
        return np.arange(self.count).repeat(self.lengths)

    def slices(self) -> list[slice]:
        return list(map(slice, self.bounds[:-1].tolist(), self.bounds[1:].tolist()))

    def total(self, values: Floats) -> Floats:
        """(entry,) to (cell,)."""
        return np.add.reduceat(values, self.bounds[:-1])

    def spread(self, values: Floats) -> Floats:
        """(…, cell) to (…, entry), with an entry's values adjacent in memory."""
        return values if self.count == 1 else np.moveaxis(np.moveaxis(values, -1, 0).repeat(self.lengths, 0), 0, -1)

    def subtract(self, values: Floats, centres: Floats, out: Floats) -> None:
        """Take each cell's centre (…, cell) from its values (…, entry)."""
        if values.size < _LARGE_CELL * self.count:
            np.subtract(values, self.spread(centres), out=out)
            return
        for cell, entries in enumerate(self.slices()):
            np.subtract(values[..., entries], centres[..., cell, None], out=out[..., entries])

    def by(self, part: Indices, parts: int) -> "Crossing":
        """`part` has a number for each row of the sample."""
        return Crossing(self.cell * parts + part[self.rows], self.count, parts)


class Crossing:
    """Cells crossed with the parts of a sample, such as its clusters."""

    def __init__(self, index: Indices, cells: int, parts: int) -> None:
        self._index, self._shape, self._size = index, (cells, parts), cells * parts

    def tally(self, values: Floats | None = None) -> Floats:
        """(entry,) to (cell, part). Without values, it counts the entries."""
        return np.bincount(self._index, values, self._size).astype(float, copy=False).reshape(self._shape)

    def summer(self, weight: Floats | None) -> Summer:
        """A function from values (…, entry) to their weighted sums (…, cell, part)."""
        grouping = Grouping(self._index, self._size, weight)
        return lambda values: np.ascontiguousarray(grouping.sum(values)).reshape(*values.shape[:-1], *self._shape)
