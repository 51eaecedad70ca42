from collections.abc import Sequence

from deffcube.arrays import Floats
from deffcube.designs.domain import Domain
from deffcube.statistics.base import Fit, Input, Statistic, shifts_of


class Total(Statistic, name="total"):
    """Σwy, with z = N (y − μ)."""

    accepts = ("models",)
    stacks = linear = True

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        y = values[0][:, None]
        sums = domain.sums(y)
        return Fit(sums[..., 0], shifts_of(sums), domain.size * domain.centre(y)[1], linearised=lambda: y)
