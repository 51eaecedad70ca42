from collections.abc import Sequence

from deffcube.arrays import Floats
from deffcube.designs.domain import Domains
from deffcube.language import phrase
from deffcube.statistics.base import Fits, Input, Statistic


class Mean(Statistic, name="mean"):
    """μ = E[y], with z = y − μ."""

    title = phrase("mean")
    batched = stacks = linear = by_stratum = shifts_with_scale = True
    is_mean = in_score_points = True

    def fit_all(self, values: Sequence[Floats], inputs: Sequence[Input], domains: Domains) -> Fits:
        return Fits(*domains.centre(values[0][:, None]))
