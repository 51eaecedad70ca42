"""A statistic in the groups of a batch, and the differences between them."""

from dataclasses import dataclass

import numpy as np

from deffcube.arrays import Column, Floats, Indices
from deffcube.cube.layout import Flag
from deffcube.designs.domain import Domains
from deffcube.estimation.batches import Batch
from deffcube.formulas.arguments import Deviations
from deffcube.sample.design import Sample, check_population
from deffcube.statistics.base import Fits, Statistic

_ROUNDING = 1e-18  # a sampling variance this small beside the SRS variance is rounding error


@dataclass(frozen=True)
class Estimates:
    """A statistic's values in some groups. The first four arrays start with (variable, pv, term, group)."""

    estimate: Floats
    var_srs: Floats
    shifts: Floats  # (…, replicate): t_r − t
    deviations: Floats  # (…, what the design squares and sums)
    n: Floats  # (group,)
    flags: Indices  # (term, group)
    bases: Column | None  # (term, group)


def estimates_of(
    fits: Fits, z: Deviations | None, batch: Batch, domains: Domains, sample: Sample, flags: Indices
) -> Estimates:
    """The fits by group and plausible value. `z` are their influence values, and `flags` those of each cell."""
    deviations = sample.design.deviations(batch.cells, fits.shifts, lambda: fits.linearise(domains))
    if any(fits.flags):
        flags = flags | np.array([sum(Flag[name] for name in names) for names in fits.flags])
    flags = np.broadcast_to(flags, fits.estimate.shape[1:])
    flags = flags if fits.absent is None else np.where(fits.absent, Flag.no_data, flags)
    flags = flags if fits.aliased is None else flags | Flag.aliased * fits.aliased
    flags = np.bitwise_or.reduce(flags.reshape(len(flags), -1, batch.layers), axis=-1)
    bases = None if fits.bases is None else fits.bases.reshape(len(flags), -1, batch.layers)
    if bases is not None:  # coefficients that are measured from different categories have nothing in common
        flags[(bases != bases[..., :1]).any(axis=-1)] = Flag.no_data
    shifts = batch.by_pv(fits.shifts)
    return Estimates(
        batch.by_pv(fits.estimate),
        batch.by_pv(_srs_variance(fits, z, domains, sample)),
        shifts,
        shifts if deviations is fits.shifts else batch.by_pv(deviations),
        domains.cases.reshape(-1, batch.layers).mean(axis=1).round(),
        flags,
        None if bases is None else bases[..., 0],
    )


def with_differences(groups: Estimates, results: Indices) -> Estimates:
    """The groups with the differences between them, taken replicate by replicate because groups share schools.

    A group's undefined replicate adds nothing.
    """
    group, other = results.T
    if len(group) == len(groups.n) and (group == np.arange(len(group))).all() and (other < 0).all():
        return groups
    gaps = np.flatnonzero(other >= 0)
    other = other[gaps]
    estimate, var_srs, shifts, deviations = (
        array.take(group, axis=3) for array in (groups.estimate, groups.var_srs, groups.shifts, groups.deviations)
    )
    estimate[..., gaps] -= groups.estimate[..., other]
    var_srs[..., gaps] += groups.var_srs[..., other]
    shifts[..., gaps, :] -= groups.shifts[..., other, :]
    deviations[..., gaps, :] = np.nan_to_num(deviations[..., gaps, :]) - np.nan_to_num(groups.deviations[..., other, :])
    n, flags, bases = groups.n[group], groups.flags[:, group], None if groups.bases is None else groups.bases[:, group]
    n[gaps] += groups.n[other]
    flags[:, gaps] |= groups.flags[:, other]
    if groups.bases is not None and bases is not None:
        flags[:, gaps] = np.where(bases[:, gaps] == groups.bases[:, other], flags[:, gaps], Flag.no_data)
    return Estimates(estimate, var_srs, shifts, deviations, n, flags, bases)


def summarise(results: Estimates, df_cap: Floats, statistic: Statistic, sample: Sample) -> dict[str, Column]:
    """The cube's variables, each starting with (result, variable, term)."""
    design, used = sample.design, sample.variance_pvs
    absent = np.broadcast_to(results.flags & Flag.no_data > 0, results.estimate[:, 0].shape)
    undefined = absent | ~np.isfinite(results.estimate).all(axis=1)
    flags = np.broadcast_to(results.flags, undefined.shape).copy()
    flags[~undefined & np.isnan(results.shifts.sum(axis=-1)).any(axis=1)] |= Flag.undefined_replicates

    squares, var_rep = _sampling_variance(results, design.scale)
    varies = var_rep[:, used].sum(axis=1) > 0
    if statistic.srs_source:
        varies &= results.var_srs[:, used].sum(axis=1) > 0
    flags[~undefined & ~varies] |= Flag.zero_variance
    flags[undefined] |= Flag[statistic.undefined_flag]
    flags[absent] = Flag.no_data | flags[absent] & Flag.aliased
    per_value = {
        "estimate": results.estimate.copy(),
        "var_rep": var_rep,
        "var_srs": results.var_srs.copy(),
        "replicate_estimate": results.estimate[..., None] + results.shifts,
    }
    values = {name: np.moveaxis(array, 1, 3) for name, array in per_value.items()}
    values["df_rep"] = np.minimum(design.degrees_of_freedom(squares[:, used].mean(axis=1)), df_cap)
    for array in values.values():
        array[undefined] = np.nan
    whole: dict[str, Column] = {"n": np.where(absent, 0, results.n).astype(np.int64), "flags": flags}
    if results.bases is not None:
        whole["base"] = np.broadcast_to(results.bases, flags.shape)
    return {name: np.moveaxis(array, 2, 0) for name, array in (values | whole).items()}


def _sampling_variance(results: Estimates, scale: Floats) -> tuple[Floats, Floats]:
    """The squared deviations, and their scaled sum. An undefined replicate adds nothing."""
    squares = np.square(results.deviations)
    var_rep = np.vecdot(squares, scale)
    if (gaps := ~np.isfinite(var_rep)).any():
        squares[gaps] = np.nan_to_num(squares[gaps], posinf=0)
        var_rep[gaps] = np.vecdot(squares[gaps], scale)
    rounding = var_rep <= _ROUNDING * results.var_srs
    var_rep[rounding], squares[rounding] = (0, 0)
    var_rep[(var_rep == 0) & (results.n == 1)] = np.nan  # one case does not show that there is no variance
    return squares, var_rep


def _srs_variance(fits: Fits, z: Deviations | None, domains: Domains, sample: Sample) -> Floats:
    n, variance = domains.cases, fits.var_srs
    if variance is None:
        mean_square = domains.mean(z.squares) if z else fits.mean_square
        assert mean_square is not None
        variance = mean_square / (n if sample.spec.srs == "idb" else np.maximum(n - 1, 1))
    if sample.spec.srs == "without_replacement":
        worst = int(np.argmax(n / domains.size))
        check_population(sample.spec, np.full(int(n[worst]), domains.size[worst] / n[worst]))
        variance = variance * (1 - n / domains.size)
    return np.where(n > 1, variance, np.nan)
