"""What strata gain, and the design effect stratum by stratum."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from deffcube.arrays import Column, Floats, Grouping, centre
from deffcube.formulas._arguments import codes, per_row, positive, ratio


def stratification_effect(y: ArrayLike, weights: ArrayLike, strata: ArrayLike) -> Floats:
    """The weighted variance within strata over the whole variance (Lê, Brick and Kalton)."""
    w = positive(weights)
    grouping = Grouping(codes(strata, len(w), "strata"))
    _, centred = centre(per_row(y, len(w)), w)
    weighted = centred * w
    between = grouping.sum(weighted) ** 2 @ (1 / grouping.sum(w))
    return np.maximum(1 - ratio(between, np.vecdot(weighted, centred)), 0)


class ChenRust(NamedTuple):
    """`deff` is Σ deff_s · deff_w · deff_c. The last axis of the other fields runs over `stratum`."""

    deff: Floats
    stratum: Column
    n: Floats
    deff_w: Floats
    deff_c: Floats
    rho: Floats
    deff_s: Floats


def chen_rust(y: ArrayLike, weights: ArrayLike, strata: ArrayLike, units: ArrayLike) -> ChenRust:
    """Chen and Rust's factors for weights, clustering and stratification. Unit codes nest in strata.

    Its finite population corrections need weights that count the population: a stratum with N ≤ n has no deff_c.
    """
    w = positive(weights)
    names, stratum = np.unique(codes(strata, len(w), "strata"), return_inverse=True)
    unit = np.unique(codes(units, len(w), "units"), return_inverse=True)[1]
    by_unit = Grouping(stratum * (unit.max() + 1) + unit)
    owner = stratum[by_unit.first_rows]
    by_stratum = Grouping(owner)

    unit_n, unit_size, unit_squares = by_unit.sum(np.stack([np.ones(len(w)), w, w * w]))
    count, n, size, squares, spread = by_stratum.sum(
        np.stack([unit_n**0, unit_n, unit_size, unit_squares, unit_size**2])
    )
    _, centred = centre(per_row(y, len(w)), w)
    weighted = centred * w
    totals = by_unit.sum(weighted)
    weighted *= centred
    around_all = by_stratum.sum(by_unit.sum(weighted))
    means = by_stratum.sum(totals) / size
    within = around_all - size * means**2
    within[within <= 1e-12 * around_all] = 0  # a constant leaves only rounding

    deff_w = n * squares / size**2
    taylor = ratio(count, count - 1) * by_stratum.sum((totals - unit_size * means[..., owner]) ** 2) / size**2
    srs = ratio(within / size, n - 1) * np.where(size > n * (1 + 1e-9), 1 - n / size, np.nan)
    deff_c = np.where(count > 1, ratio(taylor, srs) / deff_w, 1.0)
    rho = np.where(count > 1, ratio(deff_c - 1, spread / squares - 1 - 1e-12), np.nan)
    variance = np.where(within > 0, ratio(n, n - 1) * ratio(within, size - 1), 0.0)
    whole = ratio(len(w), len(w) - 1) * ratio(around_all.sum(axis=-1, keepdims=True), size.sum() - 1)
    deff_s = (size / size.sum()) ** 2 * len(w) / n * ratio(variance, whole)
    deff = np.where(deff_s == 0, 0.0, deff_s * deff_w * deff_c).sum(axis=-1)
    return ChenRust(deff, names, n, deff_w, deff_c, rho, deff_s)
