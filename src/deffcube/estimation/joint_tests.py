"""The arithmetic of joint tests, from estimates and the deviations that the design squares and sums."""

from typing import NamedTuple

import numpy as np

from deffcube.arrays import Floats
from deffcube.cube.layout import Flag
from deffcube.sample.design import Sample

_SINGULAR = 1e-10  # the least eigenvalue of the contrasts' correlations


class JointTest(NamedTuple):
    """The outcome of a joint test. Its numbers are NaN where a flag says why there is no test."""

    flags: int
    df1: float = np.nan
    f: float = np.nan
    df2: float = np.nan
    deff: float = np.nan


def wald(contrasts: Floats, deviations: Floats, df_cap: float, sample: Sample) -> JointTest:
    """The test that k contrasts (pv, k) are all 0: F = bᵀU⁻¹b / (k (r + a)). `deviations` is (pv, k, deviation).

    U is their sampling covariance with d degrees of freedom, a = d/(d − k + 1) is Hotelling's correction for that,
    and r the mean relative increase in variance through imputation (Li, Raghunathan and Rubin, 1991).
    """
    design, (pv_count, k) = sample.design, contrasts.shape
    if min(design.most_df, df_cap) <= k:
        return JointTest(Flag.too_few_df, k)
    scaled = np.nan_to_num(deviations[sample.variance_pvs]) * np.sqrt(design.scale)
    sampling = (scaled @ scaled.swapaxes(1, 2)).mean(axis=0)
    errors = np.sqrt(sampling.diagonal())
    if not (errors > 0).all() or np.linalg.eigvalsh(correlation := sampling / np.outer(errors, errors))[0] < _SINGULAR:
        return JointTest(Flag.singular_covariance, k)
    inverse = np.linalg.inv(correlation) / np.outer(errors, errors)
    distances = (scaled * (inverse @ scaled)).sum(axis=1).mean(axis=0)
    d = min(float(design.degrees_of_freedom(distances, k)), df_cap)
    if d <= k:
        return JointTest(Flag.too_few_df, k)

    b, imputation_df = contrasts.mean(axis=0), k * max(pv_count - 1, 1)
    r = (1 + 1 / pv_count) * np.sum((contrasts - b) @ inverse * (contrasts - b)) / imputation_df
    a = d / (d - k + 1)
    return JointTest(0, k, b @ inverse @ b / (k * (r + a)), (r + a) ** 2 / (a**2 / (d - k + 1) + r**2 / imputation_df))


def rao_scott(shares: Floats, deviations: Floats, n: float, df_cap: float, sample: Sample) -> JointTest:
    """The test of independence in a table of shares (row, column), with Rao and Scott's second-order correction.

    F is Pearson's statistic over tr Δ, on (tr Δ)² / tr Δ² degrees of freedom. Δ has the interactions' design effects.
    """
    interactions = np.kron(*(np.eye(size)[:, 1:] - 1 / size for size in shares.shape))  # orthogonal to both margins
    inverse = np.where(shares > 0, 1 / shares, 0).reshape(-1, 1)
    scaled = (inverse * interactions).T @ (deviations.reshape(shares.size, -1) * np.sqrt(sample.design.scale))
    under_srs = (inverse * interactions).T @ interactions / n
    flags, k = Flag.empty_cell * bool((shares == 0).any()), len(under_srs)
    if np.linalg.matrix_rank(under_srs, hermitian=True) < k or not scaled.any():
        return JointTest(flags | Flag.singular_covariance)
    effects = np.linalg.solve(under_srs, scaled) @ scaled.T
    independent = np.outer(shares.sum(axis=1), shares.sum(axis=0))
    pearson, trace = n * ((shares - independent) ** 2 / independent).sum(), np.trace(effects)
    df1, design_df = trace**2 / np.sum(effects * effects.T), min(sample.design.most_df, df_cap)
    if design_df <= k:  # it cannot estimate the covariance of so many interactions, but still their mean effect
        flags |= Flag.too_few_df
    return JointTest(flags, df1, pearson / trace, df1 * design_df, trace / k)
