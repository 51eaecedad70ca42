"""What strata gain, and the design effect stratum by stratum."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from deffcube.arrays import Column, Floats, Indices
from deffcube.codes import combine
from deffcube.formulas.arguments import Cases, Deviations, deviations, numbered, of_one_cell, ratio
from deffcube.grouping import Crossing, Grouping


class ChenRust(NamedTuple):
    """Chen and Rust's `deff` = Σ deff_s · deff_w · deff_c, and its factors, whose last axis runs over `stratum`."""

    deff: Floats
    stratum: Column
    n: Indices
    deff_w: Floats
    deff_c: Floats
    rho: Floats
    deff_s: Floats


def stratification_effect(y: ArrayLike, weights: ArrayLike, strata: ArrayLike) -> Floats:
    """The weighted variance within strata over the whole variance (Lê, Brick and Kalton)."""
    cases = Cases.of(weights)
    parts = Strata(cases, numbered(strata, len(cases.weight), "strata")[0])
    return of_one_cell(parts.within(deviations(y, cases)).effect)


def chen_rust(y: ArrayLike, weights: ArrayLike, strata: ArrayLike, units: ArrayLike) -> ChenRust:
    """Chen and Rust's factors for weights, clustering and stratification. Unit codes nest in strata.

    Its finite population corrections need weights that count the population: if a stratum has N < n, none has a
    deff_c.
    """
    cases = Cases.of(weights)
    stratum, codes = numbered(strata, len(cases.weight), "strata")
    parts = Strata(cases, stratum, combine([stratum, numbered(units, len(stratum), "units")[0]]))
    deff, _, n, *factors = parts.chen_rust(parts.within(deviations(y, cases)))
    return ChenRust(of_one_cell(deff), codes, n[0], *(factor[..., 0, :] for factor in factors))


class Within(NamedTuple):
    """Sums of y: its totals (…, cell, unit), and its means and squares within (…, cell, stratum)."""

    totals: Floats
    means: Floats
    squares: Floats
    whole: Floats  # (…, cell): the squares around the cell's mean

    @property
    def effect(self) -> Floats:
        return ratio(self.squares.sum(axis=-1), self.whole)


class Strata:
    """The strata of many cells. Units are numbered across strata; without any, a stratum is its own."""

    def __init__(self, cases: Cases, stratum: Indices, unit: Indices | None = None) -> None:
        self._cases, self._stratum, self._unit = cases, stratum, stratum if unit is None else unit
        self._by_stratum = cases.cells.by(stratum, int(stratum.max()) + 1)
        self.n, self._size = (
            self._by_stratum.tally(cases.portion),
            self._by_stratum.tally(cases.weight),
        )  # (cell, stratum)

    @cached_property
    def _by_unit(self) -> Crossing:
        return self._cases.cells.by(self._unit, len(self._owner))

    @cached_property
    def _owner(self) -> Indices:
        owner = np.zeros(self._unit.max() + 1, dtype=np.intp)
        owner[self._unit] = self._stratum
        return owner

    @cached_property
    def _of_units(self) -> Grouping:
        return Grouping(self._owner, self.n.shape[1])

    def allocation(self) -> Floats:
        """Kish's effect of sampling the strata at unequal rates."""
        costs = np.vecdot(self._size, self._size / np.where(self.n > 0, self.n, 1))
        effect: Floats = costs * self.n.sum(axis=1) / self._size.sum(axis=1) ** 2
        return effect

    def within(self, y: Deviations) -> Within:
        totals = self._by_unit.summer(self._cases.weight)(y.values)
        means = self._of_units.sum(totals) / np.where(self.n > 0, self._size, 1)
        squares = self._by_stratum.summer(self._cases.weight)(y.squares)
        within = squares - self._size * means**2
        within *= within > 1e-12 * squares  # a constant leaves only rounding
        return Within(totals, means, within, squares.sum(axis=-1))

    def chen_rust(self, y: Within) -> ChenRust:
        """Chen and Rust's factors (…, cell, stratum). A stratum that a cell lacks has none."""
        n, size, squared = self.n, self._size, self._by_stratum.tally(self._cases.squared)
        unit_size = self._by_unit.tally(self._cases.weight)
        units, b_weighted = self._of_units.sum(np.sign(unit_size)), ratio(self._of_units.sum(unit_size**2), squared)
        deff_w = ratio(n * squared, size**2)

        # The stratum's Taylor variance over its SRS variance without replacement, and over deff_w.
        between_units = self._of_units.sum((y.totals - unit_size * y.means.take(self._owner, axis=-1)) ** 2)
        # If one stratum has N < n, the weights count no population, in the others either.
        counts = (size > n * (1 + 1e-9)) & (size >= n * (1 - 1e-9)).all(axis=1, keepdims=True)
        factor = ratio(units, units - 1) * (n - 1) / np.where(counts, size - n, np.nan) / deff_w
        deff_c = np.where(units == 1, 1, ratio(between_units, y.squares) * factor)
        rho = (deff_c - 1) / np.where((units > 1) & (b_weighted > 1 + 1e-12), b_weighted - 1, np.nan)

        cases, population = n.sum(axis=1, keepdims=True), size.sum(axis=1, keepdims=True)
        whole = ratio(cases, cases - 1) * ratio(y.whole[..., None], population - 1)
        factor = (size / population) ** 2 * cases / np.maximum(n - 1, 1) * ratio(1, size - 1)
        deff_s = y.squares * factor * ratio(1, whole)
        deff = np.where((deff_s == 0) | (n == 0), 0.0, deff_s * deff_c * deff_w).sum(axis=-1)
        return ChenRust(deff, np.arange(n.shape[1]), n.round().astype(np.intp), deff_w, deff_c, rho, deff_s)
