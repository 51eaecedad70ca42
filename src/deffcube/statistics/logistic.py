from collections.abc import Sequence

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.domain import Domain
from deffcube.errors import InputError
from deffcube.statistics.base import Fit, Input
from deffcube.statistics.model import Model, ModelMatrix, solve

_ITERATIONS = 50
_LAST_STEP = 1e-6  # Newton's method squares the error, so the step after one this small would be 1e-12


class Logistic(Model, name="logistic"):
    """Weighted maximum likelihood in log odds, with z = E[p(1 − p) xxᵀ]⁻¹ x (y − p)."""

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        outcome = values[0]
        if (other := outcome[(outcome != 0) & (outcome != 1)]).size:
            name = inputs[0].name
            raise InputError(
                f"a logistic outcome must be 0 or 1, but {name} has {other[0]:g}. "
                f"Derive one, as in `derive: {{YES: {name} == {other[0]:g}}}`."
            )
        matrix = ModelMatrix.of(values[1:], inputs[1:], domain, len(outcome))
        coefficients = np.empty(matrix.x.shape[:2])
        shifts = np.empty((*coefficients.shape, domain.replicates))
        influence = np.empty_like(matrix.x)
        for pv, (x, y) in enumerate(zip(matrix.x, outcome, strict=True)):
            likelihood = _Likelihood(x, y)
            full = coefficients[pv] = likelihood.maximise(domain.weight[None], np.zeros(len(x)))[0]
            for numbers, weights in domain.replicate_weights():
                shifts[pv][:, numbers] = (likelihood.maximise(weights, full) - full).T
            p = _probability(full[None], x)[0]
            influence[pv] = solve((x * domain.weight * p * (1 - p)) @ x.T / domain.size, x * (y - p))
        return matrix.fit(coefficients, shifts, influence)


def _probability(coefficients: Floats, x: Floats) -> Floats:
    odds = -coefficients @ x
    np.exp(odds, out=odds)
    odds += 1
    return np.reciprocal(odds, out=odds)


class _Likelihood:
    def __init__(self, x: Floats, y: Floats) -> None:
        self._x, self._y = x, y
        self._upper = np.triu_indices(len(x))
        self._products = (x[self._upper[0]] * x[self._upper[1]]).T

    def maximise(self, weights: Floats, start: Floats) -> Floats:
        """Newton's method for several sets of weights (set, row) at once; NaN if singular or separated."""
        weights = weights / weights.sum(axis=1, keepdims=True)
        coefficients = np.tile(start, (len(weights), 1))
        active = np.arange(len(weights))
        p = _probability(start[None], self._x)
        for _ in range(_ITERATIONS):
            upper = (weights * (p - p * p)) @ self._products
            information = np.empty((len(active), len(start), len(start)))
            information[:, *self._upper] = information[:, *self._upper[::-1]] = upper
            step = solve(information, ((weights * (self._y - p)) @ self._x.T)[..., None])[..., 0]
            coefficients[active] += step
            moving = np.abs(step).max(axis=1) > _LAST_STEP
            if not moving.all():
                active, weights = active[moving], weights[moving]
            if not active.size:
                break
            p = _probability(coefficients[active], self._x)
        coefficients[active] = np.nan
        return coefficients
