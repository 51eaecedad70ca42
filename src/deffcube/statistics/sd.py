from collections.abc import Sequence

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.domain import Domains
from deffcube.language import phrase
from deffcube.statistics.base import Fits, Input
from deffcube.statistics.variance import Variance


class StandardDeviation(Variance, name="sd"):
    """σ = √E[(y − μ)²], with z = ((y − μ)² − σ²) / 2σ."""

    title = phrase("standard deviation")
    in_score_points = True

    def fit_all(self, values: Sequence[Floats], inputs: Sequence[Input], domains: Domains) -> Fits:
        variance = super().fit_all(values, inputs, domains)
        sd = np.sqrt(variance.estimate)
        shifts = np.sqrt(variance.estimate[..., None] + variance.shifts) - sd[..., None]
        assert variance.influence is not None
        return Fits(sd, shifts, variance.influence / domains.cells.spread(np.where(sd > 0, 2 * sd, 1)))
