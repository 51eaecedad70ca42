"""The functions of expressions that look beyond their row, at its school or its country.

Each takes one plausible value's column, and weights that are all positive.
"""

from collections.abc import Callable

import numpy as np

from deffcube.arrays import Floats, Indices, centre, quantiles, without_rounding


def school_mean(values: Floats, weight: Floats, school: Indices) -> Floats:
    """E[X] over the school's rows that have X, for every row of the school. `school` is −1 where it is unknown."""
    present = ~np.isnan(values) & (school >= 0)
    values, weight, present_school = values[present], weight[present], school[present]
    size = school.max(initial=0) + 2  # the last stays empty, for the rows without a school
    # Starting from a value of the school keeps one that is the same in all its rows exactly as it is.
    start = np.zeros(size)
    start[present_school] = values
    offsets = np.bincount(present_school, weight * (values - start[present_school]), size)
    sums = np.bincount(present_school, weight, size)
    return _zero_if_cancelled(
        start + offsets / sums, np.bincount(present_school, weight * np.abs(values), size) / sums
    )[school]


def country_mean(values: Floats, weight: Floats) -> Floats:
    """E[X] over the rows that have X, for every row."""
    present = ~np.isnan(values)
    if not present.any():
        return np.full(len(values), np.nan)
    mean, magnitude = centre(np.stack([values[present], np.abs(values[present])]), weight[present])[0]
    return np.full(len(values), _zero_if_cancelled(mean, magnitude))


def _zero_if_cancelled(means: Floats, magnitudes: Floats) -> Floats:
    """The means, with 0 where only rounding is left of values of these magnitudes. A model would fit that noise."""
    return np.where(np.abs(means) < 1e-10 * magnitudes, 0, means)


def standardize(values: Floats, weight: Floats) -> Floats:
    """(X − μ)/σ, where σ has the divisor N. A constant has no such score."""
    mean = country_mean(values, weight)
    deviations = np.where(np.isnan(values), np.nan, without_rounding(mean[0], np.nan_to_num(values - mean)))
    return deviations / np.sqrt(country_mean(deviations**2, weight))


def quantile_group(values: Floats, weight: Floats, count: int) -> Floats:
    """The j for which Q((j − 1)/k) < X ≤ Q(j/k)."""
    missing = np.isnan(values)
    if missing.all():
        return values
    ascending = np.argsort(values, kind="stable")[: np.count_nonzero(~missing)]
    (cuts,) = quantiles(values[ascending], weight[ascending].cumsum()[None], np.arange(1, count) / count)
    return np.where(missing, np.nan, 1 + np.searchsorted(cuts, values))


FUNCTIONS: dict[str, Callable[..., Floats]] = {
    function.__name__: function for function in (school_mean, country_mean, standardize, quantile_group)
}
