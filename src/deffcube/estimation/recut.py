"""The replicates of quantile groups, whose members differ from one replicate to the next."""

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.domain import Domains
from deffcube.designs.supplied import SuppliedWeights
from deffcube.estimation.batches import Batch
from deffcube.grouping import Cells
from deffcube.statistics.base import Statistic


def recut(statistic: Statistic, batch: Batch, cases: Floats) -> tuple[Floats, Floats]:
    """The shifts (batch, term, cell, replicate) and the sums of weights (cell, full sample then each replicate)."""
    (table,) = batch.tables
    stack, cuts, besides = table.stack, table.groups.cuts, table.groups.besides_cuts
    assert cuts
    assert besides is not None
    shifts, sizes = [], []
    for cell, first in enumerate(batch.cells.rows[batch.cells.bounds[:-1]]):
        group, layer = divmod(cell, batch.layers)
        others = np.where(stack.complete[layer % len(stack.complete)], besides[layer % len(besides)], -1)
        part = int(table.codes[group][table.groups.by.index(cuts.name)])
        rows, weights = cuts.replicated(part, layer, np.flatnonzero(others == others[first]))
        values = stack.take(rows, np.full(len(rows), layer) if batch.layers > 1 else None)
        design = SuppliedWeights(weights[0], weights[1:], "jk2_half")  # only its sums are used, not its scale
        domains = Domains(design, Cells(np.arange(len(rows))), cases[cell : cell + 1])
        shifts.append(statistic.fit_all([array.T for array in values], stack.inputs, domains).shifts)
        sizes.append(domains.sizes)
    return np.concatenate(shifts, axis=2), np.concatenate(sizes)
