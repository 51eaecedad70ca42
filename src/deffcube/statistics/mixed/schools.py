"""The sums that a two-level model depends on. A *set* of weights is the full sample's or a replicate's."""

from dataclasses import dataclass

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.domain import Domain
from deffcube.statistics.model_matrix import second_moments, solve


@dataclass(frozen=True)
class SchoolSums:
    """The schools' sums of the columns a = (x, y), under row weights v that sum to the school's size."""

    size: Floats  # (school,): n_j
    weight: Floats  # (set, school): W_j, scaled so that Σ W_j n_j = 1; NaN where no model can be fitted
    totals: Floats  # (set, column, school): Σ v a
    moments: Floats  # (set, column, column): Σ W_j Σ v aaᵀ

    def without_predictors(self) -> "SchoolSums":
        kept = [0, -1]
        return SchoolSums(self.size, self.weight, self.totals[:, kept], self.moments[:, kept][..., kept])


class Schools:
    """A domain's schools. `given` is each one's own weight; by default that is the sum of its rows' weights."""

    def __init__(self, domain: Domain, given: Floats | None) -> None:
        assert domain.cluster is not None
        self._domain, self._sums = domain, domain.cluster_summer()
        self._size = domain.cluster_sizes()
        row_weights = self._sums(np.ones(domain.n)).T  # (set, school)
        row_weights *= row_weights > 1e-12 * row_weights[0]  # a dropped school may keep a rounding error
        self._to_size = self._size / np.where(row_weights > 0, row_weights, np.inf)

        # W_j is the school's sum of row weights times a constant, so Σ W_j Σ v aaᵀ is one weighted sum over the rows.
        per_weight = np.ones(len(self._size)) if given is None else given / row_weights[0]
        self._row_factor = (per_weight * self._size)[domain.cluster]
        weight = row_weights * per_weight
        can_split = (np.count_nonzero(weight, axis=1) > 1) & (weight @ (self._size - 1) > 0)
        self._weight = weight / np.where(can_split, weight @ self._size, np.nan)[:, None]

    def scaled(self, columns: Floats) -> Floats:
        """Each school's Σ v a (set, column, school), from columns (column, row)."""
        totals: Floats = self._sums(columns).transpose(2, 0, 1) * self._to_size[:, None]
        return totals

    def sums(self, columns: Floats) -> SchoolSums:
        """The sums of a model whose first column is the intercept's, and whose last is the outcome."""
        moments = second_moments(columns[None], self._domain, self._row_factor)[0]
        return SchoolSums(self._size, self._weight, self.scaled(columns), moments / moments[:, :1, :1])


def least_squares(moments: Floats) -> tuple[Floats, Floats]:
    """The vector (−b, 1) that makes residuals of (x, y), and their variance, from moments (set, column, column)."""
    coefficients = solve(moments[:, :-1, :-1], moments[:, :-1, -1:])[..., 0]
    to_residuals = np.hstack([-coefficients, np.ones((len(moments), 1))])
    return to_residuals, np.vecdot(moments[:, -1], to_residuals)
