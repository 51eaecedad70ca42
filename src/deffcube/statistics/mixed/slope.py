"""A random intercept and a random slope that may correlate.

Their covariance over var_within is G = LLᵀ, and Newton's method finds θ = (L₁₁, L₂₁, L₂₂). The boundary, where G is
singular, is then an ordinary minimum at L₂₂ = 0. A symmetric 2 × 2 matrix is held as its elements (11, 12, 22).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deffcube.arrays import Floats, Indices
from deffcube.statistics.mixed.intercept import random_intercept
from deffcube.statistics.mixed.schools import SchoolSums, least_squares

_STEPS, _HALVINGS = 200, 20
_NUDGE = 1e-6  # for the Hessian, from differences of the exact gradient
_LAST_STEP = 1e-10  # in G
_START = 0.1  # L₂₂, which must not be 0: that is always a stationary point


class _Profile(NamedTuple):
    deviance: Floats  # (set,)
    gradient: Floats  # (set, 3)
    to_residuals: Floats
    within: Floats


@dataclass(frozen=True)
class _Deviance:
    """log var_within + Σ W_j log |I + G H_j|, with z = (1, the slope's column) and H_j = Σ v zzᵀ."""

    weight: Floats  # (set, school)
    moments: Floats  # (set, column, column)
    by_intercept: Floats  # (set, column, school): Σ v a
    by_slope: Floats  # Σ v z₂ a
    column: int  # the slope's

    def of_sets(self, sets: Indices) -> "_Deviance":
        return _Deviance(
            self.weight[sets], self.moments[sets], self.by_intercept[sets], self.by_slope[sets], self.column
        )

    def at(self, theta: Floats) -> _Profile:
        l11, l21, l22 = theta.T[..., None]
        g11, g12, g22, g_det = l11**2, l11 * l21, l21**2 + l22**2, (l11 * l22) ** 2
        h11, h12, h22 = self.by_intercept[:, 0], self.by_slope[:, 0], self.by_slope[:, self.column]
        h_det = h11 * h22 - h12**2
        det = 1 + g11 * h11 + 2 * g12 * h12 + g22 * h22 + g_det * h_det
        shrunk = self.weight / det

        # W_j (I + GH)⁻¹ G takes the schools' effects out of the moments.
        k11, k12, k22 = shrunk * (g11 + g_det * h22), shrunk * (g12 - g_det * h12), shrunk * (g22 + g_det * h11)
        first, second = self.by_intercept, self.by_slope
        explained = (k11[:, None] * first + k12[:, None] * second) @ first.swapaxes(1, 2)
        explained += (k12[:, None] * first + k22[:, None] * second) @ second.swapaxes(1, 2)
        to_residuals, within = least_squares(self.moments - explained)

        # The derivative in G is Σ W_j ((I + HG)⁻¹ H − qqᵀ / var_within), with q = (I + HG)⁻¹ Σ v z e.
        e1, e2 = (to_residuals[:, None] @ first)[:, 0], (to_residuals[:, None] @ second)[:, 0]
        q1 = ((1 + h12 * g12 + h22 * g22) * e1 - (h11 * g12 + h12 * g22) * e2) / det
        q2 = ((1 + h11 * g11 + h12 * g12) * e2 - (h12 * g11 + h22 * g12) * e1) / det
        d11, d12, d22 = (
            np.vecdot(shrunk, expected) - np.vecdot(self.weight, observed) / within
            for expected, observed in (
                (h11 + h_det * g22, q1 * q1),
                (h12 - h_det * g12, q1 * q2),
                (h22 + h_det * g11, q2 * q2),
            )
        )
        l11, l21, l22 = theta.T
        gradient = 2 * np.stack([d11 * l11 + d12 * l21, d12 * l11 + d22 * l21, d22 * l22], axis=1)
        return _Profile(np.log(within) + np.vecdot(self.weight, np.log(det)), gradient, to_residuals, within)


def random_slope(sums: SchoolSums, by_slope: Floats, column: int) -> tuple[Floats, Floats, Floats]:
    """The coefficients (set, column), the covariance (set, 2, 2) of intercept and slope, and the variance within."""
    deviance = _Deviance(
        sums.weight, sums.moments, np.ascontiguousarray(sums.totals), np.ascontiguousarray(by_slope), column
    )
    _, between, within = random_intercept(sums)
    start = np.outer(np.sqrt(between / within).clip(min=_START), [1, 0, 0]) + np.array([0, 0, _START])
    varies_within_schools = np.vecdot(sums.weight, by_slope[:, column] - by_slope[:, 0] ** 2 / sums.size) > 1e-10
    theta = _minimum(deviance, np.where(varies_within_schools[:, None], start, np.nan))
    profile = deviance.at(theta)
    return -profile.to_residuals[:, :-1], _covariance(theta) * profile.within[:, None, None], profile.within


def _minimum(deviance: _Deviance, theta: Floats) -> Floats:
    """The θ with the least deviance for each set of weights; NaN where the search does not converge."""
    moving = np.flatnonzero(np.isfinite(theta).all(axis=1))
    for _ in range(_STEPS):
        if not moving.size:
            break
        before = theta[moving]
        theta[moving] = _descend(deviance.of_sets(moving), before)
        moving = moving[np.abs(_covariance(theta[moving]) - _covariance(before)).max(axis=(1, 2)) > _LAST_STEP]
    theta[moving] = np.nan
    return theta


def _descend(deviance: _Deviance, theta: Floats) -> Floats:
    """A Newton step with every curvature taken as positive, so that it leaves a saddle, and halved until it helps."""
    here = deviance.at(theta)
    hessian = np.stack([deviance.at(theta + nudge).gradient - here.gradient for nudge in _NUDGE * np.eye(3)], axis=1)
    curvatures, directions = np.linalg.eigh(np.nan_to_num(hessian + hessian.swapaxes(1, 2)) / (2 * _NUDGE))
    lengths = (here.gradient[:, None] @ directions)[:, 0] / np.abs(curvatures).clip(min=1e-9)
    step = -(directions @ lengths.clip(-1, 1)[..., None])[..., 0]
    worse = np.arange(len(theta))
    for _ in range(_HALVINGS):
        worse = worse[deviance.of_sets(worse).at(theta[worse] + step[worse]).deviance > here.deviance[worse] + 1e-13]
        if not worse.size:
            break
        step[worse] /= 2
    stepped: Floats = theta + step
    return stepped


def _covariance(theta: Floats) -> Floats:
    lower = np.zeros((len(theta), 2, 2))
    lower[:, [0, 1, 1], [0, 0, 1]] = theta
    return lower @ lower.swapaxes(1, 2)
