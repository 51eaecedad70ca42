"""Sums of rows by group."""

import numpy as np
from scipy.sparse import csc_array

from deffcube.arrays import Floats, Indices


class Grouping:
    """Weighted sums by a group number from 0, in one pass over rows in any order.

    It is fastest when a row's values are adjacent in memory, as they are in a stack of variables.
    """

    def __init__(self, group: Indices, groups: int, weight: Floats | None = None) -> None:
        weight = np.ones(len(group)) if weight is None else weight
        self._matrix = csc_array((weight, group, np.arange(len(group) + 1)), shape=(groups, len(group)))

    def sum(self, values: Floats) -> Floats:
        """(…, row) to (…, group), with 0 for a group that has no row."""
        sums: Floats = self._matrix @ values.reshape(-1, values.shape[-1]).T
        return sums.T.reshape(*values.shape[:-1], -1)
