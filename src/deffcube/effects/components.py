"""Variance components, combined over the plausible values."""

import numpy as np

from deffcube.arrays import Column, Floats, Indices
from deffcube.recipe.sample_design import SampleDesign


def imputation_variance(estimates: Floats, count: Indices) -> Floats:
    """Rubin's between-imputation term, (1 + 1/P) times the variance over (…, pv); 0 for a single value."""
    spread = estimates - estimates[..., :1]  # so that equal values give exactly 0
    squares = count * mean_over((spread - mean_over(spread, count)[..., None]) ** 2, count)
    return (1 + 1 / count) * squares / np.maximum(count - 1, 1)


def mean_over(values: Floats, count: Indices) -> Floats:
    """The mean over the first `count` plausible values; the cube pads the rest."""
    mean: Floats = np.where(np.arange(values.shape[-1]) < count[..., None], values, 0).sum(axis=-1) / count
    return mean


def components(estimates: Floats, srs: Floats, rep: Floats, count: Indices, design: SampleDesign) -> dict[str, Column]:
    """The estimate and its SRS, replicate and imputation variances, from those (row, pv) of each plausible value."""
    used = np.ones_like(count) if design.pv_variance == "first" else count
    return {
        "estimate": mean_over(estimates, count),
        "var_srs": mean_over(srs, count if design.srs == "idb" else used),
        "var_rep": mean_over(rep, used),
        "var_imp": imputation_variance(estimates, count),
    }
