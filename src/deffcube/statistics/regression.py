from collections.abc import Sequence
from typing import Literal

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.domain import Domain
from deffcube.fields import Many
from deffcube.keys import Term, TermKind
from deffcube.language import phrase
from deffcube.statistics.base import PREDICTORS, Fit, Input, shifts_of
from deffcube.statistics.model import CATEGORICAL, INTERCEPT, Model, extended, measures
from deffcube.statistics.model_matrix import second_moments, solve
from deffcube.statistics.options import Option


class Regression(Model, name="regression"):
    """Weighted least squares, with z = E[xxᵀ]⁻¹ x e, and r2 = 1 − E[e²]/σ²."""

    title = phrase("linear regression")
    takes = (
        PREDICTORS._replace(required=True),
        CATEGORICAL,
        Option("also", Many[Literal["beta"]], [], "Further terms: `beta` for standardised coefficients."),
    )

    def terms(self, inputs: Sequence[Input]) -> list[Term]:
        betas = self.slope_terms(inputs, TermKind.BETA) if "beta" in self.options.also else []
        return [INTERCEPT, *self.slope_terms(inputs), *measures("r2"), *betas]

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        mean, y = domain.centre(values[0])
        matrix = self.matrix(values, inputs, domain)
        x = matrix.x
        moments = second_moments(x, domain)
        projected = solve(moments[:, 0], np.eye(x.shape[1])) @ x
        coefficients = domain.mean(projected * y[:, None])
        residual = y - (coefficients[:, None] @ x)[:, 0]
        variance = domain.means(y**2) - domain.means(y) ** 2
        residual *= domain.mean(residual**2)[:, None] > 1e-22 * variance[:, :1]  # an exact fit leaves only rounding
        coefficients[:, 0] += mean

        # A replicate's shift is its own regression of the full sample's residuals.
        scores = domain.means(x * residual[:, None])
        shifts = solve(moments, scores.swapaxes(1, 2)[..., None])[..., 0].swapaxes(1, 2)
        z = projected * residual[:, None]
        fit = matrix.fit(coefficients, shifts[..., 1:], z)

        variance[variance <= 1e-12 * variance[:, :1]] = np.nan
        unexplained = (domain.means(residual**2) - (shifts * scores).sum(axis=1)) / variance
        influence = (y**2 * unexplained[:, :1] - residual**2) / variance[:, :1]
        fit = extended(fit, 1 - unexplained[:, :1], -shifts_of(unexplained)[:, None], influence[:, None])
        if "beta" not in self.options.also:
            return fit

        # b σ_x / σ_y, where σ_x is 1 in the full sample.
        spread = (np.diagonal(moments, axis1=2, axis2=3) - moments[..., 0] ** 2).swapaxes(1, 2)
        shifts[..., 0] = 0
        beta = (coefficients[..., None] + shifts) * np.sqrt(spread / variance[:, None])
        z = z / np.sqrt(variance[:, None, :1]) + beta[..., :1] * (x**2 - (y**2 / variance[:, :1])[:, None]) / 2
        all_terms = matrix.to_terms.shape[:2]
        betas, influences = np.full((*all_terms, beta.shape[-1]), np.nan), np.full((*all_terms, domain.n), np.nan)
        betas[:, matrix.terms], influences[:, matrix.terms] = beta, z
        return extended(fit, betas[:, 1:, 0], shifts_of(betas[:, 1:]), influences[:, 1:], of_slopes=True)
