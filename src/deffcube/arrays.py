"""Array types, weighted means and centring."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Column = NDArray[Any]  # floats with NaN for missing, or objects: text with None for missing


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
