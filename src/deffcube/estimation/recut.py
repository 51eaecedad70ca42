"""The replicates of quantile groups, whose members differ from one replicate to the next."""

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.domain import Domains
from deffcube.designs.supplied import SuppliedWeights
from deffcube.estimation.batches import Batch
from deffcube.grouping import Cells
from deffcube.statistics.base import DomainError, Statistic


def recut(statistic: Statistic, batch: Batch, cases: Floats) -> tuple[Floats, Floats]:
    """The shifts (batch, term, cell, replicate) and the sums of weights (cell, full sample then each replicate)."""
    (grouped,) = batch.parts
    stack, cuts, besides = grouped.stack, grouped.groups.cuts, grouped.groups.besides_cuts
    assert cuts
    assert besides is not None
    shifts, sizes = [], []
    for cell, first in enumerate(batch.cells.rows[batch.cells.bounds[:-1]]):
        group, layer = divmod(cell, batch.layers)
        others = np.where(stack.complete[layer % len(stack.complete)], besides[layer % len(besides)], -1)
        part = int(grouped.codes[group][grouped.groups.by.index(cuts.name)])
        rows, weights = cuts.replicated(part, layer, np.flatnonzero(others == others[first]))
        sizes.append(weights.sum(axis=1))
        values = [array.T for array in stack.take(rows, np.full(len(rows), layer) if batch.layers > 1 else None)]
        if not (fitting := statistic.fitting_rows(values, stack.inputs, weights[0] > 0)).all():
            values, weights = [array[:, fitting] for array in values], weights[:, fitting]
        design = SuppliedWeights(weights[0], weights[1:], "jk2_half")  # only its sums are used, not its scale
        domains = Domains(design, Cells(np.arange(weights.shape[1])), cases[cell : cell + 1], wants_srs=False)
        try:
            shifts.append(statistic.fit_all(values, stack.inputs, domains).shifts)
        except DomainError as error:
            raise DomainError(str(error), cell) from error
    return np.concatenate(shifts, axis=2), np.array(sizes)
