"""A statistic in one group of one country, and the difference between two groups."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from deffcube.arrays import Column, Floats, Indices
from deffcube.cube.layout import FEW_CASES, FEW_CLUSTERS, Flag
from deffcube.designs.domain import Domain
from deffcube.formulas.arguments import Deviations
from deffcube.sample.design import Sample, check_population
from deffcube.statistics.base import Fit, Input, Statistic

_ROUNDING = 1e-18  # a sampling variance this small beside the SRS variance is rounding error


@dataclass(frozen=True)
class Cell:
    """Arrays start with (variable, term, pv): variables with the same missing rows are computed together."""

    n: int
    estimate: Floats
    var_srs: Floats
    shifts: Floats  # (…, replicate): t_r − t
    deviations: Floats  # (…, what the design squares and sums)
    flags: Indices  # (term,)
    bases: Sequence[str]  # (term,)
    influence: Deviations | None = None  # (variable and pv, term, row), unless the cell is made from others


def fit_cell(
    statistic: Statistic, values: Sequence[Floats], inputs: Sequence[Input], sample: Sample, rows: Indices
) -> Cell:
    """Each of `values` is (variable, pv, row), for these rows of the sample."""
    domain, batch = Domain(sample.design, rows), values[0].shape[:2]
    fit = statistic.fit([array.reshape(-1, domain.n) for array in values], inputs, domain)

    def unstacked(array: Floats) -> Floats:
        return array.reshape(*batch, *array.shape[1:]).swapaxes(1, 2)

    def linearised() -> Floats:
        return fit.linearised() if fit.linearised else np.divide(fit.influence, domain.size)  # type: ignore[arg-type]

    influence = None if fit.influence is None else Deviations(fit.influence, np.square(fit.influence), domain.weight)
    shifts = np.ascontiguousarray(fit.shifts)
    flags = np.full(fit.estimate.shape[1], _sample_flags(sample, rows), dtype=np.intp)
    flags[list(fit.absent)] = Flag.no_data
    return Cell(
        domain.n,
        unstacked(fit.estimate),
        unstacked(_srs_variance(fit, influence, domain, sample)),
        unstacked(shifts),
        unstacked(sample.design.deviations(rows, shifts, linearised)),
        flags,
        fit.bases or [""] * len(flags),
        influence,
    )


def side_by_side(cells: Sequence[Cell]) -> Cell:
    """One cell from those of each plausible value, where the rows differ from value to value."""
    if len(cells) == 1:
        return cells[0]
    estimate, var_srs, shifts, deviations = (
        np.concatenate([getattr(cell, name) for cell in cells], axis=2)
        for name in ("estimate", "var_srs", "shifts", "deviations")
    )
    n = round(sum(cell.n for cell in cells) / len(cells))
    return Cell(n, estimate, var_srs, shifts, deviations, _joint_flags(cells), cells[0].bases)


def difference(cell: Cell, reference: Cell) -> Cell:
    """Replicate by replicate, because groups share schools. A group's undefined replicate adds nothing."""
    return Cell(
        cell.n + reference.n,
        cell.estimate - reference.estimate,
        cell.var_srs + reference.var_srs,
        cell.shifts - reference.shifts,
        np.nan_to_num(cell.deviations) - np.nan_to_num(reference.deviations),
        _joint_flags([cell, reference]),
        cell.bases,
    )


def summarise(cell: Cell, statistic: Statistic, sample: Sample) -> dict[str, Column]:
    """The cube's variables for this cell, each starting with (variable, term)."""
    absent = np.broadcast_to(cell.flags & Flag.no_data > 0, cell.estimate.shape[:2])
    undefined = absent | ~np.isfinite(cell.estimate).all(axis=-1)
    squares = np.square(cell.deviations)
    var_rep = squares @ sample.design.scale
    if not np.isfinite(var_rep).all():
        squares[~np.isfinite(squares)] = 0
        var_rep = squares @ sample.design.scale
    rounding = var_rep <= _ROUNDING * cell.var_srs
    var_rep[rounding], squares[rounding] = (0, 0)
    if cell.n == 1:
        var_rep[var_rep == 0] = np.nan  # one case does not show that there is no variance
    used = sample.variance_pvs

    flags = np.broadcast_to(cell.flags, undefined.shape).copy()
    flags[~undefined & np.isnan(cell.shifts).any(axis=(2, 3))] |= Flag.undefined_replicates
    varies = (var_rep[..., used].sum(axis=-1) > 0) & (cell.var_srs[..., used].sum(axis=-1) > 0)
    flags[~undefined & ~varies] |= Flag.zero_variance
    flags[undefined] |= Flag[statistic.undefined_flag]
    flags[absent] = Flag.no_data
    values = {
        "estimate": cell.estimate.copy(),
        "var_rep": var_rep,
        "var_srs": cell.var_srs.copy(),
        "replicate_estimate": cell.estimate[..., None] + cell.shifts,
        "df_rep": sample.design.degrees_of_freedom(squares[:, :, used].mean(axis=2)),
    }
    for array in values.values():
        array[undefined] = np.nan
    return values | {"n": np.where(absent, 0, cell.n), "flags": flags}


def _srs_variance(fit: Fit, influence: Deviations | None, domain: Domain, sample: Sample) -> Floats:
    if influence:
        variance = domain.mean(influence.squares) / max(domain.n - 1, 1)
    else:
        assert fit.var_srs is not None
        variance = fit.var_srs
    if sample.spec.srs == "without_replacement":
        check_population(sample.spec, domain.weight)
        variance = variance * (1 - domain.n / domain.size)
    return variance if domain.n > 1 else variance * np.nan


def _sample_flags(sample: Sample, rows: Indices) -> int:
    clusters = sample.cluster if sample.cluster is not None else sample.unit
    count = len(rows) if clusters is None else np.count_nonzero(np.bincount(clusters[rows]))
    return (
        Flag.few_cases * (len(rows) < FEW_CASES)
        | Flag.few_clusters * bool(count < FEW_CLUSTERS)
        | Flag.lonely_cluster * sample.design.is_lonely(rows)
    )


def _joint_flags(cells: Sequence[Cell]) -> Indices:
    """Coefficients that are measured from different categories have nothing in common."""
    flags: Indices = np.bitwise_or.reduce([cell.flags for cell in cells])
    flags[[len(set(bases)) > 1 for bases in zip(*(cell.bases for cell in cells), strict=True)]] = Flag.no_data
    return flags
