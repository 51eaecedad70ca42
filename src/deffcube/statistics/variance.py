from collections.abc import Sequence

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.domain import Domains
from deffcube.language import phrase
from deffcube.statistics.base import Fits, Input, Statistic


class Variance(Statistic, name="variance"):
    """σ² = E[(y − μ)²], with z = (y − μ)² − σ²."""

    title = phrase("variance")
    batched = stacks = True

    def fit_all(self, values: Sequence[Floats], inputs: Sequence[Input], domains: Domains) -> Fits:
        _, moved, y = domains.centre(values[0][:, None])
        variance, shifts, influence = domains.centre(y**2)
        return Fits(variance, np.maximum(shifts - moved**2, -variance[..., None]), influence)
