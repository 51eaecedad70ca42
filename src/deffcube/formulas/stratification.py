"""What strata gain, and the design effect stratum by stratum."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from deffcube.arrays import Column, Floats, Indices
from deffcube.codes import combine, renumbered
from deffcube.formulas.arguments import Deviations, deviations, numbered, ratio
from deffcube.grouping import Grouping


class ChenRust(NamedTuple):
    """`deff` is Σ deff_s · deff_w · deff_c. The last axis of the other fields runs over `stratum`."""

    deff: Floats
    stratum: Column
    n: Indices
    deff_w: Floats
    deff_c: Floats
    rho: Floats
    deff_s: Floats


def stratification_effect(y: ArrayLike, weights: ArrayLike, strata: ArrayLike) -> Floats:
    """The weighted variance within strata over the whole variance (Lê, Brick and Kalton)."""
    values = deviations(y, weights)
    return Strata(values, numbered(strata, len(values.weight), "strata")[0]).effect()


def chen_rust(y: ArrayLike, weights: ArrayLike, strata: ArrayLike, units: ArrayLike) -> ChenRust:
    """Chen and Rust's factors for weights, clustering and stratification. Unit codes nest in strata.

    Its finite population corrections need weights that count the population: if a stratum has N < n, none has a
    deff_c.
    """
    values = deviations(y, weights)
    stratum, codes = numbered(strata, len(values.weight), "strata")
    unit = combine([stratum, numbered(units, len(stratum), "units")[0]])
    return Strata(values, stratum, unit).chen_rust()._replace(stratum=codes)


class Strata:
    """The sums that both formulas need. Units are numbered across strata; without any, a stratum is its own."""

    def __init__(self, y: Deviations, stratum: Indices, unit: Indices | None = None) -> None:
        self._w = w = y.weight
        self._stratum, self._numbers = stratum, _ = renumbered(stratum)
        self._unit, units = renumbered(stratum if unit is None else unit)
        self._owner = np.empty(len(units), dtype=np.intp)
        self._owner[self._unit] = stratum
        self._by_stratum = Grouping(self._owner, len(self._numbers))
        self._totals = Grouping(self._unit, len(units), w).sum(y.values)
        self._size = np.bincount(stratum, w)
        self._means = self._by_stratum.sum(self._totals) / self._size
        squares = Grouping(stratum, len(self._numbers), w).sum(y.squares)
        self._squares = squares.sum(axis=-1)
        self._within = squares - self._size * self._means**2
        self._within *= self._within > 1e-12 * squares  # a constant leaves only rounding

    def effect(self) -> Floats:
        return ratio(self._within.sum(axis=-1), self._squares)

    def chen_rust(self) -> ChenRust:
        w, size, owner, within = self._w, self._size, self._owner, self._within
        n, squares, unit_size = (
            np.bincount(self._stratum),
            np.bincount(self._stratum, w * w),
            np.bincount(self._unit, w),
        )
        units, b_weighted = np.bincount(owner), np.bincount(owner, unit_size**2) / squares
        deff_w = n * squares / size**2

        # The stratum's Taylor variance over its SRS variance without replacement, and over deff_w.
        between_units = self._by_stratum.sum((self._totals - unit_size * self._means[..., owner]) ** 2)
        sampled = np.where(size > n * (1 + 1e-9), size - n, np.nan)
        deff_c = ratio(between_units, within) * (ratio(units, units - 1) * (n - 1) / sampled / deff_w)
        if (size < n * (1 - 1e-9)).any():  # then the weights count no population, in the other strata either
            deff_c[...] = np.nan
        deff_c[..., units == 1] = 1
        rho = (deff_c - 1) / np.where((units > 1) & (b_weighted > 1 + 1e-12), b_weighted - 1, np.nan)

        whole = ratio(len(w), len(w) - 1) * ratio(self._squares, size.sum() - 1)
        factor = (size / size.sum()) ** 2 * len(w) / np.maximum(n - 1, 1) * ratio(1, size - 1)
        deff_s = within * factor * ratio(1, whole)[..., None]
        deff = np.where(deff_s == 0, 0.0, deff_s * deff_c) @ deff_w
        return ChenRust(deff, self._numbers, n, deff_w, deff_c, rho, deff_s)
