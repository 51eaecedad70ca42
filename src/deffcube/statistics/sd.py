from collections.abc import Sequence

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.domain import Domain
from deffcube.statistics.base import Fit, Input, Statistic, shifts_of


class StandardDeviation(Statistic, name="sd"):
    """σ = √E[(y − μ)²], with z = ((y − μ)² − σ²) / 2σ."""

    stacks = True

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        _, y = domain.centre(values[0][:, None])
        squares = y**2
        sd = np.sqrt(np.maximum(domain.means(squares) - domain.means(y) ** 2, 0))
        full = sd[..., :1]
        return Fit(sd[..., 0], shifts_of(sd), domain.centre(squares)[1] / np.where(full > 0, 2 * full, 1))
