from collections.abc import Sequence
from typing import Literal

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.domain import Domain
from deffcube.errors import InputError
from deffcube.fields import Many
from deffcube.keys import Term, TermKind
from deffcube.language import phrase
from deffcube.statistics.base import PREDICTORS, Fit, Input, shifts_of
from deffcube.statistics.model import CATEGORICAL, INTERCEPT, Model, extended, measures
from deffcube.statistics.model_matrix import inverse, second_moments, solve
from deffcube.statistics.options import Option

_MOST_PRODUCTS = 2**25  # of pairs of columns that are kept for all rows, to save time
_ITERATIONS = 50
_PRECISION = 1e-12
_SAME_INFORMATION = 1e-3  # within this distance of where it was computed, the information is not computed anew


class Logistic(Model, name="logistic"):
    """Weighted maximum likelihood in log odds, with z = E[p(1 − p) xxᵀ]⁻¹ x (y − p)."""

    title = phrase("logistic regression")
    takes = (
        PREDICTORS._replace(required=True),
        CATEGORICAL,
        Option("also", Many[Literal["odds", "r2"]], [], "Further terms: `odds` for odds ratios, `r2` for pseudo-R²."),
    )

    def terms(self, inputs: Sequence[Input]) -> list[Term]:
        r2 = measures("r2_cox_snell", "r2_nagelkerke") if "r2" in self.options.also else []
        odds = self.slope_terms(inputs, TermKind.ODDS) if "odds" in self.options.also else []
        return [INTERCEPT, *self.slope_terms(inputs), *r2, *odds]

    def check(self, name: str, values: Floats) -> None:
        if (other := values[(values != 0) & (values != 1)]).size:
            raise InputError(
                f"a logistic outcome must be 0 or 1, but {name} has {other[0]:g}. "
                f"Derive one, as in `derive: {{YES: {name} == {other[0]:g}}}`."
            )

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        outcome = values[0]
        matrix = self.matrix(values, inputs, domain)
        coefficients = np.empty((*matrix.x.shape[:2], 1 + domain.replicates))
        influence = np.empty_like(matrix.x)
        for of_sets, z, x, y in zip(coefficients, influence, matrix.x, outcome, strict=True):
            likelihood = _Likelihood(x, y, domain.size)
            full = of_sets[:, 0] = likelihood.maximise(domain.weight[None], np.zeros((1, len(x))))[0]
            p = _probability(full[None], x)[0]
            scores, information = x * (y - p), second_moments(x[None], domain, p * (1 - p))[0]
            z[:] = solve(information[0], scores)
            # The replicates' first steps start from the same p, so they are plain sums.
            starts = full + solve(information[1:], domain.means(scores).T[1:, :, None])[..., 0]
            for numbers, weights in domain.replicate_weights():
                of_sets[:, 1 + numbers] = likelihood.maximise(weights, starts[numbers]).T
        fit = plain = matrix.fit(coefficients[..., 0], shifts_of(coefficients), influence)
        if "r2" in self.options.also:
            fit = extended(fit, *_pseudo_r2(coefficients, matrix.x, outcome, domain))
        if "odds" in self.options.also:
            assert plain.influence is not None
            odds = np.exp(plain.estimate[:, 1:, None])
            shifts, z = odds * np.expm1(plain.shifts[:, 1:]), odds * plain.influence[:, 1:]
            fit = extended(fit, odds[..., 0], shifts, z, of_slopes=True)
        return fit


def _pseudo_r2(coefficients: Floats, x: Floats, y: Floats, domain: Domain) -> tuple[Floats, Floats, Floats]:
    """Cox and Snell's 1 − exp 2(ℓ₀ − ℓ), and Nagelkerke's, which is that over 1 − exp 2ℓ₀."""

    def log_likelihoods(sets: Floats) -> Floats:
        """Each row's log likelihood (pv, set, row) under coefficients (pv, column, set)."""
        return -np.logaddexp(0, (1 - 2 * y[:, None]) * (sets.swapaxes(1, 2) @ x))

    rows = log_likelihoods(coefficients[..., :1])[:, 0]
    fitted = domain.mean(rows)[:, None].repeat(1 + domain.replicates, axis=1)
    for numbers, weights in domain.replicate_weights():
        fitted[:, 1 + numbers] = np.vecdot(log_likelihoods(coefficients[..., 1 + numbers]), weights) / weights.sum(1)
    p = domain.means(y)
    null = p * np.log(p) + (1 - p) * np.log1p(-p)
    cox_snell, most = -np.expm1(2 * (null - fitted)), -np.expm1(2 * null)
    r2 = np.stack([cox_snell, cox_snell / most], axis=1)

    # At a maximum, a shift of the coefficients leaves the likelihood as it is.
    z_null = (y - p[:, :1]) * (np.log(p) - np.log1p(-p))[:, :1]
    z_cox_snell = 2 * (1 - cox_snell[:, :1]) * (rows - fitted[:, :1] - z_null)
    z_nagelkerke = (z_cox_snell + 2 * r2[:, 1, :1] * (1 - most[:, :1]) * z_null) / most[:, :1]
    return r2[..., 0], shifts_of(r2), np.stack([z_cox_snell, z_nagelkerke], axis=1)


def _probability(coefficients: Floats, x: Floats) -> Floats:
    odds = -coefficients @ x
    np.exp(odds, out=odds)
    odds += 1
    return np.reciprocal(odds, out=odds)


class _Likelihood:
    def __init__(self, x: Floats, y: Floats, size: float) -> None:
        """The likelihood of y given x. `size` is about the sum of the weights."""
        self._x, self._y, self._size = x, y, size
        self._upper = np.triu_indices(len(x))
        fits_in_memory = len(self._upper[0]) * len(y) <= _MOST_PRODUCTS
        self._products = (x[self._upper[0]] * x[self._upper[1]]).T / size if fits_in_memory else None

    def maximise(self, weights: Floats, starts: Floats) -> Floats:
        """Newton's method for several sets of weights (set, row) at once; NaN if singular or separated."""
        coefficients, active, distance = starts.copy(), np.arange(len(weights)), np.full(len(weights), np.inf)
        for _ in range(_ITERATIONS):
            p = _probability(coefficients[active], self._x)
            if distance.max() > _SAME_INFORMATION:
                covariance, distance = inverse(self._information(weights, p)), np.zeros(len(active))
            residuals = np.subtract(self._y, p, out=p)
            residuals *= weights
            step = (covariance @ (residuals @ self._x.T / self._size)[..., None])[..., 0]
            coefficients[active] += step
            length = np.abs(step).max(axis=1)
            distance += length
            moving = length * distance > _PRECISION  # about the error that is left
            if not moving.any():
                return coefficients
            if not moving.all():
                active, weights, covariance, distance = (
                    part[moving] for part in (active, weights, covariance, distance)
                )
        coefficients[active] = np.nan
        return coefficients

    def _information(self, weights: Floats, p: Floats) -> Floats:
        """E[p(1 − p) xxᵀ], (set, column, column)."""
        variances = 1 - p
        variances *= p
        variances *= weights
        if self._products is None:
            return np.array([(self._x * (of_set / self._size)) @ self._x.T for of_set in variances])
        information = np.empty((len(weights), len(self._x), len(self._x)))
        information[:, *self._upper] = information[:, *self._upper[::-1]] = variances @ self._products
        return information
