"""What each group weighs: its sum of weights, its share, and what it loses to missing values."""

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.base import Design
from deffcube.estimation.batches import Batch
from deffcube.grouping import Grouping
from deffcube.sample.design import Sample
from deffcube.statistics.base import shifts_of


def weights_of(batch: Batch, sizes: Floats, sample: Sample) -> dict[str, Floats]:
    """The cube's variables on weights, each (group,). `sizes` is Σw (cell, full sample then each replicate)."""
    design = sample.design
    deviations, shares, of_shares = shares_of(batch, sizes, design)

    def combined(estimates: Floats, deviations: Floats) -> tuple[Floats, Floats]:
        """The estimate and its error, where the group's rows may differ from one plausible value to the next."""
        estimates = estimates.reshape(-1, batch.layers)
        variance = np.vecdot(deviations**2, design.scale).reshape(estimates.shape)[:, sample.variance_pvs].mean(axis=1)
        if batch.layers > 1:
            variance += (1 + 1 / batch.layers) * estimates.var(axis=1, ddof=1)
        return estimates.mean(axis=1), np.sqrt(variance)

    sum_w, sum_w_se = combined(sizes[:, 0], deviations)
    share, share_se = combined(100 * shares, 100 * of_shares)
    lost = 1 - sum_w / np.concatenate([part.weights for part in batch.parts]).mean(axis=1)
    missing_pct = np.where(lost > 1e-11, 100 * lost, 0)  # the two sums differ in their rounding
    ungrouped_pct = np.concatenate([np.full(len(part.codes), part.groups.ungrouped_pct) for part in batch.parts])
    return {
        "sum_w": sum_w,
        "sum_w_se": sum_w_se,
        "share": share,
        "share_se": share_se,
        "missing_pct": missing_pct,
        "ungrouped_pct": ungrouped_pct,
    }


def shares_of(batch: Batch, sizes: Floats, design: Design) -> tuple[Floats, Floats, Floats]:
    """The deviations of the cells' sums of weights, each cell's share of its family, and that share's deviations."""
    family = batch.families
    by_family = Grouping(family, len(family))
    deviations = design.deviations(batch.cells, shifts_of(sizes), lambda: np.ones(len(batch.cells.rows)))
    wholes = by_family.sum(sizes.T).T[family]
    shares = sizes / np.where(wholes > 1e-12 * wholes[:, :1], wholes, np.nan)
    if design.replicates:
        return deviations, shares[:, 0], np.nan_to_num(shifts_of(shares))
    return deviations, shares[:, 0], (deviations - shares * by_family.sum(deviations.T).T[family]) / wholes
