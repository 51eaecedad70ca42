"""The random intercept: for a given λ = var_between / var_within all else has a closed form."""

from collections.abc import Callable

import numpy as np

from deffcube.arrays import Floats
from deffcube.statistics.mixed.schools import SchoolSums, least_squares

_LARGEST = 1e8  # λ, beyond which nothing varies within schools
_PRECISION = 1e-13
_STEPS = 100


def random_intercept(sums: SchoolSums) -> tuple[Floats, Floats, Floats]:
    """The coefficients (set, column), and the variances (set,) between and within schools."""
    # A school enters the likelihood through its size alone, so those of one size are added up once.
    sizes, size_class = np.unique(sums.size, return_inverse=True)
    weighted = sums.totals * sums.weight[:, None]
    classes = [np.flatnonzero(size_class == number) for number in range(len(sizes))]
    products = np.stack([weighted[..., alike] @ sums.totals[..., alike].swapaxes(1, 2) for alike in classes], axis=1)
    weights = np.stack([sums.weight[:, alike].sum(axis=1) for alike in classes], axis=1)
    sets, columns, _ = sums.moments.shape
    products = products.reshape(sets, len(sizes), -1)  # Σ W_j S_j S_jᵀ

    def between_schools(factors: Floats) -> Floats:
        return (factors[:, None] @ products).reshape(sets, columns, columns)

    def fit(ratio: Floats) -> tuple[Floats, Floats]:
        return least_squares(sums.moments - between_schools(ratio[:, None] / (1 + sizes * ratio[:, None])))

    def excess(ratio: Floats) -> Floats:
        """A function with the score's root and the opposite sign, which is straight where schools are of one size."""
        to_residuals, within = fit(ratio)
        shrinkage = 1 / (1 + sizes * ratio[:, None])
        observed = np.vecdot(to_residuals, (between_schools(shrinkage**2) @ to_residuals[..., None])[..., 0])
        expected = np.where(within > 1e-12, within, np.nan) * np.vecdot(weights, sizes * shrinkage)
        relative: Floats = expected / np.maximum(observed, 1e-30) - 1
        return relative

    ratio = _root(excess, sets)
    to_residuals, within = fit(ratio)
    return -to_residuals[:, :-1], ratio * within, within


def _root(function: Callable[[Floats], Floats], count: int) -> Floats:
    """The roots of `count` rising functions, by the Illinois method; 0 where one starts at or above zero."""
    previous, latest = np.zeros(count), np.ones(count)
    at_previous, at_latest = function(previous), function(latest)
    at_zero = at_previous >= 0
    while (short := ~at_zero & (at_latest < 0) & (latest < _LARGEST)).any():
        latest[short] *= 10
        at_latest = function(latest)
    moving = bracketed = (at_previous < 0) & (at_latest >= 0)
    for _ in range(_STEPS):
        moving = moving & (np.abs(at_latest) > _PRECISION) & (np.abs(latest - previous) > _PRECISION * latest)
        if not moving.any():
            break
        trial = np.where(moving, latest - at_latest * (latest - previous) / (at_latest - at_previous), latest)
        at_trial = function(trial)
        crossed = at_trial * at_latest < 0
        previous, at_previous = np.where(crossed, latest, previous), np.where(crossed, at_latest, at_previous / 2)
        latest, at_latest = trial, at_trial
    return np.where(at_zero, 0, np.where(bracketed & ~moving, latest, np.nan))
