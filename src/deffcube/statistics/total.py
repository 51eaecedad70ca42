from collections.abc import Sequence

from deffcube.arrays import Floats
from deffcube.designs.domain import Domains
from deffcube.language import phrase
from deffcube.statistics.base import Fits, Input, Statistic, shifts_of


class Total(Statistic, name="total"):
    """Σwy, with z = N (y − μ)."""

    title = phrase("total")
    batched = stacks = linear = grows_with_weights = has_wide_numbers = True

    def fit_all(self, values: Sequence[Floats], inputs: Sequence[Input], domains: Domains) -> Fits:
        y = values[0][:, None]
        sums, influence = domains.sums(y), domains.centre(y)[2]
        influence *= domains.cells.spread(domains.size)
        return Fits(sums[..., 0], shifts_of(sums), influence, linearised=lambda: y)
