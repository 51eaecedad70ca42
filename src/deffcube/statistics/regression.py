from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.domain import Domain
from deffcube.statistics.base import Fit, Input, shifts_of
from deffcube.statistics.model import Model, ModelMatrix, solve


class Regression(Model, name="regression"):
    """Weighted least squares, with z = E[xxᵀ]⁻¹ x e, and r2 = 1 − E[e²]/σ²."""

    def terms(self, inputs: Sequence[Input]) -> list[str]:
        return [*super().terms(inputs), "r2"]

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        mean, y = domain.centre(values[0])
        matrix = ModelMatrix.of(values[1:], inputs[1:], domain, len(y))
        x = matrix.x
        moments = _moments(x, domain)
        projected = solve(moments[:, 0], np.eye(x.shape[1])) @ x
        coefficients = domain.mean(projected * y[:, None])
        residual = y - (coefficients[:, None] @ x)[:, 0]
        variance = domain.means(y**2) - domain.means(y) ** 2
        residual *= domain.mean(residual**2)[:, None] > 1e-22 * variance[:, :1]  # an exact fit leaves only rounding
        coefficients[:, 0] += mean

        # A replicate's shift is its own regression of the full sample's residuals.
        scores = domain.means(x * residual[:, None])
        shifts = solve(moments, scores.swapaxes(1, 2)[..., None])[..., 0].swapaxes(1, 2)
        fit = matrix.fit(coefficients, shifts[..., 1:], projected * residual[:, None])

        variance[variance <= 1e-12 * variance[:, :1]] = np.nan
        unexplained = (domain.means(residual**2) - (shifts * scores).sum(axis=1)) / variance
        influence = (y**2 * unexplained[:, :1] - residual**2) / variance[:, :1]
        assert fit.influence is not None
        return replace(
            fit,
            estimate=np.hstack([fit.estimate, 1 - unexplained[:, :1]]),
            shifts=np.hstack([fit.shifts, -shifts_of(unexplained)[:, None]]),
            influence=np.hstack([fit.influence, influence[:, None]]),
            bases=[*fit.bases, ""],
        )


def _moments(x: Floats, domain: Domain) -> Floats:
    """E[xxᵀ] as (batch, full sample then each replicate, column, column)."""
    batch, columns, _ = x.shape
    if (x == x[:1]).all():  # the predictors are not plausible values
        x = x[:1]
    moments = np.empty((len(x), 1 + domain.replicates, columns, columns))
    for column in range(columns):
        means = domain.means(x[:, column:] * x[:, column, None]).swapaxes(1, 2)
        moments[..., column, column:] = moments[..., column:, column] = means
    return np.broadcast_to(moments, (batch, *moments.shape[1:]))
