from collections.abc import Sequence

from deffcube.arrays import Floats
from deffcube.designs.domain import Domain
from deffcube.statistics.base import Fit, Input, Statistic, fit_means


class Mean(Statistic, name="mean"):
    """μ = E[y]."""

    accepts = ("models", "plan")
    stacks = linear = by_stratum = True

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        return fit_means(values[0][:, None], domain)
