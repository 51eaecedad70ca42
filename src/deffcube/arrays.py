"""Array types, and weighted means, centring and quantiles."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Column = NDArray[Any]  # floats with NaN for missing, or objects: text with None for missing

_ROUNDING = 1e-12
_REACH = 1 - 1e-12  # a share that equals p but for rounding reaches it, whatever the weights' scale


def weighted_mean(values: Floats, weight: Floats) -> Floats:
    """Over the last axis, as one matrix product however many axes come before it."""
    mean: Floats = (values.reshape(-1, len(weight)) @ weight).reshape(values.shape[:-1]) / weight.sum()
    return mean


def centre(values: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The weighted mean over the last axis, and the values less that mean."""
    # Starting from the first value leaves a constant at exactly zero, and keeps the digits of large values.
    centred = values - values[..., :1]
    offset = weighted_mean(centred, weight)
    centred -= offset[..., None]
    return values[..., 0] + offset, centred


def without_rounding(mean: Floats, centred: Floats) -> Floats:
    """Centred values (…, row), made 0 where they vary by no more than the rounding errors of their `mean` (…)."""
    is_constant = np.abs(centred).max(axis=-1) <= _ROUNDING * np.abs(mean)
    return np.where(is_constant[..., None], 0, centred) if is_constant.any() else centred


def quantiles(ascending: Floats, cumulative: Floats, shares: Floats) -> Floats:
    """Quantiles (distribution, share) from cumulative weights (distribution, row); NaN without weight."""
    count, n = cumulative.shape
    targets = shares * _REACH * cumulative[:, -1:]
    which = np.arange(count)[:, None]
    below = np.zeros(targets.shape, dtype=np.intp)
    for power in reversed(range(n.bit_length())):  # one bisection for all distributions and shares
        trial = np.minimum(below + 2**power, n - 1)
        below = np.where(cumulative[which, trial - 1] < targets, trial, below)
    return np.where(cumulative[:, -1:] > 0, np.broadcast_to(ascending, cumulative.shape)[which, below], np.nan)
