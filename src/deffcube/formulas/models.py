"""Model-based design effects of single-stage samples whose weights are related to the variable.

`p` is the one-draw selection probability, by default 1/(n·w). With `practools`, the result is that of PracTools 1.7.5.
"""

import numpy as np
from numpy.typing import ArrayLike

from deffcube.arrays import Floats, centre
from deffcube.formulas.arguments import numbers, per_row, positive, ratio
from deffcube.formulas.weighting import kish_effect


class _LinearFit:
    """The weighted regression of y (…, row) on x (column, row)."""

    def __init__(self, y: ArrayLike, weights: ArrayLike, x: ArrayLike | None, name: str) -> None:
        self.w = w = positive(weights)
        self.n, self.kish = len(w), kish_effect(w)
        mean, centred = centre(per_row(y, self.n), w)
        self.x_mean, x = centre(np.atleast_2d(per_row(1 / (self.n * w) if x is None else x, self.n, name)), w)
        self.variance, self.x_variance = self.cov(centred, centred), self.cov(x, x)
        scale = np.sqrt(np.where(self.x_variance > 0, self.x_variance, 1))[:, None]
        if np.isfinite(x).all():
            slopes = centred * np.sqrt(w) @ np.linalg.pinv(x / scale * np.sqrt(w), rcond=1e-10) / scale[:, 0]
        else:
            slopes = np.full((*mean.shape, len(x)), np.nan)
        self.intercept = mean - slopes @ self.x_mean
        self.residual = centred - slopes @ x
        self.r2 = 1 - ratio(self.cov(self.residual, self.residual), self.variance)

    def cov(self, a: Floats, b: Floats) -> Floats:
        return ratio((centre(a, self.w)[1] * centre(b, self.w)[1]) @ self.w, self.w.sum())

    def with_weights(self, values: Floats) -> Floats:
        """n cov(values, w) / (N σ²)."""
        return ratio(self.n * self.cov(values, self.w), self.w.sum() * self.variance)


def spencer_short_effect(y: ArrayLike, weights: ArrayLike, p: ArrayLike | None = None) -> Floats:
    """(1 − ρ²) K + (α/σ)² (K − 1): Spencer's effect for a total, if residuals and weights are uncorrelated."""
    fit = _LinearFit(y, weights, p, "p")
    return (1 - fit.r2) * fit.kish + ratio(fit.intercept**2, fit.variance) * (fit.kish - 1)


def spencer_effect(y: ArrayLike, weights: ArrayLike, p: ArrayLike | None = None, *, practools: bool = False) -> Floats:
    """The short form plus n (cov(e², w) + 2α cov(e, w)) / (N σ²): Spencer's effect for a total."""
    fit = _LinearFit(y, weights, p, "p")
    k = (fit.n - 1) / fit.n if practools else 1.0
    short = (1 - k**2 * fit.r2) * fit.kish + k * ratio(fit.intercept**2, fit.variance) * (fit.kish - 1)
    cross = 0.0 if practools else 2 * fit.intercept * fit.with_weights(fit.residual)
    return short + k * fit.with_weights(fit.residual**2) + cross


def park_lee_effect(y: ArrayLike, weights: ArrayLike, p: ArrayLike | None = None) -> Floats:
    """(1 − ρ²) K + ρ² (K − 1) / cv²(p): Park and Lee's effect for a mean."""
    fit = _LinearFit(y, weights, p, "p")
    gain = (fit.kish - 1) * fit.x_mean[0] ** 2 / fit.x_variance[0] if fit.x_variance[0] else 0.0
    return (1 - fit.r2) * fit.kish + fit.r2 * gain


def henry_effect(y: ArrayLike, weights: ArrayLike, covariates: ArrayLike, *, practools: bool = False) -> Floats:
    """K E[g²]/σ² + n cov(g², w) / (N σ²): Henry's effect for a total calibrated to `covariates` (row, column)."""
    fit = _LinearFit(y, weights, numbers(covariates).T, "each column of covariates")
    first = fit.kish * (1 - fit.r2)
    if not practools:
        return first + fit.with_weights(fit.residual**2)
    u = fit.intercept[..., None] + fit.residual
    rescaled = fit.with_weights(u**2) * np.sqrt(ratio(fit.cov(u, u), fit.cov(u**2, u**2)))
    effect: Floats = first + (fit.n - 1) / fit.n * (rescaled - 2 * fit.intercept * fit.with_weights(u))
    return effect
